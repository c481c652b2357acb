//! Turns columns of keys into columns of dense numbers, one thread's share at a time.
//!
//! Integers that fit 32 bits are their own numbers and are never hashed, unless
//! they turn out to be sparse.

use std::sync::Arc;

use super::budget::Budget;
use super::column::Column;
use super::common_keys::CommonKeys;
use super::dictionary::{BATCH, Dictionary, Key, NULL, Numbering};
use super::memory::Buffer;
use super::work::Work;
use crate::error::Result;

/// Direct numbering may leave this many numbers unused, besides one for each cell.
pub(super) const SPARE_NUMBERS: usize = 4096;

/// What the numbers in a column stand for.
#[derive(Clone)]
pub enum Keys {
    /// Number `n` is the integer `base + n`.
    Direct {
        base: u32,
        count: usize,
    },
    Listed(Arc<Dictionary>),
}

impl Keys {
    /// Every number is below this.
    pub fn count(&self) -> usize {
        match self {
            Keys::Direct { count, .. } => *count,
            Keys::Listed(dictionary) => dictionary.count(),
        }
    }

    /// No key has more [`Key::text_bytes`].
    pub fn longest_text(&self) -> usize {
        match self {
            Keys::Direct { .. } => 0,
            Keys::Listed(dictionary) => dictionary.longest_text(),
        }
    }

    #[inline]
    pub fn key(&self, number: u32) -> Key<'_> {
        match self {
            Keys::Direct { .. } if number == NULL => Key::Null,
            Keys::Direct { base, .. } => Key::Word([u64::from(base + number), 0]),
            Keys::Listed(dictionary) => dictionary.key(number),
        }
    }

    pub fn find(&self, key: Key) -> Option<u32> {
        match (self, key) {
            (Keys::Direct { base, count }, Key::Word([integer, 0])) => {
                integer.checked_sub(u64::from(*base)).filter(|&n| n < *count as u64).map(|n| n as u32)
            }
            (Keys::Direct { .. }, _) | (_, Key::Null) => None,
            (Keys::Listed(dictionary), key) => dictionary.find(key),
        }
    }
}

/// One thread's share of some columns whose keys are numbered together.
pub struct KeyColumns {
    numbering: Numbering,
    columns: Vec<Column<u32>>,
    /// Whether every key has been its own number.
    is_direct: bool,
    /// Once one has not, the common keys number them if there are any, and else a dictionary of its own.
    common: Option<Arc<CommonKeys>>,
    dictionary: Option<Dictionary>,
    least: u32,
    greatest: u32,
    budget: Budget,
}

impl KeyColumns {
    pub fn new(columns: usize, numbering: Numbering, budget: &Budget) -> Self {
        KeyColumns {
            numbering,
            columns: (0..columns).map(|_| Column::default()).collect(),
            is_direct: true,
            common: None,
            dictionary: None,
            least: u32::MAX,
            greatest: 0,
            budget: budget.clone(),
        }
    }

    /// Such columns end in [`numbered_in`](Self::numbered_in), and cannot be merged.
    pub(super) fn numbering_in(self, common: &Arc<CommonKeys>) -> Self {
        KeyColumns { common: Some(common.clone()), ..self }
    }

    pub(super) fn rows(&self) -> usize {
        self.columns[0].rows()
    }

    pub(super) fn dictionary_bytes(&self) -> usize {
        self.dictionary.as_ref().map_or(0, Dictionary::bytes)
    }

    /// Of columns that have no common keys.
    #[inline]
    pub(super) fn key(&self, column: usize, row: usize) -> Key<'_> {
        let number = self.columns[column].get(row);
        self.dictionary.as_ref().map_or(Key::Word([number.into(), 0]), |dictionary| dictionary.key(number))
    }

    /// Appends keys of up to 64 bits, none of them NULL.
    pub fn extend_narrow(&mut self, column: usize, bits: &[u64]) -> Result<()> {
        let mut rest = bits;
        while self.is_direct && !rest.is_empty() {
            let (mut range, known) = (None, (self.least, self.greatest));
            let taken = self.columns[column].extend_with(rest.len(), &self.budget, |cells| {
                range = narrow(&rest[..cells.len()], cells, known);
                range.is_some()
            })?;
            let Some(range) = range else { break };
            ((self.least, self.greatest), rest) = (range, &rest[taken..]);
        }
        if rest.is_empty() { Ok(()) } else { self.extend(column, rest.iter().map(|&key| Key::Word([key, 0]))) }
    }

    pub fn extend<'k>(&mut self, column: usize, keys: impl ExactSizeIterator<Item = Key<'k>> + Clone) -> Result<()> {
        let numbers = if let Some(common) = &self.common {
            if self.is_direct {
                batches(&mut self.columns).try_for_each(|cells| common.number_integers(cells))?;
            }
            common.number_all(keys)?
        } else {
            let dictionary = self.take_dictionary(|| Ok(()))?;
            self.dictionary.insert(dictionary).number_all(keys)?
        };
        self.is_direct = false;
        self.columns[column].extend(&numbers, &self.budget, |number| number)
    }

    /// The dictionary that explains the columns, made now if their keys were still direct.
    fn take_dictionary(&mut self, check: impl Fn() -> Result<()>) -> Result<Dictionary> {
        if let Some(dictionary) = self.dictionary.take() {
            return Ok(dictionary);
        }
        let mut dictionary = Dictionary::new(self.numbering, &self.budget);
        for cells in batches(&mut self.columns) {
            check()?;
            let numbers = dictionary.number_all(cells.iter().map(|&cell| Key::Word([u64::from(cell), 0])))?;
            cells.copy_from_slice(&numbers);
        }
        Ok(dictionary)
    }

    /// The columns as the common keys number them, unless their keys are all direct.
    pub(super) fn numbered_in(self, common: &CommonKeys) -> Result<Numbered> {
        let renumbered = self.dictionary.map(|own| common.take_in(own, &self.budget)).transpose()?.flatten();
        let direct = self.is_direct.then_some([self.least, self.greatest]);
        Ok(Numbered { columns: self.columns, renumbered, direct })
    }

    /// Joins the threads' shares, in order, under one numbering.
    pub fn merge(mut shares: Vec<KeyColumns>, work: &Work) -> Result<(Vec<Column<u32>>, Keys)> {
        let keys = match direct_keys(&shares) {
            Some(keys) => keys,
            None => Keys::Listed(Arc::new(renumber(&mut shares, work)?)),
        };
        let mut merged: Vec<Column<u32>> = Vec::new();
        for share in shares {
            merged.resize_with(share.columns.len(), Column::default);
            merged.iter_mut().zip(share.columns).for_each(|(all, part)| all.append(part));
        }
        if let Keys::Direct { base: base @ 1.., .. } = keys {
            merged.iter_mut().try_for_each(|column| column.update(work, |key| key - base))?;
        }
        Ok((merged, keys))
    }
}

