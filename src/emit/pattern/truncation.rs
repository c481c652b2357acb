//! `TRUNCATING`: ranks the edges out of each node, before any other condition.

use super::elements::{Column, Element};
use super::rank_checks::named_property;
use super::{Attr, BlockId, Source, Writer, end_key, intern};
use crate::emit::quote::{self, name};
use crate::emit::relation::relation;
use crate::error::Result;
use crate::plan::catalog::{Catalog, Tables};
use crate::syntax::{Kind, Token};

/// A table, and the end that its edges are walked from.
pub(super) type Branch = (usize, usize);

pub struct Ranking {
    /// The branches that are ranked together, and what keeps an edge among them. They are the element's own,
    /// and those of other tables that share a label with them.
    groups: Vec<(Vec<Branch>, Vec<String>)>,
    /// The columns of the node that the edges leave: inside the relation, and as the block reads that node.
    near: Vec<String>,
    pub origin: Vec<String>,
}

impl Ranking {
    /// The condition that an edge leaves one of some nodes.
    pub fn leaves(&self, nodes: &str) -> String {
        format!("({}) IN ({nodes})", self.near.join(", "))
    }
}

impl Writer<'_> {
    /// Returns whether any limit applies. `ways` are the ends that the edge is walked from, `near` the tables
    /// of its first node, and `origin` that node's identity.
    pub(super) fn truncate(
        &mut self,
        block: BlockId,
        index: usize,
        ways: &[usize],
        near: &Tables,
        origin: (Vec<Attr>, Vec<String>),
    ) -> Result<bool> {
        let (catalog, truncations) = (self.catalog(block), self[block].truncations.clone());
        let Source::Element(element) = &self[block].relations[index].source else { return Ok(false) };
        let mut labels = Vec::new();
        for (label, _) in element.branches.iter().flat_map(|branch| &catalog.tables[branch.0].labels) {
            let label = label.to_ascii_lowercase();
            if truncations.iter().any(|own| own.label.as_ref().is_none_or(|own| *own == label)) {
                intern(&mut labels, label);
            }
        }
        if labels.is_empty() {
            return Ok(false);
        }
        let has_label = |&table: &usize| labels.iter().any(|label| may_have(catalog, table, label));
        let rivals: Tables = catalog.all(true).into_iter().filter(has_label).collect();
        let (own_branches, mut branches) = (element.branches.clone(), element.branches.clone());
        for branch in rivals.iter().flat_map(|&table| ways.iter().map(move |&way| (table, way))) {
            if near.contains(&catalog.tables[branch.0].ends[branch.1].table) {
                intern(&mut branches, branch);
            }
        }
        let near: Vec<_> = origin.0.into_iter().map(Column::Near).collect();
        let mut groups = Vec::new();
        for (labels, branches) in rival_groups(catalog, &labels, branches) {
            let mut qualify = self.limits(block, index, &labels, &branches, &near)?;
            if branches.iter().any(|branch| !own_branches.contains(branch)) {
                let tables = self.inner_columns(block, index, [Column::Own(Attr::Table), Column::Far(Attr::Table)]);
                let is_own = own_branches.iter().map(|&(own, way)| {
                    format!("({} = {own} AND {} = {})", tables[0], tables[1], catalog.tables[own].ends[1 - way].table)
                });
                qualify.push(format!("({})", is_own.collect::<Vec<_>>().join(" OR ")));
            }
            groups.push((branches, qualify));
        }
        let near = self.inner_columns(block, index, near);
        if let Source::Element(element) = &mut self[block].relations[index].source {
            element.truncation = Some(Ranking { groups, near, origin: origin.1 });
        }
        Ok(true)
    }

    /// The conditions that keep the first edges of each label, among some branches.
    fn limits(
        &mut self,
        block: BlockId,
        index: usize,
        labels: &[String],
        branches: &[Branch],
        near: &[Column],
    ) -> Result<Vec<String>> {
        let (catalog, truncations) = (self.catalog(block), self[block].truncations.clone());
        let (Source::Element(element), [_, ..]) = (&self[block].relations[index].source, labels) else {
            return Ok(Vec::new());
        };
        let values = |own: &Column| -> Vec<_> { branches.iter().map(|&at| element.value(catalog, at, own)).collect() };
        let is_in_doubt = |label: &String| {
            let has = Column::Own(Attr::HasLabel(label.clone()));
            values(&has).iter().any(|value| value != "true").then_some(has)
        };
        let (ties, doubts): (_, Vec<_>) =
            (distinct_ties(catalog, branches, near, values), labels.iter().map(is_in_doubt).collect());
        let (near, ties) = (self.inner_columns(block, index, near.to_vec()), self.inner_columns(block, index, ties));
        let mut qualify = Vec::new();
        for (label, doubt) in labels.iter().zip(doubts) {
            let has = self.inner_columns(block, index, doubt);
            let own_order =
                truncations.iter().find(|own| own.label.as_ref() == Some(label)).map_or(&[][..], |own| &own.order);
            for truncation in truncations.iter().filter(|own| own.label.as_ref().is_none_or(|own| own == label)) {
                let mut tables = catalog.all(true);
                tables.retain(|&table| truncation.label.is_none() || may_have(catalog, table, label));
                let keys = if truncation.order.is_empty() { own_order } else { &truncation.order };
                keys.iter().try_for_each(|key| self.check_rank(block, index, key, branches))?;
                let mut order =
                    keys.iter().map(|key| self.rank_key(block, index, key, &tables)).collect::<Result<Vec<_>>>()?;
                order.extend(ties.iter().cloned());
                let (partition, order) = ([&near[..], &has].concat().join(", "), order.join(", "));
                let is_kept =
                    format!("row_number() OVER (PARTITION BY {partition} ORDER BY {order}) <= {}", truncation.limit);
                qualify.push(has.first().map_or(is_kept.clone(), |has| format!("(NOT {has} OR {is_kept})")));
            }
        }
        Ok(qualify)
    }

    /// The ranking is inside the relation, where its columns have no alias.
    fn inner_columns(&mut self, block: BlockId, index: usize, wanted: impl IntoIterator<Item = Column>) -> Vec<String> {
        let alias = format!("{}.", self[block].relations[index].alias);
        wanted.into_iter().map(|own| self.element_column(block, index, own).replace(&alias, "")).collect()
    }

    /// An item of the user's order, which names the properties of `tables` bare.
    fn rank_key(&mut self, block: BlockId, index: usize, key: &[Token], tables: &Tables) -> Result<String> {
        let properties = self.catalog(block).properties(tables);
        quote::tokens(key, &mut |all, place| {
            let token = &all[place];
            let is_property = named_property(&properties, &all[place..]).is_some();
            let sql = match token.kind {
                Kind::Parameter => Some(self.parameter(token)?),
                _ if is_property => self.inner_columns(block, index, [Column::Own(Attr::Property(token.key()))]).pop(),
                _ => None,
            };
            Ok(sql.map(|sql| (sql, 1)))
        })
    }

    /// `wanted` is a condition on the node that the edges leave. Leaving out other nodes changes no rank.
    pub(super) fn truncated_text(
        &self,
        block: BlockId,
        element: &Element,
        ranking: &Ranking,
        wanted: Option<String>,
    ) -> String {
        let catalog = self.catalog(block);
        let branch = |&(table, way): &Branch| {
            // An edge to no vertex is not in the graph, and takes no rank.
            let vertex = &catalog.tables[catalog.tables[table].ends[1 - way].table];
            let key: Vec<_> = vertex.key.iter().map(|own| format!("\"pgq:far\".{}", name(&own.name))).collect();
            let far = end_key(catalog, &catalog.tables[table], 1 - way).join(", ");
            let exists =
                format!("({far}) IN (SELECT {} FROM {} AS \"pgq:far\")", key.join(", "), relation(&vertex.relation));
            self.branch_text(block, element, (table, way), &[exists])
        };
        let wanted = wanted.map_or(String::new(), |condition| format!(" WHERE {condition}"));
        let group = |(branches, qualify): &(Vec<Branch>, Vec<String>)| {
            let rows = branches.iter().map(branch).collect::<Vec<_>>().join("\n  UNION ALL ");
            let keyword = if qualify.is_empty() { "" } else { "\n  QUALIFY " };
            format!("FROM ({rows}){wanted}{keyword}{}", qualify.join(" AND "))
        };
        ranking.groups.iter().map(group).collect::<Vec<_>>().join("\nUNION ALL ")
    }
}

