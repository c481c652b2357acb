//! The rows of an earlier result, each with the search that it belongs to. They are the edges of a frame.

use crate::error::Result;
use crate::graph::{Buffer, Column, NULL, Work};

/// So many rows are read at a time, a column after another.
pub const ROWS_AT_ONCE: usize = 1024;

pub struct Earlier {
    /// [`NULL`] for a row that is to be left out.
    pub searches: Column<u32>,
    /// If the greatest of their values is also the least of the edges': its code in the frame, and in the first slice.
    pub tie: Option<[u64; 2]>,
    /// Whether the result is only for a later call to go on from. Under `max_gap` it then has a further row for each
    /// arrival that is still of use.
    pub is_for_a_later_call: bool,
}

/// The rows of each group of consecutive searches. They keep their order, so reading their columns misses few caches.
pub struct Groups {
    rows: Buffer<u32>,
    /// Where the rows of each group start, and then where those of the last end.
    starts: Buffer<u32>,
}

impl Earlier {
    /// There are `count` searches, and a group has `size`, which is a power of two.
    pub fn groups(&self, count: usize, size: usize, work: &Work) -> Result<Groups> {
        let (groups, shift) = (count.div_ceil(size), size.ilog2());
        let mut starts = Buffer::<u32>::zeroed(groups + 2, &work.budget)?;
        let counts = &mut starts[2..];
        for searches in self.searches.blocks() {
            work.check()?;
            searches.iter().filter(|&&own| own != NULL).for_each(|own| counts[(own >> shift) as usize] += 1);
        }
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let (mut rows, mut numbers) = (Buffer::zeroed(starts[groups + 1] as usize, &work.budget)?, 0..);
        let (places, ends) = (&mut rows[..], &mut starts[1..]);
        for searches in self.searches.blocks() {
            work.check()?;
            for (search, row) in searches.iter().zip(&mut numbers).filter(|(own, _)| **own != NULL) {
                let end = &mut ends[(search >> shift) as usize];
                (places[*end as usize], *end) = (row, *end + 1);
            }
        }
        Ok(Groups { rows, starts })
    }
}

impl Groups {
    pub fn rows(&self, group: usize) -> &[u32] {
        &self.rows[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

/// The cells of up to [`ROWS_AT_ONCE`] rows that rise.
pub fn cells<T: bytemuck::Pod + Send + Sync>(column: &Column<T>, rows: &[u32]) -> [T; ROWS_AT_ONCE] {
    let mut cells = [T::zeroed(); ROWS_AT_ONCE];
    match rows {
        [first, .., last] if (last - first) as usize + 1 == rows.len() => {
            column.read(*first as usize, &mut cells[..rows.len()], |cell| cell)
        }
        _ => column.gather(rows.iter().map(|&row| row as usize), &mut cells, 1),
    }
    cells
}
