//! The k shortest or cheapest walks from one origin to every goal: Dijkstra's
//! search of the product, with each point settled up to k times.
//!
//! A step costs the same whatever precedes it, and walks are extended in order of
//! cost, so the first k to offer a step are its k best. O(k × edges × phases × log).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::marks::{Claims, Marks};
use super::moves::{Keep, Onward, Product, Round, Span};
use super::objective::{Objective, Score};
use super::walks::{Found, ROOT, Tree};
use crate::error::Result;
use crate::graph::{Budget, Buffer, NodeId, Reservation, Stack};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

/// A priority queue, least first, that is charged to the budget.
pub struct Queue<T> {
    heap: BinaryHeap<Reverse<T>>,
    charge: Reservation,
}

impl<T: Ord> Queue<T> {
    pub fn new(budget: &Budget) -> Self {
        Queue { heap: BinaryHeap::new(), charge: budget.reservation() }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.heap.len() == self.heap.capacity() {
            self.charge.cover((self.heap.len() * 2 + 4) * size_of::<T>())?;
        }
        self.heap.push(Reverse(item));
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.heap.pop().map(|item| item.0)
    }
}

pub struct Ranker<'a> {
    product: Product<'a>,
    k: u32,
    objective: Objective,
    /// For each state, whether all arrivals at a node have the same ways on.
    by_node: Vec<bool>,
    claims: Claims,
    offers: Marks<u32>,
    /// For such states: how often a node was settled, and with k = 1 its best offer, inverted.
    settled: Marks<u32>,
    best_offers: Marks<Score>,
    reported: Buffer<u32>,
    reached: Stack<NodeId>,
    /// Score, hops and visit.
    queue: Queue<(Score, u32, u32)>,
    spans: Stack<Span>,
    pub(super) tree: Tree,
}

impl<'a> Ranker<'a> {
    pub fn new(product: Product<'a>, k: u32, objective: Objective, out: &Output) -> Result<Self> {
        let (budget, adjacency, shape) = (&out.work.budget, &product.network.adjacency, product.shape());
        let (nodes, steps) = (product.network.graph.node_count(), adjacency.steps.len());
        let by_node = |keep| matches!(keep, Keep::None | Keep::Any) && product.network.trips.of_step.is_empty();
        Ok(Ranker {
            product,
            k,
            objective,
            by_node: product.keeps().into_iter().map(by_node).collect(),
            claims: Claims::new(shape, steps, budget)?,
            offers: Marks::new(shape, if k > 1 { steps } else { 0 }, budget)?,
            settled: Marks::new(shape, nodes, budget)?,
            best_offers: Marks::new(shape, if k == 1 { nodes } else { 0 }, budget)?,
            reported: Buffer::zeroed(nodes, budget)?,
            reached: Stack::new(budget),
            queue: Queue::new(budget),
            spans: Stack::new(budget),
            tree: Tree::new(budget),
        })
    }

    /// Reports up to k walks of one round for each goal, best first, with their hops. They stay in the tree.
    pub fn run(
        &mut self,
        origin: &Origin,
        round: Round,
        goals: Goals,
        out: &mut Output,
        mut report: impl FnMut(&Tree, Found, u32, &mut Output) -> Result<()>,
    ) -> Result<()> {
        self.clear();
        self.product.starts(origin.node, round, &mut self.spans)?;
        self.offer_spans((0, 0, ROOT), round, out)?;
        let mut missing = goals.count();
        // Where cost is hops, the bound needs no phases of its own.
        let max_hops = self.product.request.max_hops.filter(|_| self.objective == Objective::Hops);
        while let Some((score, hops, number)) = self.queue.pop().filter(|_| missing > 0) {
            let visit = self.tree.visits[number as usize];
            out.toil(1 + self.product.move_count(visit.phase))?;
            let node = self.product.network.adjacency.steps[visit.position as usize].to;
            if self.by_node[visit.phase.state.index()] {
                let settled = self.settled.get(visit.phase, node.index());
                if settled == self.k {
                    continue;
                }
                self.settled.set(visit.phase, node.index(), settled + 1)?;
            }
            let reported = &mut self.reported[node.index()];
            if self.product.accepts(visit.phase) && *reported < self.k && goals.contains(node) {
                if *reported == 0 {
                    self.reached.push(node)?;
                }
                *reported += 1;
                missing -= usize::from(*reported == self.k);
                report(&self.tree, Found { goal: node, score, visit: number }, hops, out)?;
            }
            if max_hops != Some(hops) {
                self.product.successors(
                    visit.position as usize,
                    visit.phase,
                    round.window,
                    Onward::AnyStep,
                    &mut self.spans,
                )?;
                self.offer_spans((score, hops, number), round, out)?;
            }
        }
        Ok(())
    }

    fn clear(&mut self) {
        self.claims.clear();
        self.offers.clear();
        self.settled.clear();
        self.best_offers.clear();
        self.queue.heap.clear();
        self.spans.clear();
        while let Some(node) = self.reached.pop() {
            self.reported[node.index()] = 0;
        }
    }

    fn offer_spans(&mut self, (before, hops, parent): (Score, u32, u32), round: Round, out: &mut Output) -> Result<()> {
        let (product, network, k) = (self.product, self.product.network, self.k);
        let mut looked = 1;
        while let Some(span) = self.spans.pop() {
            let (phase, by_node) = (span.phase, self.by_node[span.phase.state.index()]);
            self.claims.offer(phase, span.positions.clone(), out.work, |position| {
                looked += 1;
                if !product.includes(&span, position) {
                    return Ok(false);
                } else if network.adjacency.landing(position) > round.window.until {
                    return Ok(true);
                }
                let score =
                    if self.objective == Objective::Cost { network.cost_after(before, position) } else { before + 1 };
                let node = network.adjacency.steps[position].to;
                if by_node && k == 1 {
                    let best = self.best_offers.get(phase, node.index());
                    if best != 0 && !best <= score {
                        return Ok(true);
                    }
                    self.best_offers.set(phase, node.index(), !score)?;
                } else if by_node && self.settled.get(phase, node.index()) == k {
                    return Ok(true);
                }
                self.queue.push((score, hops + 1, self.tree.add(position, phase, parent)?))?;
                if k == 1 {
                    return Ok(true);
                }
                let offers = self.offers.get(phase, position) + 1;
                self.offers.set(phase, position, offers)?;
                Ok(offers == k)
            })?;
        }
        out.step(looked)
    }
}
