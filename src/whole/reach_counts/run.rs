//! Chooses how to count. Where `reach` would search from many sources at once, a kernel that only counts takes over.

use serde::{Deserialize, Serialize};

use super::line::LANES;
use super::starts::Starts;
use super::tally::Tally;
use super::{condensed, exact, sketch};
use crate::error::{Error, Result};
use crate::graph::{Direction, NodeId, Stack};
use crate::search::{Ends, Goals, Kernel, Searches, Sink, Strategy, Task};
use crate::whole::members::NodeRow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Precision {
    Exact,
    /// The counts are still exact where that is as quick, or no sketch can serve.
    Approximate,
}

/// Up to so many sources, or targets, exact counts take no more passes than the sketches do.
pub(super) const MOST_EXACT_ENDS: usize = sketch::SWEEPS * LANES;
/// Strong components cost about as much as so many searches.
const SEARCHES_WORTH_COMPONENTS: usize = 8;

/// How many sources and targets there may be, if every source has the same targets, and all windows end together.
fn plain_ends(ends: &Ends, nodes: usize) -> Option<[usize; 2]> {
    let count = |listed: &Option<Stack<NodeId>>| listed.as_ref().map_or(nodes, |listed| listed.len());
    match ends {
        Ends::Product { sources, targets } => Some([count(sources), count(targets)]),
        Ends::Seeded { origins, targets } if ends.end_together() => Some([origins.len(), count(targets)]),
        _ => None,
    }
}

/// The task is one of reachability, and its own sink gets nothing.
pub fn run(
    task: Task,
    ends: Ends,
    precision: Precision,
    announce: impl FnMut(Strategy),
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let Task { graph, request, instructions, work, .. } = task;
    let (ties, counts) = (task.sweep_ties().filter(|_| !request.has_gaps()), plain_ends(&ends, graph.node_count()));
    let is_unordered = task.is_unordered() && request.max_hops.is_none() && !ends.has_windows();
    let from_sources = |ends| Searches::new(ends, |_| Direction::Forward, graph, work);
    let starts =
        |searches: &Searches| Starts::new(Stack::collect(searches.origins.iter().copied(), &work.budget)?, work);
    match (ties, counts) {
        (Some(ties), Some([sources, targets]))
            if precision == Precision::Approximate && sources.min(targets) > MOST_EXACT_ENDS =>
        {
            let searches = from_sources(ends)?;
            sketch::run(graph, (&starts(&searches)?, searches.goals(0)), (ties, instructions), work, sink)
        }
        (Some(ties), Some([sources, targets])) if targets < sources.min(graph.node_count()) => {
            let searches = from_sources(ends)?;
            let Goals::Only(targets) = searches.goals(0) else { return Err(Error::bug("the targets are not listed")) };
            exact::from_targets(graph, (&starts(&searches)?, targets), (ties, instructions), work, sink)
        }
        (_, Some([sources, _])) if sources >= SEARCHES_WORTH_COMPONENTS && is_unordered => {
            let searches = from_sources(ends)?;
            condensed::run(graph, (&searches.origins, searches.goals(0)), work, sink)
        }
        _ => {
            let tally = Tally::new(matches!(ends, Ends::Seeded { .. }), &work.budget);
            let prepared = Task { sink: &tally, ..task }.choose(ends)?;
            match (prepared.strategy().kernel, prepared.searches().shared_goals(), ties) {
                (Kernel::LaneSweep, Some(goals), Some(ties)) => {
                    exact::from_sources(graph, (&prepared.searches().origins, goals), (ties, instructions), work, sink)
                }
                _ => prepared.run(announce).and_then(|()| tally.report(sink)),
            }
        }
    }
}
