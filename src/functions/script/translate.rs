//! Writes each statement of a script as DuckDB's own, with calls of our macros in it.

use std::collections::BTreeSet;

use super::graph_steps::{Client, graph_steps};
use crate::bind::function_kinds::is_steady;
use crate::bind::written::{Template, add_replaced};
use crate::emit::internal::COMPILE;
use crate::emit::quote::{F, name, qualified_name, string};
use crate::emit::verbatim;
use crate::error::Result;
use crate::functions::graphs::AS_DUCKPGQ;
use crate::functions::spelling::check_argument_names;
use crate::plan::Meaning;
use crate::syntax::gql::is_whole_query;
use crate::syntax::inner_query::as_subqueries;
use crate::syntax::script::{self, Statement, labels_call, macro_parameters, summary_call};
use crate::syntax::{Kind, Token, around, graph_table_call, source, source_with, suffixes, tokenise};

/// DuckPGQ's functions of a graph and two labels, and ours for each.
const OF_LABELS: [(&str, &str); 3] = [
    ("pagerank", "graph_pagerank"),
    ("weakly_connected_component", "graph_components"),
    ("local_clustering_coefficient", "graph_clustering"),
];

/// The words that may follow a table, and are not its alias.
#[rustfmt::skip]
const AFTER_A_TABLE: &[&str] = &[
    "WHERE", "GROUP", "HAVING", "WINDOW", "QUALIFY", "ORDER", "LIMIT", "OFFSET", "SELECT", "UNION", "INTERSECT", "EXCEPT",
    "JOIN", "INNER", "LEFT", "RIGHT", "FULL", "CROSS", "NATURAL", "SEMI", "ANTI", "ON", "USING",
];

/// The argument that lists those of these names that mean DuckPGQ's. Only a client can see that the user has no
/// function of such a name.
pub const FREE_NAMES: &str = "free_names";

/// Each statement's steps share a line, since the shell drops the rest of a line after an error.
pub fn translate(text: &str, client: Client, free_names: &[String]) -> Result<String> {
    let whole = tokenise("the text", text)?;
    check_argument_names(whole.children().unwrap_or_default())?;
    let statements = script::split(&whole).map(|tokens| Ok(statement(tokens, client, free_names)? + ";"));
    Ok(statements.collect::<Result<Vec<_>>>()?.join("\n"))
}

fn statement(tokens: &[Token], client: Client, free_names: &[String]) -> Result<String> {
    Ok(match script::statement(tokens)? {
        Statement::Graph(statement) => graph_steps(&statement, &source(tokens), client)?.join("; "),
        Statement::ListGraphs => "SELECT \"name\" AS property_graph FROM pgq.graphs()".to_owned(),
        Statement::Describe(graph) => format!(
            "FROM {F}query({COMPILE}('pgq.describe_graph', {F}struct_pack(\"name\" := {}, {AS_DUCKPGQ} := true)))",
            string(&qualified_name(&graph))
        ),
        Statement::Summarize(graph) => format!("FROM pgq.summarize_graph({})", string(&qualified_name(&graph))),
        Statement::Gql => format!("FROM pgq.gql({}{})", string(&source(tokens)), params(&[tokens], &[])),
        Statement::Select | Statement::Other => match with_our_functions(tokens, free_names)? {
            same if same == source(tokens) => sql(tokens)?,
            other => sql(tokenise("the text", &other)?.children().unwrap_or_default())?,
        },
    })
}

/// With `GRAPH_TABLE` for each GQL query and inner query outside one, and our function for DuckPGQ's.
fn with_our_functions(tokens: &[Token], free_names: &[String]) -> Result<String> {
    let text = source_with(tokens, &mut |before, rest| {
        let kept = graph_table_call(rest).map(|(count, _)| count).or(rest[0].inside("{").map(|_| 1));
        if let Some(count) = kept {
            return Ok(Some((source(&rest[..count]), count)));
        } else if is_whole_query(rest) {
            return Ok(Some((format!("FROM GRAPH_TABLE ({})", source(&rest[1..])), rest.len())));
        }
        let is_table = before.last().is_some_and(|word| word.is_any(&["FROM", "JOIN", ",", "CALL"]));
        if let Some(call) = call_of_labels(before, rest, free_names).filter(|_| is_table) {
            return Ok(Some((call, 2)));
        }
        let graph = summary_call(rest).filter(|_| is_table);
        Ok(graph.map(|graph| (format!("pgq.summarize_graph({})", string(&qualified_name(&graph))), 2)))
    })?;
    if text == source(tokens) {
        as_subqueries(tokens)
    } else {
        as_subqueries(tokenise("the text", &text)?.children().unwrap_or_default())
    }
}

