//! The rows of an earlier result, by the search that each belongs to. They are the edges of a frame.

use std::ops::Range;

use crate::error::Result;
use crate::graph::{Bits, Buffer, Graph, NULL, Work};

pub struct Earlier {
    rows: Buffer<u32>,
    /// Where the rows of each search start, and then where those of the last end.
    starts: Buffer<u32>,
    /// If the greatest of their values is also the least of the edges': its code in the frame, and in the first slice.
    pub tie: Option<[u64; 2]>,
    /// Whether the result is only for a later call to go on from. Under `max_gap` it then has a further row for each
    /// arrival that is still of use.
    pub is_for_a_later_call: bool,
}

impl Earlier {
    /// `searches` has each row's, which is below `count`, or else [`NULL`] for a row that is to be left out.
    pub fn new(searches: &[u32], count: usize, work: &Work) -> Result<Self> {
        let mut starts = Buffer::<u32>::zeroed(count + 2, &work.budget)?;
        let kept =
            || searches.iter().zip(0..).filter(|(search, _)| **search != NULL).map(|(&own, row)| (own as usize, row));
        kept().for_each(|(search, _)| starts[search + 2] += 1);
        (1..starts.len()).for_each(|search| starts[search] += starts[search - 1]);
        work.check()?;
        let mut rows = Buffer::zeroed(starts[count + 1] as usize, &work.budget)?;
        for (search, row) in kept() {
            rows[starts[search + 1] as usize] = row;
            starts[search + 1] += 1;
        }
        Ok(Earlier { rows, starts, tie: None, is_for_a_later_call: false })
    }

    pub fn rows_of(&self, search: usize) -> impl Iterator<Item = usize> {
        let Range { start, end } = self.starts[search] as usize..self.starts[search + 1] as usize;
        self.rows[start..end].iter().map(|&row| row as usize)
    }

    /// A row whose search has another with the same target.
    pub fn repeated(&self, frame: &Graph, work: &Work) -> Result<Option<usize>> {
        let (mut seen, target) = (Bits::new(frame.node_count(), &work.budget)?, |row| frame.dst.get(row) as usize);
        let searches = self.starts.len() - 2;
        for search in 0..searches {
            work.check()?;
            if let Some(row) = self.rows_of(search).find(|&row| !seen.insert(target(row))) {
                return Ok(Some(row));
            }
            self.rows_of(search).take_while(|_| search + 1 < searches).for_each(|row| seen.unset(target(row)));
        }
        Ok(None)
    }
}
