//! The steps to which a walk may change, for a search that keeps its own labels and rides its trips itself.

use super::marks::Claims;
use super::moves::{Arrival, Onward, Product, Round, Spans};
use super::network::Network;
use super::phase::Phase;
use crate::error::Result;
use crate::graph::{Budget, NULL, Stack, Step, Window};
use crate::search::automaton::StateId;
use crate::search::output::Output;
use crate::search::request::Request;

const PHASE: Phase = Phase::uncounted(StateId(0));

pub struct Changes<'a> {
    product: Product<'a>,
    claims: Claims,
    spans: Spans,
}

impl<'a> Changes<'a> {
    /// The automaton must repeat one link.
    pub fn new(network: &'a Network<'a>, request: &'a Request, budget: &Budget) -> Result<Self> {
        let product = Product::new(network, request).relaxed();
        let claims = Claims::new(product.shape(), network.adjacency.steps.len(), budget)?;
        Ok(Changes { product, claims, spans: Spans::new(budget) })
    }

    pub fn clear(&mut self) {
        self.claims.clear();
    }

    /// Finds the steps of other trips that may follow one after a landing, and leave by `until`. If it `claims` them,
    /// none is found twice.
    pub fn after(
        &mut self,
        (position, landing): (usize, u64),
        (until, claims): (u64, bool),
        found: &mut Stack<u32>,
        out: &mut Output,
    ) -> Result<()> {
        let network = self.product.network;
        let (Step { to: node, edge, .. }, trip) = (network.adjacency.steps[position], network.trip(position));
        let arrival = Arrival { node, landing, edge, trip: NULL, position: Some(position as u32) };
        let round = Round { window: Window { start: 0, until }, ..Round::UNBOUNDED };
        self.product.after(
            (arrival, PHASE),
            &round,
            Onward::AnyStep,
            claims.then_some(&mut self.claims),
            &mut self.spans,
        )?;
        found.clear();
        let mut take = |position: usize| match trip == NULL || trip != network.trip(position) {
            true => found.push(position as u32).map(|()| true),
            false => Ok(false),
        };
        while let Some(span) = self.spans.pop() {
            match claims {
                true => self.claims.offer(PHASE, span.positions, out.work, &mut take)?,
                false => span.positions.into_iter().try_for_each(|position| take(position).map(drop))?,
            }
        }
        out.step(found.len())
    }
}
