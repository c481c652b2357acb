//! Reachability and one shortest path per pair, where values do not matter.
//!
//! Walks are non-empty, so no search counts its own start as found: it is a goal
//! like any other, at the length of the shortest cycle.

pub mod many;
pub mod pair;
pub mod single;

use crate::error::Result;
use crate::graph::{EdgeId, NodeId};
use crate::search::Trace;

/// How a search entered a node: the node before it, and the edge between them.
type Parent = [u32; 2];

impl Trace {
    /// Appends `node` and the `hops` edges that led to it, last edge first.
    fn climb(&mut self, mut node: NodeId, hops: u32, parents: &[Parent]) -> Result<()> {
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
