//! The dynamic program where any edge may follow any, and the graph has no cycle: one pass over its nodes in topological
//! order. The graph is its own unfolding, so none is built. O(edges).

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::semiring::{Semiring, Slot};
use crate::error::Result;
use crate::graph::{Buffer, Neighbours, NodeId, Work, prefetch};

/// Edges between two looks for an interrupt.
const PIECE: usize = 1 << 16;
/// What a node needs is fetched so many nodes ahead.
const AHEAD: usize = 6;

pub struct Acyclic {
    neighbours: Arc<Neighbours>,
    /// Every edge leads to a later node.
    order: Buffer<NodeId>,
}

impl Acyclic {
    /// `None` if there is a cycle, or a path of more than `max_hops`. It takes the nodes level by level (Kahn 1962).
    pub fn new(neighbours: Arc<Neighbours>, max_hops: u32, work: &Work) -> Result<Option<Self>> {
        let (lists, nodes) = (neighbours.lists(), neighbours.lists().node_count());
        let mut waiting = Buffer::<u32>::zeroed(nodes, &work.budget)?;
        let waiting = &mut waiting[..];
        for piece in lists.nodes.chunks(PIECE) {
            work.check()?;
            piece.iter().for_each(|node| waiting[node.index()] += 1);
        }
        // Each node is written after the last that is ready, and stays there only if it is ready too.
        let (mut order, mut count) = (Buffer::<NodeId>::zeroed(nodes + 1, &work.budget)?, 0);
        let ready = &mut order[..];
        for (node, &left) in (0..).map(NodeId).zip(&*waiting) {
            ready[count] = node;
            count += usize::from(left == 0);
        }
        let mut level = 0..count;
        for _ in 0..=max_hops {
            for index in level.clone() {
                work.check()?;
                lists.prepare(&ready[index..count], AHEAD);
                for &node in lists.of(ready[index]) {
                    waiting[node.index()] -= 1;
                    ready[count] = node;
                    count += usize::from(waiting[node.index()] == 0);
                }
            }
            level = level.end..count;
            if level.is_empty() {
                break;
            }
        }
        Ok((count == nodes && level.is_empty()).then_some(Acyclic { neighbours, order }))
    }

    pub fn edge_count(&self) -> usize {
        self.neighbours.lists().nodes.len()
    }

    /// Reports each node that the origin reaches, with the total of its walks.
    pub fn run<S: Semiring>(
        &self,
        origin: NodeId,
        semiring: &mut S,
        work: &Work,
        mut report: impl FnMut(NodeId, Slot<S::Total>, &S) -> Result<()>,
    ) -> Result<()> {
        let (lists, nodes) = (self.neighbours.lists(), self.neighbours.lists().node_count());
        let mut slots = Buffer::<Slot<S::Total>>::zeroed(nodes, &work.budget)?;
        let slots = &mut slots[..];
        slots[origin.index()] = Slot { hops: 1, total: semiring.start() };
        let order = &self.order[..nodes];
        for (index, &node) in order.iter().enumerate() {
            work.check()?;
            lists.prepare(&order[index..], 2 * AHEAD);
            if let Some(&later) = order.get(index + AHEAD) {
                prefetch(slots, later.index());
                lists.range(later).take(AHEAD).for_each(|position| semiring.prepare(lists.edge(position)));
            }
            let slot = slots[node.index()];
            if slot.hops == 0 {
                continue;
            } else if node != origin {
                report(node, slot, semiring)?;
            }
            for position in lists.range(node) {
                let total = semiring.extend(slot.total, lists.edge(position))?;
                let known = &mut slots[lists.nodes[position].index()];
                let total = select_unpredictable(known.hops == 0, total, semiring.merge(known.total, total));
                *known = Slot { hops: 1, total };
            }
        }
        Ok(())
    }
}
