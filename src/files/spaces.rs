//! The white space around a cell.

/// The white space that may pad a cell.
pub const SPACES: [char; 3] = [' ', '\t', '\u{a0}'];

pub fn is_padded(cell: &str) -> bool {
    cell.starts_with(SPACES) || cell.ends_with(SPACES)
}

/// The message for two spellings of what is likely one key: before them, between them and after them.
pub const PADDED_KEYS: [&str; 3] = [
    "the keys '",
    "' and '",
    "' differ only by a space at the start or the end, which would cut the paths between them; remove the space from \
     the file, or read it in a view that has trim() around the keys",
];
