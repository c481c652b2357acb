//! Amounts as whole numbers, so that no flow is ever rounded before it is final. Floats count a power of two.

use arrow_buffer::i256;

use crate::error::Result;
use crate::graph::{Numbers, Word, Work};
use crate::money::amounts::{Huge, Money, total, units};

/// The largest float takes at most so many bits, which leaves room for the sum of all. Less than that unit is lost.
const MAX_BITS: i32 = 216;

pub struct Grain<'g> {
    pub amounts: &'g Numbers,
    /// For floats, the unit is two to this power.
    exponent: i32,
    /// At least the sum of all the amounts.
    pub total: i256,
}

/// An odd number or zero, and the power of two by which it is multiplied.
fn decomposed(bits: u64) -> (u64, i32) {
    let (exponent, fraction) = ((bits >> 52) as i32, bits & ((1 << 52) - 1));
    let mantissa = fraction | u64::from(exponent > 0) << 52;
    let zeros = mantissa.trailing_zeros() % 64;
    (mantissa >> zeros, exponent.max(1) - 1075 + zeros as i32)
}

impl<'g> Grain<'g> {
    pub fn new(amounts: &'g Numbers, work: &Work) -> Result<Self> {
        if !amounts.is_float() {
            return Ok(Grain { amounts, exponent: 0, total: total(amounts, work)? });
        }
        let (mut lowest, mut highest, column) = (i32::MAX, i32::MIN, amounts.halves()[0]);
        for (mantissa, exponent) in column.cells().map(decomposed).filter(|parts| parts.0 > 0) {
            work.check()?;
            (lowest, highest) = (lowest.min(exponent), highest.max(exponent + mantissa.ilog2() as i32 + 1));
        }
        let (exponent, bits) = match highest.checked_sub(lowest) {
            Some(bits @ 0..) => (highest - bits.min(MAX_BITS), bits.min(MAX_BITS)),
            _ => (0, 0),
        };
        Ok(Grain { amounts, exponent, total: i256::from(column.rows() as i64) << bits as u8 })
    }

    #[inline]
    pub fn amount(&self, row: usize) -> i256 {
        let word = self.amounts.word(row);
        if !self.amounts.is_float() {
            return units(word);
        }
        let (mantissa, exponent) = decomposed(word[0]);
        match exponent - self.exponent {
            _ if mantissa == 0 => i256::ZERO,
            shift @ 0.. => units([mantissa, 0]) << shift as u8,
            shift => units([mantissa.checked_shr(shift.unsigned_abs()).unwrap_or(0), 0]),
        }
    }

    /// A flow as a cell in the type of the amounts.
    pub fn cell(&self, flow: i256) -> Word {
        if !self.amounts.is_float() {
            let low = flow.to_parts().0;
            return [low as u64, (low >> 64) as u64];
        }
        // Two to the whole exponent may be too small for a float.
        let halves = [self.exponent / 2, self.exponent - self.exponent / 2].map(|half| 2f64.powi(half));
        [(Huge::of(flow).to_f64() * halves[0] * halves[1]).to_bits(), 0]
    }
}
