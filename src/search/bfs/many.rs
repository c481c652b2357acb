//! Multi-source breadth-first search (Then et al., "The More the Merrier", 2014).
//!
//! 256 searches share each visit to a node, a bit each. It gives distances but no paths.

use crate::error::Result;
use crate::graph::{Buffer, Lists, NodeId, Stack};
use crate::search::ends::Searches;
use crate::search::output::Output;
use crate::search::sweep::lanes::{LANES, Lanes, any, combine, report};

pub struct LaneBfs<'a> {
    lists: Lists<'a>,
    searches: &'a Searches,
    /// For each node, the searches that have found it, and those that found it on this level.
    marks: Buffer<[Lanes; 2]>,
    marked: Stack<NodeId>,
    frontier: Stack<(NodeId, Lanes)>,
    next: Stack<NodeId>,
}

impl<'a> LaneBfs<'a> {
    pub fn new(lists: Lists<'a>, searches: &'a Searches, out: &Output) -> Result<Self> {
        let budget = &out.work.budget;
        let (marked, frontier, next) = (Stack::new(budget), Stack::new(budget), Stack::new(budget));
        Ok(LaneBfs { lists, searches, marks: Buffer::zeroed(lists.node_count(), budget)?, marked, frontier, next })
    }

    /// Runs the searches from `batch * LANES` on. An origin finds itself only if `cycles`.
    pub fn run(&mut self, batch: usize, max_hops: u32, cycles: bool, out: &mut Output) -> Result<()> {
        let (first, marks) = (batch * LANES, &mut self.marks[..]);
        while let Some(node) = self.marked.pop() {
            marks[node.index()] = Default::default();
        }
        self.frontier.clear();
        for (lane, origin) in self.searches.origins[first..].iter().take(LANES).enumerate() {
            let mut lanes = Lanes::default();
            lanes[lane / 64] = 1 << (lane % 64);
            self.frontier.push((origin.node, lanes))?;
            if !cycles {
                marks[origin.node.index()][0][lane / 64] |= lanes[lane / 64];
                self.marked.push(origin.node)?;
            }
        }
        let mut hops = 0;
        while !self.frontier.is_empty() && hops < max_hops {
            hops += 1;
            while let Some((node, lanes)) = self.frontier.pop() {
                out.step(self.lists.of(node).len() + 1)?;
                for &next in self.lists.of(node) {
                    let [found, now] = &mut marks[next.index()];
                    let fresh = combine(lanes, *found, |a, b| a & !b);
                    if any(fresh) {
                        if !any(*found) {
                            self.marked.push(next)?;
                        }
                        if !any(*now) {
                            self.next.push(next)?;
                        }
                        (*found, *now) = (combine(*found, fresh, |a, b| a | b), combine(*now, fresh, |a, b| a | b));
                    }
                }
            }
            while let Some(node) = self.next.pop() {
                let lanes = std::mem::take(&mut marks[node.index()][1]);
                self.frontier.push((node, lanes))?;
                out.toil(1)?;
                report(self.searches, first, lanes, node, (hops, 0), out)?;
            }
        }
        Ok(())
    }
}
