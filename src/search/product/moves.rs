//! The rules of the product: which steps may start a walk, and which may follow one.
//!
//! Every kernel asks here, so each condition of a request is written once.

use std::ops::Range;

use super::marks::Shape;
use super::network::Network;
use super::objective::Objective;
use super::phase::Phase;
use crate::error::Result;
use crate::graph::{Metric, NULL, NodeId, Stack, Step, Window, Work, sort_checked};
use crate::search::automaton::{Link, Order, State, StateId};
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

/// The walks from one origin that share a first value, or all of them.
#[derive(Clone, Copy)]
pub struct Round {
    pub first: Option<u64>,
    pub window: Window,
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
    /// Under an upper gap or `=`, no arrival stands for another.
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

    pub(super) fn keeps(&self) -> Vec<Keep> {
        let keep = |link: &Link| match link.order {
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
        let states = &self.network.automaton.states;
        states.iter().map(|state| state.moves.iter().map(|step| keep(&step.0)).fold(Keep::None, both)).collect()
    }

    /// The window of a walk whose first value is known.
    pub(super) fn window_from(&self, first: u64, window: Window) -> Window {
        let until = self.request.max_span.map_or(u64::MAX, |span| self.metric.furthest(first, span));
        Window { until: window.until.min(until), ..window }
    }

    /// One round for all walks from the origin or, if their first value matters, one for each, latest first.
    pub(super) fn rounds(
        &self,
        origin: &Origin,
        objective: Objective,
        spans: &mut Stack<Span>,
        rounds: &mut Stack<Round>,
        work: &Work,
    ) -> Result<()> {
        let whole = Round { first: None, window: origin.window };
        rounds.clear();
        let by_first = matches!(objective, Objective::Latest | Objective::Fastest);
        if !by_first && self.request.max_span.is_none() {
            return rounds.push(whole);
        }
        spans.clear();
        self.starts(origin.node, whole, spans)?;
        let steps = &self.network.adjacency.steps;
        let firsts = spans.iter().flat_map(|span| span.positions.clone()).map(|position| Some(steps[position].value));
        rounds.extend(firsts.map(|first| Round { first, ..whole }))?;
        sort_checked(rounds, |round| std::cmp::Reverse(round.first), work)?;
        let mut previous = None;
        rounds.retain(|round| std::mem::replace(&mut previous, round.first) != round.first);
        for round in rounds.iter_mut() {
            work.check()?;
            round.window = self.window_from(round.first.unwrap_or(0), round.window);
        }
        Ok(())
    }

    /// Appends the steps on which a round's walks may start.
    pub(super) fn starts(&self, node: NodeId, round: Round, spans: &mut Stack<Span>) -> Result<()> {
        let window = round.first.map_or(round.window, |first| Window { start: first, until: first });
        for (id, state) in self.network.automaton.ids().filter(|(_, state)| state.initial) {
            let positions = self.within(self.network.adjacency.labelled(node, state.label), window);
            push(spans, positions, Phase { state: id, hops: 0, changes: 0 }, NULL)?;
        }
        Ok(())
    }

    /// Appends the steps that may follow the one at `position`.
    /// They leave within the window, but may land after it.
    #[inline]
    pub(super) fn successors(
        &self,
        position: usize,
        phase: Phase,
        window: Window,
        onward: Onward,
        spans: &mut Stack<Span>,
    ) -> Result<()> {
        if self.ends_at_last_hop && phase.hops == self.last_hop {
            return Ok(());
        }
        let adjacency = &self.network.adjacency;
        let (node, landing, trip) =
            (adjacency.steps[position].to, adjacency.landing(position), self.network.trip(position));
        let hops = self.last_hop.min(phase.hops + 1);
        for &(link, state) in &self.state(phase).moves {
            let label = self.network.automaton.states[StateId::index(state)].label;
            let all = self.within(adjacency.labelled(node, label), window);
            if trip != NULL {
                for allowed in self.linked(all.clone(), landing, Link { gapped: false, ..link }) {
                    let rides = self.network.rides(node, trip);
                    let rides = &rides[rides.partition_point(|&ride| (ride as usize) < allowed.start)..];
                    for ride in rides.iter().map(|&ride| ride as usize).take_while(|&ride| ride < allowed.end) {
                        push(spans, ride..ride + 1, Phase { state, hops, ..phase }, NULL)?;
                    }
                }
            }
            if onward == Onward::AnyStep && self.max_changes != Some(phase.changes) {
                let changes = phase.changes + u32::from(self.max_changes.is_some());
                for allowed in self.linked(all, landing, link) {
                    push(spans, allowed, Phase { state, hops, changes }, trip)?;
                }
            }
        }
        Ok(())
    }

    /// The end of the first steps of a range whose values are `before`.
    #[inline]
    fn split(&self, range: &Range<usize>, before: impl Fn(u64) -> bool) -> usize {
        range.start + self.network.adjacency.steps[range.clone()].partition_point(|step: &Step| before(step.value))
    }

    #[inline]
    fn within(&self, range: Range<usize>, window: Window) -> Range<usize> {
        if window == Window::ALL {
            return range;
        }
        self.split(&range, |value| value < window.start)..self.split(&range, |value| value <= window.until)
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
                true => self.split(&all, |value| value < landing),
                false => self.split(&all, |value| value <= landing || (min_gap > 0 && gap(value) < min_gap)),
            };
            let most = if link.order.allows(Order::LESS) { max_gap } else { Some(0) };
            above.end = most.map_or(all.end, |most| self.split(&all, |value| value <= landing || gap(value) <= most));
        }
        [below, above]
    }
}

#[inline]
fn push(spans: &mut Stack<Span>, positions: Range<usize>, phase: Phase, except_trip: u32) -> Result<()> {
    if positions.is_empty() { Ok(()) } else { spans.push(Span { positions, phase, except_trip }) }
}
