//! The rows that walks have used so far.

use crate::error::Result;
use crate::graph::{Bits, Budget, Buffer, EdgeId, Graph, NodeId};
use crate::search::ends::Origin;
use crate::search::output::Output;

pub struct Usage<'g> {
    graph: &'g Graph,
    is_used: Bits,
    /// By row. Empty unless the walks are counted.
    counts: Buffer<f64>,
}

impl<'g> Usage<'g> {
    pub fn new(graph: &'g Graph, counts: bool, budget: &Budget) -> Result<Self> {
        let counts = Buffer::zeroed(if counts { graph.rows() } else { 0 }, budget)?;
        Ok(Usage { graph, is_used: Bits::new(graph.rows(), budget)?, counts })
    }

    #[inline]
    pub fn mark(&mut self, edge: EdgeId) {
        self.is_used.set(self.graph.row(edge));
    }

    #[inline]
    pub fn add(&mut self, edge: EdgeId, count: f64) {
        self.mark(edge);
        self.counts[self.graph.row(edge)] += count;
    }

    /// Leaves one row of those that walk one edge, with the count of them all.
    fn merge_identical(&mut self, out: &mut Output) -> Result<()> {
        let Some(identity) = &self.graph.identity else { return Ok(()) };
        // One more than the row that stays.
        let mut keepers = Buffer::<u32>::zeroed(identity.keys.count(), &out.work.budget)?;
        for (row, number) in identity.numbers.cells().enumerate() {
            out.toil(1)?;
            match keepers[number as usize].checked_sub(1) {
                _ if !self.is_used.get(row) => {}
                None => keepers[number as usize] = row as u32 + 1,
                Some(keeper) => {
                    self.is_used.unset(row);
                    if let Some(&count) = self.counts.get(row) {
                        self.counts[keeper as usize] += count;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn report(mut self, out: &mut Output) -> Result<()> {
        self.merge_identical(out)?;
        let (anywhere, counts) = (Origin::at(NodeId(0)), &self.counts[..]);
        let count = |row: usize| counts.get(row).map(|count| [count.to_bits(), 0]);
        self.is_used.ones().try_for_each(|row| out.edge(&anywhere, EdgeId(row as u32), count(row)))
    }
}
