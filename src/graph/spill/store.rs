//! Edges that are all on disk: where their slices are cut, and reading one back as a table.

use std::ops::Range;

use arrow_buffer::i256;

use super::numbering::identify;
use super::packing::Packed;
use super::sizes::Sizes;
use super::strands::{self, CARRIED, Strands, carried_key};
use super::writer::{Mark, Written};
use crate::error::Result;
use crate::graph::budget::Budget;
use crate::graph::cells::Cells;
use crate::graph::collect::Share;
use crate::graph::column::Column;
use crate::graph::keys::Keys;
use crate::graph::memory::Stack;
use crate::graph::sort::sort_checked;
use crate::graph::table::EdgeTable;
use crate::graph::work::Work;

/// So many blocks are read from a file at once.
const BLOCKS_AT_ONCE: usize = 32;

struct Slice {
    /// The order of the least value that it may have. It ends where the next starts.
    start: Vec<u64>,
    /// By the sample: its rows, and the most of them that have one value.
    rows: usize,
    crowd: usize,
}

pub struct Store {
    files: Vec<Written>,
    keys: Keys,
    strands: Strands,
    sizes: Sizes,
    slices: Vec<Slice>,
    /// The rows that a slice should have.
    capacity: usize,
}

/// Consecutive blocks of one run.
struct Piece<'a> {
    file: &'a Written,
    blocks: Range<usize>,
    is_direct: bool,
}

/// The rows of a slice that one thread has read.
struct Loaded<'a> {
    store: &'a Store,
    budget: Budget,
    ends: [Column<u32>; 2],
    share: Share,
    columns: Vec<Vec<u64>>,
    picks: Vec<usize>,
}

fn slices(files: &[Written], capacity: usize, work: &Work) -> Result<Vec<Slice>> {
    let blocks = files.iter().flat_map(|file| (0..file.blocks.len()).map(move |block| (file, block)));
    let samples = blocks.map(|(file, block)| (file.order(block, Mark::Sampled), file.blocks[block].rows));
    let (mut samples, mut slices) = (Stack::collect(samples, &work.budget)?, Vec::<Slice>::new());
    sort_checked(&mut samples, |sample| sample.0, work)?;
    for equal in samples.chunk_by(|a, b| a.0 == b.0) {
        let rows = equal.iter().map(|sample| sample.1).sum();
        match slices.last_mut() {
            Some(last) if last.rows + rows <= capacity => {
                (last.rows, last.crowd) = (last.rows + rows, last.crowd.max(rows))
            }
            Some(_) => slices.push(Slice { start: equal[0].0.to_vec(), rows, crowd: rows }),
            None => slices.push(Slice { start: Vec::new(), rows, crowd: rows }),
        }
    }
    Ok(slices)
}

/// The first of some numbers that fails a test, where all that pass come first.
fn first_failing(mut numbers: Range<usize>, passes: impl Fn(usize) -> bool) -> usize {
    while !numbers.is_empty() {
        let middle = numbers.start + numbers.len() / 2;
        if passes(middle) { numbers.start = middle + 1 } else { numbers.end = middle }
    }
    numbers.start
}

impl Store {
    pub(super) fn new(
        files: Vec<Written>,
        keys: Keys,
        (strands, sizes): (&Strands, Sizes),
        work: &Work,
    ) -> Result<Self> {
        let capacity = sizes.slice(work.budget.room(), keys.count(), files.iter().map(|file| file.runs.len()).sum());
        let slices = slices(&files, capacity, work)?;
        Ok(Store { files, keys, strands: strands.clone(), sizes, slices, capacity })
    }

    pub fn slice_count(&self) -> usize {
        self.slices.len()
    }

    /// The slice that a value would be in, by its order.
    pub fn slice_of(&self, order: &[u64]) -> usize {
        self.slices.partition_point(|slice| *slice.start <= *order).saturating_sub(1)
    }

    /// What the largest slice takes, with an index.
    pub fn slice_bytes(&self) -> usize {
        self.slices.iter().map(|slice| slice.rows).max().unwrap_or(0) * self.sizes.row_bytes
    }

    /// About how many edges of a slice have one value, if they are more than it should have in all.
    pub fn crowd(&self, slice: usize) -> Option<usize> {
        self.slices.get(slice).map(|slice| slice.crowd).filter(|&crowd| crowd > self.capacity)
    }

    /// Of the rows' terms, taken as whole numbers.
    pub fn total(&self) -> i256 {
        self.files.iter().fold(i256::ZERO, |total, file| total + file.total)
    }

