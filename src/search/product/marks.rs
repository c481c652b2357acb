//! What a search notes about each point of the product.

use std::ops::Range;

use bytemuck::Pod;
use hashbrown::HashMap;

use super::phase::Phase;
use crate::error::Result;
use crate::graph::{Budget, Buffer, Reservation, Stack, Work, ones};

/// An array is used for this many phases at any size, and for more if it stays small.
const DENSE_PHASES: usize = 8;
const DENSE_BYTES: usize = 4 << 20;

/// How many values each part of a [`Phase`] can take.
#[derive(Clone, Copy)]
pub struct Shape {
    pub states: usize,
    pub hops: usize,
    pub changes: usize,
}

enum Store<T: 'static> {
    /// `touched` lists the cells to clear, until clearing them all is cheaper.
    Dense {
        cells: Buffer<T>,
        touched: Stack<usize>,
        most_touched: usize,
    },
    Sparse {
        cells: HashMap<(Phase, u32), T>,
        charge: Reservation,
    },
}

/// A value for each phase and index, zero until it is set. Clearing costs no more than setting did.
pub struct Marks<T: 'static> {
    store: Store<T>,
    shape: Shape,
    size: usize,
}

impl Shape {
    #[inline]
    fn number(self, phase: Phase) -> usize {
        (phase.hops as usize * self.changes + phase.changes as usize) * self.states + phase.state.index()
    }
}

impl<T: Pod + PartialEq> Marks<T> {
    pub fn new(shape: Shape, size: usize, budget: &Budget) -> Result<Self> {
        let phases = shape.states.saturating_mul(shape.hops).saturating_mul(shape.changes);
        let len = phases.saturating_mul(size);
        let store = if phases <= DENSE_PHASES || len <= DENSE_BYTES / size_of::<T>() {
            Store::Dense { cells: Buffer::zeroed(len, budget)?, touched: Stack::new(budget), most_touched: len / 32 }
        } else {
            Store::Sparse { cells: HashMap::new(), charge: budget.reservation() }
        };
        Ok(Marks { store, shape, size })
    }

    #[inline]
    pub fn get(&self, phase: Phase, index: usize) -> T {
        match &self.store {
            Store::Dense { cells, .. } => cells[self.shape.number(phase) * self.size + index],
            Store::Sparse { cells, .. } => cells.get(&(phase, index as u32)).copied().unwrap_or(T::zeroed()),
        }
    }

    #[inline]
    pub fn set(&mut self, phase: Phase, index: usize, mark: T) -> Result<()> {
        match &mut self.store {
            Store::Dense { cells, touched, most_touched } => {
                let cell = self.shape.number(phase) * self.size + index;
                if std::mem::replace(&mut cells[cell], mark) == T::zeroed() && touched.len() <= *most_touched {
                    touched.push(cell)?;
                }
            }
            Store::Sparse { cells, charge } => {
                charge.cover_table::<((Phase, u32), T)>(cells.len(), cells.capacity())?;
                cells.insert((phase, index as u32), mark);
            }
        }
        Ok(())
    }

    pub fn clear(&mut self) {
        match &mut self.store {
            Store::Dense { cells, touched, most_touched } => {
                if touched.len() > *most_touched {
                    cells.fill(T::zeroed());
                } else {
                    touched.iter().for_each(|&cell| cells[cell] = T::zeroed());
                }
                touched.clear();
            }
            Store::Sparse { cells, .. } => {
                let len = cells.len();
                cells.clear();
                cells.shrink_to(len * 4);
            }
        }
    }
}

/// The steps that a search is done with in each phase.
///
/// A million arrivals at a hub each offer a range of its million edges. Runs of
/// taken steps are jumped with path compression, so all offers together are linear.
pub struct Claims {
    words: Marks<u64>,
    /// For a full word, a later word before which all are full.
    jumps: Marks<u32>,
    /// A bit for each cell of a hub's tree whose steps are all taken.
    cells: Marks<u64>,
    /// If set, this stands for the hops of every phase, so that each level of a search has claims of its own.
    pub level: Option<u32>,
}

impl Claims {
    pub fn new(shape: Shape, steps: usize, budget: &Budget) -> Result<Self> {
        let words = steps / 64 + 1;
        let (jumps, cells) = (Marks::new(shape, words, budget)?, Marks::new(shape, words / 2 + 1, budget)?);
        Ok(Claims { words: Marks::new(shape, words, budget)?, jumps, cells, level: None })
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.jumps.clear();
        self.cells.clear();
    }

    #[inline(always)]
    fn key(&self, phase: Phase) -> Phase {
        Phase { hops: self.level.unwrap_or(phase.hops), ..phase }
    }

    #[inline]
    pub fn has(&self, phase: Phase, position: usize) -> bool {
        self.words.get(self.key(phase), position / 64) >> (position % 64) & 1 == 1
    }

    #[inline]
    pub fn has_cell(&self, phase: Phase, cell: usize) -> bool {
        self.cells.get(self.key(phase), cell / 64) >> (cell % 64) & 1 == 1
    }

    pub fn take_cell(&mut self, phase: Phase, cell: usize) -> Result<()> {
        let phase = self.key(phase);
        self.cells.set(phase, cell / 64, self.cells.get(phase, cell / 64) | 1 << (cell % 64))
    }

    /// Offers `take` each free position of a range that is not empty. Those that it accepts are taken.
    #[inline(always)]
    pub fn offer(
        &mut self,
        phase: Phase,
        range: Range<usize>,
        work: &Work,
        mut take: impl FnMut(usize) -> Result<bool>,
    ) -> Result<()> {
        let phase = self.key(phase);
        let (mut word, last) = (range.start / 64, (range.end - 1) / 64);
        while word <= last {
            work.check()?;
            let before = self.words.get(phase, word);
            if before == !0 {
                word = self.jump(phase, word)?;
                continue;
            }
            let from_start = !0 << range.start.saturating_sub(word * 64);
            let to_end = !0 >> ((word + 1) * 64).saturating_sub(range.end);
            let mut after = before;
            for bit in ones(!before & from_start & to_end) {
                after |= u64::from(take(word * 64 + bit)?) << bit;
            }
            if after != before {
                self.words.set(phase, word, after)?;
            }
            word += 1;
        }
        Ok(())
    }

    /// The first word after `full` that is not full. The last word never is.
    fn jump(&mut self, phase: Phase, mut full: usize) -> Result<usize> {
        let next = |jumps: &Marks<u32>, word: usize| (jumps.get(phase, word) as usize).max(word + 1);
        let mut end = full;
        while self.words.get(phase, end) == !0 {
            end = next(&self.jumps, end);
        }
        while full < end {
            let following = next(&self.jumps, full);
            self.jumps.set(phase, full, end as u32)?;
            full = following;
        }
        Ok(end)
    }
}
