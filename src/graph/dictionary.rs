//! Numbers keys of any scalar type in order of first appearance.
//!
//! Collecting such keys is bound by cache misses, so the hash table is our own. A slot is four bytes, and a batch is
//! looked up in short passes with no branch to mispredict, each of which fetches what is needed some keys later.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

use super::budget::Budget;
use super::ids::MAX_ROWS;
use super::memory::{Buffer, Stack, prefetch};
use crate::error::{Result, refuse};

/// The bits of a fixed-width value, low half first, or a text of up to
/// [`SHORT_TEXT`] bytes: its length in four bytes, then the text, zero-padded.
pub type Word = [u64; 2];

pub const SHORT_TEXT: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    Null,
    Word(Word),
    /// A text of more than [`SHORT_TEXT`] bytes.
    Long(&'a [u8]),
}

impl<'a> Key<'a> {
    pub fn of_text(text: &'a [u8]) -> Self {
        if text.len() > SHORT_TEXT {
            return Key::Long(text);
        }
        let mut word: Word = [text.len() as u64, 0];
        bytemuck::bytes_of_mut(&mut word)[4..][..text.len()].copy_from_slice(text);
        Key::Word(word)
    }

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

/// Keys that are looked up together.
pub const BATCH: usize = 2048;
/// A key's search starts at a group of this many slots. At half load, 2% of the groups overflow at the most.
const GROUP: usize = 8;
/// How many keys before its turn a key's group is fetched.
const AHEAD: usize = 32;

pub struct Dictionary {
    numbering: Numbering,
    /// By number. A long text is its length and its offset in `text`.
    words: Buffer<Word>,
    is_long: Stack<bool>,
    long_count: usize,
    /// The first `text_len` bytes are in use.
    text: Buffer<u8>,
    text_len: usize,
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
    /// Empty if the keys are all of one kind, which spares a look at it.
    is_long: &'a [bool],
    text: &'a [u8],
}

impl<'a> Entries<'a> {
    #[inline(always)]
    fn is_long(self, number: u32) -> bool {
        self.is_long.get(number as usize).map_or(!self.text.is_empty(), |&is_long| is_long)
    }

    #[inline(always)]
    fn key(self, number: u32) -> Key<'a> {
        match self.words.get(number as usize) {
            None => Key::Null,
            Some(&[len, start]) if self.is_long(number) => Key::Long(&self.text[start as usize..][..len as usize]),
            Some(&word) => Key::Word(word),
        }
    }

    /// Whether a number, which may be past the last, is this key's. No number is NULL's.
    #[inline(always)]
    fn has(self, number: u32, key: Key) -> bool {
        let Some(&word) = self.words.get(number as usize) else { return false };
        let is_long = self.is_long(number);
        match key {
            Key::Null => false,
            Key::Word(wanted) => !is_long & (wide(word) == wide(wanted)),
            Key::Long(wanted) => {
                is_long && word[0] == wanted.len() as u64 && starts_with(&self.text[word[1] as usize..], wanted)
            }
        }
    }

    /// Starts to read both ends of a number's text, if it has one.
    #[inline(always)]
    fn prefetch_text(self, number: u32) {
        if let Some(&[len, start]) = self.words.get(number as usize) {
            // A short text's word is no place, and looking for a page that is not there is slow.
            for end in [start, start.wrapping_add(len).wrapping_sub(1)] {
                prefetch(self.text, self.text.len().min(end as usize));
            }
        }
    }
}

/// A text as pieces of 16 bytes, and a last one that may overlap the one before.
#[inline(always)]
fn pieces(text: &[u8]) -> (&[[u8; 16]], u128) {
    let last = match (text.last_chunk(), text.first_chunk(), text.last_chunk()) {
        (Some(&whole), ..) => u128::from_le_bytes(whole),
        (_, Some(&low), Some(&high)) => wide([low, high].map(u64::from_le_bytes)),
        _ => text.iter().fold(0, |all, &byte| all << 8 | u128::from(byte)),
    };
    (text[..text.len().saturating_sub(1)].as_chunks().0, last)
}

