//! What the native side reads of a snapshot by itself, in place of rows that SQL would feed it.

use serde::{Deserialize, Serialize};

use super::feed::Field;
use super::snapshot::StoredTable;
use super::types::Type;
use crate::snapshot::{Fact, Kind, Program, Selection, Value, Walks};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stored {
    pub snapshot: String,
    pub signature: u64,
    /// What the plan relies on, each with its table.
    pub facts: Vec<(usize, Fact)>,
    pub program: Program,
    /// The type that the keys which SQL feeds must have, or else they narrow nothing.
    pub given_type: Option<Type>,
    pub rows: StoredRows,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StoredRows {
    /// The rows of the result.
    Selected(Selection),
    /// The edges of the graph, and the walks along them if only a part of it may be needed.
    Edges(Vec<StoredEdges>, Option<Walks>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredEdges {
    pub rows: Selection,
    pub fields: Vec<(Field, Value, Kind)>,
}

impl Stored {
    /// `table` is any of the snapshot's.
    pub fn new(table: &StoredTable, rows: StoredRows) -> Self {
        let (snapshot, signature) = (table.snapshot.clone(), table.signature);
        Stored { snapshot, signature, facts: Vec::new(), program: Program::default(), given_type: None, rows }
    }

    pub fn selecting(table: &StoredTable, selection: Selection) -> Self {
        Stored::new(table, StoredRows::Selected(selection))
    }

    pub fn selection(&self) -> Option<&Selection> {
        if let StoredRows::Selected(selection) = &self.rows { Some(selection) } else { None }
    }
}
