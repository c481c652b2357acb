//! How far each point of the product is from the other end.
//!
//! A search in the opposite direction fills it, and backtracking then skips
//! every step that leads nowhere or too far. It counts neither hops nor changes
//! and knows no mode, so it is a lower bound, and exact without those.

use super::marks::Marks;
use super::moves::{Product, Round};
use super::objective::{Objective, Score};
use super::phase::Phase;
use super::queue::Queue;
use super::walker::Walker;
use crate::error::Result;
use crate::graph::{EdgeId, NodeId, Weight, Window};
use crate::search::automaton::StateId;
use crate::search::ends::Goals;
use crate::search::output::Output;

pub struct Guide<'a> {
    walker: Walker<'a>,
    /// By state and edge: the fewest edges from an end, this one included. Zero if no walk has it.
    hops: Marks<u32>,
    /// The least cost from an end, this edge left out, if the objective is the cost. It is inverted, so zero is none.
    costs: Option<Marks<Score>>,
    /// The same for what `max_cost` bounds.
    spent: Option<Marks<Weight>>,
}

/// The least that a walk needs after an edge.
#[derive(Clone, Copy, Default)]
pub struct Remaining {
    pub hops: u32,
    pub cost: Score,
    pub spent: Weight,
}

impl<'a> Guide<'a> {
    pub fn new(product: Product<'a>, objective: Objective, out: &Output) -> Result<Self> {
        let (shape, edges) = (product.relaxed().shape(), product.network.graph.edge_count());
        let sums = |is_needed: bool| is_needed.then(|| Marks::new(shape, edges, &out.work.budget)).transpose();
        Ok(Guide {
            walker: Walker::new(product.relaxed(), out)?,
            hops: Marks::new(shape, edges, &out.work.budget)?,
            costs: sums(objective == Objective::Cost)?,
            spent: sums(product.network.allowance.is_some())?,
        })
    }

    /// `None` if no walk ends well.
    #[inline]
    pub fn remaining(&self, state: StateId, edge: EdgeId) -> Option<Remaining> {
        let phase = Phase::uncounted(state);
        let sum = |sums: &Option<Marks<Score>>| {
            sums.as_ref().map_or(Some(0), |sums| Some(!sums.get(phase, edge.index())).filter(|&sum| sum < Score::MAX))
        };
        let hops = self.hops.get(phase, edge.index()).checked_sub(1)?;
        Some(Remaining { hops, cost: sum(&self.costs)?, spent: sum(&self.spent)? })
    }

    /// Whether a walk can end well in at most so many more edges.
    #[inline]
    pub fn leads_on(&self, state: StateId, edge: EdgeId, spare_hops: u32) -> bool {
        self.remaining(state, edge).is_some_and(|more| more.hops <= spare_hops)
    }

    /// Measures from the goals of the searches in the opposite direction, which keep to a window.
    pub fn fill_for(&mut self, goals: Goals, window: Window, out: &mut Output) -> Result<()> {
        let Product { network, request, .. } = self.walker.product;
        let (round, max_hops) = (Round { window, ..Round::UNBOUNDED }.mirrored(), request.max_hops.unwrap_or(u32::MAX));
        match goals {
            Goals::All => self.fill((0..network.graph.node_count() as u32).map(NodeId), round, max_hops, out),
            Goals::Only(nodes) => self.fill(nodes.iter().copied(), round, max_hops, out),
        }
    }

    /// Measures from `ends`, as far as `max_hops`.
    pub fn fill(
        &mut self,
        ends: impl Iterator<Item = NodeId> + Clone,
        round: Round,
        max_hops: u32,
        out: &mut Output,
    ) -> Result<()> {
        let Guide { walker, hops, costs, spent } = self;
        let network = walker.product.network;
        let edge = |position: usize| network.adjacency.steps[position].edge;
        hops.clear();
        walker.start(ends.clone(), round, out)?;
        walker.breadth_first(max_hops, out, |position, phase, depth| {
            hops.set(phase, EdgeId::index(edge(position)), depth).map(|()| true)
        })?;

        let mut weigh = |sums: &mut Marks<Score>, after: &dyn Fn(Score, usize) -> Option<Score>| {
            sums.clear();
            walker.start(ends.clone(), round, out)?;
            let (mut queue, mut sum) = (Queue::new(&out.work.budget), 0);
            loop {
                walker.take(out, |position, phase| {
                    let index = EdgeId::index(edge(position));
                    let Some(next) = after(sum, position).filter(|_| hops.get(phase, index) > 0) else {
                        return hops.set(phase, index, 0);
                    };
                    sums.set(phase, index, !sum.min(Score::MAX - 1))?;
                    queue.push((next, position as u32, phase.state))
                })?;
                let Some((next, position, state)) = queue.pop() else { return Ok(()) };
                walker.follow(position as usize, Phase::uncounted(state), out)?;
                sum = next;
            }
        };
        if let Some((spent, allowance)) = spent.as_mut().zip(network.allowance) {
            weigh(spent, &|sum, position| {
                Some(allowance.after(sum, edge(position))).filter(|&sum| !allowance.rules_out(sum))
            })?;
        }
        costs.as_mut().map_or(Ok(()), |costs| weigh(costs, &|sum, position| Some(network.cost_after(sum, position))))
    }
}
