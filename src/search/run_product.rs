//! Runs the kernels that search the product of the graph and the automaton.

use super::ends::Goals;
use super::output::{Heading, Output};
use super::product::{
    BestRing, EndEdges, Explorer, Finder, FollowerSearch, Followers, Limits, Lister, Listing, Network, Networks,
    Objective, Path, Product, Restriction, Rotations, Selection, TwoEnded, reachable_edges,
};
use super::request::{Goal, Mode, Selector};
use super::runner::{Runner, each};
use super::strategy::Kernel;
use super::task::Task;
use crate::error::{Error, Result};
use crate::graph::Stack;

/// A hub's rings are shared among the threads in parts of so many first edges.
const FIRST_EDGES_AT_ONCE: usize = 256;

/// With a search for every so many nodes, they are likely to read most of the edges.
const NODES_FOR_A_SEARCH: usize = 16;

impl<'a> Runner<'a> {
    pub(super) fn network(&self) -> Result<Network<'a>> {
        let Task { graph, request, work, .. } = self.task;
        let network = match self.searches.are_closed {
            true => Network::for_closed_walks(graph, request, work)?,
            false => Network::new(graph, self.searches.direction, request, work)?,
        };
        if self.searches.count() * NODES_FOR_A_SEARCH > graph.node_count() {
            network.arranged(work)
        } else {
            Ok(network)
        }
    }

    fn reach_objective(&self) -> Objective {
        let Task { graph, request, detail, .. } = self.task;
        // Any walk will do then. But in several rounds, counting hops would cost more than it saves.
        let has_one_round = request.max_span.is_none() && request.max_cost.is_none() && !request.reads_first_edge();
        if detail.ignores_last && has_one_round {
            Objective::Hops
        } else {
            Objective::of_reach(graph, self.searches.direction)
        }
    }

    pub(super) fn product_reach(&self) -> Result<()> {
        self.reach_on(&self.network()?)
    }

    fn reach_on(&self, network: &Network) -> Result<()> {
        self.share(self.searches.count(), |tickets, out| {
            let mut finder = Finder::new(Product::new(network, self.task.request), self.reach_objective(), out)?;
            self.each_search(tickets, out, |origin, goals, out| finder.reach(origin, goals, out))
        })
    }

    pub(super) fn follower_lists(&self) -> Result<()> {
        let network = &self.network()?;
        let product = Product::new(network, self.task.request);
        let Some(followers) = &Followers::new(product, self.task.work)? else { return self.reach_on(network) };
        self.share(self.searches.count(), |tickets, out| {
            let mut search = FollowerSearch::new(product, followers, out)?;
            self.each_search(tickets, out, |origin, goals, out| search.reach(origin, goals, out))
        })
    }

    pub(super) fn product_lengths(&self) -> Result<()> {
        let (network, request) = (&self.network()?, self.task.request);
        let max_hops = request.max_hops.ok_or_else(|| Error::bug("lengths need a bound"))?;
        self.share(self.searches.count(), |tickets, out| {
            let mut explorer = Explorer::new(Product::new(network, request).counting_hops(max_hops), out)?;
            self.each_search(tickets, out, |origin, goals, out| explorer.lengths(origin, goals, out))
        })
    }

    pub(super) fn product_edges(&self) -> Result<()> {
        let network = &self.network()?;
        self.output().fill(|out| reachable_edges(Product::new(network, self.task.request), &self.searches.origins, out))
    }

    pub(super) fn product_paths(&self, kernel: Kernel) -> Result<()> {
        let Task { request, work, .. } = self.task;
        let Goal::Paths(selector, mode) = request.goal else { return Err(Error::bug("paths need a selector")) };
        let mode = if kernel == Kernel::ProductWalks { Mode::Walk } else { mode };
        if selector.lists_all() {
            return self.list(selector, mode);
        }
        let (networks, count) = (&Networks::new(self.network()?), self.searches.count());
        if let Selector::EndEdges { first, last } = selector {
            let wants = if self.searches.direction.is_mirrored() { [last, first] } else { [first, last] };
            return self.share(count, |tickets, out| {
                let mut ends = EndEdges::new(Product::new(&networks.near, request), wants, out)?;
                self.each_search(tickets, out, |origin, goals, out| ends.run(origin, goals, out))
            });
        } else if Selection::needs_far(selector, mode, self.some_goals()) {
            networks.far(request, work)?;
        }
        self.share(count, |tickets, out| {
            let mut selection = Selection::new(networks, request, selector, mode, out)?;
            self.each_search(tickets, out, |origin, goals, out| selection.run(origin, goals, out))
        })
    }

    /// Those of any one search.
    fn some_goals(&self) -> Goals<'a> {
        if self.searches.count() > 0 { self.searches.goals(0) } else { Goals::All }
    }

    fn rotations<'n>(&self, product: Product<'n>) -> Result<Option<Rotations<'n>>> {
        let wants_rings = matches!(self.task.request.goal, Goal::Paths(Selector::Rings, _));
        wants_rings.then(|| Rotations::new(product, &self.searches.origins, self.task.work)).transpose()
    }

    fn list(&self, selector: Selector, mode: Mode) -> Result<()> {
        let (Task { graph, request, work, .. }, networks) = (self.task, &Networks::new(self.network()?));
        let goals = self.some_goals();
        if Lister::needs_far(request, selector, goals) {
            networks.far(request, work)?;
        }
        let needs_components = selector == Selector::Maximal { starts_too: true } && mode != Mode::Walk;
        let components = needs_components.then(|| graph.components(work)).transpose()?;
        let rotations = self.rotations(Product::new(&networks.near, request))?;
        let listing = Listing {
            networks,
            request,
            selector,
            mode,
            rotations: rotations.as_ref(),
            components: components.as_ref(),
        };
        self.share(self.searches.count(), |tickets, out| {
            let mut lister = Lister::new(listing, goals, out)?;
            self.each_search(tickets, out, |origin, goals, out| lister.run(origin, goals, out))
        })
    }

    pub(super) fn mode(&self) -> Mode {
        match self.task.request.goal {
            Goal::Paths(_, mode) if !self.task.walks_keep_the_mode() => mode,
            _ => Mode::Walk,
        }
    }

    pub(super) fn both_products<'n>(&'n self, networks: &'n Networks<'n>) -> Result<[Product<'n>; 2]> {
        let Task { request, work, .. } = self.task;
        Ok([&networks.near, networks.far(request, work)?].map(|network| Product::new(network, request)))
    }

    pub(super) fn two_ended(&self) -> Result<()> {
        let (Task { graph, request, work, .. }, networks) = (self.task, &Networks::new(self.network()?));
        let products = self.both_products(networks)?;
        let rotations = self.rotations(products[0])?;
        let part = if TwoEnded::starts_by_edge(&products[0]) { FIRST_EDGES_AT_ONCE } else { usize::MAX };
        let parts = |search: usize| {
            let leaving = networks.near.adjacency.leaving(self.searches.origins[search].node);
            leaving.step_by(part).map(move |start| (search as u32, start as u32))
        };
        let jobs = Stack::collect((0..self.searches.count()).flat_map(parts), &work.budget)?;
        self.share(jobs.len(), |tickets, out| {
            let restriction = Restriction::new(graph, self.mode(), out)?;
            let mut search = TwoEnded::new(products, restriction, rotations.as_ref(), self.components, out)?;
            each(tickets, out, |job, out| {
                let (index, start) = (jobs[job].0 as usize, jobs[job].1 as usize);
                let (origin, Goals::Only(goals)) = (&self.searches.origins[index], self.searches.goals(index)) else {
                    return Err(Error::bug("two ends need a goal"));
                };
                let mut limits =
                    Limits { max_hops: request.max_hops.unwrap_or(u32::MAX), until: u64::MAX, steps: u64::MAX };
                let mut report =
                    |path: Path, _: &mut Limits, out: &mut Output| out.path(origin, path.trace, Heading::Outward);
                goals.iter().try_for_each(|&goal| {
                    search
                        .run((origin, goal), start..start.saturating_add(part), &mut limits, &mut report, out)
                        .map(drop)
                })
            })
        })
    }

    pub(super) fn best_ring(&self) -> Result<()> {
        let (Task { graph, request, .. }, networks) = (self.task, &Networks::new(self.network()?));
        let products = self.both_products(networks)?;
        self.share(self.searches.count(), |tickets, out| {
            let search =
                TwoEnded::new(products, Restriction::new(graph, self.mode(), out)?, None, self.components, out)?;
            let (mut ring, mut finder, mut selection) = (BestRing::new(products[0], search, out), None, None);
            self.each_search(tickets, out, |origin, goals, out| {
                match (request.goal, ring.run(origin, graph.entrance(origin.node), out)?) {
                    (_, true) => Ok(()),
                    (Goal::Paths(selector, _), false) => {
                        let own = selection
                            .take()
                            .map_or_else(|| Selection::new(networks, request, selector, self.mode(), out), Ok)?;
                        selection.insert(own).run(origin, goals, out)
                    }
                    (_, false) => {
                        let own =
                            finder.take().map_or_else(|| Finder::new(products[0], self.reach_objective(), out), Ok)?;
                        finder.insert(own).reach(origin, goals, out)
                    }
                }
            })
        })
    }
}
