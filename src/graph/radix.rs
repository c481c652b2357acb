//! The two passes of the radix sort behind every edge order.
//!
//! [`partition`] scatters the edges, in parallel, into buckets that fit the
//! cache. [`Sorter`] finishes one bucket there with a second counting pass.

use std::ops::Range;

use bytemuck::Pod;

use super::budget::Budget;
use super::edges::Run;
use super::memory::{Buffer, Stack};
use super::sort::sort_checked;
use super::work::Work;
use crate::error::Result;

/// Edges per bucket. With its scratch copy a bucket then fits a 1 MiB cache.
const BUCKET_EDGES: usize = 16_384;
/// More write streams than this thrash the cache during the scatter.
const MAX_BUCKETS: usize = 2048;
/// Longer stretches than this are not left to insertion sort.
const INSERTION_LIMIT: u32 = 24;

pub fn bucket_count(edges: usize) -> usize {
    (edges / BUCKET_EDGES).clamp(1, MAX_BUCKETS)
}

/// The most cells for sorting so many items: with two for each, insertion has little left to do.
pub fn cell_count(items: usize) -> usize {
    (items * 2).min(u32::MAX as usize)
}

pub struct Buckets<T: 'static> {
    pub items: Buffer<T>,
    /// Where each bucket starts, then the end of the last.
    starts: Vec<usize>,
}

impl<T: Pod> Buckets<T> {
    pub fn ranges(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.starts.windows(2).map(|pair| pair[0]..pair[1])
    }

    pub fn slices_mut(&mut self) -> Vec<&mut [T]> {
        split_mut(&mut self.items, self.starts.windows(2).map(|pair| pair[1] - pair[0]))
    }
}

/// Cuts `items` into consecutive slices of the given lengths.
pub fn split_mut<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|len| items.split_off_mut(..len).unwrap_or_default()).collect()
}

/// Puts `item` of every edge into its bucket, keeping their order within a bucket.
pub fn partition<T: Pod + Send>(
    runs: &[Run],
    buckets: usize,
    bucket_of: impl Fn(&Run, usize) -> usize + Sync + Copy,
    item: impl Fn(&Run, usize) -> T + Sync + Copy,
    work: &Work,
) -> Result<Buckets<T>> {
    let size: usize = runs.iter().map(Run::size).sum();
    let shares: Vec<&[Run]> = runs.chunks(runs.len().div_ceil(work.threads_for(size)).max(1)).collect();
    let counts = work.map(size, shares.clone(), |share| {
        let mut counts = vec![0usize; buckets];
        for &run in share {
            work.check()?;
            let (counts, bucket_of) = (&mut counts[..], bucket_of);
            run.for_each(|edge| counts[bucket_of(&run, edge)] += 1);
        }
        Ok(counts)
    })?;

    let mut starts = vec![0];
    for bucket in 0..buckets {
        starts.push(starts[bucket] + counts.iter().map(|counts| counts[bucket]).sum::<usize>());
    }
    let mut items = Buffer::zeroed(starts[buckets], &work.budget)?;
    let lengths = (0..buckets).flat_map(|bucket| counts.iter().map(move |counts| counts[bucket]));
    let mut cursors: Vec<Vec<_>> = shares.iter().map(|_| Vec::with_capacity(buckets)).collect();
    for (slot, free) in split_mut(&mut items, lengths).into_iter().enumerate() {
        cursors[slot % shares.len()].push(free.iter_mut());
    }
    work.map(size, shares.into_iter().zip(cursors).collect(), |(share, mut cursors)| {
        for &run in share {
            work.check()?;
            let (cursors, bucket_of, item) = (&mut cursors[..], bucket_of, item);
            run.for_each(|edge| {
                if let Some(slot) = cursors[bucket_of(&run, edge)].next() {
                    *slot = item(&run, edge);
                }
            });
        }
        Ok(())
    })?;
    Ok(Buckets { items, starts })
}

/// Maps a range of codes onto `0..cells` without changing their order. Codes outside it go to the ends.
#[derive(Clone, Copy)]
pub struct Spread {
    least: u64,
    shift: u32,
    last: u64,
}

