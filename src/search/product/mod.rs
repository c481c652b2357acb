//! Search on the product of the graph and the automaton, for every condition
//! that the sweeps and plain breadth-first search do not cover.
//!
//! A point of the product is an edge just walked and a [`Phase`]. Its successors
//! are a few ranges of the next node's sorted edges, so a search that takes each
//! point once is linear, although the product has quadratically many links.

mod backtrack;
mod deepen;
mod explore;
mod guide;
mod marks;
mod moves;
mod network;
mod ranked;
mod restrict;
mod select;

pub use explore::Explorer;
pub use moves::Product;
pub use network::{Network, Networks};
pub use select::Selection;

use super::{Origin, Output, Selector, StateId, Trace};
use crate::error::{Result, refuse};
use crate::graph::{Adjacency, Budget, MAX_ROWS, NodeId, Ruler, Stack};

/// All that a walk must remember besides its last edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Phase {
    state: StateId,
    /// Edges after the first, counted only as far as they matter.
    hops: u32,
    changes: u32,
}

/// Less is better.
type Score = u128;

/// What a search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    Hops,
    Cost,
    Earliest,
    Latest,
    Fastest,
}

impl Objective {
    fn of(selector: Selector) -> Self {
        match selector {
            Selector::Shortest(_) | Selector::ShortestGroups(_) | Selector::All => Objective::Hops,
            Selector::Cheapest(_) => Objective::Cost,
            Selector::Earliest => Objective::Earliest,
            Selector::Latest => Objective::Latest,
            Selector::Fastest => Objective::Fastest,
        }
    }

    /// The score of a walk, unless that is its cost. A walk and its mirror image
    /// have the same score under mirrored objectives.
    #[inline]
    fn score(self, hops: u32, first: u64, landing: u64, ruler: &Ruler) -> Score {
        match self {
            Objective::Hops | Objective::Cost => Score::from(hops),
            Objective::Earliest => Score::from(landing),
            Objective::Latest => Score::from(!first),
            Objective::Fastest => ruler.distance(first, landing),
        }
    }
}

const ROOT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Visit {
    position: u32,
    parent: u32,
    phase: Phase,
}

/// The walks of one search, each kept as its last edge and the walk before it.
struct Tree {
    visits: Stack<Visit>,
}

impl Tree {
    fn new(budget: &Budget) -> Self {
        Tree { visits: Stack::new(budget) }
    }

    #[inline]
    fn add(&mut self, position: usize, phase: Phase, parent: u32) -> Result<u32> {
        if self.visits.len() >= MAX_ROWS {
            refuse!("one search needs more than {MAX_ROWS} partial paths; narrow it or filter the edges");
        }
        self.visits.push(Visit { position: position as u32, parent, phase })?;
        Ok(self.visits.len() as u32 - 1)
    }

    /// Writes out a walk from its end back to the origin.
    fn trace(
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
    visit: u32,
}
