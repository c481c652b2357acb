//! A column that grows by blocks, so that collecting never copies what it has.

use std::sync::OnceLock;

use bytemuck::Pod;

use super::budget::Budget;
use super::memory::Buffer;
use super::work::Work;
use crate::error::Result;

/// Rows in each of the first blocks, then in all later ones. The last size puts
/// a block of 32-bit cells on one huge page.
pub(super) const BLOCK_ROWS: [usize; 4] = [1 << 9, 1 << 13, 1 << 16, 1 << 19];

const DIRECTORY_BITS: u32 = 12;

struct Block<T: 'static> {
    cells: Buffer<T>,
    first_row: usize,
    len: usize,
}

/// Columns filled with the same numbers of rows have blocks of the same lengths.
pub struct Column<T: 'static> {
    blocks: Vec<Block<T>>,
    /// The block of every row whose low bits are zero. Made at the first look at a single row.
    directory: OnceLock<Vec<u32>>,
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Column { blocks: Vec::new(), directory: OnceLock::new() }
    }
}

impl<T: Pod + Send + Sync> Column<T> {
    pub fn rows(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.first_row + block.len)
    }

    /// Appends `convert` of each item.
    #[inline]
    pub fn extend<I: Copy>(&mut self, mut items: &[I], budget: &Budget, convert: impl Fn(I) -> T) -> Result<()> {
        while !items.is_empty() {
            let cells = self.grow(items.len(), budget)?;
            let (now, later) = items.split_at(cells.len());
            cells.iter_mut().zip(now).for_each(|(cell, &item)| *cell = convert(item));
            items = later;
        }
        Ok(())
    }

    /// Lets `fill` write up to `most` new cells, and keeps them if it says so. Returns how many were kept.
    #[inline]
    pub fn extend_with(&mut self, most: usize, budget: &Budget, fill: impl FnOnce(&mut [T]) -> bool) -> Result<usize> {
        let cells = self.grow(most, budget)?;
        let count = cells.len();
        if fill(cells) {
            return Ok(count);
        }
        cells.fill(T::zeroed());
        self.blocks.last_mut().into_iter().for_each(|block| block.len -= count);
        Ok(0)
    }

    /// This writes nothing, so the system need not find pages for them until they are read.
    pub fn extend_with_zeros(&mut self, mut count: usize, budget: &Budget) -> Result<()> {
        while count > 0 {
            count -= self.grow(count, budget)?.len();
        }
        Ok(())
    }

    /// Appends zeros: `most`, or as many as the block has room for.
    #[inline]
    fn grow(&mut self, most: usize, budget: &Budget) -> Result<&mut [T]> {
        self.directory.take();
        if self.blocks.last().is_none_or(|block| block.len == block.cells.len()) {
            let rows = BLOCK_ROWS[self.blocks.len().min(BLOCK_ROWS.len() - 1)].min(budget.longest_block);
            self.blocks.push(Block { cells: Buffer::zeroed(rows, budget)?, first_row: self.rows(), len: 0 });
        }
        let last = self.blocks.len() - 1;
        let Block { cells, len, .. } = &mut self.blocks[last];
        let start = std::mem::replace(len, cells.len().min(*len + most));
        Ok(&mut cells[start..*len])
    }

    pub fn append(&mut self, other: Column<T>) {
        let rows = self.rows();
        self.directory.take();
        self.blocks.extend(other.blocks.into_iter().map(|block| Block { first_row: rows + block.first_row, ..block }));
    }

    /// Takes off the rows from one on, which must be the first of a column that was appended.
    pub fn split_off(&mut self, row: usize) -> Column<T> {
        self.directory.take();
        let later = self.blocks.split_off(self.blocks.partition_point(|block| block.first_row < row));
        let blocks = later.into_iter().map(|block| Block { first_row: block.first_row - row, ..block }).collect();
        Column { blocks, directory: OnceLock::new() }
    }

    /// Writes `convert` of the cells from a row on.
    #[inline]
    pub fn read<U>(&self, mut row: usize, mut items: &mut [U], convert: impl Fn(T) -> U) {
        while !items.is_empty() {
            let block = self.block(row);
            let cells = &block.cells[row - block.first_row..block.len];
            let (now, later) = items.split_at_mut(cells.len().min(items.len()));
            now.iter_mut().zip(cells).for_each(|(item, &cell)| *item = convert(cell));
            (row, items) = (row + now.len(), later);
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> T {
        *self.cell(row)
    }

    /// Finding a cell does not read it, so the cache misses of many can overlap.
    #[inline]
    pub fn cell(&self, row: usize) -> &T {
        let block = self.block(row);
        &block.cells[row - block.first_row]
    }

    /// So many cells from a row on, which must lie in one block.
    pub fn slice(&self, row: usize, count: usize) -> &[T] {
        let block = self.block(row);
        &block.cells[row - block.first_row..][..count]
    }

    #[inline]
    fn block(&self, row: usize) -> &Block<T> {
        let block_of = |row| self.blocks.partition_point(|block| block.first_row <= row) as u32 - 1;
        let directory =
            self.directory.get_or_init(|| (0..self.rows()).step_by(1 << DIRECTORY_BITS).map(block_of).collect());
        let mut index = directory[row >> DIRECTORY_BITS] as usize;
        while row - self.blocks[index].first_row >= self.blocks[index].len {
            index += 1;
        }
        &self.blocks[index]
    }

    /// Reads the cells of many rows into every `stride`th item.
    pub fn gather(&self, rows: impl Iterator<Item = usize>, items: &mut [T], stride: usize) {
        let (mut rows, mut items) = (rows.peekable(), items.iter_mut().step_by(stride));
        while let Some(&first) = rows.peek() {
            let (mut cells, mut count) = ([self.cell(first); 32], 0);
            for (cell, row) in cells.iter_mut().zip(&mut rows) {
                (*cell, count) = (self.cell(row), count + 1);
            }
            cells[..count].iter().zip(&mut items).for_each(|(cell, item)| *item = **cell);
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &[T]> {
        self.blocks.iter().map(|block| &block.cells[..block.len])
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.blocks.iter_mut().map(|block| &mut block.cells[..block.len])
    }

    pub fn cells(&self) -> impl Iterator<Item = T> {
        self.blocks().flatten().copied()
    }

    /// Replaces each cell by `change` of it.
    pub fn update(&mut self, work: &Work, change: impl Fn(T) -> T + Sync) -> Result<()> {
        let task = |block: &mut [T]| {
            block.iter_mut().for_each(|cell| *cell = change(*cell));
            Ok(())
        };
        work.map(self.rows(), self.blocks_mut().collect(), task).map(drop)
    }

    /// A column of `convert` of each cell, in blocks of the same lengths.
    pub fn map<U: Pod + Send>(&self, work: &Work, convert: impl Fn(T) -> U + Sync) -> Result<Column<U>> {
        self.map_rows(work, |_, item| convert(item))
    }

    /// The same, where `convert` is told the row too.
    pub fn map_rows<U: Pod + Send>(&self, work: &Work, convert: impl Fn(usize, T) -> U + Sync) -> Result<Column<U>> {
        let task = |block: &Block<T>| {
            let mut cells = Buffer::zeroed(block.len, &work.budget)?;
            let items = (block.first_row..).zip(block.cells.iter());
            cells.iter_mut().zip(items).for_each(|(cell, (row, &item))| *cell = convert(row, item));
            Ok(Block { cells, first_row: block.first_row, len: block.len })
        };
        Ok(Column { blocks: work.map(self.rows(), self.blocks.iter().collect(), task)?, directory: OnceLock::new() })
    }
}
