//! SQL about whole graphs: fetching their definitions, showing their tables' types, and checking their rows.

use std::collections::BTreeSet;

use super::pattern::end_key;
use super::quote::{json, name, qualified_name, string, verbatim};
use super::relation::relation;
use super::seeds::ARGUMENTS;
use super::trees::Forest;
use super::{Probe, conjunction, internal, printed};
use crate::plan::catalog::{Catalog, Table, computed, qualified};
use crate::plan::{Arguments, Located, Relation};
use crate::syntax::RelationName;
use crate::syntax::definition::Definition;

/// A graph is a macro of the user's, so only DuckDB can read it. This has it call the compiler again with the texts.
pub fn fetch_definitions(function: &str, arguments: &Arguments, graphs: &[RelationName]) -> String {
    let calls: Vec<_> = graphs
        .iter()
        .enumerate()
        .map(|(place, graph)| format!(", 'graph{place}': {}()", qualified_name(graph)))
        .collect();
    format!(
        "FROM system.main.query({}({}, {{'{}': {}{}}}))",
        internal::COMPILE,
        string(function),
        internal::EARLIER,
        json(arguments),
        calls.concat()
    )
}

/// Shows `params` if the call has it, and for table t of graph g its row as `g.t` and its computed properties as `g.t+`.
pub fn graph_probe(graphs: &[(RelationName, Definition)], has_parameters: bool, located: &Located) -> Probe {
    let mut probe = Probe { shown: vec![("none".to_owned(), "0".to_owned())], from: vec!["(SELECT 0)".to_owned()] };
    if has_parameters {
        probe.shown.push(("params".to_owned(), format!("{ARGUMENTS}.params")));
        probe.from.push(ARGUMENTS.to_owned());
    }
    for (graph, (graph_name, definition)) in graphs.iter().enumerate() {
        for (place, table) in definition.vertices.iter().chain(&definition.edges).enumerate() {
            let rows = relation(&located.relation(qualified(graph_name, &table.relation)));
            let values: Vec<_> = computed(table)
                .enumerate()
                .map(|(place, value)| format!("({}) AS c{place}", verbatim(value)))
                .collect();
            let with_values = (!values.is_empty())
                .then(|| ("+", format!("(SELECT {} FROM {rows} AS {})", values.join(", "), name(&table.alias))));
            for (suffix, from) in [("", rows.clone())].into_iter().chain(with_values) {
                let alias = format!("\"pgq:{graph}.{place}{suffix}\"");
                probe.from.push(format!("{from} AS {alias}"));
                probe.shown.push((format!("{graph}.{place}{suffix}"), alias));
            }
        }
    }
    probe
}

/// The catalog on copies of its tables' keys, and the CTEs that make them. A function of the whole graph reads
/// each table several times, and would find a stream empty, and so sound, from the second on.
pub fn with_copied_keys(catalog: &Catalog) -> (Catalog, Vec<String>) {
    let mut copies: Vec<(&Relation, BTreeSet<String>)> = Vec::new();
    let mut copied = catalog.clone();
    for (index, table) in catalog.tables.iter().enumerate() {
        let references = catalog.tables.iter().flat_map(|edges| &edges.ends).filter(|end| end.table == index);
        let columns = (table.key.iter().chain(references.flat_map(|end| &end.columns).map(|pair| &pair.1)))
            .chain(table.ends.iter().flat_map(|end| &end.columns).map(|pair| &pair.0))
            .map(|column| &column.name)
            .chain(table.labels.iter().filter_map(|label| Some(&label.1.as_ref()?.0)));
        let copy = copies.iter().position(|copy| *copy.0 == table.relation).unwrap_or_else(|| {
            copies.push((&table.relation, BTreeSet::new()));
            copies.len() - 1
        });
        copies[copy].1.extend(columns.map(|column| name(&column.to_ascii_lowercase())));
        copied.tables[index].relation = Relation::named(RelationName(vec![format!("pgq:copy{copy}")]));
    }
    let cte = |(copy, (table, columns)): (usize, (&Relation, BTreeSet<String>))| {
        let columns = ["0 AS \"pgq:none\"".to_owned()].into_iter().chain(columns).collect::<Vec<_>>().join(", ");
        format!("\"pgq:copy{copy}\" AS MATERIALIZED (SELECT {columns} FROM {})", relation(table))
    };
    (copied, copies.into_iter().enumerate().map(cte).collect())
}

