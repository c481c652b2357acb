//! Splits a script in the standard's own words into statements, and tells which of them concern graphs.

use super::alteration::{self, Change};
use super::cursor::Cursor;
use super::definition::{self, Definition};
use super::gql::{SELECT_ADVICE, starts_definition, starts_with_graph};
use super::inner_query::starts_pattern;
use super::span::Span;
use super::tokens::{Kind, Token, graph_table_call, suffixes};
use crate::error::Result;
use crate::names::RelationName;

pub enum Statement<'a> {
    Graph(GraphStatement<'a>),
    /// DuckPGQ's `PRAGMA show_property_graphs`, `DESCRIBE PROPERTY GRAPH g` and `SUMMARIZE PROPERTY GRAPH g`.
    ListGraphs,
    Describe(RelationName),
    Summarize(RelationName),
    Gql,
    /// A query with `GRAPH_TABLE` in it.
    Select,
    /// Any other statement. One such as `INSERT` may have `GRAPH_TABLE` in it too.
    Other,
}

/// One that changes which graphs there are, or what they are.
pub struct GraphStatement<'a> {
    pub name: RelationName,
    pub span: Span,
    /// Whether `IF EXISTS` or `IF NOT EXISTS` lets it do nothing.
    pub is_optional: bool,
    pub action: Action<'a>,
}

pub enum Action<'a> {
    Create {
        replaces: bool,
        is_temporary: bool,
        tokens: &'a [Token],
        definition: Definition,
    },
    Alter(Vec<Change>),
    Rename(Token),
    /// A string, or NULL.
    Comment(Token),
    Drop,
}

pub fn split(whole: &Token) -> impl Iterator<Item = &[Token]> {
    whole.children().unwrap_or_default().split(|token| token.is(";")).filter(|tokens| !tokens.is_empty())
}

/// The tokens must not be empty.
pub fn statement(tokens: &[Token]) -> Result<Statement<'_>> {
    let (first, mut cursor) = (&tokens[0], Cursor::over(tokens));
    if let Some(statement) = graph_statement(&mut cursor.clone())? {
        return Ok(Statement::Graph(statement));
    }
    check_dialect(tokens)?;
    let only_name = |cursor: &mut Cursor| {
        let (name, _) = cursor.relation("the graph's name")?;
        cursor.end("the end of the statement").map(|()| name)
    };
    let is_query = first.is_any(&["SELECT", "FROM", "WITH"]) || first.inside("(").is_some();
    let writes = || tokens.iter().any(|token| token.is_any(&["INSERT", "UPDATE", "DELETE", "MERGE"]));
    Ok(if cursor.eat_any(&["PRAGMA show_property_graphs", "SHOW PROPERTY GRAPHS"]) {
        cursor.group("(");
        cursor.end("the end of the statement").map(|()| Statement::ListGraphs)?
    } else if cursor.eat_any(&["DESCRIBE PROPERTY GRAPH", "DESC PROPERTY GRAPH"]) {
        Statement::Describe(only_name(&mut cursor)?)
    } else if cursor.eat("SUMMARIZE PROPERTY GRAPH") {
        Statement::Summarize(only_name(&mut cursor)?)
    } else if first.is_any(&["MATCH", "OPTIONAL", "LET", "FOR", "RETURN"])
        || first.inside("{").is_some()
        || starts_with_graph(tokens)
        || starts_definition(tokens)
        // DuckDB's own USE ends with the name.
        || (cursor.eat("USE") && cursor.relation("").is_ok() && !cursor.rest.is_empty())
    {
        Statement::Gql
    } else if is_query && !writes() && suffixes(tokens).into_iter().any(|rest| graph_table_call(rest).is_some()) {
        Statement::Select
    } else {
        Statement::Other
    })
}

/// Refuses the statements of other systems that DuckDB would answer with a bare syntax error.
fn check_dialect(tokens: &[Token]) -> Result<()> {
    let cursor = Cursor::over(tokens);
    let has_pattern = || (1..tokens.len()).any(|at| tokens[at - 1].is("MATCH") && starts_pattern(&tokens[at..]));
    if cursor.at("/ /") || (cursor.at("#") && has_pattern()) {
        Err(cursor.expected("a statement"))
    } else if cursor.at("SESSION SET") {
        Err(cursor.span().error("there is no current graph; start each query with USE and the graph's name"))
    } else if cursor.at("SELECT") && has_pattern() && !tokens.iter().any(|word| word.is("RETURN")) {
        Err(cursor.span().error(SELECT_ADVICE))
    } else {
        Ok(())
    }
}

