//! `TRUNCATING`: ranks the edges out of each node, before any other condition.

use super::elements::{Column, Element};
use super::{Attr, BlockId, Source, Writer, end_key, intern};
use crate::emit::quote::{self, name, relation};
use crate::error::Result;
use crate::plan::catalog::Tables;
use crate::syntax::Kind;

pub struct Ranking {
    /// The element's own branches, and those of other tables that share a label with them.
    branches: Vec<(usize, usize)>,
    /// The columns of the node that the edges leave, and the same in the relation of that node.
    near: Vec<Column>,
    pub origin: Vec<String>,
    qualify: Vec<String>,
}

impl Writer<'_> {
    /// `ways` are the ends that the edge is walked from, `near` the tables of its first node, and `origin` that node's identity.
    pub(super) fn truncate(
        &mut self,
        block: BlockId,
        index: usize,
        ways: &[usize],
        near: &Tables,
        origin: (Vec<Attr>, Vec<String>),
    ) -> Result<()> {
        let (catalog, truncations) = (self.catalog(block), self[block].truncations.clone());
        let Source::Element(element) = &self[block].relations[index].source else { return Ok(()) };
        let mut labels = Vec::new();
        for (label, _) in element.branches.iter().flat_map(|branch| &catalog.tables[branch.0].labels) {
            let label = label.to_ascii_lowercase();
            if truncations.iter().any(|own| own.label.as_ref().is_none_or(|own| *own == label)) {
                intern(&mut labels, label);
            }
        }
        let has_label = |table: &usize| {
            catalog.tables[*table].labels.iter().any(|own| labels.contains(&own.0.to_ascii_lowercase()))
        };
        let rivals: Tables = catalog.all(true).into_iter().filter(has_label).collect();
        let mut branches = element.branches.clone();
        for branch in rivals.iter().flat_map(|&table| ways.iter().map(move |&way| (table, way))) {
            if near.contains(&catalog.tables[branch.0].ends[branch.1].table) {
                intern(&mut branches, branch);
            }
        }
        if labels.is_empty() {
            return Ok(());
        }
        // These conditions are inside the relation, where its columns have no alias.
        let alias = format!("{}.", self[block].relations[index].alias);
        let column = |writer: &mut Self, own| writer.element_column(block, index, own).replace(&alias, "");
        let near: Vec<_> = origin.0.into_iter().map(Column::Near).collect();
        let partition: Vec<_> = near.iter().map(|own| column(self, own.clone())).collect();
        let width = |table: usize| catalog.tables[table].key.len();
        let far_width =
            branches.iter().map(|&(table, way)| width(catalog.tables[table].ends[1 - way].table)).max().unwrap_or(0);
        let own_keys = (0..branches.iter().map(|branch| width(branch.0)).max().unwrap_or(0))
            .map(|place| Column::Own(Attr::Key(place)));
        let ties = (0..far_width)
            .map(Attr::Key)
            .chain([Attr::Table])
            .map(Column::Far)
            .chain(own_keys)
            .chain([Column::Own(Attr::Table)]);
        // Where there is no key, the properties make the choice the same wherever the query makes it.
        let keyless: Tables = branches.iter().map(|branch| branch.0).filter(|&table| width(table) == 0).collect();
        let last = catalog
            .properties(&keyless)
            .into_iter()
            .map(|own| Column::Own(Attr::Property(own.name.to_ascii_lowercase())));
        let ties: Vec<_> = ties.chain(last).map(|own| column(self, own)).collect();
        let mut qualify = Vec::new();
        for label in &labels {
            let own_order =
                truncations.iter().find(|own| own.label.as_ref() == Some(label)).map_or(&[][..], |own| &own.order);
            for truncation in truncations.iter().filter(|own| own.label.as_ref().is_none_or(|own| own == label)) {
                let mut order = Vec::new();
                for key in if truncation.order.is_empty() { own_order } else { &truncation.order } {
                    order.push(quote::tokens(key, &mut |all, place| {
                        let is_property = all[place].is_name()
                            && catalog
                                .properties(&catalog.all(true))
                                .iter()
                                .any(|own| own.name.eq_ignore_ascii_case(&all[place].text));
                        let is_call = all.get(place + 1).is_some_and(|next| next.inside("(").is_some());
                        Ok(match all[place].kind {
                            Kind::Parameter => Some((self.parameter(&all[place])?, 1)),
                            _ => (is_property && !is_call)
                                .then(|| (column(self, Column::Own(Attr::Property(all[place].key()))), 1)),
                        })
                    })?);
                }
                let (has, order) = (
                    column(self, Column::Own(Attr::HasLabel(label.clone()))),
                    [order, ties.clone()].concat().join(", "),
                );
                qualify.push(format!(
                    "(NOT {has} OR row_number() OVER (PARTITION BY {}, {has} ORDER BY {order}) <= {})",
                    partition.join(", "),
                    truncation.limit
                ));
            }
        }
        let (table, far_table) = (column(self, Column::Own(Attr::Table)), column(self, Column::Far(Attr::Table)));
        if let Source::Element(element) = &mut self[block].relations[index].source {
            let own = element.branches.iter().map(|&(own, way)| {
                format!("({table} = {own} AND {far_table} = {})", catalog.tables[own].ends[1 - way].table)
            });
            qualify.extend(
                (branches.len() > element.branches.len())
                    .then(|| format!("({})", own.collect::<Vec<_>>().join(" OR "))),
            );
            element.truncation = Some(Ranking { branches, near, origin: origin.1, qualify });
        }
        Ok(())
    }

    /// `origins` selects the nodes whose edges are wanted. Leaving out the others changes no rank.
    pub(super) fn truncated_text(
        &self,
        block: BlockId,
        element: &Element,
        ranking: &Ranking,
        origins: Option<String>,
    ) -> String {
        let catalog = self.catalog(block);
        let branch = |&(table, way): &(usize, usize)| {
            // An edge to no vertex is not in the graph, and takes no rank.
            let vertex = &catalog.tables[catalog.tables[table].ends[1 - way].table];
            let key: Vec<_> = vertex.key.iter().map(|own| format!("\"pgq:far\".{}", name(&own.name))).collect();
            let far = end_key(catalog, &catalog.tables[table], 1 - way).join(", ");
            let exists =
                format!("({far}) IN (SELECT {} FROM {} AS \"pgq:far\")", key.join(", "), relation(&vertex.relation));
            self.branch_text(block, element, (table, way), &element.columns, &[exists])
        };
        let near = ranking
            .near
            .iter()
            .filter_map(|own| element.columns.iter().position(|known| known == own))
            .map(|place| format!("c{place}"));
        let wanted = origins.map_or(String::new(), |origins| {
            format!(" WHERE ({}) IN ({origins})", near.collect::<Vec<_>>().join(", "))
        });
        let rows: Vec<_> = ranking.branches.iter().map(branch).collect();
        format!("FROM ({}){wanted}\n  QUALIFY {}", rows.join("\n  UNION ALL "), ranking.qualify.join(" AND "))
    }
}
