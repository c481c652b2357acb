//! Parses the inside of `GRAPH_TABLE (...)`.

use super::cursor::Cursor;
use super::items::{Item, item};
use super::pattern::{Match, match_clause};
use super::tokens::Token;
use crate::error::Result;
use crate::names::RelationName;

#[derive(Clone, Debug)]
pub struct GraphTable {
    pub graph: RelationName,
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
    cursor.expect("MATCH")?;
    let clause = match_clause(&mut cursor, &["COLUMNS", "ONE ROW", "RETURN"])?;
    let rows = if cursor.eat("ONE ROW PER") { rows_per(&mut cursor)? } else { None };
    if cursor.at("RETURN") {
        return Err(cursor.span().error("GRAPH_TABLE has no RETURN; write COLUMNS (...), or use pgq.gql"));
    }
    let columns = if cursor.eat("COLUMNS") { cursor.bracketed(|cursor| item(cursor, &[]))? } else { Vec::new() };
    cursor.eat(";");
    cursor.end(if columns.is_empty() { "WHERE or COLUMNS" } else { "nothing after the columns" })?;
    Ok(GraphTable { graph, clause, rows, columns })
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
