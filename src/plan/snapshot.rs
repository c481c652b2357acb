//! What the compiler knows of a snapshot, and what it has the host do with one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::types::Type;
use crate::error::{Error, Result, refuse};
use crate::files::Layout;
use crate::names::{RelationName, nearest};
use crate::snapshot::{Facts, Kind};

/// The database in whose name a snapshot is found.
pub const DATABASE: &str = "pgq";

/// The name that `pgq.name` or `pgq.main.name` gives.
pub fn snapshot_name(RelationName(parts): &RelationName) -> Option<&str> {
    let is = |part: &String, word| part.eq_ignore_ascii_case(word);
    match &parts[..] {
        [database, name] if is(database, DATABASE) => Some(name),
        [database, schema, name] if is(database, DATABASE) && is(schema, "main") => Some(name),
        _ => None,
    }
}

/// The column that holds a table's computed property of this number.
pub fn computed_column(number: usize) -> String {
    format!("pgq:computed{number}")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TextKind {
    Plain,
    Collated,
    Json,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CopiedColumn {
    pub name: String,
    pub data_type: Type,
    /// For a column of text.
    pub text: Option<TextKind>,
}

/// One table of a snapshot, as it is known before any row is copied.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CopiedTable {
    /// Its alias in the graph.
    pub alias: String,
    /// What it is a copy of, and if that is a text file its layout.
    pub origin: RelationName,
    pub layout: Option<Box<Layout>>,
    /// The types of the original's row, and of the STRUCT of its computed properties.
    pub row: Type,
    pub computed: Type,
    pub columns: Vec<CopiedColumn>,
    /// The columns of its key, if it has vertices, or else of its two ends. A row with NULL there is not counted.
    pub required: Vec<usize>,
    pub has_edges: bool,
}

/// All that the host needs to make a snapshot of the rows that it was given.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Blueprint {
    pub name: String,
    /// The text of a graph. `None` for a relation of edges, which is the one table.
    pub definition: Option<String>,
    pub tables: Vec<CopiedTable>,
}

/// What a call of `pgq.snapshot`, `pgq.snapshots` or `pgq.drop_snapshot` does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    Publish(Blueprint),
    List,
    Drop(String),
}

/// A table of a snapshot that exists.
#[derive(Debug, PartialEq, Eq)]
pub struct StoredTable {
    pub snapshot: String,
    /// Equal for two versions of a snapshot only if they have the same tables, columns and types.
    pub signature: u64,
    pub index: usize,
    pub copy: CopiedTable,
    pub facts: Facts,
}

#[derive(Debug)]
pub struct Schema {
    pub name: String,
    pub definition: Option<String>,
    pub tables: Vec<Arc<StoredTable>>,
}

pub fn no_snapshot(name: &str, schemas: &[Arc<Schema>]) -> Error {
    let hint = nearest(name, schemas.iter().map(|schema| schema.name.as_str()));
    let hint = hint.map(|meant| format!("; did you mean {DATABASE}.{meant}?"));
    let advice = "; pgq.snapshots() lists those that there are, and pgq.snapshot takes one, which lasts until the database closes";
    Error::Input(format!("there is no snapshot {DATABASE}.{name}{}", hint.as_deref().unwrap_or(advice)))
}

impl CopiedTable {
    /// Whether a column is by itself the key of a table of vertices.
    pub fn is_key(&self, column: usize) -> bool {
        !self.has_edges && self.required == [column]
    }
}

impl StoredTable {
    /// The index of a column.
    pub fn column(&self, name: &str) -> Result<usize> {
        match self.copy.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name)) {
            Some(index) => Ok(index),
            None => {
                let kind = self
                    .copy
                    .row
                    .field(name)
                    .map_or("a column of the table itself".to_owned(), |own| format!("a {own}"));
                refuse!(
                    "the snapshot {} lacks the column {name}, which is {kind}; lists, structs, maps and rowid are not \
                     copied, so make a view that has it as a plain column, and take the snapshot of that view",
                    self.snapshot
                )
            }
        }
    }
}

impl Type {
    /// Whether a value of this type and one of the other are equal just if their cells are, collations aside.
    pub fn has_cells_of(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Integer { .. }, Type::Integer { .. }) => self.kind() == other.kind(),
            _ => self == other && self.has_one_spelling() && !matches!(self, Type::Enum | Type::Null),
        }
    }

    /// How a snapshot holds it.
    pub fn kind(&self) -> Kind {
        match self {
            Type::Integer { bits: 64, signed: false } => Kind::Unsigned,
            &Type::UHUGEINT => Kind::WideUnsigned,
            Type::Integer { bits: 128, .. } | Type::Decimal { width: 19.., .. } | Type::Scalar("UUID") => {
                Kind::WideSigned
            }
            Type::Null | Type::Boolean | Type::Integer { .. } | Type::Decimal { .. } | Type::Enum => Kind::Signed,
            Type::Date | Type::Time { .. } | Type::Timestamp { .. } => Kind::Signed,
            Type::Float | Type::Double => Kind::Float,
            Type::Text | Type::Scalar("BLOB") => Kind::Text,
            Type::Interval | Type::Scalar(_) | Type::List(_) | Type::Struct(_) | Type::Nested(_) => Kind::Opaque,
        }
    }
}
