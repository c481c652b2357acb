//! Breadth-first search from one node. O(edges).
//!
//! Given the reversed edges too, it optimises its direction (Beamer et al.,
//! 2012): while the frontier is wide, each node not yet found looks for a parent
//! in it and stops at the first.

use super::parents::Parent;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Lists, NodeId, Stack};
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};

/// Looking from below pays once the frontier holds this share of the nodes. It
/// also bounds how often a search scans all nodes.
const WIDE_FRONTIER: usize = 16;

pub struct SingleBfs<'a> {
    forward: Lists<'a>,
    backward: Option<Lists<'a>>,
    found: Bits,
    frontier: Bits,
    /// The origin, then each node found, level by level.
    queue: Stack<NodeId>,
    /// Empty unless paths are wanted.
    parents: Buffer<Parent>,
    trace: Trace,
}

impl<'a> SingleBfs<'a> {
    pub fn new(forward: Lists<'a>, backward: Option<Lists<'a>>, out: &Output) -> Result<Self> {
        let (budget, nodes) = (&out.work.budget, forward.node_count());
        let (found, frontier) = (Bits::new(nodes, budget)?, Bits::new(nodes, budget)?);
        let parents = Buffer::zeroed(if out.detail.any() { nodes } else { 0 }, budget)?;
        Ok(SingleBfs {
            forward,
            backward,
            found,
            frontier,
            queue: Stack::new(budget),
            parents,
            trace: Trace::new(budget),
        })
    }

    /// Reports each goal within `max_hops`; the origin itself only if `cycles`.
    pub fn run(&mut self, origin: &Origin, goals: Goals, max_hops: u32, cycles: bool, out: &mut Output) -> Result<()> {
        self.queue.iter().for_each(|node| self.found.unset(node.index()));
        self.queue.clear();
        self.queue.push(origin.node)?;
        let (mut level, mut hops, mut missing) = (0..1, 0, goals.count());
        while !level.is_empty() && hops < max_hops && missing > 0 {
            hops += 1;
            self.expand(level.clone(), out)?;
            level = level.end..self.queue.len();
            for index in level.clone() {
                let node = self.queue[index];
                out.toil(1)?;
                if !goals.contains(node) {
                    continue;
                }
                missing -= 1;
                if node == origin.node && !cycles {
                    continue;
                } else if out.detail.any() {
                    self.trace.clear();
                    self.trace.climb(node, hops, &self.parents)?;
                    out.path(origin, &self.trace, Heading::Inward)?;
                } else {
                    out.pair(origin, node, hops, 0)?;
                }
            }
        }
        Ok(())
    }

    fn expand(&mut self, level: std::ops::Range<usize>, out: &mut Output) -> Result<()> {
        let (lists, parents) = (self.forward, &mut self.parents[..]);
        if level.len() * WIDE_FRONTIER > lists.node_count() {
            self.frontier.clear();
            self.queue[level.clone()].iter().for_each(|node| self.frontier.set(node.index()));
            if let Some(backward) = self.backward {
                return self.expand_from_below(backward, out);
            }
            // In order of id, the frontier reads its edges from front to back.
            self.queue[level.clone()]
                .iter_mut()
                .zip(self.frontier.ones())
                .for_each(|(slot, node)| slot.0 = node as u32);
        }
        for index in level {
            let node = self.queue[index];
            let range = lists.range(node);
            out.step(range.len() + 1)?;
            for (position, &next) in range.clone().zip(&lists.nodes[range]) {
                if !self.found.get(next.index()) {
                    self.found.set(next.index());
                    self.queue.push(next)?;
                    if let Some(parent) = parents.get_mut(next.index()) {
                        *parent = [node.0, lists.edge(position).0];
                    }
                }
            }
        }
        Ok(())
    }

    fn expand_from_below(&mut self, backward: Lists, out: &mut Output) -> Result<()> {
        let parents = &mut self.parents[..];
        for node in (0..backward.node_count() as u32).map(NodeId) {
            if self.found.get(node.index()) {
                continue;
            }
            let mut range = backward.range(node);
            let start = range.start;
            if let Some(position) = range.find(|&position| self.frontier.get(backward.nodes[position].index())) {
                self.found.set(node.index());
                self.queue.push(node)?;
                if let Some(parent) = parents.get_mut(node.index()) {
                    *parent = [backward.nodes[position].0, backward.edge(position).0];
                }
            }
            out.step(range.start - start)?;
            out.toil(1)?;
        }
        Ok(())
    }
}
