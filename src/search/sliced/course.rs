//! One slice's edges in an order in which a single pass, forward or backward, follows every chain among them.

use std::sync::Arc;

use super::timing::Timing;
use crate::error::Result;
use crate::graph::{
    Buffer, Chronicle, Column, Direction, Entry, Event, Graph, Run, Stack, Ties, Timeline, Untangler, Window, Work,
};

/// So many edges are taken between two looks for an interrupt.
const EDGES_AT_ONCE: usize = 1 << 14;

pub enum Course {
    Instant(Arc<Timeline>),
    /// So many of the edges, each with its landing.
    Timed(Buffer<Event>, Buffer<u64>, usize),
}

/// Consecutive edges.
#[derive(Clone, Copy)]
pub struct Leg<'a> {
    pub events: &'a [Event],
    /// Empty if the edges take no time.
    landings: &'a [u64],
    /// None of these edges lands later, nor any before them.
    pub last_landing: u64,
}

impl Leg<'_> {
    #[inline(always)]
    pub fn landing(&self, index: usize) -> u64 {
        self.landings.get(index).copied().unwrap_or(self.events[index].value)
    }
}

/// Of the edges of one value, only those that take no time can chain. They come first, untangled.
fn timed(graph: &Graph, arrivals: &Column<u64>, ties: Ties, work: &Work) -> Result<Course> {
    let landing = |run: &Run, edge: usize| arrivals.get(graph.row(run.id(edge)));
    let chronicle = Chronicle::new(&graph.edges(Direction::Forward).runs(), landing, work)?;
    let (budget, mut count) = (&work.budget, 0);
    let (mut events, mut landings) =
        (Buffer::zeroed(graph.edge_count(), budget)?, Buffer::zeroed(graph.edge_count(), budget)?);
    let mut add = |event: Event, landing: u64| {
        events.make_room(count + 1, budget)?;
        landings.make_room(count + 1, budget)?;
        (events[count], landings[count], count) = (event, landing, count + 1);
        Ok(())
    };
    let (mut untangler, mut instants) = (Untangler::new(budget), Stack::new(budget));
    let event = |entry: &Entry<u64>| Event { from: entry.from, to: entry.to, value: entry.value };
    for stretch in chronicle.stretches(Window::ALL) {
        work.check()?;
        let may_chain = |entry: &&Entry<u64>| stretch.is_tangled && ties == Ties::Chain && entry.payload == entry.value;
        instants.clear();
        instants.extend(stretch.entries.iter().filter(may_chain).map(event))?;
        let untangled = untangler.untangle(&instants, work)?;
        untangled.as_deref().unwrap_or(&instants).iter().try_for_each(|&own| add(own, own.value))?;
        stretch.entries.iter().filter(|entry| !may_chain(entry)).try_for_each(|own| add(event(own), own.payload))?;
    }
    Ok(Course::Timed(events, landings, count))
}

impl Course {
    pub fn new(graph: &Graph, timing: &Timing, work: &Work) -> Result<Self> {
        match &graph.arrival {
            Some(arrivals) => timed(graph, arrivals, timing.ties, work),
            None => graph.timeline(timing.ties, work).map(Course::Instant),
        }
    }

    pub fn legs(&self) -> Vec<Leg<'_>> {
        let mut last_landing = 0;
        let mut leg = |events: &[Event], landings: &[u64]| {
            let own = landings.iter().copied().max().or(events.last().map(|event| event.value));
            last_landing = last_landing.max(own.unwrap_or(0));
            last_landing
        };
        let pieces: Vec<(&[Event], &[u64])> = match self {
            Course::Instant(timeline) => timeline.pieces().map(|events| (events, &[][..])).collect(),
            Course::Timed(events, landings, count) => {
                events[..*count].chunks(EDGES_AT_ONCE).zip(landings.chunks(EDGES_AT_ONCE)).collect()
            }
        };
        pieces
            .into_iter()
            .map(|(events, landings)| Leg { events, landings, last_landing: leg(events, landings) })
            .collect()
    }
}
