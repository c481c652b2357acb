//! Writes out the part of the product that some walks reach, as an [`Unfolding`].
//!
//! A step can be followed by whole ranges of steps, which at a hub makes quadratically many links. So a vertex stands
//! for a range, as a chain: take its first step, or wait for the rest. All ranges that end where a node's steps do share
//! one chain. Any other range is cut at the roundest position in it, and its halves share the chains towards that.
//! Where all arrivals at a node have the same ways on, the node is one vertex.
//!
//! O(edges × phases) under an order or a motif, times a logarithm at worst under `max_gap`. A criterion adds a passage
//! for each pair of edges that it lets follow each other, unless those lie side by side.

use std::ops::Range;

use super::guide::Guide;
use super::marks::{Marks, Shape};
use super::moves::{Onward, Product, Round, Span, Spans};
use super::objective::Objective;
use super::phase::Phase;
use super::rounds::Rounds;
use crate::error::Result;
use crate::graph::{EdgeId, NULL, NodeId, Stack};
use crate::search::automaton::StateId;
use crate::search::ends::{Goals, Origin, Pool};
use crate::search::output::Output;
use crate::search::unfolding::Unfolding;

/// So few steps are linked one by one.
const SHORT_RANGE: usize = 4;
const ANYWHERE: Phase = Phase::uncounted(StateId(0));

/// What a vertex stands for.
#[derive(Clone, Copy)]
struct Place {
    kind: Kind,
    phase: Phase,
    /// The position of a step.
    first: u32,
    /// A chain's last, which may lie before its first.
    last: u32,
    /// One more than another chain from the same step, or zero.
    sibling: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// About to take one of some steps.
    Chain,
    /// At the node to which the step leads.
    Arrival,
    /// It has all its passages.
    Done,
}

/// What the walks keep to.
#[derive(Clone, Copy)]
struct Bounds<'b> {
    round: Round,
    goals: Goals<'b>,
    guide: Option<&'b Guide<'b>>,
    /// The fewest with which a walk comes to the vertices at hand.
    hops: u32,
}

pub struct Unfolder<'a> {
    product: Product<'a>,
    goes_by_node: Vec<bool>,
    /// Whether a step is in only a few chains, which then do better to take it themselves than to wait for it.
    has_few_chains: bool,
    max_hops: u32,
    pub unfolding: Unfolding,
    places: Stack<Place>,
    /// One more than a vertex: of the last chain from each step, of the arrival at each node, and of the end there.
    chains: Marks<u32>,
    arrivals: Marks<u32>,
    ends: Marks<u32>,
    /// The vertices to expand now, and those that need one more hop.
    open: Stack<u32>,
    later: Stack<u32>,
    /// For the steps that a vertex takes, and for those that follow one of them.
    spans: [Option<Spans>; 2],
}

impl<'a> Unfolder<'a> {
    pub fn new(product: Product<'a>, out: &Output) -> Result<Self> {
        let (budget, network, request) = (&out.work.budget, product.network, product.request);
        let (shape, nodes, goes_by_node) = (product.shape(), network.graph.node_count(), product.goes_by_node());
        Ok(Unfolder {
            product,
            has_few_chains: request.criteria.is_empty() && request.max_gap.is_none() && network.graph.trip.is_none(),
            max_hops: request.max_hops.unwrap_or(u32::MAX),
            unfolding: Unfolding::new(budget),
            places: Stack::new(budget),
            chains: Marks::new(shape, network.adjacency.steps.len(), budget)?,
            arrivals: Marks::new(shape, nodes, budget)?,
            ends: Marks::new(Shape { states: 1, hops: 1, changes: 1 }, nodes, budget)?,
            goes_by_node,
            open: Stack::new(budget),
            later: Stack::new(budget),
            spans: [None, None],
        })
    }

    /// Unfolds the walks of a pool, with a start for each origin. No bound may depend on a first edge or a seed.
    pub fn pool(&mut self, pool: Pool, guide: Option<&Guide>, out: &mut Output) -> Result<()> {
        let round = Round { window: pool.window, ..Round::UNBOUNDED };
        let (bounds, mut openings) =
            (Bounds { round, goals: pool.goals, guide, hops: 0 }, Spans::new(&out.work.budget));
        self.clear();
        for node in pool.nodes() {
            openings.clear();
            self.product.starts(node, &round, &mut openings)?;
            self.start(&openings, bounds, out)?;
        }
        self.expand_all(bounds, out)
    }

