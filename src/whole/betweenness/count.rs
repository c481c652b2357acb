//! Numbers of walks. A grid of 600 by 600 nodes has more shortest paths than a DOUBLE can count.

use bytemuck::{Pod, Zeroable};

/// A number that is not negative. Its zero is all zero bits.
pub trait Count: Pod + Send {
    const ONE: Self;

    fn is_zero(self) -> bool;
    /// Whether sums of such numbers, and of their inverses, might leave its range.
    fn is_too_great(self) -> bool;
    fn plus(self, other: Self) -> Self;
    fn inverse(self) -> Self;
    /// The product must be of an ordinary size.
    fn times(self, other: Self) -> f64;
}

impl Count for f64 {
    const ONE: f64 = 1.0;

    #[inline]
    fn is_zero(self) -> bool {
        self == 0.0
    }

    #[inline]
    fn is_too_great(self) -> bool {
        self > 1e280
    }

    #[inline]
    fn plus(self, other: f64) -> f64 {
        self + other
    }

    #[inline]
    fn inverse(self) -> f64 {
        self.recip()
    }

    #[inline]
    fn times(self, other: f64) -> f64 {
        self * other
    }
}

/// `digits` × 2^`exponent`, where the digits are 0, or from 1 to 2.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Vast {
    digits: f64,
    exponent: i64,
}

/// 0 if it is too small for a DOUBLE.
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1023) + 1023) as u64) << 52)
}

impl Count for Vast {
    const ONE: Vast = Vast { digits: 1.0, exponent: 0 };

    fn is_zero(self) -> bool {
        self.digits == 0.0
    }

    fn is_too_great(self) -> bool {
        false
    }

    fn plus(self, other: Vast) -> Vast {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let exponent = self.exponent.max(other.exponent);
        let digits: f64 = [self, other].iter().map(|term| term.digits * power_of_two(term.exponent - exponent)).sum();
        if digits > 2.0 { Vast { digits: digits / 2.0, exponent: exponent + 1 } } else { Vast { digits, exponent } }
    }

    fn inverse(self) -> Vast {
        Vast { digits: 2.0 / self.digits, exponent: -self.exponent - 1 }
    }

    fn times(self, other: Vast) -> f64 {
        self.digits * other.digits * power_of_two(self.exponent + other.exponent)
    }
}
