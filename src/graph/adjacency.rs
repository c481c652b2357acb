//! Each node's edges in order of label and value. The edges that may follow a
//! given one are then a range, which is the leveled graph without its quadratic size.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::cache::{Cache, Retention};
use super::costs::Weight;
use super::edges::{Edges, Run};
use super::ids::{EdgeId, MAX_ROWS, NodeId};
use super::memory::Buffer;
use super::radix::{Sorter, Spread, bucket_count, partition, split_mut};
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
}

/// How many low bits of `0..slots` to leave out so that the rest number the buckets.
pub(super) fn bucket_shift(slots: usize, edges: usize) -> u32 {
    slots.div_ceil(bucket_count(edges.max(slots))).next_power_of_two().trailing_zeros()
}

impl Adjacency {
    pub(super) fn new(edges: Edges, labels: usize, work: &Work) -> Result<Self> {
        let slots = edges.table.node_count() * labels;
        if slots > MAX_ROWS {
            refuse!("the graph has too many nodes for a pattern of {labels} edges; filter the edges");
        }
        let shift = bucket_shift(slots, edges.table.edge_count());
        let slot = move |run: &Run, i: usize| run.from[i] * labels as u32 + run.labels.get(i).unwrap_or(&0);
        let step = move |run: &Run, i| Step {
            slot: slot(run, i),
            to: NodeId(run.to[i]),
            edge: run.id(i),
            value: run.value(i),
        };
        let bucket_of = move |run: &Run, i| slot(run, i) as usize >> shift;
        let mut buckets = partition(&edges.runs(), slots.div_ceil(1 << shift), bucket_of, step, work)?;

        let mut starts = Buffer::<u32>::zeroed(slots + 1, &work.budget)?;
        let (size, firsts): (_, Vec<_>) = (buckets.items.len() * 4, buckets.ranges().map(|r| r.start as u32).collect());
        let mut tasks: Vec<_> =
            buckets.slices_mut().into_iter().zip(starts[1..].chunks_mut(1 << shift)).zip(firsts).collect();
        let share = tasks.len().div_ceil(work.threads_for(size) * 4).max(1);
        work.map(size, tasks.chunks_mut(share).collect(), |share| {
            let mut sorter = Sorter::<Step>::new(&work.budget);
            for ((steps, ends), first) in share {
                work.check()?;
                // A cell per slot and coarse value holds about half a step, which leaves little to insert.
                let spread = Spread::over(steps.iter().map(|step| step.value), steps.len() * 4 / ends.len());
                let (cells, low_bits) = (spread.cells(), (1 << shift) - 1);
                let cell_of = |step: &Step| (step.slot as usize & low_bits) * cells + spread.cell(step.value);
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
            let mut positions = Buffer::<u32>::zeroed(self.steps.len(), &work.budget)?;
            positions.iter_mut().zip(0..).for_each(|(slot, position)| *slot = position);
            let trips = &of_step[..];
            for node in (0..table.node_count() as u32).map(NodeId) {
                let key = |&position: &u32| (trips[position as usize], position);
                sort_checked(&mut positions[self.leaving(node)], key, work)?;
            }
            Ok(Trips { of_step, positions })
        })
    }

    /// Each step's cost. `table` must be the one that this indexes.
    pub fn weights(&self, table: &EdgeTable, work: &Work) -> Result<Arc<Buffer<Weight>>> {
        let costs = table.costs.as_ref().ok_or_else(|| Error::bug("weights need costs"))?;
        self.weights.get_or_build((), work, || self.beside(work, |step| costs.weight(table.row(step.edge))))
    }

    /// An array with `item` of each step.
    fn beside<T: Pod + Send>(&self, work: &Work, item: impl Fn(&Step) -> T + Sync) -> Result<Buffer<T>> {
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
