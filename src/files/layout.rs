//! All that DuckDB must be told to read a text file, or why it cannot be read.

use serde::{Deserialize, Serialize};

use super::attempt::Attempt;
use super::dialect::dialects;
use super::records::{Record, records};
use super::rest::Rest;
use super::{Column, Compression, Doubt, Format, Quoting, Sample, Separator, Wanted};
use crate::error::{Error, Result, refuse};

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
    /// See [`Wanted::is_portable`].
    pub is_portable: bool,
    /// Those that the query may read.
    pub columns: Vec<Column>,
}

impl Layout {
    /// `None` for a file with nothing in it, or only comments.
    pub fn new(path: &str, sample: &Sample, format: Format, wanted: &Wanted) -> Result<Option<Layout>> {
        if sample.text.trim().is_empty() {
            return Ok(None);
        }
        let mut faults = Vec::new();
        for (separator, quoting) in dialects(&sample.text, format, wanted) {
            let mut all: Vec<_> = records(&sample.text, separator, quoting).collect();
            if !sample.is_whole && all.len() > 1 {
                all.pop();
            }
            let Rest { marked, spaced, has_quotes, .. } = &sample.rest;
            let later = marked.iter().chain(spaced.iter().filter(|_| separator == Separator::Byte(b' ')));
            all.extend(later.filter(|_| !has_quotes).filter_map(|line| Record::later(line, separator, quoting)));
            let attempt = Attempt { path, sample, wanted, separator, quoting };
            match attempt.layout(&all, format) {
                Ok(layout) if layout.names.is_empty() => return Ok(None),
                Ok(layout) => return layout.check_keys(path).map(|()| Some(layout)),
                // Single spaces are only a faster way to read some files of blanks.
                Err(fault) if separator == Separator::Blanks => return Err(fault),
                Err(fault) => faults.push(fault),
            }
        }
        Err(faults.into_iter().next().unwrap_or_else(|| Error::bug("a file has no dialect")))
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    fn check_keys(&self, path: &str) -> Result<()> {
        for column in &self.columns {
            if let Some(Doubt::Spellings(line)) = &column.doubt {
                refuse!(
                    "the keys in {} of {path} would be read as numbers, and {line} has one that an earlier line spells \
                     in another way; read them as text in a view with read_csv(file, types := {{...}})",
                    column.name
                );
            }
        }
        Ok(())
    }
}
