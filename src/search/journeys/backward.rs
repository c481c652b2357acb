//! One best walk from many sources to one target, by a search from the target, where the mirror image cannot serve:
//! the edges stay open, or each source has a window.
//!
//! The rest of a walk, from some node on, has a *deadline* for entering its first edge. Entered at an instant t by then,
//! it lands at max(*floor*, t + *duration*): it may have to wait for an edge that opens later. Rests are taken in order
//! of floor, or of hops, so the first at a node is the best that starts there. A later one is of use only if it has a
//! later deadline or a shorter duration, and is offered only the edges that the others could not use fully.
//! O(edges × log), unless many rests at a node never wait.

use std::sync::Arc;

use super::bags::{Bags, Entry};
use super::journey::Journey;
use super::openings::Openings;
use super::rules::Rules;
use crate::error::{Result, refuse};
use crate::graph::{Adjacency, Column, Direction, Graph, MAX_ROWS, NodeId, Stack, Work};
use crate::search::automaton::{Link, Order};
use crate::search::ends::{Ends, Goals, Origin};
use crate::search::output::Output;
use crate::search::product::{Network, Queue};
use crate::search::request::{Goal, Mode, Request, Selector};

/// The edges into each node, latest landing first, and when they land if they are entered as late as can be.
pub struct Closings {
    adjacency: Arc<Adjacency>,
    last_landings: Openings,
}

impl Closings {
    /// Whether a search from the targets can serve. It adds and subtracts codes, unless all that it adds is zero.
    pub fn suit(graph: &Graph, request: &Request, ends: &Ends) -> bool {
        let rises = |link| [Order::LESS, Order::AT_MOST].map(Link::ordered).contains(&link);
        let is_plain = request.automaton.only_link().is_some_and(rises)
            && request.has_only_links()
            && request.max_gap.is_none()
            && graph.trip.is_none()
            && graph.unique.is_none();
        let wants_one_walk = match request.goal {
            // Its walks repeat no node but their first. That is no edge either, unless they go out and back on one.
            Goal::Paths(_, Mode::Trail) if graph.has_two_way_edges() => false,
            // A search by hops does not know when its walks land, so one deadline must do for all.
            Goal::Paths(Selector::Shortest(1), _) => ends.end_together(),
            goal => matches!(goal, Goal::Reach | Goal::Paths(Selector::Earliest, _)),
        };
        let mut codes = graph.value.iter().chain(&graph.arrival).flat_map(Column::cells);
        let can_add =
            || graph.scale.metric(Direction::Forward).counts_codes() && codes.all(|code| graph.scale.is_finite(code));
        is_plain && wants_one_walk && ((request.min_gap == 0 && graph.arrival.is_none()) || { can_add }())
    }

    pub fn new(graph: &Graph, work: &Work) -> Result<Self> {
        let adjacency = graph.adjacency(Direction::Mirrored, 1, work)?;
        let last_landings = adjacency.beside(work, |step| {
            let code = |codes: &Option<Column<u64>>| codes.as_ref().map(|codes| codes.get(graph.row(step.edge)));
            let stay =
                code(&graph.open_until).zip(code(&graph.value)).map_or(0, |(until, value)| until.saturating_sub(value));
            (!step.value).saturating_add(stay)
        })?;
        Ok(Closings { adjacency, last_landings: Openings::new(last_landings, work)? })
    }
}

#[derive(Clone, Copy)]
struct Rest {
    position: u32,
    /// The rest after its first edge, if it has more.
    next: u32,
    hops: u32,
    deadline: u64,
    floor: u64,
    duration: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    FewestHops,
    Soonest { minds_hops: bool },
}

impl Aim {
    /// Whether the first rest, which is taken sooner, is as good as the second in all but its deadline.
    fn covers(self, a: &Rest, b: &Rest) -> bool {
        match self {
            Aim::FewestHops => true,
            Aim::Soonest { minds_hops } => {
                let lands_no_later = a.duration <= b.duration || a.deadline.saturating_add(a.duration) <= b.floor;
                lands_no_later && (!minds_hops || a.hops <= b.hops)
            }
        }
    }
}

