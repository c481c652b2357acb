//! Each node's component, named by its least key, and its size. `weak.rs` and `strong.rs` find them.

use serde::{Deserialize, Serialize};

use super::members::{KeyOrder, Members, NodeRow};
use super::{strong, weak};
use crate::error::Result;
use crate::graph::{Buffer, Graph, NodeId, Work};
use crate::search::Sink;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Connection {
    Weak,
    Strong,
}

pub fn run(
    graph: &Graph,
    (members, order): (&Members, KeyOrder),
    connection: Connection,
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let numbers = match connection {
        Connection::Weak => weak::components(graph, members.span(), work)?,
        Connection::Strong => strong::components(graph, members.span(), work)?.numbers,
    };
    // For each number, the size and the leader.
    let mut components = Buffer::<[u32; 2]>::zeroed(members.span(), &work.budget)?;
    let (numbers, components) = (&numbers[..], &mut components[..]);
    for node in members.nodes() {
        work.check()?;
        let [size, leader] = &mut components[numbers[node.index()] as usize];
        if *size == 0 || order(node, NodeId(*leader)).is_lt() {
            *leader = node.0;
        }
        *size += 1;
    }
    let row = |node: NodeId| {
        let [size, leader] = components[numbers[node.index()] as usize];
        NodeRow { leader: NodeId(leader), count: size.into(), ..NodeRow::of(node) }
    };
    NodeRow::deliver(members.nodes().map(row), sink)
}
