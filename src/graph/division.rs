//! Divides the slots of an index among buckets, so that each gets about as many edges.
//!
//! Equal shares of the slots would not do. Ids are often given in order of age, so the hubs lie side by side, and their
//! bucket would fit no cache and keep one thread busy.

use std::ops::Range;

use super::edges::Run;
use super::radix::bucket_count;

/// The slots are first put in so many groups, and a group is never divided.
const MAX_GROUPS: usize = 1 << 14;
/// One edge in so many is looked at.
const SAMPLE_STRIDE: usize = 61;

pub struct Division {
    /// The low bits of a slot that its group leaves out.
    shift: u32,
    bucket_of_group: Vec<u16>,
    /// The first slot of each bucket, then the end of the last.
    starts: Vec<usize>,
}

impl Division {
    pub fn new(runs: &[Run], slots: usize, slot: impl Fn(&Run, usize) -> u32) -> Division {
        let buckets = bucket_count(runs.iter().map(Run::size).sum::<usize>().max(slots));
        let shift = slots.div_ceil(MAX_GROUPS.min(buckets * 32)).next_power_of_two().trailing_zeros();
        // A slot counts for half an edge, so that a bucket of few edges has no more slots than the cache holds.
        let mut weights = vec![1usize << shift; slots.div_ceil(1 << shift)];
        for run in runs.iter().filter(|_| buckets > 1) {
            run.sample(SAMPLE_STRIDE).for_each(|edge| weights[slot(run, edge) as usize >> shift] += 2 * SAMPLE_STRIDE);
        }
        let share = weights.iter().sum::<usize>().div_ceil(buckets);
        let (mut starts, mut filled) = (vec![0], 0);
        let mut place = |(group, &weight): (usize, &usize)| {
            if filled > 0 && filled + weight > share + share / 8 {
                starts.push(group << shift);
                filled = 0;
            }
            filled += weight;
            starts.len() as u16 - 1
        };
        let bucket_of_group = weights.iter().enumerate().map(&mut place).collect();
        starts.extend((slots > 0).then_some(slots));
        Division { shift, bucket_of_group, starts }
    }

    #[inline]
    pub fn bucket(&self, slot: u32) -> usize {
        self.bucket_of_group[slot as usize >> self.shift].into()
    }

    /// Those of each bucket in turn.
    pub fn slots(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }
}
