//! Strongly connected components (Tarjan 1972), on a stack of its own. O(edges).

use super::ids::NodeId;
use super::memory::{Buffer, Stack};
use super::neighbours::Lists;
use super::work::Work;
use crate::error::Result;

pub struct Components {
    /// For each node, that of its component. They are numbered as they close, so no edge leads to a greater one.
    numbers: Buffer<u32>,
    is_on_cycle: Buffer<u8>,
}

/// A node's low link once its component is closed.
const CLOSED: u32 = u32::MAX;

impl Components {
    pub fn new(lists: Lists, work: &Work) -> Result<Self> {
        let (budget, count) = (&work.budget, lists.node_count());
        let (mut numbers, mut is_on_cycle) =
            (Buffer::<u32>::zeroed(count, budget)?, Buffer::<u8>::zeroed(count, budget)?);
        // Zero until a node is met. Nodes are numbered from 1 by their place among those that are open.
        let mut lows = Buffer::<u32>::zeroed(count, budget)?;
        let (lows, mut open) = (&mut lows[..], Stack::<NodeId>::new(budget));
        // Each node of the path, with its number and the next of its edges.
        let mut path = Stack::<(NodeId, u32, usize)>::new(budget);
        let mut closed = 0;
        for root in (0..count as u32).map(NodeId) {
            let mut entered = (lows[root.index()] == 0).then_some(root);
            loop {
                work.check()?;
                if let Some(node) = entered.take() {
                    open.push(node)?;
                    lows[node.index()] = open.len() as u32;
                    path.push((node, open.len() as u32, lists.range(node).start))?;
                }
                let Some((node, number, next)) = path.last_mut() else { break };
                let (node, number) = (*node, *number);
                for &far in &lists.nodes[*next..lists.range(node).end] {
                    if lows[far.index()] == 0 {
                        // The edge is read again when the search returns.
                        entered = Some(far);
                        break;
                    }
                    lows[node.index()] = lows[node.index()].min(lows[far.index()]);
                    is_on_cycle[node.index()] |= u8::from(lows[far.index()] != CLOSED);
                    *next += 1;
                }
                if entered.is_none() && path.pop().is_some() && lows[node.index()] == number {
                    for member in open[number as usize - 1..].iter() {
                        (lows[member.index()], numbers[member.index()]) = (CLOSED, closed);
                    }
                    closed += 1;
                    open.truncate(number as usize - 1);
                }
            }
        }
        Ok(Components { numbers, is_on_cycle })
    }

    #[inline]
    pub fn number(&self, node: NodeId) -> u32 {
        self.numbers[node.index()]
    }

    #[inline]
    pub fn are_together(&self, a: NodeId, b: NodeId) -> bool {
        self.numbers[a.index()] == self.numbers[b.index()]
    }

    pub fn is_on_cycle(&self, node: NodeId) -> bool {
        self.is_on_cycle[node.index()] == 1
    }
}
