//! The user's edges as integers: keys become dense ids, values become ordered
//! codes, and the rows are arranged for the kernels. Knows nothing of DuckDB.

mod adjacency;
mod bits;
mod budget;
mod collect;
mod column;
mod costs;
mod dictionary;
mod edges;
mod keys;
#[cfg(target_os = "linux")]
mod machine;
mod memory;
mod neighbours;
mod sort;
mod timeline;
mod untangle;
mod values;
mod work;

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

pub use adjacency::{Adjacency, Step};
pub use bits::{Bits, ones};
pub use budget::{Budget, Ledger, Reservation};
pub use collect::{Cells, Field, Layout, Share};
pub use column::Column;
pub use costs::{Costs, Weight};
pub use dictionary::{Key, NULL, Numbering, SHORT_TEXT, Word, wide};
pub use edges::{Edges, Picks, Run};
pub use keys::{Attribute, KeyColumns, Keys};
pub use memory::{Buffer, Stack, fetch};
pub use neighbours::{Lists, Neighbours};
pub use sort::{Sorter, sort_checked, sort_checked_by};
pub use timeline::{Event, Ties, Timeline, partition_by_value, sample_values};
pub use untangle::Untangler;
pub use values::{Carry, Distance, Encoding, MICROS_PER_DAY, Ruler, Scale, Window, interval};
pub use work::{Tickets, Work};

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

/// The collected rows, a column each. See [`Field`].
pub struct Graph {
    pub nodes: Keys,
    pub src: Column<u32>,
    pub dst: Column<u32>,
    pub value: Option<Column<u64>>,
    pub arrival: Option<Column<u64>>,
    pub scale: Scale,
    pub trip: Option<Column<u32>>,
    pub costs: Option<Costs>,
    /// By the number in [`Field::Carried`].
    pub carried: BTreeMap<usize, Attribute>,
    pub unique: Option<Attribute>,
    /// For each node, the one that it stands for. Empty if each stands for itself.
    pub places: Buffer<u32>,
    pub identity: Option<Attribute>,
    /// `None` if all are 0.
    pub label: Option<Column<u32>>,
    pub undirected: bool,
}

impl Graph {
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

    #[inline]
    pub fn place(&self, node: NodeId) -> NodeId {
        self.places.get(node.index()).map_or(node, |&place| NodeId(place))
    }

    /// Whether two different steps can walk the same edge.
    pub fn has_two_way_edges(&self) -> bool {
        self.undirected || self.identity.is_some()
    }

    pub fn edges(&self, mirrored: bool) -> Edges<'_> {
        Edges { graph: self, mirrored }
    }
}