/// Where the walks start.
#[derive(Clone, Copy)]
pub enum Sources<'s> {
    Nodes(Goals<'s>),
    /// In the order of their nodes.
    Seeded(&'s [Origin]),
}

pub struct Backward<'a> {
    /// From the sources, to write walks out.
    rules: &'a Rules<'a>,
    closings: &'a Closings,
    aim: Aim,
    rests: Stack<Rest>,
    /// For each node, the rests that have been taken. An entry's landing is the deadline, inverted.
    taken: Bags,
    /// For each seeded source, the landing and the rest of its best walk so far.
    best: Stack<Option<(u64, u32)>>,
    /// No walk may enter an edge before this.
    start: u64,
    /// The floor or the hops, the deadline inverted, and the number.
    queue: Queue<(u64, u64, u32)>,
    journey: Journey,
}

impl<'a> Backward<'a> {
    pub fn new(rules: &'a Rules<'a>, closings: &'a Closings, out: &Output) -> Result<Self> {
        let (budget, nodes) = (&out.work.budget, rules.network.graph.node_count());
        Ok(Backward {
            rules,
            closings,
            aim: match rules.request.goal {
                Goal::Paths(Selector::Shortest(_), _) => Aim::FewestHops,
                _ => Aim::Soonest { minds_hops: rules.request.max_hops.is_some() },
            },
            rests: Stack::new(budget),
            taken: Bags::new(nodes, budget)?,
            best: Stack::new(budget),
            start: 0,
            queue: Queue::new(budget),
            journey: Journey::new(budget),
        })
    }

    /// The latest deadline of the rests that were taken at a node, and cover another.
    fn covered(&self, node: NodeId, rest: &Rest) -> Option<u64> {
        let as_good =
            self.taken.entries(node.index()).filter(|known| self.aim.covers(&self.rests[known.label()], rest));
        as_good.map(|known| !known.landing).max()
    }

    /// `out` must be for searches from the sources.
    pub fn run(&mut self, target: NodeId, sources: Sources, out: &mut Output) -> Result<()> {
        self.taken.clear();
        self.rests.clear();
        self.queue.clear();
        let (Closings { adjacency, last_landings }, request) = (self.closings, self.rules.request);
        let origins = if let Sources::Seeded(origins) = sources { origins } else { &[] };
        self.best.clear();
        self.best.resize(origins.len(), None)?;
        self.start = origins.iter().map(|origin| origin.window.start).min().unwrap_or(0);
        let until = origins.iter().map(|origin| origin.window.until).max().unwrap_or(u64::MAX);
        let gap = u64::try_from(request.min_gap.max(self.rules.is_strict.into())).unwrap_or(u64::MAX);
        let empty = Rest { position: 0, next: u32::MAX, hops: 0, deadline: until, floor: 0, duration: 0 };
        let in_time = |node, latest: u64| adjacency.seek(adjacency.leaving(node), !latest)..adjacency.leaving(node).end;
        in_time(target, until).try_for_each(|position| self.offer(position, (&empty, u32::MAX), 0, out))?;
        let mut missing = if let Sources::Nodes(nodes) = sources { nodes.count() } else { usize::MAX };
        while let Some((.., number)) = self.queue.pop().filter(|_| missing > 0) {
            out.step(1)?;
            let rest = self.rests[number as usize];
            let node = adjacency.steps[rest.position as usize].to;
            let covered = self.covered(node, &rest);
            if covered.is_some_and(|deadline| deadline >= rest.deadline) {
                continue;
            }
            let is_first = self.taken.entries(node.index()).next().is_none();
            let beats = |a: &Entry, b: &Entry| {
                a.landing <= b.landing && self.aim.covers(&self.rests[a.label()], &self.rests[b.label()])
            };
            self.taken.admit((node.index(), usize::MAX), Entry::new(number, !rest.deadline), beats)?;
            match sources {
                Sources::Nodes(nodes) if is_first && nodes.contains(node) => {
                    missing -= 1;
                    self.report(&Origin::at(node), (rest.floor, number), target, out)?;
                }
                Sources::Nodes(_) => {}
                Sources::Seeded(origins) => self.note(origins, node, number, out)?,
            }
            let Some(latest) = rest.deadline.checked_sub(gap).filter(|_| request.max_hops != Some(rest.hops)) else {
                continue;
            };
            let least = covered.and_then(|deadline| deadline.checked_sub(gap)).map_or(0, |landing| landing + 1);
            for position in last_landings.at(in_time(node, latest), least) {
                self.offer(position, (&rest, number), gap, out)?;
            }
        }
        for (index, origin) in origins.iter().enumerate() {
            self.best[index].map_or(Ok(()), |best| self.report(origin, best, target, out))?;
        }
        Ok(())
    }

