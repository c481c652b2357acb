//! Writes one thread's runs to its file.

use std::ops::Range;

use arrow_buffer::i256;

use super::disk::SpillFile;
use super::packing::{PADDING, pack};
use super::readable::Readable;
use super::sheet::Sheet;
use super::sizes::Sizes;
use super::strands::{CARRIED, Strands};
use crate::error::Result;
use crate::graph::budget::Budget;
use crate::graph::collect::Field;
use crate::graph::dictionary::Key;
use crate::graph::memory::{Buffer, Stack};

/// So many rows are read at a time, a strand after another.
const ROWS_AT_ONCE: usize = 1024;
const BYTES_WORTH_WRITING: usize = 1 << 18;

#[derive(Clone, Copy)]
pub struct Block {
    pub start: usize,
    pub end: usize,
    pub rows: usize,
}

pub struct Run {
    /// Their values rise from each to the next, or stay equal.
    pub blocks: Range<usize>,
    /// See [`Readable::direct_keys`].
    pub direct_keys: Option<[u32; 2]>,
}

/// The three values of a block whose order is kept.
#[derive(Clone, Copy)]
pub enum Mark {
    Least,
    Greatest,
    Sampled,
}

/// A file, and where its rows are.
pub struct Written {
    pub file: SpillFile,
    pub runs: Stack<Run>,
    pub blocks: Stack<Block>,
    /// Of the rows' terms, taken as whole numbers.
    pub total: i256,
    digits: usize,
    marks: Stack<u64>,
}

impl Written {
    pub fn order(&self, block: usize, mark: Mark) -> &[u64] {
        &self.marks[(3 * block + mark as usize) * self.digits..][..self.digits]
    }

    /// The bytes of consecutive blocks, with the padding that unpacking needs.
    pub fn read<'b>(&self, blocks: Range<usize>, bytes: &'b mut Vec<u8>) -> Result<&'b [u8]> {
        let (start, end) = (self.blocks[blocks.start].start, self.blocks[blocks.end - 1].end);
        bytes.resize(bytes.len().max(end - start + PADDING), 0);
        self.file.read(start, &mut bytes[..end - start]).map(|()| &bytes[..])
    }

    /// The block has these rows of the sheet.
    fn add(&mut self, block: Block, sheet: Sheet, rows: Range<usize>) -> Result<()> {
        let order = |row: usize| sheet.strands.order(move |strand| sheet.cell(strand, row));
        if let [digit] = sheet.strands.digits[..] {
            let digits = rows.clone().map(|row| digit.of(|strand| sheet.cell(strand, row)));
            let (least, greatest) = digits.fold((u64::MAX, 0), |(low, high), own| (low.min(own), high.max(own)));
            self.marks.extend([least, greatest])?;
        } else {
            let by_order = |&a: &usize, &b: &usize| order(a).cmp(order(b));
            let extremes = [rows.clone().min_by(by_order), rows.clone().max_by(by_order)];
            self.marks.extend(extremes.into_iter().flatten().flat_map(order))?;
        }
        // Like runs have like blocks, so the samples would crowd together if each were of the same row.
        let chance = (self.blocks.len() as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        self.marks.extend(order(rows.start + ((chance * block.rows as u64) >> 32) as usize))?;
        for (_, own) in sheet.strands.fields.iter().filter(|(field, _)| matches!(field, Field::Term(_))) {
            for (strand, shift) in own.clone().zip([0, 64]) {
                let sum = sheet.column(strand, &rows).iter().map(|&cell| u128::from(cell)).sum();
                self.total += i256::from_parts(sum, 0) << shift;
            }
        }
        self.blocks.push(block)
    }
}

pub struct Writer {
    written: Written,
    budget: Budget,
    cells: Buffer<u64>,
    /// The numbers of the run's rows as they are dealt, the place that each gets, and room for dealing them.
    dealt: Buffer<u32>,
    places: Buffer<u32>,
    digits: Buffer<u64>,
    bytes: Vec<u8>,
}

