//! A number or an interval for each edge, kept as it came so that it can be summed.

use super::budget::Budget;
use super::cells::Cells;
use super::column::Column;
use super::dictionary::{Key, Word, halves};
use super::memory::prefetch;
use super::presence::{Presence, Presences};
use super::values::{Encoding, MICROS_PER_DAY, interval};
use crate::error::Result;

/// A DECIMAL's digits stay below this.
const DECIMAL_LIMIT: u128 = 10u128.pow(38);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NumberKind {
    pub encoding: Encoding,
    /// For a DECIMAL, its digits after the point.
    pub scale: Option<u8>,
}

/// A thread's share of the column, or all the shares together. A missing number reads as zero.
pub struct Numbers {
    pub kind: NumberKind,
    low: Column<u64>,
    /// Empty unless the encoding is wide.
    high: Column<u64>,
    pub presence: Presences,
}

impl NumberKind {
    pub fn whole(encoding: Encoding) -> Self {
        NumberKind { encoding, scale: None }
    }

    /// A sum of exact numbers as a cell: an INTERVAL or a 128-bit integer. `None` if its type cannot hold it.
    pub fn exact_sum(self, sum: i128) -> Option<Word> {
        match self.encoding {
            Encoding::Interval(_) => interval(0, sum / MICROS_PER_DAY, sum % MICROS_PER_DAY),
            _ if self.scale.is_some() && sum.unsigned_abs() >= DECIMAL_LIMIT => None,
            _ => Some(halves(sum as u128)),
        }
    }
}

impl Numbers {
    pub fn new(kind: NumberKind) -> Self {
        Numbers { kind, low: Column::default(), high: Column::default(), presence: Presences::default() }
    }

    /// `has_failed` tells of a NULL cell, by its index, whether it stands for an error.
    pub fn extend(&mut self, cells: Cells, has_failed: impl Fn(usize) -> bool, budget: &Budget) -> Result<()> {
        self.presence.extend(cells, has_failed, budget)?;
        let count = if self.kind.encoding.is_wide() { 2 } else { 1 };
        [&mut self.low, &mut self.high].into_iter().take(count).enumerate().try_for_each(|(half, column)| match cells {
            Cells::Narrow(bits) => column.extend(bits, budget, |bits| bits),
            Cells::Words(words) => column.extend(words, budget, |word| word[half]),
            Cells::Any(keys) => column.extend(keys, budget, |key| key.word()[half]),
        })
    }

    pub fn append(&mut self, other: Numbers) {
        self.low.append(other.low);
        self.high.append(other.high);
        self.presence.append(other.presence);
    }

    pub fn is_float(&self) -> bool {
        self.kind.encoding.is_float()
    }

    /// The low bits and the high ones, of which a narrow number has none.
    pub fn halves(&self) -> [&Column<u64>; 2] {
        [&self.low, &self.high]
    }

    #[inline]
    pub fn word(&self, row: usize) -> Word {
        [self.low.get(row), if self.kind.encoding.is_wide() { self.high.get(row) } else { 0 }]
    }

    #[inline]
    pub fn prefetch(&self, row: usize) {
        for half in self.halves().into_iter().take(1 + usize::from(self.kind.encoding.is_wide())) {
            prefetch(half.slice(row, 1), 0);
        }
    }

    /// Those of all rows in turn.
    pub fn words(&self) -> impl Iterator<Item = Word> {
        let mut high = self.high.cells();
        self.low.cells().map(move |low| [low, high.next().unwrap_or(0)])
    }

    #[inline]
    pub fn key(&self, row: usize) -> Key<'static> {
        if self.presence.get(row) == Presence::Value { Key::Word(self.word(row)) } else { Key::Null }
    }

    /// One that is not a float, as a count of its smallest unit.
    #[inline]
    pub fn exact(&self, row: usize) -> i128 {
        self.kind.encoding.amount(self.word(row))
    }

    /// One that is a float.
    #[inline]
    pub fn float(&self, row: usize) -> f64 {
        f64::from_bits(self.low.get(row))
    }
}
