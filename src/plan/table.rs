//! What a name in a query stands for: something that DuckDB finds by name, or a text file that we tell it how to read.

use serde::{Deserialize, Serialize};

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
}

impl Table {
    pub fn named(name: RelationName) -> Self {
        Table { name, reading: Reading::Typed }
    }

    /// Its path, if its types are guessed from text.
    pub fn text_file(&self) -> Option<String> {
        (self.reading != Reading::Typed).then(|| self.name.path())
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
        self.reading != Reading::Typed && !self.layout().is_some_and(is_clean)
    }
}

/// A name that may be a file's. Only the host can tell.
pub struct Mention {
    pub name: RelationName,
    pub format: Format,
    /// Whether it is an argument in double quotes, which may name a CTE. The host cannot see those.
    pub is_quoted: bool,
    pub wanted: Wanted,
}

impl Mention {
    /// `None` for a name that can be no file's.
    fn plain(name: RelationName, wanted: Wanted) -> Option<Mention> {
        Some(Mention { format: Format::of(&name.path())?, name, is_quoted: false, wanted })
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

/// What the host found for each mention.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Located(pub Vec<(RelationName, Table)>);

impl Located {
    pub fn table(&self, name: RelationName) -> Table {
        let found = self.0.iter().find(|(mentioned, _)| *mentioned == name);
        found.map_or_else(|| Table::named(name), |(_, table)| table.clone())
    }
}
