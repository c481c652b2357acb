//! Where any node at one end may stand for all, keeps only the first row of each node at the other end.

use std::sync::Mutex;

use super::locks::lock;
use crate::error::Result;
use crate::graph::{Bits, Graph, Work};
use crate::search::{Rows, Sink};

pub struct OncePerNode<'a> {
    sink: &'a dyn Sink<Rows>,
    /// 0 if the sources may stand for each other, and 1 if the targets may.
    mergeable_end: usize,
    seen: Mutex<Bits>,
}

impl<'a> OncePerNode<'a> {
    pub fn new(sink: &'a dyn Sink<Rows>, mergeable_end: usize, graph: &Graph, work: &Work) -> Result<Self> {
        Ok(OncePerNode { sink, mergeable_end, seen: Mutex::new(Bits::new(graph.node_count(), &work.budget)?) })
    }
}

impl Sink<Rows> for OncePerNode<'_> {
    /// The rows are only pairs.
    fn deliver(&self, mut batch: Rows) -> Result<()> {
        let mut seen = lock(&self.seen);
        batch.rows.retain(|row| seen.insert([row.target, row.source][self.mergeable_end].index()));
        drop(seen);
        if batch.rows.is_empty() { Ok(()) } else { self.sink.deliver(batch) }
    }

    fn is_waiting(&self) -> bool {
        self.sink.is_waiting()
    }
}
