//! Runs a kernel: gets the indexes that it needs, and hands it its searches. It chooses nothing.

use std::sync::Arc;

use super::bfs::many::LaneBfs;
use super::bfs::pair::{MAX_GOALS_FROM_BOTH_ENDS, PairBfs};
use super::bfs::single::SingleBfs;
use super::ends::Goals;
use super::request::{Goal, Mode};
use super::runner::{Runner, each};
use super::strategy::Kernel;
use super::sweep::lanes::{LANES, Sweeper};
use super::sweep::timed::{TimedSweeper, Timetable};
use super::task::Task;
use super::{relax, sweep};
use crate::error::{Error, Result};
use crate::graph::{Components, Direction, EdgeIds, Neighbours, Ties};

/// With a pair for every so many edges, strong components cost less than the searches that they save.
const EDGES_FOR_A_PAIR: usize = 256;

impl Runner<'_> {
    /// The kernel must be eligible.
    pub fn run(&self, kernel: Kernel) -> Result<()> {
        match kernel {
            Kernel::Nothing => Ok(()),
            Kernel::SingleSweep => self.single_sweep(),
            Kernel::LaneSweep => self.lane_sweep(),
            Kernel::BackwardSweep => self.backward_sweep(),
            Kernel::GappedSweep => self.gapped_sweep(),
            Kernel::TimedSweep => self.timed_sweep(),
            Kernel::ExpiringSweep => self.expiring_sweep(),
            Kernel::TimedBackwardSweep => self.timed_backward_sweep(),
            Kernel::Relax => self.relax(usize::MAX).map(drop),
            Kernel::TopDownBfs | Kernel::HybridBfs => self.single_bfs(kernel),
            Kernel::PairBfs => self.pair_bfs(),
            Kernel::LaneBfs => self.lane_bfs(),
            Kernel::ProductReach => self.product_reach(),
            Kernel::FollowerLists => self.follower_lists(),
            Kernel::ProductLengths => self.product_lengths(),
            Kernel::ProductWalks | Kernel::ProductPaths => self.product_paths(kernel),
            Kernel::ProductEdges => self.product_edges(),
            Kernel::Journeys => self.journeys(),
            Kernel::BackwardLabels => self.backward_labels(),
            Kernel::TwoEnded => self.two_ended(),
            Kernel::BestRing => self.best_ring(),
            Kernel::OnCycles => self.on_cycles(),
            Kernel::TotalsSweep | Kernel::TotalsAcyclic | Kernel::TotalsUnfolded => self.totals(kernel),
            Kernel::SubgraphArrivals | Kernel::SubgraphSweep | Kernel::SubgraphGuided | Kernel::SubgraphUnfolded => {
                self.subgraph(kernel)
            }
        }
    }

    /// Runs a kernel that has a fallback. Returns false, and has written no row, if it gave up.
    pub fn attempt(&self, kernel: Kernel) -> Result<bool> {
        match kernel {
            Kernel::Relax if self.searches.count() == 1 => self.relax(relax::SCANS_WORTH_TRYING),
            _ => Err(Error::bug(format!("{kernel:?} cannot give up"))),
        }
    }

    fn ties(&self) -> Result<Ties> {
        self.task.sweep_ties().ok_or_else(|| Error::bug("a sweep needs a rising order"))
    }

    fn single_sweep(&self) -> Result<()> {
        let (Task { graph, work, .. }, ties) = (self.task, self.ties()?);
        if graph.keeps_indexes() {
            let timeline = &graph.timeline(ties, work)?;
            return self
                .in_turn(|origin, goals, out| sweep::in_order::run(timeline, graph.node_count(), origin, goals, out));
        }
        let edges = graph.edges(Direction::Forward);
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

    fn timed_sweep(&self) -> Result<()> {
        let timing = self.task.timing().ok_or_else(|| Error::bug("a sweep needs a rising order"))?;
        let timetable = &Timetable::new(self.task.graph, timing, self.task.work)?;
        self.share(self.searches.count().div_ceil(LANES), |tickets, out| {
            let mut sweeper = TimedSweeper::new(timetable, self.searches, out)?;
            each(tickets, out, |batch, out| sweeper.run(batch, out))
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
        let ids = if self.task.detail.edges || self.task.detail.cost { EdgeIds::Kept } else { EdgeIds::Dropped };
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
        let Task { graph, request, work, .. } = self.task;
        let is_plain = request.goal == Goal::Reach && request.max_hops.is_none();
        let are_many = self.searches.count() * EDGES_FOR_A_PAIR > graph.edge_count();
        let components = (is_plain && are_many).then(|| Components::new(forward.lists(), work)).transpose()?;
        let share_a_cycle = |a, b| components.as_ref().is_some_and(|own| own.are_together(a, b) && own.is_on_cycle(a));
        self.share(self.searches.count(), |tickets, out| {
            let mut one_end = SingleBfs::new(forward.lists(), Some(backward.lists()), out)?;
            let mut both_ends = PairBfs::new(forward.lists(), backward.lists(), out)?;
            self.each_search(tickets, out, |origin, goals, out| match goals {
                Goals::Only(goals) if goals.len() <= MAX_GOALS_FROM_BOTH_ENDS => {
                    let mut goals = goals.iter().filter(|&&goal| cycles || goal != origin.node);
                    goals.try_for_each(|&goal| match share_a_cycle(origin.node, goal) {
                        true => out.pair(origin, goal, 0, 0),
                        false => both_ends.run(origin, goal, max_hops, out),
                    })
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

    fn on_cycles(&self) -> Result<()> {
        let own = self.components.is_none().then(|| self.task.graph.components(self.task.work)).transpose()?;
        let components = self.components.or(own.as_ref()).ok_or_else(|| Error::bug("there are no components"))?;
        self.in_turn(|origin, _, out| {
            if components.is_on_cycle(origin.node) { out.pair(origin, origin.node, 0, 0) } else { out.toil(1) }
        })
    }
}