/// Columns of keys on their way to a common numbering.
pub(super) struct Numbered {
    pub columns: Vec<Column<u32>>,
    /// The common number for each of the cells' own, unless they are the same.
    pub renumbered: Option<Buffer<u32>>,
    /// The least key and the greatest, if the cells are the keys themselves.
    pub direct: Option<[u32; 2]>,
}

impl Numbered {
    #[inline]
    pub fn number(&self, cell: u32) -> u32 {
        self.renumbered.as_ref().map_or(cell, |numbers| numbers[cell as usize])
    }
}

fn batches(columns: &mut [Column<u32>]) -> impl Iterator<Item = &mut [u32]> {
    columns.iter_mut().flat_map(Column::blocks_mut).flat_map(|block| block.chunks_mut(BATCH))
}

/// Writes the keys' low halves, and widens a range to hold them. `None` if some key cannot be its own number.
/// Vectors can find the least of 32-bit lanes, but not of wider ones.
fn narrow(keys: &[u64], halves: &mut [u32], (mut least, mut greatest): (u32, u32)) -> Option<(u32, u32)> {
    let mut high = 0;
    for (half, &key) in halves.iter_mut().zip(keys) {
        *half = key as u32;
        (least, greatest, high) = (least.min(*half), greatest.max(*half), high | (key >> 32) as u32);
    }
    (high == 0 && greatest != NULL).then_some((least, greatest))
}

fn cell_count(shares: &[KeyColumns]) -> usize {
    shares.iter().flat_map(|share| &share.columns).map(Column::rows).sum()
}

fn direct_keys(shares: &[KeyColumns]) -> Option<Keys> {
    if shares.iter().any(|share| share.dictionary.is_some()) {
        return None;
    }
    let end = shares.iter().map(|share| share.greatest as usize + 1).max().unwrap_or(0);
    let least = shares.iter().map(|share| share.least).min().unwrap_or(0);
    let room = cell_count(shares) + SPARE_NUMBERS;
    let carried = shares.iter().all(|share| share.numbering == Numbering::Carried);
    // Subtracting the least key costs a pass, which pays only if it frees much of the range.
    let base = if carried || end <= SPARE_NUMBERS || (least as usize) < end / 4 { 0 } else { least };
    let count = end - base as usize;
    (carried || count <= room).then_some(Keys::Direct { base, count })
}

/// Renumbers all shares by the dictionary of the first, which grows to hold every key.
fn renumber(shares: &mut [KeyColumns], work: &Work) -> Result<Dictionary> {
    let size = cell_count(shares);
    let mut dictionaries =
        work.map(size, shares.iter_mut().collect(), |share| share.take_dictionary(|| work.check()))?;
    let mut whole = dictionaries.remove(0);
    for (share, dictionary) in shares[1..].iter_mut().zip(dictionaries) {
        let mut renumbered = Buffer::<u32>::zeroed(dictionary.count(), &work.budget)?;
        for (new, first) in renumbered.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
            work.check()?;
            let old = (first..first + new.len()).map(|old| dictionary.key(old as u32));
            new.copy_from_slice(&whole.number_all(old)?);
        }
        let renumbered = &renumbered[..];
        for column in &mut share.columns {
            column.update(work, |old| renumbered.get(old as usize).copied().unwrap_or(NULL))?;
        }
    }
    Ok(whole)
}

/// A column of keys that is complete.
pub struct Attribute {
    pub numbers: Column<u32>,
    pub keys: Keys,
}

impl Attribute {
    #[inline]
    pub fn key(&self, row: usize) -> Key<'_> {
        self.keys.key(self.numbers.get(row))
    }
}
