//! The k shortest or cheapest walks from one origin to every goal: Dijkstra's
//! search of the product, with each point settled up to k times.
//!
//! A step costs the same whatever precedes it, and walks are extended in order of
//! cost, so the first k to offer a step are its k best. O(k × edges × phases × log).

use super::marks::{Claims, Marks};
use super::moves::{Onward, Product, Round, Span, Spans};
use super::objective::{Objective, Score};
use super::queue::Queue;
use super::walks::{Found, ROOT, Tree};
use crate::error::Result;
use crate::graph::{Buffer, NodeId, Stack};
use crate::search::ends::Goals;
use crate::search::output::Output;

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
    spans: Spans,
    /// No walk may score more.
    limit: Score,
    pub(super) tree: Tree,
}

impl<'a> Ranker<'a> {
    pub fn new(product: Product<'a>, k: u32, objective: Objective, out: &Output) -> Result<Self> {
        let (budget, adjacency, shape) = (&out.work.budget, &product.network.adjacency, product.shape());
        let (nodes, steps) = (product.network.graph.node_count(), adjacency.steps.len());
        let allowance = product.network.allowance.filter(|own| objective == Objective::Cost && own.is_on_costs());
        Ok(Ranker {
            product,
            k,
            objective,
            by_node: product.goes_by_node(),
            claims: Claims::new(shape, steps, budget)?,
            offers: Marks::new(shape, if k > 1 { steps } else { 0 }, budget)?,
            settled: Marks::new(shape, nodes, budget)?,
            best_offers: Marks::new(shape, if k == 1 { nodes } else { 0 }, budget)?,
            reported: Buffer::zeroed(nodes, budget)?,
            reached: Stack::new(budget),
            queue: Queue::new(budget),
            spans: Spans::new(budget),
            limit: allowance.map_or(Score::MAX, |allowance| allowance.limit),
            tree: Tree::new(budget),
        })
    }

    /// Reports up to k walks of one round for each goal, best first. They stay in the tree.
    pub fn run(
        &mut self,
        (round, openings): (Round, &[Span]),
        goals: Goals,
        out: &mut Output,
        mut report: impl FnMut(&Tree, Found, &mut Output) -> Result<()>,
    ) -> Result<()> {
        self.clear();
        self.spans.extend(openings.iter().cloned())?;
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
                report(&self.tree, Found { goal: node, score, hops, visit: number }, out)?;
            }
            if max_hops != Some(hops) {
                let point = (visit.position as usize, visit.phase);
                self.product.successors(point, &round, Onward::AnyStep, Some(&mut self.claims), &mut self.spans)?;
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
        self.queue.clear();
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
                if score > self.limit {
                    return Ok(true);
                } else if by_node && k == 1 {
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
