//! Reads a path back from the notes of a breadth-first search.

use crate::error::Result;
use crate::graph::{EdgeId, NodeId};
use crate::search::output::Trace;

/// How a search entered a node: the node before it, and the edge between them.
pub type Parent = [u32; 2];

impl Trace {
    /// Appends `node` and the `hops` edges that led to it, last edge first.
    pub(super) fn climb(&mut self, mut node: NodeId, hops: u32, parents: &[Parent]) -> Result<()> {
        self.nodes.push(node)?;
        for _ in 0..hops {
            let [before, edge] = parents[node.index()];
            node = NodeId(before);
            self.nodes.push(node)?;
            self.edges.push(EdgeId(edge))?;
        }
        Ok(())
    }
}
