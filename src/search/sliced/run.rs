//! Chooses the sweep, and shares the searches among passes so that their state fits the memory.

use super::backward::BackwardSweeper;
use super::course::Course;
use super::earlier::Earlier;
use super::forward::Sweeper;
use super::slices::{SliceSink, Slices, span};
use super::timing::Timing;
use crate::error::Result;
use crate::graph::{Bits, Direction, NodeId, Stack, Work};
use crate::search::choose::BACKWARD_SWEEP_HANDICAP;
use crate::search::ends::{EndCounts, Ends, Searches};
use crate::search::instructions::Instructions;
use crate::search::sweep::single;

/// With so many sweeps for each thread, reading and sorting the slices is a small part of a pass.
const SWEEPS_FOR_A_THREAD: usize = 16;
/// What a node's first item in a list takes, with the room that the list may grow into.
const LISTED_BYTES: usize = 48;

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
        !is_resumed && targets.is_some_and(|targets| targets * BACKWARD_SWEEP_HANDICAP < sources)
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
    let fits = |bytes| passes.forward_bytes(bytes) <= slices.room();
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
            match count {
                65.. if fits(32) => passes.forward::<32>(),
                9.. if fits(8) => passes.forward::<8>(),
                _ => passes.forward::<1>(),
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Passes<'a> {
    slices: &'a dyn Slices,
    searches: &'a Searches,
    timing: Timing,
    earlier: Option<&'a Earlier>,
    work: &'a Work,
}

impl Passes<'_> {
    /// The state of a sweep whose lanes take so many bytes.
    fn forward_bytes(&self, bytes: usize) -> usize {
        let listed = if self.timing.max_gap.is_some() { 12 + LISTED_BYTES + 2 * bytes } else { 1 };
        self.slices.frame().node_count() * (2 * bytes + listed)
    }

    /// How many sweeps with so much state share a pass. One slice is read only once anyway.
    fn sweeps_in_a_pass(&self, bytes: usize) -> usize {
        let for_a_thread = if self.slices.count() > 1 { SWEEPS_FOR_A_THREAD } else { 1 };
        (self.slices.room() / bytes.max(1)).clamp(1, self.work.threads_for(usize::MAX) * for_a_thread)
    }

    /// Keeps the course of the slice that was asked for last.
    fn course<'c>(&self, slice: usize, last: &'c mut Option<(usize, Course)>) -> Result<&'c Course> {
        let course = match last.take().filter(|(own, _)| *own == slice) {
            Some((_, course)) => course,
            None => Course::new(self.slices.load(slice, self.work)?, &self.timing, self.work)?,
        };
        Ok(&last.insert((slice, course)).1)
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
        let count = self.sweeps_in_a_pass(self.forward_bytes(BYTES)).min(searches.count().div_ceil(8 * BYTES));
        let sweepers = (0..count).map(|_| Sweeper::<BYTES>::new(slices, searches, timing, &work.budget));
        let mut sweepers = sweepers.collect::<Result<Vec<_>>>()?;
        let pending = if timing.is_timed() { slices.frame().node_count() } else { 0 };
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
                let course = self.course(slice, &mut last)?;
                work.map(due.len() * course.graph.edge_count() * 8, due, |sweeper| {
                    SliceSink { slices, graph: &course.graph }.fill(Direction::Forward, work, |out| {
                        Instructions::Best.run(
                            #[inline(always)]
                            || sweeper.take(course, out),
                        )
                    })
                })?;
            }
            work.map(pending, sweepers.iter_mut().collect(), |sweeper| {
                of_frame.fill(Direction::Forward, work, |out| sweeper.finish(earlier, out))
            })?;
        }
        Ok(None)
    }

    fn backward(&self) -> Result<()> {
        let (Passes { slices, searches, timing, work, .. }, mut last) = (*self, None);
        let listed = if timing.has_arrivals || timing.max_gap.is_some() { LISTED_BYTES } else { 0 };
        let count = self.sweeps_in_a_pass(slices.frame().node_count() * (9 + listed));
        for (targets, first) in searches.origins.chunks(count).zip((0..).step_by(count)) {
            let sweepers = targets.iter().map(|target| BackwardSweeper::new(slices, target, timing, work));
            let mut sweepers = sweepers.collect::<Result<Vec<_>>>()?;
            for slice in (0..slices.count()).rev() {
                let course = self.course(slice, &mut last)?;
                work.map(count * course.graph.edge_count() * 8, sweepers.iter_mut().collect(), |sweeper| {
                    let sink = SliceSink { slices, graph: &course.graph };
                    sink.fill(Direction::Mirrored, work, |out| sweeper.take(course, out))
                })?;
            }
            for (sweeper, search) in sweepers.into_iter().zip(first..) {
                sweeper.finish(slices, searches.goals(search), work)?;
            }
        }
        Ok(())
    }
}
