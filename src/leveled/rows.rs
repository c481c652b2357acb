//! Streams the nodes and the edges of the leveled graph.

use serde::{Deserialize, Serialize};

use super::levels::{Levels, all_nodes};
use crate::error::Result;
use crate::graph::{Bits, Direction, EdgeId, Graph, NodeId, Ties, Work};
use crate::search::{BATCH_ROWS, Sink};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    /// An edge leaves from every level that may precede it.
    Full,
    /// It leaves from the last of them, and wait edges chain each node's levels.
    Compact,
}

/// A node and a code; `None` is the bottom level.
pub type Level = (NodeId, Option<u64>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LeveledEdge {
    pub from: Level,
    pub to: Level,
    /// `None` for a wait.
    pub edge: Option<EdgeId>,
}

fn from_bottom(node: NodeId, codes: &[u64]) -> impl DoubleEndedIterator<Item = Level> {
    [None].into_iter().chain(codes.iter().copied().map(Some)).map(move |code| (node, code))
}

fn stream<T>(rows: impl Iterator<Item = T>, sink: &dyn Sink<Vec<T>>) -> Result<()> {
    let mut rows = rows.peekable();
    while rows.peek().is_some() {
        sink.deliver(rows.by_ref().take(BATCH_ROWS).collect())?;
    }
    Ok(())
}

pub fn nodes(graph: &Graph, work: &Work, sink: &dyn Sink<Vec<Level>>) -> Result<()> {
    let levels = Levels::new(graph, work)?;
    let mut leaves = Bits::new(graph.node_count(), &work.budget)?;
    graph.src.cells().for_each(|node| leaves.set(node as usize));
    let present = all_nodes(graph).filter(|&node| leaves.get(node.index()) || !levels.codes(node).is_empty());
    stream(present.flat_map(|node| from_bottom(node, levels.codes(node))), sink)
}

pub fn edges(graph: &Graph, ties: Ties, form: Form, work: &Work, sink: &dyn Sink<Vec<LeveledEdge>>) -> Result<()> {
    let levels = &Levels::new(graph, work)?;
    let runs = graph.edges(Direction::Forward).runs();
    let copies =
        runs.iter().flat_map(|run| (0..run.from.len()).map(move |index| (run, index))).flat_map(|(run, index)| {
            let (from, value) = (NodeId(run.from[index]), run.value(index));
            let codes = levels.codes(from);
            let before = codes.partition_point(|&code| code < value || (ties == Ties::Chain && code == value));
            let (to, edge) = ((NodeId(run.to[index]), Some(value)), Some(run.id(index)));
            let last_first = from_bottom(from, &codes[..before]).rev();
            last_first.take(if form == Form::Full { usize::MAX } else { 1 }).map(move |from| LeveledEdge {
                from,
                to,
                edge,
            })
        });
    let waits = all_nodes(graph).filter(|_| form == Form::Compact).flat_map(|node| {
        let chain = || from_bottom(node, levels.codes(node));
        chain().zip(chain().skip(1)).map(|(from, to)| LeveledEdge { from, to, edge: None })
    });
    stream(copies.chain(waits), sink)
}
