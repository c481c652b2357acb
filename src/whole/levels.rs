//! The hops of the longest path that ends at each node (Kahn, "Topological Sorting of Large Networks", 1962).
//!
//! A node joins the next level once all the edges into it are spent. The threads share each wide level. O(edges).

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::degrees::degrees;
use super::members::{KeyOrder, Members, NodeRow};
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, EdgeIds, Graph, Lists, NodeId, Stack, Work};
use crate::search::Sink;

/// A thread takes so many nodes of a level at once.
const NODES_AT_ONCE: usize = 1024;
/// About how many nanoseconds a node's edges take.
const COST_OF_A_NODE: usize = 64;

/// Gives the levels, or else returns the nodes of a cycle, from its least key on.
pub fn run(
    graph: &Graph,
    (members, order): (&Members, KeyOrder),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<Option<Stack<NodeId>>> {
    let (budget, runs) = (&work.budget, graph.edges(Direction::Forward).runs());
    let entering = degrees(&runs, members.span(), |run, edge| [run.to[edge]], work)?;
    let waiting = Stack::collect(entering.iter().copied().map(AtomicU32::new), budget)?;
    let mut level = Stack::collect(members.nodes().filter(|node| entering[node.index()] == 0), budget)?;
    drop(entering);
    let neighbours = graph.neighbours(Direction::Forward, EdgeIds::Dropped, work)?;
    let lists = neighbours.lists();
    let spend = |nodes: &[NodeId], next: &mut Stack<NodeId>| {
        for &node in nodes.iter().filter(|node| node.index() < lists.node_count()) {
            work.check()?;
            for &far in lists.of(node) {
                if waiting[far.index()].fetch_sub(1, Relaxed) == 1 {
                    next.push(far)?;
                }
            }
        }
        Ok(())
    };
    let (mut levels, mut next, mut hops) = (Buffer::<u32>::zeroed(members.span(), budget)?, Stack::new(budget), 0);
    while !level.is_empty() {
        level.iter().for_each(|node| levels[node.index()] = hops);
        if level.len() <= NODES_AT_ONCE {
            spend(&level, &mut next)?;
        } else {
            let parts = work.map(level.len() * COST_OF_A_NODE, level.chunks(NODES_AT_ONCE).collect(), |nodes| {
                let mut part = Stack::new(budget);
                spend(nodes, &mut part).map(|()| part)
            })?;
            parts.iter().try_for_each(|part| next.extend(part.iter().copied()))?;
        }
        (level, next, hops) = (next, level, hops + 1);
        next.clear();
    }
    let left = Stack::collect(members.nodes().filter(|node| waiting[node.index()].load(Relaxed) > 0), budget)?;
    if !left.is_empty() {
        return cycle(lists, &left, order, work).map(Some);
    }
    let row = |node: NodeId| NodeRow { count: levels[node.index()].into(), ..NodeRow::of(node) };
    NodeRow::deliver(members.nodes().map(row), sink).map(|()| None)
}

/// Each node that is `left` has an edge from another of them, so a walk back along such edges must come round.
/// Taking the least key each time makes it the same cycle on every run.
fn cycle(lists: Lists, left: &[NodeId], order: KeyOrder, work: &Work) -> Result<Stack<NodeId>> {
    let (budget, mut earlier) = (&work.budget, Stack::<Option<NodeId>>::new(&work.budget));
    earlier.resize(lists.node_count(), None)?;
    for &node in left {
        work.check()?;
        for far in lists.of(node) {
            let known = &mut earlier[far.index()];
            *known = known.filter(|&known| order(known, node).is_le()).or(Some(node));
        }
    }
    let least = |nodes: &[NodeId]| (0..nodes.len()).min_by(|&a, &b| order(nodes[a], nodes[b])).unwrap_or(0);
    let back_from = |start: NodeId| std::iter::successors(Some(start), |node| earlier[node.index()]);
    let mut seen = Bits::new(lists.node_count(), budget)?;
    let again = back_from(left[least(left)]).find(|node| !seen.insert(node.index())).unwrap_or(left[0]);
    let mut cycle = Stack::collect(back_from(again).skip(1).take_while(|&node| node != again).chain([again]), budget)?;
    cycle.reverse();
    let first = least(&cycle);
    cycle.rotate_left(first);
    Ok(cycle)
}
