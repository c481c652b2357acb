//! All edges in order of value, for the sweeps.

use bytemuck::Pod;

use super::edges::{Edges, Run};
use super::event::Event;
use super::ids::NodeId;
use super::memory::Stack;
use super::radix::{Buckets, Sorter, Spread, bucket_count, cell_count, partition};
use super::untangle::Untangler;
use super::values::Window;
use super::work::Work;
use crate::error::Result;

/// Whether an edge may follow one of equal value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Ties {
    Block,
    Chain,
}

const SAMPLES: usize = 1024;

/// How many edges each of [`sample_values`] stands for.
pub(super) fn sample_stride(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.from.len()).sum::<usize>() / SAMPLES + 1
}

/// Some of the values in a window, in order.
pub fn sample_values(runs: &[Run], window: Window) -> Vec<u64> {
    let stride = sample_stride(runs);
    let sampled = |run| (0..Run::clone(run).from.len()).step_by(stride).map(move |edge| Run::value(run, edge));
    let mut sample: Vec<u64> = runs.iter().flat_map(sampled).filter(|&value| window.contains(value)).collect();
    sample.sort_unstable();
    sample
}

/// Splits the edges, whose values lie in the window, into buckets of rising value. Equal values share a bucket.
fn partition_by_value(runs: &[Run], window: Window, work: &Work) -> Result<Buckets<Event>> {
    let event = |run: &Run, i: usize| Event { from: NodeId(run.from[i]), to: NodeId(run.to[i]), value: run.value(i) };
    partition_items(runs, window, event, work)
}

/// The same for any `item` of each edge.
pub(super) fn partition_items<T: Pod + Send>(
    runs: &[Run],
    window: Window,
    item: impl Fn(&Run, usize) -> T + Sync + Copy,
    work: &Work,
) -> Result<Buckets<T>> {
    let (sample, buckets) = (sample_values(runs, window), bucket_count(runs.iter().map(Run::size).sum()));
    let spread = Spread::over_sample(&sample, buckets);
    partition(runs, spread.cells(), move |run, edge| spread.cell(run.value(edge)), item, work)
}

/// Sorts one bucket.
pub(super) fn sort_items<T: Pod>(
    sorter: &mut Sorter<T>,
    items: &mut [T],
    value: impl Fn(&T) -> u64 + Copy,
    work: &Work,
) -> Result<()> {
    if !items.is_sorted_by_key(value) {
        let spread = Spread::over(items.iter().map(value), cell_count(items.len()));
        sorter.sort(items, spread.cells(), |item| spread.cell(value(item)), value, work)?;
    }
    Ok(())
}

impl Sorter<Event> {
    pub fn sort_by_value(&mut self, events: &mut [Event], work: &Work) -> Result<()> {
        sort_items(self, events, |event| event.value, work)
    }
}

/// Edges by rising value. Under [`Ties::Chain`] equal ones are arranged so that
/// one pass in either direction follows every chain among them.
pub struct Timeline {
    buckets: Buckets<Event>,
    /// Replaces each bucket whose ties had to be rearranged.
    untangled: Vec<Option<Stack<Event>>>,
    pub ties: Ties,
}

impl Timeline {
    pub(super) fn new(edges: Edges, ties: Ties, work: &Work) -> Result<Self> {
        let mut buckets = partition_by_value(&edges.runs(), Window::ALL, work)?;
        let size = buckets.items.len() * 4;
        let mut slices = buckets.slices_mut();
        let share = slices.len().div_ceil(work.threads_for(size) * 4);
        let untangled = work.map(size, slices.chunks_mut(share).collect(), |share| {
            let (mut sorter, mut untangler) = (Sorter::new(&work.budget), Untangler::new(&work.budget));
            let finish = |events: &mut &mut [Event]| {
                work.check()?;
                sorter.sort_by_value(events, work)?;
                if ties == Ties::Block { Ok(None) } else { untangler.untangle(events, work) }
            };
            share.iter_mut().map(finish).collect::<Result<Vec<_>>>()
        })?;
        Ok(Timeline { buckets, untangled: untangled.into_iter().flatten().collect(), ties })
    }

    /// The events in order, in pieces short enough to check for an interrupt between them.
    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = &[Event]> {
        self.buckets().flat_map(|events| events.chunks(1 << 16))
    }

    /// The events in order, in parts that keep equal values together.
    pub fn buckets(&self) -> impl DoubleEndedIterator<Item = &[Event]> {
        let ranges: Vec<_> = self.buckets.ranges().collect();
        let buckets = ranges.into_iter().zip(&self.untangled);
        buckets.map(|(range, untangled)| untangled.as_deref().unwrap_or(&self.buckets.items[range]))
    }
}
