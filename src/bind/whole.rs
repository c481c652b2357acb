//! A question about the whole of one part of a graph: the vertices of a label, and the edges of another between them.

use super::catalog::{Catalog, Kind, Table, Tables};
use super::element::{end_checks, referenced};
use crate::error::{Result, refuse};
use crate::plan::{
    Analysis, Feed, Field, Join, NodeOutput, Operation, Operator, Output, Query, Relation, Role, Scalar, SearchNode,
    Subplans, TableScan,
};
use crate::syntax::{self, Label, Span, Token};

fn labelled(catalog: &Catalog, name: &str, kind: Kind) -> Result<Tables> {
    let label = Token { kind: syntax::Kind::Quoted, text: name.to_owned(), span: Span::default() };
    catalog.labelled(&Label::Named(label), kind)
}

/// The test that a row has a label, unless all the table's do.
fn has_label(table: &Table, scan: &mut TableScan, name: &str) -> Option<Scalar> {
    let (bits, bit) = table.label(name)?.bit.as_ref()?;
    Some(Operator::Bit(*bit).of([scan.named(bits, None)]))
}

/// Gives each vertex's key under its own name, and one more column.
pub fn bind(
    catalog: &Catalog,
    [vertex_label, edge_label]: [&str; 2],
    analysis: Analysis,
    (name, output): (&str, NodeOutput),
) -> Result<Query> {
    let vertex_tables = labelled(catalog, vertex_label, Kind::Vertex)?;
    let (Some(vertices), Some(key)) = (catalog.only_table(&vertex_tables), catalog.single_key(&vertex_tables)) else {
        refuse!(
            "the label {vertex_label} must be that of one vertex table, with a key of one column; else give \
             pgq.pagerank, pgq.components or pgq.triangles a view of the edges"
        )
    };
    // Its key, and the tests that it is one of the vertices.
    let vertex = |scan: &mut TableScan| {
        let key = scan.named(&key.name, Some(key.data_type.clone()));
        (key.clone(), [key.is_not_null()].into_iter().chain(has_label(vertices, scan, vertex_label)))
    };
    let (mut feeds, mut checks) = (Vec::new(), Vec::new());
    for index in labelled(catalog, edge_label, Kind::Edge)? {
        let edges = &catalog.tables[index];
        if !edges.ends.iter().all(|end| vertex_tables.contains(&end.table)) {
            continue;
        }
        let (mut scan, mut join, mut keys) = (TableScan::new(&edges.rows, &edges.alias), Join::default(), Vec::new());
        for end in &edges.ends {
            let (mut far, pairs) = referenced(catalog, &mut scan, end);
            let (key, tests) = vertex(&mut far);
            join.add(Relation::Scan(far));
            pairs.into_iter().map(|(column, key)| column.equals(key)).chain(tests).for_each(|test| join.require(test));
            keys.push(key);
        }
        has_label(edges, &mut scan, edge_label).into_iter().for_each(|test| join.require(test));
        join.add(Relation::Scan(scan));
        let fields = [Field::Src, Field::Dst].into_iter().zip(keys).collect();
        feeds.push(Feed { role: Role::Edge, relation: Relation::Join(join), fields });
        checks.extend(end_checks(catalog, index));
    }
    if feeds.is_empty() {
        refuse!("no edge table with the label {edge_label} has the vertices of {vertex_label} at both of its ends");
    }
    let mut scan = TableScan::new(&vertices.rows, &vertices.alias);
    let (node, tests) = vertex(&mut scan);
    feeds.push(Feed {
        role: Role::Node,
        relation: Relation::Scan(scan).filter(tests),
        fields: [(Field::Src, node)].into(),
    });
    let mut node = SearchNode::new(Operation::Whole(analysis), feeds);
    let columns = [(key.name.as_str(), NodeOutput::Key), (name, output)]
        .map(|(name, output)| (name.to_owned(), Scalar::Column(node.output(name, Output::Node(output)))));
    let mut query = Query::new(Relation::Search(Box::new(node)), columns.into(), Subplans::default());
    checks.into_iter().for_each(|check| query.add_check(check));
    Ok(query)
}
