//! Earliest arrivals from 256 sources at once, where edges take time, stay open, or need a least gap between them.
//!
//! It is the sweep with one bit per source, and a queue of what is yet to happen: bits land at a node, and a gap later
//! may leave it. They then take that node's edges as those open, and at once any that are still open.
//! O((edges × sources / 256 + rows) × log), and for each row the edges that are open at its target just then.

use super::lanes::{LANES, Lanes, any, combine, report};
use crate::error::Result;
use crate::graph::{Buffer, Chronicle, Column, Direction, Graph, Metric, NodeId, Run, Ties, Work, prefetch};
use crate::search::ends::Searches;
use crate::search::output::Output;
use crate::search::product::Queue;

/// How many edges before its turn the cells of an edge's ends are fetched.
const AHEAD: usize = 16;
/// So many edges are taken between two looks for an interrupt.
const EDGES_AT_ONCE: usize = 1 << 12;

/// The edges in order of value, each with its landing and the last instant at which it is open.
pub struct Timetable<'g> {
    graph: &'g Graph,
    chronicle: Chronicle<[u64; 2]>,
    ties: Ties,
    /// If it is not zero, it counts codes.
    min_gap: u128,
}

impl<'g> Timetable<'g> {
    pub fn new(graph: &'g Graph, (ties, min_gap): (Ties, u128), work: &Work) -> Result<Self> {
        let later = |run: &Run, edge: usize| {
            let code = |codes: &Option<Column<u64>>| codes.as_ref().map_or(0, |own| own.get(graph.row(run.id(edge))));
            [&graph.arrival, &graph.open_until].map(|codes| code(codes).max(run.value(edge)))
        };
        let chronicle = Chronicle::new(&graph.edges(Direction::Forward).runs(), later, work)?;
        Ok(Timetable { graph, chronicle, ties, min_gap })
    }

    /// The first code at which a walk may go on after a landing.
    #[inline]
    fn ready(&self, landing: u64, metric: &Metric) -> Option<u64> {
        if self.graph.open_until.is_some() {
            return Some(metric.after(landing, self.min_gap));
        }
        landing.checked_add(self.min_gap.max((self.ties == Ties::Block).into()).try_into().ok()?)
    }
}

/// At one instant, they happen in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    WindowEnds,
    Landing,
    /// At an instant that is a sum, which the values' type may not hold.
    LateLanding,
    Readiness,
}

pub struct TimedSweeper<'a> {
    timetable: &'a Timetable<'a>,
    searches: &'a Searches,
    metric: Metric<'a>,
    /// For each node, the searches that have landed there, and those that may leave it.
    reached: Buffer<Lanes>,
    ready: Buffer<Lanes>,
    /// For each node the last of its edges to open, and for each of those the one before, counted from 1. An edge that
    /// has closed leaves its list when that is next read.
    last_opened: Buffer<u32>,
    opened_before: Buffer<u32>,
    queue: Queue<(u64, Happening, NodeId, Lanes)>,
    /// The searches whose windows have not ended.
    running: Lanes,
}

impl<'a> TimedSweeper<'a> {
    pub fn new(timetable: &'a Timetable<'a>, searches: &'a Searches, out: &Output) -> Result<Self> {
        let (graph, budget) = (timetable.graph, &out.work.budget);
        Ok(TimedSweeper {
            timetable,
            searches,
            metric: graph.scale.metric(Direction::Forward),
            reached: Buffer::zeroed(graph.node_count(), budget)?,
            ready: Buffer::zeroed(graph.node_count(), budget)?,
            last_opened: Buffer::zeroed(graph.node_count(), budget)?,
            opened_before: Buffer::zeroed(timetable.chronicle.entries().len(), budget)?,
            queue: Queue::new(budget),
            running: Lanes::default(),
        })
    }

