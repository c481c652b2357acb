//! The walks that a search has found, which share their prefixes.

use super::objective::Score;
use super::phase::Phase;
use crate::error::{Result, refuse};
use crate::graph::{Adjacency, Bits, Budget, Buffer, MAX_ROWS, NodeId, Stack};
use crate::search::ends::Origin;
use crate::search::output::{Output, Trace};

pub const ROOT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Visit {
    pub position: u32,
    pub parent: u32,
    pub phase: Phase,
}

/// The walks of one search, each kept as its last edge and the walk before it.
pub struct Tree {
    pub visits: Stack<Visit>,
}

impl Tree {
    pub fn new(budget: &Budget) -> Self {
        Tree { visits: Stack::new(budget) }
    }

    #[inline]
    pub fn add(&mut self, position: usize, phase: Phase, parent: u32) -> Result<u32> {
        if self.visits.len() >= MAX_ROWS {
            refuse!("one search needs more than {MAX_ROWS} partial paths; narrow it or filter the edges");
        }
        self.visits.push(Visit { position: position as u32, parent, phase })?;
        Ok(self.visits.len() as u32 - 1)
    }

    /// Writes out a walk from its end back to the origin.
    pub fn trace(
        &self,
        mut visit: u32,
        origin: &Origin,
        adjacency: &Adjacency,
        trace: &mut Trace,
        out: &mut Output,
    ) -> Result<()> {
        trace.clear();
        while let Some(&Visit { position, parent, .. }) = self.visits.get(visit as usize) {
            let step = adjacency.steps[position as usize];
            trace.nodes.push(step.to)?;
            trace.edges.push(step.edge)?;
            visit = parent;
            out.toil(1)?;
        }
        trace.nodes.push(origin.node)
    }
}

/// A walk to a goal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Found {
    pub goal: NodeId,
    pub score: Score,
    pub hops: u32,
    pub(super) visit: u32,
}

/// The best walk so far to each goal.
pub struct Best {
    pub found: Stack<Found>,
    /// For each node, one more than its index in `found`.
    entries: Buffer<u32>,
    /// The same nodes, in a set that fits the cache.
    nodes: Bits,
}

impl Best {
    pub fn new(nodes: usize, budget: &Budget) -> Result<Self> {
        Ok(Best {
            found: Stack::new(budget),
            entries: Buffer::zeroed(nodes, budget)?,
            nodes: Bits::new(nodes, budget)?,
        })
    }

    pub fn pop(&mut self) -> Option<Found> {
        self.found.pop().inspect(|found| {
            self.entries[found.goal.index()] = 0;
            self.nodes.unset(found.goal.index());
        })
    }

    #[inline]
    pub fn has(&self, goal: NodeId) -> bool {
        self.nodes.get(goal.index())
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }

    /// `visit` is called only if the walk is kept.
    #[inline]
    pub fn offer(&mut self, goal: NodeId, score: Score, hops: u32, visit: impl FnOnce() -> Result<u32>) -> Result<()> {
        match (self.entries[goal.index()] as usize).checked_sub(1) {
            Some(index) if score < self.found[index].score => {
                self.found[index] = Found { goal, score, hops, visit: visit()? }
            }
            Some(_) => {}
            None => {
                self.found.push(Found { goal, score, hops, visit: visit()? })?;
                self.entries[goal.index()] = self.found.len() as u32;
                self.nodes.set(goal.index());
            }
        }
        Ok(())
    }
}
