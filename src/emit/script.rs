//! Writes a script in the standard's own words as statements that DuckDB can parse.

use std::collections::BTreeSet;

use super::quote::{self, qualified_name, string};
use crate::syntax::query::places;
use crate::syntax::script::Statement;
use crate::syntax::{Kind, Token, expr, graph_table};

pub fn script(statements: &[Statement]) -> String {
    statements.iter().map(|own| format!("{};", statement(own))).collect::<Vec<_>>().join("\n")
}

fn statement(statement: &Statement) -> String {
    let word = |is_there: &bool, word| if *is_there { word } else { "" };
    match statement {
        Statement::CreateGraph { replaces, is_temporary, if_absent, name, definition } => format!(
            "CREATE {}{}MACRO {}{}() AS pgq.property_graph({})",
            word(replaces, "OR REPLACE "),
            word(is_temporary, "TEMP "),
            word(if_absent, "IF NOT EXISTS "),
            qualified_name(name),
            string(expr::span(definition).text())
        ),
        Statement::DropGraph { if_present, name } => {
            format!("DROP MACRO {}{}", word(if_present, "IF EXISTS "), qualified_name(name))
        }
        Statement::Gql(tokens) => format!("FROM {}", call("gql", tokens)),
        Statement::Select(tokens) => format!("FROM {}", call("query", tokens)),
        Statement::Other(tokens) if !expr::contains(tokens, &|rest| bare_call(rest, 0).is_some()) => {
            expr::span(tokens).text().to_owned()
        }
        Statement::Other(tokens) => {
            let mut replace = |all: &[Token], place| {
                Ok::<_, ()>(bare_call(all, place).map(|(count, inside)| (call("graph_table", inside), count)))
            };
            quote::tokens(tokens, &mut replace).unwrap_or_default()
        }
    }
}

/// How many tokens `GRAPH_TABLE (...)` has at a place, and its inside.
fn bare_call(tokens: &[Token], place: usize) -> Option<(usize, &[Token])> {
    graph_table::call(&tokens[place..]).and_then(|(count, group)| Some((count, group.children()?)))
}

/// Each `$name` in the text becomes a parameter of the statement.
fn call(function: &str, tokens: &[Token]) -> String {
    let parameters =
        places(tokens).into_iter().map(|(all, place)| &all[place]).filter(|own| own.kind == Kind::Parameter);
    let names: BTreeSet<_> = parameters.map(Token::key).collect();
    let fields: Vec<_> = names.iter().map(|name| format!("{}: ${name}", string(name))).collect();
    let params = if fields.is_empty() { String::new() } else { format!(", params := {{{}}}", fields.join(", ")) };
    format!("pgq.{function}({}{params})", string(expr::span(tokens).text()))
}
