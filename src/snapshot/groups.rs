//! The index of a column: the rows that have each value, perhaps in an order.

use std::cmp::Ordering;
use std::ops::Range;

use super::cells::BATCH_ROWS;
use super::column::StoredColumn;
use crate::error::Result;
use crate::graph::{Attribute, Bits, Buffer, Key, KeyColumns, Keys, Numbering, Stack, Work, sort_checked_by};

/// One thread sorts groups of about so many rows at a time.
const SORTED_ROWS: usize = 1 << 16;

/// The number of a row's group, and the row.
type Numbered = (u32, u32);

pub struct Groups {
    /// Numbers each cell less `base`.
    keys: Keys,
    base: u64,
    /// Where each number's rows start, then those that are NULL, then the end.
    starts: Buffer<u32>,
    pub rows: Buffer<u32>,
}

impl Groups {
    /// Of all the rows, or of those that are `kept`. Each group is in the order of the table.
    pub fn new(column: &StoredColumn, kept: Option<&Bits>, work: &Work) -> Result<Groups> {
        let (base, mut numbered) = (column.base, KeyColumns::new(1, Numbering::Shared, &work.budget));
        for start in (0..column.rows()).step_by(BATCH_ROWS) {
            work.check()?;
            let rows = start..column.rows().min(start + BATCH_ROWS);
            let cells: Vec<_> = rows.map(|row| column.get(row).map_or(0, |cell| cell.wrapping_sub(base))).collect();
            numbered.extend_narrow(0, &cells)?;
        }
        let Attribute { numbers, keys } = Attribute::merge(vec![numbered], work)?;
        let each = |visit: &mut dyn FnMut(&[Numbered])| {
            let (mut first, mut found) = (0, Vec::with_capacity(BATCH_ROWS));
            for numbers in numbers.blocks().flat_map(|block| block.chunks(BATCH_ROWS)) {
                work.check()?;
                found.clear();
                let rows = (first..).zip(numbers).filter(|(row, _)| kept.is_none_or(|kept| kept.get(*row)));
                let is_null = |row| column.has_null() && column.get(row).is_none();
                found
                    .extend(rows.map(|(row, &own)| (if is_null(row) { keys.count() as u32 } else { own }, row as u32)));
                visit(&found);
                first += numbers.len();
            }
            Ok(())
        };
        let mut starts = Buffer::<u32>::zeroed(keys.count() + 2, &work.budget)?;
        let ends = &mut starts[1..];
        each(&mut |found| found.iter().for_each(|&(number, _)| ends[number as usize] += 1))?;
        let total = ends.iter_mut().fold(0, |total, end| total + std::mem::replace(end, total));
        let mut rows = Buffer::<u32>::zeroed(total as usize, &work.budget)?;
        let (placed, mut places) = (&mut rows[..], Vec::with_capacity(BATCH_ROWS));
        each(&mut |found| {
            // Placing a row as soon as its place is known would make each write wait for the cache.
            places.clear();
            places.extend(found.iter().map(|&(number, _)| {
                ends[number as usize] += 1;
                ends[number as usize] - 1
            }));
            places.iter().zip(found).for_each(|(&place, &(_, row))| placed[place as usize] = row);
        })?;
        Ok(Groups { keys, base, starts, rows })
    }

    /// All of so many rows, under the cell 0.
    pub fn one(count: usize, work: &Work) -> Result<Groups> {
        let (mut starts, mut rows) = (Buffer::zeroed(3, &work.budget)?, Buffer::zeroed(count, &work.budget)?);
        starts[1..].fill(count as u32);
        rows.iter_mut().zip(0..).for_each(|(row, number)| *row = number);
        Ok(Groups { keys: Keys::Direct { base: 0, count: 1 }, base: 0, starts, rows })
    }

    /// Sorts each group by `compare`. `codes` gives some rows numbers in that order, in which they may tie.
    pub fn sort(
        &mut self,
        codes: impl Fn(&[u32]) -> Vec<u64> + Sync,
        compare: impl Fn(u32, u32) -> Ordering + Sync,
        work: &Work,
    ) -> Result<()> {
        let (size, mut rest, mut starts, mut tasks) =
            (self.rows.len(), &mut self.rows[..], &self.starts[..], Vec::new());
        while starts.len() > 1 {
            let count =
                starts.partition_point(|&start| ((start - starts[0]) as usize) < SORTED_ROWS).min(starts.len() - 1);
            let rows = rest.split_off_mut(..(starts[count] - starts[0]) as usize).unwrap_or_default();
            tasks.push((rows, &starts[..=count]));
            starts = &starts[count..];
        }
        let sort = |(rows, starts): (&mut [u32], &[u32])| {
            let mut coded = Stack::new(&work.budget);
            for rows in rows.chunks(BATCH_ROWS) {
                coded.extend(codes(rows).into_iter().zip(rows.iter().copied()))?;
            }
            for ends in starts.windows(2).filter(|ends| ends[1] - ends[0] > 1) {
                let group = &mut coded[(ends[0] - starts[0]) as usize..(ends[1] - starts[0]) as usize];
                sort_checked_by(group, |a, b| a.0.cmp(&b.0).then_with(|| compare(a.1, b.1)), SORTED_ROWS, work)?;
            }
            rows.iter_mut().zip(coded.iter()).for_each(|(row, sorted)| *row = sorted.1);
            Ok(())
        };
        work.map(size * 8, tasks, sort).map(drop)
    }

    /// The places in [`rows`](Self::rows) of those that have a cell.
    #[inline]
    pub fn of(&self, cell: u64) -> Range<u32> {
        let number = self.keys.find(Key::Word([cell.wrapping_sub(self.base), 0]));
        number.map_or(0..0, |number| self.starts[number as usize]..self.starts[number as usize + 1])
    }

    /// Every group's places. The last is that of NULL.
    pub fn all(&self) -> impl Iterator<Item = Range<u32>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    pub fn at(&self, places: Range<u32>) -> &[u32] {
        &self.rows[places.start as usize..places.end as usize]
    }
}
