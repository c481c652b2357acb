//! Runs the kernels that search with labels.

use super::journeys::{Backward, Closings, Planner, Rules};
use super::output::Output;
use super::product::Network;
use super::request::{Goal, Selector};
use super::runner::Runner;
use super::task::Task;
use crate::error::Result;
use crate::graph::Direction;

impl Runner<'_> {
    pub(super) fn journeys(&self) -> Result<()> {
        let (Task { graph, request, work, .. }, network) = (self.task, &self.network()?);
        let rules = &Rules::new(network, request, work)?;
        let looks_back = matches!(request.goal, Goal::Paths(Selector::Maximal { starts_too: true }, _));
        let mirror = looks_back.then(|| graph.adjacency(Direction::Mirrored, 1, work)).transpose()?;
        self.share(self.searches.count(), |tickets, out| {
            let mut planner = Planner::new(rules, self.mode(), mirror.as_deref(), out)?;
            self.each_search(tickets, out, |origin, goals, out| planner.run(origin, goals, out))
        })
    }

    pub(super) fn open_backward(&self) -> Result<()> {
        let Task { graph, request, detail, work, sink, .. } = self.task;
        let network = &Network::new(graph, Direction::Mirrored, request, work)?;
        let (rules, closings) = (&Rules::for_edges(network, request), &Closings::new(graph, work)?);
        let size = self.searches.count().saturating_mul(graph.edge_count() * 8);
        work.share(size, self.searches.count(), |tickets| {
            // Its walks are written from their sources, since only then are their instants known.
            Output::new((graph, sink), work, detail, Direction::Forward, request.max_steps).fill(|out| {
                let mut search = Backward::new(rules, closings, out)?;
                self.each_search(tickets, out, |target, sources, out| search.run(target.node, sources, out))
            })
        })
    }
}
