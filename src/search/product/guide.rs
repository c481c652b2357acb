//! How far each point of the product is from the other end.
//!
//! A search in the opposite direction fills it, and backtracking then skips
//! every step that leads nowhere or too far. It counts neither hops nor changes
//! and knows no mode, so it is a lower bound, and exact without those.

use super::marks::{Claims, Marks};
use super::moves::{Onward, Product, Round, Span};
use super::objective::{Objective, Score};
use super::phase::Phase;
use super::ranked::Queue;
use crate::error::Result;
use crate::graph::{EdgeId, NodeId, Stack, Window};
use crate::search::automaton::StateId;
use crate::search::output::Output;

pub struct Guide<'a> {
    product: Product<'a>,
    claims: Claims,
    /// By state and edge: the fewest edges from an end, this one included. Zero if no walk has it.
    hops: Marks<u32>,
    /// The least cost from an end, this edge left out. Empty unless the objective is the cost.
    costs: Marks<Score>,
    has_costs: bool,
    spans: Stack<Span>,
}

impl<'a> Guide<'a> {
    pub fn new(product: Product<'a>, objective: Objective, out: &Output) -> Result<Self> {
        let (product, budget, has_costs) = (product.relaxed(), &out.work.budget, objective == Objective::Cost);
        let (shape, edges) = (product.shape(), product.network.graph.edge_count());
        Ok(Guide {
            product,
            claims: Claims::new(shape, edges, budget)?,
            hops: Marks::new(shape, edges, budget)?,
            costs: Marks::new(shape, if has_costs { edges } else { 0 }, budget)?,
            has_costs,
            spans: Stack::new(budget),
        })
    }

    /// The edges that a walk needs after this one, and their cost; `None` if no walk ends well.
    #[inline]
    pub fn remaining(&self, state: StateId, edge: EdgeId) -> Option<(u32, Score)> {
        let phase = Phase { state, hops: 0, changes: 0 };
        let hops = self.hops.get(phase, edge.index()).checked_sub(1)?;
        Some((hops, if self.has_costs { self.costs.get(phase, edge.index()) } else { 0 }))
    }

    /// Measures from `ends`, as far as `max_hops`.
    pub fn fill(
        &mut self,
        ends: impl Iterator<Item = NodeId> + Clone,
        window: Window,
        max_hops: u32,
        out: &mut Output,
    ) -> Result<()> {
        let (network, budget) = (self.product.network, &out.work.budget);
        let edge = |position: usize| EdgeId::index(network.adjacency.steps[position].edge);
        let Guide { product, claims, hops, costs, spans, has_costs } = self;
        let mut walker = Walker { product: *product, claims, spans, window };

        hops.clear();
        walker.start(ends.clone(), out)?;
        let (mut visits, mut head, mut depth) = (Stack::new(budget), 0, 1);
        loop {
            walker.take(out, |position, phase| {
                hops.set(phase, edge(position), depth)?;
                visits.push((position as u32, phase.state, depth))
            })?;
            let Some(&(position, state, before)) = visits.get(head).filter(|visit| visit.2 < max_hops) else { break };
            walker.follow(position, state, out)?;
            (head, depth) = (head + 1, before + 1);
        }

        if *has_costs {
            costs.clear();
            walker.start(ends, out)?;
            let (mut queue, mut cost) = (Queue::new(budget), 0);
            loop {
                walker.take(out, |position, phase| {
                    costs.set(phase, edge(position), cost)?;
                    queue.push((network.cost_after(cost, position), position as u32, phase.state))
                })?;
                let Some((next, position, state)) = queue.pop() else { break };
                walker.follow(position, state, out)?;
                cost = next;
            }
        }
        Ok(())
    }
}

/// Takes each point of the relaxed product once.
struct Walker<'w, 'a> {
    product: Product<'a>,
    claims: &'w mut Claims,
    spans: &'w mut Stack<Span>,
    window: Window,
}

impl Walker<'_, '_> {
    fn start(&mut self, mut ends: impl Iterator<Item = NodeId>, out: &mut Output) -> Result<()> {
        self.claims.clear();
        self.spans.clear();
        let round = Round { first: None, window: self.window };
        ends.try_for_each(|node| out.toil(1).and_then(|()| self.product.starts(node, round, self.spans)))
    }

    fn follow(&mut self, position: u32, state: StateId, out: &mut Output) -> Result<()> {
        let phase = Phase { state, hops: 0, changes: 0 };
        out.toil(self.product.move_count(phase))?;
        self.product.successors(position as usize, phase, self.window, Onward::AnyStep, self.spans)
    }

    fn take(&mut self, out: &mut Output, mut visit: impl FnMut(usize, Phase) -> Result<()>) -> Result<()> {
        out.step(1)?;
        while let Some(span) = self.spans.pop() {
            let mut looked = 0;
            self.claims.offer(span.phase, span.positions.clone(), out.work, |position| {
                looked += 1;
                let included = self.product.includes(&span, position);
                if included && self.product.network.adjacency.landing(position) <= self.window.until {
                    visit(position, span.phase)?;
                }
                Ok(included)
            })?;
            out.step(looked)?;
        }
        Ok(())
    }
}
