//! What a name in a query stands for: something that DuckDB finds by name, or a text file that we tell it how to read.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::snapshot::{DATABASE, Schema, StoredTable, snapshot_name};
use crate::files::{Column, Format, Layout, Wanted};
use crate::names::RelationName;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Table {
    /// A file's is its path, as one part.
    pub name: RelationName,
    pub reading: Reading,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reading {
    /// A table, view, CTE or data frame, or a file that has its own types.
    Typed,
    /// A CSV file that we have not seen, or else a CTE of that name.
    CsvByName,
    /// A text file that we have not seen, such as a glob, and that DuckDB would not take for one.
    Guessed,
    Text(Box<Layout>),
    /// The host finds these anew for each pass, so none is handed on.
    #[serde(skip)]
    Snapshot(Arc<StoredTable>),
}

impl Table {
    pub fn named(name: RelationName) -> Self {
        Table { name, reading: Reading::Typed }
    }

    /// Its path, if its types are guessed from text.
    pub fn text_file(&self) -> Option<String> {
        (!matches!(self.reading, Reading::Typed | Reading::Snapshot(_))).then(|| self.name.path())
    }

    pub fn stored(&self) -> Option<&Arc<StoredTable>> {
        if let Reading::Snapshot(stored) = &self.reading { Some(stored) } else { None }
    }

    pub fn layout(&self) -> Option<&Layout> {
        if let Reading::Text(layout) = &self.reading { Some(layout) } else { None }
    }

    /// What the start of a text file shows of a column.
    pub fn sampled(&self, column: &str) -> Option<&Column> {
        self.layout()?.column(column)
    }

    /// Whether a key in this column could be padded with a space by mistake.
    pub fn may_be_padded(&self, column: &str) -> bool {
        let is_clean =
            |layout: &Layout| layout.is_whole && layout.column(column).is_some_and(|sampled| !sampled.is_padded);
        self.text_file().is_some() && !self.layout().is_some_and(is_clean)
    }
}

/// A name that may be a file's. Only the host can tell.
pub struct Mention {
    pub name: RelationName,
    /// `None` for a name that could only be a snapshot's or a table's.
    pub format: Option<Format>,
    /// Whether it is an argument in double quotes, which may name a CTE. The host cannot see those.
    pub is_quoted: bool,
    pub wanted: Wanted,
}

impl Mention {
    /// `None` for a name that can be no file's.
    fn plain(name: RelationName, wanted: Wanted) -> Option<Mention> {
        // A table in our own database must be told from a snapshot that is missing.
        let format = Format::of(&name.path());
        if format.is_none() && snapshot_name(&name).is_none() {
            return None;
        }
        Some(Mention { format, name, is_quoted: false, wanted })
    }
}

/// The mentions of one call, each name once.
#[derive(Default)]
pub struct Mentions(pub Vec<Mention>);

impl Mentions {
    pub fn add(&mut self, name: RelationName, wanted: Wanted) {
        self.insert(Mention::plain(name, wanted));
    }

    fn insert(&mut self, mention: Option<Mention>) {
        let Some(mention) = mention else { return };
        match self.0.iter_mut().find(|known| known.name == mention.name) {
            Some(known) => known.wanted.extend(mention.wanted),
            None => self.0.push(mention),
        }
    }

    /// A name that is given as a string.
    pub fn add_argument(&mut self, text: &str, wanted: Wanted) {
        let name = RelationName::parse(text);
        let is_quoted = name.path() != text;
        self.insert(Mention::plain(name, wanted).map(|mention| Mention { is_quoted, ..mention }));
    }
}

/// What the host found for each mention, and the snapshots that there are.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Located {
    pub found: Vec<(RelationName, Table)>,
    #[serde(skip)]
    pub snapshots: Vec<Arc<Schema>>,
}

impl Located {
    pub fn snapshot(&self, name: &RelationName) -> Option<&Schema> {
        let name = snapshot_name(name)?;
        self.snapshots.iter().find(|schema| schema.name.eq_ignore_ascii_case(name)).map(Arc::as_ref)
    }

    /// The name of a table of a graph's snapshot. No user can write one of four parts.
    pub fn name_in_snapshot(schema: &Schema, index: usize) -> RelationName {
        RelationName([DATABASE, "main", &schema.name, &index.to_string()].map(str::to_owned).to_vec())
    }

    pub fn table(&self, name: RelationName) -> Table {
        let of_graph = || {
            let [.., index] = name.0.get(3..)? else { return None };
            let stored =
                self.snapshot(&RelationName(name.0[..3].to_vec()))?.tables.get(index.parse::<usize>().ok()?)?;
            Some(Table { name: stored.copy.origin.clone(), reading: Reading::Snapshot(stored.clone()) })
        };
        let of_relation = || {
            let schema = self.snapshot(&name).filter(|schema| schema.definition.is_none())?;
            Some(Table { name: name.clone(), reading: Reading::Snapshot(schema.tables[0].clone()) })
        };
        let found = || self.found.iter().find(|(mentioned, _)| *mentioned == name).map(|(_, table)| table.clone());
        of_graph().or_else(of_relation).or_else(found).unwrap_or_else(|| Table::named(name.clone()))
    }
}