/// A call of `memcmp` would cost more than comparing a key does.
#[inline(always)]
fn starts_with(stored: &[u8], text: &[u8]) -> bool {
    let ((stored, stored_last), (wanted, last)) = (pieces(&stored[..text.len()]), pieces(text));
    stored_last == last && stored.iter().zip(wanted).all(|(stored, wanted)| stored == wanted)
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
        let (group, tag) = (&self.0.as_chunks::<GROUP>().0[self.start(hash) / GROUP], self.tag(hash));
        group.iter().fold(NULL, |least, slot| least.min((slot ^ tag).wrapping_sub(1)))
    }

    /// The first free slot from where a hash belongs. A group fills from its start.
    #[inline(always)]
    fn free(self, hash: u64) -> usize {
        let mut start = self.start(hash);
        loop {
            match self.0[start..][..GROUP].iter().filter(|&&slot| slot != 0).count() {
                GROUP => start = (start + GROUP) & (self.0.len() - 1),
                taken => return start + taken,
            }
        }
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
            text: Buffer::default(),
            text_len: 0,
            long_count: 0,
            longest_text: 0,
            slots: Buffer::default(),
            hasher: RandomState::default(),
            budget: budget.clone(),
        }
    }

    pub fn count(&self) -> usize {
        self.is_long.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.words) + size_of_val(&*self.slots) + self.text.len()
    }

    /// The length of the longest [`Key::Long`], or zero.
    pub fn longest_text(&self) -> usize {
        self.longest_text
    }

    #[inline(always)]
    fn entries(&self) -> Entries<'_> {
        let is_long = if self.long_count == 0 || self.long_count == self.count() { &[] } else { &self.is_long[..] };
        Entries { words: &self.words[..self.count()], is_long, text: &self.text }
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
            Key::Long(text) => {
                let (mut hasher, (pieces, last)) = (self.hasher.build_hasher(), pieces(text));
                hasher.write_u128(last);
                pieces.iter().for_each(|&piece| hasher.write_u128(u128::from_le_bytes(piece)));
                hasher.write_usize(text.len());
                hasher.finish()
            }
        }
    }

    #[inline]
    pub fn find(&self, key: Key) -> Option<u32> {
        match key {
            Key::Null => Some(NULL),
            _ if self.slots.is_empty() => None,
            _ => self.search(key, self.hash(key)).ok(),
        }
    }

    #[inline]
    fn search(&self, key: Key, hash: u64) -> Result<u32, usize> {
        Slots(&self.slots).search(hash, |number| self.entries().has(number, key))
    }

    /// The numbers of a batch of keys, which should be few enough to stay in the cache.
    #[inline]
    pub fn number_all<'k>(&mut self, keys: impl ExactSizeIterator<Item = Key<'k>> + Clone) -> Result<Vec<u32>> {
        if self.numbering == Numbering::Carried {
            return keys.map(|key| self.append(key)).collect();
        }
        if self.slots.is_empty() {
            self.grow()?;
        }
        let hashes = self.hash_all(keys.clone());
        let mut numbers = self.guess_all(&hashes);
        let (wrong, mut keys, mut next) = (self.wrong_guesses(&numbers, keys.clone()), keys, 0);
        for index in wrong {
            numbers[index] = match keys.nth(index - next) {
                None | Some(Key::Null) => NULL,
                Some(key) => self.find_or_insert(key, hashes[index])?,
            };
            next = index + 1;
        }
        Ok(numbers)
    }

    /// The same without adding any. A key that has no number gets [`NULL`].
    #[inline]
    pub fn find_all<'k>(&self, keys: impl ExactSizeIterator<Item = Key<'k>> + Clone) -> Vec<u32> {
        if self.slots.is_empty() {
            return vec![NULL; keys.len()];
        }
        let hashes = self.hash_all(keys.clone());
        let mut numbers = self.guess_all(&hashes);
        let (wrong, mut keys, mut next) = (self.wrong_guesses(&numbers, keys.clone()), keys, 0);
        for index in wrong {
            numbers[index] =
                keys.nth(index - next).and_then(|key| self.search(key, hashes[index]).ok()).unwrap_or(NULL);
            next = index + 1;
        }
        numbers
    }

    /// With [`AHEAD`] zeros at the end.
    #[inline(always)]
    fn hash_all<'k>(&self, keys: impl ExactSizeIterator<Item = Key<'k>>) -> Vec<u64> {
        let mut hashes = vec![0; keys.len() + AHEAD];
        hashes.iter_mut().zip(keys).for_each(|(hash, key)| *hash = self.hash(key));
        hashes
    }

    /// A likely number for each hash but the last [`AHEAD`], whose key is then on its way to the cache.
    #[inline(never)]
    fn guess_all(&self, hashes: &[u64]) -> Vec<u32> {
        let (slots, entries) = (Slots(&self.slots), self.entries());
        hashes[..AHEAD].iter().for_each(|&hash| prefetch(slots.0, slots.start(hash)));
        let mut numbers = vec![0; hashes.len() - AHEAD];
        for ((number, &hash), &later) in numbers.iter_mut().zip(hashes).zip(&hashes[AHEAD..]) {
            prefetch(slots.0, slots.start(later));
            *number = slots.guess(hash);
            prefetch(entries.words, *number as usize);
        }
        numbers
    }

    /// The indexes of the numbers that are not their keys'.
    #[inline(never)]
    fn wrong_guesses<'k>(&self, numbers: &[u32], keys: impl Iterator<Item = Key<'k>>) -> Vec<usize> {
        let (entries, mut wrong) = (self.entries(), Vec::new());
        for (index, (&number, key)) in numbers.iter().zip(keys).enumerate() {
            if !entries.text.is_empty()
                && let Some(&later) = numbers.get(index + AHEAD / 2)
            {
                entries.prefetch_text(later);
            }
            if !entries.has(number, key) {
                wrong.push(index);
            }
        }
        wrong
    }

    #[inline(never)]
    fn find_or_insert(&mut self, key: Key, hash: u64) -> Result<u32> {
        let free = match self.search(key, hash) {
            Ok(number) => return Ok(number),
            Err(free) => free,
        };
        let number = self.append(key)?;
        self.slots[free] = Slots(&self.slots).tag(hash) | (number + 1);
        if self.count() * 2 > self.slots.len() {
            self.grow()?;
        }
        Ok(number)
    }

    /// Gives a key the next number, and no slot.
    fn append(&mut self, key: Key) -> Result<u32> {
        if self.count() >= MAX_ROWS {
            refuse!("the graph has more than {MAX_ROWS} distinct keys; filter the edges");
        }
        let number = self.count();
        if number == self.words.len() {
            self.words.make_room((number * 2).max(32), &self.budget)?;
        }
        match key {
            Key::Null => return Ok(NULL),
            Key::Word(word) => self.words[number] = word,
            Key::Long(text) => {
                let (start, end) = (self.text_len, self.text_len + text.len());
                self.text.make_room(end, &self.budget)?;
                self.text[start..end].copy_from_slice(text);
                (self.words[number], self.text_len) = ([text.len() as u64, start as u64], end);
                self.longest_text = self.longest_text.max(text.len());
            }
        }
        self.is_long.push(matches!(key, Key::Long(_)))?;
        self.long_count += usize::from(matches!(key, Key::Long(_)));
        Ok(number as u32)
    }

    /// Doubles the slots.
    fn grow(&mut self) -> Result<()> {
        let mut grown = Buffer::zeroed((self.slots.len() * 2).max(64), &self.budget)?;
        let (mut hashes, count) = ([0; AHEAD], self.count());
        for first in (0..count).step_by(AHEAD) {
            let numbers = first as u32..count.min(first + AHEAD) as u32;
            for (hash, number) in hashes.iter_mut().zip(numbers.clone()) {
                *hash = self.hash(self.key(number));
                prefetch(&grown, Slots(&grown).start(*hash));
            }
            for (&hash, number) in hashes.iter().zip(numbers) {
                let (free, tag) = (Slots(&grown).free(hash), Slots(&grown).tag(hash));
                grown[free] = tag | (number + 1);
            }
        }
        self.slots = grown;
        Ok(())
    }
}

