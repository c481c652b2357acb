//! Chooses the sweep, and shares the searches among passes so that their state fits the memory.

use std::sync::Arc;

use super::backward::BackwardSweeper;
use super::course::Course;
use super::earlier::Earlier;
use super::forward::{LISTED_BYTES, Sweeper, lane_bytes, state_bytes};
use super::slices::{SliceSink, Slices, span};
use super::timing::Timing;
use crate::error::Result;
use crate::graph::{Bits, Column, Direction, Graph, NodeId, Stack, Work};
use crate::search::ends::{EndCounts, Ends, Goals, Origin, Searches};
use crate::search::instructions::Instructions;
use crate::search::sweep::single;

/// A backward sweep serves one target; a forward one serves 256 sources at about three times its cost.
const SOURCES_FOR_A_TARGET: usize = 256 / 3;
/// With so many sweeps for each thread, reading and sorting the slices is a small part of a pass.
const SWEEPS_FOR_A_THREAD: usize = 16;

/// For each direction, the nodes that some edge leaves in it. This takes a pass.
pub fn ends_of_edges(slices: &dyn Slices, direction: Direction, work: &Work) -> Result<Stack<NodeId>> {
    let mut leaves = Bits::new(slices.frame().node_count(), &work.budget)?;
    slices.frame().edges(direction).mark_origins(&mut leaves, work)?;
    for slice in 0..slices.count() {
        slices.load(slice, work)?.edges(direction).mark_origins(&mut leaves, work)?;
    }
    Stack::collect(leaves.ones().map(|node| NodeId(node as u32)), &work.budget)
}

/// Is told the searches, and gives the rows that they go on from. `None` if it has found fault with those.
pub type Resume<'a> = &'a dyn Fn(&Searches) -> Result<Option<Earlier>>;

/// `announce` is told the name of the strategy. The search ends at an earlier row that repeats a pair, and returns that.
pub fn run(
    slices: &dyn Slices,
    (timing, ends): (Timing, Ends),
    earlier: Option<Resume>,
    announce: impl Fn(&'static str),
    work: &Work,
) -> Result<Option<usize>> {
    let (frame, is_resumed) = (slices.frame(), earlier.is_some());
    let has_few_targets = |targets: Option<usize>, sources: usize| {
        !is_resumed && targets.is_some_and(|targets| targets * SOURCES_FOR_A_TARGET < sources)
    };
    let ends = match ends {
        Ends::Product { sources: None, targets }
            if !has_few_targets(targets.as_deref().map(<[_]>::len), frame.node_count()) =>
        {
            Ends::Product { sources: Some(ends_of_edges(slices, Direction::Forward, work)?), targets }
        }
        ends => ends,
    };
    let pick = |EndCounts { sources, targets, .. }| match has_few_targets(targets, sources) {
        true => Direction::Mirrored,
        false => Direction::Forward,
    };
    let searches = &Searches::new(ends, pick, frame, work)?;
    let earlier = match earlier.map(|earlier| earlier(searches)).transpose()? {
        Some(None) => return Ok(None),
        earlier => earlier.flatten(),
    };
    let passes = Passes { slices, searches, timing, earlier: earlier.as_ref(), work };
    match searches.count() {
        0 => Ok(None),
        _ if searches.direction.is_mirrored() => {
            announce("sliced_backward_sweep");
            passes.backward().map(|()| None)
        }
        1 if !timing.is_timed() && !is_resumed => {
            announce("sliced_single_sweep");
            passes.single().map(|()| None)
        }
        count => {
            announce("sliced_sweep");
            match lane_bytes(count, frame.node_count(), &timing, slices.room()) {
                32 => passes.forward::<32>(),
                8 => passes.forward::<8>(),
                _ => passes.forward::<1>(),
            }
        }
    }
}

type LastSlice = Option<(usize, Course, Arc<Graph>)>;

#[derive(Clone, Copy)]
struct Passes<'a> {
    slices: &'a dyn Slices,
    searches: &'a Searches,
    timing: Timing,
    earlier: Option<&'a Earlier>,
    work: &'a Work,
}

