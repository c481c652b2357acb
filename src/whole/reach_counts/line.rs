//! A cache line as 512 bits, one for each search of a batch, and a count for each of those bits.

use bytemuck::{Pod, Zeroable};

use crate::graph::ones;

pub const LANES: usize = 512;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line([u64; LANES / 64]);

impl Line {
    #[inline(always)]
    fn with(self, other: Line, operation: impl Fn(u64, u64) -> u64) -> Line {
        Line(std::array::from_fn(|word| operation(self.0[word], other.0[word])))
    }

    #[inline(always)]
    pub fn or(self, other: Line) -> Line {
        self.with(other, |a, b| a | b)
    }

    #[inline(always)]
    pub fn and(self, other: Line) -> Line {
        self.with(other, |a, b| a & b)
    }

    #[inline(always)]
    fn xor(self, other: Line) -> Line {
        self.with(other, |a, b| a ^ b)
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn flip(&mut self, lane: usize) {
        self.0[lane / 64] ^= 1 << (lane % 64);
    }
}

/// Adds lines as a carry-save adder does (Harley and Seal's method), for a few instructions each.
pub struct Counter {
    /// The binary digits of every lane's count. No count passes the nodes of a graph.
    digits: [Line; 32],
    /// For each digit, a line that waits for a second one.
    waiting: [Option<Line>; 32],
}

impl Counter {
    pub fn new() -> Self {
        Counter { digits: Default::default(), waiting: [None; 32] }
    }

    /// Adds `weight` to the count of each lane that is set.
    #[inline(always)]
    pub fn add(&mut self, line: Line, weight: u32) {
        for lowest in ones(weight.into()) {
            let mut carry = line;
            for (digit, waiting) in self.digits[lowest..].iter_mut().zip(&mut self.waiting[lowest..]) {
                let Some(other) = waiting.take() else {
                    *waiting = Some(carry);
                    break;
                };
                let odd = carry.xor(other);
                (carry, *digit) = (carry.and(other).or(odd.and(*digit)), odd.xor(*digit));
            }
        }
    }

    pub fn counts(&self) -> [u64; LANES] {
        let waiting = self.waiting.iter().enumerate().filter_map(|(digit, line)| Some((digit, line.as_ref()?)));
        let mut counts = [0; LANES];
        for (digit, Line(words)) in self.digits.iter().enumerate().chain(waiting) {
            for (word, &bits) in words.iter().enumerate() {
                ones(bits).for_each(|bit| counts[word * 64 + bit] += 1 << digit);
            }
        }
        counts
    }
}
