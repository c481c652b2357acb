//! Drops the edge tables that a query cannot read from a graph's definition.
//!
//! DuckDB binds each table of the definition to show us its types, which on a schema of 18 tables costs
//! more than a short query itself. If every edge pattern asks for labels by name, a table with none of the
//! text's words as a label matches nothing. Vertex tables stay, since few patterns label every node.

use std::collections::BTreeSet;

use crate::syntax::Label;
use crate::syntax::definition::{Definition, ElementTable};
use crate::syntax::pattern::Factor;
use crate::syntax::query::Query;

pub fn drop_unread_tables(definition: &mut Definition, query: &Query) {
    let declared: BTreeSet<_> = definition.edges.iter().flat_map(labels).collect();
    let is_labelled = query.matches().is_some_and(|all| {
        let mut factors =
            all.iter().flat_map(|clause| &clause.paths).flat_map(|path| path.body.branches.iter().flatten());
        // A limit with no label ranks by the properties of any table.
        all.iter().flat_map(|clause| &clause.truncations).all(|limit| limit.label.is_some())
            && factors.all(|factor| names_its_labels(factor, &declared))
    });
    // A vertex table with no KEY takes one from the edges that refer to it.
    if !is_labelled || definition.vertices.iter().any(|table| table.key.is_empty()) {
        return;
    }
    let mut wanted: BTreeSet<_> = query.words().filter(|word| declared.contains(word)).collect();
    // A tree's index may serve a pattern that knows the same tables by other labels.
    let trees = definition.trees.iter().filter(|tree| tree.index.is_some());
    wanted.extend(trees.flat_map(|tree| &tree.labels).map(|label| label.key()));
    definition.edges.retain(|table| labels(table).any(|label| wanted.contains(&label)));
}

fn labels(table: &ElementTable) -> impl Iterator<Item = String> {
    let written = table.labels.iter().map(|(label, _)| label.as_ref().map_or(&table.alias, |label| &label.text));
    let by_bits = table.sublabels.iter().flat_map(|(_, labels)| labels).map(|label| &label.text);
    written.chain(by_bits).map(|label| label.to_ascii_lowercase())
}

/// A label that is not `declared` is an error, whose message lists all that are.
fn names_its_labels(factor: &Factor, declared: &BTreeSet<String>) -> bool {
    fn is_positive(label: &Label, declared: &BTreeSet<String>) -> bool {
        match label {
            Label::Named(name) => declared.contains(&name.key()),
            Label::All(parts) | Label::OneOf(parts) => parts.iter().all(|part| is_positive(part, declared)),
            Label::Any | Label::Not(_) => false,
        }
    }
    match factor {
        Factor::Node(_) => true,
        Factor::Edge(_, edge) => edge.label.as_ref().is_some_and(|label| is_positive(label, declared)),
        Factor::Group(group) => group.branches.iter().flatten().all(|inner| names_its_labels(inner, declared)),
        Factor::Repeat(body, _) | Factor::Optional(body, _) => names_its_labels(body, declared),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::definition;

    #[test]
    fn only_tables_that_cannot_match_are_dropped() {
        let ends = "SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v";
        let edges =
            format!("EDGE TABLES (x {ends}, y {ends} LABEL Road LABEL Toll, z {ends} LABEL Road IN kind (Lane))");
        for (key, text, kept) in [
            ("KEY (id)", "g MATCH (a)-[:X]->+(b)", "x"),
            ("KEY (id)", "g MATCH (a)-[:road]->(b)", "yz"),
            ("KEY (id)", "g MATCH (a)-[e:x|Lane]->(b)", "xz"),
            ("KEY (id)", "g MATCH (a)-[e:x]->(b) WHERE e IS NOT LABELED Toll", "xy"),
            ("KEY (id)", "g MATCH (a)", ""),
            ("KEY (id)", "USE g MATCH (a) CALL { MATCH (a)-[:Toll]->(b) RETURN b } RETURN b", "y"),
            ("KEY (id)", "FROM GRAPH_TABLE (g MATCH ()-[:x]->()), GRAPH_TABLE (g MATCH ()->())", "xyz"),
            ("KEY (id)", "g MATCH (a)-[:!x]->(b)", "xyz"),
            ("KEY (id)", "g MATCH (a)-[:Rood]->(b)", "xyz"),
            ("KEY (id)", "g MATCH (a) ((m)-[:x]->() | (m)->())? (b)", "xyz"),
            ("KEY (id)", "g MATCH TRUNCATING = 1 (a)-[:Toll]->(b)", "xyz"),
            ("KEY (id)", "g MATCH (a)-[:x]->(b) ONE ROW PER STEP (u, e, w)", "xyz"),
            ("KEY (id)", "USE g MATCH (a) FILTER EXISTS { (a)->() } RETURN a", "xyz"),
            ("", "g MATCH (a)-[:x]->(b)", "xyz"),
        ] {
            let mut graph = definition::parse(&format!("VERTEX TABLES (v {key}) {edges}")).unwrap();
            drop_unread_tables(&mut graph, &Query::parse(text, None, None).unwrap());
            assert_eq!(graph.edges.iter().map(|table| table.alias.as_str()).collect::<String>(), kept, "{text}");
        }
    }
}
