//! Earliest arrivals from one source, without sorting all the edges.
//!
//! Only an edge into a node not yet reached can matter, and there are soon few. So the values from the source's first
//! edge on are taken in a few stages. Each picks out such edges and deals them into piles by value. Of a pile, only the
//! edges that leave a reached node, or can follow one that does, are sorted. O(edges).

use crate::error::Result;
use crate::graph::{
    Bits, Edges, Event, NodeId, Picks, Piles, Run, Sorter, Stack, Ties, Untangler, Window, Work, ones, sample_values,
};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

/// A stage ends after so many eighths of the edges. Each costs a scan, about a tenth of splitting them all.
const STAGE_ENDS: [usize; 2] = [2, 4];
/// A pile whose edges form longer chains than this is sorted whole. Each link costs a pass over it.
const MAX_CHAIN: usize = 4;

/// Hears of each node that is reached, with its arrival, and says whether more are wanted.
pub trait Report: FnMut(NodeId, u64, &mut Output) -> Result<bool> {}
impl<F: FnMut(NodeId, u64, &mut Output) -> Result<bool>> Report for F {}

pub struct Sweep {
    ties: Ties,
    /// The source is active from the start, but reached only by a cycle.
    active: Bits,
    reached: Bits,
    has_reached_any: bool,
    /// Reached on the current value, and so not yet active under [`Ties::Block`].
    pending: Stack<NodeId>,
    /// Scratch space of [`Sweep::usable`], empty between its calls.
    entered: Bits,
    sorter: Sorter<Event>,
    untangler: Untangler,
}

pub fn run(edges: Edges, ties: Ties, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
    let mut missing = goals.count().min(edges.table.node_count());
    arrivals(edges, ties, ([origin.node].into_iter(), origin.window), out, reporter(origin, goals, &mut missing))
}

/// Writes a row for each goal, of which so many are still missing.
pub fn reporter(origin: &Origin, goals: Goals, missing: &mut usize) -> impl Report {
    move |node, value, out: &mut Output| {
        if goals.contains(node) {
            out.pair(origin, node, 0, value)?;
            *missing -= 1;
        }
        Ok(*missing > 0)
    }
}

/// Reports each node with its earliest arrival from any of some starts, until `report` wants no more.
pub fn arrivals(
    edges: Edges,
    ties: Ties,
    (starts, window): (impl Iterator<Item = NodeId>, Window),
    out: &mut Output,
    report: impl FnMut(NodeId, u64, &mut Output) -> Result<bool>,
) -> Result<()> {
    Sweep::new(edges.table.node_count(), ties, starts, out.work)?.take(edges, window, out, report)
}

/// The least value in the window on which an edge leaves one of some nodes. No walk from them has an earlier edge.
fn first_departure(runs: &[Run], nodes: &Bits, window: Window, work: &Work) -> Result<Option<u64>> {
    let of_runs = work.map(runs.iter().map(Run::size).sum(), runs.iter().collect(), |run| {
        let leaving = Picks::leaving(run, nodes);
        Ok(leaving.edges().map(|edge| run.value(edge)).filter(|&value| window.contains(value)).min())
    })?;
    Ok(of_runs.into_iter().flatten().min())
}

fn stages(sample: &[u64], window: Window) -> Vec<Window> {
    let (mut stages, mut start) = (Vec::new(), window.start);
    for &until in STAGE_ENDS.iter().filter_map(|eighths| sample.get(sample.len() * eighths / 8)) {
        if (start..window.until).contains(&until) {
            stages.push(Window { start, until });
            start = until + 1;
        }
    }
    stages.push(Window { start, ..window });
    stages
}

/// Puts the events that leave some nodes before the others, and counts them.
fn move_to_front(events: &mut [Event], nodes: &Bits) -> usize {
    let mut count = 0;
    for start in (0..events.len()).step_by(64) {
        let block = &events[start..events.len().min(start + 64)];
        let leaving = block.iter().rev().fold(0, |mask, event| mask << 1 | u64::from(nodes.get(event.from.index())));
        for index in ones(leaving) {
            events.swap(count, start + index);
            count += 1;
        }
    }
    count
}

