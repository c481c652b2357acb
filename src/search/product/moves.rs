//! The rules of the product: which steps may start a walk, and which may follow one.
//!
//! Every kernel asks here, so each condition of a request is written once.

use std::ops::{Deref, DerefMut, Range};

use super::boxes::Query;
use super::criteria::all_hold;
use super::marks::{Claims, Shape};
use super::network::Network;
use super::phase::Phase;
use super::sieve::{Anchors, Candidates};
use crate::error::Result;
use crate::graph::{Budget, EdgeId, Metric, NULL, NodeId, Stack, Step, Window};
use crate::search::automaton::{Link, Order, State, StateId};
use crate::search::criterion::Anchor;
use crate::search::ends::Origin;
use crate::search::request::Request;

/// Steps that all lead to one phase.
#[derive(Clone)]
pub struct Span {
    pub positions: Range<usize>,
    pub phase: Phase,
    /// The steps of this trip are not meant: they have spans of their own.
    except_trip: u32,
}

/// A stack of spans, and the scratch space for finding them.
pub struct Spans {
    stack: Stack<Span>,
    query: Query,
}

/// Walks from one origin that are held to the same bounds: all of them, or those whose first edges are alike.
#[derive(Clone, Copy)]
pub struct Round {
    /// The first value, if they share it.
    pub first: u64,
    pub window: Window,
    /// Without a previous edge. A criterion whose anchor is not here is left out.
    pub anchors: Anchors,
}

/// The end of a step, as the next one sees it.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub node: NodeId,
    pub landing: u64,
    pub edge: EdgeId,
    pub trip: u32,
    pub position: Option<u32>,
}

impl Span {
    pub fn of_one(position: usize, phase: Phase) -> Span {
        Span { positions: position..position + 1, phase, except_trip: NULL }
    }
}

impl Spans {
    pub fn new(budget: &Budget) -> Self {
        Spans { stack: Stack::new(budget), query: Query::default() }
    }
}

impl Deref for Spans {
    type Target = Stack<Span>;

    #[inline]
    fn deref(&self) -> &Stack<Span> {
        &self.stack
    }
}

impl DerefMut for Spans {
    #[inline]
    fn deref_mut(&mut self) -> &mut Stack<Span> {
        &mut self.stack
    }
}

impl Round {
    /// Of all walks from anywhere.
    pub const UNBOUNDED: Round = Round { first: 0, window: Window::ALL, anchors: Anchors::NONE };

    pub fn of(origin: &Origin) -> Round {
        Round { first: 0, window: origin.window, anchors: Anchors { seed: Some(origin.seed), ..Anchors::NONE } }
    }

    pub fn mirrored(self) -> Round {
        Round { window: self.window.mirrored(), ..self }
    }
}

/// The steps by which a walk is to go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Onward {
    AnyStep,
    SameTrip,
}

/// Which of several arrivals at a node in one phase can go on wherever any of them can.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Nothing follows.
    None,
    Any,
    Least,
    Greatest,
    Extremes,
    /// Under an upper gap, `=` or a criterion, no arrival stands for another.
    Every,
}

#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub network: &'a Network<'a>,
    pub request: &'a Request,
    pub metric: Metric<'a>,
    /// [`Phase::hops`] stops here.
    last_hop: u32,
    /// The least [`Phase::hops`] at which a walk may end.
    accepting_hop: u32,
    /// Whether a walk ends at `last_hop`.
    ends_at_last_hop: bool,
    max_changes: Option<u32>,
}

impl<'a> Product<'a> {
    /// Holds walks to everything but `max_hops` and `max_span`, which a search can see to more cheaply.
    pub fn new(network: &'a Network<'a>, request: &'a Request) -> Self {
        let (metric, last_hop) = (network.graph.scale.metric(network.direction), request.min_hops - 1);
        let max_changes = request.max_changes;
        Product { network, request, metric, last_hop, accepting_hop: last_hop, ends_at_last_hop: false, max_changes }
    }

    /// Counts every hop, and so holds walks to `max_hops` too.
    pub fn counting_hops(self, max_hops: u32) -> Self {
        Product { last_hop: max_hops - 1, ends_at_last_hop: true, ..self }
    }

    /// Counts nothing, so it allows every walk that `self` does and maybe more.
    pub(super) fn relaxed(self) -> Self {
        Product { last_hop: 0, accepting_hop: 0, ends_at_last_hop: false, max_changes: None, ..self }
    }

    pub(super) fn shape(&self) -> Shape {
        let changes = self.max_changes.map_or(1, |changes| changes as usize + 1);
        Shape { states: self.network.automaton.states.len(), hops: self.last_hop as usize + 1, changes }
    }

