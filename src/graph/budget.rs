//! Counts memory against `memory_limit`, and against what the machine has left.
//!
//! DuckDB does not see the extension's allocations, so each large one is held beside a [`Reservation`].

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[cfg(target_os = "linux")]
use super::machine::free_memory;
use crate::error::{Error, Result};

/// The machine is asked each time that the ledger grows past a multiple of this.
pub(super) const STRIDE: usize = 16 << 20;
/// What the machine must have left: for the next stride, for batches under way, and for DuckDB to report the error.
const SPARE: usize = 64 << 20;

/// The bytes in use by all queries of one database.
pub type Ledger = Arc<AtomicUsize>;

/// A ledger, and the limit that one query holds it to.
#[derive(Clone)]
pub struct Budget {
    limit: usize,
    used: Ledger,
    /// Counts the same bytes again, as one owner's part of them.
    share: Option<Ledger>,
    make_room: Option<Arc<dyn Fn() + Send + Sync>>,
    /// A column grows by at most so many rows at a time.
    pub(super) longest_block: usize,
}

impl Budget {
    pub fn new(limit: usize, used: Ledger) -> Self {
        Budget { limit, used, share: None, make_room: None, longest_block: usize::MAX }
    }

    pub fn also_counting_in(self, share: Ledger) -> Self {
        Budget { share: Some(share), ..self }
    }

    /// `make_room` is called when a charge would pass the limit, which is then tried once more.
    pub fn making_room_by(self, make_room: impl Fn() + Send + Sync + 'static) -> Self {
        Budget { make_room: Some(Arc::new(make_room)), ..self }
    }

    pub fn unlimited() -> Self {
        Budget::new(usize::MAX, Ledger::default())
    }

    pub(super) fn growing_by_at_most(self, rows: usize) -> Self {
        Budget { longest_block: rows, ..self }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Whether so many more bytes would stay within the limit, once room is made. It does not ask the machine.
    pub(super) fn allows(&self, bytes: usize) -> bool {
        let fits = || self.used.load(Relaxed).saturating_add(bytes) <= self.limit;
        fits() || self.make_room.as_ref().map(|make_room| make_room()).is_some_and(|()| fits())
    }

    /// How many more bytes the limit and the machine both have.
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.used.load(Relaxed)).min(free_memory().saturating_sub(SPARE))
    }

    /// A reservation of no bytes yet.
    pub fn reservation(&self) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0 }
    }
}

/// Bytes charged to a budget, and refunded on drop.
pub struct Reservation {
    budget: Budget,
    bytes: usize,
}

impl Reservation {
    /// Raises the charge to `bytes`, if it is lower.
    #[inline]
    pub fn cover(&mut self, bytes: usize) -> Result<()> {
        if bytes > self.bytes {
            let (more, budget) = (bytes - self.bytes, &self.budget);
            let charge = |used: usize| used.checked_add(more).filter(|&sum| sum <= budget.limit);
            let exhausted = |used: usize| Error::Memory { needed: used.saturating_add(more), limit: budget.limit };
            let again = |used| {
                budget.make_room.as_ref().ok_or(used)?();
                budget.used.fetch_update(Relaxed, Relaxed, charge)
            };
            let before = budget.used.fetch_update(Relaxed, Relaxed, charge).or_else(again).map_err(exhausted)?;
            self.bytes = bytes;
            budget.share.iter().for_each(|share| _ = share.fetch_add(more, Relaxed));
            if (before + more) / STRIDE > before / STRIDE && more.saturating_add(SPARE) > free_memory() {
                return Err(unavailable(more));
            }
        }
        Ok(())
    }

    /// Covers the next insertion into a hash table of `T`, which doubles when it is full.
    #[inline]
    pub fn cover_table<T>(&mut self, len: usize, capacity: usize) -> Result<()> {
        if len < capacity {
            return Ok(());
        }
        // While it grows, the old table and the new one both exist, at a load of 7/8.
        self.cover((len + 4) * 24 / 7 * (size_of::<T>() + 1))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Relaxed);
        self.budget.share.iter().for_each(|share| _ = share.fetch_sub(self.bytes, Relaxed));
    }
}

pub(super) fn unavailable(bytes: usize) -> Error {
    Error::Machine { more: bytes }
}

#[cfg(not(target_os = "linux"))]
fn free_memory() -> usize {
    usize::MAX
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn more_than_the_machine_has_is_refused_under_any_limit() {
        let budget = Budget::unlimited();
        assert_eq!(budget.reservation().cover(1 << 50), Err(Error::Machine { more: 1 << 50 }));
        assert_eq!(budget.reservation().cover(STRIDE), Ok(()));
        assert_eq!(budget.used.load(Relaxed), 0);
    }
}
