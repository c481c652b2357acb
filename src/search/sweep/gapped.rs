//! Earliest arrivals from one source when the gaps between edges are bounded.
//!
//! An upper gap breaks "earlier is better": with `a -1-> b`, `a -8-> b` and
//! `b -9-> c`, a gap of 2 lets only the later arrival go on. So each node keeps
//! its *latest* arrival that is old enough to leave on; younger ones wait in a
//! queue, which the sweep fills in order. O(edges).

use crate::error::Result;
use crate::graph::{Bits, Buffer, Edges, NodeId, Stack, Ties, Timeline};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;
use crate::search::request::Request;

pub fn run(
    edges: Edges,
    timeline: &Timeline,
    request: &Request,
    origin: &Origin,
    goals: Goals,
    out: &mut Output,
) -> Result<()> {
    let (budget, node_count, metric) = (&out.work.budget, edges.table.node_count(), edges.metric());
    let (mut reached, mut active) = (Bits::new(node_count, budget)?, Bits::new(node_count, budget)?);
    let mut latest = Buffer::<u64>::zeroed(node_count, budget)?;
    let latest = &mut latest[..];
    let (mut queue, mut head) = (Stack::<(NodeId, u64)>::new(budget), 0);
    let (max_gap, window) = (request.max_gap.unwrap_or(u128::MAX), origin.window);
    let may_leave = |arrival: u64, now: u64| {
        (arrival < now || timeline.ties == Ties::Chain) && metric.distance(arrival, now) >= request.min_gap
    };
    let mut missing = goals.count();

    for events in timeline.pieces() {
        out.step(events.len())?;
        for event in events.iter().filter(|event| (window.start..=window.until).contains(&event.value)) {
            while let Some(&(node, arrival)) = queue.get(head).filter(|waiting| may_leave(waiting.1, event.value)) {
                latest[node.index()] = arrival;
                active.set(node.index());
                head += 1;
            }
            let from = event.from.index();
            if event.from == origin.node || (active.get(from) && metric.distance(latest[from], event.value) <= max_gap)
            {
                queue.push((event.to, event.value))?;
                if reached.insert(event.to.index()) && goals.contains(event.to) {
                    out.pair(origin, event.to, 0, event.value)?;
                    missing -= 1;
                }
            }
        }
        if missing == 0 {
            break;
        }
        if head * 2 > queue.len() {
            queue.copy_within(head.., 0);
            queue.truncate(queue.len() - head);
            head = 0;
        }
    }
    Ok(())
}
