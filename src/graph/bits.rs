//! A set of small numbers, charged to the budget.

use super::budget::Budget;
use super::memory::Stack;
use crate::error::Result;

pub struct Bits {
    words: Stack<u64>,
}

/// The positions of the set bits of a word, from the lowest.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

impl Bits {
    pub fn new(len: usize, budget: &Budget) -> Result<Self> {
        let mut words = Stack::new(budget);
        words.resize(len.div_ceil(64), 0)?;
        Ok(Bits { words })
    }

    #[inline]
    pub fn get(&self, index: usize) -> bool {
        self.words[index / 64] >> (index % 64) & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, index: usize) {
        self.words[index / 64] |= 1 << (index % 64);
    }

    #[inline]
    pub fn unset(&mut self, index: usize) {
        self.words[index / 64] &= !(1 << (index % 64));
    }

    #[inline]
    pub fn unset_if(&mut self, index: usize, is_cleared: bool) {
        self.words[index / 64] &= !(u64::from(is_cleared) << (index % 64));
    }

    /// Sets a bit and says whether it was clear.
    #[inline]
    pub fn insert(&mut self, index: usize) -> bool {
        let fresh = !self.get(index);
        self.set(index);
        fresh
    }

    /// The other may be no longer.
    pub fn add_all(&mut self, other: &Bits) {
        self.words.iter_mut().zip(other.words.iter()).for_each(|(word, more)| *word |= more);
    }

    /// None above `index` may be set.
    #[inline]
    pub fn greatest_up_to(&self, index: usize) -> Option<usize> {
        let word = self.words[..=index / 64].iter().rposition(|&bits| bits != 0)?;
        Some(word * 64 + self.words[word].ilog2() as usize)
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    pub fn ones(&self) -> impl Iterator<Item = usize> {
        self.words.iter().enumerate().flat_map(|(word, &bits)| ones(bits).map(move |bit| word * 64 + bit))
    }
}
