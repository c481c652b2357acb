//! Edge costs: exact sums for the result, and weights for the search.

use super::dictionary::{Key, Word};
use super::keys::Attribute;
use super::values::{Encoding, MICROS_PER_DAY, interval};
use super::work::Work;
use crate::error::{Error, Result, refuse};

/// A cost that is not negative: a count of its smallest unit, or the bits of a
/// DOUBLE, which order in the same way.
pub type Weight = u128;

pub struct Costs {
    column: Attribute,
    encoding: Encoding,
}

impl Costs {
    pub(super) fn new(column: Attribute, encoding: Encoding) -> Self {
        Costs { column, encoding }
    }

    fn word(&self, row: usize) -> Option<Word> {
        if let Key::Word(word) = self.column.key(row) { Some(word) } else { None }
    }

    /// Refuses the costs unless each can be a [`Weight`].
    pub fn check_weights(&self, work: &Work) -> Result<()> {
        for number in self.column.numbers.cells() {
            work.check()?;
            let problem = match self.column.keys.key(number) {
                Key::Word(word) if self.encoding.is_float() => match f64::from_bits(word[0]) {
                    cost if cost.is_nan() => "NaN",
                    cost if cost < 0.0 => "negative",
                    _ => continue,
                },
                Key::Word(word) if self.encoding.amount(word) < 0 => "negative",
                Key::Word(_) => continue,
                _ => "NULL",
            };
            refuse!("the cost of an edge is {problem}, so no path is the cheapest; filter out or mend such edges");
        }
        Ok(())
    }

    pub fn weight(&self, row: usize) -> Weight {
        let word = self.word(row).unwrap_or_default();
        if self.encoding.is_float() { Weight::from(word[0]) } else { self.encoding.amount(word) as Weight }
    }

    #[inline]
    pub fn add(&self, a: Weight, b: Weight) -> Weight {
        if self.encoding.is_float() {
            return Weight::from((f64::from_bits(a as u64) + f64::from_bits(b as u64)).to_bits());
        }
        a.saturating_add(b)
    }

    /// The sum over some rows: a DOUBLE, an INTERVAL or a 128-bit integer. NULL if any cost is.
    pub fn sum(&self, rows: impl Iterator<Item = usize>) -> Result<Key<'static>> {
        let overflow = || Error::Input("the cost of a path overflows its type; cast cost to DOUBLE".into());
        let (mut exact, mut float) = (0i128, 0f64);
        for row in rows {
            match self.word(row) {
                None => return Ok(Key::Null),
                Some(word) if self.encoding.is_float() => float += f64::from_bits(word[0]),
                Some(word) => exact = exact.checked_add(self.encoding.amount(word)).ok_or_else(overflow)?,
            }
        }
        Ok(Key::Word(match self.encoding {
            Encoding::Float | Encoding::Double => [float.to_bits(), 0],
            Encoding::Interval(_) => {
                interval(0, exact / MICROS_PER_DAY, exact % MICROS_PER_DAY).ok_or_else(overflow)?
            }
            _ => [exact as u64, (exact >> 64) as u64],
        }))
    }
}
