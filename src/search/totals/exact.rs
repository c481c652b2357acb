//! The semirings of sums that round nothing: of integers, decimals and intervals.
//!
//! An overflow is a value that stays, and an error only if it comes to a goal.

use super::semiring::{Column, Semiring, Terms};
use crate::error::{Error, Result};
use crate::graph::{EdgeId, Encoding, Key, NumberKind};

const OVERFLOW: i128 = i128::MIN;

#[inline]
fn add(a: i128, b: i128) -> i128 {
    if a == OVERFLOW || b == OVERFLOW { OVERFLOW } else { a.checked_add(b).unwrap_or(OVERFLOW) }
}

fn cell(kind: NumberKind, sum: i128) -> Result<Key<'static>> {
    let problem = "a sum over the paths overflows its type; cast what is summed to DOUBLE";
    kind.exact_sum(sum).filter(|_| sum != OVERFLOW).map(Key::Word).ok_or_else(|| Error::Input(problem.into()))
}

/// The least sum of a walk's terms, or the greatest.
pub struct ExactExtreme<'g> {
    pub terms: Terms<'g>,
    pub wants_greatest: bool,
}

impl Semiring for ExactExtreme<'_> {
    type Total = i128;

    fn start(&self) -> i128 {
        0
    }

    #[inline]
    fn extend(&mut self, sum: i128, edge: EdgeId) -> Result<i128> {
        Ok(add(sum, self.terms.exact(edge)))
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.terms.prefetch(edge);
    }

    #[inline]
    fn merge(&self, a: i128, b: i128) -> i128 {
        if self.wants_greatest && a.min(b) != OVERFLOW { a.max(b) } else { a.min(b) }
    }
}

impl Column for ExactExtreme<'_> {
    fn cell(&self, sum: i128) -> Result<Key<'static>> {
        cell(self.terms.numbers.kind, sum)
    }
}

/// The sum over the walks of the sum of their terms, or without terms of their hops.
pub struct ExactSum<'g> {
    pub terms: Option<Terms<'g>>,
}

impl Semiring for ExactSum<'_> {
    /// The number of walks, and the sum.
    type Total = [i128; 2];

    fn start(&self) -> [i128; 2] {
        [1, 0]
    }

    #[inline]
    fn extend(&mut self, [count, sum]: [i128; 2], edge: EdgeId) -> Result<[i128; 2]> {
        let term = self.terms.map_or(1, |terms| terms.exact(edge));
        let more = count.checked_mul(term).filter(|_| count != OVERFLOW || term == 0);
        Ok([count, add(sum, more.unwrap_or(OVERFLOW))])
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.terms.iter().for_each(|terms| terms.prefetch(edge));
    }

    #[inline]
    fn merge(&self, a: [i128; 2], b: [i128; 2]) -> [i128; 2] {
        [add(a[0], b[0]), add(a[1], b[1])]
    }
}

impl Column for ExactSum<'_> {
    fn cell(&self, [_, sum]: [i128; 2]) -> Result<Key<'static>> {
        cell(self.terms.map_or(NumberKind::whole(Encoding::Signed), |terms| terms.numbers.kind), sum)
    }
}
