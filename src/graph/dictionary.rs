//! Numbers keys of any scalar type in order of first appearance.
//!
//! Collecting such keys is bound by cache misses, so the hash table is our own. A slot is four bytes, and a
//! batch is looked up in short passes with no branch to mispredict, each with many misses under way at once.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::budget::Budget;
use super::ids::MAX_ROWS;
use super::memory::{Buffer, Stack, fetch};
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

impl Key<'_> {
    /// The bits of a key of fixed width. NULL has zeros.
    #[inline]
    pub fn word(self) -> Word {
        if let Key::Word(word) = self { word } else { Word::default() }
    }

    /// The bytes of a key that is a text.
    pub fn text(&self) -> &[u8] {
        match self {
            Key::Null => &[],
            Key::Word(word) => &bytemuck::bytes_of(word)[4..][..word[0] as u32 as usize],
            Key::Long(bytes) => bytes,
        }
    }

    /// The bytes that it takes beside its cell.
    #[inline]
    pub fn text_bytes(self) -> usize {
        if let Key::Long(text) = self { text.len() } else { 0 }
    }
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

/// A key's search starts at a group of this many slots. At half load, 2% of the groups overflow at the most.
const GROUP: usize = 8;

pub struct Dictionary {
    numbering: Numbering,
    /// By number. A long text is its length and its offset in `text`.
    words: Buffer<Word>,
    is_long: Stack<bool>,
    text: Stack<u8>,
    longest_text: usize,
    /// See [`Slots`].
    slots: Buffer<u32>,
    hasher: RandomState,
    budget: Budget,
}

/// The keys by number, as plain slices for hot loops.
#[derive(Clone, Copy)]
struct Entries<'a> {
    words: &'a [Word],
    is_long: &'a [bool],
    text: &'a [u8],
}

impl<'a> Entries<'a> {
    #[inline(always)]
    fn key(self, number: u32) -> Key<'a> {
        match self.words.get(number as usize) {
            None => Key::Null,
            Some(&[len, start]) if !self.text.is_empty() && self.is_long[number as usize] => {
                Key::Long(&self.text[start as usize..][..len as usize])
            }
            Some(&word) => Key::Word(word),
        }
    }
}

/// Open addressing, at most half full. A slot is zero if it is free. Else its low bits are one more
/// than a number, and the bits that no number needs are a tag from the key's hash.
#[derive(Clone, Copy)]
struct Slots<'a>(&'a [u32]);

impl Slots<'_> {
    #[inline(always)]
    fn number_bits(self) -> u32 {
        u32::try_from(self.0.len() - 1).unwrap_or(u32::MAX)
    }

    #[inline(always)]
    fn tag(self, hash: u64) -> u32 {
        (hash >> 32) as u32 & !self.number_bits()
    }

    #[inline(always)]
    fn start(self, hash: u64) -> usize {
        hash as usize & (self.0.len() - GROUP)
    }

    /// A number in the hash's own group that has its tag, which is nearly always the key's. Any other slot
    /// keeps a high bit, and so gives a number that no key has.
    #[inline(always)]
    fn guess(self, hash: u64) -> u32 {
        let (group, tag) = (&self.0[self.start(hash)..][..GROUP], self.tag(hash));
        group.iter().fold(NULL, |least, slot| least.min((slot ^ tag).wrapping_sub(1)))
    }

    /// The number that passes `is_it`, or else the free slot where the hash belongs.
    #[inline]
    fn search(self, hash: u64, is_it: impl Fn(u32) -> bool) -> Result<u32, usize> {
        let (mut index, tag, bits) = (self.start(hash), self.tag(hash), self.number_bits());
        loop {
            match self.0[index] {
                0 => return Err(index),
                slot if slot & !bits == tag && is_it((slot & bits) - 1) => return Ok((slot & bits) - 1),
                _ => index = (index + 1) & (self.0.len() - 1),
            }
        }
    }
}

impl Dictionary {
    pub fn new(numbering: Numbering, budget: &Budget) -> Self {
        Dictionary {
            numbering,
            words: Buffer::default(),
            is_long: Stack::new(budget),
            text: Stack::new(budget),
            longest_text: 0,
            slots: Buffer::default(),
            hasher: RandomState::default(),
            budget: budget.clone(),
        }
    }