impl Sweep {
    pub fn new(nodes: usize, ties: Ties, starts: impl Iterator<Item = NodeId>, work: &Work) -> Result<Self> {
        let budget = &work.budget;
        let (mut active, reached, pending) = (Bits::new(nodes, budget)?, Bits::new(nodes, budget)?, Stack::new(budget));
        let (entered, sorter, untangler) = (Bits::new(nodes, budget)?, Sorter::new(budget), Untangler::new(budget));
        starts.for_each(|node| active.set(node.index()));
        Ok(Sweep { ties, active, reached, has_reached_any: false, pending, entered, sorter, untangler })
    }

    /// Goes on over some edges, whose values are all later than any that it has taken.
    pub fn take(&mut self, edges: Edges, window: Window, out: &mut Output, mut report: impl Report) -> Result<()> {
        let (work, runs, goes_on) = (out.work, edges.runs(), self.has_reached_any);
        let start = if goes_on { Some(window.start) } else { first_departure(&runs, &self.active, window, work)? };
        let Some(window) = start.map(|start| Window { start, ..window }) else { return Ok(()) };
        let (sample, mut events) = (sample_values(&runs, window), Stack::new(&work.budget));
        for stage in if goes_on { vec![window] } else { stages(&sample, window) } {
            let (reached, is_last) = (&self.reached, stage.until == window.until);
            // The test that keeps fewer edges goes first. The last stage spans half of them.
            let pick = |run: &Run| {
                if stage.start == window.start && !goes_on {
                    Picks::within(run, stage)
                } else if is_last {
                    Picks::avoiding(run, reached).filter(|edge| stage.contains(run.value(edge)))
                } else {
                    Picks::within(run, stage).filter(|edge| !reached.get(run.to[edge] as usize))
                }
            };
            let sample: Vec<u64> = sample.iter().copied().filter(|&value| stage.contains(value)).collect();
            let piles = Piles::new(&runs, pick, &sample, work)?;
            for pile in 0..piles.count() {
                out.step(piles.size(pile))?;
                let fresh = piles.gather(pile, |event| !self.reached.get(event.to.index()), &mut events, work)?;
                let usable = self.usable(fresh, work)?;
                if !self.follow(usable, out, &mut report)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn activate(active: &mut Bits, pending: &mut Stack<NodeId>) {
        pending.iter().for_each(|node| active.set(node.index()));
        pending.clear();
    }

    /// Moves to the front, and returns, at least those events that some chain of them leads to from an active node.
    fn usable<'e>(&mut self, events: &'e mut [Event], work: &Work) -> Result<&'e mut [Event]> {
        let (mut marked, mut count) = (0, move_to_front(events, &self.active));
        for _ in 0..MAX_CHAIN {
            if marked == count {
                break;
            }
            work.check()?;
            events[marked..count].iter().for_each(|event| self.entered.set(event.to.index()));
            (marked, count) = (count, count + move_to_front(&mut events[count..], &self.entered));
        }
        events[..marked].iter().for_each(|event| self.entered.unset(event.to.index()));
        Ok(if marked == count { &mut events[..count] } else { events })
    }

    /// Returns whether more nodes are wanted.
    fn follow(&mut self, events: &mut [Event], out: &mut Output, report: &mut impl Report) -> Result<bool> {
        self.sorter.sort_by_value(events, out.work)?;
        let untangled = if self.ties == Ties::Chain { self.untangler.untangle(events, out.work)? } else { None };
        let (mut now, mut wants_more) = (0, true);
        for event in untangled.as_deref().unwrap_or(events) {
            if !self.pending.is_empty() && (event.value != now || self.ties == Ties::Chain) {
                Self::activate(&mut self.active, &mut self.pending);
            }
            if self.active.get(event.from.index()) && self.reached.insert(event.to.index()) {
                (now, self.has_reached_any) = (event.value, true);
                self.pending.push(event.to)?;
                wants_more = report(event.to, event.value, out)?;
            }
        }
        Self::activate(&mut self.active, &mut self.pending);
        Ok(wants_more)
    }
}
