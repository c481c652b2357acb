//! A snapshot also holds a vertex's key as one text, where it could not otherwise index the vertex's id.
//!
//! That is so for a key of several columns. Among several tables, it is also so for one that is neither text nor an integer
//! of at most 64 bits. The text is that of the id, so a query gives the same ids by either key.

use super::catalog::{Catalog, Column, End, Kind};
use super::element::{key_text, read_columns};
use crate::plan::{Operator, Scalar, TableScan, Type};

const KEY: &str = "pgq:key";
const ENDS: [&str; 2] = ["pgq:source", "pgq:destination"];

/// A column that a snapshot adds to a table.
pub struct JoinedKey<'a> {
    pub name: &'static str,
    pub parts: Vec<&'a Column>,
}

impl JoinedKey<'_> {
    /// NULL if any part is.
    pub fn value(&self, scan: &mut TableScan) -> Scalar {
        let parts = read_columns(scan, self.parts.iter().copied());
        let is_whole = Scalar::all(parts.iter().cloned().map(Scalar::is_not_null));
        Operator::If.of([is_whole, key_text(parts)])
    }
}

/// Whether two of its values are equal just if their texts are, under any setting.
fn has_sure_text(column: &Column) -> bool {
    let is_plain = matches!(
        column.data_type,
        Type::Integer { .. } | Type::Text | Type::Date | Type::Boolean | Type::Decimal { .. } | Type::Scalar("UUID")
    );
    is_plain && !column.is_collated && !column.is_json
}

impl Catalog {
    /// The edge's columns in the order of the vertex's key, if they spell it as the vertex does.
    fn parts_of_end<'a>(&self, end: &'a End) -> Option<Vec<&'a Column>> {
        let key = &self.tables[end.table].key;
        let part = |wanted: &Column| {
            let (column, _) = end.columns.iter().find(|(_, own)| own.name.eq_ignore_ascii_case(&wanted.name))?;
            let is_alike = match (&column.data_type, &wanted.data_type) {
                (Type::Integer { .. }, Type::Integer { .. }) | (_, Type::Text) => true,
                (own, other) => own == other,
            };
            (is_alike && has_sure_text(column)).then_some(column)
        };
        key.iter().map(part).collect::<Option<_>>().filter(|_| end.columns.len() == key.len())
    }

    fn can_join_key(&self, vertices: usize) -> bool {
        let (table, mut ends) = (&self.tables[vertices], self.tables.iter().flat_map(|edges| &edges.ends));
        let is_wanted = match &table.key[..] {
            [] | [Column { data_type: Type::Text | Type::Integer { bits: ..=64, .. }, .. }] => false,
            [_] => self.all(Kind::Vertex).len() > 1,
            _ => true,
        };
        is_wanted
            && table.key.iter().all(has_sure_text)
            && ends.all(|end| end.table != vertices || self.parts_of_end(end).is_some())
    }

    /// What a snapshot adds for the key of a table of vertices, or for each end of a table of edges.
    pub fn joined_keys(&self, index: usize) -> Vec<Option<JoinedKey<'_>>> {
        let table = &self.tables[index];
        if table.ends.is_empty() {
            return vec![self.can_join_key(index).then(|| JoinedKey { name: KEY, parts: table.key.iter().collect() })];
        }
        let parts = table.ends.iter().map(|end| self.parts_of_end(end).filter(|_| self.can_join_key(end.table)));
        parts.zip(ENDS).map(|(parts, name)| Some(JoinedKey { name, parts: parts? })).collect()
    }

    /// Has the graph of a snapshot use those columns for its keys. They do not sort as their parts do.
    pub fn use_joined_keys(&mut self) {
        if self.located.snapshot(&self.name).is_none() {
            return;
        }
        let text = |name: &str| Column { name: name.into(), data_type: Type::Text, is_collated: false, is_json: false };
        let is_joined: Vec<_> =
            self.tables.iter().map(|table| table.rows.stored().is_some_and(|own| own.column(KEY).is_ok())).collect();
        for (index, table) in self.tables.iter_mut().enumerate() {
            if is_joined[index] {
                table.key = vec![text(KEY)];
            }
            for (end, name) in table.ends.iter_mut().zip(ENDS).filter(|(end, _)| is_joined[end.table]) {
                end.columns = vec![(text(name), text(KEY))];
            }
        }
    }
}