/// Our call in place of one of [`OF_LABELS`], if the tokens start with that.
fn call_of_labels(before: &[Token], rest: &[Token], free_names: &[String]) -> Option<String> {
    let (theirs, ours) =
        OF_LABELS.iter().find(|(name, _)| rest[0].is(name) && free_names.iter().any(|own| own == name))?;
    let (graph, labels) = labels_call(rest)?;
    // As in `WITH RECURSIVE edges AS (...), pagerank(node, rank, round) AS (...)`.
    if matches!(&rest[2..], [word, next, ..] if (word.is("AS") && next.inside("(").is_some()) || (word.is_any(&["AS", "USING"]) && next.is_any(&["NOT", "MATERIALIZED", "KEY"])))
    {
        return None;
    }
    let [vertices, edges] = labels.map(|label| string(&label));
    let call = format!("pgq.{ours}({}, {vertices}, {edges})", string(&qualified_name(&graph)));
    let has_no_alias = rest.get(2).is_none_or(|next| !next.is_name() || next.is_any(AFTER_A_TABLE));
    let is_statement = before.last().is_some_and(|word| word.is("CALL"));
    Some(if has_no_alias && !is_statement { format!("{call} AS {theirs}") } else { call })
}

fn sql(tokens: &[Token]) -> Result<String> {
    if let Statement::Select = script::statement(tokens)? {
        return Ok(format!("FROM pgq.query({}{})", string(&source(tokens)), params(&[tokens], &[])));
    } else if suffixes(tokens).into_iter().all(|rest| graph_table_call(rest).is_none()) {
        return Ok(source(tokens));
    }
    let (arounds, mut text) = (around::find(tokens, is_steady), Template::default());
    add_replaced(&mut text, tokens, &mut |rest| {
        let Some((count, inside)) = graph_table_call(rest) else { return Ok(None) };
        let around = arounds.get(&inside.span.start).map(|text| tokenise("the text", text)).transpose()?;
        let call = graph_table(inside, around.as_ref(), &macro_parameters(tokens, inside.span.start));
        Ok::<_, crate::error::Error>(Some((Template::default().words(&call).atom(Meaning::Unknown), count)))
    })?;
    verbatim(&text.phrase(Meaning::Unknown))
}

/// `parameters` are those of the macro that it stands in. DuckDB puts their values only where it can see their names.
fn graph_table(inside: &Token, around: Option<&Token>, parameters: &[&Token]) -> String {
    let texts: Vec<_> = [inside].into_iter().chain(around).filter_map(Token::children).collect();
    let is_named = |parameter: &&&Token| {
        texts.iter().flat_map(|text| suffixes(text)).any(|rest| rest[0].is_name() && rest[0].key() == parameter.key())
    };
    let fields: Vec<_> = parameters.iter().filter(is_named).map(|own| format!("{0} := {0}", name(&own.text))).collect();
    let mut more: String = texts[1..].iter().map(|text| format!(", around := {}", string(&source(text)))).collect();
    if !fields.is_empty() {
        more += &format!(", variables := {F}struct_pack({})", fields.join(", "));
    }
    let function = if more.is_empty() { "graph_table" } else { "lateral_graph_table" };
    format!("pgq.{function}({}{}{more})", string(&source(texts[0])), params(&texts, parameters))
}

/// Each `$name` in some texts becomes a parameter of the statement, unless the macro around them has one of that name.
fn params(texts: &[&[Token]], of_macro: &[&Token]) -> String {
    let tokens = texts.iter().flat_map(|text| suffixes(text)).map(|rest| &rest[0]);
    let read: BTreeSet<_> = tokens.filter(|token| token.kind == Kind::Parameter).map(Token::key).collect();
    let field = |own: &String| {
        let value = if of_macro.iter().any(|known| known.key() == *own) { name(own) } else { format!("${own}") };
        format!("{} := {value}", name(own))
    };
    let fields: Vec<_> = read.iter().map(field).collect();
    if fields.is_empty() { String::new() } else { format!(", params := {F}struct_pack({})", fields.join(", ")) }
}
