//! Lists edges and not walks: those that the searches can reach at all, those between their ends, or those with which
//! walks start and end.
//!
//! Each is one pass over the product, O(edges × phases), and for first edges one from each.

use super::guide::Guide;
use super::marks::{Marks, Shape};
use super::moves::{Product, Round};
use super::objective::Objective;
use super::phase::Phase;
use super::rounds::Rounds;
use super::walker::Walker;
use crate::error::Result;
use crate::graph::{Bits, EdgeId, NodeId, Stack};
use crate::search::automaton::StateId;
use crate::search::ends::{Goals, Origin, Pool};
use crate::search::output::{Heading, Output, Trace};

/// Reports each edge that some walk from an origin takes, and perhaps more: windows and counts are left out.
pub fn reachable_edges(product: Product, origins: &[Origin], out: &mut Output) -> Result<()> {
    let (graph, steps) = (product.network.graph, &product.network.adjacency.steps);
    let (mut walker, mut is_taken) = (Walker::new(product.relaxed(), out)?, Bits::new(steps.len(), &out.work.budget)?);
    walker.start(origins.iter().map(|origin| origin.node), Round::UNBOUNDED, out)?;
    walker.breadth_first(product.request.max_hops.unwrap_or(u32::MAX), out, |position, _, _| {
        is_taken.set(position);
        Ok(true)
    })?;
    let mut trace = Trace::new(&out.work.budget);
    for node in (0..graph.node_count() as u32).map(NodeId) {
        out.toil(1)?;
        for position in product.network.adjacency.leaving(node).filter(|&position| is_taken.get(position)) {
            trace.clear();
            trace.nodes.extend([node, steps[position].to])?;
            trace.edges.push(steps[position].edge)?;
            out.path(&Origin::at(node), &trace, Heading::Outward)?;
        }
    }
    Ok(())
}

/// Finds the edges on the walks of a pool. The request may bound the hops, and must count nothing else.
pub struct EdgesBetween<'a> {
    walker: Walker<'a>,
    guide: Guide<'a>,
}

impl<'a> EdgesBetween<'a> {
    pub fn new([near, far]: [Product<'a>; 2], out: &Output) -> Result<Self> {
        Ok(EdgesBetween { walker: Walker::new(near, out)?, guide: Guide::new(far, Objective::Hops, out)? })
    }

    /// An edge is reported once for each state in which walks take it.
    pub fn run(&mut self, pool: Pool, out: &mut Output, mut report: impl FnMut(EdgeId) -> Result<()>) -> Result<()> {
        let (product, guide) = (self.walker.product, &mut self.guide);
        let max_hops = product.request.max_hops.unwrap_or(u32::MAX);
        let may_end_anywhere = pool.goals == Goals::All && product.request.automaton.only_link().is_some();
        if !may_end_anywhere {
            guide.fill_for(pool.goals, pool.window, out)?;
        }
        self.walker.start(pool.nodes(), Round { window: pool.window, ..Round::UNBOUNDED }, out)?;
        self.walker.breadth_first(max_hops, out, |position, phase, hops| {
            let edge = product.network.adjacency.steps[position].edge;
            let fits = may_end_anywhere || guide.leads_on(phase.state, edge, max_hops - hops);
            if fits { report(edge).map(|()| true) } else { Ok(false) }
        })
    }
}

/// Reports a path of two edges for each way in which walks start and end. An end that is not wanted repeats the other.
pub struct EndEdges<'a> {
    walker: Walker<'a>,
    wants: [bool; 2],
    rounds: Rounds,
    /// By the last step if that is wanted, and else by the goal.
    is_reported: Marks<u8>,
    trace: Trace,
}

impl<'a> EndEdges<'a> {
    /// `wants` the first edge and the last, as the searches meet them.
    pub fn new(product: Product<'a>, wants: [bool; 2], out: &Output) -> Result<Self> {
        let (budget, network) = (&out.work.budget, product.network);
        let count = if wants[1] { network.adjacency.steps.len() } else { network.graph.node_count() };
        let is_reported = Marks::new(Shape { states: 1, hops: 1, changes: 1 }, count, budget)?;
        Ok(EndEdges {
            walker: Walker::new(product, out)?,
            wants,
            rounds: Rounds::new(budget),
            is_reported,
            trace: Trace::new(budget),
        })
    }

    pub fn run(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        let EndEdges { walker, wants: [wants_first, wants_last], rounds, is_reported, trace } = self;
        let (product, anywhere) = (walker.product, Phase::uncounted(StateId(0)));
        let (steps, mut lasts) = (&product.network.adjacency.steps, Stack::new(&out.work.budget));
        match wants_first {
            true => rounds.fill_by_edge(&product, origin, out.work)?,
            false => rounds.fill(&product, origin, Objective::Hops, out.work)?,
        }
        for number in 0..rounds.count() {
            if number == 0 || *wants_first {
                is_reported.clear();
            }
            walker.start_on(rounds.get(number))?;
            walker.breadth_first(product.request.max_hops.unwrap_or(u32::MAX), out, |position, phase, _| {
                let index = if *wants_last { position } else { steps[position].to.index() };
                if product.accepts(phase) && goals.contains(steps[position].to) && is_reported.get(anywhere, index) == 0
                {
                    is_reported.set(anywhere, index, 1)?;
                    lasts.push(position)?;
                }
                Ok(true)
            })?;
            while let Some(last) = lasts.pop() {
                let first = if *wants_first { rounds.get(number).1[0].positions.start } else { last };
                trace.clear();
                trace.nodes.extend([origin.node, steps[first].to, steps[last].to])?;
                trace
                    .edges
                    .extend([first, if *wants_last { last } else { first }].map(|position| steps[position].edge))?;
                out.path(origin, trace, Heading::Outward)?;
            }
        }
        Ok(())
    }
}
