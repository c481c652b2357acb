//! A plan from before and after each rewrite. They are kept beside the rewrites, in `src/optimize/plans`.

use pathwise::optimize::Rewrite;

use crate::support::{BANK, called};

const TREE: &str = "VERTEX TABLES (account KEY (id))
    EDGE TABLES (account AS under SOURCE KEY (id) REFERENCES account DESTINATION KEY (parent) REFERENCES account)
    TREES (chart EDGES (under) PARENT DESTINATION INDEX chart_index TRUSTED)";

/// A query that the rewrite changes, its graph, and whether the change shows only in a plan with all its columns.
fn example(rewrite: Rewrite) -> (&'static str, &'static str, bool) {
    let steps = |text| (text, BANK, false);
    let columns = |text| (text, BANK, true);
    match rewrite {
        Rewrite::NativeConditions => steps(
            "bank MATCH (a {id: 1})-[t:Transfer WHERE PREV(t.ts) < t.ts AND t.ts - PREV(t.ts) < 10]->+(b) COLUMNS (b.id)",
        ),
        Rewrite::UnusedColumns => columns("bank MATCH (a)-[t:Transfer]->(b) COLUMNS (b.owner)"),
        Rewrite::Totals => {
            steps("USE bank MATCH p = (a {id: 1})-[t:Transfer]->{1,30}(b) RETURN b.id, count(*), max(path_length(p))")
        }
        Rewrite::EndsOnly => steps("USE bank MATCH (a {id: 1})-[:Transfer]->{1,5}(b) RETURN DISTINCT b.owner"),
        Rewrite::MergedEnds => steps("USE bank MATCH (a:Account {owner: 7})-[:Transfer]->+(b) RETURN DISTINCT b.id"),
        Rewrite::Seeding => steps("bank MATCH (p:Person {name: 7})-[:Owns]->(a)-[:Transfer]->+(b) COLUMNS (b.id)"),
        Rewrite::TreeRanges => ("bank MATCH (a {id: 1})<-[:under]-+(b) COLUMNS (b.id)", TREE, false),
        Rewrite::Pruning => {
            steps("bank MATCH TRUNCATING Transfer (ts DESC) = 5 (a {id: 1})-[:Transfer]->{1,3}(b) COLUMNS (b.id)")
        }
        Rewrite::RepeatedLookups => {
            steps("bank MATCH (a:Account {owner: 7})-[:Transfer]->+(b) COLUMNS (a.id, b.id AS reached)")
        }
        Rewrite::FarLookups => {
            steps("bank MATCH (a:Account {id: 1})-[:Transfer]->()-[:Transfer]->(b WHERE b.owner > 2) COLUMNS (b.id)")
        }
        Rewrite::SingleUseSubplans => columns("USE bank MATCH (a:Account) RETURN a.id AS n NEXT RETURN n + 1 AS next"),
        Rewrite::Snapshots => steps(
            "pgq.bank MATCH (p:Person {name: 7})-[:Owns]->(a)-[t:Transfer WHERE t.amount > 5]->(b)-[:Transfer]->+(c) COLUMNS (c.owner)",
        ),
        Rewrite::ImpliedNullTests => {
            columns("bank MATCH (a:Account {id: 1})-[:Transfer]->(b WHERE b.owner > 2) COLUMNS (b.owner)")
        }
        Rewrite::MergedProjections => columns("USE bank MATCH (a:Account) LET n = a.id + 1 FILTER n > 2 RETURN n"),
    }
}

#[test]
fn each_changes_its_example() {
    for (name, rewrite) in Rewrite::NAMED {
        let (text, graph, shows_columns) = example(rewrite);
        let plan = |without| {
            let detail = shows_columns.then_some(("detail", "true"));
            let arguments: Vec<_> = [("text", text), ("without", without)].into_iter().chain(detail).collect();
            let sql = called("pgq.explain", &arguments, graph).unwrap();
            sql["SELECT '".len()..sql.rfind("' AS ").unwrap()].replace("''", "'")
        };
        let (before, after) = (plan(name), plan(""));
        assert_ne!(before, after, "{name}");
        insta::with_settings!(
            {snapshot_path => "../../src/optimize/plans", prepend_module_to_snapshot => false, omit_expression => true},
            { insta::assert_snapshot!(name, format!("{text}\n\n-- before\n{before}\n\n-- after\n{after}")) }
        );
    }
}
