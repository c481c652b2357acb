//! One column of a snapshot, in as few bits as its range allows.

use super::cells::{Batch, NULL_TAG};
use super::program::Kind;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Work, prefetch};

/// A column of up to this size is likely to be in the cache.
const CACHED_BYTES: usize = 1 << 20;

enum Storage {
    /// Each cell less the base.
    Short(Buffer<u32>),
    Long(Buffer<u64>),
}

pub struct StoredColumn {
    pub kind: Kind,
    /// The least cell and the greatest, read as signed numbers.
    pub base: u64,
    pub top: u64,
    storage: Storage,
    nulls: Option<Bits>,
}

impl StoredColumn {
    /// The cells of NULL rows may be anything.
    pub fn new<'a, T: Copy + Into<u64> + 'a>(
        kind: Kind,
        blocks: &[&'a [T]],
        nulls: Option<Bits>,
        work: &Work,
    ) -> Result<Self> {
        let (mut least, mut greatest, mut rows) = (i64::MAX, i64::MIN, 0);
        for block in blocks {
            work.check()?;
            for (row, &cell) in (rows..).zip(*block) {
                if !nulls.as_ref().is_some_and(|nulls| nulls.get(row)) {
                    (least, greatest) = (least.min(cell.into() as i64), greatest.max(cell.into() as i64));
                }
            }
            rows += block.len();
        }
        let base = least as u64;
        let storage = if greatest < least || greatest.abs_diff(least) <= u32::MAX.into() {
            Storage::Short(joined(blocks, rows, |cell| cell.wrapping_sub(base) as u32, work)?)
        } else {
            Storage::Long(joined(blocks, rows, |cell| cell, work)?)
        };
        Ok(StoredColumn { kind, base, top: greatest as u64, storage, nulls })
    }

    pub fn rows(&self) -> usize {
        match &self.storage {
            Storage::Short(cells) => cells.len(),
            Storage::Long(cells) => cells.len(),
        }
    }

    pub fn has_null(&self) -> bool {
        self.nulls.is_some()
    }

    /// `None` for NULL.
    #[inline]
    pub fn get(&self, row: usize) -> Option<u64> {
        if self.nulls.as_ref().is_some_and(|nulls| nulls.get(row)) {
            return None;
        }
        Some(match &self.storage {
            Storage::Short(cells) => self.base.wrapping_add(cells[row].into()),
            Storage::Long(cells) => cells[row],
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = Option<u64>> {
        (0..self.rows()).map(|row| self.get(row))
    }

    pub fn gather(&self, rows: &[u32]) -> Batch {
        let bits = match &self.storage {
            Storage::Short(cells) => gathered(cells, rows, self.base),
            Storage::Long(cells) => gathered(cells, rows, 0),
        };
        let tag = |nulls: &Bits, row: u32| if nulls.get(row as usize) { NULL_TAG } else { 0 };
        match &self.nulls {
            Some(nulls) => Batch { bits, tags: rows.iter().map(|&row| tag(nulls, row)).collect() },
            None => Batch::plain(bits),
        }
    }
}

/// The cells of some rows, each added to `base`.
fn gathered<T: Copy + Into<u64>>(cells: &[T], rows: &[u32], base: u64) -> Vec<u64> {
    let first = rows.first().map_or(0, |&row| row as usize);
    let is_run = || rows.iter().zip(first as u32..).fold(true, |is_run, (&row, next)| is_run & (row == next));
    if rows.last().is_some_and(|&last| last as usize + 1 == first + rows.len()) && is_run() {
        return cells[first..][..rows.len()].iter().map(|&cell| base.wrapping_add(cell.into())).collect();
    }
    if size_of_val(cells) > CACHED_BYTES {
        rows.iter().for_each(|&row| prefetch(cells, row as usize));
    }
    rows.iter().map(|&row| base.wrapping_add(cells[row as usize].into())).collect()
}

fn joined<T: Copy + Into<u64>, U: bytemuck::Pod>(
    blocks: &[&[T]],
    rows: usize,
    convert: impl Fn(u64) -> U,
    work: &Work,
) -> Result<Buffer<U>> {
    let (mut cells, mut start) = (Buffer::zeroed(rows, &work.budget)?, 0);
    for block in blocks {
        work.check()?;
        cells[start..].iter_mut().zip(*block).for_each(|(cell, &given)| *cell = convert(given.into()));
        start += block.len();
    }
    Ok(cells)
}
