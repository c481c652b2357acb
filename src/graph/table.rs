//! The edges as they were collected, in no order.

use std::collections::BTreeMap;

use super::column::Column;
use super::costs::Costs;
use super::dictionary::NULL;
use super::ids::{EdgeId, NodeId};
use super::keys::{Attribute, Keys};
use super::memory::Buffer;
use super::values::Scale;

/// The collected rows, a column each. See [`Field`](super::Field).
pub struct EdgeTable {
    pub nodes: Keys,
    pub src: Column<u32>,
    pub dst: Column<u32>,
    pub value: Option<Column<u64>>,
    pub arrival: Option<Column<u64>>,
    pub scale: Scale,
    pub trip: Option<Column<u32>>,
    pub costs: Option<Costs>,
    /// By the number in [`Field::Carried`](super::Field::Carried).
    pub carried: BTreeMap<usize, Attribute>,
    pub unique: Option<Attribute>,
    /// For each node, the one that it stands for. Empty if each stands for itself.
    pub originals: Buffer<u32>,
    pub identity: Option<Attribute>,
    /// `None` if all are 0.
    pub label: Option<Column<u32>>,
    /// Every label is below this.
    pub label_count: usize,
    pub undirected: bool,
}

impl EdgeTable {
    /// Every id is below this. An id may belong to no edge.
    pub fn node_count(&self) -> usize {
        self.nodes.count()
    }

    pub fn rows(&self) -> usize {
        self.src.rows()
    }

    /// Every [`EdgeId`] is below this.
    pub fn edge_count(&self) -> usize {
        self.rows() << usize::from(self.undirected)
    }

    #[inline]
    pub fn row(&self, edge: EdgeId) -> usize {
        let index = edge.index();
        if self.undirected && index >= self.rows() { index - self.rows() } else { index }
    }

    /// [`NULL`] if it is on none.
    pub fn trip_of(&self, edge: EdgeId) -> u32 {
        self.trip.as_ref().map_or(NULL, |trip| trip.get(self.row(edge)))
    }

    #[inline]
    pub fn original(&self, node: NodeId) -> NodeId {
        self.originals.get(node.index()).map_or(node, |&original| NodeId(original))
    }

    /// Whether two different steps can walk the same edge.
    pub fn has_two_way_edges(&self) -> bool {
        self.undirected || self.identity.is_some()
    }
}