    #[inline]
    pub(super) fn state(&self, phase: Phase) -> &'a State {
        &self.network.automaton.states[phase.state.index()]
    }

    /// The moves that [`successors`](Self::successors) tries, of which a large automaton has thousands.
    #[inline]
    pub(super) fn move_count(&self, phase: Phase) -> usize {
        self.state(phase).moves.len()
    }

    #[inline]
    pub(super) fn accepts(&self, phase: Phase) -> bool {
        self.state(phase).accepting && phase.hops >= self.accepting_hop
    }

    #[inline]
    pub(super) fn includes(&self, span: &Span, position: usize) -> bool {
        span.except_trip == NULL || self.network.trips.of_step[position] != span.except_trip
    }

    /// The ranges of the steps that a span at a node includes. Some may be empty.
    pub(super) fn ranges(&self, node: NodeId, span: &Span) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let rides = if span.except_trip == NULL { &[] } else { self.network.rides(node, span.except_trip) };
        let Range { mut start, end } = span.positions;
        let rides = rides[rides.partition_point(|&ride| (ride as usize) < start)..].iter().map(|&ride| ride as usize);
        rides
            .take_while(move |&ride| ride < end)
            .chain([end])
            .map(move |gap| std::mem::replace(&mut start, gap + 1)..gap)
    }

    pub(super) fn keeps(&self) -> Vec<Keep> {
        let states = &self.network.automaton.states;
        let is_compared = |to: StateId| {
            let anchors = Anchors { previous: Some(0), ..Anchors::NONE };
            self.network.sieve.applies(states[to.index()].label, anchors)
        };
        let keep = |&(link, to): &(Link, StateId)| match link.order {
            _ if link.compared && is_compared(to) => Keep::Every,
            _ if link.gapped && self.request.max_gap.is_some() => Keep::Every,
            Order::EQUAL => Keep::Every,
            Order::LESS | Order::AT_MOST => Keep::Least,
            Order::GREATER | Order::AT_LEAST => Keep::Greatest,
            Order::ANY if !link.gapped || self.request.min_gap == 0 => Keep::Any,
            _ => Keep::Extremes,
        };
        let both = |a, b| match (a, b) {
            (Keep::Every, _) | (_, Keep::Every) => Keep::Every,
            (Keep::None | Keep::Any, keep) | (keep, Keep::Any) => keep,
            _ if a == b => a,
            _ => Keep::Extremes,
        };
        states.iter().map(|state| state.moves.iter().map(keep).fold(Keep::None, both)).collect()
    }

    /// For each state, whether all arrivals at a node have the same ways on.
    pub(super) fn goes_by_node(&self) -> Vec<bool> {
        let by_node = |keep| matches!(keep, Keep::None | Keep::Any) && self.network.trips.of_step.is_empty();
        self.keeps().into_iter().map(by_node).collect()
    }

    /// Whether the first edge of a walk bounds those after it.
    pub(super) fn minds_first_edge(&self) -> bool {
        self.request.reads_first_edge() && !self.network.direction.is_mirrored()
    }

    /// The window of a walk whose first value is known.
    #[inline]
    pub(super) fn window_from(&self, first: u64, window: Window) -> Window {
        let until = self.request.max_span.map_or(u64::MAX, |span| self.metric.furthest(first, span));
        Window { until: window.until.min(until), ..window }
    }

    /// The round of the walks that start with one step, unless that fails a test beside itself.
    #[inline]
    pub(super) fn opened(&self, position: usize, round: Round) -> Result<Option<Round>> {
        let (step, mut anchors) = (self.network.adjacency.steps[position], round.anchors);
        if self.minds_first_edge() {
            let (row, tests) = (self.network.graph.row(step.edge), self.network.sieve.tests.iter());
            let own = tests.filter(|test| test.anchor() == Anchor::First { tests_itself: true });
            if !all_hold(own.map(|test| (test, [row; 2])))? {
                return Ok(None);
            }
            anchors.first = Some(row as u32);
        }
        Ok(Some(Round { first: step.value, window: self.window_from(step.value, round.window), anchors }))
    }

    /// Appends the steps on which a round's walks may start.
    #[inline]
    pub(super) fn starts(&self, node: NodeId, round: &Round, spans: &mut Spans) -> Result<()> {
        for (id, state) in self.network.automaton.ids().filter(|(_, state)| state.initial) {
            let all = self.network.adjacency.labelled(node, state.label);
            let candidates = Candidates { label: state.label, within: self.within(all.clone(), round.window), all };
            self.push(candidates, round.anchors, (Phase::uncounted(id), NULL), None, spans)?;
        }
        Ok(())
    }

    /// Appends the steps that may follow the one at `position`, but perhaps not those that are `taken`.
    /// They leave within the window, but may land after it.
    #[inline]
    pub(super) fn successors(
        &self,
        (position, phase): (usize, Phase),
        round: &Round,
        onward: Onward,
        taken: Option<&mut Claims>,
        spans: &mut Spans,
    ) -> Result<()> {
        let (adjacency, trip) = (&self.network.adjacency, self.network.trip(position));
        let Step { to: node, edge, .. } = adjacency.steps[position];
        self.after(
            (
                Arrival { node, landing: adjacency.landing(position), edge, trip, position: Some(position as u32) },
                phase,
            ),
            round,
            onward,
            taken,
            spans,
        )
    }

    /// The same for a step that need have no position.
    #[inline]
    pub(super) fn after(
        &self,
        (Arrival { node, landing, edge, trip, position }, phase): (Arrival, Phase),
        round: &Round,
        onward: Onward,
        mut taken: Option<&mut Claims>,
        spans: &mut Spans,
    ) -> Result<()> {
        if self.ends_at_last_hop && phase.hops == self.last_hop {
            return Ok(());
        }
        let hops = self.last_hop.min(phase.hops + 1);
        for &(link, state) in &self.state(phase).moves {
            let label = self.network.automaton.states[StateId::index(state)].label;
            let all = self.network.adjacency.labelled(node, label);
            if all.is_empty() {
                continue;
            }
            let anchors = Anchors {
                previous: link.compared.then(|| self.network.graph.row(edge) as u32),
                position,
                ..round.anchors
            };
            let (open, candidates) =
                (self.within(all.clone(), round.window), |within| Candidates { label, all: all.clone(), within });
            if trip != NULL {
                for allowed in self.linked(open.clone(), landing, Link { gapped: false, ..link }) {
                    let rides = self.network.rides(node, trip);
                    let rides = &rides[rides.partition_point(|&ride| (ride as usize) < allowed.start)..];
                    for ride in rides.iter().map(|&ride| ride as usize).take_while(|&ride| ride < allowed.end) {
                        self.push(
                            candidates(ride..ride + 1),
                            anchors,
                            (Phase { state, hops, ..phase }, NULL),
                            None,
                            spans,
                        )?;
                    }
                }
            }
            if onward == Onward::AnyStep && self.max_changes != Some(phase.changes) {
                let next = Phase { state, hops, changes: phase.changes + u32::from(self.max_changes.is_some()) };
                for allowed in self.linked(open, landing, link) {
                    self.push(candidates(allowed), anchors, (next, trip), taken.as_deref_mut(), spans)?;
                }
            }
        }
        Ok(())
    }

    /// Appends those of some steps that meet the criteria.
    #[inline(always)]
    fn push(
        &self,
        candidates: Candidates,
        anchors: Anchors,
        (phase, except_trip): (Phase, u32),
        taken: Option<&mut Claims>,
        Spans { stack, query }: &mut Spans,
    ) -> Result<()> {
        if candidates.within.is_empty() {
            return Ok(());
        } else if !self.network.sieve.applies(candidates.label, anchors) {
            return stack.push(Span { positions: candidates.within, phase, except_trip });
        }
        let before = stack.len();
        self.network.sieve.sift(candidates, anchors, (query, taken.map(|claims| (claims, phase))), |position| {
            match stack[before..].last_mut() {
                Some(span) if span.positions.end == position => span.positions.end += 1,
                _ => stack.push(Span { positions: position..position + 1, phase, except_trip })?,
            }
            Ok(())
        })
    }

    /// The end of the first steps of a range whose values are `before`.
    #[inline]
    fn split(&self, range: &Range<usize>, before: impl Fn(u64) -> bool) -> usize {
        range.start + self.network.adjacency.steps[range.clone()].partition_point(|step: &Step| before(step.value))
    }

    #[inline]
    pub(super) fn within(&self, mut range: Range<usize>, window: Window) -> Range<usize> {
        if window.start > 0 {
            range.start = self.network.adjacency.seek(range.clone(), window.start);
        }
        range.start..self.past(&range, window.until)
    }

    /// The end of the first steps of a range whose values are at most `code`.
    #[inline]
    fn past(&self, range: &Range<usize>, code: u64) -> usize {
        code.checked_add(1).map_or(range.end, |next| self.network.adjacency.seek(range.clone(), next))
    }

    /// The steps of a range that `link` allows after `landing`: those below it, and those from it on.
    #[inline]
    fn linked(&self, all: Range<usize>, landing: u64, link: Link) -> [Range<usize>; 2] {
        let (min_gap, max_gap) = if link.gapped { (self.request.min_gap, self.request.max_gap) } else { (0, None) };
        if link.order == Order::ANY && min_gap == 0 && max_gap.is_none() {
            return [all, 0..0];
        }
        let gap = |value| self.metric.distance(landing, value);
        let equal = link.order.allows(Order::EQUAL) && min_gap == 0;
        let (mut below, mut above) = (0..0, 0..0);
        if link.order.allows(Order::GREATER) {
            below.start =
                max_gap.map_or(all.start, |most| self.split(&all, |value| value < landing && gap(value) > most));
            below.end = self.split(&all, |value| value < landing && (min_gap == 0 || gap(value) >= min_gap));
        }
        if equal || link.order.allows(Order::LESS) {
            above.start = match equal {
                true => self.network.adjacency.seek(all.clone(), landing),
                false if min_gap == 0 => self.past(&all, landing),
                false => self.split(&all, |value| value <= landing || gap(value) < min_gap),
            };
            let rest = above.start..all.end;
            above.end = match max_gap {
                _ if !link.order.allows(Order::LESS) => self.past(&rest, landing),
                Some(most) if self.metric.counts_codes() => self.past(&rest, self.metric.furthest(landing, most)),
                Some(most) => self.split(&rest, |value| gap(value) <= most),
                None => all.end,
            };
        }
        [below, above]
    }
}
