//! The dynamic program under a strict order and no other condition between edges: one pass in order of value, in which
//! each node has the total of the walks that have come to it so far. The leveled graph is never built. O(edges × lanes).

use super::semiring::{Semiring, Slot};
use crate::error::Result;
use crate::graph::{Buffer, Chronicle, EdgeId, Entry, NodeId, Stack, Stretch, Work, prefetch};
use crate::search::ends::Origin;
use crate::search::request::{Among, Request};

/// So few lanes cost less than finding out whether they are needed.
const FEW_LANES: u32 = 4;
/// With more lanes than this for each edge, the unfolding takes less memory.
const MAX_LANES_FOR_AN_EDGE: usize = 24;

/// What an edge needs is fetched so many edges ahead.
const AHEAD: usize = 24;

/// How a node keeps its walks apart by their hops.
#[derive(Clone, Copy)]
pub enum HopLanes {
    /// One lane has the shortest, of at most so many hops.
    Shortest { most: u32 },
    /// Lane `i` has those of `i + 1` hops. The last also has all longer ones, unless that is the most allowed.
    Counted { count: u32, least: u32, is_bounded: bool },
}

impl HopLanes {
    /// `None` if it would take too many.
    pub fn new(
        (request, among): (&Request, Among),
        (chronicle, nodes): (&Chronicle<EdgeId>, usize),
        origins: &[Origin],
        work: &Work,
    ) -> Result<Option<Self>> {
        let (least, mut most) = (request.min_hops, request.max_hops);
        if among == Among::Shortest {
            return Ok((least == 1).then_some(HopLanes::Shortest { most: most.unwrap_or(u32::MAX) }));
        } else if most > Some(FEW_LANES) && Some(longest_walk((chronicle, nodes), origins, work)?) <= most {
            most = None;
        }
        let count = most.unwrap_or(least);
        let are_few = count as usize * nodes <= MAX_LANES_FOR_AN_EDGE * chronicle.entries().len();
        Ok(are_few.then_some(HopLanes::Counted { count, least, is_bounded: most.is_some() }))
    }

    fn count(self) -> usize {
        if let HopLanes::Counted { count, .. } = self { count as usize } else { 1 }
    }

    /// The lane and the slot's hops after one more edge, unless that is one too many.
    #[inline(always)]
    fn after(self, lane: usize, hops: u32) -> Option<(usize, u32)> {
        match self {
            HopLanes::Shortest { most } => (hops < most).then_some((0, hops + 1)),
            HopLanes::Counted { count, .. } if lane + 1 < count as usize => Some((lane + 1, 1)),
            HopLanes::Counted { is_bounded, .. } => (!is_bounded).then_some((lane, 1)),
        }
    }
}

/// No walk from the origins has more hops than this. It may be too high, as it lets equal values follow each other.
fn longest_walk((chronicle, nodes): (&Chronicle<EdgeId>, usize), origins: &[Origin], work: &Work) -> Result<u32> {
    // For each node, one more than the hops, or zero.
    let mut lengths = Buffer::<u32>::zeroed(nodes, &work.budget)?;
    origins.iter().for_each(|origin| lengths[origin.node.index()] = 1);
    for &Entry { from, to, .. } in chronicle.entries() {
        work.check()?;
        let before = lengths[from.index()];
        lengths[to.index()] = lengths[to.index()].max(before + u32::from(before > 0));
    }
    Ok(lengths.iter().max().map_or(0, |most| most.saturating_sub(1)))
}

/// Reports each node with the total of some of its walks, perhaps several times.
pub fn run<S: Semiring>(
    (chronicle, lanes, origin): (&Chronicle<EdgeId>, HopLanes, &Origin),
    (nodes, semiring): (usize, &mut S),
    work: &Work,
    mut report: impl FnMut(NodeId, Slot<S::Total>, &S) -> Result<()>,
) -> Result<()> {
    let width = lanes.count();
    let mut slots = Buffer::<Slot<S::Total>>::zeroed(nodes * width, &work.budget)?;
    let (slots, mut pending) = (&mut slots[..], Stack::new(&work.budget));
    for Stretch { start, entries, is_tangled } in chronicle.stretches(origin.window) {
        work.check()?;
        for (index, &Entry { from, to, payload: edge, .. }) in (start..).zip(entries) {
            for node in chronicle.ends(index + AHEAD) {
                prefetch(slots, node.index() * width);
            }
            chronicle.entries().get(index + AHEAD).into_iter().for_each(|later| semiring.prepare(later.payload));
            let mut land = |slots: &mut [Slot<S::Total>], (lane, hops): (usize, u32), before, semiring: &mut S| {
                let (index, slot) = (to.index() * width + lane, Slot { hops, total: semiring.extend(before, edge)? });
                if is_tangled {
                    pending.push((index, slot))
                } else {
                    slots[index].offer(slot, semiring);
                    Ok(())
                }
            };
            // The last lane goes first, so that a self-loop reads each before it writes it.
            for lane in (0..width).rev() {
                let Slot { hops, total } = slots[from.index() * width + lane];
                if let Some(next) = lanes.after(lane, hops).filter(|_| hops > 0) {
                    land(slots, next, total, semiring)?;
                }
            }
            if from == origin.node {
                land(slots, (0, 1), semiring.start(), semiring)?;
            }
        }
        pending.iter().for_each(|&(index, slot)| slots[index].offer(slot, semiring));
        pending.clear();
    }
    let first_lane = if let HopLanes::Counted { least, .. } = lanes { least as usize - 1 } else { 0 };
    for (node, slots) in (0..).map(NodeId).zip(slots.chunks(width)) {
        work.check()?;
        slots[first_lane..].iter().filter(|slot| slot.hops > 0).try_for_each(|&slot| report(node, slot, semiring))?;
    }
    Ok(())
}
