//! Shares a task's searches among the threads.

use super::ends::{Goals, Origin, Searches};
use super::output::Output;
use super::task::Task;
use crate::error::Result;
use crate::graph::{Components, Tickets};

/// A task, and its ends as searches in the strategy's direction.
pub struct Runner<'a> {
    pub task: Task<'a>,
    pub searches: &'a Searches,
    /// Given for some closed searches.
    pub components: Option<&'a Components>,
}

impl<'a> Runner<'a> {
    pub fn output(&self) -> Output<'a> {
        let Task { graph, sink, work, detail, request, .. } = self.task;
        Output::new((graph, sink), work, detail, self.searches.direction, request.max_steps)
    }

    /// Runs the searches one after another, for a kernel that uses the threads itself.
    pub fn in_turn(&self, mut kernel: impl FnMut(&Origin, Goals, &mut Output) -> Result<()>) -> Result<()> {
        self.output().fill(|out| {
            self.searches.origins.iter().enumerate().try_for_each(|(search, origin)| {
                out.start_search();
                kernel(origin, self.searches.goals(search), out)
            })
        })
    }

    /// Runs `worker` on each thread that `count` jobs, each of which may read all edges, are worth.
    pub fn share(&self, count: usize, worker: impl Fn(&Tickets, &mut Output) -> Result<()> + Sync) -> Result<()> {
        let size = count.saturating_mul(self.task.graph.edge_count() * 8);
        self.task.work.share(size, count, |tickets| self.output().fill(|out| worker(tickets, out)))
    }

    /// Does searches until no ticket is left.
    pub fn each_search(
        &self,
        tickets: &Tickets,
        out: &mut Output,
        mut kernel: impl FnMut(&Origin, Goals<'a>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        each(tickets, out, |search, out| kernel(&self.searches.origins[search], self.searches.goals(search), out))
    }
}

/// Does jobs until no ticket is left.
pub fn each(tickets: &Tickets, out: &mut Output, mut job: impl FnMut(usize, &mut Output) -> Result<()>) -> Result<()> {
    for ticket in tickets.each() {
        out.start_search();
        out.step(1)?;
        job(ticket, out)?;
    }
    Ok(())
}