    /// Offers a rest to the sources at its node.
    fn note(&mut self, origins: &[Origin], node: NodeId, number: u32, out: &mut Output) -> Result<()> {
        let (first, rest) = (origins.partition_point(|origin| origin.node < node), &self.rests[number as usize]);
        for (Origin { window, .. }, best) in
            origins[first..].iter().take_while(|own| own.node == node).zip(&mut self.best[first..])
        {
            out.step(1)?;
            let landing = rest.floor.max(window.start.saturating_add(rest.duration));
            let is_better = best.is_none_or(|(known, _)| landing < known && self.aim != Aim::FewestHops);
            if window.start <= rest.deadline && landing <= window.until && is_better {
                *best = Some((landing, number));
            }
        }
        Ok(())
    }

    /// Puts an edge before a rest, which it must be able to land in time for.
    fn offer(&mut self, position: usize, (rest, next): (&Rest, u32), gap: u64, out: &mut Output) -> Result<()> {
        out.step(1)?;
        let Closings { adjacency, last_landings } = self.closings;
        let (step, value) = (adjacency.steps[position], !adjacency.landing(position));
        let taken = !step.value - value;
        let duration = taken.saturating_add(gap).saturating_add(rest.duration);
        let deadline = last_landings.closing(position).min(rest.deadline - gap) - taken;
        let floor = rest.floor.max(value.saturating_add(duration));
        // Most rests wait somewhere whenever they are entered. Their duration is then nothing to tell them apart by.
        let duration = if deadline.saturating_add(duration) <= floor { 0 } else { duration };
        let longer = Rest { position: position as u32, next, hops: rest.hops + 1, deadline, floor, duration };
        if deadline < self.start || self.covered(step.to, &longer).is_some_and(|deadline| deadline >= longer.deadline) {
            return Ok(());
        } else if self.rests.len() >= MAX_ROWS {
            refuse!("one search needs more than {MAX_ROWS} partial paths; narrow it or filter the edges");
        }
        let key = if self.aim == Aim::FewestHops { longer.hops.into() } else { longer.floor };
        self.queue.push((key, !longer.deadline, self.rests.len() as u32))?;
        self.rests.push(longer)
    }

    fn report(
        &mut self,
        origin: &Origin,
        (landing, number): (u64, u32),
        target: NodeId,
        out: &mut Output,
    ) -> Result<()> {
        let (Rules { network: Network { graph, .. }, request, .. }, rests) = (self.rules, &self.rests);
        let (first, steps) = (&rests[number as usize], &self.closings.adjacency.steps);
        if matches!(request.goal, Goal::Paths(_, Mode::Acyclic)) && graph.original(target) == origin.node {
            return Ok(());
        } else if !out.detail.any() {
            // Only a sum can pass the values' type.
            let is_sum = graph.open_until.is_some() && (request.min_gap > 0 || graph.arrival.is_some());
            return out.pair(
                origin,
                target,
                first.hops,
                if is_sum { graph.scale.checked_instant(landing)? } else { landing },
            );
        }
        self.journey.legs.clear();
        for rest in std::iter::successors(Some(first), |rest| rests.get(rest.next as usize)) {
            let to = rests.get(rest.next as usize).map_or(target, |next| steps[next.position as usize].to);
            self.journey.legs.push(self.rules.leg_of(steps[rest.position as usize].edge, to))?;
        }
        self.journey.report(self.rules, origin, out)
    }
}
