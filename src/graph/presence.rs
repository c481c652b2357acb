//! Which rows of a column have a value.

use super::budget::Budget;
use super::cells::Cells;
use super::column::Column;
use super::dictionary::Key;
use crate::error::Result;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    #[default]
    Value = 0,
    Null,
    /// DuckDB could not compute it, which is an error only if it is used.
    Failed,
}

#[derive(Default)]
pub struct Presences {
    pub(super) cells: Column<u8>,
    pub worst: Presence,
}

impl Presences {
    /// `has_failed` tells of a NULL cell, by its index, whether it stands for an error.
    pub fn extend(&mut self, cells: Cells, has_failed: impl Fn(usize) -> bool, budget: &Budget) -> Result<()> {
        let keys = match cells {
            Cells::Narrow(bits) => return self.cells.extend_with_zeros(bits.len(), budget),
            Cells::Words(words) => return self.cells.extend_with_zeros(words.len(), budget),
            Cells::Any(keys) => keys,
        };
        let presence = |(index, key): (usize, &Key)| match key {
            Key::Null if has_failed(index) => Presence::Failed,
            Key::Null => Presence::Null,
            _ => Presence::Value,
        };
        let all: Vec<_> = keys.iter().enumerate().map(presence).collect();
        self.worst = all.iter().copied().fold(self.worst, Presence::max);
        self.cells.extend(&all, budget, |presence| presence as u8)
    }

    pub fn append(&mut self, other: Presences) {
        self.cells.append(other.cells);
        self.worst = self.worst.max(other.worst);
    }

    #[inline]
    pub fn has_missing(&self) -> bool {
        self.worst != Presence::Value
    }

    #[inline]
    pub fn get(&self, row: usize) -> Presence {
        match self.has_missing() {
            true => [Presence::Value, Presence::Null, Presence::Failed][usize::from(self.cells.get(row))],
            false => Presence::Value,
        }
    }
}
