//! The subgraph on an unfolding that has the hops among its phases, and so serves any request.

use super::usage::Usage;
use crate::error::{Error, Result};
use crate::graph::{Bits, Buffer, Graph, Stack, Weight, Work};
use crate::search::product::Queue;
use crate::search::request::Among;
use crate::search::unfolding::{Passage, Schedule, Unfolding};

/// The walks from the starts to each vertex, and from each vertex to the goals.
pub struct Counts([Buffer<f64>; 2]);

impl Counts {
    pub fn new(unfolding: &mut Unfolding, graph: &Graph, work: &Work) -> Result<Self> {
        // No path of this unfolding has too many hops.
        unfolding.is_cut = false;
        let Schedule::Once { useful } = unfolding.arrange(Among::All, None, graph, work)? else {
            return Err(Error::bug("a subgraph's hops are counted twice"));
        };
        let zeros = || Buffer::<f64>::zeroed(unfolding.vertices().len(), &work.budget);
        let (mut before, mut after) = (zeros()?, zeros()?);
        unfolding.starts.iter().for_each(|&start| before[start as usize] = 1.0);
        for vertex in 0..useful {
            work.check()?;
            let count = before[vertex as usize];
            unfolding.leaving(vertex).iter().for_each(|passage| before[passage.to as usize] += count);
        }
        for vertex in (0..useful).rev() {
            work.check()?;
            let onward: f64 = unfolding.leaving(vertex).iter().map(|passage| after[passage.to as usize]).sum();
            after[vertex as usize] = onward + f64::from(unfolding.goal(vertex).is_some());
        }
        Ok(Counts([before, after]))
    }

    pub fn add_to(&self, unfolding: &Unfolding, usage: &mut Usage, work: &Work) -> Result<()> {
        let Counts([before, after]) = self;
        for vertex in unfolding.vertices() {
            work.check()?;
            for passage in unfolding.leaving(vertex).iter().filter(|passage| after[passage.to as usize] > 0.0) {
                let count = before[vertex as usize] * after[passage.to as usize];
                passage.edge().into_iter().for_each(|edge| usage.add(edge, count));
            }
        }
        Ok(())
    }
}

/// The least label that any path from some starts gives each vertex.
struct Labels {
    is_reached: Bits,
    least: Buffer<Weight>,
}

impl Labels {
    /// `after` may not lower a label, and gives `None` for a passage that cannot be taken (Dijkstra 1959).
    fn new(
        unfolding: &Unfolding,
        (starts, mut label): (impl Iterator<Item = u32>, Weight),
        after: impl Fn(Weight, Passage) -> Option<Weight>,
        work: &Work,
    ) -> Result<Self> {
        let (count, budget) = (unfolding.vertices().len(), &work.budget);
        let (mut is_reached, mut least) = (Bits::new(count, budget)?, Buffer::zeroed(count, budget)?);
        // Those with the label at hand need no place in the queue.
        let (mut open, mut queue) = (Stack::collect(starts, budget)?, Queue::new(budget));
        while let Some(vertex) = open.pop().or_else(|| queue.pop().map(|(next, vertex)| (label = next, vertex).1)) {
            work.check()?;
            if !is_reached.insert(vertex as usize) {
                continue;
            }
            least[vertex as usize] = label;
            for &passage in unfolding.leaving(vertex).iter().filter(|passage| !is_reached.get(passage.to as usize)) {
                match after(label, passage) {
                    Some(next) if next == label => open.push(passage.to)?,
                    Some(next) => queue.push((next, passage.to))?,
                    None => {}
                }
            }
        }
        Ok(Labels { is_reached, least })
    }

    fn of(&self, vertex: u32) -> Option<Weight> {
        self.is_reached.get(vertex as usize).then(|| self.least[vertex as usize])
    }
}

/// What the cheapest walk to each vertex has spent, and the most that one may have spent there and still reach a goal.
pub struct Budgets<'g> {
    graph: &'g Graph,
    max_cost: Option<Weight>,
    spent: Labels,
    /// Inverted, so that the most is the least.
    allowed: Labels,
}

fn spent_after(graph: &Graph, max_cost: Option<Weight>, spent: Weight, passage: Passage) -> Option<Weight> {
    let Some(((costs, limit), edge)) = graph.costs.as_ref().zip(max_cost).zip(passage.edge()) else {
        return Some(spent);
    };
    Some(costs.add(spent, costs.weight(graph.row(edge)))).filter(|&sum| sum <= limit)
}

impl<'g> Budgets<'g> {
    pub fn new(unfolding: &Unfolding, graph: &'g Graph, max_cost: Option<Weight>, work: &Work) -> Result<Self> {
        let forward = |spent, passage| spent_after(graph, max_cost, spent, passage);
        let spent = Labels::new(unfolding, (unfolding.starts.iter().copied(), 0), forward, work)?;
        let back = |allowed: Weight, passage: Passage| {
            let Some((costs, edge)) = max_cost.and(graph.costs.as_ref()).zip(passage.edge()) else {
                return Some(allowed);
            };
            costs.most_before(costs.weight(graph.row(edge)), !allowed).map(|most| !most)
        };
        let goals = unfolding.vertices().filter(|&vertex| unfolding.goal(vertex).is_some());
        let allowed = Labels::new(&unfolding.reversed(work)?, (goals, !max_cost.unwrap_or(0)), back, work)?;
        Ok(Budgets { graph, max_cost, spent, allowed })
    }

    pub fn add_to(&self, unfolding: &Unfolding, usage: &mut Usage, work: &Work) -> Result<()> {
        for (vertex, spent) in unfolding.vertices().filter_map(|vertex| Some((vertex, self.spent.of(vertex)?))) {
            work.check()?;
            for &passage in unfolding.leaving(vertex) {
                let sums = spent_after(self.graph, self.max_cost, spent, passage).zip(self.allowed.of(passage.to));
                let edge = passage.edge().filter(|_| sums.is_some_and(|(spent, allowed)| spent <= !allowed));
                edge.into_iter().for_each(|edge| usage.mark(edge));
            }
        }
        Ok(())
    }
}
