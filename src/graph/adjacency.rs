//! Each node's edges in order of label and value. The edges that may follow a
//! given one are then a range, which is the leveled graph without its quadratic size.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::cache::{Cache, Retention};
use super::costs::Weight;
use super::division::Division;
use super::edges::{Edges, Picks, Run};
use super::ids::{EdgeId, MAX_ROWS, NodeId};
use super::memory::{Buffer, Stack, fetch};
use super::radix::{Sorter, Spread, cell_count, partition, split_mut};
use super::sort::sort_checked;
use super::table::EdgeTable;
use super::work::Work;
use crate::error::{Error, Result, refuse};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub struct Step {
    /// The node that it leaves and its label, as one number.
    slot: u32,
    pub to: NodeId,
    pub edge: EdgeId,
    pub value: u64,
}

pub struct Adjacency {
    labels: usize,
    /// Where each slot's steps start, then the end of the last.
    starts: Buffer<u32>,
    pub steps: Buffer<Step>,
    /// Beside the steps, or empty if edges take no time.
    landings: Buffer<u64>,
    /// These follow the order of the steps, so they live and die with them.
    trips: Cache<(), Trips>,
    weights: Cache<(), Buffer<Weight>>,
}

/// The trips of an [`Adjacency`]'s steps. Empty by default.
#[derive(Default)]
pub struct Trips {
    /// Beside the steps.
    pub of_step: Buffer<u32>,
    /// Each node's positions again, in order of trip.
    pub positions: Buffer<u32>,
    /// Beside those, their trips.
    pub sorted: Buffer<u32>,
}

/// So few steps are counted, and so many are found by a second guess.
const COUNTED_STEPS: usize = 8;
const STEPS_WORTH_A_SECOND_GUESS: usize = 64;
/// A thread sorts the trips of so many nodes at a time.
const NODES_AT_ONCE: usize = 128;

impl Adjacency {
    /// Of all the edges, or of those that are `kept` of each run.
    pub fn new(edges: Edges, kept: Option<&[Picks]>, labels: usize, work: &Work) -> Result<Self> {
        let slots = edges.table.node_count() * labels;
        if slots > MAX_ROWS {
            refuse!("the graph has too many nodes for a pattern of {labels} edges; filter the edges");
        }
        let slot = move |run: &Run, i: usize| run.from[i] * labels as u32 + run.labels.get(i).unwrap_or(&0);
        let step = move |run: &Run, i| Step {
            slot: slot(run, i),
            to: NodeId(run.to[i]),
            edge: run.id(i),
            value: run.value(i),
        };
        let runs = kept.map_or_else(|| edges.runs(), |kept| Run::each_only(&edges.runs(), kept));
        let division = &Division::new(&runs, slots, slot);
        let bucket_of = move |run: &Run, i| division.bucket(slot(run, i));
        let mut buckets = partition(&runs, division.slots().count(), bucket_of, step, work)?;

        let mut starts = Buffer::<u32>::zeroed(slots + 1, &work.budget)?;
        let (size, firsts): (_, Vec<_>) = (buckets.items.len() * 4, buckets.ranges().map(|r| r.start as u32).collect());
        let ends = split_mut(&mut starts[1..], division.slots().map(|slots| slots.len()));
        let mut tasks: Vec<_> =
            buckets.slices_mut().into_iter().zip(ends).zip(firsts.into_iter().zip(division.slots())).collect();
        let share = tasks.len().div_ceil(work.threads_for(size) * 8).max(1);
        work.map(size, tasks.chunks_mut(share).collect(), |share| {
            let mut sorter = Sorter::<Step>::new(&work.budget);
            for ((steps, ends), (first, slots)) in share {
                work.check()?;
                // There is a cell for each slot and coarse value.
                let spread = Spread::over(steps.iter().map(|step| step.value), cell_count(steps.len()) / ends.len());
                let (cells, first_slot) = (spread.cells(), slots.start);
                let cell_of = |step: &Step| (step.slot as usize - first_slot) * cells + spread.cell(step.value);
                let key = |step: &Step| u128::from(step.slot) << 64 | u128::from(step.value);
                let cell_ends = sorter.sort(steps, ends.len() * cells, cell_of, key, work)?;
                ends.iter_mut()
                    .zip(cell_ends.chunks(cells))
                    .for_each(|(end, slot_ends)| *end = *first + slot_ends[cells - 1]);
            }
            Ok(())
        })?;

        let mut adjacency = Adjacency {
            labels,
            starts,
            steps: buckets.items,
            landings: Buffer::default(),
            trips: Cache::new(Retention::Kept),
            weights: Cache::new(Retention::Kept),
        };
        if edges.table.arrival.is_some() {
            adjacency.landings = adjacency.beside(work, |step| edges.landing(step.edge).unwrap_or(step.value))?;
        }
        Ok(adjacency)
    }

    /// `table` must be the one that this indexes.
    pub fn trips(&self, table: &EdgeTable, work: &Work) -> Result<Arc<Trips>> {
        self.trips.get_or_build((), work, || {
            let of_step = self.beside(work, |step| table.trip_of(step.edge))?;
            let [positions, sorted] = [(); 2].map(|()| Buffer::<u32>::zeroed(self.steps.len(), &work.budget));
            let (mut positions, mut sorted, nodes) = (positions?, sorted?, table.node_count());
            let groups = || (0..nodes).step_by(NODES_AT_ONCE).map(|first| first..nodes.min(first + NODES_AT_ONCE));
            let start = |node: usize| self.starts[node * self.labels] as usize;
            let lengths = || groups().map(|nodes| start(nodes.end) - start(nodes.start));
            let tasks = groups().zip(split_mut(&mut positions, lengths())).zip(split_mut(&mut sorted, lengths()));
            work.map(self.steps.len() * 16, tasks.collect(), |((nodes, positions), sorted)| {
                let (mut cells, mut keys) = (positions.iter_mut().zip(sorted), Stack::<u64>::new(&work.budget));
                for node in nodes {
                    keys.clear();
                    keys.extend((start(node)..start(node + 1)).map(|own| u64::from(of_step[own]) << 32 | own as u64))?;
                    sort_checked(&mut keys, |&key| key, work)?;
                    for (&key, (position, trip)) in keys.iter().zip(&mut cells) {
                        (*position, *trip) = (key as u32, (key >> 32) as u32);
                    }
                }
                Ok(())
            })?;
            Ok(Trips { of_step, positions, sorted })
        })
    }