    pub fn count(&self) -> usize {
        self.is_long.len()
    }

    /// The length of the longest [`Key::Long`], or zero.
    pub fn longest_text(&self) -> usize {
        self.longest_text
    }

    #[inline(always)]
    fn entries(&self) -> Entries<'_> {
        Entries { words: &self.words, is_long: &self.is_long, text: &self.text }
    }

    #[inline]
    pub fn key(&self, number: u32) -> Key<'_> {
        self.entries().key(number)
    }

    #[inline(always)]
    fn hash(&self, key: Key) -> u64 {
        match key {
            Key::Null => 0,
            Key::Word(word) => self.hasher.hash_one(wide(word)),
            Key::Long(text) => self.hasher.hash_one(text),
        }
    }

    #[inline]
    pub fn find(&self, key: Key) -> Option<u32> {
        match key {
            Key::Null => Some(NULL),
            _ if self.slots.is_empty() => None,
            _ => Slots(&self.slots).search(self.hash(key), |number| self.key(number) == key).ok(),
        }
    }

    /// The numbers of a batch of keys, which should be few enough to stay in the cache.
    #[inline]
    pub fn number_all<'k>(&mut self, keys: impl ExactSizeIterator<Item = Key<'k>> + Clone) -> Result<Vec<u32>> {
        let mut numbers = vec![NULL; keys.len()];
        if !self.slots.is_empty() {
            let (slots, entries) = (Slots(&self.slots), self.entries());
            let hashes: Vec<u64> = keys.clone().map(|key| self.hash(key)).collect();
            numbers.iter_mut().zip(hashes).for_each(|(number, hash)| *number = slots.guess(hash));
            fetch(entries.words, numbers.iter().map(|&number| number as usize));
            if !entries.text.is_empty() {
                let words = numbers.iter().filter_map(|&number| entries.words.get(number as usize));
                fetch(entries.text, words.map(|word| word[1] as usize));
            }
            for (number, key) in numbers.iter_mut().zip(keys.clone()) {
                *number = if key != Key::Null && entries.key(*number) == key { *number } else { NULL };
            }
        }
        for (number, key) in numbers.iter_mut().zip(keys).filter(|(number, _)| **number == NULL) {
            *number = self.find(key).map_or_else(|| self.insert(key), Ok)?;
        }
        Ok(numbers)
    }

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
                self.longest_text = self.longest_text.max(text.len());
            }
        }
        self.is_long.push(matches!(key, Key::Long(_)))?;
        if self.numbering == Numbering::Shared {
            let grows = self.count() * 2 > self.slots.len();
            if grows {
                self.slots = Buffer::zeroed((self.slots.len() * 2).max(64), &self.budget)?;
            }
            for number in if grows { 0 } else { number }..=number {
                let (hash, slots) = (self.hash(self.key(number)), Slots(&self.slots));
                if let (Err(free), tag) = (slots.search(hash, |_| false), slots.tag(hash)) {
                    self.slots[free] = tag | (number + 1);
                }
            }
        }
        Ok(number)
    }
}

#[inline]
pub fn wide([low, high]: Word) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_keys_share_a_number_through_growth_and_overflow() {
        let texts: Vec<_> = (0..50_000).map(|n| format!("a rather long key, {n}")).collect();
        let key = |n: usize| match n % 3 {
            _ if n.is_multiple_of(1000) => Key::Null,
            // The first of these has the same word as the first long text.
            0 => Key::Word([texts[1].len() as u64, n as u64 - 3]),
            _ => Key::Long(texts[n].as_bytes()),
        };
        let (mut dictionary, mut next) = (Dictionary::new(Numbering::Shared, &Budget::unlimited()), 0..);
        let expected: Vec<u32> =
            (0..texts.len()).map(|n| if key(n) == Key::Null { NULL } else { next.next().unwrap() }).collect();
        for start in (0..texts.len()).step_by(500).cycle().take(200) {
            assert_eq!(dictionary.number_all((start..start + 500).map(key)).unwrap(), expected[start..start + 500]);
        }
        assert!(expected.iter().enumerate().all(|(n, &number)| dictionary.key(number) == key(n)));
        assert_eq!(dictionary.find(Key::Word([0, 0])), None);
    }
}
