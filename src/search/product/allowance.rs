//! The bound on the sum of a walk's costs.

use crate::error::{Result, refuse};
use crate::graph::{Costs, EdgeId, Flaw, Graph, Weight, Work};
use crate::search::request::{Goal, Mode, Request};

#[derive(Clone, Copy)]
pub struct Allowance<'g> {
    graph: &'g Graph,
    costs: &'g Costs,
    pub limit: Weight,
    /// Only charges may have one. They are summed as SQL's `sum` does it, which skips a NULL and allows any sign.
    flaw: Option<Flaw>,
}

impl<'g> Allowance<'g> {
    pub fn new(graph: &'g Graph, request: &Request, work: &Work) -> Result<Option<Self>> {
        let Some((costs, limit)) = graph.bounded_costs().zip(request.max_cost) else { return Ok(None) };
        let flaw = if graph.charges.is_some() { costs.flaw(work)? } else { None };
        let is_endless = request.max_hops.is_none() && request.automaton.may_loop() && graph.unique.is_none();
        if flaw.is_some() && is_endless && matches!(request.goal, Goal::Paths(_, Mode::Walk)) {
            refuse!(
                "the SUM along a repetition with no upper bound has a term that is NULL, NaN or negative, so it cannot \
                 end the search; bound the repetition, add a mode such as TRAIL, or filter out such edges"
            );
        }
        Ok(Some(Allowance { graph, costs, limit, flaw }))
    }

    /// Whether the running sum from a walk's first edge decides alone.
    pub fn is_exact(&self) -> bool {
        self.flaw.is_none()
    }

    /// Whether that holds from its last edge too.
    pub fn is_exact_in_any_order(&self) -> bool {
        self.is_exact() && !self.costs.is_float()
    }

    /// Whether it bounds the very costs by which the cheapest paths are chosen.
    pub fn is_on_costs(&self) -> bool {
        self.graph.charges.is_none()
    }

    /// The running sum after one more edge. If later edges could lower it, it stays zero.
    #[inline]
    pub fn after(&self, spent: Weight, edge: EdgeId) -> Weight {
        if self.flaw > Some(Flaw::Null) { 0 } else { self.add(spent, self.costs.weight(self.graph.row(edge))) }
    }

    #[inline]
    pub fn add(&self, a: Weight, b: Weight) -> Weight {
        self.costs.add(a, b)
    }

    /// Whether a walk of which some edges sum to this, in whatever order, is sure to cost too much.
    #[inline]
    pub fn rules_out(&self, spent: Weight) -> bool {
        self.costs.in_any_order(spent) > self.limit
    }

    /// `edges` run from the source.
    pub fn admits(&self, edges: impl Iterator<Item = EdgeId>) -> bool {
        self.costs.is_within(edges.map(|edge| self.graph.row(edge)), self.limit)
    }
}
