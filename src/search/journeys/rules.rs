//! When a walk may start on an edge or go on by one, and at which instants it then enters and leaves that edge.

use std::ops::Range;

use super::openings::Openings;
use crate::error::Result;
use crate::graph::{Buffer, Direction, EdgeId, EdgeIds, Metric, NULL, NodeId, Stack, Step, Weight, Window, Work};
use crate::search::automaton::Order;
use crate::search::ends::Goals;
use crate::search::product::Network;
use crate::search::request::Request;

/// An edge in the direction of the search.
#[derive(Clone, Copy)]
pub struct Leg {
    pub edge: EdgeId,
    pub to: NodeId,
    pub trip: u32,
    /// It can be entered from `value` to `until`. Entered at `value`, it lands at `landing`.
    pub value: u64,
    pub until: u64,
    pub landing: u64,
}

/// All that matters of a walk, besides its last edge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Walk {
    /// When it entered its first edge, and its last.
    pub first: u64,
    pub entry: u64,
    pub landing: u64,
    pub hops: u32,
    pub changes: u32,
    pub spent: Weight,
}

pub struct Rules<'a> {
    pub network: &'a Network<'a>,
    pub request: &'a Request,
    pub metric: Metric<'a>,
    pub is_strict: bool,
    /// Given if edges stay open. The code of a step is when it closes, or 0 if that is when it opens.
    openings: Option<Openings>,
    /// For each node, how many of `max_hops` a walk may have used when it comes there. Empty if it may have used all.
    most_hops: Buffer<u32>,
}

impl Leg {
    #[inline]
    pub fn is_ride_after(&self, before: &Leg) -> bool {
        self.trip != NULL && self.trip == before.trip
    }
}

impl<'a> Rules<'a> {
    /// The automaton must repeat one rising link. Edges that stay open must be searched from the sources.
    pub fn new(network: &'a Network<'a>, request: &'a Request, work: &Work) -> Result<Self> {
        let graph = network.graph;
        let openings = graph.open_until.as_ref().map(|closings| {
            let closing = |step: &Step| Some(closings.get(graph.row(step.edge))).filter(|&code| code > step.value);
            Openings::new(network.adjacency.beside(work, |step| closing(step).unwrap_or(0))?, work)
        });
        let metric = graph.scale.metric(network.direction);
        Ok(Rules { metric, openings: openings.transpose()?, ..Rules::for_edges(network, request) })
    }

    /// For walks from the sources whose legs are known by their edges, whatever the network's direction.
    pub fn for_edges(network: &'a Network<'a>, request: &'a Request) -> Self {
        let is_strict = request.automaton.only_link().is_some_and(|link| link.order == Order::LESS);
        Rules {
            network,
            request,
            metric: network.graph.scale.metric(Direction::Forward),
            is_strict,
            openings: None,
            most_hops: Buffer::default(),
        }
    }

    /// Rules out the walks that, whatever the values, are too far from every goal for `max_hops`.
    pub fn heading_for(mut self, goals: Goals, work: &Work) -> Result<Self> {
        let (Goals::Only(goals), Some(max_hops)) = (goals, self.request.max_hops) else { return Ok(self) };
        let (graph, direction) = (self.network.graph, self.network.direction.opposite());
        let (neighbours, mut queue) = (graph.neighbours(direction, EdgeIds::Dropped, work)?, Stack::new(&work.budget));
        self.most_hops = Buffer::zeroed(graph.node_count(), &work.budget)?;
        goals.iter().for_each(|goal| self.most_hops[goal.index()] = max_hops);
        queue.extend(goals.iter().copied())?;
        let mut next = 0;
        while let Some(&node) = queue.get(next).filter(|node| self.most_hops[node.index()] > 1) {
            work.check()?;
            for &before in neighbours.lists().of(node) {
                if self.most_hops[before.index()] == 0 {
                    self.most_hops[before.index()] = self.most_hops[node.index()] - 1;
                    queue.push(before)?;
                }
            }
            next += 1;
        }
        Ok(self)
    }

    pub fn has_open_edges(&self) -> bool {
        self.network.graph.open_until.is_some()
    }

    /// Whether a walk that lands sooner may go on wherever a later one may.
    pub fn is_sooner_better(&self) -> bool {
        self.request.max_gap.is_none() && self.request.criteria.is_empty()
    }

    #[inline]
    pub fn leg(&self, position: usize) -> Leg {
        let Step { to, edge, value, .. } = self.network.adjacency.steps[position];
        let until = self.openings.as_ref().map_or(value, |openings| openings.closing(position).max(value));
        Leg {
            edge,
            to,
            trip: self.network.trip(position),
            value,
            until,
            landing: self.network.adjacency.landing(position),
        }
    }

