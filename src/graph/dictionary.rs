//! Numbers keys of any scalar type in order of first appearance.
//!
//! Collecting text keys is bound by cache misses. So the hash table is our own: a slot is only
//! four bytes, and a batch is looked up in short passes, each with many misses under way at once.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::{Budget, Buffer, MAX_ROWS, Stack};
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
    words: Buffer<Word>,
    is_long: Stack<bool>,
    text: Stack<u8>,
    /// Open addressing, at most half full. A slot has one more than a number, or zero if it is free.
    slots: Buffer<u32>,
    hasher: RandomState,
    budget: Budget,
}

impl Dictionary {
    pub fn new(numbering: Numbering, budget: &Budget) -> Self {
        Dictionary {
            numbering,
            words: Buffer::default(),
            is_long: Stack::new(budget),
            text: Stack::new(budget),
            slots: Buffer::default(),
            hasher: RandomState::default(),
            budget: budget.clone(),
        }
    }

    pub fn count(&self) -> usize {
        self.is_long.len()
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
    fn hash(&self, key: Key) -> usize {
        match key {
            Key::Null => 0,
            Key::Word(word) => self.hasher.hash_one(wide(word)) as usize,
            Key::Long(text) => self.hasher.hash_one(text) as usize,
        }
    }

    /// The slot that has a key, or else the free one where it belongs.
    #[inline]
    fn place(&self, key: Key) -> usize {
        let (slots, mut place) = (&self.slots[..], self.hash(key));
        loop {
            place &= slots.len() - 1;
            if slots[place] == 0 || self.key(slots[place] - 1) == key {
                return place;
            }
            place += 1;
        }
    }

    #[inline]
    pub fn find(&self, key: Key) -> Option<u32> {
        match key {
            Key::Null => Some(NULL),
            _ if self.slots.is_empty() => None,
            _ => self.slots[self.place(key)].checked_sub(1),
        }
    }

    /// The numbers of a batch of keys.
    pub fn number_all(&mut self, keys: &[Key]) -> Result<Vec<u32>> {
        let (slots, words, text) = (&self.slots[..], &self.words[..], &self.text[..]);
        let mut numbers = vec![NULL; keys.len()];
        // The keys still sought, each with its next slot.
        let mut open: Vec<(usize, usize)> = keys.iter().map(|&key| self.hash(key)).enumerate().collect();
        while !open.is_empty() && !slots.is_empty() {
            open.iter().for_each(|&(row, place)| numbers[row] = slots[place & (slots.len() - 1)].wrapping_sub(1));
            // This only fetches what the comparisons will read.
            let starts = open.iter().map(|&(row, _)| words.get(numbers[row] as usize).map_or(0, |word| word[1]));
            std::hint::black_box(
                starts.fold(0, |all, start| all ^ start ^ text.get(start as usize).map_or(0, |&byte| byte.into())),
            );
            let mut kept = 0;
            for next in 0..open.len() {
                let (row, place) = open[next];
                let is_same = match (words.get(numbers[row] as usize), keys[row]) {
                    (Some(&known), Key::Word(word)) if text.is_empty() => wide(known) == wide(word),
                    (known, key) => known.is_none() || self.key(numbers[row]) == key,
                };
                open[kept] = (row, place.wrapping_add(1));
                kept += usize::from(!is_same);
            }
            open.truncate(kept);
        }
        for (number, &key) in numbers.iter_mut().zip(keys).filter(|(number, _)| **number == NULL) {
            *number = self.number(key)?;
        }
        Ok(numbers)
    }

    #[inline]
    pub fn number(&mut self, key: Key) -> Result<u32> {
        self.find(key).map_or_else(|| self.insert(key), Ok)
    }

    #[cold]
    fn insert(&mut self, key: Key) -> Result<u32> {
        if self.count() >= MAX_ROWS {
            refuse!("the graph has more than {MAX_ROWS} distinct keys; filter the edges");
        }
        let number = self.count() as u32;
        if self.count() == self.words.len() {
            let mut grown = Buffer::zeroed((self.count() * 2).max(32), &self.budget)?;
            grown[..self.count()].copy_from_slice(&self.words);
            self.words = grown;
        }
        match key {
            Key::Null => return Ok(NULL),
            Key::Word(word) => self.words[number as usize] = word,
            Key::Long(text) => {
                self.words[number as usize] = [text.len() as u64, self.text.len() as u64];
                self.text.extend(text.iter().copied())?;
            }
        }
        self.is_long.push(matches!(key, Key::Long(_)))?;
        if self.numbering == Numbering::Shared {
            let grows = self.count() * 2 > self.slots.len();
            if grows {
                self.slots = Buffer::zeroed((self.slots.len() * 2).max(64), &self.budget)?;
            }
            for number in if grows { 0 } else { number }..=number {
                let place = self.place(self.key(number));
                self.slots[place] = number + 1;
            }
        }
        Ok(number)
    }
}

#[inline]
pub fn wide([low, high]: Word) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}
