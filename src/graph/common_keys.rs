//! One dictionary for all threads. Rows that leave memory cannot be renumbered later, as the threads' own shares are.

use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

use super::budget::Budget;
use super::dictionary::{BATCH, Dictionary, Key, NULL, Numbering};
use super::memory::Buffer;
use crate::error::Result;

pub struct CommonKeys(RwLock<Dictionary>);

impl CommonKeys {
    pub fn new(budget: &Budget) -> Self {
        CommonKeys(RwLock::new(Dictionary::new(Numbering::Shared, budget)))
    }

    fn alone(&self) -> RwLockWriteGuard<'_, Dictionary> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count(&self) -> usize {
        self.0.read().unwrap_or_else(PoisonError::into_inner).count()
    }

    /// Threads wait for each other only to add keys.
    pub fn number_all<'k>(&self, keys: impl ExactSizeIterator<Item = Key<'k>> + Clone) -> Result<Vec<u32>> {
        let mut numbers = self.0.read().unwrap_or_else(PoisonError::into_inner).find_all(keys.clone());
        if numbers.contains(&NULL) {
            let new: Vec<_> = keys.zip(&numbers).filter(|(_, number)| **number == NULL).map(|(key, _)| key).collect();
            let added = self.alone().number_all(new.iter().copied())?;
            numbers.iter_mut().filter(|number| **number == NULL).zip(added).for_each(|(number, own)| *number = own);
        }
        Ok(numbers)
    }

    /// Replaces a batch of integer keys by their numbers.
    pub fn number_integers(&self, cells: &mut [u32]) -> Result<()> {
        let numbers = self.number_all(cells.iter().map(|&cell| Key::Word([cell.into(), 0])))?;
        cells.copy_from_slice(&numbers);
        Ok(())
    }

    /// Adds the keys of a dictionary, and returns their new numbers unless they keep the old ones.
    pub fn take_in(&self, other: Dictionary, budget: &Budget) -> Result<Option<Buffer<u32>>> {
        let mut own = self.alone();
        if own.count() == 0 {
            *own = other;
            return Ok(None);
        }
        drop(own);
        let mut renumbered = Buffer::<u32>::zeroed(other.count(), budget)?;
        for (new, first) in renumbered.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
            new.copy_from_slice(&self.number_all((first..first + new.len()).map(|old| other.key(old as u32)))?);
        }
        Ok(Some(renumbered))
    }

    /// Leaves it empty.
    pub fn take(&self, budget: &Budget) -> Dictionary {
        std::mem::replace(&mut self.alone(), Dictionary::new(Numbering::Shared, budget))
    }
}