    /// The same for an edge whose position is not known. The search must run from the sources.
    pub fn leg_of(&self, edge: EdgeId, to: NodeId) -> Leg {
        let (graph, row) = (self.network.graph, self.network.graph.row(edge));
        let value = graph.value.as_ref().map_or(0, |codes| codes.get(row));
        let [until, landing] = [&graph.open_until, &graph.arrival]
            .map(|codes| codes.as_ref().map_or(value, |own| own.get(row).max(value)));
        Leg { edge, to, trip: graph.trip_of(edge), value, until, landing }
    }

    /// The positions of a node's steps whose values are in a window.
    #[inline]
    pub fn opening_within(&self, node: NodeId, window: Window) -> Range<usize> {
        let adjacency = &self.network.adjacency;
        let (all, end) = (adjacency.leaving(node), window.until.checked_add(1));
        let start = adjacency.seek(all.clone(), window.start);
        start..end.map_or(all.end, |end| adjacency.seek(start..all.end, end))
    }

    /// The positions of a node's steps that opened by an instant, and stay open at least until then.
    #[inline]
    pub fn open_at(&self, node: NodeId, instant: u64) -> impl Iterator<Item = usize> {
        self.openings.iter().flat_map(move |openings| {
            openings.at(self.opening_within(node, Window { start: 0, until: instant }), instant.max(1))
        })
    }

    /// Those of a node's steps that can be entered in a window. One may come twice.
    pub fn usable_within(&self, node: NodeId, window: Window) -> impl Iterator<Item = usize> {
        self.opening_within(node, window).chain(self.open_at(node, window.start))
    }

    /// The last instant at which a walk may land.
    #[inline]
    pub fn deadline(&self, first: u64, window: Window) -> u64 {
        self.request.max_span.map_or(window.until, |span| window.until.min(self.metric.furthest(first, span)))
    }

    #[inline]
    pub fn accepts(&self, walk: &Walk) -> bool {
        walk.hops >= self.request.min_hops
    }

    pub fn start(&self, leg: &Leg, window: Window) -> Option<Walk> {
        let entry = Some(leg.value.max(window.start)).filter(|&entry| entry <= leg.until)?;
        let empty = Walk { first: entry, entry, landing: entry, hops: 0, changes: 0, spent: 0 };
        self.enter(&empty, leg, (entry, 0), window)
    }

    /// The walk with one more edge, which must leave the node at which the edge `before` ends.
    #[inline]
    pub fn follow(&self, walk: &Walk, [before, leg]: [&Leg; 2], window: Window) -> Result<Option<Walk>> {
        let is_ride = leg.is_ride_after(before);
        let (min_gap, max_gap) = if is_ride { (0, None) } else { (self.request.min_gap, self.request.max_gap) };
        let gap = || self.metric.distance(walk.landing, leg.value);
        let is_later = leg.value > walk.landing || (leg.value == walk.landing && !self.is_strict);
        let entry = if is_later && (min_gap == 0 || gap() >= min_gap) {
            Some(leg.value).filter(|_| max_gap.is_none_or(|most| gap() <= most))
        } else if leg.until > leg.value {
            Some(self.metric.after(walk.landing, min_gap).max(leg.value)).filter(|&entry| entry <= leg.until)
        } else {
            None
        };
        match entry.and_then(|entry| self.enter(walk, leg, (entry, (!is_ride).into()), window)) {
            Some(longer) if self.network.are_linked(before.edge, leg.edge)? => Ok(Some(longer)),
            _ => Ok(None),
        }
    }

    /// The walk after it has entered an edge at an instant, with so many more changes, if it then keeps to its bounds.
    #[inline]
    pub fn enter(&self, walk: &Walk, leg: &Leg, (entry, changes): (u64, u32), window: Window) -> Option<Walk> {
        let (request, allowance) = (self.request, self.network.allowance);
        let landing = if entry == leg.value {
            leg.landing
        } else {
            self.metric.after(entry, self.metric.distance(leg.value, leg.landing)).max(leg.landing)
        };
        let spent = allowance.map_or(0, |allowance| allowance.after(walk.spent, leg.edge));
        let (hops, changes) = (walk.hops.checked_add(1)?, walk.changes + changes);
        let fits = landing <= self.deadline(walk.first, window)
            && self.most_hops.get(leg.to.index()).copied().or(request.max_hops).is_none_or(|most| hops <= most)
            && request.max_changes.is_none_or(|most| changes <= most)
            && allowance.is_none_or(|allowance| spent <= allowance.limit);
        fits.then_some(Walk { first: walk.first, entry, landing, hops, changes, spent })
    }

    /// Refuses a walk that is to be reported, if it lands later than the type of the values can say.
    pub fn check_landing(&self, walk: &Walk, last: &Leg) -> Result<()> {
        if walk.landing == last.landing {
            Ok(())
        } else {
            self.network.graph.scale.checked_instant(walk.landing).map(drop)
        }
    }
}
