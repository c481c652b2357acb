//! The nodes near a goal, by their hops to it. It grows only as fast as the search that it prunes spends steps, so it
//! costs a small search nothing, and turns a large one into a meeting in the middle.

use super::moves::Product;
use crate::error::Result;
use crate::graph::{Budget, Buffer, NodeId, Stack, Window};

/// A search takes so many steps before the ball starts, and then so many for each of the ball's.
const FREE_STEPS: u64 = 32;
const STEPS_FOR_ONE: u64 = 2;

pub struct Ball<'a> {
    /// Of the mirror. The ball ignores all but its edges and a window.
    product: Product<'a>,
    window: Window,
    /// One more than each node's hops, or zero if it is not found.
    marks: Buffer<u32>,
    /// The nodes in the order in which they were found, and the first whose edges are not yet read.
    queue: Stack<NodeId>,
    next: usize,
    /// The least hops of a node that is not found.
    beyond: u32,
    /// The search's steps at which to grow again, and those that growing has used up.
    due: u64,
    paid: u64,
}

impl<'a> Ball<'a> {
    pub fn new(far: Product<'a>, budget: &Budget) -> Result<Self> {
        let marks = Buffer::zeroed(far.network.graph.node_count(), budget)?;
        Ok(Ball {
            product: far,
            window: Window::ALL,
            marks,
            queue: Stack::new(budget),
            next: 0,
            beyond: 0,
            due: 0,
            paid: 0,
        })
    }

    /// `steps` are the search's so far, and `window` is the mirror's.
    #[inline]
    pub fn reset(&mut self, goal: NodeId, window: Window, steps: u64) -> Result<()> {
        self.queue.iter().for_each(|node| self.marks[node.index()] = 0);
        self.queue.clear();
        (self.window, self.next, self.beyond, self.paid) = (window, 0, 1, steps + FREE_STEPS);
        (self.marks[goal.index()], self.due) = (1, self.paid);
        self.queue.push(goal)
    }

    /// No walk from the node to the goal has fewer hops.
    #[inline]
    pub fn least_hops(&self, node: NodeId) -> u32 {
        if self.next == 0 { 0 } else { self.marks[node.index()].checked_sub(1).unwrap_or(self.beyond) }
    }

    /// Grows as far as the search's `steps` pay for, but not beyond `radius`, nor through a node that `is_banned`.
    #[inline]
    pub fn grow(&mut self, steps: u64, radius: u32, is_banned: impl Fn(NodeId) -> bool) -> Result<()> {
        while steps >= self.due {
            let Some(&node) = self.queue.get(self.next).filter(|_| self.beyond <= radius) else {
                self.due = u64::MAX;
                break;
            };
            let adjacency = &self.product.network.adjacency;
            let entering = &adjacency.steps[self.product.within(adjacency.leaving(node), self.window)];
            self.due = self.paid + (entering.len() as u64 + 4) * STEPS_FOR_ONE;
            if steps < self.due {
                break;
            }
            for earlier in entering.iter().map(|step| step.to).filter(|&earlier| !is_banned(earlier)) {
                if self.marks[earlier.index()] == 0 {
                    self.marks[earlier.index()] = self.beyond + 1;
                    self.queue.push(earlier)?;
                }
            }
            (self.next, self.paid) = (self.next + 1, self.due);
            self.beyond = self.queue.get(self.next).map_or(u32::MAX, |node| self.marks[node.index()]);
        }
        Ok(())
    }
}
