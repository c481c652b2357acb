//! Runs the same sweeps on a graph that is all in memory, where they serve gaps better than the other kernels do.

use super::backward::BackwardSweeper;
use super::course::Course;
use super::forward::{Sweeper, lane_bytes};
use super::timing::Timing;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::search::ends::Origin;
use crate::search::runner::{Runner, each};
use crate::search::task::Task;

impl Runner<'_> {
    fn course(&self) -> Result<(Timing, Course)> {
        let Task { graph, request, work, .. } = self.task;
        let timing =
            Timing::new(request, graph.arrival.is_some()).ok_or_else(|| Error::bug("a sweep needs a rising order"))?;
        Ok((timing, Course::new(graph, &timing, work)?))
    }

    pub fn expiring_sweep(&self) -> Result<()> {
        let (Task { graph, work, .. }, (timing, course)) = (self.task, self.course()?);
        match lane_bytes(self.searches.count(), graph.node_count(), &timing, work.budget.room()) {
            32 => self.sweep_in_lanes::<32>(timing, &course),
            8 => self.sweep_in_lanes::<8>(timing, &course),
            _ => self.sweep_in_lanes::<1>(timing, &course),
        }
    }

    fn sweep_in_lanes<const BYTES: usize>(&self, timing: Timing, course: &Course) -> Result<()> {
        let (Task { graph, instructions, work, .. }, window) = (self.task, |_: &Graph, own: &Origin| Some(own.window));
        self.share(self.searches.count().div_ceil(8 * BYTES), |tickets, out| {
            let mut sweeper = Sweeper::<BYTES>::new((graph, &window), self.searches, timing, &work.budget)?;
            each(tickets, out, |batch, out| {
                sweeper.begin(batch * 8 * BYTES)?;
                sweeper.take((graph, course), instructions, out)?;
                sweeper.finish(None, out)
            })
        })
    }

    pub fn timed_backward_sweep(&self) -> Result<()> {
        let (Task { graph, work, .. }, (timing, course)) = (self.task, self.course()?);
        self.share(self.searches.count(), |tickets, out| {
            self.each_search(tickets, out, |target, sources, out| {
                let mut sweeper = BackwardSweeper::new(graph.node_count(), target, timing, None, &work.budget)?;
                sweeper.take((graph, &course), 0, out)?;
                sweeper.report(sources, None, out)
            })
        })
    }
}
