//! How many rows make a run, a block and a slice, under a limit on memory.

use super::strands::{CARRIED, Strands};
use crate::graph::budget::Budget;
use crate::graph::column::BLOCK_ROWS;

/// Longer runs no longer fit the processor's last cache while they are dealt into blocks.
const LONGEST_RUN: usize = 1 << 20;
const SHORTEST_RUN: usize = 1 << 12;
/// A slice reads about one block too many from each run, and each block has 40 bytes or more in memory.
const BLOCKS_IN_A_RUN: usize = 512;
const SHORTEST_BLOCK: usize = 512;
/// The threads' runs take about these parts of the limit, and the steps by which their columns grow.
const RUNS_IN_THE_LIMIT: usize = 10;
const STEPS_IN_THE_LIMIT: usize = 16;
/// A slice and its index take this part of what is free, and leave the rest to the state of the sweeps.
const SLICES_IN_THE_ROOM: usize = 4;
/// Longer slices are no faster, unless the nodes are more still, or the runs so many that a slice has little of each.
const LONG_SLICE: usize = 1 << 22;
const BLOCKS_OF_A_RUN_IN_A_SLICE: usize = 8;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub run: usize,
    pub block: usize,
    step: usize,
    /// For tests: edges spill however few they are, in runs and slices of so many.
    pub forced: Option<usize>,
    /// What a row of a slice takes, with its place in an index.
    pub row_bytes: usize,
    /// How many more bytes a search in memory may need for every four that are collected. One from a single source
    /// gives rows before it has all its memory, and so could not start again.
    pub headroom: usize,
}

impl Sizes {
    pub fn new(strands: &Strands, limit: usize, threads: usize, forced: Option<usize>) -> Self {
        let (layout, bytes) = (&strands.layout, 8 * strands.count());
        let is_ranked = layout.values.is_wide() || layout.value_parts.iter().any(|part| part.is_wide());
        let headroom = match strands.has_fixed_codes() {
            true if strands.of(CARRIED).is_some() => 6,
            true => 3,
            false if is_ranked => 14,
            false => 10,
        };
        let row_bytes = if strands.has_fixed_codes() { 2 * bytes } else { 5 * bytes };
        let run = (limit / RUNS_IN_THE_LIMIT / threads.max(1) / row_bytes).clamp(SHORTEST_RUN, LONGEST_RUN);
        let block = (run / BLOCKS_IN_A_RUN).max(SHORTEST_BLOCK);
        let (run, block) = forced.map_or((run, block), |rows| (rows, rows.div_ceil(4)));
        let most = forced.unwrap_or(limit / STEPS_IN_THE_LIMIT / threads.max(1) / (row_bytes / 3));
        let step = BLOCK_ROWS.into_iter().rfind(|&rows| rows <= most).unwrap_or(BLOCK_ROWS[0]);
        Sizes { run, block, step, forced, row_bytes, headroom }
    }

    /// The budget under which columns grow by steps that suit the limit.
    pub fn fitted(&self, budget: Budget) -> Budget {
        budget.growing_by_at_most(self.step)
    }

    pub(super) fn slice(&self, room: usize, nodes: usize, runs: usize) -> usize {
        let wanted = LONG_SLICE.max(nodes).max(runs * self.block * BLOCKS_OF_A_RUN_IN_A_SLICE);
        self.forced.unwrap_or((room / SLICES_IN_THE_ROOM / self.row_bytes).clamp(SHORTEST_BLOCK, wanted))
    }
}
