//! Values that must outlast their slice, whose codes may mean nothing in another.

use super::strands::{self, Strands};
use crate::error::Result;
use crate::graph::budget::Budget;
use crate::graph::collect::{Field, Layout, Share};
use crate::graph::dictionary::BATCH;
use crate::graph::keys::Keys;
use crate::graph::table::EdgeTable;
use crate::graph::work::Work;

/// Each sweep has its own values, which may be few.
const STEP: usize = 1 << 13;

pub struct KeptValues {
    layout: Layout,
    /// The value, or each of its parts, with the number of its strands.
    parts: Vec<(Field, usize)>,
    share: Share,
}

impl KeptValues {
    pub fn new(strands: &Strands, budget: &Budget) -> Self {
        let (layout, budget) = (strands.layout.plain(), budget.clone().growing_by_at_most(STEP));
        let parts = strands.fields[2..].iter().filter(|(field, _)| layout.fields.contains(field));
        let parts = parts.map(|(field, own)| (*field, own.len())).collect();
        KeptValues { share: Share::new(&layout, &budget), layout, parts }
    }

    /// Adds the values that some of a table's codes stand for.
    pub fn extend(&mut self, table: &EdgeTable, codes: &[u64]) -> Result<()> {
        for codes in codes.chunks(BATCH) {
            for (part, &(field, halves)) in self.parts.iter().enumerate() {
                let strand = |half: usize| codes.iter().map(|&code| table.value_part(code, part)[half]).collect();
                strands::extend(&mut self.share, field, &(0..halves).map(strand).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }

    /// A table of no edges, whose column of values has these in turn.
    pub fn into_table(self, nodes: Keys, work: &Work) -> Result<EdgeTable> {
        EdgeTable::on_nodes(&self.layout, vec![self.share], (Vec::new(), nodes), work)
    }
}
