//! The semirings of sums and products of floats.

use bytemuck::{Pod, Zeroable};

use super::semiring::{Column, Semiring, Terms, double};
use crate::error::Result;
use crate::graph::{EdgeId, Key};

/// The sum over the walks of the product of their terms.
pub struct SumOfProducts<'g> {
    terms: Terms<'g>,
    /// Whether every term is finite. It is looked up when it is first needed.
    are_finite: Option<bool>,
}

impl<'g> SumOfProducts<'g> {
    pub fn new(terms: Terms<'g>) -> Self {
        SumOfProducts { terms, are_finite: None }
    }

    /// A total of finite terms that has overflowed is still a number, and so a zero makes it zero.
    #[cold]
    fn times_zero(&mut self) -> f64 {
        let are_finite = || self.terms.numbers.words().all(|[bits, _]| f64::from_bits(bits).is_finite());
        if *self.are_finite.get_or_insert_with(are_finite) { 0.0 } else { f64::NAN }
    }
}

impl Semiring for SumOfProducts<'_> {
    type Total = f64;

    fn start(&self) -> f64 {
        1.0
    }

    #[inline]
    fn extend(&mut self, total: f64, edge: EdgeId) -> Result<f64> {
        let term = self.terms.float(edge);
        Ok(if !total.is_finite() && term == 0.0 { self.times_zero() } else { total * term })
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.terms.prefetch(edge);
    }

    #[inline]
    fn merge(&self, a: f64, b: f64) -> f64 {
        a + b
    }
}

impl Column for SumOfProducts<'_> {
    fn cell(&self, total: f64) -> Result<Key<'static>> {
        Ok(double(total))
    }
}

/// The sum over the walks of the sum of their terms.
pub struct SumOfSums<'g>(pub Terms<'g>);

impl Semiring for SumOfSums<'_> {
    /// The number of walks, and the sum.
    type Total = [f64; 2];

    fn start(&self) -> [f64; 2] {
        [1.0, 0.0]
    }

    #[inline]
    fn extend(&mut self, [count, sum]: [f64; 2], edge: EdgeId) -> Result<[f64; 2]> {
        Ok([count, sum + count * self.0.float(edge)])
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.0.prefetch(edge);
    }

    #[inline]
    fn merge(&self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] + b[0], a[1] + b[1]]
    }
}

impl Column for SumOfSums<'_> {
    fn cell(&self, [_, sum]: [f64; 2]) -> Result<Key<'static>> {
        Ok(double(sum))
    }
}

/// The least or the greatest of the walks' sums or products, where NaN is the greatest.
pub struct FloatExtreme<'g> {
    pub terms: Terms<'g>,
    pub multiplies: bool,
    pub wants_greatest: bool,
}

/// The numbers that can decide an extreme later. A negative factor swaps the two ends, and an infinite term makes NaN
/// of a zero or of the other infinity.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Spread {
    /// Of the finite ones. The first is above the second if there is none.
    least: f64,
    greatest: f64,
    /// A bit for each of [`SPECIAL`].
    special: u64,
}

const SPECIAL: [f64; 4] = [0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

impl Spread {
    const EMPTY: Spread = Spread { least: f64::INFINITY, greatest: f64::NEG_INFINITY, special: 0 };

    #[inline]
    fn with(self, number: f64) -> Spread {
        match SPECIAL.iter().position(|&special| special == number || (special.is_nan() && number.is_nan())) {
            Some(bit) => Spread { special: self.special | 1 << bit, ..self },
            None => Spread { least: self.least.min(number), greatest: self.greatest.max(number), ..self },
        }
    }

    #[inline]
    fn numbers(self) -> impl Iterator<Item = f64> {
        let finite = [self.least, self.greatest].into_iter().filter(|number| number.is_finite());
        finite.chain(crate::graph::ones(self.special).map(|bit| SPECIAL[bit]))
    }
}

impl Semiring for FloatExtreme<'_> {
    type Total = Spread;

    fn start(&self) -> Spread {
        Spread::EMPTY.with(if self.multiplies { 1.0 } else { 0.0 })
    }

    #[inline]
    fn extend(&mut self, spread: Spread, edge: EdgeId) -> Result<Spread> {
        let term = self.terms.float(edge);
        let extended = spread.numbers().map(|number| if self.multiplies { number * term } else { number + term });
        Ok(extended.fold(Spread::EMPTY, Spread::with))
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.terms.prefetch(edge);
    }

    #[inline]
    fn merge(&self, a: Spread, b: Spread) -> Spread {
        Spread { least: a.least.min(b.least), greatest: a.greatest.max(b.greatest), special: a.special | b.special }
    }
}

impl Column for FloatExtreme<'_> {
    fn cell(&self, spread: Spread) -> Result<Key<'static>> {
        let numbers = spread.numbers();
        let extreme = if self.wants_greatest { numbers.max_by(f64::total_cmp) } else { numbers.min_by(f64::total_cmp) };
        Ok(extreme.map_or(Key::Null, double))
    }
}
