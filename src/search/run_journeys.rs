//! Runs the kernels that search with labels.

use super::ends::Goals;
use super::journeys::{Backward, Closings, Planner, Rules, Sources};
use super::output::Output;
use super::product::Network;
use super::request::{Goal, Selector};
use super::runner::{Runner, each};
use super::task::Task;
use crate::error::{Error, Result};
use crate::graph::{Direction, Stack, sort_checked};

/// Finding how far each node is from the goals costs about as much as a few searches.
const SEARCHES_WORTH_DISTANCES: usize = 4;

impl Runner<'_> {
    pub(super) fn journeys(&self) -> Result<()> {
        let (Task { graph, request, work, .. }, network) = (self.task, &self.network()?);
        let goals = self.searches.shared_goals().filter(|_| self.searches.count() >= SEARCHES_WORTH_DISTANCES);
        let rules = &Rules::new(network, request, work)?.heading_for(goals.unwrap_or(Goals::All), work)?;
        let looks_back = matches!(request.goal, Goal::Paths(Selector::Maximal { starts_too: true }, _));
        let mirror = looks_back.then(|| graph.adjacency(Direction::Mirrored, 1, work)).transpose()?;
        self.share(self.searches.count(), |tickets, out| {
            let mut planner = Planner::new(rules, self.mode(), mirror.as_deref(), out)?;
            self.each_search(tickets, out, |origin, goals, out| planner.run(origin, goals, out))
        })
    }

    pub(super) fn backward_labels(&self) -> Result<()> {
        let Task { graph, request, detail, work, sink, .. } = self.task;
        let network = &Network::new(graph, Direction::Mirrored, request, work)?;
        let (rules, closings) = (&Rules::for_edges(network, request), &Closings::new(graph, work)?);
        let (searches, mut seeded) = (self.searches, Stack::new(&work.budget));
        // Sources with windows are never the goals of a search, so there the two ends are as they were given.
        let targets = match searches.shared_goals() {
            _ if searches.direction.is_mirrored() => None,
            Some(Goals::Only(targets)) => Some(targets),
            _ => return Err(Error::bug("a search from the targets has none")),
        };
        seeded.extend(searches.origins.iter().copied().filter(|_| targets.is_some()))?;
        sort_checked(&mut seeded, |origin| origin.node, work)?;
        let count = targets.map_or(searches.count(), <[_]>::len);
        work.share(count.saturating_mul(graph.edge_count() * 8), count, |tickets| {
            // Its walks are written from their sources, since only then are their instants known.
            Output::new((graph, sink), work, detail, Direction::Forward, request.max_steps).fill(|out| {
                let mut search = Backward::new(rules, closings, out)?;
                each(tickets, out, |index, out| match targets {
                    Some(targets) => search.run(targets[index], Sources::Seeded(&seeded), out),
                    None => search.run(searches.origins[index].node, Sources::Nodes(searches.goals(index)), out),
                })
            })
        })
    }
}
