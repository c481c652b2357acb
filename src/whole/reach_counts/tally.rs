//! Counts the rows that any search gives each source.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;

use crate::error::Result;
use crate::graph::{Budget, NodeId, Reservation};
use crate::search::{Origin, Rows, Sink};
use crate::whole::members::NodeRow;

/// By source and seed.
type Counts = HashMap<(NodeId, u32), u64>;

pub struct Tally(Mutex<(Counts, Reservation)>);

impl Tally {
    pub fn new(budget: &Budget) -> Self {
        Tally(Mutex::new((Counts::new(), budget.reservation())))
    }

    pub fn report(&self, sink: &dyn Sink<Vec<NodeRow>>) -> Result<()> {
        let (counts, _) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        deliver(counts.iter().map(|(&(node, seed), &count)| (Origin { seed, ..Origin::at(node) }, count)), sink)
    }
}

impl Sink<Rows> for Tally {
    fn deliver(&self, batch: Rows) -> Result<()> {
        // A batch has few sources, so they are summed before the lock is taken.
        let mut own = Counts::new();
        for rows in batch.rows.chunk_by(|a, b| (a.source, a.seed) == (b.source, b.seed)) {
            *own.entry((rows[0].source, rows[0].seed)).or_default() += rows.len() as u64;
        }
        let (counts, charge) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (source, count) in own {
            charge.cover_table::<((NodeId, u32), u64)>(counts.len(), counts.capacity())?;
            *counts.entry(source).or_default() += count;
        }
        Ok(())
    }
}

/// A row for each search that has a target.
pub fn deliver(counts: impl Iterator<Item = (Origin, u64)>, sink: &dyn Sink<Vec<NodeRow>>) -> Result<()> {
    let row = |(origin, count): (Origin, u64)| NodeRow { seed: origin.seed, count, ..NodeRow::of(origin.node) };
    NodeRow::deliver(counts.filter(|&(_, count)| count > 0).map(row), sink)
}
