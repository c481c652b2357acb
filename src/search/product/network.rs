//! The arrays that all searches in one direction share.

use std::sync::OnceLock;

use crate::error::{Error, Result};
use crate::graph::{Adjacency, Buffer, Edges, NULL, NodeId, Weight, Work, sort_checked};
use crate::search::{Automaton, Goal, Request, Selector};

pub struct Network<'g> {
    pub adjacency: Adjacency<'g>,
    /// The request's automaton, turned if this is the mirror.
    pub automaton: Automaton,
    /// Each step's trip. Empty unless trips matter.
    pub(super) trips: Buffer<u32>,
    /// Each node's positions again, in order of trip.
    by_trip: Buffer<u32>,
    /// Each step's cost. Empty unless the search is for the cheapest.
    pub(super) weights: Buffer<Weight>,
}

impl<'g> Network<'g> {
    pub fn new(edges: Edges<'g>, request: &Request, work: &Work) -> Result<Self> {
        let (graph, budget) = (edges.graph, &work.budget);
        let mut network = Network {
            adjacency: Adjacency::new(edges, request.automaton.labels(), work)?,
            automaton: if edges.mirrored { request.automaton.mirrored() } else { request.automaton.clone() },
            trips: Buffer::zeroed(0, budget)?,
            by_trip: Buffer::zeroed(0, budget)?,
            weights: Buffer::zeroed(0, budget)?,
        };
        let adjacency = &network.adjacency;
        if graph.trip.is_some() && (request.has_gaps() || request.max_changes.is_some()) {
            network.trips = adjacency.beside(work, |step| edges.trip(step.edge))?;
            network.by_trip = Buffer::zeroed(adjacency.steps.len(), budget)?;
            network.by_trip.iter_mut().zip(0..).for_each(|(slot, position)| *slot = position);
            let trips = &network.trips[..];
            for node in (0..graph.node_count() as u32).map(NodeId) {
                let key = |&position: &u32| (trips[position as usize], position);
                sort_checked(&mut network.by_trip[adjacency.leaving(node)], key, work)?;
            }
        }
        if let (Goal::Paths(Selector::Cheapest(_), _), Some(costs)) = (request.goal, &graph.costs) {
            network.weights = adjacency.beside(work, |step| costs.weight(graph.row(step.edge)))?;
        }
        Ok(network)
    }

    #[inline]
    pub(super) fn trip(&self, position: usize) -> u32 {
        self.trips.get(position).copied().unwrap_or(NULL)
    }

    /// The positions of the steps that leave `node` on `trip`, in order.
    pub(super) fn rides(&self, node: NodeId, trip: u32) -> &[u32] {
        let all = &self.by_trip[self.adjacency.leaving(node)];
        let from = &all[all.partition_point(|&position| self.trips[position as usize] < trip)..];
        &from[..from.partition_point(|&position| self.trips[position as usize] == trip)]
    }

    /// The cost of a walk of cost `before` and then one more step.
    #[inline]
    pub(super) fn cost_after(&self, before: Weight, position: usize) -> Weight {
        self.add(before, self.weights[position])
    }

    #[inline]
    pub(super) fn add(&self, a: Weight, b: Weight) -> Weight {
        self.adjacency.edges.graph.costs.as_ref().map_or(0, |costs| costs.add(a, b))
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
        let build = || Network::new(self.near.adjacency.edges.opposite(), request, work);
        self.far.get_or_init(build).as_ref().map_err(Error::clone)
    }
}
