//! All that DuckDB must be told to read a text file, or why it cannot be read.

use serde::{Deserialize, Serialize};

use super::columns::Column;
use super::records::{Quoting, Separator};
use super::sample::Compression;

/// Spaces that every row has beside its separators, and that are no part of its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Padding {
    None,
    After,
    Around,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    pub compression: Compression,
    pub is_utf16: bool,
    pub separator: Separator,
    pub quoting: Quoting,
    pub padding: Padding,
    /// Only where comments stand among the rows.
    pub comment: Option<char>,
    /// The lines before the first row. DuckDB does not count those that it drops as comments.
    pub skip: usize,
    /// Every column's.
    pub names: Vec<String>,
    pub has_header: bool,
    pub has_mixed_line_ends: bool,
    /// Whether the sample was the whole file.
    pub is_whole: bool,
    pub has_rows: bool,
    /// See [`Wanted::is_portable`](super::Wanted::is_portable).
    pub is_portable: bool,
    /// Those that the query may read.
    pub columns: Vec<Column>,
}

impl Layout {
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }
}
