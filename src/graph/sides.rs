//! The *sides* of the comparisons that a search makes: a value for each edge or source, which DuckDB has computed.
//!
//! Two sides that are compared get codes in one order, so that a kernel compares only integers.

use std::sync::Arc;

use super::budget::Budget;
use super::cells::Cells;
use super::column::Column;
use super::dictionary::{Numbering, wide};
use super::keys::{Attribute, KeyColumns};
use super::memory::{Buffer, Stack};
use super::pairing::{Pairing, in_columns, rank};
use super::presence::Presences;
use super::sort::sort_checked_by;
use super::values::Encoding;
use super::work::Work;
use crate::error::{Error, Result};

/// A 64-bit value times ten to this power still fits 128 bits, with room for an offset.
const MAX_NARROW_DIGITS: u8 = 18;
/// So many texts are sorted between two looks for an interrupt.
const UNCHECKED_TEXTS: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SideKind {
    /// `scale` counts the digits after the point.
    Ordered {
        encoding: Encoding,
        scale: u8,
    },
    Bytes,
}

/// One thread's share of a side.
pub struct SideShare {
    kind: SideKind,
    codes: Column<u64>,
    keys: KeyColumns,
    presence: Presences,
}

enum Values {
    Codes(Arc<Column<u64>>),
    Keys(Attribute),
}

pub struct Side {
    kind: SideKind,
    values: Values,
    pub presence: Presences,
}

impl SideKind {
    fn narrow_encoding(self) -> Option<Encoding> {
        if let SideKind::Ordered { encoding, .. } = self { Some(encoding).filter(|own| !own.is_wide()) } else { None }
    }
}

impl SideShare {
    pub fn new(kind: SideKind, budget: &Budget) -> Self {
        let keys =
            KeyColumns::new(1, if kind == SideKind::Bytes { Numbering::Shared } else { Numbering::Carried }, budget);
        SideShare { kind, codes: Column::default(), keys, presence: Presences::default() }
    }

    /// `has_failed` tells of a NULL cell, by its index, whether it stands for an error.
    pub fn extend(&mut self, cells: Cells, has_failed: impl Fn(usize) -> bool, budget: &Budget) -> Result<()> {
        self.presence.extend(cells, has_failed, budget)?;
        match (self.kind.narrow_encoding(), cells) {
            (Some(encoding), Cells::Narrow(bits)) => self.codes.extend(bits, budget, |bits| encoding.code(bits)),
            (Some(encoding), Cells::Any(keys)) => self.codes.extend(keys, budget, |key| encoding.code(key.word()[0])),
            (_, cells) => self.keys.extend_cells(0, cells),
        }
    }
}

/// Two sides in one order: the first times its factor compares with the second times its own, plus the offset.
pub struct Joint {
    pub codes: [Arc<Column<u64>>; 2],
    /// Unless these are all 1 and 0, the codes are those of [`Encoding::Signed`].
    pub factors: [i128; 2],
    pub offset: i128,
}

impl Side {
    /// `shares` may not be empty.
    pub fn merge(shares: Vec<SideShare>, work: &Work) -> Result<Side> {
        let mut kind = shares[0].kind;
        let (mut codes, mut presence, mut keys) = (Column::default(), Presences::default(), Vec::new());
        for share in shares {
            codes.append(share.codes);
            presence.append(share.presence);
            keys.push(share.keys);
        }
        let mut values = Values::Codes(Arc::new(codes));
        if kind.narrow_encoding().is_none() {
            let all = Attribute::merge(keys, work)?;
            let amount = |number| wide(all.keys.key(number).word()) as i128;
            // A wide type seldom has wide values, and those that are not need no sorting.
            let fit = || (0..all.keys.count() as u32).all(|number| i64::try_from(amount(number)).is_ok());
            values = match &mut kind {
                SideKind::Ordered { encoding: encoding @ Encoding::WideSigned, .. } if fit() => {
                    *encoding = Encoding::Signed;
                    Values::Codes(Arc::new(all.numbers.map(work, |number| encoding.code(amount(number) as u64))?))
                }
                _ => Values::Keys(all),
            };
        }
        Ok(Side { kind, values, presence })
    }

    /// Where a row lies on an unsigned axis, once it is multiplied by `factor` and moved by `offset`.
    fn position(&self, encoding: Encoding, row: usize, factor: i128, offset: i128) -> u128 {
        let word = match &self.values {
            Values::Codes(codes) => [encoding.bits(codes.get(row)), 0],
            Values::Keys(keys) => keys.key(row).word(),
        };
        match encoding {
            Encoding::WideUnsigned | Encoding::Interval(_) => encoding.sort_key(word),
            // What saturates is beyond all the values of the other side, which has the finer scale.
            _ => encoding.amount(word).saturating_mul(factor).saturating_add(offset) as u128 ^ 1 << 127,
        }
    }
}

impl Joint {
    fn plain(codes: Vec<Column<u64>>) -> Joint {
        let mut codes = codes.into_iter();
        Joint { codes: [(); 2].map(|()| Arc::new(codes.next().unwrap_or_default())), factors: [1; 2], offset: 0 }
    }

