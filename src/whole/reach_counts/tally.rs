//! Counts the rows that any search gives each source.

use std::sync::{Mutex, PoisonError};

use crate::error::Result;
use crate::graph::{Budget, NodeId, Stack};
use crate::search::{Origin, Rows, Sink};
use crate::whole::members::NodeRow;

pub struct Tally {
    /// Whether a search is known by its seed, and not by its source.
    are_seeded: bool,
    /// By that number, the source and its rows.
    counts: Mutex<Stack<(NodeId, u64)>>,
}

impl Tally {
    pub fn new(are_seeded: bool, budget: &Budget) -> Self {
        Tally { are_seeded, counts: Mutex::new(Stack::new(budget)) }
    }

    /// Takes the count of a search in place of its rows.
    pub fn add(&self, origin: &Origin, count: u64) -> Result<()> {
        self.add_to(&mut self.counts.lock().unwrap_or_else(PoisonError::into_inner), (origin.node, origin.seed), count)
    }

    #[inline]
    fn add_to(&self, counts: &mut Stack<(NodeId, u64)>, (source, seed): (NodeId, u32), more: u64) -> Result<()> {
        let search = if self.are_seeded { seed } else { source.0 } as usize;
        if search >= counts.len() {
            counts.resize(search + 1, (source, 0))?;
        }
        counts[search] = (source, counts[search].1 + more);
        Ok(())
    }

    pub fn report(&self, sink: &dyn Sink<Vec<NodeRow>>) -> Result<()> {
        let counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        deliver(counts.iter().zip(0..).map(|(&(node, count), seed)| (Origin { seed, ..Origin::at(node) }, count)), sink)
    }
}

impl Sink<Rows> for Tally {
    fn deliver(&self, batch: Rows) -> Result<()> {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        batch.rows.iter().try_for_each(|row| self.add_to(&mut counts, (row.source, row.seed), 1))
    }
}

/// A row for each search that has a target.
pub fn deliver(counts: impl Iterator<Item = (Origin, u64)>, sink: &dyn Sink<Vec<NodeRow>>) -> Result<()> {
    let row = |(origin, count): (Origin, u64)| NodeRow { seed: origin.seed, count, ..NodeRow::of(origin.node) };
    NodeRow::deliver(counts.filter(|&(_, count)| count > 0).map(row), sink)
}
