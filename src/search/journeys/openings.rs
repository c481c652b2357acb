//! Finds, among a range of steps, those that are still open at some time: a tree of the latest closings.
//! O(log) for each one found, so a hub's many short contacts cost nothing beside its few long ones.

use std::ops::Range;

use crate::error::Result;
use crate::graph::{Buffer, Work};

const BRANCHES: usize = 16;

/// The first level has a code for each step, and each further one the greatest of so many of the level before.
pub struct Openings(Vec<Buffer<u64>>);

impl Openings {
    pub fn new(closings: Buffer<u64>, work: &Work) -> Result<Self> {
        let mut levels = vec![closings];
        while let Some(below) = levels.last().filter(|below| below.len() > BRANCHES) {
            work.check()?;
            let mut level = Buffer::zeroed(below.len().div_ceil(BRANCHES), &work.budget)?;
            let latest = below.chunks(BRANCHES).map(|codes| codes.iter().fold(0, |most, &code| most.max(code)));
            level.iter_mut().zip(latest).for_each(|(cell, code)| *cell = code);
            levels.push(level);
        }
        Ok(Openings(levels))
    }

    #[inline]
    pub fn closing(&self, position: usize) -> u64 {
        self.0[0][position]
    }

    /// The positions whose code is at least `least`, in order.
    pub fn at(&self, Range { mut start, end }: Range<usize>, least: u64) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let mut level = 0;
            while start < end {
                let width = BRANCHES.pow(level as u32);
                if self.0[level][start / width] < least {
                    start += width;
                    level += usize::from(start % (width * BRANCHES) == 0 && level + 1 < self.0.len());
                } else if level > 0 {
                    level -= 1;
                } else {
                    start += 1;
                    return Some(start - 1);
                }
            }
            None
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Budget;

    #[test]
    fn it_finds_what_a_scan_does() {
        let work = Work::new(Budget::unlimited(), 1);
        let mut closings = Buffer::zeroed(5000, &work.budget).unwrap();
        closings.iter_mut().zip(0u64..).for_each(|(code, index)| *code = index * index * 7919 % 10007);
        let (codes, openings) = (closings.to_vec(), Openings::new(closings, &work).unwrap());
        for (range, least) in [(0..5000, 9990), (17..4097, 9000), (256..4999, 10000), (3..3, 0), (9..40, 0)] {
            let expected: Vec<_> = range.clone().filter(|&position| codes[position] >= least).collect();
            assert_eq!(openings.at(range, least).collect::<Vec<_>>(), expected);
        }
    }
}
