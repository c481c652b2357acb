//! Tries a file's dialects in turn, until one gives a layout.

use super::attempt::Attempt;
use super::columns::Doubt;
use super::dialect::dialects;
use super::format::Format;
use super::layout::Layout;
use super::records::{Record, Separator, records};
use super::rest::Rest;
use super::sample::Sample;
use super::wanted::Wanted;
use crate::error::{Error, Result, refuse};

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
