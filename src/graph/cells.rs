//! The forms in which the host hands over a column.

use super::dictionary::{Key, Word};
use super::keys::KeyColumns;
use crate::error::Result;

/// A stretch of one column.
#[derive(Clone, Copy)]
pub enum Cells<'a> {
    /// Values of up to 64 bits, none of them NULL.
    Narrow(&'a [u64]),
    /// Wider values or short texts, none of them NULL.
    Words(&'a [Word]),
    Any(&'a [Key<'a>]),
}

impl KeyColumns {
    pub fn extend_cells(&mut self, column: usize, cells: Cells) -> Result<()> {
        match cells {
            Cells::Narrow(bits) => self.extend_narrow(column, bits),
            Cells::Words(words) => self.extend(column, words.iter().map(|&word| Key::Word(word))),
            Cells::Any(keys) => self.extend(column, keys.iter().copied()),
        }
    }
}
