//! Edges in order of value, each with a payload, for the passes that must take every edge exactly once.
//!
//! Such a pass lets a group of equal values read before any of it writes. That matters only where two of the group
//! share a node, which is rare unless the values are coarse. So those groups are found here, on all threads, and the
//! pass takes all other edges one by one.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::edges::Run;
use super::ids::NodeId;
use super::memory::{Buffer, Stack};
use super::radix::Sorter;
use super::timeline::{partition_items, sort_items};
use super::values::Window;
use super::work::Work;
use crate::error::Result;

/// A longer group is taken for tangled without comparing its edges.
const COMPARED_EDGES: usize = 12;
/// A pass looks for an interrupt after so many edges.
const EDGES_AT_ONCE: usize = 1 << 14;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Entry<P> {
    pub from: NodeId,
    pub to: NodeId,
    pub value: u64,
    pub payload: P,
}

pub struct Chronicle<P: 'static> {
    entries: Buffer<Entry<P>>,
    /// The groups of equal value in which two edges may share a node, in order.
    tangles: Stack<Range<u32>>,
}

/// Consecutive entries.
#[derive(Clone, Copy)]
pub struct Stretch<'a, P> {
    /// The index of the first among all.
    pub start: usize,
    pub entries: &'a [Entry<P>],
    /// Whether they have one value, and must be taken together.
    pub is_tangled: bool,
}

fn is_tangled<P: Pod>(group: &[Entry<P>]) -> bool {
    let meets_earlier = |(index, &Entry { from, to, .. }): (usize, &Entry<P>)| {
        group[..index].iter().any(|other| [other.from, other.to].into_iter().any(|node| node == from || node == to))
    };
    group.len() > COMPARED_EDGES || group.iter().enumerate().any(meets_earlier)
}

impl<P: Pod + Send + Sync> Chronicle<P> {
    /// Of the edges of some runs.
    pub fn new(runs: &[Run], payload: impl Fn(&Run, usize) -> P + Sync + Copy, work: &Work) -> Result<Self> {
        let entry = move |run: &Run, edge: usize| Entry {
            from: NodeId(run.from[edge]),
            to: NodeId(run.to[edge]),
            value: run.value(edge),
            payload: payload(run, edge),
        };
        let mut buckets = partition_items(runs, Window::ALL, entry, work)?;
        let (size, starts): (_, Vec<_>) = (buckets.items.len() * 4, buckets.ranges().map(|own| own.start).collect());
        let mut slices: Vec<_> = buckets.slices_mut().into_iter().zip(starts).collect();
        let share = slices.len().div_ceil(work.threads_for(size) * 8);
        let found = work.map(size, slices.chunks_mut(share).collect(), |share| {
            let (mut sorter, mut tangles) = (Sorter::new(&work.budget), Stack::new(&work.budget));
            for (entries, start) in share {
                work.check()?;
                sort_items(&mut sorter, entries, |entry| entry.value, work)?;
                let mut start = *start as u32;
                for group in entries.chunk_by(|a, b| { a.value } == { b.value }) {
                    let range = start..start + group.len() as u32;
                    start = range.end;
                    if is_tangled(group) {
                        tangles.push(range)?;
                    }
                }
            }
            Ok(tangles)
        })?;
        let tangles = Stack::collect(found.iter().flat_map(|tangles| tangles.iter().cloned()), &work.budget)?;
        Ok(Chronicle { entries: buckets.items, tangles })
    }

    pub fn entries(&self) -> &[Entry<P>] {
        &self.entries
    }

    /// The nodes of an entry, or of the last if there are not so many. A pass fetches their cells ahead of time.
    #[inline(always)]
    pub fn ends(&self, index: usize) -> [NodeId; 2] {
        let entry = self.entries[index.min(self.entries.len() - 1)];
        [entry.from, entry.to]
    }

    /// The entries inside a window. Only a tangled stretch is long.
    pub fn stretches(&self, window: Window) -> impl DoubleEndedIterator<Item = Stretch<'_, P>> {
        let entries = &self.entries[..];
        let start = entries.partition_point(|entry| entry.value < window.start);
        let end = entries.partition_point(|entry| entry.value <= window.until);
        let before = |index: usize| self.tangles.partition_point(|tangle| (tangle.start as usize) < index);
        let tangles = &self.tangles[before(start)..before(end)];
        (0..=tangles.len()).flat_map(move |index| {
            let tangle = tangles.get(index).map(|tangle| tangle.start as usize..tangle.end as usize);
            let first = index.checked_sub(1).map_or(start, |earlier| tangles[earlier].end as usize);
            let last = tangle.as_ref().map_or(end, |tangle| tangle.start);
            let stretch = move |range: Range<usize>, is_tangled| Stretch {
                start: range.start,
                entries: &entries[range],
                is_tangled,
            };
            let apart = (first..last).step_by(EDGES_AT_ONCE).map(move |from| from..last.min(from + EDGES_AT_ONCE));
            apart.map(move |range| stretch(range, false)).chain(tangle.map(|range| stretch(range, true)))
        })
    }
}

impl<'a, P> Stretch<'a, P> {
    /// Its entries, in the groups that must read before they write.
    pub fn groups(self) -> std::slice::Chunks<'a, Entry<P>> {
        self.entries.chunks(if self.is_tangled { self.entries.len() } else { 1 })
    }
}
