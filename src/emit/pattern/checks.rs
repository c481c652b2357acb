//! What a query tests of its data before its rows can be trusted: that tree indexes are fresh, that
//! text files were read rightly, and that no amounts are ranked as text.

use super::elements::{self, Element};
use super::{Attr, Source, Writer, intern};
use crate::emit::files::{Guessed, key_checks, padding_check, value_check};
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
                    Source::Element(element) => self.element_checks(&self.catalogs[block.graph], element),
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

    fn element_checks(&self, catalog: &Catalog, element: &Element) -> Vec<String> {
        let mut checks = element.rank_checks.clone();
        for table in element.branches.iter().map(|own| &catalog.tables[own.0]).filter(|table| !table.ends.is_empty()) {
            checks.extend(self.end_checks(catalog, table));
            let read = element.columns.iter().filter_map(|column| match column {
                elements::Column::Own(Attr::Property(name)) => table.property(name).filter(|own| own.value.is_none()),
                _ => None,
            });
            let guessed =
                read.map(|own| Guessed { relation: &table.relation, column: &own.name, own_type: &own.own_type });
            checks.extend(guessed.filter_map(|own| value_check(self.function, own)));
        }
        checks
    }

    fn end_checks(&self, catalog: &Catalog, edges: &Table) -> Vec<String> {
        fn guessed<'a>(table: &'a Table, column: &'a Column) -> Guessed<'a> {
            Guessed { relation: &table.relation, column: &column.name, own_type: &column.own_type }
        }
        let pairs = edges.ends.iter().flat_map(|end| {
            end.columns.iter().map(|(own, key)| [guessed(edges, own), guessed(&catalog.tables[end.table], key)])
        });
        let checks =
            |pair| key_checks(self.function, pair).into_iter().chain(padding_check(self.function, &pair, &pair));
        pairs.flat_map(checks).collect()
    }
}
