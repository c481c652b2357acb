//! What a query tests of its data before its rows can be trusted: that tree indexes are fresh, and that
//! the keys of CSV files were read alike.

use super::{Source, Writer, intern};
use crate::emit::files::{Guessed, key_checks};
use crate::emit::quote::name;
use crate::plan::catalog::{Catalog, Column, Table};

impl Writer<'_> {
    /// Adds the checks of the blocks since the last query to a query that has these columns.
    pub(super) fn checked(&mut self, text: String, columns: &[String]) -> String {
        let first = std::mem::replace(&mut self.finished_blocks, self.blocks.len());
        let mut checks = Vec::new();
        for block in &self.blocks[first..] {
            for relation in &block.relations {
                let own = match &relation.source {
                    Source::Search(search) => Vec::from_iter(search.usable_index().and_then(|own| own.check.clone())),
                    Source::Element(element) => {
                        let catalog = &self.catalogs[block.graph];
                        element
                            .branches
                            .iter()
                            .flat_map(|own| self.end_checks(catalog, &catalog.tables[own.0]))
                            .collect()
                    }
                    _ => Vec::new(),
                };
                own.into_iter().for_each(|check| _ = intern(&mut checks, check));
            }
        }
        if checks.is_empty() {
            return text;
        }
        // As a condition, a check would be dropped with any part of the plan that the bad data shows to be empty.
        let (nulls, checks) = (vec!["NULL"; columns.len()].join(", "), checks.join(" OR "));
        let columns = columns.iter().map(|own| name(own)).collect::<Vec<_>>().join(", ");
        format!("FROM (SELECT {nulls} WHERE {checks}\nUNION ALL ({text})) AS \"pgq:checked\"({columns}) OFFSET 0")
    }

    fn end_checks(&self, catalog: &Catalog, edges: &Table) -> Vec<String> {
        fn guessed<'a>(table: &'a Table, column: &'a Column) -> Guessed<'a> {
            Guessed { relation: &table.relation, column: &column.name, own_type: &column.own_type }
        }
        let pairs = edges.ends.iter().flat_map(|end| {
            end.columns.iter().map(|(own, key)| [guessed(edges, own), guessed(&catalog.tables[end.table], key)])
        });
        pairs.flat_map(|pair| key_checks(self.function, pair)).collect()
    }
}
