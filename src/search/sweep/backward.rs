//! Earliest arrivals at one target from every source: the sweep run from the end.
//!
//! After the edges of value v and above, `best[node]` is the least code on which
//! a walk from that node, using only those edges, lands at the target. O(edges).

use crate::error::Result;
use crate::graph::{Bits, Buffer, NodeId, Stack, Ties, Timeline};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

pub fn run(timeline: &Timeline, node_count: usize, target: &Origin, sources: Goals, out: &mut Output) -> Result<()> {
    let budget = &out.work.budget;
    let mut best = Buffer::<u64>::zeroed(node_count, budget)?;
    let (best, mut known) = (&mut best[..], Bits::new(node_count, budget)?);
    let mut pending: Stack<(NodeId, u64)> = Stack::new(budget);
    let settle = |pending: &mut Stack<(NodeId, u64)>, best: &mut [u64], known: &mut Bits| {
        while let Some((node, last)) = pending.pop() {
            best[node.index()] = if known.insert(node.index()) { last } else { last.min(best[node.index()]) };
        }
    };
    let mut now = 0;
    for events in timeline.pieces().rev() {
        out.step(events.len())?;
        for event in events.iter().rev() {
            if event.value != now || timeline.ties == Ties::Chain {
                settle(&mut pending, best, &mut known);
                now = event.value;
            }
            // Stopping at the target lands no later than going on and coming back.
            if event.to == target.node {
                pending.push((event.from, event.value))?;
            } else if known.get(event.to.index()) {
                pending.push((event.from, best[event.to.index()]))?;
            }
        }
    }
    settle(&mut pending, best, &mut known);
    known.ones().map(|node| NodeId(node as u32)).try_for_each(|node| match sources.contains(node) {
        true => out.pair(target, node, 0, best[node.index()]),
        false => out.toil(1),
    })
}
