//! Parses the inside of `GRAPH_TABLE (...)`.

use super::cursor::Cursor;
use super::gql::{self, Clause, Ending};
use super::items::{Item, item};
use super::pattern::{Match, match_clause};
use super::tokens::Token;
use crate::error::Result;
use crate::names::RelationName;

#[derive(Clone, Debug)]
pub struct GraphTable {
    pub graph: RelationName,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub enum Body {
    Match(Box<MatchWithColumns>),
    /// Google's form, which ends in `RETURN`.
    Gql(Vec<Clause>),
}

#[derive(Clone, Debug)]
pub struct MatchWithColumns {
    pub clause: Match,
    pub rows: Option<RowsPer>,
    /// Empty for all properties.
    pub columns: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct RowsPer {
    /// A vertex, or a step's vertex, edge and vertex.
    pub variables: Vec<Token>,
    pub path: Option<Token>,
}

/// `bank MATCH (a)->(b) WHERE a.id = 1 ONE ROW PER MATCH COLUMNS (b.id)`
pub fn parse(group: &Token) -> Result<GraphTable> {
    let mut cursor = Cursor::inside(group);
    if cursor.at("MATCH") && !cursor.at("MATCH MATCH") {
        return Err(cursor.expected("the graph's name first"));
    }
    let (graph, _) = cursor.relation("the graph's name")?;
    cursor.eat(",");
    if has_return(cursor.rest) {
        return Ok(GraphTable { graph, body: Body::Gql(gql::query(cursor, Ending::Return)?) });
    }
    cursor.expect("MATCH")?;
    let clause = match_clause(&mut cursor, &["COLUMNS", "ONE ROW", "RETURN"])?;
    let rows = if cursor.eat("ONE ROW PER") { rows_per(&mut cursor)? } else { None };
    if cursor.at("RETURN") {
        return Err(cursor.span().error("RETURN cannot go with ONE ROW PER or COLUMNS; write only COLUMNS (...)"));
    }
    let columns = if cursor.eat("COLUMNS") { cursor.bracketed(|cursor| item(cursor, &[]))? } else { Vec::new() };
    if cursor.at("EXPORT") {
        return Err(cursor
            .span()
            .error("a GRAPH_TABLE gives only its columns; name each one that you need in COLUMNS"));
    }
    cursor.eat(";");
    cursor.end(if columns.is_empty() { "WHERE or COLUMNS" } else { "nothing after the columns" })?;
    Ok(GraphTable { graph, body: Body::Match(Box::new(MatchWithColumns { clause, rows, columns })) })
}

fn has_return(tokens: &[Token]) -> bool {
    let has = |word: &str, is_next: fn(&Token) -> bool| {
        (1..tokens.len())
            .any(|next| tokens[next - 1].is(word) && is_next(&tokens[next]) && (next < 2 || !tokens[next - 2].is(".")))
    };
    has("RETURN", |next| !next.is("."))
        && !has("COLUMNS", |next| next.inside("(").is_some())
        && !has("ONE", |next| next.is("ROW"))
}

/// `MATCH`, `VERTEX (v)`, `STEP (v1, e, v2) IN (p)`
fn rows_per(cursor: &mut Cursor) -> Result<Option<RowsPer>> {
    let count = cursor.choose(&[("MATCH", 0), ("VERTEX", 1), ("NODE", 1), ("STEP", 3)]);
    let count @ 1.. = count.ok_or_else(|| cursor.expected("MATCH, VERTEX or STEP"))? else { return Ok(None) };
    let (span, variables) = (cursor.span(), cursor.bracketed(|cursor| cursor.name("a variable"))?);
    if variables.len() != count {
        return Err(span.error("write ONE ROW PER VERTEX (v) or ONE ROW PER STEP (v1, e, v2)"));
    }
    let mut path = None;
    if cursor.eat("IN") {
        let mut inner = cursor.group("(").ok_or_else(|| cursor.expected("a path variable in parentheses"))?;
        path = Some(inner.name("a path variable")?);
        inner.end("only one path")?;
    }
    Ok(Some(RowsPer { variables, path }))
}
