//! Joins two columns of codes into one that orders the rows by the first, and then by the second.

use super::column::Column;
use super::memory::{Buffer, Stack};
use super::sort::sort_checked;
use super::work::Work;
use crate::error::Result;

/// How a pair of codes became one. The joined codes are all the numbers below a count.
pub enum Pairing {
    /// The two ranges multiply to less than 2⁶⁴, so each is a digit.
    Digits { least: [u64; 2], widths: [u64; 2] },
    /// The distinct pairs, in order.
    Ranked(Stack<u128>),
}

impl Pairing {
    /// Codes each pair of columns alike, so that the results can be compared with each other.
    pub fn new(pairs: &[[&Column<u64>; 2]], work: &Work) -> Result<(Pairing, Vec<Column<u64>>)> {
        let range = |part: usize| {
            let widen = |(least, greatest): (u64, u64), code: u64| (least.min(code), greatest.max(code));
            let (least, greatest) = pairs.iter().flat_map(|pair| pair[part].cells()).fold((u64::MAX, 0), widen);
            (least, greatest.saturating_sub(least).checked_add(1))
        };
        let ((first, height), (second, width)) = (range(0), range(1));
        work.check()?;
        if let Some((height, width)) = height.zip(width).filter(|(height, width)| height.checked_mul(*width).is_some())
        {
            let join = |[major, minor]: &[&Column<u64>; 2]| {
                major.map_rows(work, |row, code| (code - first) * width + (minor.get(row) - second))
            };
            let joined = pairs.iter().map(join).collect::<Result<_>>()?;
            return Ok((Pairing::Digits { least: [first, second], widths: [height, width] }, joined));
        }
        let keys = pairs.iter().flat_map(|[major, minor]| major.cells().zip(minor.cells()));
        let (distinct, ranks) = rank(keys.map(|(major, minor)| u128::from(major) << 64 | u128::from(minor)), work)?;
        Ok((Pairing::Ranked(distinct), in_columns(&ranks, pairs.iter().map(|pair| pair[0]), work)?))
    }

    pub fn count(&self) -> u64 {
        match self {
            Pairing::Digits { widths, .. } => widths[0] * widths[1],
            Pairing::Ranked(pairs) => pairs.len() as u64,
        }
    }

    pub fn split(&self, code: u64) -> [u64; 2] {
        match self {
            Pairing::Digits { least, widths } => {
                [least[0].wrapping_add(code / widths[1]), least[1].wrapping_add(code % widths[1])]
            }
            Pairing::Ranked(pairs) => [(pairs[code as usize] >> 64) as u64, pairs[code as usize] as u64],
        }
    }
}

/// The distinct keys in order, and each key's place among them.
pub fn rank(keys: impl Iterator<Item = u128>, work: &Work) -> Result<(Stack<u128>, Buffer<u64>)> {
    let halves = |(index, key): (usize, u128)| ([(key >> 64) as u64, key as u64], index);
    let mut sorted = Stack::collect(keys.take_while(|_| work.check().is_ok()).enumerate().map(halves), &work.budget)?;
    sort_checked(&mut sorted, |item| item.0, work)?;
    let (mut distinct, mut ranks) = (Stack::new(&work.budget), Buffer::zeroed(sorted.len(), &work.budget)?);
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        work.check()?;
        equal.iter().for_each(|&(_, index)| ranks[index] = distinct.len() as u64);
        distinct.push(u128::from(equal[0].0[0]) << 64 | u128::from(equal[0].0[1]))?;
    }
    Ok((distinct, ranks))
}

/// Cuts `codes` into columns with the blocks of these others.
pub fn in_columns<'a, T: bytemuck::Pod + Send + Sync>(
    mut codes: &[u64],
    like: impl Iterator<Item = &'a Column<T>>,
    work: &Work,
) -> Result<Vec<Column<u64>>> {
    let cut = |column: &Column<T>| {
        let (these, rest) = codes.split_at(column.rows());
        codes = rest;
        column.map_rows(work, |row, _| these[row])
    };
    like.map(cut).collect()
}
