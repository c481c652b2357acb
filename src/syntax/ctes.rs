//! Finds the CTEs of an SQL query, and writes again those that some text needs.

use super::cursor::Cursor;
use super::tokens::{Token, graph_table_call, source, suffixes};

/// `name (columns) AS MATERIALIZED (query)`
pub struct Cte<'a> {
    pub tokens: &'a [Token],
    is_recursive: bool,
}

/// Those of the first `WITH` among the tokens, not counting any in brackets.
pub fn find(tokens: &[Token]) -> Vec<Cte<'_>> {
    let mut cursor = Cursor::over(&tokens[tokens.iter().position(|word| word.is("WITH")).unwrap_or(tokens.len())..]);
    let (mut found, is_recursive) = (Vec::new(), cursor.at("WITH RECURSIVE"));
    while cursor.eat_any(&["WITH RECURSIVE", "WITH", ","]) {
        let start = cursor.rest;
        cursor.eat_name();
        cursor.group("(");
        if cursor.eat("USING KEY") {
            cursor.group("(");
        }
        if !cursor.eat_any(&["AS MATERIALIZED", "AS NOT MATERIALIZED", "AS"]) || cursor.group("(").is_none() {
            break;
        }
        found.push(Cte { tokens: &start[..start.len() - cursor.rest.len()], is_recursive });
    }
    found
}

/// The name of each CTE at any depth, as often as it is defined.
pub fn names(tokens: &[Token]) -> Vec<Token> {
    let starts = suffixes(tokens).into_iter().filter(|rest| rest[0].is("WITH"));
    starts.flat_map(find).map(|cte| cte.tokens[0].clone()).collect()
}

/// Whether `[WITH ...] FROM ...` is plain SQL that means the same outside the statement whose CTEs have these names.
pub fn stands_alone(tokens: &[Token], outer_names: &[Token]) -> bool {
    let count = |all: &[Token], name: &Token| all.iter().filter(|other| other.key() == name.key()).count();
    let own = names(tokens);
    outer_names.iter().all(|name| !mentions(tokens, name) || count(&own, name) == count(outer_names, name))
        && suffixes(tokens).into_iter().all(|rest| graph_table_call(rest).is_none())
}

fn mentions(tokens: &[Token], name: &Token) -> bool {
    suffixes(tokens).into_iter().any(|rest| rest[0].is_name() && rest[0].key() == name.key())
}

/// `WITH ... `, with each of the CTEs that `readers` need, or nothing. A later CTE hides an earlier one of its name.
pub fn copies<'a>(ctes: &[&Cte<'a>], mut readers: Vec<&'a [Token]>) -> String {
    let mut needed: Vec<&Cte> = Vec::new();
    for cte in ctes.iter().rev() {
        let name = &cte.tokens[0];
        // A copy of `WITH t AS (FROM t)` would read the CTE, where that read the table.
        let can_copy = (cte.is_recursive || !mentions(&cte.tokens[1..], name))
            && needed.iter().all(|later| later.tokens[0].key() != name.key());
        if can_copy && readers.iter().any(|tokens| mentions(tokens, name)) {
            readers.push(cte.tokens);
            needed.insert(0, cte);
        }
    }
    let keyword = if needed.iter().any(|cte| cte.is_recursive) { "WITH RECURSIVE" } else { "WITH" };
    let texts: Vec<_> = needed.iter().map(|cte| source(cte.tokens)).collect();
    if texts.is_empty() { String::new() } else { format!("{keyword} {} ", texts.join(", ")) }
}