    /// `offset` is added to the second side, in the smallest unit of either.
    pub fn new(sides: [&Side; 2], offset: i128, work: &Work) -> Result<Joint> {
        if let [Values::Codes(first), Values::Codes(second)] = sides.map(|side| &side.values)
            && let Some(digits) =
                extra_digits(sides).filter(|digits| digits.iter().all(|&own| own <= MAX_NARROW_DIGITS))
            && offset.unsigned_abs() < 1 << 100
        {
            let factors = digits.map(|own| 10i128.pow(own.into()));
            return Ok(Joint { codes: [first.clone(), second.clone()], factors, offset });
        }
        Joint::ranked(sides, offset, work)
    }

    /// For two positive multiples of one side.
    pub fn of_multiples(side: &Side, factors: [i64; 2]) -> Result<Joint> {
        match (&side.values, side.kind.narrow_encoding()) {
            (Values::Codes(codes), Some(Encoding::Signed)) if factors.iter().all(|&factor| factor > 0) => {
                Ok(Joint { codes: [codes.clone(), codes.clone()], factors: factors.map(i128::from), offset: 0 })
            }
            _ => Err(Error::bug("only exact numbers of 64 bits have multiples")),
        }
    }

    /// For two rows of parts, which are compared in turn. A NULL part is greater than any other, as in DuckDB.
    pub fn of_rows(parts: &[[&Side; 2]], work: &Work) -> Result<Joint> {
        let mut columns = Vec::new();
        for &sides in parts {
            if sides.iter().any(|side| side.presence.has_missing()) {
                let flags = sides.map(|side| side.presence.cells.map(work, |presence| u64::from(presence > 0)));
                columns.push(Joint::plain(flags.into_iter().collect::<Result<_>>()?));
            }
            let is_aligned = extra_digits(sides) == Some([0, 0]);
            columns.push(if is_aligned { Joint::new(sides, 0, work)? } else { Joint::ranked(sides, 0, work)? });
        }
        let join = |major: Result<Joint>, minor: Result<Joint>| {
            let (major, minor) = (major?, minor?);
            let pairs = [0, 1].map(|side| [&*major.codes[side], &*minor.codes[side]]);
            Ok(Joint::plain(Pairing::new(&pairs, work)?.1))
        };
        columns.into_iter().map(Ok).reduce(join).unwrap_or_else(|| Err(Error::bug("a row has no parts")))
    }

    fn ranked(sides: [&Side; 2], offset: i128, work: &Work) -> Result<Joint> {
        let (SideKind::Ordered { encoding: first, .. }, SideKind::Ordered { encoding: second, .. }, Some(digits)) =
            (sides[0].kind, sides[1].kind, extra_digits(sides))
        else {
            return Joint::of_texts(sides, work);
        };
        let positions = |(index, encoding, offset): (usize, Encoding, i128)| {
            let (side, factor) = (sides[index], 10i128.pow(digits[index].into()));
            (0..side.presence.cells.rows()).map(move |row| side.position(encoding, row, factor, offset))
        };
        let (_, ranks) = rank([(0, first, 0), (1, second, offset)].into_iter().flat_map(positions), work)?;
        Ok(Joint::plain(in_columns(&ranks, sides.iter().map(|side| &side.presence.cells), work)?))
    }

    fn of_texts(sides: [&Side; 2], work: &Work) -> Result<Joint> {
        let ([Values::Keys(first), Values::Keys(second)], [SideKind::Bytes, SideKind::Bytes]) =
            (sides.map(|side| &side.values), sides.map(|side| side.kind))
        else {
            return Err(Error::bug("two sides of a comparison have types that do not compare"));
        };
        let split = first.keys.count();
        let key = |index: usize| match index.checked_sub(split) {
            Some(number) => second.keys.key(number as u32),
            None => first.keys.key(index as u32),
        };
        let mut sorted = Stack::collect(0..split + second.keys.count(), &work.budget)?;
        sort_checked_by(&mut sorted, |&a, &b| key(a).text().cmp(key(b).text()), UNCHECKED_TEXTS, work)?;
        let mut ranks = Buffer::<u64>::zeroed(sorted.len(), &work.budget)?;
        for (equal, rank) in sorted.chunk_by(|&a, &b| key(a) == key(b)).zip(0..) {
            work.check()?;
            equal.iter().for_each(|&index| ranks[index] = rank);
        }
        let code = |(texts, ranks): (&Attribute, &[u64])| {
            texts.numbers.map(work, |number| ranks.get(number as usize).copied().unwrap_or(0))
        };
        Ok(Joint::plain(
            [(first, &ranks[..split]), (second, &ranks[split..])].into_iter().map(code).collect::<Result<_>>()?,
        ))
    }
}

/// The digits that each side lacks to have the scale of the other. `None` for texts, and for a mix of kinds.
fn extra_digits(sides: [&Side; 2]) -> Option<[u8; 2]> {
    let [SideKind::Ordered { encoding: first, scale: a }, SideKind::Ordered { encoding: second, scale: b }] =
        sides.map(|side| side.kind)
    else {
        return None;
    };
    let is_exact = |encoding| matches!(encoding, Encoding::Signed | Encoding::WideSigned);
    (first == second || (is_exact(first) && is_exact(second))).then(|| [b.saturating_sub(a), a.saturating_sub(b)])
}
