//! What the first step of a statement has listed of the catalog, in the layout of [`crate::emit::listings`].

use crate::error::Result;
use crate::functions::arguments::Arguments;
use crate::names::{RelationName, Schema, SearchPath};

/// The arguments with which a statement is compiled at its turn.
pub const MACROS: &str = "macros";
pub const KEYS: &str = "keys";
pub const SEARCH_PATH: &str = "search_path";
pub const DATABASE: &str = "database";

pub struct Listed<'a> {
    pub search_path: SearchPath,
    macros: &'a [[String; 6]],
    keys: &'a [[String; 7]],
}

pub struct Macro<'a> {
    /// With its database and its schema.
    pub name: RelationName,
    /// Whether that is all it is. A macro may have several bodies.
    pub is_graph: bool,
    pub is_table: bool,
    pub comment: &'a str,
}

/// A primary key, or a foreign key with the table and the columns that it refers to.
pub struct Key<'a> {
    pub columns: Vec<&'a str>,
    pub table: &'a str,
    pub references: Vec<&'a str>,
}

/// Whether a row starts with this database, schema and name.
fn is_about(row: &[String], [database, schema]: &Schema, name: &str) -> bool {
    row.iter().zip([database, schema, name]).all(|(cell, wanted)| cell.eq_ignore_ascii_case(wanted))
}

impl<'a> Listed<'a> {
    pub fn new(arguments: &'a Arguments) -> Result<Self> {
        let list = |name| arguments.list(name).unwrap_or_default();
        let search_path =
            SearchPath::new(arguments.text(SEARCH_PATH)?.unwrap_or_default(), arguments.required_text(DATABASE)?);
        Ok(Listed { search_path, macros: list(MACROS).as_chunks().0, keys: list(KEYS).as_chunks().0 })
    }

    /// A table macro counts only where no other has its name.
    pub fn macro_in(&self, schema: &Schema, name: &str) -> Option<Macro<'a>> {
        let (tables, scalars): (Vec<_>, Vec<_>) =
            self.macros.iter().filter(|row| is_about(&row[..], schema, name)).partition(|row| row[3] == "true");
        let first = *scalars.first().or(tables.first())?;
        let is_graph = !scalars.is_empty() && scalars.iter().all(|row| row[4] == "true");
        Some(Macro {
            name: RelationName(first[..3].to_vec()),
            is_graph,
            is_table: scalars.is_empty(),
            comment: &first[5],
        })
    }

    /// The one that DuckDB would find by a name.
    pub fn find_macro(&self, name: &RelationName) -> Option<Macro<'a>> {
        self.search_path.schemas_of(name).iter().find_map(|schema| self.macro_in(schema, name.last()))
    }

    /// The schema of the table or the view that DuckDB would find by a name.
    pub fn schema_of(&self, table: &RelationName) -> Option<Schema> {
        let has_it = |schema: &Schema| self.keys.iter().any(|row| is_about(row, schema, table.last()));
        self.search_path.schemas_of(table).into_iter().find(has_it)
    }

    pub fn keys_of(&self, table: &RelationName) -> Vec<Key<'a>> {
        let Some(schema) = self.schema_of(table) else { return Vec::new() };
        let mut rows: Vec<_> =
            self.keys.iter().filter(|row| is_about(&row[..], &schema, table.last()) && !row[3].is_empty()).collect();
        rows.sort_by_key(|row| &row[3]);
        let key = |rows: &[&'a [String; 7]]| Key {
            columns: rows.iter().map(|row| &row[4][..]).collect(),
            table: &rows[0][5],
            references: rows.iter().map(|row| &row[6][..]).collect(),
        };
        rows.chunk_by(|a, b| a[3] == b[3]).map(key).collect()
    }
}
