//! The automaton and the graph's indexes, as all of a request's searches in one direction see them.

use std::sync::{Arc, OnceLock};

use super::allowance::Allowance;
use super::criteria::{Test, all_hold};
use super::sieve::Sieve;
use crate::error::{Error, Result};
use crate::graph::{Adjacency, Buffer, Direction, EdgeId, Graph, NULL, NodeId, Picks, Trips, Weight, Work, trim};
use crate::search::automaton::Automaton;
use crate::search::request::{Goal, Request};

pub struct Network<'g> {
    pub graph: &'g Graph,
    pub direction: Direction,
    pub adjacency: Arc<Adjacency>,
    /// The request's automaton, turned if this is the mirror.
    pub automaton: Automaton,
    /// Empty unless trips matter.
    pub(super) trips: Arc<Trips>,
    /// Each step's cost. Empty unless the search is for the cheapest.
    weights: Arc<Buffer<Weight>>,
    pub(super) sieve: Sieve<'g>,
    pub allowance: Option<Allowance<'g>>,
    /// The edges that it has of each run, unless it has all.
    kept: Option<Arc<[Picks]>>,
}

/// What the two directions have in common.
type Shared<'g> = (Arc<Vec<Test<'g>>>, Option<Allowance<'g>>, Option<Arc<[Picks]>>);

impl<'g> Network<'g> {
    pub fn new(graph: &'g Graph, direction: Direction, request: &Request, work: &Work) -> Result<Self> {
        Network::of_some(graph, direction, None, request, work)
    }

    /// For searches that end where they start. If such walks are short in value, most edges are on none.
    pub fn for_closed_walks(graph: &'g Graph, request: &Request, work: &Work) -> Result<Self> {
        let is_gapped = request.automaton.only_link().is_some_and(|link| link.gapped) && graph.arrival.is_none();
        let gaps = request.max_gap.zip(request.max_hops).filter(|_| is_gapped && graph.trip.is_none());
        let span =
            request.max_span.into_iter().chain(gaps.map(|(gap, hops)| gap.saturating_mul((hops - 1).into()))).min();
        let is_linear = graph.value.is_some() && graph.scale.metric(Direction::Forward).counts_codes();
        let span = span.and_then(|span| span.try_into().ok()).filter(|_| is_linear && !graph.undirected);
        let kept = span.map(|span| trim::for_closed_walks(graph, span, work)).transpose()?;
        Network::of_some(graph, Direction::Forward, kept.map(Arc::from), request, work)
    }

    fn of_some(
        graph: &'g Graph,
        direction: Direction,
        kept: Option<Arc<[Picks]>>,
        request: &Request,
        work: &Work,
    ) -> Result<Self> {
        let tests =
            request.criteria.iter().map(|criterion| Test::new(criterion, graph, work)).collect::<Result<_>>()?;
        Network::with(graph, direction, request, (Arc::new(tests), Allowance::new(graph, request, work)?, kept), work)
    }

    fn with(
        graph: &'g Graph,
        direction: Direction,
        request: &Request,
        (tests, allowance, kept): Shared<'g>,
        work: &Work,
    ) -> Result<Self> {
        let labels = request.automaton.labels();
        let adjacency = match &kept {
            Some(kept) => Arc::new(Adjacency::new(graph.edges(direction), Some(kept), labels, work)?),
            None => graph.adjacency(direction, labels, work)?,
        };
        let sieve = Sieve::new(graph, (&adjacency, direction), labels, tests, work)?;
        let automaton = if direction.is_mirrored() { request.automaton.mirrored() } else { request.automaton.clone() };
        let needs_trips = graph.trip.is_some()
            && (request.has_gaps() || request.max_changes.is_some() || request.needs_labels(graph));
        let trips = if needs_trips { adjacency.trips(graph, work)? } else { Arc::default() };
        let needs_weights = matches!(request.goal, Goal::Paths(selector, _) if selector.is_by_cost());
        let weights = if needs_weights { adjacency.weights(graph, work)? } else { Arc::default() };
        Ok(Network { graph, direction, adjacency, automaton, trips, weights, sieve, allowance, kept })
    }

    /// For searches that will read most of the edges.
    pub fn arranged(mut self, work: &Work) -> Result<Self> {
        self.sieve.arrange(work).map(|()| self)
    }

    #[inline]
    pub fn trip(&self, position: usize) -> u32 {
        self.trips.of_step.get(position).copied().unwrap_or(NULL)
    }

    /// The positions of the steps that leave `node` on `trip`, in order.
    pub fn rides(&self, node: NodeId, trip: u32) -> &[u32] {
        let all = self.adjacency.leaving(node);
        let start = all.start + self.trips.sorted[all.clone()].partition_point(|&own| own < trip);
        // Nearly every trip leaves a node once.
        let rest = &self.trips.sorted[start..all.end];
        let rest = if rest.get(1) == Some(&trip) { rest } else { &rest[..rest.len().min(1)] };
        &self.trips.positions[start..][..rest.partition_point(|&own| own == trip)]
    }

    /// Whether an edge meets the criteria after another, in this direction. They must all read the edge before.
    #[inline]
    pub fn are_linked(&self, before: EdgeId, edge: EdgeId) -> Result<bool> {
        let rows = if self.direction.is_mirrored() { [before, edge] } else { [edge, before] };
        all_hold(self.sieve.tests.iter().map(|test| (test, rows.map(|edge| self.graph.row(edge)))))
    }

    /// The cost of a walk of cost `before` and then one more step.
    #[inline]
    pub(super) fn cost_after(&self, before: Weight, position: usize) -> Weight {
        self.add(before, self.weights[position])
    }

    #[inline]
    pub(super) fn add(&self, a: Weight, b: Weight) -> Weight {
        self.graph.costs.as_ref().map_or(0, |costs| costs.add(a, b))
    }
}

/// The direction in which the searches run, and the opposite one, built when a search first needs it.
pub struct Networks<'g> {
    pub near: Network<'g>,
    far: OnceLock<Result<Network<'g>>>,
}

impl<'g> Networks<'g> {
    pub fn new(near: Network<'g>) -> Self {
        Networks { near, far: OnceLock::new() }
    }

    /// From inside a parallel task `work` must be serial, or the pool could wait on itself.
    pub fn far(&self, request: &Request, work: &Work) -> Result<&Network<'g>> {
        let Network { graph, direction, sieve, allowance, kept, .. } = &self.near;
        let build = || {
            Network::with(graph, direction.opposite(), request, (sieve.tests.clone(), *allowance, kept.clone()), work)
        };
        self.far.get_or_init(build).as_ref().map_err(Error::clone)
    }
}