#[inline]
pub fn wide([low, high]: Word) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The inverse of [`wide`].
#[inline]
pub fn halves(number: u128) -> Word {
    [number as u64, (number >> 64) as u64]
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

    #[test]
    fn texts_that_differ_in_any_one_byte_or_in_length_are_apart() {
        let changed = |len: usize, index: usize| (0..len).map(|byte| u8::from(byte == index)).collect::<Vec<_>>();
        let texts: Vec<_> = (SHORT_TEXT + 1..70).flat_map(|len| (0..=len).map(move |at| changed(len, at))).collect();
        let mut dictionary = Dictionary::new(Numbering::Shared, &Budget::unlimited());
        for _ in 0..2 {
            let numbers = dictionary.number_all(texts.iter().map(|text| Key::Long(text))).unwrap();
            assert!(numbers.into_iter().eq(0..texts.len() as u32));
        }
        // The hashes keep most of these from ever being compared.
        for (number, text) in (0..).zip(&texts) {
            let is_it = |&other: &u32| dictionary.entries().has(other, Key::Long(text));
            assert!((0..texts.len() as u32).filter(is_it).eq([number]));
        }
    }

    #[test]
    fn a_word_is_no_long_text_and_no_unused_entry() {
        let mut dictionary = Dictionary::new(Numbering::Shared, &Budget::unlimited());
        dictionary.number_all([Key::Long(&[7; 20])].into_iter()).unwrap();
        assert!(!dictionary.entries().has(0, Key::Word([20, 0])));
        assert!(!dictionary.entries().has(1, Key::Word([0, 0])));
        let keys = [Key::Word([20, 0]), Key::Null, Key::Long(&[7; 20]), Key::Word([0, 0]), Key::Word([20, 0])];
        assert_eq!(dictionary.number_all(keys.into_iter()).unwrap(), [1, NULL, 0, 2, 1]);
    }
}
