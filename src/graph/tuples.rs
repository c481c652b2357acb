//! Values of several parts, which are compared in turn. Together the parts get one code, so any kernel can take them.

use std::cmp::Ordering;

use super::column::Column;
use super::dictionary::{Key, Word};
use super::pairing::Pairing;
use super::values::Scale;
use super::work::Work;
use crate::error::{Error, Result};

/// What the rising codes of such values stand for.
pub struct Tuples {
    /// Of each part. They rise.
    scales: Vec<Scale>,
    /// How each part after the first was joined to those before it.
    pairings: Vec<Pairing>,
    /// Every code is below this, and each below it has parts.
    count: u128,
}

impl Tuples {
    /// Takes each part's scale and codes, and returns the codes of the whole.
    pub fn new(parts: Vec<(Scale, Column<u64>)>, work: &Work) -> Result<(Tuples, Column<u64>)> {
        let (scales, columns): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let (mut columns, mut pairings) = (columns.into_iter(), Vec::new());
        let mut whole = columns.next().ok_or_else(|| Error::bug("a value has no parts"))?;
        let mut count = whole.cells().max().map_or(0, |greatest| u128::from(greatest) + 1);
        for part in columns {
            let (pairing, mut joined) = Pairing::new(&[[&whole, &part]], work)?;
            count = if whole.rows() == 0 { 0 } else { pairing.count().into() };
            pairings.push(pairing);
            whole = joined.remove(0);
        }
        Ok((Tuples { scales, pairings, count }, whole))
    }

    fn part_code(&self, code: u64, part: usize) -> u64 {
        let up_to_part = self.pairings[part..].iter().rev().fold(code, |code, pairing| pairing.split(code)[0]);
        if part == 0 { up_to_part } else { self.pairings[part - 1].split(up_to_part)[1] }
    }

    pub fn part(&self, code: u64, part: usize) -> Word {
        self.scales[part].value(self.part_code(code, part))
    }

    /// How many codes lie below a value, or at and below it. A NULL part is greater than any other.
    pub fn codes_below(&self, value: &[Key], at_too: bool) -> u128 {
        let compare = |code: u64| {
            let of_part = |(part, (scale, key)): (usize, (&Scale, &Key))| match (*key, self.part_code(code, part)) {
                (Key::Word(word), own) if u128::from(own) >= scale.codes_below(word, true) => Ordering::Greater,
                (Key::Word(word), own) if u128::from(own) >= scale.codes_below(word, false) => Ordering::Equal,
                _ => Ordering::Less,
            };
            self.scales.iter().zip(value).enumerate().map(of_part).fold(Ordering::Equal, Ordering::then)
        };
        let (mut start, mut end) = (0, self.count);
        while start < end {
            let middle = (start + end) / 2;
            let order = compare(middle as u64);
            if order.is_lt() || (at_too && order.is_eq()) { start = middle + 1 } else { end = middle }
        }
        start
    }
}
