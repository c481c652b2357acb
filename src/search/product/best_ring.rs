//! The one best path between two nodes, by trying them all from both ends and cutting off those that cannot be better.
//!
//! For a short ring that takes a few steps, where a search from one end would first read all that its origin reaches.
//! It gives up on a pair that takes many more, before it has written a row.

use super::moves::Product;
use super::objective::{Objective, Score};
use super::two_ended::{Limits, Path, TwoEnded};
use crate::error::Result;
use crate::graph::NodeId;
use crate::search::automaton::Order;
use crate::search::ends::Origin;
use crate::search::output::{Heading, Output, Trace};
use crate::search::request::Goal;

/// The steps allowed for a pair, and for each edge that leaves its origin.
const STEPS_FOR_A_PAIR: u64 = 1 << 12;
const STEPS_FOR_AN_EDGE: u64 = 1 << 9;

pub struct BestRing<'a> {
    product: Product<'a>,
    search: TwoEnded<'a>,
    objective: Objective,
    best: Trace,
}

impl<'a> BestRing<'a> {
    pub fn new(product: Product<'a>, search: TwoEnded<'a>, out: &Output) -> Self {
        let objective = match product.request.goal {
            Goal::Paths(selector, _) => Objective::of(selector),
            _ => Objective::of_reach(product.network.graph, product.network.direction),
        };
        BestRing { product, search, objective, best: Trace::new(&out.work.budget) }
    }

    /// Returns false if it gave up.
    pub fn run(&mut self, origin: &Origin, goal: NodeId, out: &mut Output) -> Result<bool> {
        let (product, objective, request, network) =
            (self.product, self.objective, self.product.request, self.product.network);
        let steps = STEPS_FOR_A_PAIR + STEPS_FOR_AN_EDGE * network.adjacency.leaving(origin.node).len() as u64;
        let mut limits = Limits {
            max_hops: request.max_hops.unwrap_or(u32::MAX),
            until: u64::MAX,
            steps: steps.min(request.max_steps / 16),
        };
        let (best, mut least) = (&mut self.best, None::<Score>);
        let is_rising = request.automaton.only_link().is_some_and(|link| !link.order.allows(Order::GREATER));
        let mut visit = |Path { trace, first, landing }: Path, limits: &mut Limits, _: &mut Output| {
            let (hops, graph) = (trace.edges.len() as u32, network.graph);
            let score = match graph.costs.as_ref().filter(|_| objective == Objective::Cost) {
                Some(costs) => trace.edges.iter().fold(0, |sum, &edge| costs.add(sum, costs.weight(graph.row(edge)))),
                None => objective.score(hops, first, landing, &product.metric),
            };
            if least.is_some_and(|least| least <= score) {
                return Ok(());
            }
            match objective {
                Objective::Hops => limits.max_hops = if request.goal == Goal::Reach { 0 } else { hops - 1 },
                Objective::Earliest if is_rising => limits.until = landing.saturating_sub(1),
                _ => {}
            }
            least = Some(score);
            best.clear();
            best.nodes.extend(trace.nodes.iter().copied())?;
            best.edges.extend(trace.edges.iter().copied())
        };
        if !self.search.run((origin, goal), 0..usize::MAX, &mut limits, &mut visit, out)? {
            return Ok(false);
        }
        match least {
            Some(score) if request.goal == Goal::Reach => out.pair(origin, goal, 0, score as u64)?,
            Some(_) => out.path(origin, &self.best, Heading::Outward)?,
            None => {}
        }
        Ok(true)
    }
}
