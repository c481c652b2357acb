//! Lists the paths between an origin and a goal, by depth-first search from the goal, on a stack of its own.
//!
//! It is guided by the labels of a complete search from the origin. A step may come before those taken so far only if
//! one of its labels can go on by them, so among walks no step is a dead end. That label also shows the best that a
//! path through the step could be. Under a mode the question is NP-hard, and the search runs under `max_steps`.

use std::ops::Range;

use super::journey::Journey;
use super::labels::{Label, ROOT};
use super::rules::{Leg, Rules, Walk};
use crate::error::Result;
use crate::graph::{NodeId, Stack, sort_checked};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;
use crate::search::product::Restriction;

/// Receives the paths.
pub trait Visitor {
    /// Whether to look at the paths that are at best like this.
    fn wants(&mut self, best: &Walk) -> bool;

    /// The same for all those of at least so many hops.
    fn wants_hops(&mut self, _least: u32) -> bool {
        true
    }

    /// Returns whether to go on.
    fn path(&mut self, walk: &Walk, journey: &mut Journey, out: &mut Output) -> Result<bool>;
}

/// The order in which the steps into a node are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum First {
    Nearest,
    Soonest,
}

/// A step that has labels.
#[derive(Clone, Copy)]
struct Reached {
    to: NodeId,
    /// The least that its labels have. The hops are left out if the soonest go first.
    hops: u32,
    landing: u64,
    from: NodeId,
    /// Where they lie among the sorted ones.
    labels: [u32; 2],
}

struct Frame {
    leg: Leg,
    from: NodeId,
    /// A walk that ends with the leg, and what the later legs make of it.
    witness: Walk,
    outcome: Walk,
    /// The steps that are yet to be tried after this one's turn.
    others: Range<usize>,
}

pub struct Lister<'a> {
    rules: &'a Rules<'a>,
    restriction: Restriction<'a>,
    /// By step.
    labels: Stack<Label>,
    /// By the node that they enter, then hops, then landing.
    steps: Stack<Reached>,
    /// From the last leg back.
    frames: Stack<Frame>,
    journey: Journey,
}

impl<'a> Lister<'a> {
    pub fn new(rules: &'a Rules<'a>, restriction: Restriction<'a>, out: &Output) -> Self {
        let budget = &out.work.budget;
        let (labels, steps, frames) = (Stack::new(budget), Stack::new(budget), Stack::new(budget));
        Lister { rules, restriction, labels, steps, frames, journey: Journey::new(budget) }
    }

    /// Takes the labels of a search that kept them all.
    pub fn guide_by(&mut self, origin: &Origin, labels: &[Label], first: First, out: &mut Output) -> Result<()> {
        let steps = &self.rules.network.adjacency.steps;
        // The parent's place is taken by the node at which it ends.
        let from = |parent: u32| {
            if parent == ROOT { origin.node } else { steps[labels[parent as usize].position as usize].to }
        };
        self.labels.clear();
        self.labels.extend(labels.iter().map(|label| Label { parent: from(label.parent).0, ..*label }))?;
        sort_checked(&mut self.labels, |label| (label.position, label.walk.hops), out.work)?;
        self.steps.clear();
        let mut start = 0;
        for own in self.labels.chunk_by(|a, b| a.position == b.position) {
            out.toil(own.len())?;
            self.steps.push(Reached {
                to: steps[own[0].position as usize].to,
                hops: if first == First::Nearest { own[0].walk.hops } else { 0 },
                landing: own.iter().fold(u64::MAX, |least, label| least.min(label.walk.landing)),
                from: NodeId(own[0].parent),
                labels: [start, start + own.len() as u32],
            })?;
            start += own.len() as u32;
        }
        sort_checked(&mut self.steps, |step| (step.to, step.hops, step.landing), out.work)
    }

    fn entering(&self, node: NodeId) -> Range<usize> {
        self.steps.partition_point(|step| step.to < node)..self.steps.partition_point(|step| step.to <= node)
    }

    /// What a walk that ends with a leg becomes after those of the frames. It stops where it is like a witness.
    fn outcome(&self, mut walk: Walk, leg: &Leg, origin: &Origin, out: &mut Output) -> Result<Option<Walk>> {
        let mut before = leg;
        for frame in self.frames.iter().rev() {
            out.step(1)?;
            match self.rules.follow(&walk, [before, &frame.leg], origin.window)? {
                Some(longer) if longer == frame.witness => return Ok(Some(frame.outcome)),
                Some(longer) => (walk, before) = (longer, &frame.leg),
                None => return Ok(None),
            }
        }
        Ok(Some(walk).filter(|walk| self.rules.accepts(walk)))
    }

    /// A label of a step that may come next, and its outcome.
    fn witness(
        &self,
        (step, leg): (&Reached, &Leg),
        origin: &Origin,
        visitor: &mut impl Visitor,
        out: &mut Output,
    ) -> Result<Option<[Walk; 2]>> {
        for label in &self.labels[step.labels[0] as usize..step.labels[1] as usize] {
            if let Some(outcome) = self.outcome(label.walk, leg, origin, out)?.filter(|best| visitor.wants(best)) {
                return Ok(Some([label.walk, outcome]));
            }
        }
        Ok(None)
    }

    pub fn run(&mut self, origin: &Origin, goal: NodeId, visitor: &mut impl Visitor, out: &mut Output) -> Result<()> {
        self.restriction.begin(goal);
        let (mut untried, mut goes_on) = (self.entering(goal), true);
        loop {
            out.step(1)?;
            let Some(index) = untried.next().filter(|_| goes_on) else {
                let Some(frame) = self.frames.pop() else { return Ok(()) };
                self.restriction.mark(frame.leg.edge, frame.from, 0);
                untried = frame.others;
                continue;
            };
            let (step, hops) = (self.steps[index], self.frames.len() as u32 + 1);
            if !visitor.wants_hops(step.hops.saturating_add(hops - 1)) {
                untried = 0..0;
                continue;
            } else if self.frames.last().is_some_and(|next| step.landing > next.leg.until) {
                untried.start += self.steps[untried.clone()].partition_point(|other| other.hops == step.hops);
                continue;
            }
            let leg = self.rules.leg(self.labels[step.labels[0] as usize].position as usize);
            if !self.restriction.allows(leg.edge, step.from, hops) {
                continue;
            }
            let Some([witness, outcome]) = self.witness((&step, &leg), origin, visitor, out)? else { continue };
            if step.from == origin.node
                && let Some(alone) = self.rules.start(&leg, origin.window)
                && let Some(walk) = self.outcome(alone, &leg, origin, out)?.filter(|walk| visitor.wants(walk))
            {
                self.journey.fill_backward(self.frames.iter().map(|frame| frame.leg).chain([leg]), out)?;
                goes_on = visitor.path(&walk, &mut self.journey, out)?;
            }
            if self.restriction.may_go_on(step.from, Goals::Only(&[origin.node])) {
                self.restriction.mark(leg.edge, step.from, hops);
                let others = std::mem::replace(&mut untried, self.entering(step.from));
                self.frames.push(Frame { leg, from: step.from, witness, outcome, others })?;
            }
        }
    }
}
