//! All the shortest or cheapest walks from one origin to many goals, by one depth-first search.
//!
//! Each start of a best walk is a best walk to its point of the product. So the points are sorted by their least score,
//! and those that may follow one are a range. A point that led to no goal is struck out, so it is tried once.
//! O(edges × log), and the log again for each edge of the tree that the walks form.

use std::ops::Range;

use super::free_cycles::FreeCycles;
use super::moves::{Onward, Product, Round, Spans};
use super::objective::{Objective, Score};
use super::phase::Phase;
use super::queue::Queue;
use super::walker::Walker;
use super::walks::Found;
use crate::error::Result;
use crate::graph::{Buffer, Costs, Stack, sort_checked};
use crate::search::automaton::StateId;
use crate::search::ends::Origin;
use crate::search::output::{Heading, Output, Trace};

/// A state, the least score of a walk before the step, and the step's position.
type Point = (StateId, Score, u32);

#[derive(Clone, Copy)]
struct Frame {
    point: usize,
    /// Where its ranges start on the shared stack.
    ranges: usize,
    /// Whether a best walk ends here, and whether one ends further on.
    is_best: bool,
    goes_on: bool,
}

pub struct BestWalks<'a> {
    product: Product<'a>,
    objective: Objective,
    walker: Walker<'a>,
    points: Stack<Point>,
    /// For each point, itself, or if it is struck out, a later one before which all are.
    jumps: Stack<usize>,
    /// For each point, whether it has been tried and no best walk goes on from it.
    are_last: Stack<bool>,
    /// For each node, its place among the goals, counted from 1.
    places: Buffer<u32>,
    free_cycles: Option<FreeCycles>,
    frames: Stack<Frame>,
    /// Of points.
    ranges: Stack<Range<usize>>,
    spans: Spans,
    trace: Trace,
}

impl<'a> BestWalks<'a> {
    /// Whether a walk's point alone decides how it may go on, and at what cost.
    pub fn suits(product: &Product, objective: Objective) -> bool {
        let (request, network) = (product.request, product.network);
        let sums_exactly = request.max_hops.is_none() && !network.graph.costs.as_ref().is_some_and(Costs::is_float);
        !(request.has_history() || request.reads_first_edge())
            && network.allowance.is_none()
            && network.trips.of_step.is_empty()
            && (objective == Objective::Hops || sums_exactly)
    }

    pub fn new(product: Product<'a>, objective: Objective, out: &Output) -> Result<Self> {
        let budget = &out.work.budget;
        let free_cycles = || FreeCycles::new(&product, budget).map(FreeCycles::unguided);
        Ok(BestWalks {
            product,
            objective,
            walker: Walker::new(product, out)?,
            points: Stack::new(budget),
            jumps: Stack::new(budget),
            are_last: Stack::new(budget),
            places: Buffer::zeroed(product.network.graph.node_count(), budget)?,
            free_cycles: (objective == Objective::Cost).then(free_cycles).transpose()?,
            frames: Stack::new(budget),
            ranges: Stack::new(budget),
            spans: Spans::new(budget),
            trace: Trace::new(budget),
        })
    }

    /// Reports every walk that is as good as one of `best`, and ends where it does.
    pub fn run(&mut self, origin: &Origin, best: &[Found], out: &mut Output) -> Result<()> {
        self.find_points(origin, best.iter().map(|walk| walk.score).max().unwrap_or(0), out)?;
        best.iter().zip(1..).for_each(|(walk, place)| self.places[walk.goal.index()] = place);
        self.trace.clear();
        self.trace.nodes.push(origin.node)?;
        self.product.starts(origin.node, &Round::of(origin), &mut self.spans)?;
        self.offer_spans(0)?;
        while !(self.ranges.is_empty() && self.frames.is_empty()) {
            out.step(1)?;
            if self.ranges.len() == self.frames.last().map_or(0, |top| top.ranges) {
                self.retreat()?;
            } else if let Some(Range { start, end }) = self.ranges.pop() {
                let point = self.first_left(start);
                if point < end {
                    self.ranges.push(point + 1..end)?;
                    self.take(point, origin, best, out)?;
                }
            }
        }
        best.iter().for_each(|walk| self.places[walk.goal.index()] = 0);
        Ok(())
    }

