//! Parses the inside of `GRAPH_TABLE (...)`, and finds such calls in a SELECT.

use super::pattern::{Match, match_clause};
use super::{Cursor, Item, RelationName, Token};
use crate::error::Result;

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
    let columns = if cursor.eat("COLUMNS") { cursor.bracketed(|cursor| cursor.item(&[]))? } else { Vec::new() };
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

/// If the tokens start with `GRAPH_TABLE (...)` or `GRAPH TABLE (...)`: how many they are, and the parentheses.
pub fn call(tokens: &[Token]) -> Option<(usize, &Token)> {
    let words = if tokens.first()?.is("GRAPH_TABLE") { 1 } else { 2 };
    // `pgq.graph_table('...')`, which takes a string, is no such call.
    let is_pattern = |inner: &[Token]| inner.first().is_some_and(|first| first.is_name());
    let group = tokens.get(words).filter(|group| group.inside("(").is_some_and(is_pattern))?;
    (words == 1 || (tokens[0].is("GRAPH") && tokens[1].is("TABLE"))).then_some((words + 1, group))
}
