//! Approximate counts on edges that come in slices: the same sketches, which go on from each slice to the one before.

use super::line::Line;
use super::run::MOST_EXACT_ENDS;
use super::schedule::Schedule;
use super::sketch::{self, Places, SWEEPS};
use super::starts::Starts;
use super::tally::deliver;
use crate::error::Result;
use crate::graph::{Buffer, Direction, NodeId, Stack, Ties, Work};
use crate::search::sliced::{Slices, ends_of_edges, span};
use crate::search::{Ends, Instructions, Origin, Searches, Sink};
use crate::whole::members::NodeRow;

/// Whether sketches cost less than exact counts. They are right only if the windows all end together.
pub fn is_worth_sketches(ends: &Ends, nodes: usize) -> bool {
    let count = |listed: &Option<Stack<NodeId>>| listed.as_ref().map_or(nodes, |listed| listed.len());
    match ends {
        Ends::Product { sources, targets } => count(sources).min(count(targets)) > MOST_EXACT_ENDS,
        Ends::Seeded { origins, targets } => origins.len().min(count(targets)) > MOST_EXACT_ENDS,
        _ => false,
    }
}

pub fn estimate(
    slices: &dyn Slices,
    (ties, mut ends): (Ties, Ends),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let (frame, budget) = (slices.frame(), &work.budget);
    if let Ends::Product { sources: sources @ None, .. } = &mut ends {
        *sources = Some(Stack::collect((0..frame.nodes.count() as u32).map(NodeId), budget)?);
    }
    let searches = Searches::new(ends, |_| Direction::Forward, frame, work)?;
    let places = Places::new(frame, (&ends_of_edges(slices, Direction::Mirrored, work)?, searches.goals(0)), work)?;
    // They are in the order of their first slices.
    let sources = &searches.origins[..];
    let mut sums = Buffer::<u64>::zeroed(sources.len(), budget)?;
    let room = slices.room().saturating_sub(64 * sources.len());
    let count = (room / (frame.node_count() * size_of::<Line>() + 8 * sources.len()).max(1)).clamp(1, SWEEPS);
    for first in (0..SWEEPS).step_by(count) {
        let begun = |index| {
            // The schedules need some spare lines.
            let mut lines = Buffer::<Line>::zeroed(frame.node_count() / 8 * 9 + 8, budget)?;
            places.begin(index, &mut lines);
            Ok(lines)
        };
        let mut sweeps = (first..SWEEPS.min(first + count)).map(begun).collect::<Result<Vec<_>>>()?;
        for slice in span(slices, sources.iter()).rev() {
            let graph = &*slices.load(slice, work)?;
            let [start, end] =
                [slice, slice + 1].map(|slice| sources.partition_point(|own| own.window.start < slice as u64));
            let mut due = Stack::new(budget);
            for (source, index) in sources[start..end].iter().zip(start..) {
                match slices.window(graph, source) {
                    Some(window) => due.push(Origin { window, seed: index as u32, ..*source })?,
                    // It starts after all of the slice's values.
                    None => {
                        sums[index] += sweeps.iter().map(|lines| sketch::sum(lines[source.node.index()])).sum::<u64>()
                    }
                }
            }
            let window = due.first().map(|source| source.window).or_else(|| slices.window(graph, &sources[0]));
            let Some(window) = window else { continue };
            let starts = &Starts::ending_with(window, due, work)?;
            let schedule = &Schedule::new(graph, ties, Direction::Mirrored, work)?;
            let shares = work.map(sweeps.len() * graph.edge_count() * 8, sweeps.iter_mut().collect(), |lines| {
                lines.make_room(schedule.lines, budget)?;
                let mut sums = Buffer::<u64>::zeroed(starts.sources.len(), budget)?;
                sketch::sweep(schedule, (starts, start > 0), (lines, &mut sums), Instructions::Best, work)
                    .map(|()| sums)
            })?;
            for share in shares {
                starts.sources.iter().zip(share.iter()).for_each(|(source, sum)| sums[source.seed as usize] += sum);
            }
        }
    }
    deliver(sources.iter().copied().zip(sums.iter().map(|&sum| places.estimate(sum))), sink)
}
