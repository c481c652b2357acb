//! Finds the levels of each node.

use crate::error::Result;
use crate::graph::{Direction, Graph, NodeId, Stack, Work};

/// Each node's distinct incoming codes, rising.
pub struct Levels {
    starts: Stack<u32>,
    codes: Stack<u64>,
}

impl Levels {
    pub fn new(graph: &Graph, work: &Work) -> Result<Self> {
        let incoming = graph.adjacency(Direction::Mirrored, 1, work)?;
        let mut levels = Levels { starts: Stack::collect([0], &work.budget)?, codes: Stack::new(&work.budget) };
        levels.codes.reserve(graph.rows())?;
        for node in all_nodes(graph) {
            work.check()?;
            // The mirror has the codes inverted.
            let equal = incoming.steps[incoming.leaving(node)].chunk_by(|a, b| { a.value } == { b.value });
            levels.codes.extend(equal.rev().map(|steps| !steps[0].value))?;
            levels.starts.push(levels.codes.len() as u32)?;
        }
        Ok(levels)
    }

    pub fn codes(&self, node: NodeId) -> &[u64] {
        &self.codes[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }
}

pub fn all_nodes(graph: &Graph) -> impl Iterator<Item = NodeId> {
    (0..graph.node_count() as u32).map(NodeId)
}
