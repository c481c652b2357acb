//! `TRUNCATING`: ranks the edges out of each node, before any other condition.

use std::collections::BTreeSet;

use super::binding::{Attribute, Binding, Scope};
use super::catalog::{Catalog, Kind, Tables};
use super::context::{Binder, Block};
use super::element::{Branch, Element, Slot, scan_with_key};
use super::expression::{self, Usage};
use super::variable::{Name, Variable};
use crate::error::Result;
use crate::plan::{Check, Direction, Item, Limit, Operator, Placement, Relation, Rows, Scalar, SortKey, Type};
use crate::syntax::OrderItem;

#[derive(Clone, Debug)]
pub struct Truncation {
    /// In lower case. `None` for each label.
    pub label: Option<String>,
    pub order: Vec<OrderItem>,
    pub limit: u32,
}

/// Branches that are ranked together, and their labels that have a limit.
struct Rivals {
    labels: BTreeSet<String>,
    branches: Vec<Branch>,
}

pub fn direction(item: &OrderItem) -> Direction {
    Direction { is_descending: item.is_descending, has_nulls_first: item.has_nulls_first }
}

/// The edges that are left, unless no limit applies. `ways` are the ends that they are walked from.
pub fn truncated(
    binder: &mut Binder,
    graph: usize,
    edge: &Element,
    ways: &[usize],
    truncations: &[Truncation],
) -> Result<Option<Rows<Slot>>> {
    let catalog = edge.catalog;
    let tables = edge.branches.iter().map(|branch| branch.table).collect();
    let is_limited =
        |label: &String| truncations.iter().any(|limit| limit.label.as_ref().is_none_or(|limited| limited == label));
    let labels: Vec<_> =
        catalog.labels(&tables).iter().map(|label| label.to_ascii_lowercase()).filter(is_limited).collect();
    if labels.is_empty() {
        return Ok(None);
    }
    // The edges of other tables take ranks too, if they share a label with these.
    let sharing = catalog
        .all(Kind::Edge)
        .into_iter()
        .filter(|&table| labels.iter().any(|label| catalog.tables[table].label(label).is_some()));
    let others = sharing.flat_map(|table| ways.iter().map(move |&from| Branch { table, from }));
    let others =
        others.filter(|branch| edge.ends[0].contains(&branch.near(catalog)) && !edge.branches.contains(branch));
    let groups = rival_groups(catalog, &labels, edge.branches.iter().copied().chain(others));
    let mut ranked =
        groups.iter().map(|rivals| ranked(binder, graph, edge, rivals, truncations)).collect::<Result<Vec<_>>>()?;
    Ok(Some(if ranked.len() == 1 { ranked.remove(0) } else { edge.union(ranked) }))
}

/// Splits the branches into groups that share none of the `labels`, so that no edge is sorted for a label that it lacks.
fn rival_groups(catalog: &Catalog, labels: &[String], branches: impl Iterator<Item = Branch>) -> Vec<Rivals> {
    let mut groups: Vec<Rivals> = Vec::new();
    for branch in branches {
        let labels: BTreeSet<_> =
            labels.iter().filter(|label| catalog.tables[branch.table].label(label).is_some()).cloned().collect();
        let mut merged = Rivals { labels: labels.clone(), branches: vec![branch] };
        for rivals in groups.extract_if(.., |rivals| rivals.labels == labels || !rivals.labels.is_disjoint(&labels)) {
            merged.labels.extend(rivals.labels);
            merged.branches.extend(rivals.branches);
        }
        groups.push(merged);
    }
    groups
}

/// What breaks ties: the far node, then the edge. Sorting is most of a truncated query, so a table that is the same
/// in every branch is left out.
fn tie_slots(catalog: &Catalog, branches: &[Branch]) -> Vec<Slot> {
    let identity = |tables: Tables| {
        let width = tables.iter().map(|&table| catalog.tables[table].key.len()).max().unwrap_or(0);
        (0..width).map(Attribute::Key).chain((tables.len() > 1).then_some(Attribute::Table))
    };
    let tables: Tables = branches.iter().map(|branch| branch.table).collect();
    // Where there is no key, the properties make the choice the same wherever the query makes it.
    let keyless = tables.iter().copied().filter(|&table| catalog.tables[table].key.is_empty()).collect();
    let properties = catalog.properties(&keyless).into_iter().map(|property| Attribute::property(&property.name));
    let far = identity(branches.iter().map(|branch| branch.far(catalog)).collect()).map(Slot::Far);
    far.chain(identity(tables).chain(properties).map(Slot::Own)).collect()
}

