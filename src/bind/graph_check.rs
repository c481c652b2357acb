//! The problems that `check_graph` looks for, and the copies of the keys that it reads.

use std::collections::BTreeSet;

use super::catalog::{Catalog, Column, Table};
use super::element::{read_columns, referenced};
use crate::names::RelationName;
use crate::plan::{
    self, Builtin, Comparison, Copy, Item, Operator, Placement, Problem, Query, Relation, Scalar, Subplans, TableScan,
    Type,
};

/// The lists of a vertex table's columns that edges refer to.
fn references(catalog: &Catalog, vertex: usize) -> impl Iterator<Item = Vec<&Column>> {
    let ends = catalog.tables.iter().flat_map(|edges| &edges.ends).filter(move |end| end.table == vertex);
    ends.map(|end| end.columns.iter().map(|(_, referenced)| referenced).collect())
}

/// The catalog on copies of its tables' keys, and those copies.
pub fn with_copied_keys(catalog: &Catalog) -> (Catalog, Vec<Copy>) {
    let (mut copied, mut copies) = (catalog.clone(), Vec::<Copy>::new());
    for (index, table) in catalog.tables.iter().enumerate() {
        let ends = table.ends.iter().flat_map(|end| &end.columns).map(|(column, _)| column);
        let keys = table.key.iter().chain(references(catalog, index).flatten()).chain(ends).map(|column| &column.name);
        let columns = keys.chain(table.labels.iter().filter_map(|label| Some(&label.bit.as_ref()?.0)));
        let number = copies.iter().position(|copy| copy.table == table.rows).unwrap_or(copies.len());
        if number == copies.len() {
            copies.push(Copy {
                name: format!("pgq:copy{number}"),
                table: table.rows.clone(),
                columns: BTreeSet::new(),
            });
        }
        copies[number].columns.extend(columns.map(|column| column.to_ascii_lowercase()));
        copied.tables[index].rows = plan::Table::named(RelationName(vec![copies[number].name.clone()]));
        copied.tables[index].properties.clear();
    }
    (copied, copies)
}

/// Some values of any type, for a person to read.
fn shown(values: Vec<Scalar>) -> Scalar {
    let texts = values.into_iter().map(|value| Operator::Coalesce.of([value.cast(Type::Text), Scalar::text("NULL")]));
    Operator::Concatenate
        .of([Scalar::text("")].into_iter().chain(texts.flat_map(|text| [Scalar::text(", "), text]).skip(1)))
}

fn problem(
    table: &Table,
    kind: &'static str,
    rows: Relation,
    [example, weight]: [Scalar; 2],
    subplans: Subplans,
) -> Problem {
    let columns = vec![("example".to_owned(), example), ("weight".to_owned(), weight)];
    Problem { table: table.alias.clone(), kind, examples: Query::new(rows, columns, subplans) }
}

fn duplicates(table: &Table, columns: Vec<&Column>) -> Problem {
    let mut scan = TableScan::new(&table.rows, &table.alias);
    let key = read_columns(&mut scan, columns);
    let input = Box::new(Relation::Scan(scan).filter(key.iter().cloned().map(Scalar::is_not_null)));
    let mut items: Vec<_> = key.into_iter().map(|column| Item::new("key", column).always()).collect();
    let (example, count) =
        (shown(items.iter().map(Item::read).collect()), Item::new("rows", Builtin::CountRows.of([])).always());
    items.push(count.clone());
    let repeated = Relation::Aggregate { input, items, is_keyed: true }
        .filter([count.read().compare(Comparison::Greater, Scalar::integer(1))]);
    problem(table, "duplicate_key", repeated, [example, count.read()], Subplans::default())
}

fn null_keys(table: &Table) -> Problem {
    let mut scan = TableScan::new(&table.rows, &table.alias);
    let key = read_columns(&mut scan, &table.key);
    let rows = Relation::Scan(scan).filter([Scalar::any(key.iter().cloned().map(Scalar::is_null))]);
    problem(table, "null_key", rows, [shown(key), Scalar::integer(1)], Subplans::default())
}

fn dangling_edges(catalog: &Catalog, table: &Table) -> Problem {
    let (mut scan, mut subplans) = (TableScan::new(&table.rows, &table.alias), Subplans::default());
    let (mut exists, mut ends) = (Vec::new(), Vec::new());
    for end in &table.ends {
        let (mut vertices, pairs) = referenced(catalog, &mut scan, end);
        let key = read_columns(&mut vertices, &catalog.tables[end.table].key);
        let (columns, keys): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let present = key.into_iter().chain(keys.clone()).map(Scalar::is_not_null);
        let vertices = Relation::Scan(vertices)
            .filter(present)
            .project(keys.into_iter().map(|key| Item::new("key", key)).collect());
        let is_vertex = Operator::InSubplan(subplans.add(vertices, Placement::Inline)).of(columns);
        exists.push(Operator::Coalesce.of([is_vertex, Scalar::boolean(false)]));
        ends.push(shown(read_columns(&mut scan, end.columns.iter().map(|(column, _)| column))));
    }
    ends.insert(1, Scalar::text(" -> "));
    let rows = Relation::Scan(scan).filter([Scalar::all(exists).negated()]);
    problem(table, "dangling_edge", rows, [Operator::Concatenate.of(ends), Scalar::integer(1)], subplans)
}

pub fn problems(catalog: &Catalog) -> Vec<Problem> {
    let mut all = Vec::new();
    for (index, table) in catalog.tables.iter().enumerate() {
        // Columns that edges refer to must be unique too, or one row of the edges would be several edges.
        let mut unique: Vec<BTreeSet<String>> = Vec::new();
        for columns in [table.key.iter().collect()].into_iter().chain(references(catalog, index)) {
            let names: BTreeSet<_> = columns.iter().map(|column: &&Column| column.name.to_ascii_lowercase()).collect();
            if !names.is_empty() && !unique.iter().any(|known| known.is_subset(&names)) {
                unique.push(names);
                all.push(duplicates(table, columns));
            }
        }
        all.extend((!table.key.is_empty()).then(|| null_keys(table)));
        all.extend((!table.ends.is_empty()).then(|| dangling_edges(catalog, table)));
    }
    all
}
