//! The dense numbers of nodes and edges, and the two ways to read them.

use bytemuck::{Pod, Zeroable};

/// The most nodes, and the most edges, that a graph may have.
pub const MAX_ROWS: usize = u32::MAX as usize - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct NodeId(pub u32);

/// A row in one direction: the rows as given, then, in an undirected graph, each reversed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct EdgeId(pub u32);

impl NodeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl EdgeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A graph as it is, or in a mirror, where edges point backward and time runs
/// backward. A rising walk from s to t is then a rising walk from t to s, so one
/// kernel serves both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Forward,
    Mirrored,
}

impl Direction {
    pub fn opposite(self) -> Self {
        if self.is_mirrored() { Direction::Forward } else { Direction::Mirrored }
    }

    #[inline]
    pub fn is_mirrored(self) -> bool {
        self == Direction::Mirrored
    }
}
