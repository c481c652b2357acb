//! The best walk from one origin to every goal, of those within `max_cost`.
//!
//! Walks are extended in order of cost, as in Dijkstra's search, so the first to offer a step is the cheapest way to
//! it. O(edges × phases × log). Where hops count too, that happens once for each number of hops, and a step is taken
//! again only for less.

use super::allowance::Allowance;
use super::marks::{Claims, Marks};
use super::moves::{Onward, Product, Round, Spans};
use super::objective::Objective;
use super::queue::Queue;
use super::rounds::Rounds;
use super::walks::{Best, ROOT, Tree};
use crate::error::Result;
use crate::graph::Weight;
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;
use crate::search::request::Goal;

/// A walk that waits to be extended. `level` is its hops where those count, and else zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    level: u32,
    spent: Weight,
    hops: u32,
    visit: u32,
}

pub struct AffordableExplorer<'a> {
    product: Product<'a>,
    allowance: Allowance<'a>,
    objective: Objective,
    counts_hops: bool,
    by_node: Vec<bool>,
    claims: Claims,
    /// The least that a walk has spent after each step, and at each node from which one went on. Both are inverted.
    least_by_step: Option<Marks<Weight>>,
    least_by_node: Marks<Weight>,
    queue: Queue<Label>,
    spans: Spans,
    rounds: Rounds,
    pub(super) tree: Tree,
    pub(super) best: Best,
}

impl<'a> AffordableExplorer<'a> {
    /// The objective may not be the cost.
    pub fn new(product: Product<'a>, allowance: Allowance<'a>, objective: Objective, out: &Output) -> Result<Self> {
        let (budget, shape, request) = (&out.work.budget, product.shape(), product.request);
        let (nodes, steps) = (product.network.graph.node_count(), product.network.adjacency.steps.len());
        let counts_hops = request.max_hops.is_some() || (objective == Objective::Hops && request.goal != Goal::Reach);
        let repeats =
            counts_hops || request.max_span.is_some() || matches!(objective, Objective::Latest | Objective::Fastest);
        Ok(AffordableExplorer {
            product,
            allowance,
            objective,
            counts_hops,
            by_node: product.goes_by_node(),
            claims: Claims::new(shape, steps, budget)?,
            least_by_step: repeats.then(|| Marks::new(shape, steps, budget)).transpose()?,
            least_by_node: Marks::new(shape, nodes, budget)?,
            queue: Queue::new(budget),
            spans: Spans::new(budget),
            rounds: Rounds::new(budget),
            tree: Tree::new(budget),
            best: Best::new(nodes, budget)?,
        })
    }

    /// Fills `best`.
    pub fn run(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        let (product, objective) = (self.product, self.objective);
        self.best.clear();
        self.tree.visits.clear();
        self.rounds.fill(&product, origin, objective, out.work)?;
        let first_is_best =
            objective == Objective::Latest || (objective == Objective::Hops && self.rounds.count() == 1);
        for number in 0..self.rounds.count() {
            // What a later start reached for no more, an earlier one cannot use better.
            if number == 0 || self.counts_hops || product.minds_first_edge() {
                self.least_by_step.iter_mut().for_each(Marks::clear);
                self.least_by_node.clear();
            }
            self.claims.clear();
            self.queue.clear();
            let (round, openings) = self.rounds.get(number);
            self.spans.extend(openings.iter().cloned())?;
            self.offer_spans(Label { level: 0, spent: 0, hops: 0, visit: ROOT }, &round, out)?;
            let mut level = 0;
            while let Some(label) = self.queue.pop() {
                if std::mem::replace(&mut level, label.level) != label.level {
                    self.claims.clear();
                }
                self.extend(label, &round, goals, out)?;
                if first_is_best && self.best.found.len() == goals.count() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn extend(&mut self, label: Label, round: &Round, goals: Goals, out: &mut Output) -> Result<()> {
        let (product, visit) = (self.product, self.tree.visits[label.visit as usize]);
        let (position, phase, adjacency) = (visit.position as usize, visit.phase, &product.network.adjacency);
        let node = adjacency.steps[position].to;
        out.toil(1 + product.move_count(phase))?;
        if product.accepts(phase) && goals.contains(node) {
            let score = self.objective.score(label.hops, round.first, adjacency.landing(position), &product.metric);
            self.best.offer(node, score, label.hops, || Ok(label.visit))?;
        }
        if self.by_node[phase.state.index()] {
            if !self.least_by_node.get(phase, node.index()) <= label.spent {
                return Ok(());
            }
            self.least_by_node.set(phase, node.index(), !label.spent)?;
        }
        if product.request.max_hops != Some(label.hops) {
            product.successors((position, phase), round, Onward::AnyStep, Some(&mut self.claims), &mut self.spans)?;
        }
        self.offer_spans(label, round, out)
    }

    fn offer_spans(&mut self, before: Label, round: &Round, out: &mut Output) -> Result<()> {
        let (product, adjacency, hops) = (self.product, &self.product.network.adjacency, before.hops + 1);
        let (level, mut looked) = (if self.counts_hops { hops } else { 0 }, 1);
        while let Some(span) = self.spans.pop() {
            self.claims.offer(span.phase, span.positions.clone(), out.work, |position| {
                looked += 1;
                let spent = self.allowance.after(before.spent, adjacency.steps[position].edge);
                if !product.includes(&span, position) {
                    return Ok(false);
                } else if spent > self.allowance.limit || adjacency.landing(position) > round.window.until {
                    return Ok(true);
                }
                if let Some(least) = &mut self.least_by_step {
                    if !least.get(span.phase, position) <= spent {
                        return Ok(true);
                    }
                    least.set(span.phase, position, !spent)?;
                }
                let visit = self.tree.add(position, span.phase, before.visit)?;
                self.queue.push(Label { level, spent, hops, visit }).map(|()| true)
            })?;
        }
        out.step(looked)
    }
}
