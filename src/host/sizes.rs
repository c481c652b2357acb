//! Cuts a search's rows into pieces by the bytes that their cells will take.
//!
//! A search counts rows and hops, and knows only ids. But an id may stand for a text of any length, and a thousand
//! paths may each repeat it.

use std::ops::Range;

use crate::graph::Keys;

/// A piece ends before it passes this, unless it is a single row.
pub const PIECE_BYTES: usize = 2 << 20;
/// The widest cell, not counting its text.
const CELL_BYTES: usize = 16;
/// Texts up to this length are all taken for the longest, which spares looking each up.
const GUESSED_BYTES: usize = 256;

/// At least the bytes that the cells of some keys take.
#[inline]
pub fn cell_bytes(keys: &Keys, numbers: impl ExactSizeIterator<Item = u32>) -> usize {
    match keys.longest_text() {
        longest @ ..=GUESSED_BYTES => numbers.len() * (CELL_BYTES + longest),
        _ => numbers.map(|number| CELL_BYTES + keys.key(number).text_bytes()).sum(),
    }
}

/// At least the bytes of so many cells that hold no text.
pub fn fixed_bytes(cells: usize) -> usize {
    cells * CELL_BYTES
}

/// The rows of each piece, and its size. `bytes` measures any range of `0..rows`.
pub fn pieces(rows: usize, bytes: impl Fn(Range<usize>) -> usize) -> Vec<(Range<usize>, usize)> {
    let whole = bytes(0..rows);
    if whole <= PIECE_BYTES {
        return vec![(0..rows, whole)];
    }
    let mut pieces: Vec<(Range<usize>, usize)> = Vec::new();
    for (row, size) in (0..rows).map(|row| (row, bytes(row..row + 1))) {
        match pieces.last_mut().filter(|(_, total)| total + size <= PIECE_BYTES) {
            Some((range, total)) => (range.end, *total) = (row + 1, *total + size),
            None => pieces.push((row..row + 1, size)),
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_single_row_passes_the_cap() {
        let (half, double) = (PIECE_BYTES / 2, PIECE_BYTES * 2);
        let sizes = [half, half, 1, double, 1, 1];
        let cut = |count| pieces(count, |range| sizes[range].iter().sum());
        assert_eq!(cut(2), [(0..2, PIECE_BYTES)]);
        assert_eq!(cut(6), [(0..2, PIECE_BYTES), (2..3, 1), (3..4, double), (4..6, 2)]);
    }
}
