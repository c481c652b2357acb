//! Takes each point of a product once: the plainest search, for the kernels that need no best walk.

use super::marks::Claims;
use super::moves::{Onward, Product, Round, Span, Spans};
use super::phase::Phase;
use crate::error::Result;
use crate::graph::{NodeId, Stack};
use crate::search::output::Output;

pub struct Walker<'a> {
    pub product: Product<'a>,
    claims: Claims,
    /// The steps that are on offer.
    spans: Spans,
    round: Round,
    /// Position, phase and depth.
    visits: Stack<(u32, Phase, u32)>,
}

impl<'a> Walker<'a> {
    pub fn new(product: Product<'a>, out: &Output) -> Result<Self> {
        let budget = &out.work.budget;
        let claims = Claims::new(product.shape(), product.network.adjacency.steps.len(), budget)?;
        Ok(Walker { product, claims, spans: Spans::new(budget), round: Round::UNBOUNDED, visits: Stack::new(budget) })
    }

    /// Forgets all, and offers the first steps from some nodes.
    pub fn start(&mut self, mut ends: impl Iterator<Item = NodeId>, round: Round, out: &mut Output) -> Result<()> {
        self.start_on((round, &[]))?;
        ends.try_for_each(|node| out.toil(1).and_then(|()| self.product.starts(node, &round, &mut self.spans)))
    }

    /// Forgets all, and offers these steps.
    pub fn start_on(&mut self, (round, openings): (Round, &[Span])) -> Result<()> {
        self.claims.clear();
        self.spans.clear();
        self.round = round;
        self.spans.extend(openings.iter().cloned())
    }

    /// Offers the steps after one.
    pub fn follow(&mut self, position: usize, phase: Phase, out: &mut Output) -> Result<()> {
        out.toil(self.product.move_count(phase))?;
        self.product.successors(
            (position, phase),
            &self.round,
            Onward::AnyStep,
            Some(&mut self.claims),
            &mut self.spans,
        )
    }

    /// Visits those on offer that were not taken before.
    pub fn take(&mut self, out: &mut Output, mut visit: impl FnMut(usize, Phase) -> Result<()>) -> Result<()> {
        out.step(1)?;
        while let Some(span) = self.spans.pop() {
            let mut looked = 0;
            self.claims.offer(span.phase, span.positions.clone(), out.work, |position| {
                looked += 1;
                let included = self.product.includes(&span, position);
                if included && self.product.network.adjacency.landing(position) <= self.round.window.until {
                    visit(position, span.phase)?;
                }
                Ok(included)
            })?;
            out.step(looked)?;
        }
        Ok(())
    }

    /// Visits all that those on offer lead to, each with its depth from 1. `visit` says whether to go on from it.
    pub fn breadth_first(
        &mut self,
        max_depth: u32,
        out: &mut Output,
        mut visit: impl FnMut(usize, Phase, u32) -> Result<bool>,
    ) -> Result<()> {
        let mut visits = std::mem::replace(&mut self.visits, Stack::new(&out.work.budget));
        let (mut head, mut depth) = (0, 1);
        visits.clear();
        loop {
            self.take(out, |position, phase| match visit(position, phase, depth)? {
                true => visits.push((position as u32, phase, depth)),
                false => Ok(()),
            })?;
            let Some(&(position, phase, before)) = visits.get(head).filter(|visit| visit.2 < max_depth) else { break };
            self.follow(position as usize, phase, out)?;
            (head, depth) = (head + 1, before + 1);
        }
        self.visits = visits;
        Ok(())
    }
}
