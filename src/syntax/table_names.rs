//! Finds the names by which some SQL knows its tables.

use super::tokens::{Token, graph_table_call};

/// What ends the list of a `FROM`.
const LATER_CLAUSES: [&str; 13] = [
    "SELECT",
    "WHERE",
    "GROUP",
    "HAVING",
    "WINDOW",
    "QUALIFY",
    "ORDER",
    "LIMIT",
    "OFFSET",
    "UNION",
    "INTERSECT",
    "EXCEPT",
    "SET",
];

/// In lower case, at any depth, but outside any `GRAPH_TABLE`. The keywords of joins are among them.
pub fn table_names(tokens: &[Token]) -> Vec<String> {
    let mut found = Vec::new();
    add_names(tokens, false, &mut found);
    found
}

/// Those of a join in parentheses, which the query around it knows too.
pub fn joined_names(group: &Token) -> Vec<String> {
    let (mut found, inner) = (Vec::new(), group.inside("(").unwrap_or_default());
    if inner.iter().any(|word| word.is("JOIN")) && !inner[0].is_any(&["SELECT", "FROM", "WITH"]) {
        add_names(inner, true, &mut found);
    }
    found
}

fn add_names(tokens: &[Token], mut is_in_from: bool, found: &mut Vec<String>) {
    let (mut is_in_condition, mut index) = (false, 0);
    while let Some(token) = tokens.get(index) {
        let is_after = |words: &[&str]| index > 0 && tokens[index - 1].is_any(words);
        let is_table = is_in_from && !is_in_condition;
        if let Some((count, _)) = graph_table_call(&tokens[index..]) {
            index += count;
            continue;
        } else if let Some(inner) = token.children() {
            add_names(inner, is_table && (index == 0 || is_after(&["FROM", "JOIN", ","])), found);
        } else if token.is_any(&["FROM", "JOIN"]) && !is_after(&["DISTINCT"]) {
            (is_in_from, is_in_condition) = (true, false);
        } else if token.is_any(&LATER_CLAUSES) {
            is_in_from = false;
        } else if token.is_any(&["ON", ","]) {
            is_in_condition = token.is("ON");
        } else if is_table && token.is_name() && !tokens.get(index + 1).is_some_and(|next| next.is(".")) {
            found.push(token.key());
        }
        index += 1;
    }
}
