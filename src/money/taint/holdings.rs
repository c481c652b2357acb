//! The rows of a replay's result.

use super::purses::Taint;
use crate::error::Result;
use crate::graph::NodeId;
use crate::search::{BATCH_ROWS, Origin, Sink};

/// Rows of the nodes that tainted money has reached, a list for each column.
pub struct Holdings {
    pub sources: Vec<NodeId>,
    pub seeds: Vec<u32>,
    pub targets: Vec<NodeId>,
    pub received: Vec<f64>,
    pub held: Vec<f64>,
    /// The code at which the first arrived.
    pub firsts: Vec<u64>,
    /// Empty, unless the rows are for a later call to go on from.
    pub states: Vec<Vec<u8>>,
}

impl Holdings {
    pub(super) fn new() -> Self {
        fn list<T>() -> Vec<T> {
            Vec::with_capacity(BATCH_ROWS)
        }
        let (sources, seeds, targets, states) = (list(), list(), list(), Vec::new());
        Holdings { sources, seeds, targets, received: list(), held: list(), firsts: list(), states }
    }

    /// Adds a row for each source of which a node has received some. `in_one` units make 1.
    #[inline(always)]
    pub(super) fn add<const LANES: usize>(
        &mut self,
        node: NodeId,
        sources: &[Origin],
        [received, mut held]: [Taint<LANES>; 2],
        in_one: f64,
        first: impl Fn(usize) -> u64,
    ) {
        held.iter_mut().zip(received).for_each(|(held, received)| *held = held.min(received) / in_one);
        let (mut lanes, mut count) = ([0; LANES], 0);
        for (lane, &received) in received.iter().enumerate() {
            lanes[count] = lane;
            count += usize::from(received > 0.0);
        }
        let (lanes, received) = (lanes[..count].iter().copied(), received.map(|received| received / in_one));
        self.sources.extend(lanes.clone().map(|lane| sources[lane].node));
        self.seeds.extend(lanes.clone().map(|lane| sources[lane].seed));
        self.targets.extend(std::iter::repeat_n(node, count));
        self.received.extend(lanes.clone().map(|lane| received[lane]));
        self.held.extend(lanes.clone().map(|lane| held[lane]));
        self.firsts.extend(lanes.map(first));
    }

    /// Hands the rows over, if they leave no room for so many more.
    pub(super) fn make_room(&mut self, more: usize, sink: &dyn Sink<Holdings>) -> Result<()> {
        let is_full = !self.targets.is_empty() && self.targets.len() + more > BATCH_ROWS;
        if is_full { sink.deliver(std::mem::replace(self, Holdings::new())) } else { Ok(()) }
    }
}
