//! The graph that searches share: edges that never change, and indexes on them.
//!
//! An index is an arrangement of the edges. It depends on no request and no ends. The first search to ask for one
//! builds it with its own threads and budget, and the bytes stay charged until the index is dropped.

use std::ops::Deref;
use std::sync::Arc;

use super::adjacency::Adjacency;
use super::bits::Bits;
use super::cache::{Cache, Retention};
use super::collect::{Layout, Share};
use super::components::Components;
use super::ids::{Direction, NodeId};
use super::memory::Stack;
use super::neighbours::{EdgeIds, Neighbours};
use super::table::EdgeTable;
use super::timeline::{Ties, Timeline};
use super::work::Work;
use crate::error::Result;

pub struct Graph {
    table: EdgeTable,
    retention: Retention,
    /// By the number of labels too.
    adjacencies: Cache<(Direction, usize), Adjacency>,
    neighbours: Cache<(Direction, EdgeIds), Neighbours>,
    timelines: Cache<Ties, Timeline>,
}

/// The columns can be read, and there is no way to change them.
impl Deref for Graph {
    type Target = EdgeTable;

    #[inline]
    fn deref(&self) -> &EdgeTable {
        &self.table
    }
}

impl Graph {
    /// A graph for one query. Searches that overlap share an index, and it is dropped after the last of them, so that
    /// it takes no memory from the rest of the query.
    pub fn from_shares(layout: &Layout, shares: Vec<Share>, work: &Work) -> Result<Graph> {
        EdgeTable::from_shares(layout, shares, work).map(Graph::of)
    }

    /// The same, of a table that is made already.
    pub fn of(table: EdgeTable) -> Graph {
        Graph::new(table, Retention::WhileUsed)
    }

    /// The same graph for many queries: from now on an index stays as long as the graph.
    pub fn keeping_indexes(self) -> Graph {
        Graph::new(self.table, Retention::Kept)
    }

    /// Whether an index serves later queries too, and so is worth building for a single search.
    pub fn keeps_indexes(&self) -> bool {
        self.retention == Retention::Kept
    }

    /// The graph in which walks may start and end at these nodes, but not pass through them.
    pub fn stopping_at(mut self, stops: Stack<NodeId>, work: &Work) -> Result<Graph> {
        if !stops.is_empty() {
            self.table.stop_at(stops, work)?;
        }
        Ok(Graph::new(self.table, Retention::WhileUsed))
    }

    /// The graph in which every edge that leaves one of some nodes, or in the mirror enters one, has the first instead.
    pub fn merging(mut self, nodes: &[NodeId], direction: Direction, work: &Work) -> Result<Graph> {
        let mut is_merged = Bits::new(self.node_count(), &work.budget)?;
        nodes.iter().for_each(|node| is_merged.set(node.index()));
        let ends = if direction.is_mirrored() { &mut self.table.dst } else { &mut self.table.src };
        ends.update(work, |node| if is_merged.get(node as usize) { nodes[0].0 } else { node })?;
        Ok(Graph::new(self.table, Retention::WhileUsed))
    }

    fn new(table: EdgeTable, retention: Retention) -> Graph {
        let (adjacencies, neighbours) = (Cache::new(retention), Cache::new(retention));
        Graph { table, retention, adjacencies, neighbours, timelines: Cache::new(retention) }
    }

    /// Every edge's label must be below `labels`.
    pub fn adjacency(&self, direction: Direction, labels: usize, work: &Work) -> Result<Arc<Adjacency>> {
        self.adjacencies
            .get_or_build((direction, labels), work, || Adjacency::new(self.edges(direction), None, labels, work))
    }

    pub fn neighbours(&self, direction: Direction, ids: EdgeIds, work: &Work) -> Result<Arc<Neighbours>> {
        self.neighbours.get_or_build((direction, ids), work, || Neighbours::new(self.edges(direction), ids, work))
    }

    pub fn components(&self, work: &Work) -> Result<Components> {
        Components::new(self.neighbours(Direction::Forward, EdgeIds::Dropped, work)?.lists(), work)
    }

    pub fn timeline(&self, ties: Ties, work: &Work) -> Result<Arc<Timeline>> {
        self.timelines.get_or_build(ties, work, || Timeline::new(self.edges(Direction::Forward), ties, work))
    }
}