fn graph_statement<'a>(cursor: &mut Cursor<'a>) -> Result<Option<GraphStatement<'a>>> {
    let verbs = ["CREATE", "ALTER", "DROP", "COMMENT ON"];
    let Some(verb) = cursor.choose(&verbs.map(|verb| (verb, verb))) else { return Ok(None) };
    let (replaces, is_temporary) = (cursor.eat("OR REPLACE"), cursor.eat_any(&["TEMPORARY", "TEMP"]));
    if verb == "CREATE" && cursor.at("GRAPH") {
        let problem = "a graph is defined over tables; write CREATE PROPERTY GRAPH name VERTEX TABLES (...)";
        return Err(cursor.span().error(problem));
    } else if !cursor.eat_any(&["PROPERTY GRAPH", "GRAPH"]) {
        return Ok(None);
    }
    let is_optional = cursor.eat(if verb == "CREATE" { "IF NOT EXISTS" } else { "IF EXISTS" });
    let (name, span) = cursor.relation("the graph's name")?;
    let action = match verb {
        "CREATE" => {
            Action::Create { replaces, is_temporary, tokens: cursor.rest, definition: definition::tables(cursor)? }
        }
        "ALTER" if cursor.eat("RENAME TO") => Action::Rename(cursor.name("the new name")?),
        "ALTER" => Action::Alter(alteration::changes(cursor)?),
        "DROP" if cursor.at(",") => return Err(cursor.span().error("drop each graph with a statement of its own")),
        "DROP" => {
            cursor.eat_any(&["RESTRICT", "CASCADE"]);
            Action::Drop
        }
        _ => {
            cursor.expect("IS")?;
            let text = cursor.rest.first().filter(|text| text.kind == Kind::Text || text.is("NULL")).cloned();
            let text = text.ok_or_else(|| cursor.expected("a string or NULL"))?;
            cursor.advance();
            Action::Comment(text)
        }
    };
    cursor.end("the end of the statement")?;
    Ok(Some(GraphStatement { name, span, is_optional, action }))
}

/// If the statement creates a macro: the names of the parameters that are in scope at a position in the text.
pub fn macro_parameters(tokens: &[Token], position: usize) -> Vec<&Token> {
    let mut cursor = Cursor::over(tokens);
    let is_create = cursor.eat("CREATE");
    cursor.eat("OR REPLACE");
    cursor.eat_any(&["TEMPORARY", "TEMP"]);
    if !is_create || !cursor.eat_any(&["MACRO", "FUNCTION"]) {
        return Vec::new();
    }
    cursor.eat("IF NOT EXISTS");
    let mut list = None;
    _ = cursor.relation("");
    for overload in cursor
        .rest
        .split(|token| token.is(","))
        .take_while(|rest| rest.first().is_some_and(|first| first.span.start < position))
    {
        let [parameters, keyword, body @ ..] = overload else { continue };
        list = parameters.inside("(").filter(|_| keyword.is("AS")).or(list);
        // The commas of a query with no parentheses around it are its own.
        if matches!(body, [table, first, ..] if table.is("TABLE") && first.children().is_none()) {
            break;
        }
    }
    let declared = list.unwrap_or_default().split(|token| token.is(","));
    declared.filter_map(|parameter| parameter.first().filter(|name| name.is_name())).collect()
}

/// If the tokens start with a call such as DuckPGQ's `pagerank(bank, Account, Transfer)`: the graph and the two labels.
pub fn labels_call(tokens: &[Token]) -> Option<(RelationName, [String; 2])> {
    let parts: Vec<_> = tokens.get(1)?.inside("(")?.split(|token| token.is(",")).collect();
    let [graph, vertices, edges] = parts[..] else { return None };
    Some((graph_argument(graph)?, [name_argument(vertices)?.path(), name_argument(edges)?.path()]))
}

/// A name, bare or as a string.
fn name_argument(tokens: &[Token]) -> Option<RelationName> {
    let mut inside = Cursor::over(tokens);
    inside.relation("").ok().filter(|_| inside.rest.is_empty()).map(|(name, _)| name)
}

fn graph_argument(tokens: &[Token]) -> Option<RelationName> {
    let name = name_argument(tokens)?;
    Some(if tokens[0].kind == Kind::Text { RelationName::parse(&name.path()) } else { name })
}

/// If the tokens start with DuckPGQ's `summarize_property_graph(bank)`: the graph.
pub fn summary_call(tokens: &[Token]) -> Option<RelationName> {
    let [function, arguments, ..] = tokens else { return None };
    graph_argument(arguments.inside("(").filter(|_| function.is("summarize_property_graph"))?)
}
