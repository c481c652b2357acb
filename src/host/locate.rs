//! Decides whether a name such as `out.edges` is a table's or a file's, and looks into the file.
//!
//! DuckDB cannot be left to decide. It reads only some kinds of file by name, and in Python it first takes `edges.csv`
//! for a variable called `csv`.

use super::ffi::{Context, File, TableAddress};
use crate::error::{Error, Result};
use crate::files::{Format, Layout, Sample};
use crate::names::{RelationName, Schema, SearchPath};
use crate::plan::{Mention, Reading, Table};

/// One connection's view of the catalogs and the files.
pub struct Locator<'a> {
    context: &'a Context,
    search_path: SearchPath,
}

impl<'a> Locator<'a> {
    /// `first_database` is the one that a new connection uses.
    pub fn new(context: &'a Context, first_database: &str) -> Self {
        Locator { context, search_path: SearchPath::new(&context.setting("search_path"), first_database) }
    }

    /// Where a table of this name could be: as it is written, or with the dots in its own name.
    pub fn tables(&self, name: &RelationName) -> Vec<(RelationName, TableAddress)> {
        let address = |name: &RelationName, [database, schema]: Schema| {
            (name.clone(), TableAddress::new(&database, &schema, name.last()))
        };
        let spellings = [(name.0.len() > 1).then(|| name.clone()), Some(RelationName(vec![name.path()]))];
        let places = |name: RelationName| {
            self.search_path.schemas_of(&name).into_iter().map(move |schema| address(&name, schema))
        };
        spellings.into_iter().flatten().flat_map(places).collect()
    }

    /// What a name stands for, given that no table has it.
    pub fn file(&self, Mention { name, is_quoted, wanted, .. }: &Mention, format: Format) -> Result<Table> {
        let path = name.path();
        let as_file = |reading| Ok(Table { name: RelationName(vec![path.clone()]), reading });
        let unseen = if format == Format::Csv { Reading::CsvByName } else { Reading::Typed };
        if *is_quoted {
            return Ok(Table { name: name.clone(), reading: unseen });
        } else if format == Format::Other {
            return as_file(unseen);
        }
        let Some(file) = self.open(&path) else {
            let has_parts = name.0.len() > 1;
            let is_surely_a_file = path.contains(['*', '?', '[']) || (has_parts && path.ends_with(".txt"));
            return match format {
                Format::Text if is_surely_a_file => as_file(Reading::Guessed),
                // A view finds tables in its own database, where we may not have looked.
                Format::Text if has_parts && !path.ends_with(".gz") => Ok(Table::named(name.clone())),
                _ => as_file(unseen),
            };
        };
        let sample = Sample::read(file, !path.contains("://"))
            .map_err(|cause| Error::Input(format!("{path} cannot be read: {cause}")))?;
        as_file(
            Layout::new(&path, &sample, format, wanted)?
                .map_or(Reading::Guessed, |layout| Reading::Text(Box::new(layout))),
        )
    }

    fn open(&self, path: &str) -> Option<File> {
        let folders = self.context.setting("file_search_path");
        let elsewhere = folders.split(',').filter(|folder| !folder.is_empty()).map(|folder| format!("{folder}/{path}"));
        [path.to_owned()].into_iter().chain(elsewhere).find_map(|path| self.context.open(&path))
    }
}