    pub fn load(&self, slice: usize, work: &Work) -> Result<EdgeTable> {
        let (start, end) = (&self.slices[slice].start[..], self.slices.get(slice + 1).map(|next| &next.start[..]));
        let mut pieces = Vec::new();
        for (file, run) in self.files.iter().flat_map(|file| file.runs.iter().map(move |run| (file, run))) {
            let first = first_failing(run.blocks.clone(), |block| file.order(block, Mark::Greatest) < start);
            let is_inside = |block| end.is_none_or(|end| file.order(block, Mark::Least) < end);
            let (last, is_direct) = (first_failing(first..run.blocks.end, is_inside), run.direct_keys.is_some());
            let blocks = (first..last).step_by(BLOCKS_AT_ONCE).map(|from| from..last.min(from + BLOCKS_AT_ONCE));
            pieces.extend(blocks.map(|blocks| Piece { file, blocks, is_direct }));
        }
        let loaded = work.share_out(self.slices[slice].rows * 4, pieces.len(), |tickets| {
            let (mut loaded, mut bytes) = (Loaded::new(self, &work.budget), Vec::new());
            for Piece { file, blocks, is_direct } in tickets.each().map(|index| &pieces[index]) {
                work.check()?;
                let (all, offset) = (file.read(blocks.clone(), &mut bytes)?, file.blocks[blocks.start].start);
                for block in blocks.clone() {
                    let (least, greatest) = (file.order(block, Mark::Least), file.order(block, Mark::Greatest));
                    let is_whole = least >= start && end.is_none_or(|end| greatest < end);
                    let (rest, rows) = (&all[file.blocks[block].start - offset..], file.blocks[block].rows);
                    loaded.add(rest, rows, (!is_whole).then_some((start, end)), *is_direct)?;
                }
            }
            Ok((loaded.ends, loaded.share))
        })?;
        let (mut ends, mut shares) = (vec![Column::default(), Column::default()], Vec::new());
        for (own, share) in loaded {
            ends.iter_mut().zip(own).for_each(|(all, own)| all.append(own));
            shares.push(share);
        }
        EdgeTable::on_nodes(&self.strands.layout, shares, (ends, self.keys.clone()), work)
    }
}

impl<'a> Loaded<'a> {
    fn new(store: &'a Store, budget: &Budget) -> Self {
        let (budget, strands) = (budget.clone(), &store.strands);
        let (share, columns) = (Share::new(&strands.layout, &budget), vec![Vec::new(); strands.count()]);
        Loaded { store, budget, ends: Default::default(), share, columns, picks: Vec::new() }
    }

    /// Picks the rows whose values lie from one order on, and before another.
    fn pick(&mut self, packed: &[Packed], rows: usize, (start, end): (&[u64], Option<&[u64]>)) {
        let strands = &self.store.strands;
        self.picks.resize(rows, 0);
        let mut count = 0;
        if let [digit] = strands.digits[..] {
            let (start, end) = (start.first().copied().unwrap_or(0), end.map_or(1 << 64, |end| u128::from(end[0])));
            for row in 0..rows {
                let own = digit.of(|strand| packed[strand].get(row));
                self.picks[count] = row;
                count += usize::from((own >= start) & (u128::from(own) < end));
            }
        } else {
            for row in 0..rows {
                let is_before =
                    |bound: &[u64]| strands.order(|strand| packed[strand].get(row)).lt(bound.iter().copied());
                self.picks[count] = row;
                count += usize::from(!is_before(start) && end.is_none_or(is_before));
            }
        }
        self.picks.truncate(count);
    }

    /// Adds a block's rows, or those that lie within bounds.
    fn add(
        &mut self,
        mut bytes: &[u8],
        rows: usize,
        bounds: Option<(&[u64], Option<&[u64]>)>,
        is_direct: bool,
    ) -> Result<()> {
        let Store { strands, keys, .. } = self.store;
        let packed: Vec<_> = (0..strands.count()).map(|_| Packed::take(&mut bytes, rows)).collect();
        bounds.into_iter().for_each(|bounds| self.pick(&packed, rows, bounds));
        for (column, &packed) in self.columns.iter_mut().zip(&packed) {
            column.clear();
            match bounds {
                Some(_) => column.extend(self.picks.iter().map(|&row| packed.get(row))),
                None => column.extend((0..rows).map(|row| packed.get(row))),
            }
        }
        for (end, cells) in self.ends.iter_mut().zip(&mut self.columns) {
            if is_direct {
                identify(keys, cells);
            }
            end.extend(cells, &self.budget, |id| id as u32)?;
        }
        for (field, own) in &strands.fields[2..] {
            if *field != CARRIED {
                strands::extend(&mut self.share, *field, &self.columns[own.clone()])?;
                continue;
            }
            let key = |row| carried_key([0, 1, 2].map(|strand| packed[own.start + strand].get(row)), &mut bytes);
            let mut ids: Vec<_> = (0..rows).map(key).collect();
            if bounds.is_some() {
                ids = self.picks.iter().map(|&row| ids[row]).collect();
            }
            self.share.extend(CARRIED, Cells::Any(&ids))?;
        }
        Ok(())
    }
}
