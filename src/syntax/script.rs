//! Splits a script in the standard's own words into statements, and tells which of them concern graphs.

use super::cursor::Cursor;
use super::definition::{self, Definition};
use super::tokens::{Token, graph_table_call, suffixes};
use crate::error::Result;
use crate::names::RelationName;

pub enum Statement<'a> {
    CreateGraph {
        replaces: bool,
        is_temporary: bool,
        if_absent: bool,
        name: RelationName,
        tokens: &'a [Token],
        definition: Definition,
    },
    DropGraph {
        if_present: bool,
        name: RelationName,
    },
    Gql(&'a [Token]),
    /// A query with `GRAPH_TABLE` in it.
    Select(&'a [Token]),
    /// Any other statement. One such as `INSERT` may have `GRAPH_TABLE` in it too.
    Other(&'a [Token]),
}

pub fn statements(whole: &Token) -> Result<Vec<Statement<'_>>> {
    let all = whole.children().unwrap_or_default().split(|token| token.is(";"));
    all.filter(|tokens| !tokens.is_empty()).map(statement).collect()
}

fn statement(tokens: &[Token]) -> Result<Statement<'_>> {
    let (first, mut cursor) = (&tokens[0], Cursor::over(tokens));
    cursor.advance();
    let (replaces, is_temporary) = (cursor.eat("OR REPLACE"), cursor.eat_any(&["TEMPORARY", "TEMP"]));
    let is_query = first.is_any(&["SELECT", "FROM", "WITH"]) || first.children().is_some();
    let writes = || tokens.iter().any(|token| token.is_any(&["INSERT", "UPDATE", "DELETE", "MERGE"]));
    Ok(if first.is("CREATE") && cursor.eat("PROPERTY GRAPH") {
        let (if_absent, (name, _)) = (cursor.eat("IF NOT EXISTS"), cursor.relation("the graph's name")?);
        let (tokens, definition) = (cursor.rest, definition::tables(&mut cursor)?);
        Statement::CreateGraph { replaces, is_temporary, if_absent, name, tokens, definition }
    } else if first.is("DROP") && cursor.eat("PROPERTY GRAPH") {
        let (if_present, (name, _)) = (cursor.eat("IF EXISTS"), cursor.relation("the graph's name")?);
        cursor.eat_any(&["RESTRICT", "CASCADE"]);
        cursor.end("the end of the statement")?;
        Statement::DropGraph { if_present, name }
    } else if first.is_any(&["MATCH", "OPTIONAL", "LET", "FOR", "RETURN"])
        // DuckDB's own USE ends with the name.
        || (first.is("USE") && cursor.relation("").is_ok() && !cursor.rest.is_empty())
    {
        Statement::Gql(tokens)
    } else if is_query && !writes() && suffixes(tokens).into_iter().any(|rest| graph_table_call(rest).is_some()) {
        Statement::Select(tokens)
    } else {
        Statement::Other(tokens)
    })
}