impl Writer {
    pub fn new(file: SpillFile, strands: &Strands, budget: &Budget) -> Self {
        let (runs, blocks, marks) = (Stack::new(budget), Stack::new(budget), Stack::new(budget));
        let written = Written { file, runs, blocks, total: i256::ZERO, digits: strands.digits.len(), marks };
        let (cells, dealt, places, digits, bytes) = Default::default();
        Writer { written, budget: budget.clone(), cells, dealt, places, digits, bytes }
    }

    pub fn finish(self) -> Written {
        self.written
    }

    /// Fills the cells with some rows, block by block, and returns the blocks' lengths.
    fn arrange(&mut self, from: &dyn Readable, rows: Range<usize>, strands: &Strands, block: usize) -> Vec<usize> {
        let (count, mut lengths) = (rows.len(), Vec::new());
        let (dealt, places) = (&mut self.dealt[..count], &mut self.places[..count]);
        let each = || {
            strands
                .fields
                .iter()
                .flat_map(|(field, own)| own.clone().map(|strand| (*field, strand, strand - own.start)))
        };
        for (field, strand, half) in each().filter(|(field, ..)| matches!(field, Field::Value | Field::ValuePart(_))) {
            from.read(field, half, rows.start, &mut self.cells[strand * count..][..count]);
        }
        dealt.iter_mut().zip(0..).for_each(|(own, row)| *own = row);
        let sheet = Sheet { strands, rows: count, cells: &self.cells };
        sheet.deal(dealt, (&mut self.digits[..count], places), block, &mut lengths);
        // Writing each row to its place is faster than reading the row of each place, which misses the cache.
        dealt.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
        let mut piece = [0; ROWS_AT_ONCE];
        for (field, strand, half) in each() {
            let column = &mut self.cells[strand * count..][..count];
            for (places, first) in places.chunks(ROWS_AT_ONCE).zip(rows.clone().step_by(ROWS_AT_ONCE)) {
                from.read(field, half, first, &mut piece[..places.len()]);
                places.iter().zip(&piece).for_each(|(&place, &cell)| column[place as usize] = cell);
            }
        }
        lengths
    }

    /// Writes a run from the start of some rows, and takes it off them.
    pub fn write(
        &mut self,
        from: &dyn Readable,
        rows: &mut Range<usize>,
        strands: &Strands,
        sizes: &Sizes,
    ) -> Result<()> {
        let (first, count, first_block) = (rows.start, rows.len().min(sizes.run), self.written.blocks.len());
        rows.start += count;
        self.cells.make_room(sizes.run * strands.count(), &self.budget)?;
        self.dealt.make_room(sizes.run, &self.budget)?;
        self.places.make_room(sizes.run, &self.budget)?;
        self.digits.make_room(sizes.run, &self.budget)?;
        let mut block = 0..0;
        for length in self.arrange(from, first..first + count, strands, sizes.block) {
            block = block.end..block.end + length;
            let (sheet, start) = (Sheet { strands, rows: count, cells: &self.cells }, self.bytes.len());
            (0..strands.count()).for_each(|strand| pack(sheet.column(strand, &block), &mut self.bytes));
            if strands.of(CARRIED).is_some() {
                for key in self.dealt[block.clone()].iter().map(|&row| from.carried(first + row as usize)) {
                    self.bytes.extend_from_slice(if let Key::Long(text) = key { text } else { &[] });
                }
            }
            let [start, end] = [start, self.bytes.len()].map(|offset| self.written.file.len() + offset);
            self.written.add(Block { start, end, rows: length }, sheet, block.clone())?;
            if self.bytes.len() >= BYTES_WORTH_WRITING || block.end == count {
                self.written.file.append(&self.bytes)?;
                self.bytes.clear();
            }
        }
        self.written.runs.push(Run { blocks: first_block..self.written.blocks.len(), direct_keys: from.direct_keys() })
    }
}
