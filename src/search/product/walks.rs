//! The walks that a search has found, which share their prefixes.

use super::objective::Score;
use super::phase::Phase;
use crate::error::{Result, refuse};
use crate::graph::{Adjacency, Budget, MAX_ROWS, NodeId, Stack};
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
    pub(super) visit: u32,
}
