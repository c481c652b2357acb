//! Earliest arrivals from one source, on a timeline that is sorted already. O(edges), and it ends at the last goal.

use crate::error::Result;
use crate::graph::{Bits, Stack, Ties, Timeline};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

pub fn run(timeline: &Timeline, nodes: usize, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
    let (budget, window) = (&out.work.budget, origin.window);
    // The source is active from the start, but reached only by a cycle.
    let (mut active, mut reached) = (Bits::new(nodes, budget)?, Bits::new(nodes, budget)?);
    // Reached on the value `now`, and so not yet active under `Ties::Block`.
    let (mut pending, mut now, mut missing) = (Stack::new(budget), 0, goals.count().min(nodes));
    active.set(origin.node.index());
    for events in timeline.pieces().filter(|piece| piece[piece.len() - 1].value >= window.start) {
        if missing == 0 || events[0].value > window.until {
            break;
        }
        out.step(events.len())?;
        for event in events {
            if !pending.is_empty() && (event.value != now || timeline.ties == Ties::Chain) {
                pending.iter().for_each(|&node| active.set(node));
                pending.clear();
            }
            if active.get(event.from.index()) & !reached.get(event.to.index()) && window.contains(event.value) {
                reached.set(event.to.index());
                pending.push(event.to.index())?;
                now = event.value;
                if goals.contains(event.to) {
                    out.pair(origin, event.to, 0, event.value)?;
                    missing -= 1;
                }
            }
        }
    }
    Ok(())
}