fn ranked(
    binder: &mut Binder,
    graph: usize,
    edge: &Element,
    rivals: &Rivals,
    truncations: &[Truncation],
) -> Result<Rows<Slot>> {
    let (catalog, tie_slots, wanted) = (edge.catalog, tie_slots(edge.catalog, &rivals.branches), edge.slots());
    let tables: Tables = rivals.branches.iter().map(|branch| branch.table).collect();
    let properties = catalog.properties(&tables).into_iter().map(|property| Attribute::property(&property.name));
    let ranking_slots = properties.chain(rivals.labels.iter().cloned().map(Attribute::HasLabel)).map(Slot::Own);
    let slots = Vec::from_iter(BTreeSet::from_iter(wanted.iter().chain(&tie_slots).cloned().chain(ranking_slots)));
    let variable = Variable { name: Name::Ranked, ..edge.variable.clone() }.over(&tables, &catalog.all(Kind::Edge));
    let all = Element { variable: &variable, branches: Vec::new(), ends: edge.ends.clone(), ..*edge };
    let branches = rivals.branches.iter().map(|&branch| with_far_vertex(binder, &all, branch, &slots)).collect();
    let Rows { relation, mut values } = all.union(branches);

    let origin: Vec<_> = Attribute::identifying(catalog, &edge.ends[0])
        .into_iter()
        .map(|key| values[&Slot::Near(key)].clone())
        .collect();
    let mut ties = Vec::new();
    for tie in tie_slots.iter().map(|slot| &values[slot]) {
        // The first always stays, so that there is an order at all.
        if ties.is_empty() || !(origin.contains(tie) || ties.contains(tie)) {
            ties.push(tie.clone());
        }
    }
    let [attributes, ..] = all.values(values.clone());
    let (mut block, mut limits) = (Block::over(relation, Scope { graph, bindings: Vec::new() }), Vec::new());
    for label in &rivals.labels {
        let is_sure = |&table: &usize| catalog.tables[table].label(label).is_some_and(|found| found.bit.is_none());
        let among =
            (!tables.iter().all(is_sure)).then(|| values[&Slot::Own(Attribute::HasLabel(label.clone()))].clone());
        let of_label = truncations.iter().find(|limit| limit.label.as_ref() == Some(label));
        for truncation in truncations.iter().filter(|limit| limit.label.as_ref().is_none_or(|limited| limited == label))
        {
            let mut labelled = catalog.all(Kind::Edge);
            labelled.retain(|&table| truncation.label.is_none() || catalog.tables[table].label(label).is_some());
            let variable = Variable { labelled, ..variable.clone() };
            block.scope.bindings = vec![Binding::new(variable.clone(), attributes.clone(), graph)];
            let mut rank = Vec::new();
            for item in &of_label.filter(|_| truncation.order.is_empty()).unwrap_or(truncation).order {
                if let Some(query) = item.value.inner_queries().next() {
                    return Err(query
                        .body
                        .span
                        .error("TRUNCATING ranks by an edge's own properties; make this one, in a view"));
                }
                let value = expression::bind(binder, &mut block, &item.value, Usage::Value)?;
                check_text_rank(binder, graph, &variable, item)?;
                rank.push(SortKey { value, direction: direction(item) });
            }
            limits.push(Limit { among: among.clone(), ..Limit::new(truncation.limit, rank, &ties) });
        }
    }
    let is_wanted = |branch: &Branch| {
        let has = |slot, table| values[&slot].clone().equals(Scalar::count(table));
        Scalar::all([
            has(Slot::Own(Attribute::Table), branch.table),
            has(Slot::Far(Attribute::Table), branch.far(catalog)),
        ])
    };
    let has_others = rivals.branches.iter().any(|branch| !edge.branches.contains(branch));
    let kept = has_others.then(|| Scalar::any(edge.branches.iter().map(is_wanted)));
    let relation = block.take_rows().truncate(origin, limits).filter(kept);
    values.retain(|slot, _| wanted.contains(slot));
    Ok(Rows { relation, values })
}

/// An edge to no vertex is not in the graph, and takes no rank.
fn with_far_vertex(binder: &mut Binder, edge: &Element, branch: Branch, slots: &[Slot]) -> Rows<Slot> {
    let vertex = &edge.catalog.tables[branch.far(edge.catalog)];
    let Rows { relation, values } = edge.branch(branch, slots);
    let vertices = binder.subplans.add(Relation::Scan(scan_with_key(vertex).0), Placement::Inline);
    let far = (0..vertex.key.len()).map(|index| values[&Slot::Far(Attribute::Key(index))].clone());
    Rows { relation: relation.filter([Operator::InSubplan(vertices).of(far)]), values }
}

/// Has the query test that an item of an order does not rank amounts as text, if it reads any text.
fn check_text_rank(binder: &mut Binder, graph: usize, edge: &Variable, item: &OrderItem) -> Result<()> {
    let (catalog, names) = (&binder.context.catalogs[graph], item.value.names());
    let mut properties = edge.tables.iter().flat_map(|&table| &catalog.tables[table].properties);
    if !properties.any(|found| {
        matches!(found.data_type, Type::Text | Type::Enum) && names.contains(&found.name.to_ascii_lowercase())
    }) {
        return Ok(());
    }
    let element = Element::new(catalog, edge, &[]);
    let Rows { relation, values } = element.rows();
    let [attributes, ..] = element.values(values);
    let mut block =
        Block::over(relation, Scope { graph, bindings: vec![Binding::new(edge.clone(), attributes, graph)] });
    let cell = Item::new("cell", expression::bind(binder, &mut block, &item.value, Usage::Value)?);
    let cells = binder.subplans.add(block.take_rows().project(vec![cell]), Placement::Inline);
    let value = item.value.span.text().to_owned();
    binder.checks.push(Check::TextRank { cells, argument: "TRUNCATING", value, remedy: "rank by" });
    Ok(())
}
