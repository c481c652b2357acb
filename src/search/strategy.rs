//! Chooses the kernel for a request, and shares its searches among the threads.

use super::product::{Explorer, Network, Networks, Objective, Product, Selection};
use super::sweep::lanes::{Instructions, LANES, Sweeper};
use super::{
    Detail, Ends, Goal, Goals, Mode, Order, Output, Request, Rows, Searches, Selector, Sink, bfs, relax, sweep,
};
use crate::error::{Error, Result, refuse};
use crate::graph::{Edges, Graph, Neighbours, Tickets, Ties, Timeline, Work};

/// A backward sweep serves one target; a forward one serves 256 sources at about three times its cost.
const BACKWARD_SWEEP_HANDICAP: usize = LANES / 3;
/// The gapped sweep reads every edge for each source. Past this many, the product search reads fewer.
const MAX_GAPPED_SWEEPS: usize = 8;
/// From this many batches on, sweeping costs enough to ask first whether the searches are all tiny.
const BATCHES_WORTH_A_TRIAL: usize = 32;
const TRIAL_SEARCHES: usize = 32;
/// A step of the product search costs as much as a sweep spends on one source over this many edges.
const EDGES_PER_STEP: usize = 2048;
/// The reversed edges cost about as much to build as this many searches save with them.
const SEARCHES_WORTH_REVERSING: usize = 4;
/// A search from both ends is far cheaper than one from a source, but serves a single goal.
const MAX_GOALS_FROM_BOTH_ENDS: usize = 32;
const SEARCHES_WORTH_LANES: usize = 32;

/// A request on a graph, and where its rows go.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub graph: &'a Graph,
    pub request: &'a Request,
    pub detail: Detail,
    pub instructions: Instructions,
    pub work: &'a Work,
    pub sink: &'a dyn Sink<Rows>,
}

impl<'a> Task<'a> {
    pub fn run(self, ends: Ends) -> Result<()> {
        self.check_data()?;
        if self.graph.label.is_none() && self.request.automaton.labels() > 1 {
            let request = &Request { automaton: self.request.automaton.on_first_label(), ..self.request.clone() };
            return Task { request, ..self }.run(ends);
        }
        let (request, graph) = (self.request, self.graph);
        let link = request.automaton.only_link().filter(|_| !request.has_history() && graph.unique.is_none());
        let gapped = link.is_some_and(|link| link.gapped) && request.has_gaps();
        let order = link.map(|link| link.order);
        let sweepable = request.goal == Goal::Reach && request.max_hops.is_none() && graph.arrival.is_none();
        let ties = match order {
            _ if !sweepable || (gapped && graph.trip.is_some()) => None,
            Some(Order::LESS) => Some(Ties::Block),
            Some(Order::AT_MOST) => Some(Ties::Chain),
            _ => None,
        };
        let handicap = if ties.is_some() && !gapped { BACKWARD_SWEEP_HANDICAP } else { 1 };
        let searches = &Searches::new(ends, handicap, graph, self.work)?;
        if searches.is_void() || graph.rows() == 0 || request.automaton.states.is_empty() {
            return Ok(());
        }
        let unordered = order == Some(Order::ANY) && !gapped && !searches.has_windows();
        match (request.goal, ties) {
            (Goal::Reach, Some(ties)) if !gapped => self.sweep(searches, ties),
            (Goal::Reach, Some(ties)) if !searches.mirrored && searches.count() <= MAX_GAPPED_SWEEPS => {
                self.sweep_gapped(searches, ties)
            }
            (Goal::Lengths, _) => self.lengths(searches),
            (Goal::Reach, _) if self.relax(searches)? => Ok(()),
            (Goal::Reach, _) if unordered && graph.value.is_none() => self.breadth_first(searches, true),
            (Goal::Reach, _) => {
                self.reach_on_product(searches, &Network::new(self.edges(searches), request, self.work)?)
            }
            // A shortest walk repeats nothing but its start, unless it goes out and back on one edge.
            (Goal::Paths(Selector::Shortest(1), mode), _)
                if unordered && (mode != Mode::Trail || !graph.has_two_way_edges()) =>
            {
                self.breadth_first(searches, mode != Mode::Acyclic)
            }
            // Strictly rising values cannot repeat an edge.
            (Goal::Paths(selector, Mode::Trail), _)
                if request.automaton.only_link().is_some_and(|link| link.order == Order::LESS) =>
            {
                self.paths_on_product(searches, selector, Mode::Walk)
            }
            (Goal::Paths(selector, mode), _) => self.paths_on_product(searches, selector, mode),
        }
    }

