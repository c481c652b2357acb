//! A set of numbers that gives up its least in a few steps, however sparse it is.

use crate::error::Result;
use crate::graph::{Budget, Buffer};

/// Enough for 2³² numbers.
const MAX_LEVELS: usize = 6;

/// A bit for each number, then a bit for each word of those that is not zero, and so on up to one word.
pub struct RankSet {
    words: Buffer<u64>,
    /// Where each level starts.
    starts: [usize; MAX_LEVELS],
    levels: usize,
}

impl RankSet {
    pub fn new(mut count: usize, budget: &Budget) -> Result<Self> {
        let (mut starts, mut levels, mut total) = ([0; MAX_LEVELS], 0, 0);
        while levels == 0 || count > 1 {
            count = count.div_ceil(64).max(1);
            (starts[levels], levels, total) = (total, levels + 1, total + count);
        }
        Ok(RankSet { words: Buffer::zeroed(total, budget)?, starts, levels })
    }

    /// Says whether the number is new.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        let (words, mut index) = (&mut self.words[..], number as usize);
        let is_new = words[index / 64] >> (index % 64) & 1 == 0;
        for start in &self.starts[..self.levels] {
            let word = &mut words[start + index / 64];
            if std::mem::replace(word, *word | 1 << (index % 64)) != 0 {
                break;
            }
            index /= 64;
        }
        is_new
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words[self.starts[self.levels - 1]] == 0
    }

    #[inline]
    pub fn pop_least(&mut self) -> Option<u32> {
        if self.is_empty() {
            return None;
        }
        let (words, starts) = (&mut self.words[..], &self.starts[..self.levels]);
        let least =
            starts.iter().rev().fold(0, |word, start| word * 64 + words[start + word].trailing_zeros() as usize);
        let mut index = least;
        for start in starts {
            index /= 64;
            words[start + index] &= words[start + index] - 1;
            if words[start + index] != 0 {
                break;
            }
        }
        Some(least as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_once_and_in_order() {
        for count in [1, 64, 65, 4097, 300_000] {
            let mut set = RankSet::new(count as usize, &Budget::unlimited()).unwrap();
            let mut numbers: Vec<u32> = (0..500).map(|index| (index * 7919 + count - 1) % count).collect();
            let fresh = numbers.iter().filter(|&&number| set.insert(number)).count();
            numbers.sort_unstable();
            numbers.dedup();
            assert_eq!((fresh, std::iter::from_fn(|| set.pop_least()).collect()), (numbers.len(), numbers));
        }
    }
}
