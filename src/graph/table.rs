//! The edges as they were collected, in no order.

use std::collections::BTreeMap;

use super::bits::Bits;
use super::column::Column;
use super::costs::Costs;
use super::dictionary::{NULL, Word};
use super::ids::{EdgeId, MAX_ROWS, NodeId};
use super::keys::{Attribute, Keys};
use super::memory::{Buffer, Stack};
use super::numbers::Numbers;
use super::sides::Side;
use super::tuples::Tuples;
use super::values::Scale;
use super::work::Work;
use crate::error::{Error, Result, refuse};

/// The collected rows, a column each. See [`Field`](super::Field).
pub struct EdgeTable {
    pub nodes: Keys,
    pub src: Column<u32>,
    pub dst: Column<u32>,
    pub value: Option<Column<u64>>,
    pub arrival: Option<Column<u64>>,
    /// The last instant at which each edge can be entered. One that is below the value stands for that.
    pub open_until: Option<Column<u64>>,
    pub scale: Scale,
    /// If the values have parts. The scale then gives only their rising codes.
    pub tuples: Option<Tuples>,
    pub trip: Option<Column<u32>>,
    pub costs: Option<Costs>,
    pub charges: Option<Costs>,
    /// By the number in [`Field::Term`](super::Field::Term).
    pub terms: BTreeMap<usize, Numbers>,
    /// Each has a row for each edge, or else for each source.
    pub sides: Vec<Side>,
    /// The nodes that no walk may pass through, in order. The edges into each end at a *twin*, a node that no edge
    /// leaves, so every kernel stops there without knowing why. The twins' ids follow those of the keys.
    pub stops: Stack<NodeId>,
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
        self.nodes.count() + self.stops.len()
    }

    /// The node at which the edges into this one end.
    pub fn entrance(&self, node: NodeId) -> NodeId {
        self.stops.binary_search(&node).map_or(node, |index| NodeId((self.nodes.count() + index) as u32))
    }

    /// The number of a node's key.
    #[inline]
    pub fn key_number(&self, node: NodeId) -> u32 {
        if self.stops.is_empty() { node.0 } else { self.original(node).0 }
    }

    /// The edges must go one way, and each node stand for itself.
    pub(super) fn stop_at(&mut self, stops: Stack<NodeId>, work: &Work) -> Result<()> {
        if self.undirected || !self.originals.is_empty() {
            return Err(Error::bug("these edges cannot be made to stop"));
        }
        self.stops = stops.into_set(work)?;
        if self.node_count() > MAX_ROWS {
            refuse!("the graph has more than {MAX_ROWS} nodes (one in stop_at counts twice); filter the edges");
        }
        let keys = 0..self.nodes.count() as u32;
        self.originals = Buffer::zeroed(self.node_count(), &work.budget)?;
        let stood_for = keys.clone().chain(self.stops.iter().map(|node| node.0));
        self.originals.iter_mut().zip(stood_for).for_each(|(original, node)| *original = node);
        let mut is_stop = Bits::new(keys.len(), &work.budget)?;
        self.stops.iter().for_each(|node| is_stop.set(node.index()));
        let mut dst = std::mem::take(&mut self.dst);
        dst.update(work, |node| if is_stop.get(node as usize) { self.entrance(NodeId(node)).0 } else { node })?;
        self.dst = dst;
        Ok(())
    }

    /// See [`Scale::count_units`].
    pub fn counting_units(mut self, work: &Work) -> Result<Self> {
        self.scale.count_units(self.value.iter_mut().chain(&mut self.arrival), work).map(|()| self)
    }

    /// The value that a code stands for, or one of its parts if it has any.
    #[inline]
    pub fn value_part(&self, code: u64, part: usize) -> Word {
        let value = self.scale.value(code);
        self.tuples.as_ref().map_or(value, |tuples| tuples.part(value[0], part))
    }

    /// What `max_cost` bounds the sum of.
    pub fn bounded_costs(&self) -> Option<&Costs> {
        self.charges.as_ref().or(self.costs.as_ref())
    }

    pub fn term(&self, number: usize) -> Result<&Numbers> {
        self.terms.get(&number).ok_or_else(|| Error::bug("a term was not collected"))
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
