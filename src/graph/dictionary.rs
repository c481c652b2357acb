//! Numbers keys of any scalar type in order of first appearance.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Budget, MAX_ROWS, Reservation, Stack};
use crate::error::{Result, refuse};

/// The bits of a fixed-width value, low half first, or a text of up to
/// [`SHORT_TEXT`] bytes: its length in four bytes, then the text, zero-padded.
pub type Word = [u64; 2];

pub const SHORT_TEXT: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key<'a> {
    Null,
    Word(Word),
    /// A text of more than [`SHORT_TEXT`] bytes.
    Long(&'a [u8]),
}

/// The number that stands for NULL.
pub const NULL: u32 = u32::MAX;

/// Whether equal keys must get equal numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbering {
    /// Equal keys share a number, and few numbers are unused.
    Shared,
    /// The keys are only handed back, so nothing is hashed.
    Carried,
}

pub struct Dictionary {
    numbering: Numbering,
    /// By number. A long text is its length and its offset in `text`.
    words: Stack<Word>,
    is_long: Stack<bool>,
    text: Stack<u8>,
    /// Holds the word itself, so that a look-up misses the cache once.
    short: HashTable<(Word, u32)>,
    long: HashTable<(u64, u32)>,
    hasher: RandomState,
    table_charges: [Reservation; 2],
}

impl Dictionary {
    pub fn new(numbering: Numbering, budget: &Budget) -> Self {
        Dictionary {
            numbering,
            words: Stack::new(budget),
            is_long: Stack::new(budget),
            text: Stack::new(budget),
            short: HashTable::new(),
            long: HashTable::new(),
            hasher: RandomState::default(),
            table_charges: [budget.reservation(), budget.reservation()],
        }
    }

    pub fn count(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn key(&self, number: u32) -> Key<'_> {
        match self.words.get(number as usize) {
            None => Key::Null,
            Some(&[len, start]) if !self.text.is_empty() && self.is_long[number as usize] => {
                Key::Long(&self.text[start as usize..][..len as usize])
            }
            Some(&word) => Key::Word(word),
        }
    }

    #[inline]
    pub fn find(&self, key: Key) -> Option<u32> {
        match key {
            Key::Null => Some(NULL),
            Key::Word(word) => self.short.find(hash_word(&self.hasher, word), |e| e.0 == word).map(|e| e.1),
            Key::Long(text) => {
                let hash = self.hasher.hash_one(text);
                self.long.find(hash, |e| e.0 == hash && self.key(e.1) == key).map(|e| e.1)
            }
        }
    }

    #[inline]
    pub fn number(&mut self, key: Key) -> Result<u32> {
        self.find(key).map_or_else(|| self.insert(key), Ok)
    }

    fn insert(&mut self, key: Key) -> Result<u32> {
        if self.count() >= MAX_ROWS {
            refuse!("the graph has more than {MAX_ROWS} distinct keys; filter the edges");
        }
        let number = self.count() as u32;
        let (shared, hasher) = (self.numbering == Numbering::Shared, &self.hasher);
        match key {
            Key::Null => return Ok(NULL),
            Key::Word(word) => {
                self.words.push(word)?;
                if shared {
                    self.table_charges[0].cover_table::<(Word, u32)>(self.short.len(), self.short.capacity())?;
                    self.short.insert_unique(hash_word(hasher, word), (word, number), |e| hash_word(hasher, e.0));
                }
            }
            Key::Long(text) => {
                self.words.push([text.len() as u64, self.text.len() as u64])?;
                self.text.extend(text.iter().copied())?;
                if shared {
                    self.table_charges[1].cover_table::<(u64, u32)>(self.long.len(), self.long.capacity())?;
                    let hash = hasher.hash_one(text);
                    self.long.insert_unique(hash, (hash, number), |e| e.0);
                }
            }
        }
        self.is_long.push(matches!(key, Key::Long(_)))?;
        Ok(number)
    }
}

#[inline]
fn hash_word(hasher: &RandomState, word: Word) -> u64 {
    hasher.hash_one(wide(word))
}

#[inline]
pub fn wide([low, high]: Word) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}
