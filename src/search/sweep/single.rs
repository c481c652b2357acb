//! Earliest arrivals from one source, without sorting all the edges.
//!
//! The edges are split by value once. Of each bucket only the edges into nodes
//! not yet reached can matter, and only those are sorted. O(edges).

use crate::error::Result;
use crate::graph::{Bits, Edges, NodeId, Sorter, Stack, Ties, Untangler, partition_by_value};
use crate::search::{Goals, Origin, Output};

pub fn run(edges: Edges, ties: Ties, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
    let work = out.work;
    let mut buckets = partition_by_value(edges, work)?;
    // The source is active from the start, but reached only by a cycle.
    let mut active = Bits::new(edges.graph.node_count(), &work.budget)?;
    let mut reached = Bits::new(edges.graph.node_count(), &work.budget)?;
    active.set(origin.node.index());
    let mut pending: Stack<NodeId> = Stack::new(&work.budget);
    let (mut sorter, mut untangler) = (Sorter::new(&work.budget), Untangler::new(&work.budget));
    let (mut missing, window) = (goals.count(), origin.window);

    for bucket in buckets.slices_mut() {
        out.step(bucket.len())?;
        let (mut kept, mut usable) = (0, false);
        for next in 0..bucket.len() {
            let event = bucket[next];
            bucket[kept] = event;
            let useful = !reached.get(event.to.index()) & (event.value >= window.start) & (event.value <= window.until);
            kept += usize::from(useful);
            usable |= useful & active.get(event.from.index());
        }
        if !usable {
            continue;
        }
        let events = &mut bucket[..kept];
        sorter.sort_by_value(events, work)?;
        let untangled = if ties == Ties::Chain { untangler.untangle(events, work)? } else { None };
        let mut now = 0;
        for event in untangled.as_deref().unwrap_or(events) {
            if !pending.is_empty() && (event.value != now || ties == Ties::Chain) {
                pending.iter().for_each(|node| active.set(node.index()));
                pending.clear();
            }
            if active.get(event.from.index()) && reached.insert(event.to.index()) {
                now = event.value;
                pending.push(event.to)?;
                if goals.contains(event.to) {
                    out.pair(origin, event.to, 0, event.value)?;
                    missing -= 1;
                }
            }
        }
        if missing == 0 {
            break;
        }
        pending.iter().for_each(|node| active.set(node.index()));
        pending.clear();
    }
    Ok(())
}
