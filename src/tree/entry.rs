//! The rows that the tree operations return.

use crate::graph::NodeId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Problem {
    #[default]
    None,
    TwoParents,
    Cycle,
}

/// A node of the index, or one that has a problem. For a cycle, `size` counts the nodes that reach each other.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    pub node: u32,
    /// [`NULL`](crate::graph::NULL) for a root.
    pub parent: u32,
    pub root: u32,
    pub depth: u32,
    pub height: u32,
    pub size: u32,
    pub children: u32,
    pub pre: u64,
    pub problem: Problem,
}

#[derive(Default)]
pub struct Entries {
    pub rows: Vec<Entry>,
    /// Beside the rows, if they are wanted.
    pub deweys: Vec<Vec<u8>>,
}

impl Entry {
    pub(super) fn of(node: NodeId, problem: Problem) -> Self {
        Entry { node: node.0, problem, ..Entry::default() }
    }
}
