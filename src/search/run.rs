//! Runs a kernel: gets the indexes that it needs, and shares its searches among the threads. It chooses nothing.

use std::sync::Arc;

use super::bfs::many::LaneBfs;
use super::bfs::pair::{MAX_GOALS_FROM_BOTH_ENDS, PairBfs};
use super::bfs::single::SingleBfs;
use super::ends::{Goals, Origin, Searches};
use super::output::Output;
use super::product::{Explorer, Network, Networks, Objective, Product, Selection};
use super::request::{Goal, Mode};
use super::strategy::Kernel;
use super::sweep::lanes::{LANES, Sweeper};
use super::task::Task;
use super::{relax, sweep};
use crate::error::{Error, Result};
use crate::graph::{Direction, EdgeIds, Neighbours, Tickets, Ties};

/// A task, and its ends as searches in the strategy's direction.
pub struct Runner<'a> {
    pub task: Task<'a>,
    pub searches: &'a Searches,
}

impl<'a> Runner<'a> {
    /// The kernel must be eligible.
    pub fn run(&self, kernel: Kernel) -> Result<()> {
        match kernel {
            Kernel::Nothing => Ok(()),
            Kernel::SingleSweep => self.single_sweep(),
            Kernel::LaneSweep => self.lane_sweep(),
            Kernel::BackwardSweep => self.backward_sweep(),
            Kernel::GappedSweep => self.gapped_sweep(),
            Kernel::Relax => self.relax(usize::MAX).map(drop),
            Kernel::TopDownBfs | Kernel::HybridBfs => self.single_bfs(kernel),
            Kernel::PairBfs => self.pair_bfs(),
            Kernel::LaneBfs => self.lane_bfs(),
            Kernel::ProductReach => self.product_reach(),
            Kernel::ProductLengths => self.product_lengths(),
            Kernel::ProductWalks | Kernel::ProductPaths => self.product_paths(kernel),
        }
    }

    /// Runs a kernel that has a fallback. Returns false, and has written no row, if it gave up.
    pub fn attempt(&self, kernel: Kernel) -> Result<bool> {
        match kernel {
            Kernel::Relax if self.searches.count() == 1 => self.relax(relax::SCANS_WORTH_TRYING),
            _ => Err(Error::bug(format!("{kernel:?} cannot give up"))),
        }
    }

