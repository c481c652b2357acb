//! One path of greatest cost for each pair: the critical path.
//!
//! For walks this is the dynamic program, with a way back beside each total. Under a mode those walks are the answer if
//! they are paths, as they are wherever the graph has no cycle. If not, the problem is NP-hard, and every path is tried.

use bytemuck::{Pod, Zeroable};
use hashbrown::HashMap;

use super::semiring::Semiring;
use super::tally::{Course, Tallies, Tally};
use crate::error::Result;
use crate::graph::{Budget, EdgeId, Encoding, Graph, NodeId, Reservation, Stack, Work};
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};
use crate::search::product::{Lister, Restriction, Score, Visitor};

/// A cost as an integer in the same order, which for a float is its code.
type Rank = i128;

fn no_cost(graph: &Graph) -> Rank {
    if graph.costs.as_ref().is_some_and(|costs| costs.is_float()) { Encoding::Double.code(0).into() } else { 0 }
}

#[inline]
fn cost_after(graph: &Graph, before: Rank, edge: EdgeId) -> Rank {
    match graph.costs.as_ref().map(|costs| &costs.numbers) {
        None => before + 1,
        Some(costs) if costs.is_float() => {
            let sum = f64::from_bits(Encoding::Double.bits(before as u64)) + costs.float(graph.row(edge));
            Encoding::Double.code(sum.to_bits()).into()
        }
        Some(costs) => before.saturating_add(costs.exact(graph.row(edge))),
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Best {
    cost: Rank,
    /// One more than the index of the walk's last link, or zero if it has no edge.
    link: usize,
}

struct Greatest<'g> {
    graph: &'g Graph,
    /// Each edge that a walk has taken, with the link before it.
    links: Stack<(EdgeId, usize)>,
}

impl Semiring for Greatest<'_> {
    type Total = Best;

    fn start(&self) -> Best {
        Best { cost: no_cost(self.graph), link: 0 }
    }

    #[inline]
    fn extend(&mut self, best: Best, edge: EdgeId) -> Result<Best> {
        self.links.push((edge, best.link))?;
        Ok(Best { cost: cost_after(self.graph, best.cost, edge), link: self.links.len() })
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.graph.costs.iter().for_each(|costs| costs.numbers.prefetch(self.graph.row(edge)));
    }

    #[inline]
    fn merge(&self, a: Best, b: Best) -> Best {
        if b.cost > a.cost { b } else { a }
    }
}

pub struct Costliest<'g> {
    tally: Tally<Greatest<'g>>,
    restriction: Restriction<'g>,
    is_mirrored: bool,
    trace: Trace,
}

impl Tallies for Costliest<'_> {
    fn add(&mut self, course: Course, goals: Goals, work: &Work) -> Result<()> {
        self.tally.add(course, goals, work)
    }
}

impl<'g> Costliest<'g> {
    pub fn new(graph: &'g Graph, restriction: Restriction<'g>, is_mirrored: bool, budget: &Budget) -> Result<Self> {
        let tally = Tally::new(Greatest { graph, links: Stack::new(budget) }, graph.node_count(), budget)?;
        Ok(Costliest { tally, restriction, is_mirrored, trace: Trace::new(budget) })
    }

    pub fn clear(&mut self) {
        self.tally.clear();
        self.tally.semiring.links.clear();
    }

    /// Traces the best walk to a goal, from there to the origin.
    fn follow(&mut self, goal: NodeId, out: &mut Output) -> Result<()> {
        let (Greatest { graph, links }, mut link) = (&self.tally.semiring, self.tally.total(goal).link);
        self.trace.clear();
        self.trace.nodes.push(goal)?;
        while let Some(&(edge, before)) = link.checked_sub(1).map(|index| &links[index]) {
            out.toil(1)?;
            let is_turned = (edge.index() >= graph.rows()) != self.is_mirrored;
            self.trace.nodes.push(NodeId(if is_turned { &graph.dst } else { &graph.src }.get(graph.row(edge))))?;
            self.trace.edges.push(edge)?;
            link = before;
        }
        Ok(())
    }

    /// Reports the best walks if they are all paths, and returns whether they are.
    pub fn report(&mut self, origin: &Origin, out: &mut Output) -> Result<bool> {
        let possible = self.tally.found.iter().copied().filter(|&goal| !self.restriction.rules_out(origin.node, goal));
        let goals = Stack::collect(possible, &out.work.budget)?;
        for &goal in goals.iter().take(if self.restriction.is_free() { 0 } else { usize::MAX }) {
            self.follow(goal, out)?;
            if !self.restriction.admits(&self.trace) {
                return Ok(false);
            }
        }
        for &goal in goals.iter() {
            self.follow(goal, out)?;
            out.path(origin, &self.trace, Heading::Inward)?;
        }
        Ok(true)
    }

    /// Reports the best of all the paths to each goal.
    pub fn try_all<'a>(
        &mut self,
        lister: &mut Lister<'a>,
        origin: &Origin,
        goals: Goals<'a>,
        out: &mut Output,
    ) -> Result<()> {
        let (graph, charge) = (self.tally.semiring.graph, out.work.budget.reservation());
        let mut keeper = Keeper { graph, best: HashMap::new(), bytes: 0, charge };
        lister.visit(origin, goals, &mut keeper, out)?;
        for (_, nodes, edges) in keeper.best.into_values() {
            self.trace.clear();
            self.trace.nodes.extend(nodes)?;
            self.trace.edges.extend(edges)?;
            out.path(origin, &self.trace, Heading::Outward)?;
        }
        Ok(())
    }
}

/// Keeps the costliest path to each goal.
struct Keeper<'g> {
    graph: &'g Graph,
    best: HashMap<NodeId, (Rank, Vec<NodeId>, Vec<EdgeId>)>,
    bytes: usize,
    charge: Reservation,
}

impl Visitor for Keeper<'_> {
    fn limit(&self) -> Option<Score> {
        Some(Score::MAX)
    }

    fn path(&mut self, _: Score, Trace { nodes, edges }: &Trace, out: &mut Output) -> Result<()> {
        let footprint = |hops: usize| 256 + 8 * hops;
        out.step(edges.len())?;
        let cost = edges.iter().fold(no_cost(self.graph), |cost, &edge| cost_after(self.graph, cost, edge));
        if self.best.get(&nodes[edges.len()]).is_none_or(|best| cost > best.0) {
            self.bytes += footprint(edges.len());
            self.charge.cover(self.bytes)?;
            let beaten = self.best.insert(nodes[edges.len()], (cost, nodes.to_vec(), edges.to_vec()));
            self.bytes -= beaten.map_or(0, |(.., edges)| footprint(edges.len()));
        }
        Ok(())
    }
}
