//! Edge costs: exact sums for the result, and weights for the search.

use std::sync::OnceLock;

use super::dictionary::{Key, Word};
use super::numbers::Numbers;
use super::work::Work;
use crate::error::{Error, Result, refuse};

/// A cost that is not negative: a count of its smallest unit, or the bits of a
/// DOUBLE, which order in the same way.
pub type Weight = u128;

/// The most by which two sums of up to a million of the same floats can differ, as a share of either.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    Null,
    NotANumber,
    Negative,
}

pub struct Costs {
    pub numbers: Numbers,
    /// Found once, since a graph may serve many queries.
    flaw: OnceLock<Option<Flaw>>,
}

fn overflow() -> Error {
    Error::Input("the cost of a path overflows its type; cast cost to DOUBLE".into())
}

impl Costs {
    pub fn new(numbers: Numbers) -> Self {
        Costs { numbers, flaw: OnceLock::new() }
    }

    fn word(&self, row: usize) -> Option<Word> {
        if let Key::Word(word) = self.numbers.key(row) { Some(word) } else { None }
    }

    fn amount(&self, word: Word) -> i128 {
        self.numbers.kind.encoding.amount(word)
    }

    /// The worst reason for which some cost is no [`Weight`].
    pub fn flaw(&self, work: &Work) -> Result<Option<Flaw>> {
        if let Some(known) = self.flaw.get() {
            return Ok(*known);
        }
        let mut worst = self.numbers.presence.has_missing().then_some(Flaw::Null);
        for word in self.numbers.words() {
            work.check()?;
            worst = worst.max(match f64::from_bits(word[0]) {
                _ if !self.is_float() => (self.amount(word) < 0).then_some(Flaw::Negative),
                float if float.is_nan() => Some(Flaw::NotANumber),
                float => (float < 0.0).then_some(Flaw::Negative),
            });
        }
        Ok(*self.flaw.get_or_init(|| worst))
    }

    /// Refuses the costs unless each can be a [`Weight`].
    pub fn check_weights(&self, work: &Work) -> Result<()> {
        let problem = match self.flaw(work)? {
            None => return Ok(()),
            Some(Flaw::Null) => "NULL",
            Some(Flaw::NotANumber) => "NaN",
            Some(Flaw::Negative) => "negative",
        };
        refuse!(
            "the cost of an edge is {problem}, but choosing or bounding paths by cost needs costs of zero or more; filter out or mend such edges"
        )
    }

    pub fn is_float(&self) -> bool {
        self.numbers.is_float()
    }

    /// No more than these same costs would sum to in any other order. Floats round differently in each.
    #[inline]
    pub fn in_any_order(&self, sum: Weight) -> Weight {
        if self.is_float() {
            (f64::from_bits(sum as u64).min(f64::MAX) * (1.0 - ROUNDING)).to_bits().into()
        } else {
            sum
        }
    }

    /// Whether the sum over some rows, as SQL's `sum` has it, is at most `limit`. The costs may have flaws.
    pub fn is_within(&self, rows: impl Iterator<Item = usize>, limit: Weight) -> bool {
        let words = rows.filter_map(|row| self.word(row));
        if self.is_float() {
            let sum = words.map(|word| f64::from_bits(word[0])).reduce(|sum, cost| sum + cost);
            return sum.is_some_and(|sum| sum <= f64::from_bits(limit as u64));
        }
        let sum = words.map(|word| self.amount(word)).reduce(i128::saturating_add);
        sum.is_some_and(|sum| sum < 0 || sum as Weight <= limit)
    }

    /// A NULL weighs nothing.
    #[inline]
    pub fn weight(&self, row: usize) -> Weight {
        let word = self.numbers.word(row);
        if self.is_float() { Weight::from(word[0]) } else { self.amount(word) as Weight }
    }

    #[inline]
    pub fn add(&self, a: Weight, b: Weight) -> Weight {
        if self.is_float() {
            return Weight::from((f64::from_bits(a as u64) + f64::from_bits(b as u64)).to_bits());
        }
        a.saturating_add(b)
    }

    /// The greatest sum to which `weight` can be added without passing `limit`, rounding included.
    pub fn most_before(&self, weight: Weight, limit: Weight) -> Option<Weight> {
        let (mut within, mut greatest) = (0, limit);
        if !self.is_float() || weight > limit {
            return limit.checked_sub(weight);
        }
        while within < greatest {
            let middle = within + (greatest - within).div_ceil(2);
            if self.add(middle, weight) <= limit { within = middle } else { greatest = middle - 1 }
        }
        Some(within)
    }

    /// The sum over some rows: a DOUBLE, an INTERVAL or a 128-bit integer. NULL if any cost is.
    pub fn sum(&self, rows: impl Iterator<Item = usize>) -> Result<Key<'static>> {
        let (mut exact, mut float) = (0i128, 0f64);
        for row in rows {
            match self.word(row) {
                None => return Ok(Key::Null),
                Some(word) if self.is_float() => float += f64::from_bits(word[0]),
                Some(word) => exact = exact.checked_add(self.amount(word)).ok_or_else(overflow)?,
            }
        }
        self.total(exact, float)
    }

    /// The same, from the sum of the rows' weights.
    pub fn sum_of_weights(&self, sum: Weight) -> Result<Key<'static>> {
        self.total(sum.try_into().map_err(|_| overflow())?, f64::from_bits(sum as u64))
    }

    fn total(&self, exact: i128, float: f64) -> Result<Key<'static>> {
        let word = if self.is_float() { Some([float.to_bits(), 0]) } else { self.numbers.kind.exact_sum(exact) };
        word.map(Key::Word).ok_or_else(overflow)
    }
}
