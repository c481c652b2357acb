//! Snapshots of the compiler's SQL and errors, and arbitrary text for its parsers.

mod layers;
mod rewrites;
mod support;

use pathwise::error::Error;
use proptest::prelude::*;
use support::{BANK, compiled};

fn shown(patterns: &[&str]) -> String {
    let outcome = |text| {
        compiled("pgq.graph_table", &format!("bank MATCH {text}"), BANK).unwrap_or_else(|error| error.to_string())
    };
    patterns.iter().map(|text| format!("-- {text}\n{}\n\n", outcome(text))).collect()
}

#[test]
fn plans() {
    let text = shown(&[
        "(p:Person {id: 1})-[:Owns]->(a)-[t]->(b) COLUMNS (t.amount)",
        "(a {id: 42})-[t:Transfer WHERE t.ts > PREV(t.ts)]->+(b) COLUMNS (b.owner)",
        "p = ANY SHORTEST (a)-[:Transfer]->{1,2}(b {id: 7}) COLUMNS (vertices(p))",
    ]);
    insta::with_settings!({filters => [(r"([,<]) \d{12,}\)", "$1 TOKEN)")]}, { insta::assert_snapshot!(text) });
}

#[test]
fn errors() {
    insta::assert_snapshot!(shown(&[
        "(a:Acount) COLUMNS (a.id)",
        "(a:Transfer) COLUMNS (a.id)",
        "(a:Account)\n  WHERE a.ownr = 1\n  COLUMNS (a.id)",
        "(sender)->(b) COLUMNS (sendr.id)",
        "(a)-[:Transfer*1..3]->(b)",
        "(a)-->(b)",
        "(a)<--(b)",
        "(a) ONE ROW PER MATCH RETURN a.id",
        "(a) COLUMS (a.id)",
        "p = shortestPath((a)->+(b))",
        "(a)-[t->(b)",
        "(a)-[a]->(b)",
        "r = ANY SHORTEST (r)->+(b)",
        "(a)-[t]->+(b)-[t]->(c)",
        "(a)-[t]->+(b) COLUMNS (SUM(t.amount))",
        "((a)){2}",
        "(a)(->*)+(b)",
        "(->)*",
        "(a)->{3,2}(b)",
        "(a)->{$n}(b)",
        "(a)->{1,9000}->{1,9000}(b)",
        "(a)-[t WHERE t.ts > PREV(t.ts)]->(b)",
        "ANY CHEAPEST (a)->+(b)",
        "ANY SHORTEST (a)->+(m)->+(b), (m)->(c)",
        "DIFFERENT EDGES ANY (a)->+(b), (c)->(d)",
        "ANY (a)->+(b) KEEP TRAIL",
        "DIFFERENT EDGES SIMPLE (a)(-(x))+(b) WHERE ALL_DIFFERENT(x.id)",
        "ANY SHORTEST ((a)-[t]->+(b) WHERE SUM(t.amount) > 5)",
        "(a)-[t]->?(b) WHERE SAME(t, t)",
    ]));
}

#[test]
fn limits() {
    let nested = format!("{}(a)->(b){} COLUMNS (1)", "(".repeat(127), "){1}".repeat(127));
    let long = format!("(a){}", "->()".repeat(10_000));
    for (text, reason) in [("(".repeat(129), "128 levels"), (" ".repeat(1 << 20), "1 MiB"), (long, "1000 elements")] {
        assert!(shown(&[&text]).contains(reason), "{reason}");
    }
    assert!(shown(&[&nested]).contains("SELECT"));
}

const WORDS: &str = "( ) ( ) (a) (b:Account) () -> <- - -[t]-> -[:Transfer]- -[t|WHERE|t.ts>PREV(t.ts)]-> [ ] + * ? {1,2} {0,0} \
    (->) ((x)-[e]->(y)) , | |+| p= ANY ALL SHORTEST CHEAPEST TRAIL SIMPLE 2 WHERE a.id t.ts a t p = < AND NOT . : $x ' \" é \
    COLUMNS (a.id) (SUM(t.ts)) (vertices(p)) () SUM count ALL_DIFFERENT (t.ts) PREV IS LABELED KEEP TRUNCATING MATCH OPTIONAL \
    RETURN DISTINCT NEXT LET FOR IN FILTER CALL EXISTS { } UNION ORDER BY LIMIT AS KEY LABEL ONE|ROW|PER|VERTEX|(v)";

fn soup() -> impl Strategy<Value = String> {
    let words: Vec<_> =
        WORDS.split(' ').map(|word| if word.len() > 3 { word.replace('|', " ") } else { word.to_owned() }).collect();
    prop::collection::vec(prop::sample::select(words), 0..7).prop_map(|words| words.join(" "))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1_500, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_compiles_or_is_refused(soup in prop_oneof![9 => soup(), 1 => "\\PC{0,30}"], cut in 0..BANK.len()) {
        let outcomes = [
            compiled("pgq.graph_table", &format!("bank MATCH (a) {soup}"), BANK),
            compiled("pgq.graph_table", &format!("bank MATCH p = (a)-[t]->{{1,2}}(b) COLUMNS ({soup})"), BANK),
            compiled("pgq.gql", &format!("USE bank MATCH (a) {soup} RETURN a"), BANK),
            compiled("pgq.query", &soup, BANK),
            compiled("pgq.graph_table", "bank MATCH (a)", &format!("{} {soup} {}", &BANK[..cut], &BANK[cut..])),
        ];
        for outcome in outcomes {
            prop_assert!(!matches!(outcome, Err(Error::Bug(_))), "{outcome:?}");
        }
    }
}
