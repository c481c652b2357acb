//! The nodes of a graph, and the rows that are given for them.

use std::cmp::Ordering;

use crate::error::{Result, refuse};
use crate::graph::{Bits, Direction, Graph, Keys, MAX_ROWS, NodeId, Work};
use crate::search::{BATCH_ROWS, Sink};

/// Compares the keys of two nodes. Ids will not do, since they may depend on which thread saw a key first.
pub type KeyOrder<'a> = &'a (dyn Fn(NodeId, NodeId) -> Ordering + Sync);

/// What is found for a node. Each question fills the parts that it has.
#[derive(Clone, Copy)]
pub struct NodeRow {
    pub node: NodeId,
    /// The node that names its component.
    pub leader: NodeId,
    /// The number of the search that starts there.
    pub seed: u32,
    pub count: u64,
    pub score: f64,
}

impl NodeRow {
    pub fn of(node: NodeId) -> Self {
        NodeRow { node, leader: node, seed: 0, count: 0, score: 0.0 }
    }

    /// Hands rows over in batches.
    pub fn deliver(mut rows: impl Iterator<Item = NodeRow>, sink: &dyn Sink<Vec<NodeRow>>) -> Result<()> {
        loop {
            let batch: Vec<_> = rows.by_ref().take(BATCH_ROWS).collect();
            if batch.is_empty() {
                return Ok(());
            }
            sink.deliver(batch)?;
        }
    }
}

/// The ids that are nodes: the ends of the edges, and any that are added. Integer keys leave gaps among the ids.
pub struct Members {
    present: Bits,
    span: usize,
}

impl Members {
    /// The ends of the edges, with room for `more` ids after the graph's own.
    pub fn new(graph: &Graph, more: usize, work: &Work) -> Result<Self> {
        let span = graph.node_count() + more;
        if span > MAX_ROWS {
            refuse!("the graph has more than {MAX_ROWS} nodes; filter the edges or the nodes");
        }
        let mut present = Bits::new(span, &work.budget)?;
        if let Keys::Listed(_) = graph.nodes {
            (0..graph.node_count()).for_each(|node| present.set(node));
            return Ok(Members { present, span });
        }
        let runs = graph.edges(Direction::Forward).runs();
        let shares = work.share_out(graph.edge_count(), runs.len(), |tickets| {
            let mut seen = Bits::new(span, &work.budget)?;
            for run in tickets.each().map(|index| runs[index]) {
                work.check()?;
                run.from.iter().chain(run.to).for_each(|&node| seen.set(node as usize));
            }
            Ok(seen)
        })?;
        shares.iter().for_each(|seen| present.add_all(seen));
        Ok(Members { present, span })
    }

    pub fn add(&mut self, node: NodeId) {
        self.present.set(node.index());
    }

    #[inline]
    pub fn has(&self, node: NodeId) -> bool {
        self.present.get(node.index())
    }

    /// Every id is below this.
    pub fn span(&self) -> usize {
        self.span
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.present.ones().map(|node| NodeId(node as u32))
    }
}
