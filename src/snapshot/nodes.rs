//! A map from nodes, whose size is that of what a query touches and not that of the graph.

use hashbrown::HashMap;

use super::cells::Node;
use crate::error::Result;
use crate::graph::{Budget, Reservation};

pub struct Nodes<T = ()> {
    map: HashMap<Node, T>,
    charge: Reservation,
}

impl<T: Copy> Nodes<T> {
    pub fn new(budget: &Budget) -> Self {
        Nodes { map: HashMap::new(), charge: budget.reservation() }
    }

    /// What the node has, which is `first` if it is new.
    #[inline]
    pub fn entry(&mut self, node: Node, first: T) -> Result<&mut T> {
        self.charge.cover_table::<(Node, T)>(self.map.len(), self.map.capacity())?;
        Ok(self.map.entry(node).or_insert(first))
    }

    #[inline]
    pub fn get(&self, node: Node) -> Option<T> {
        self.map.get(&node).copied()
    }

    pub fn count(&self) -> usize {
        self.map.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Node, T)> + Clone {
        self.map.iter().map(|(node, item)| (*node, *item))
    }
}

impl Nodes {
    pub fn extend(&mut self, nodes: impl Iterator<Item = Node>) -> Result<()> {
        nodes.into_iter().try_for_each(|node| self.entry(node, ()).map(drop))
    }
}