    /// Unfolds each round of the walks from an origin, with one start.
    pub fn each_round(
        &mut self,
        (origin, goals): (&Origin, Goals),
        guide: Option<&Guide>,
        out: &mut Output,
        mut visit: impl FnMut(&mut Unfolding, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let mut rounds = Rounds::new(&out.work.budget);
        rounds.fill(&self.product, origin, Objective::Hops, out.work)?;
        for (round, openings) in (0..rounds.count()).map(|index| rounds.get(index)) {
            let bounds = Bounds { round, goals, guide, hops: 0 };
            self.clear();
            self.start(openings, bounds, out)?;
            self.expand_all(bounds, out)?;
            visit(&mut self.unfolding, out)?;
        }
        Ok(())
    }

    pub fn into_unfolding(self) -> Unfolding {
        self.unfolding
    }

    fn clear(&mut self) {
        self.unfolding.clear();
        self.places.clear();
        self.open.clear();
        self.later.clear();
        [&mut self.chains, &mut self.arrivals, &mut self.ends].into_iter().for_each(Marks::clear);
    }

    fn start(&mut self, openings: &[Span], bounds: Bounds, out: &mut Output) -> Result<()> {
        let (vertex, first) = (self.add(Kind::Done, ANYWHERE, [0; 2], None)?, self.unfolding.passage_count());
        self.unfolding.starts.push(vertex)?;
        self.take_all(openings, bounds, out)?;
        self.unfolding.close(vertex, first)
    }

    /// Breadth first, so that it goes no further than the hops allow.
    fn expand_all(&mut self, mut bounds: Bounds, out: &mut Output) -> Result<()> {
        while !self.later.is_empty() {
            bounds.hops += 1;
            if bounds.hops == self.max_hops {
                self.unfolding.is_cut = true;
                break;
            }
            std::mem::swap(&mut self.open, &mut self.later);
            while let Some(vertex) = self.open.pop() {
                self.expand(vertex, bounds, out)?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, vertex: u32, bounds: Bounds, out: &mut Output) -> Result<()> {
        let Place { kind, phase, first, last, .. } = self.places[vertex as usize];
        let first_passage = self.unfolding.passage_count();
        self.places[vertex as usize].kind = Kind::Done;
        match kind {
            Kind::Done => return Ok(()),
            Kind::Arrival => {
                let spans = self.successors(0, (first as usize, phase), bounds, out)?;
                self.take_all(&spans, bounds, out)?;
                self.spans[0] = Some(spans);
            }
            Kind::Chain => {
                if first == last || self.has_few_chains {
                    self.take(first as usize, phase, bounds, out)?;
                } else {
                    self.link(phase, [first; 2], None)?;
                }
                if first != last {
                    self.link(phase, [if first < last { first + 1 } else { first - 1 }, last], None)?;
                }
            }
        }
        self.unfolding.close(vertex, first_passage)
    }

    /// They are in one of the two buffers, which the caller puts back.
    #[inline]
    fn successors(&mut self, buffer: usize, point: (usize, Phase), bounds: Bounds, out: &mut Output) -> Result<Spans> {
        let mut spans = self.spans[buffer].take().unwrap_or_else(|| Spans::new(&out.work.budget));
        spans.clear();
        self.product.successors(point, &bounds.round, Onward::AnyStep, None, &mut spans)?;
        out.toil(self.product.move_count(point.1) + spans.len()).map(|()| spans)
    }

    /// The spans must leave no trip out.
    fn take_all(&mut self, spans: &[Span], bounds: Bounds, out: &mut Output) -> Result<()> {
        let mut points = spans.iter().flat_map(|span| span.positions.clone().map(|position| (position, span.phase)));
        points.try_for_each(|(position, phase)| self.take(position, phase, bounds, out))
    }

    /// Adds the passages that walk one step.
    #[inline]
    fn take(&mut self, position: usize, phase: Phase, bounds: Bounds, out: &mut Output) -> Result<()> {
        let (product, adjacency) = (self.product, &self.product.network.adjacency);
        let (node, edge) = (adjacency.steps[position].to, adjacency.steps[position].edge);
        let spare_hops = self.max_hops - bounds.hops - 1;
        out.toil(1)?;
        if adjacency.landing(position) > bounds.round.window.until
            || bounds.guide.is_some_and(|guide| !guide.leads_on(phase.state, edge, spare_hops))
        {
            return Ok(());
        }
        let goal = Some(node).filter(|&node| product.accepts(phase) && bounds.goals.contains(node));
        if self.goes_by_node[phase.state.index()] {
            let arrival = self.arrival(node, (position, phase), goal)?;
            return self.unfolding.add_passage(arrival, Some(edge));
        } else if goal.is_some() {
            let end = self.end(node)?;
            self.unfolding.add_passage(end, Some(edge))?;
        }
        if spare_hops == 0 {
            self.unfolding.is_cut = true;
            return Ok(());
        }
        let spans = self.successors(1, (position, phase), bounds, out)?;
        for span in spans.iter() {
            for range in product.ranges(node, span).filter(|range| !range.is_empty()) {
                self.offer(node, range, span.phase, edge, bounds)?;
            }
        }
        self.spans[1] = Some(spans);
        Ok(())
    }

    /// Adds the passages by which an edge leads to a range of a node's steps.
    #[inline]
    fn offer(&mut self, node: NodeId, range: Range<usize>, phase: Phase, edge: EdgeId, bounds: Bounds) -> Result<()> {
        let (first, last) = (range.start as u32, range.end as u32 - 1);
        if range.len() <= SHORT_RANGE && !self.has_few_chains {
            return (first..=last).try_for_each(|position| self.link(phase, [position; 2], Some(edge)));
        }
        let (adjacency, window) = (&self.product.network.adjacency, bounds.round.window);
        let all = adjacency.labelled(node, self.product.state(phase).label);
        let is_open = |position: usize| all.contains(&position) && window.contains(adjacency.steps[position].value);
        if first == last || !is_open(range.end) {
            self.link(phase, [first, last], Some(edge))
        } else if !is_open(range.start.wrapping_sub(1)) {
            self.link(phase, [last, first], Some(edge))
        } else {
            let roundest = last >> (first ^ last).ilog2() << (first ^ last).ilog2();
            self.link(phase, [first, roundest - 1], Some(edge))?;
            self.link(phase, [last, roundest], Some(edge))
        }
    }

    /// Adds a passage to a chain.
    #[inline]
    fn link(&mut self, phase: Phase, [first, last]: [u32; 2], edge: Option<EdgeId>) -> Result<()> {
        let sibling = self.chains.get(phase, first as usize);
        let mut vertex = sibling.wrapping_sub(1);
        while vertex != NULL && self.places[vertex as usize].last != last {
            vertex = self.places[vertex as usize].sibling.wrapping_sub(1);
        }
        let is_new = vertex == NULL;
        if is_new {
            vertex = self.add(Kind::Chain, phase, [first, last], None)?;
            self.places[vertex as usize].sibling = sibling;
            self.chains.set(phase, first as usize, vertex + 1)?;
        }
        // A wait may show that a vertex needs fewer hops than the edge that found it.
        match edge {
            None => self.open.push(vertex)?,
            Some(_) if is_new => self.later.push(vertex)?,
            Some(_) => {}
        }
        self.unfolding.add_passage(vertex, edge)
    }

    #[inline]
    fn arrival(&mut self, node: NodeId, (position, phase): (usize, Phase), goal: Option<NodeId>) -> Result<u32> {
        if let Some(known) = self.arrivals.get(phase, node.index()).checked_sub(1) {
            return Ok(known);
        }
        let vertex = self.add(Kind::Arrival, phase, [position as u32; 2], goal)?;
        self.arrivals.set(phase, node.index(), vertex + 1)?;
        self.later.push(vertex).map(|()| vertex)
    }

    #[inline]
    fn end(&mut self, node: NodeId) -> Result<u32> {
        if let Some(known) = self.ends.get(ANYWHERE, node.index()).checked_sub(1) {
            return Ok(known);
        }
        let vertex = self.add(Kind::Done, ANYWHERE, [0; 2], Some(node))?;
        self.ends.set(ANYWHERE, node.index(), vertex + 1).map(|()| vertex)
    }

    #[inline]
    fn add(&mut self, kind: Kind, phase: Phase, [first, last]: [u32; 2], goal: Option<NodeId>) -> Result<u32> {
        self.places.push(Place { kind, phase, first, last, sibling: 0 })?;
        self.unfolding.add_vertex(goal)
    }
}
