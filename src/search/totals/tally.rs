//! One semiring's totals for the goals of a search.

use bytemuck::Zeroable;

use super::acyclic::Acyclic;
use super::pass::Pass;
use super::semiring::{Semiring, Slot};
use super::sweep::{self, HopLanes};
use crate::error::Result;
use crate::graph::{Budget, Buffer, Chronicle, EdgeId, NodeId, Stack, Work};
use crate::search::ends::{Goals, Origin};
use crate::search::unfolding::{Schedule, Unfolding};

/// Some of the walks from an origin, in an order in which they can be totalled.
#[derive(Clone, Copy)]
pub enum Course<'a> {
    Sweep(&'a Chronicle<EdgeId>, HopLanes, &'a Origin),
    Acyclic(&'a Acyclic, NodeId),
    /// With the vertex at which they start.
    Unfolded(&'a Unfolding, Schedule, u32),
}

/// All that one thread totals.
pub trait Tallies {
    /// Adds the walks of a course that end at the goals.
    fn add(&mut self, course: Course, goals: Goals, work: &Work) -> Result<()>;
}

pub struct Tally<S: Semiring> {
    pub semiring: S,
    by_node: Buffer<Slot<S::Total>>,
    /// The goals that have a total, in an order that does not depend on the semiring.
    pub found: Stack<NodeId>,
    pass: Option<Pass<S::Total>>,
}

impl<S: Semiring> Tally<S> {
    pub fn new(semiring: S, nodes: usize, budget: &Budget) -> Result<Self> {
        Ok(Tally { semiring, by_node: Buffer::zeroed(nodes, budget)?, found: Stack::new(budget), pass: None })
    }

    #[inline]
    pub fn total(&self, goal: NodeId) -> S::Total {
        self.by_node[goal.index()].total
    }

    pub fn clear(&mut self) {
        self.found.iter().for_each(|goal| self.by_node[goal.index()] = Slot::zeroed());
        self.found.clear();
    }
}

impl<S: Semiring> Tallies for Tally<S> {
    fn add(&mut self, course: Course, goals: Goals, work: &Work) -> Result<()> {
        let (nodes, Tally { semiring, by_node, found, pass }) = (self.by_node.len(), self);
        let report = |goal: NodeId, slot, semiring: &S| {
            if goals.contains(goal) {
                let known = &mut by_node[goal.index()];
                if known.hops == 0 {
                    found.push(goal)?;
                }
                known.offer(slot, semiring);
            }
            Ok(())
        };
        match course {
            Course::Sweep(chronicle, lanes, origin) => {
                sweep::run((chronicle, lanes, origin), (nodes, semiring), work, report)
            }
            Course::Acyclic(acyclic, origin) => acyclic.run(origin, semiring, work, report),
            Course::Unfolded(unfolding, schedule, start) => {
                let fitting = Pass::fitting(pass.take(), unfolding, schedule, &work.budget)?;
                pass.insert(fitting).run((unfolding, schedule, start), semiring, work, report)
            }
        }
    }
}
