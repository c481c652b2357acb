//! The nodes at which a search's walks must stop, and those that they must avoid.

use super::cells::{Node, Rows};
use super::nodes::Nodes;
use super::program::{Step, Value};
use super::reader::Reader;
use crate::error::Result;
use crate::graph::Work;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Barrier {
    /// A walk may start or end there.
    Stop,
    Avoided,
}

pub struct Barriers(Nodes<Barrier>);

impl Barriers {
    /// A node that is both is avoided.
    pub fn new(nodes: impl Iterator<Item = (Node, Barrier)>, work: &Work) -> Result<Self> {
        let mut all = Nodes::new(&work.budget);
        for (node, barrier) in nodes {
            work.spend(1)?;
            let known = all.entry(node, barrier)?;
            *known = barrier.max(*known);
        }
        Ok(Barriers(all))
    }

    pub fn count(&self) -> usize {
        self.0.count()
    }

    /// The same for equal barriers, in whatever order they were given.
    pub fn sorted(&self) -> Vec<(Node, Barrier)> {
        let mut all: Vec<_> = self.0.iter().collect();
        all.sort_unstable();
        all
    }

    /// Whether no walk goes on from a node at which it arrives.
    #[inline]
    pub(super) fn is_closed(&self, node: Node) -> bool {
        self.0.get(node).is_some()
    }

    pub fn is_avoided(&self, node: Node) -> bool {
        self.0.get(node) == Some(Barrier::Avoided)
    }

    /// Drops those edges of a step that touch an avoided node.
    pub fn drop_avoided(&self, reader: Reader, step: &Step, rows: &mut Rows) -> Result<()> {
        for end in step.ends {
            let cells = reader.evaluate(&Value::Column(0, end.column), &step.rows, rows)?;
            rows.keep(cells.nodes().map(|(tag, cell)| !self.is_avoided((tag | end.tag, cell))));
        }
        Ok(())
    }
}