    fn output(&self) -> Output<'a> {
        let Task { sink, work, detail, request, .. } = self.task;
        Output::new(sink, work, detail, self.searches.direction, request.max_steps)
    }

    /// Runs the searches one after another, for a kernel that uses the threads itself.
    fn in_turn(&self, mut kernel: impl FnMut(&Origin, Goals, &mut Output) -> Result<()>) -> Result<()> {
        self.output().fill(|out| {
            self.searches.origins.iter().enumerate().try_for_each(|(search, origin)| {
                out.start_search();
                kernel(origin, self.searches.goals(search), out)
            })
        })
    }

    /// Runs `worker` on each thread that `count` jobs, each of which may read all edges, are worth.
    fn share(&self, count: usize, worker: impl Fn(&Tickets, &mut Output) -> Result<()> + Sync) -> Result<()> {
        let size = count.saturating_mul(self.task.graph.edge_count() * 8);
        self.task.work.share(size, count, |tickets| self.output().fill(|out| worker(tickets, out)))
    }

    /// Does searches until no ticket is left.
    fn each_search(
        &self,
        tickets: &Tickets,
        out: &mut Output,
        mut kernel: impl FnMut(&Origin, Goals<'a>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        each(tickets, out, |search, out| kernel(&self.searches.origins[search], self.searches.goals(search), out))
    }

    fn ties(&self) -> Result<Ties> {
        self.task.sweep_ties().ok_or_else(|| Error::bug("a sweep needs a rising order"))
    }

    fn single_sweep(&self) -> Result<()> {
        let (edges, ties) = (self.task.graph.edges(Direction::Forward), self.ties()?);
        self.in_turn(|origin, goals, out| sweep::single::run(edges, ties, origin, goals, out))
    }

    fn lane_sweep(&self) -> Result<()> {
        let Task { graph, instructions, work, .. } = self.task;
        let timeline = &graph.timeline(self.ties()?, work)?;
        self.share(self.searches.count().div_ceil(LANES), |tickets, out| {
            let mut sweeper = Sweeper::new(timeline, self.searches, graph.node_count(), out)?;
            each(tickets, out, |batch, out| sweeper.run(batch, instructions, out))
        })
    }

    fn backward_sweep(&self) -> Result<()> {
        let Task { graph, work, .. } = self.task;
        let (timeline, nodes) = (&graph.timeline(self.ties()?, work)?, graph.node_count());
        self.share(self.searches.count(), |tickets, out| {
            self.each_search(tickets, out, |origin, goals, out| {
                sweep::backward::run(timeline, nodes, origin, goals, out)
            })
        })
    }

    fn gapped_sweep(&self) -> Result<()> {
        let Task { graph, request, work, .. } = self.task;
        // With a least gap, equal values never chain.
        let ties = if request.min_gap > 0 { Ties::Block } else { self.ties()? };
        let (edges, timeline) = (graph.edges(Direction::Forward), &graph.timeline(ties, work)?);
        self.share(self.searches.count(), |tickets, out| {
            self.each_search(tickets, out, |origin, goals, out| {
                sweep::gapped::run(edges, timeline, request, origin, goals, out)
            })
        })
    }

    /// Whether every search settled within so many scans.
    fn relax(&self, max_scans: usize) -> Result<bool> {
        let mut settled = true;
        self.in_turn(|origin, goals, out| {
            settled &= relax::run(self.task.graph, self.task.request, origin, goals, max_scans, out)?;
            Ok(())
        })?;
        Ok(settled)
    }

    fn neighbours(&self, direction: Direction) -> Result<Arc<Neighbours>> {
        let ids = if self.task.detail.edges { EdgeIds::Kept } else { EdgeIds::Dropped };
        self.task.graph.neighbours(direction, ids, self.task.work)
    }

    /// The most hops, and whether an origin may be its own goal.
    fn bfs_limits(&self) -> (u32, bool) {
        let request = self.task.request;
        (request.max_hops.unwrap_or(u32::MAX), !matches!(request.goal, Goal::Paths(_, Mode::Acyclic)))
    }

    fn single_bfs(&self, kernel: Kernel) -> Result<()> {
        let (direction, (max_hops, cycles)) = (self.searches.direction, self.bfs_limits());
        let forward = self.neighbours(direction)?;
        let backward = (kernel == Kernel::HybridBfs).then(|| self.neighbours(direction.opposite())).transpose()?;
        self.share(self.searches.count(), |tickets, out| {
            let mut bfs = SingleBfs::new(forward.lists(), backward.as_deref().map(Neighbours::lists), out)?;
            self.each_search(tickets, out, |origin, goals, out| bfs.run(origin, goals, max_hops, cycles, out))
        })
    }

    fn pair_bfs(&self) -> Result<()> {
        let (direction, (max_hops, cycles)) = (self.searches.direction, self.bfs_limits());
        let (forward, backward) = (self.neighbours(direction)?, self.neighbours(direction.opposite())?);
        self.share(self.searches.count(), |tickets, out| {
            let mut one_end = SingleBfs::new(forward.lists(), Some(backward.lists()), out)?;
            let mut both_ends = PairBfs::new(forward.lists(), backward.lists(), out)?;
            self.each_search(tickets, out, |origin, goals, out| match goals {
                Goals::Only(goals) if goals.len() <= MAX_GOALS_FROM_BOTH_ENDS => {
                    let mut goals = goals.iter().filter(|&&goal| cycles || goal != origin.node);
                    goals.try_for_each(|&goal| both_ends.run(origin, goal, max_hops, out))
                }
                _ => one_end.run(origin, goals, max_hops, cycles, out),
            })
        })
    }

    fn lane_bfs(&self) -> Result<()> {
        let (neighbours, (max_hops, cycles)) = (self.neighbours(self.searches.direction)?, self.bfs_limits());
        self.share(self.searches.count().div_ceil(LANES), |tickets, out| {
            let mut bfs = LaneBfs::new(neighbours.lists(), self.searches, out)?;
            each(tickets, out, |batch, out| bfs.run(batch, max_hops, cycles, out))
        })
    }

    fn network(&self) -> Result<Network<'a>> {
        Network::new(self.task.graph, self.searches.direction, self.task.request, self.task.work)
    }

    fn product_reach(&self) -> Result<()> {
        let (network, objective) = (&self.network()?, Objective::of_reach(self.task.graph, self.searches.direction));
        self.share(self.searches.count(), |tickets, out| {
            let mut explorer = Explorer::new(Product::new(network, self.task.request), out)?;
            self.each_search(tickets, out, |origin, goals, out| {
                explorer.run(origin, goals, objective, out)?;
                explorer.found.iter().try_for_each(|found| out.pair(origin, found.goal, 0, found.score as u64))
            })
        })
    }

    fn product_lengths(&self) -> Result<()> {
        let (network, request) = (&self.network()?, self.task.request);
        let max_hops = request.max_hops.ok_or_else(|| Error::bug("lengths need a bound"))?;
        self.share(self.searches.count(), |tickets, out| {
            let mut explorer = Explorer::new(Product::new(network, request).counting_hops(max_hops), out)?;
            self.each_search(tickets, out, |origin, goals, out| explorer.lengths(origin, goals, out))
        })
    }

    fn product_paths(&self, kernel: Kernel) -> Result<()> {
        let Task { request, work, .. } = self.task;
        let Goal::Paths(selector, mode) = request.goal else { return Err(Error::bug("paths need a selector")) };
        let mode = if kernel == Kernel::ProductWalks { Mode::Walk } else { mode };
        let networks = &Networks::new(self.network()?);
        if Selection::needs_far(request, selector, mode, self.searches.goals(0)) {
            networks.far(request, work)?;
        }
        self.share(self.searches.count(), |tickets, out| {
            let mut selection = Selection::new(networks, request, selector, mode, out)?;
            self.each_search(tickets, out, |origin, goals, out| selection.run(origin, goals, out))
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