    fn check_data(&self) -> Result<()> {
        let (request, graph) = (self.request, self.graph);
        if let Some((value, arrival)) = graph.value.as_ref().zip(graph.arrival.as_ref())
            && value.cells().zip(arrival.cells()).any(|(leaves, lands)| lands < leaves)
        {
            return Err(Error::bug("an edge that lands before it leaves was let in"));
        }
        let measures = request.has_gaps()
            || request.max_span.is_some()
            || matches!(request.goal, Goal::Paths(Selector::Fastest, _));
        if measures && !graph.scale.is_metric() {
            refuse!(
                "this DuckDB does not order intervals of mixed sign by their length, so no difference between them \
                 can be bounded; use to_microseconds(epoch_us(value)) as the value"
            );
        }
        match (request.goal, &graph.costs) {
            (Goal::Paths(Selector::Cheapest(_), _), Some(costs)) => costs.check_weights(self.work),
            (Goal::Paths(Selector::Cheapest(_), _), None) => Err(Error::bug("the cheapest paths need costs")),
            _ => Ok(()),
        }
    }

    fn edges(&self, searches: &Searches) -> Edges<'a> {
        self.graph.edges(searches.mirrored)
    }

    fn output(&self, searches: &Searches) -> Output<'a> {
        Output::new(self.sink, self.work, self.detail, searches.mirrored, self.request.max_steps)
    }

    /// Runs `kernel` on each thread that `count` jobs, each of which may read all edges, are worth.
    fn share(
        &self,
        searches: &Searches,
        count: usize,
        kernel: impl Fn(&Tickets, &mut Output) -> Result<()> + Sync,
    ) -> Result<()> {
        let size = count.saturating_mul(self.graph.edge_count() * 8);
        self.work.share(size, count, |tickets| self.output(searches).fill(|out| kernel(tickets, out)))
    }

    fn sweep(&self, searches: &Searches, ties: Ties) -> Result<()> {
        let (edges, nodes) = (self.graph.edges(false), self.graph.node_count());
        if let ([origin], false) = (&searches.origins[..], searches.mirrored) {
            return self.output(searches).fill(|out| sweep::single::run(edges, ties, origin, searches.goals(0), out));
        }
        let batches = if searches.mirrored { searches.count() / 3 } else { searches.count().div_ceil(LANES) };
        if batches >= BATCHES_WORTH_A_TRIAL {
            let network = Network::new(self.edges(searches), self.request, self.work)?;
            if self.searches_are_tiny(searches, batches, &network)? {
                return self.reach_on_product(searches, &network);
            }
        }
        let timeline = &Timeline::new(edges, ties, self.work)?;
        if searches.mirrored {
            return self.share(searches, searches.count(), |tickets, out| {
                each(tickets, out, |search, out| {
                    sweep::backward::run(timeline, nodes, &searches.origins[search], searches.goals(search), out)
                })
            });
        }
        self.share(searches, batches, |tickets, out| {
            let mut sweeper = Sweeper::new(timeline, searches, nodes, out)?;
            each(tickets, out, |batch, out| sweeper.run(batch, self.instructions, out))
        })
    }

    /// A sweep reads every edge even if no walk gets far. This tries a sample of the searches on the product.
    fn searches_are_tiny(&self, searches: &Searches, batches: usize, network: &Network) -> Result<bool> {
        let allowance =
            self.graph.edge_count() * TRIAL_SEARCHES / EDGES_PER_STEP * (batches * LANES) / searches.count();
        let mut out = Output::new(self.sink, self.work, self.detail, searches.mirrored, allowance as u64);
        let mut explorer = Explorer::new(Product::new(network, self.request), &out)?;
        let mut sample = searches.origins.iter().step_by(searches.count().div_ceil(TRIAL_SEARCHES));
        match sample.try_for_each(|origin| explorer.run(origin, Goals::All, self.reach_objective(searches), &mut out)) {
            Err(Error::Steps(_)) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    fn sweep_gapped(&self, searches: &Searches, ties: Ties) -> Result<()> {
        let edges = self.graph.edges(false);
        // With a least gap, equal values never chain.
        let timeline = &Timeline::new(edges, if self.request.min_gap > 0 { Ties::Block } else { ties }, self.work)?;
        self.share(searches, searches.count(), |tickets, out| {
            each(tickets, out, |search, out| {
                sweep::gapped::run(
                    edges,
                    timeline,
                    self.request,
                    &searches.origins[search],
                    searches.goals(search),
                    out,
                )
            })
        })
    }

    /// Whether a single search could be answered without arranging the edges at all.
    fn relax(&self, searches: &Searches) -> Result<bool> {
        let ([origin], false) = (&searches.origins[..], searches.mirrored) else { return Ok(false) };
        let mut settled = false;
        if self.graph.arrival.is_none() && relax::suits(self.request) {
            self.output(searches).fill(|out| {
                settled = relax::run(self.edges(searches), self.request, origin, searches.goals(0), out)?;
                Ok(())
            })?;
        }
        Ok(settled)
    }

    fn breadth_first(&self, searches: &Searches, cycles: bool) -> Result<()> {
        let (edges, count, max_hops) =
            (self.edges(searches), searches.count(), self.request.max_hops.unwrap_or(u32::MAX));
        let forward = Neighbours::new(edges, self.detail.edges, self.work)?;
        let forward = forward.lists();
        let few_goals = searches.pair_count().is_some_and(|pairs| pairs <= count * MAX_GOALS_FROM_BOTH_ENDS);
        if !few_goals && !self.detail.any() && count >= SEARCHES_WORTH_LANES {
            return self.share(searches, count.div_ceil(LANES), |tickets, out| {
                let mut search = bfs::many::Search::new(forward, searches, out)?;
                each(tickets, out, |batch, out| search.run(batch, max_hops, cycles, out))
            });
        }
        let reverse = || Neighbours::new(edges.opposite(), self.detail.edges, self.work);
        let backward = (count >= SEARCHES_WORTH_REVERSING).then(reverse).transpose()?;
        let backward = backward.as_ref().map(Neighbours::lists);
        self.share(searches, count, |tickets, out| {
            let mut single = bfs::single::Search::new(forward, backward, out)?;
            let mut both_ends = backward
                .filter(|_| few_goals)
                .map(|backward| bfs::pair::Search::new(forward, backward, out))
                .transpose()?;
            each(tickets, out, |search, out| {
                match (&searches.origins[search], searches.goals(search), &mut both_ends) {
                    (origin, Goals::Only(goals), Some(both_ends)) if goals.len() <= MAX_GOALS_FROM_BOTH_ENDS => {
                        let mut goals = goals.iter().filter(|&&goal| cycles || goal != origin.node);
                        goals.try_for_each(|&goal| both_ends.run(origin, goal, max_hops, out))
                    }
                    (origin, goals, _) => single.run(origin, goals, max_hops, cycles, out),
                }
            })
        })
    }

    /// The least landing is the greatest first value in the mirror, and has the same score.
    fn reach_objective(&self, searches: &Searches) -> Objective {
        match (&self.graph.value, searches.mirrored) {
            (None, _) => Objective::Hops,
            (_, false) => Objective::Earliest,
            (_, true) => Objective::Latest,
        }
    }

    fn reach_on_product(&self, searches: &Searches, network: &Network) -> Result<()> {
        self.share(searches, searches.count(), |tickets, out| {
            let mut explorer = Explorer::new(Product::new(network, self.request), out)?;
            each(tickets, out, |search, out| {
                let origin = &searches.origins[search];
                explorer.run(origin, searches.goals(search), self.reach_objective(searches), out)?;
                explorer.found.iter().try_for_each(|found| out.pair(origin, found.goal, 0, found.score as u64))
            })
        })
    }

    fn lengths(&self, searches: &Searches) -> Result<()> {
        let network = &Network::new(self.edges(searches), self.request, self.work)?;
        self.share(searches, searches.count(), |tickets, out| {
            let max_hops = self.request.max_hops.ok_or_else(|| Error::bug("lengths need a bound"))?;
            let mut explorer = Explorer::new(Product::new(network, self.request).counting_hops(max_hops), out)?;
            each(tickets, out, |search, out| explorer.lengths(&searches.origins[search], searches.goals(search), out))
        })
    }

    fn paths_on_product(&self, searches: &Searches, selector: Selector, mode: Mode) -> Result<()> {
        let networks = &Networks::new(Network::new(self.edges(searches), self.request, self.work)?);
        if Selection::needs_far(self.request, selector, mode, searches.goals(0)) {
            networks.far(self.request, self.work)?;
        }
        self.share(searches, searches.count(), |tickets, out| {
            let mut selection = Selection::new(networks, self.request, selector, mode, out)?;
            each(tickets, out, |search, out| selection.run(&searches.origins[search], searches.goals(search), out))
        })
    }
}

/// Does jobs until no ticket is left.
fn each(tickets: &Tickets, out: &mut Output, mut job: impl FnMut(usize, &mut Output) -> Result<()>) -> Result<()> {
    while let Some(ticket) = tickets.take() {
        out.start_search();
        out.step(1)?;
        job(ticket, out)?;
    }
    Ok(())
}
