//! Decides whether a name such as `out.edges` is a table's or a file's, and looks into the file.
//!
//! DuckDB cannot be left to decide. It reads only some kinds of file by name, and in Python it first takes `edges.csv`
//! for a variable called `csv`.

use super::ffi::{Context, File, TableAddress};
use crate::error::{Error, Result};
use crate::files::{Format, Layout, Sample};
use crate::names::RelationName;
use crate::plan::{Mention, Reading, Table};

/// One connection's view of the catalogs and the files.
pub struct Locator<'a> {
    context: &'a Context,
    /// The databases and schemas in which it finds a bare name.
    search_path: Vec<[String; 2]>,
}

impl<'a> Locator<'a> {
    /// `first_database` is the one that a new connection uses.
    pub fn new(context: &'a Context, first_database: &str) -> Self {
        let entries = RelationName::parse_list(&context.setting("search_path"));
        let current = entries.first().filter(|entry| entry.0.len() > 1).map_or(first_database, |entry| &entry.0[0]);
        let schema_of = |entry: &RelationName| match &entry.0[..] {
            [database, .., schema] => [database.clone(), schema.clone()],
            _ => [current.to_owned(), entry.path()],
        };
        let always = ["temp", current].map(|database| [database.to_owned(), "main".to_owned()]);
        Locator { context, search_path: entries.iter().map(schema_of).chain(always).collect() }
    }

    /// Where a table of this name could be: as it is written, or with the dots in its own name.
    pub fn tables(&self, name: &RelationName) -> Vec<(RelationName, TableAddress)> {
        let mut addresses: Vec<[&str; 3]> = Vec::new();
        match &name.0[..] {
            [database, schema, table] => addresses.push([database, schema, table]),
            [qualifier, table] => {
                addresses.push([qualifier, "main", table]);
                for [database, schema] in &self.search_path {
                    addresses.push([database, qualifier, table]);
                    addresses.extend(database.eq_ignore_ascii_case(qualifier).then_some([
                        &database[..],
                        schema,
                        table,
                    ]));
                }
            }
            _ => {}
        }
        let written = addresses.into_iter().map(|[a, b, table]| (name.clone(), TableAddress::new(a, b, table)));
        let whole = |[database, schema]: &[String; 2]| {
            (RelationName(vec![name.path()]), TableAddress::new(database, schema, &name.path()))
        };
        written.chain(self.search_path.iter().map(whole)).collect()
    }

    /// What a name stands for, given that no table has it.
    pub fn file(&self, Mention { name, format, is_quoted, wanted }: &Mention) -> Result<Table> {
        let path = name.path();
        let as_file = |reading| Ok(Table { name: RelationName(vec![path.clone()]), reading });
        let unseen = if *format == Format::Csv { Reading::CsvByName } else { Reading::Typed };
        if *is_quoted {
            return Ok(Table { name: name.clone(), reading: unseen });
        } else if *format == Format::Other {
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
            Layout::new(&path, &sample, *format, wanted)?
                .map_or(Reading::Guessed, |layout| Reading::Text(Box::new(layout))),
        )
    }

    fn open(&self, path: &str) -> Option<File> {
        let folders = self.context.setting("file_search_path");
        let elsewhere = folders.split(',').filter(|folder| !folder.is_empty()).map(|folder| format!("{folder}/{path}"));
        [path.to_owned()].into_iter().chain(elsewhere).find_map(|path| self.context.open(&path))
    }
}
