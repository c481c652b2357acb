//! The types in which money is added and cut. An exact one is chosen so that it holds all the money there is.

use std::ops::{Add, Sub};

use arrow_buffer::i256;
use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result};
use crate::graph::{Encoding, Numbers, Word, Work, wide};

/// The number of the graph's term that has the amounts.
pub const AMOUNT: usize = 0;

pub trait Money: Pod + PartialOrd + Add<Output = Self> + Sub<Output = Self> + Send + Sync {
    /// Whether a sum depends on the order of its terms.
    const ROUNDS: bool = false;

    /// From a count of units that it can hold. A float has no units, and comes as its bits.
    fn of(units: i256) -> Self;
    fn units(self) -> i256;
    fn to_f64(self) -> f64;

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == Self::zeroed()
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        if other < self { other } else { self }
    }
}

impl Money for i64 {
    #[inline(always)]
    fn of(units: i256) -> Self {
        units.to_parts().0 as i64
    }

    fn units(self) -> i256 {
        self.into()
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self as f64
    }
}

impl Money for f64 {
    const ROUNDS: bool = true;

    #[inline(always)]
    fn of(units: i256) -> Self {
        f64::from_bits(units.to_parts().0 as u64)
    }

    fn units(self) -> i256 {
        i256::from_parts(self.to_bits().into(), 0)
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }
}

/// A 256-bit integer that a [`Buffer`](crate::graph::Buffer) can hold, high half first so that it compares rightly.
#[derive(Clone, Copy, PartialEq, PartialOrd, Pod, Zeroable)]
#[repr(C)]
pub struct Huge(i128, u128);

impl Money for Huge {
    #[inline]
    fn of(units: i256) -> Self {
        Huge(units.to_parts().1, units.to_parts().0)
    }

    #[inline]
    fn units(self) -> i256 {
        i256::from_parts(self.1, self.0)
    }

    #[inline]
    fn to_f64(self) -> f64 {
        if self.0 == 0 { self.1 as f64 } else { self.0 as f64 * 2f64.powi(128) + self.1 as f64 }
    }
}

impl Add for Huge {
    type Output = Huge;

    #[inline]
    fn add(self, other: Huge) -> Huge {
        Huge::of(self.units().wrapping_add(other.units()))
    }
}

impl Sub for Huge {
    type Output = Huge;

    #[inline]
    fn sub(self, other: Huge) -> Huge {
        Huge::of(self.units().wrapping_sub(other.units()))
    }
}

/// A cell that is not negative, as a count of its smallest unit.
#[inline(always)]
pub fn units(word: Word) -> i256 {
    i256::from_parts(wide(word), 0)
}

/// The sum of exact amounts, or zero for floats.
pub fn total(amounts: &Numbers, work: &Work) -> Result<i256> {
    if amounts.is_float() {
        return Ok(i256::ZERO);
    }
    let [low, high] = amounts.halves().map(|half| {
        let sum = |cells: &[u64]| Ok(cells.iter().map(|&cell| u128::from(cell)).sum::<u128>());
        work.map(half.rows(), half.blocks().collect(), sum).map(|sums| i256::from_parts(sums.into_iter().sum(), 0))
    });
    match amounts.kind.encoding {
        Encoding::Interval(_) => Err(Error::bug("these amounts are not exact")),
        _ => Ok(low? + (high? << 64)),
    }
}

pub fn fits_i64(total: i256) -> bool {
    total <= i256::from(i64::MAX)
}
