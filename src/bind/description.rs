//! What `describe_graph` and `summarize_graph` tell of each table.

use std::collections::BTreeSet;

use super::catalog::{Catalog, Column, End, Table, Tables};
use super::element::referenced;
use crate::plan::{
    Builtin, DescribedEnd, DescribedTable, Description, Item, Join, Query, Relation, Statement, Subplans, TableScan,
};

pub fn describe(catalog: &Catalog, form: Description) -> Statement {
    let names = |columns: &mut dyn Iterator<Item = &Column>| columns.map(|column| column.name.clone()).collect();
    let described = |(index, table): (usize, &Table)| {
        let end = |end: &End| DescribedEnd {
            table: end.table,
            columns: names(&mut end.columns.iter().map(|(column, _)| column)),
            references: names(&mut end.columns.iter().map(|(_, referenced)| referenced)),
            degrees: matches!(form, Description::Summary).then(|| degrees(catalog, table, end)),
        };
        let mut seen = BTreeSet::new();
        let labels = table.labels.iter().filter(|label| seen.insert(label.name.to_ascii_lowercase()));
        DescribedTable {
            alias: table.alias.clone(),
            rows: table.rows.clone(),
            key: names(&mut table.key.iter()),
            ends: table.ends.iter().map(end).collect(),
            labels: labels.map(|label| (label.name.clone(), label.bit.clone().map(|(column, _)| column))).collect(),
            properties: catalog.properties(&Tables::from([index])).into_iter().map(|own| own.name.clone()).collect(),
        }
    };
    let tables = catalog.tables.iter().enumerate().map(described).collect();
    Statement::DescribeGraph(form, tables)
}

fn degrees(catalog: &Catalog, edges: &Table, end: &End) -> Query {
    let mut scan = TableScan::new(&edges.rows, &edges.alias);
    let (vertices, pairs) = referenced(catalog, &mut scan, end);
    let mut join = Join::of([Relation::Scan(scan), Relation::Scan(vertices)]);
    pairs.iter().for_each(|(column, key)| join.require(column.clone().equals(key.clone())));
    let degree = Item::new("degree", Builtin::CountRows.of([])).always();
    let items = pairs.into_iter().map(|(_, key)| Item::new("key", key).always()).chain([degree.clone()]).collect();
    let rows = Relation::Aggregate { input: Box::new(Relation::Join(join)), items, is_keyed: true };
    Query::new(rows, vec![("degree".to_owned(), degree.read())], Subplans::default())
}