fn may_have(catalog: &Catalog, table: usize, label: &str) -> bool {
    catalog.tables[table].labels.iter().any(|own| own.0.eq_ignore_ascii_case(label))
}

/// Splits the branches into groups that share none of the `labels`, so that no edge is sorted for a label that it lacks.
fn rival_groups(catalog: &Catalog, labels: &[String], branches: Vec<Branch>) -> Vec<(Vec<String>, Vec<Branch>)> {
    let mut groups: Vec<(Vec<String>, Vec<Branch>)> = Vec::new();
    for branch in branches {
        let own: Vec<_> = labels.iter().filter(|label| may_have(catalog, branch.0, label)).cloned().collect();
        let mut merged = (own.clone(), vec![branch]);
        let is_rival = |group: &mut (Vec<String>, _)| group.0 == own || group.0.iter().any(|label| own.contains(label));
        for (labels, branches) in groups.extract_if(.., is_rival) {
            labels.into_iter().for_each(|label| _ = intern(&mut merged.0, label));
            merged.1.extend(branches);
        }
        groups.push(merged);
    }
    groups
}

/// What breaks ties: the far node, then the edge. Sorting is most of a truncated query, so this leaves out any
/// column that is constant, or that repeats `near` or an earlier one. `values` gives a column's SQL in each branch.
fn distinct_ties(
    catalog: &Catalog,
    branches: &[Branch],
    near: &[Column],
    values: impl Fn(&Column) -> Vec<String>,
) -> Vec<Column> {
    let width = |table: usize| catalog.tables[table].key.len();
    let far_width = branches.iter().map(|&(table, way)| width(catalog.tables[table].ends[1 - way].table)).max();
    let own_width = branches.iter().map(|branch| width(branch.0)).max();
    let identity = |width: Option<usize>| (0..width.unwrap_or(0)).map(Attr::Key).chain([Attr::Table]);
    // Where there is no key, the properties make the choice the same wherever the query makes it.
    let keyless: Tables = branches.iter().map(|branch| branch.0).filter(|&table| width(table) == 0).collect();
    let properties = catalog.properties(&keyless).into_iter().map(|own| Attr::Property(own.name.to_ascii_lowercase()));
    let all = identity(far_width).map(Column::Far).chain(identity(own_width).chain(properties).map(Column::Own));
    let mut seen: Vec<_> = near.iter().map(&values).collect();
    let mut ties: Vec<_> = all.collect();
    // The first always stays, so that there is an order at all.
    let mut is_first = true;
    ties.retain(|own| {
        let (texts, count) = (values(own), seen.len());
        let is_table = matches!(own, Column::Far(Attr::Table) | Column::Own(Attr::Table));
        let is_constant = is_table && texts.iter().all(|text| *text == texts[0]);
        (intern(&mut seen, texts) == count && !is_constant) | std::mem::take(&mut is_first)
    });
    ties
}