fn key_columns(table: &Table, alias: &str) -> Vec<String> {
    table.key.iter().map(|own| format!("{alias}.{}", name(&own.name))).collect()
}

fn as_text(columns: &[String]) -> String {
    let texts: Vec<_> = columns.iter().map(|own| printed(own)).collect();
    texts.join(" || ', ' || ")
}

/// A row of `check_graph`, if `rows` has any. It selects `example` and `weight`.
fn problem(table: &str, problem: &str, rows: &str) -> String {
    format!(
        "(SELECT {} AS \"element_table\", {} AS \"problem\", CAST(sum(weight) AS BIGINT) AS \"rows\", min(example) AS \"example\"\n  FROM ({rows}) HAVING count(*) > 0)",
        string(table),
        string(problem)
    )
}

/// The queries whose union is `check_graph`.
pub fn checks(catalog: &Catalog) -> Vec<String> {
    let mut all = vec![problem("", "", "SELECT '' AS example, 0 AS weight WHERE false")];
    for table in &catalog.tables {
        let alias = name(&table.alias);
        let (key, from) = (key_columns(table, &alias), format!("FROM {} AS {alias}", relation(&table.relation)));
        if !key.is_empty() {
            let (example, is_whole) =
                (as_text(&key), conjunction(&key.iter().map(|own| format!("{own} IS NOT NULL")).collect::<Vec<_>>()));
            let repeated = format!(
                "SELECT {example} AS example, count(*) AS weight {from} WHERE {is_whole} GROUP BY {} HAVING count(*) > 1",
                key.join(", ")
            );
            all.push(problem(&table.alias, "duplicate_key", &repeated));
            all.push(problem(
                &table.alias,
                "null_key",
                &format!("SELECT {example} AS example, 1 AS weight {from} WHERE NOT ({is_whole})"),
            ));
        }
        if let [source, destination] = &table.ends[..] {
            let exists = |end: usize| {
                let vertex = &catalog.tables[table.ends[end].table];
                let pairs: Vec<_> = key_columns(vertex, "\"pgq:vertex\"")
                    .iter()
                    .zip(end_key(catalog, table, end))
                    .map(|(a, b)| format!("{a} = {b}"))
                    .collect();
                format!("EXISTS (FROM {} AS \"pgq:vertex\" WHERE {})", relation(&vertex.relation), conjunction(&pairs))
            };
            let [first, last] = [source, destination].map(|end| {
                as_text(&end.columns.iter().map(|own| format!("{alias}.{}", name(&own.0.name))).collect::<Vec<_>>())
            });
            let dangling = format!(
                "SELECT {first} || ' -> ' || {last} AS example, 1 AS weight {from} WHERE NOT ({} AND {})",
                exists(0),
                exists(1)
            );
            all.push(problem(&table.alias, "dangling_edge", &dangling));
        }
    }
    all
}

pub fn tree_checks(tree: &str, forest: &Forest) -> impl Iterator<Item = String> {
    let rows =
        forest.problems().map(|nodes| format!("SELECT CAST(node AS VARCHAR) AS example, 1 AS weight FROM ({nodes})"));
    ["two_parents", "cycle"].into_iter().zip(rows).map(move |(kind, rows)| problem(tree, kind, &rows))
}

/// Gives `find_trees` its columns, even for a graph with no edges.
pub const NO_TREES: &str = "SELECT '' AS label, '' AS parent_end, 0::BIGINT AS nodes, 0::BIGINT AS trees, 0::BIGINT AS max_size, \
                            0::BIGINT AS max_depth, 0::BIGINT AS max_fanout WHERE false";
