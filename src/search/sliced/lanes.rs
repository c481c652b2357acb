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
    pub fn each(&self) -> impl Iterator<Item = usize> {
        self.0.chunks(8).enumerate().flat_map(|(index, bytes)| {
            let mut word = [0; 8];
            word[..bytes.len()].copy_from_slice(bytes);
            ones(u64::from_le_bytes(word)).map(move |bit| index * 64 + bit)
        })
    }
}
