//! A bit for each search of a sweep, in as few bytes as the searches or the memory allow.

use bytemuck::{Pod, Zeroable};

use crate::graph::ones;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct Lanes<const BYTES: usize>([u8; BYTES]);

impl<const BYTES: usize> Lanes<BYTES> {
    pub const NONE: Self = Lanes([0; BYTES]);

    /// A table, since a vector that is read just after one of its bytes is written makes the processor wait.
    const EACH: [Self; 256] = {
        let (mut all, mut lane) = ([Self::NONE; 256], 0);
        while lane < 8 * BYTES {
            all[lane].0[lane / 8] = 1 << (lane % 8);
            lane += 1;
        }
        all
    };

    #[inline(always)]
    pub fn only(lane: usize) -> Self {
        let all: &[Self; 256] = &Self::EACH;
        all[lane]
    }

    #[inline(always)]
    fn with(mut self, other: Self, operation: impl Fn(u8, u8) -> u8) -> Self {
        for index in 0..BYTES {
            self.0[index] = operation(self.0[index], other.0[index]);
        }
        self
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        self.with(other, |a, b| a | b)
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        self.with(other, |a, b| a & b)
    }

    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        self.with(other, |a, b| a & !b)
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self != Self::NONE
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.words().map(|word| word.count_ones() as usize).sum()
    }

    /// Adds one to a byte of the sums for each lane that is set.
    #[inline(always)]
    pub fn add_to(self, sums: &mut [u64; BYTES]) {
        const LOW_BITS: u64 = 0x0101_0101_0101_0101;
        for (sum, byte) in sums.iter_mut().zip(self.0) {
            // Each byte of the product keeps one of the bits, and the addition carries that to its top.
            let apart = (u64::from(byte) * LOW_BITS) & 0x8040_2010_0804_0201;
            *sum += ((apart + 0x7F * LOW_BITS) >> 7) & LOW_BITS;
        }
    }

    #[inline(always)]
    fn words(&self) -> impl Iterator<Item = u64> {
        self.0.chunks(8).map(|bytes| {
            let mut word = [0; 8];
            word[..bytes.len()].copy_from_slice(bytes);
            u64::from_le_bytes(word)
        })
    }

    #[inline(always)]
    pub fn each(&self) -> impl Iterator<Item = usize> {
        self.words().enumerate().flat_map(|(index, word)| ones(word).map(move |bit| index * 64 + bit))
    }
}