impl Passes<'_> {
    /// How many sweeps with so much state share a pass. One slice is read only once anyway.
    fn sweeps_in_a_pass(&self, bytes: usize) -> usize {
        let for_a_thread = if self.slices.count() > 1 { SWEEPS_FOR_A_THREAD } else { 1 };
        (self.slices.room() / bytes.max(1)).clamp(1, self.work.threads_for(usize::MAX) * for_a_thread)
    }

    /// Keeps the slice that was asked for last.
    fn course<'c>(&self, slice: usize, last: &'c mut LastSlice) -> Result<(&'c Arc<Graph>, &'c Course)> {
        let loaded = match last.take().filter(|(own, ..)| *own == slice) {
            Some(loaded) => loaded,
            None => {
                let graph = self.slices.load(slice, self.work)?;
                (slice, Course::new(&graph, &self.timing, self.work)?, graph)
            }
        };
        let (_, course, graph) = last.insert(loaded);
        Ok((graph, course))
    }

    fn single(&self) -> Result<()> {
        let (Passes { slices, searches, work, .. }, nodes) = (*self, self.slices.frame().node_count());
        let (origin, goals) = (&searches.origins[0], searches.goals(0));
        let mut sweep = single::Sweep::new(nodes, self.timing.ties, [origin.node].into_iter(), work)?;
        let mut missing = goals.count().min(nodes);
        for slice in span(slices, [origin].into_iter()) {
            if missing == 0 {
                break;
            }
            let graph = &slices.load(slice, work)?;
            let Some(window) = slices.window(graph, origin) else { continue };
            SliceSink { slices, graph }.fill(Direction::Forward, work, |out| {
                sweep.take(graph.edges(Direction::Forward), window, out, single::reporter(origin, goals, &mut missing))
            })?;
        }
        Ok(())
    }

    fn forward<const BYTES: usize>(&self) -> Result<Option<usize>> {
        let Passes { slices, searches, timing, earlier, work } = *self;
        let (of_frame, mut last) = (SliceSink { slices, graph: slices.frame() }, None);
        let (frame, window) = (slices.frame(), |graph: &Graph, origin: &Origin| slices.window(graph, origin));
        let count = self.sweeps_in_a_pass(state_bytes(BYTES, frame.node_count(), &timing));
        let count = count.min(searches.count().div_ceil(8 * BYTES));
        let sweepers = (0..count).map(|_| Sweeper::<BYTES>::new((frame, &window), searches, timing, &work.budget));
        let mut sweepers = sweepers.collect::<Result<Vec<_>>>()?;
        let only_counts = slices.only_counts() && searches.shared_goals() == Some(Goals::All);
        sweepers.iter_mut().for_each(|sweeper| sweeper.only_counts = only_counts);
        let pending = if timing.is_timed() || only_counts { frame.node_count() * 8 } else { 0 };
        let groups = earlier.map(|earlier| earlier.groups(searches.count(), 8 * BYTES, work)).transpose()?;
        for first in (0..searches.count()).step_by(count * 8 * BYTES) {
            sweepers.truncate((searches.count() - first).div_ceil(8 * BYTES));
            sweepers.iter_mut().zip((first..).step_by(8 * BYTES)).try_for_each(|(own, first)| own.begin(first))?;
            if let Some((earlier, groups)) = earlier.zip(groups.as_ref()) {
                let own_rows = |sweeper: &Sweeper<BYTES>| groups.rows(sweeper.first / (8 * BYTES));
                let resume = |sweeper: &mut Sweeper<BYTES>| sweeper.resume(earlier, own_rows(sweeper), work);
                let size = sweepers.iter().map(|sweeper| own_rows(sweeper).len() * 8).sum();
                if let Some(row) = work.map(size, sweepers.iter_mut().collect(), resume)?.into_iter().flatten().next() {
                    return Ok(Some(row));
                }
                work.map(size, sweepers.iter_mut().collect(), |sweeper| {
                    of_frame.fill(Direction::Forward, work, |out| sweeper.repeat(earlier, own_rows(sweeper), out))
                })?;
            }
            for slice in span(slices, sweepers.iter().flat_map(|sweeper| sweeper.origins)) {
                let is_due =
                    |own: &&mut Sweeper<BYTES>| own.missing > 0 && span(slices, own.origins.iter()).contains(&slice);
                let due: Vec<_> = sweepers.iter_mut().filter(is_due).collect();
                if due.is_empty() {
                    continue;
                }
                let (graph, course) = self.course(slice, &mut last)?;
                work.map(due.len() * graph.edge_count() * 8, due, |sweeper| {
                    let sink = SliceSink { slices, graph };
                    sink.fill(Direction::Forward, work, |out| sweeper.take((graph, course), Instructions::Best, out))
                })?;
            }
            work.map(pending, sweepers.iter_mut().collect(), |sweeper| {
                of_frame.fill(Direction::Forward, work, |out| sweeper.finish(earlier, out))?;
                let counts = if only_counts { sweeper.counts(work)? } else { Vec::new() };
                sweeper.origins.iter().zip(counts).try_for_each(|(origin, count)| slices.deliver_count(origin, count))
            })?;
        }
        Ok(None)
    }

    /// For each slice, the last landing of the edges before it. Only edges that take time need this pass.
    fn last_landings(&self) -> Result<Vec<u64>> {
        let mut landings = vec![0; self.slices.count()];
        for slice in (1..landings.len()).filter(|_| self.timing.has_arrivals) {
            let graph = self.slices.load(slice - 1, self.work)?;
            landings[slice] = graph.arrival.iter().flat_map(Column::cells).fold(landings[slice - 1], u64::max);
        }
        Ok(landings)
    }

    fn backward_pass<'o>(&self, targets: &'o [Origin], landings: &[u64]) -> Result<Vec<BackwardSweeper<'o>>> {
        let (Passes { slices, timing, work, .. }, mut last) = (*self, None);
        let sweeper = |target| {
            let values = (!slices.has_fixed_codes()).then(|| slices.kept_values(work)).transpose()?;
            BackwardSweeper::new(slices.frame().node_count(), target, timing, values, &work.budget)
        };
        let mut sweepers = targets.iter().map(sweeper).collect::<Result<Vec<_>>>()?;
        for (slice, &landing) in landings.iter().enumerate().rev() {
            let (graph, course) = self.course(slice, &mut last)?;
            work.map(targets.len() * graph.edge_count() * 8, sweepers.iter_mut().collect(), |sweeper| {
                SliceSink { slices, graph }
                    .fill(Direction::Mirrored, work, |out| sweeper.take((graph, course), landing, out))
            })?;
        }
        Ok(sweepers)
    }

    fn backward(&self) -> Result<()> {
        let (Passes { slices, searches, timing, work, .. }, landings) = (*self, self.last_landings()?);
        let listed = if timing.has_arrivals || timing.max_gap.is_some() { 2 * LISTED_BYTES } else { 0 };
        let (mut count, mut done) = (self.sweeps_in_a_pass(slices.frame().node_count() * (9 + listed)), 0);
        while done < searches.count() {
            let targets = &searches.origins[done..searches.count().min(done + count)];
            let sweepers = match self.backward_pass(targets, &landings) {
                // It has given no rows yet, and can start again with fewer targets.
                Err(error) if error.is_lack_of_memory() && targets.len() > 1 => {
                    work.recover();
                    count = targets.len() / 2;
                    continue;
                }
                sweepers => sweepers?,
            };
            for mut sweeper in sweepers {
                let kept = sweeper.take_values().map(|values| slices.graph_of(values, work)).transpose()?;
                let codes = kept.as_ref().and_then(|graph| graph.value.as_ref());
                let sink = SliceSink { slices, graph: kept.as_ref().unwrap_or(slices.frame()) };
                sink.fill(Direction::Mirrored, work, |out| sweeper.report(searches.goals(done), codes, out))?;
                done += 1;
            }
        }
        Ok(())
    }
}