    /// Sweeps for the searches from `batch * LANES` on.
    pub fn run(&mut self, batch: usize, out: &mut Output) -> Result<()> {
        let (first, Timetable { chronicle, ties, min_gap, .. }) = (batch * LANES, self.timetable);
        let origins = &self.searches.origins[first..self.searches.count().min(first + LANES)];
        for (lane, origin) in origins.iter().enumerate() {
            let own = std::array::from_fn(|word| u64::from(word == lane / 64) << (lane % 64));
            self.running = combine(self.running, own, |a, b| a | b);
            self.queue.push((origin.window.start, Happening::Readiness, origin.node, own))?;
            if let Some(end) = origin.window.until.checked_add(1) {
                self.queue.push((end, Happening::WindowEnds, origin.node, own))?;
            }
        }
        // A later edge of the same value may yet make a node ready for one that is open only for an instant.
        let are_all_listed = *ties == Ties::Chain && *min_gap == 0;
        let start = origins.iter().map(|origin| origin.window.start).min().unwrap_or(0);
        for (entries, offset) in chronicle.entries().chunks(EDGES_AT_ONCE).zip((0..).step_by(EDGES_AT_ONCE)) {
            out.step(entries.len())?;
            for (entry, index) in entries.iter().zip(offset..).filter(|(entry, _)| { entry.payload }[1] >= start) {
                let (from, to, value, [landing, until]) = (entry.from, entry.to, entry.value, entry.payload);
                let [later_from, later_to] = chronicle.ends(index + AHEAD);
                prefetch(&self.ready, later_from.index());
                prefetch(&self.reached, later_to.index());
                while self.queue.peek().is_some_and(|next| next.0 <= value) {
                    self.happen(first, out)?;
                }
                if until > value || are_all_listed {
                    self.opened_before[index] =
                        std::mem::replace(&mut self.last_opened[from.index()], index as u32 + 1);
                }
                self.send(self.ready[from.index()], (landing, Happening::Landing, to))?;
            }
            if !any(self.running) {
                break;
            }
        }
        while self.queue.peek().is_some() {
            self.happen(first, out)?;
        }
        self.running = Lanes::default();
        self.reached.fill(Lanes::default());
        self.ready.fill(Lanes::default());
        self.last_opened.fill(0);
        Ok(())
    }

    #[inline]
    fn send(&mut self, lanes: Lanes, (landing, happening, to): (u64, Happening, NodeId)) -> Result<()> {
        let fresh = combine(combine(lanes, self.running, |a, b| a & b), self.reached[to.index()], |a, b| a & !b);
        if any(fresh) { self.queue.push((landing, happening, to, fresh)) } else { Ok(()) }
    }

    fn happen(&mut self, first: usize, out: &mut Output) -> Result<()> {
        let Some((now, happening, node, lanes)) = self.queue.pop() else { return Ok(()) };
        out.toil(1)?;
        if happening == Happening::WindowEnds {
            self.running = combine(self.running, lanes, |a, b| a & !b);
            return Ok(());
        } else if happening == Happening::Readiness {
            return self.leave(node, lanes, now, out);
        }
        let known = &mut self.reached[node.index()];
        let fresh = combine(combine(lanes, self.running, |a, b| a & b), *known, |a, b| a & !b);
        if !any(fresh) {
            return Ok(());
        }
        *known = combine(*known, fresh, |a, b| a | b);
        if happening == Happening::LateLanding && self.searches.shared_goals().is_none_or(|goals| goals.contains(node))
        {
            self.timetable.graph.scale.checked_instant(now)?;
        }
        report(self.searches, first, fresh, node, (0, now), out)?;
        match self.timetable.ready(now, &self.metric) {
            Some(ready) if ready == now => self.leave(node, fresh, now, out),
            Some(ready) => self.queue.push((ready, Happening::Readiness, node, fresh)),
            None => Ok(()),
        }
    }

    /// Lets some searches leave a node from now on.
    fn leave(&mut self, node: NodeId, lanes: Lanes, now: u64, out: &mut Output) -> Result<()> {
        let ready = &mut self.ready[node.index()];
        *ready = combine(*ready, lanes, |a, b| a | b);
        // The last edge of the list that is kept, and the next to look at.
        let (mut kept, mut next) = (None::<usize>, self.last_opened[node.index()]);
        while let Some(index) = (next as usize).checked_sub(1) {
            out.step(1)?;
            let entry = self.timetable.chronicle.entries()[index];
            let [landing, until] = entry.payload;
            next = self.opened_before[index];
            match kept {
                _ if until >= now => {
                    let late = self.metric.after(now, self.metric.distance(entry.value, landing)).max(landing);
                    let happening =
                        if now == entry.value { (landing, Happening::Landing) } else { (late, Happening::LateLanding) };
                    self.send(lanes, (happening.0, happening.1, entry.to))?;
                    kept = Some(index);
                }
                Some(kept) => self.opened_before[kept] = next,
                None => self.last_opened[node.index()] = next,
            }
        }
        Ok(())
    }
}
