//! The rows of one run, a strand after another. They are dealt into blocks by a radix sort that stops at short stretches.

use std::ops::Range;

use super::strands::{Digit, Strands};
use crate::graph::radix::Spread;

/// A stretch is dealt into at least so many cells, which bounds the depth of the sort.
const FEWEST_CELLS: usize = 16;

#[derive(Clone, Copy)]
pub struct Sheet<'a> {
    pub strands: &'a Strands,
    pub rows: usize,
    pub cells: &'a [u64],
}

impl<'a> Sheet<'a> {
    #[inline(always)]
    pub fn cell(self, strand: usize, row: usize) -> u64 {
        self.cells[strand * self.rows + row]
    }

    pub fn column(self, strand: usize, rows: &Range<usize>) -> &'a [u64] {
        &self.cells[strand * self.rows..][rows.clone()]
    }

    /// Puts some rows in order as far as blocks need, and adds the blocks' lengths. The spare slices are as long.
    pub fn deal(
        self,
        rows: &mut [u32],
        (digits, copy): (&mut [u64], &mut [u32]),
        block: usize,
        lengths: &mut Vec<usize>,
    ) {
        let mut range_of = |digit: &Digit| {
            let (mut least, mut greatest) = (u64::MAX, 0);
            for (own, &row) in digits.iter_mut().zip(&*rows) {
                *own = digit.of(|strand| self.cell(strand, row as usize));
                (least, greatest) = (least.min(*own), greatest.max(*own));
            }
            (least < greatest).then_some((least, greatest))
        };
        let Some((least, greatest)) = self.strands.digits.iter().find_map(&mut range_of) else {
            return lengths.extend(rows.chunks(block).map(<[u32]>::len));
        };
        let spread = Spread::new(least, greatest, (2 * rows.len() / block).max(FEWEST_CELLS));
        let (mut ends, mut total) = (vec![0; spread.cells()], 0);
        digits.iter().for_each(|&digit| ends[spread.cell(digit)] += 1);
        ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
        copy.copy_from_slice(rows);
        for (&digit, &row) in digits.iter().zip(&*copy) {
            let end = &mut ends[spread.cell(digit)];
            (rows[*end], *end) = (row, *end + 1);
        }
        // Short cells wait, to be joined into one block.
        let (mut waiting, mut start) = (0, 0);
        for end in ends {
            let (cell, is_long) = (std::mem::replace(&mut start, end)..end, |len: usize| len > 2 * block);
            if waiting > 0 && (is_long(waiting + cell.len()) || 2 * waiting >= block) {
                lengths.push(std::mem::take(&mut waiting));
            }
            match is_long(cell.len()) {
                true => {
                    self.deal(&mut rows[cell.clone()], (&mut digits[cell.clone()], &mut copy[cell]), block, lengths)
                }
                false => waiting += cell.len(),
            }
        }
        lengths.extend((waiting > 0).then_some(waiting));
    }
}
