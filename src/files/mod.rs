//! Works out how a text file lays out its table, from its first lines. Knows nothing of DuckDB or of SQL.
//!
//! DuckDB reads the file. But its own guess knows few kinds of file, cannot use the names that the query asks for, and
//! is sometimes wrong in silence: it takes an apostrophe for a quote, drops first rows that are shorter than later
//! ones, and rounds a fraction that comes after its sample. So we tell it the layout, or refuse with the bad line.

mod attempt;
mod columns;
mod detect;
mod dialect;
mod format;
mod header;
mod keys;
mod layout;
mod records;
mod rest;
mod sample;
mod shape;
mod spaces;
mod wanted;

pub use columns::{Column, Conversion, Doubt, MISSING_KEYS, why_text};
pub use format::Format;
pub use layout::{Layout, Padding};
pub use records::{Quoting, Separator};
pub use sample::{Compression, Sample};
pub use shape::Shape;
pub use spaces::{PADDED_KEYS, SPACES, is_padded};
pub use wanted::{Wanted, is_made_up_name};