impl Spread {
    pub fn new(least: u64, greatest: u64, most_cells: usize) -> Self {
        let width = greatest.saturating_sub(least);
        let shift = (0..63).find(|shift| width >> shift < most_cells as u64).unwrap_or(63);
        Spread { least, shift, last: (width >> shift).min(most_cells.max(1) as u64 - 1) }
    }

    pub fn over(codes: impl Iterator<Item = u64>, most_cells: usize) -> Self {
        let (least, greatest) = codes.fold((u64::MAX, 0), |(lo, hi), code| (lo.min(code), hi.max(code)));
        Spread::new(least, greatest, most_cells)
    }

    /// Spans the middle 98% of a sample that is in order, so that an outlier cannot crowd the rest into one cell.
    pub fn over_sample(sample: &[u64], most_cells: usize) -> Self {
        let margin = sample.len() / 100;
        Spread::over(sample[margin..sample.len() - margin].iter().copied(), most_cells)
    }

    pub fn cells(&self) -> usize {
        self.last as usize + 1
    }

    #[inline]
    pub fn cell(&self, code: u64) -> usize {
        (code.saturating_sub(self.least) >> self.shift).min(self.last) as usize
    }
}

/// Scratch space for sorting buckets.
pub struct Sorter<T> {
    copy: Stack<T>,
    /// Each item's cell, and then its place.
    places: Stack<u32>,
    ends: Stack<u32>,
}

impl<T: Pod> Sorter<T> {
    pub fn new(budget: &Budget) -> Self {
        Sorter { copy: Stack::new(budget), places: Stack::new(budget), ends: Stack::new(budget) }
    }

    /// Sorts by `key`, which `cell_of` must coarsen, and returns where each cell ends. Cells are numbered in 32 bits.
    pub fn sort<K: Ord>(
        &mut self,
        items: &mut [T],
        cells: usize,
        cell_of: impl Fn(&T) -> usize,
        key: impl Fn(&T) -> K + Copy,
        work: &Work,
    ) -> Result<&[u32]> {
        self.ends.clear();
        self.ends.resize(cells, 0)?;
        let ends = &mut self.ends[..];
        self.places.resize(items.len(), 0)?;
        // A hub's bucket can hold most of the edges, so every loop goes by pieces.
        for (piece, places) in items.chunks(BUCKET_EDGES).zip(self.places.chunks_mut(BUCKET_EDGES)) {
            work.check()?;
            places.iter_mut().zip(piece).for_each(|(place, item)| *place = cell_of(item) as u32);
            places.iter().for_each(|&cell| ends[cell as usize] += 1);
        }
        let (mut total, mut fullest) = (0, 0);
        for end in ends.iter_mut() {
            fullest = fullest.max(*end);
            total += std::mem::replace(end, total);
        }
        // Moving each item as soon as its place is known would make the move wait for the cache.
        for places in self.places.chunks_mut(BUCKET_EDGES) {
            work.check()?;
            for place in places {
                let end = &mut ends[*place as usize];
                (*place, *end) = (*end, *end + 1);
            }
        }
        self.copy.resize(items.len(), T::zeroed())?;
        self.copy.copy_from_slice(items);
        for (piece, places) in self.copy.chunks(BUCKET_EDGES).zip(self.places.chunks(BUCKET_EDGES)) {
            work.check()?;
            piece.iter().zip(places).for_each(|(item, &place)| items[place as usize] = *item);
        }
        if fullest > INSERTION_LIMIT {
            let mut start = 0;
            for &end in ends.iter() {
                if end - start > INSERTION_LIMIT {
                    sort_checked(&mut items[start as usize..end as usize], key, work)?;
                }
                start = end;
            }
        }
        (0..items.len()).step_by(BUCKET_EDGES).try_for_each(|start| {
            let end = items.len().min(start + BUCKET_EDGES);
            insertion_sort(&mut items[..end], start.max(1), key);
            work.check()
        })?;
        Ok(ends)
    }
}

/// The items before `sorted` are in order already.
fn insertion_sort<T: Copy, K: Ord>(items: &mut [T], sorted: usize, key: impl Fn(&T) -> K) {
    for next in sorted..items.len() {
        let (item, mut hole) = (items[next], next);
        if key(&item) < key(&items[hole - 1]) {
            while hole > 0 && key(&item) < key(&items[hole - 1]) {
                items[hole] = items[hole - 1];
                hole -= 1;
            }
            items[hole] = item;
        }
    }
}
