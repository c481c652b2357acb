//! The steps to which a walk may change, for a search that keeps its own labels and rides its trips itself.

use super::marks::{Claims, Shape};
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
    /// Those of class 0, and those of all the others.
    claims: [Claims; 2],
    spans: Spans,
}

impl<'a> Changes<'a> {
    /// The automaton must repeat one link.
    pub fn new(network: &'a Network<'a>, request: &'a Request, budget: &Budget) -> Result<Self> {
        let product = Product::new(network, request).relaxed();
        let claims = |hops| Claims::new(Shape { hops, ..product.shape() }, network.adjacency.steps.len(), budget);
        let claims = [claims(1)?, claims(usize::MAX)?];
        Ok(Changes { product, claims, spans: Spans::new(budget) })
    }

    pub fn clear(&mut self) {
        self.claims.iter_mut().for_each(Claims::clear);
    }

    /// Finds the steps of other trips that may follow one after a landing, and leave by `until`. None is found twice for one
    /// `class` of walks, if that is given.
    pub fn after(
        &mut self,
        (position, landing): (usize, u64),
        (until, class): (u64, Option<u32>),
        found: &mut Stack<u32>,
        out: &mut Output,
    ) -> Result<()> {
        let network = self.product.network;
        let (Step { to: node, edge, .. }, trip) = (network.adjacency.steps[position], network.trip(position));
        let arrival = Arrival { node, landing, edge, trip: NULL, position: Some(position as u32) };
        let round = Round { window: Window { start: 0, until }, ..Round::UNBOUNDED };
        let mut claims = class.map(|class| &mut self.claims[usize::from(class > 0)]);
        claims.iter_mut().for_each(|claims| claims.level = class);
        self.product.after((arrival, PHASE), &round, Onward::AnyStep, claims.as_deref_mut(), &mut self.spans)?;
        found.clear();
        let mut take = |position: usize| match trip == NULL || trip != network.trip(position) {
            true => found.push(position as u32).map(|()| true),
            false => Ok(false),
        };
        while let Some(span) = self.spans.pop() {
            match &mut claims {
                Some(claims) => claims.offer(PHASE, span.positions, out.work, &mut take)?,
                None => span.positions.into_iter().try_for_each(|position| take(position).map(drop))?,
            }
        }
        out.step(found.len())
    }
}
