//! Works out how a text file lays out its table, from its first lines. Knows nothing of DuckDB or of SQL.
//!
//! DuckDB reads the file. But its own guess knows few kinds of file, cannot use the names that the query asks for, and
//! is sometimes wrong in silence: it takes an apostrophe for a quote, drops first rows that are shorter than later
//! ones, and rounds a fraction that comes after its sample. So we tell it the layout, or refuse with the bad line.

mod attempt;
mod columns;
mod dialect;
mod format;
mod header;
mod keys;
mod layout;
mod records;
mod rest;
mod sample;
mod shape;
mod wanted;

pub use columns::{Column, Conversion, Doubt, why_text};
pub use format::Format;
pub use keys::MISSING_KEYS;
pub use layout::{Layout, Padding};
pub use records::{Quoting, Separator};
pub use sample::{Compression, Sample};
pub use shape::Shape;
pub use wanted::{Wanted, is_made_up_name};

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
