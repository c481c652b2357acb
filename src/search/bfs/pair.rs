//! Bidirectional breadth-first search between two nodes.
//!
//! The frontier with fewer edges grows by a whole level at a time. The sides meet on an
//! edge, never on a node, so a node paired with itself gets its shortest cycle.

use super::parents::Parent;
use crate::error::Result;
use crate::graph::{Bits, Buffer, EdgeId, Lists, NodeId, Stack};
use crate::search::ends::Origin;
use crate::search::output::{Heading, Output, Trace};

/// A search from both ends is far cheaper than one from a source, but serves a single goal.
pub const MAX_GOALS_FROM_BOTH_ENDS: usize = 32;

struct Side<'a> {
    lists: Lists<'a>,
    found: Bits,
    queue: Stack<NodeId>,
    /// Where the frontier starts in the queue, and how far out it is.
    level: usize,
    hops: u32,
    /// The edges that leave the frontier.
    width: usize,
    parents: Buffer<Parent>,
}

impl<'a> Side<'a> {
    fn new(lists: Lists<'a>, out: &Output) -> Result<Self> {
        let (budget, nodes) = (&out.work.budget, lists.node_count());
        let parents = Buffer::zeroed(if out.detail.any() { nodes } else { 0 }, budget)?;
        Ok(Side {
            lists,
            found: Bits::new(nodes, budget)?,
            queue: Stack::new(budget),
            level: 0,
            hops: 0,
            width: 0,
            parents,
        })
    }

    fn start(&mut self, node: NodeId) -> Result<()> {
        self.queue.iter().for_each(|node| self.found.unset(node.index()));
        self.queue.clear();
        (self.level, self.hops, self.width) = (0, 0, self.lists.range(node).len());
        self.found.set(node.index());
        self.queue.push(node)
    }

    /// Grows by a level, unless an edge leads from this frontier into the other side's.
    fn grow(&mut self, other: &Side, out: &mut Output) -> Result<Option<(NodeId, EdgeId, NodeId)>> {
        let (lists, parents, end) = (self.lists, &mut self.parents[..], self.queue.len());
        // Looking first spares the last and largest level its writes.
        for &node in &self.queue[self.level..end] {
            out.step(lists.range(node).len() + 1)?;
            if let Some(position) = lists.range(node).find(|&position| other.found.get(lists.nodes[position].index())) {
                return Ok(Some((node, lists.edge(position), lists.nodes[position])));
            }
        }
        for index in self.level..end {
            let node = self.queue[index];
            out.toil(lists.range(node).len() + 1)?;
            for position in lists.range(node) {
                let next = lists.nodes[position];
                if self.found.insert(next.index()) {
                    self.queue.push(next)?;
                    if let Some(parent) = parents.get_mut(next.index()) {
                        *parent = [node.0, lists.edge(position).0];
                    }
                }
            }
        }
        self.width = self.queue[end..].iter().map(|&node| lists.range(node).len()).sum();
        (self.level, self.hops) = (end, self.hops + 1);
        Ok(None)
    }
}

pub struct PairBfs<'a> {
    near: Side<'a>,
    far: Side<'a>,
    trace: Trace,
}

impl<'a> PairBfs<'a> {
    pub fn new(forward: Lists<'a>, backward: Lists<'a>, out: &Output) -> Result<Self> {
        Ok(PairBfs {
            near: Side::new(forward, out)?,
            far: Side::new(backward, out)?,
            trace: Trace::new(&out.work.budget),
        })
    }

    pub fn run(&mut self, origin: &Origin, goal: NodeId, max_hops: u32, out: &mut Output) -> Result<()> {
        let PairBfs { near, far, trace } = self;
        near.start(origin.node)?;
        far.start(goal)?;
        while near.width > 0 && far.width > 0 && near.hops + far.hops < max_hops {
            let meeting = if near.width <= far.width {
                near.grow(far, out)?
            } else {
                far.grow(near, out)?.map(|(after, edge, before)| (before, edge, after))
            };
            let Some((before, edge, after)) = meeting else { continue };
            if !out.detail.any() {
                return out.pair(origin, goal, near.hops + far.hops + 1, 0);
            }
            trace.clear();
            trace.climb(before, near.hops, &near.parents)?;
            trace.nodes.reverse();
            trace.edges.reverse();
            trace.edges.push(edge)?;
            trace.climb(after, far.hops, &far.parents)?;
            return out.path(origin, trace, Heading::Outward);
        }
        Ok(())
    }
}