    /// Each step's cost. `table` must be the one that this indexes.
    pub fn weights(&self, table: &EdgeTable, work: &Work) -> Result<Arc<Buffer<Weight>>> {
        let costs = table.costs.as_ref().ok_or_else(|| Error::bug("weights need costs"))?;
        self.weights.get_or_build((), work, || self.beside(work, |step| costs.weight(table.row(step.edge))))
    }

    /// An array with `item` of each step.
    pub fn beside<T: Pod + Send>(&self, work: &Work, item: impl Fn(&Step) -> T + Sync) -> Result<Buffer<T>> {
        let mut items = Buffer::zeroed(self.steps.len(), &work.budget)?;
        let pieces = || self.steps.chunks(1 << 16);
        let tasks = split_mut(&mut items, pieces().map(<[_]>::len)).into_iter().zip(pieces()).collect();
        work.map(self.steps.len() * 8, tasks, |(items, steps): (&mut [T], &[Step])| {
            items.iter_mut().zip(steps).for_each(|(slot, step)| *slot = item(step));
            Ok(())
        })?;
        Ok(items)
    }

    /// The positions of a node's steps with one label.
    #[inline]
    pub fn labelled(&self, node: NodeId, label: u32) -> Range<usize> {
        let (starts, slot) = (&self.starts[..], node.index() * self.labels + label as usize);
        starts[slot] as usize..starts[slot + 1] as usize
    }

    /// The first position of a range whose value is at least `code`, or else its end.
    ///
    /// Each probe of a binary search would be a cache miss. Times are often spread evenly, so this guesses from the two
    /// ends of the range, and doubles its stride from there. O(log) all the same.
    #[inline]
    pub fn seek(&self, range: Range<usize>, code: u64) -> usize {
        let steps = &self.steps[range.clone()];
        if steps.len() <= COUNTED_STEPS {
            return range.start + steps.iter().filter(|step| step.value < code).count();
        } else if code <= steps[0].value {
            return range.start;
        } else if code > steps[steps.len() - 1].value {
            return range.end;
        }
        let mut guess = guess_from(steps, 0, code);
        if steps.len() > STEPS_WORTH_A_SECOND_GUESS {
            guess = guess_from(steps, guess, code);
        }
        // The value at `low` is below the code, and the one at `high` is not.
        let (mut low, mut high, mut stride) = (guess, guess, 3);
        while steps[high].value < code {
            (low, high, stride) = (high, (high + stride).min(steps.len() - 1), stride * 2);
        }
        while steps[low].value >= code {
            (low, high, stride) = (low.saturating_sub(stride), low, stride * 2);
        }
        range.start + low + 1 + steps[low + 1..high].partition_point(|step| step.value < code)
    }

    /// The same, where that position is likely to be among the last few.
    #[inline]
    pub fn seek_back(&self, range: Range<usize>, code: u64) -> usize {
        let near = range.end - range.len().min(COUNTED_STEPS);
        let found = self.seek(near..range.end, code);
        if found > near { found } else { self.seek(range.start..near, code) }
    }

    /// Reads what [`seek`](Self::seek) will for each of some nodes and codes, so that their cache misses overlap.
    #[inline]
    pub fn prepare_seeks(&self, wanted: impl Iterator<Item = (NodeId, u64)> + Clone) {
        let (starts, steps) = (&self.starts[..], &self.steps[..]);
        fetch(starts, wanted.clone().map(|(node, _)| node.index() * self.labels));
        let ranges = wanted.map(|(node, code)| (self.labelled(node, 0), code));
        fetch(
            steps,
            ranges.clone().flat_map(|(Range { start, end }, _)| [start, (start + end) / 2, end.wrapping_sub(1)]),
        );
        let long = ranges.filter(|(range, _)| range.len() > COUNTED_STEPS);
        fetch(steps, long.map(|(range, code)| range.start + guess_from(&steps[range], 0, code)));
    }

    /// The positions of the steps of each node and label, in order.
    pub fn slots(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// The positions of all of a node's steps.
    #[inline]
    pub fn leaving(&self, node: NodeId) -> Range<usize> {
        let slot = node.index() * self.labels;
        self.starts[slot] as usize..self.starts[slot + self.labels] as usize
    }

    /// The code at which each step lands, or nothing if that is always its value.
    #[inline]
    pub fn landings(&self) -> &[u64] {
        &self.landings
    }

    #[inline]
    pub fn landing(&self, position: usize) -> u64 {
        self.landings.get(position).copied().unwrap_or_else(|| self.steps[position].value)
    }
}

/// Where a code would lie among some steps, if their values rose evenly from the one at `known`.
#[inline]
fn guess_from(steps: &[Step], known: usize, code: u64) -> usize {
    let last = steps.len() - 1;
    let half = |value: u64| (value >> 1) as i64;
    let (distance, width) = (half(code) - half(steps[known].value), half(steps[last].value) - half(steps[0].value));
    ((known as i64 as f32 + distance as f32 * (last as i64 as f32 / width as f32)) as u32 as usize).min(last)
}
