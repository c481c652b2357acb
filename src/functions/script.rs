//! Writes a script in the standard's own words as statements that DuckDB can parse, each a call of a macro of ours.

use std::collections::BTreeSet;
use std::convert::Infallible;

use super::spelling::check_argument_names;
use crate::bind::catalog::Catalog;
use crate::bind::written::{Template, add_replaced};
use crate::emit::quote::{F, name, qualified_name, string};
use crate::emit::verbatim;
use crate::error::Result;
use crate::plan::Meaning;
use crate::syntax::script::{Statement, statements};
use crate::syntax::{Kind, Token, graph_table_call, suffixes, tokenise};

pub fn script(text: &str) -> Result<String> {
    let whole = tokenise("the text", text)?;
    check_argument_names(whole.children().unwrap_or_default())?;
    Ok(statements(&whole)?.iter().map(|parsed| Ok(statement(parsed)? + ";")).collect::<Result<Vec<_>>>()?.join("\n"))
}

fn source(tokens: &[Token]) -> String {
    tokens[0].span.to(&tokens[tokens.len() - 1].span).text().to_owned()
}

fn statement(statement: &Statement) -> Result<String> {
    let word = |is_there: &bool, word| if *is_there { word } else { "" };
    Ok(match statement {
        Statement::CreateGraph { replaces, is_temporary, if_absent, name, tokens, definition } => {
            // Its faults show now, not in the first query.
            Catalog::check(definition)?;
            format!(
                "CREATE {}{}MACRO {}{}() AS pgq.property_graph({})",
                word(replaces, "OR REPLACE "),
                word(is_temporary, "TEMP "),
                word(if_absent, "IF NOT EXISTS "),
                qualified_name(name),
                string(&source(tokens))
            )
        }
        Statement::DropGraph { if_present, name } => {
            format!("DROP MACRO {}{}", word(if_present, "IF EXISTS "), qualified_name(name))
        }
        Statement::Gql(tokens) => format!("FROM {}", call("gql", tokens)),
        Statement::Select(tokens) => format!("FROM {}", call("query", tokens)),
        Statement::Other(tokens) if suffixes(tokens).into_iter().all(|rest| graph_table_call(rest).is_none()) => {
            source(tokens)
        }
        Statement::Other(tokens) => {
            let replaced = |(count, inside): (usize, &Token)| {
                (
                    Template::default()
                        .words(&call("graph_table", inside.children().unwrap_or_default()))
                        .atom(Meaning::Unknown),
                    count,
                )
            };
            let mut text = Template::default();
            let Ok(()) =
                add_replaced(&mut text, tokens, &mut |rest| Ok::<_, Infallible>(graph_table_call(rest).map(replaced)));
            verbatim(&text.phrase(Meaning::Unknown))?
        }
    })
}

/// Each `$name` in the text becomes a parameter of the statement.
fn call(function: &str, tokens: &[Token]) -> String {
    let parameters = suffixes(tokens).into_iter().map(|rest| &rest[0]).filter(|token| token.kind == Kind::Parameter);
    let parameters: BTreeSet<_> = parameters.map(Token::key).collect();
    let fields: Vec<_> = parameters.iter().map(|parameter| format!("{} := ${parameter}", name(parameter))).collect();
    let params =
        if fields.is_empty() { String::new() } else { format!(", params := {F}struct_pack({})", fields.join(", ")) };
    format!("pgq.{function}({}{params})", string(&source(tokens)))
}