    /// Those that a walk can pass without scoring more than `limit`.
    fn find_points(&mut self, origin: &Origin, limit: Score, out: &mut Output) -> Result<()> {
        let BestWalks { product, walker, points, .. } = self;
        points.clear();
        walker.start([origin.node].into_iter(), Round::of(origin), out)?;
        if self.objective == Objective::Hops {
            walker.breadth_first(limit as u32, out, |position, phase, depth| {
                points.push((phase.state, (depth - 1).into(), position as u32)).map(|()| true)
            })?;
        } else {
            let (mut queue, mut before) = (Queue::new(&out.work.budget), 0);
            loop {
                walker.take(out, |position, phase| match product.network.cost_after(before, position) {
                    after if after > limit => Ok(()),
                    after => {
                        points.push((phase.state, before, position as u32))?;
                        queue.push((after, position as u32, phase.state))
                    }
                })?;
                let Some((after, position, state)) = queue.pop() else { break };
                walker.follow(position as usize, Phase::uncounted(state), out)?;
                before = after;
            }
        }
        sort_checked(points, |&point| point, out.work)?;
        self.are_last.clear();
        self.are_last.extend(self.points.iter().map(|_| false))?;
        self.jumps.clear();
        self.jumps.extend(0..self.points.len() + 1)
    }

    /// Turns the spans into the ranges of those points to which a walk of this score is a best one.
    fn offer_spans(&mut self, score: Score) -> Result<()> {
        while let Some(span) = self.spans.pop() {
            let [start, end] = [span.positions.start, span.positions.end].map(|position| {
                self.points.partition_point(|&point| point < (span.phase.state, score, position as u32))
            });
            self.ranges.extend((start < end).then_some(start..end))?;
        }
        Ok(())
    }

    /// The first point from this one on that is not struck out.
    fn first_left(&mut self, mut point: usize) -> usize {
        while self.jumps[point] != point {
            self.jumps[point] = self.jumps[self.jumps[point]];
            point = self.jumps[point];
        }
        point
    }

    fn take(&mut self, point: usize, origin: &Origin, best: &[Found], out: &mut Output) -> Result<()> {
        let (product, (state, before, position)) = (self.product, self.points[point]);
        let (position, phase, is_by_cost) =
            (position as usize, Phase::uncounted(state), self.objective == Objective::Cost);
        let score = if is_by_cost { product.network.cost_after(before, position) } else { before + 1 };
        if let Some(cycles) = &mut self.free_cycles
            && !cycles.enter((position, phase), [score, 0])?
        {
            return Ok(());
        }
        let step = product.network.adjacency.steps[position];
        self.trace.nodes.push(step.to)?;
        self.trace.edges.push(step.edge)?;
        let place = (self.places[{ step.to }.index()] as usize).checked_sub(1);
        let is_best = product.accepts(phase) && place.is_some_and(|place| best[place].score == score);
        self.frames.push(Frame { point, ranges: self.ranges.len(), is_best, goes_on: false })?;
        if is_best {
            self.free_cycles.iter_mut().try_for_each(FreeCycles::note_path)?;
            if is_by_cost && !out.detail.has_lists() {
                out.weighed(origin, step.to, self.frames.len() as u32, score)?;
            } else {
                out.path(origin, &self.trace, Heading::Outward)?;
            }
        }
        if self.are_last[point] {
            return Ok(());
        }
        out.toil(product.move_count(phase))?;
        product.successors((position, phase), &Round::of(origin), Onward::AnyStep, None, &mut self.spans)?;
        self.offer_spans(score)
    }

    /// A point may be struck out although it leads to one on the walk, since that makes the walks endless if it matters.
    fn retreat(&mut self) -> Result<()> {
        let Some(Frame { point, is_best, goes_on, .. }) = self.frames.pop() else { return Ok(()) };
        let is_fruitful = is_best || goes_on;
        self.are_last[point] = !goes_on;
        self.trace.nodes.pop();
        self.trace.edges.pop();
        self.jumps[point] += usize::from(!is_fruitful);
        self.frames.last_mut().into_iter().for_each(|parent| parent.goes_on |= is_fruitful);
        self.free_cycles.as_mut().map_or(Ok(()), FreeCycles::leave)
    }
}
