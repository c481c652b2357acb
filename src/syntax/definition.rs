//! Parses the text of `CREATE PROPERTY GRAPH`.

use super::cursor::Cursor;
use super::items::{Item, item};
use super::span::Span;
use super::tokens::{Token, tokenise};
use crate::error::Result;
use crate::names::RelationName;

#[derive(Clone, Debug)]
pub struct Definition {
    pub vertices: Vec<ElementTable>,
    pub edges: Vec<ElementTable>,
    pub trees: Vec<Tree>,
}

#[derive(Clone, Debug)]
pub struct ElementTable {
    pub relation: RelationName,
    pub alias: String,
    pub span: Span,
    pub key: Vec<Token>,
    /// The source and the destination of an edge.
    pub ends: Vec<End>,
    /// Never empty. `None` is the default label.
    pub labels: Vec<(Option<Token>, Properties)>,
    /// A column, and the label that each of its bits gives.
    pub sublabels: Vec<(Token, Vec<Token>)>,
}

#[derive(Clone, Debug)]
pub struct End {
    pub columns: Vec<Token>,
    pub table: String,
    pub span: Span,
    /// Empty for the table's key.
    pub references: Vec<Token>,
}

#[derive(Clone, Debug)]
pub enum Properties {
    AllExcept(Vec<Token>),
    Listed(Vec<Item>),
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub name: Token,
    pub labels: Vec<Token>,
    pub parent_is_source: bool,
    pub index: Option<RelationName>,
    pub trusted: bool,
}

/// `[CREATE PROPERTY GRAPH bank] VERTEX TABLES (...) [EDGE TABLES (...)] [TREES (...)]`
pub fn parse(text: &str) -> Result<Definition> {
    let whole = tokenise("the graph definition", text)?;
    let mut cursor = Cursor::inside(&whole);
    if cursor.eat("CREATE") {
        cursor.eat("OR REPLACE");
        cursor.expect("PROPERTY GRAPH")?;
        cursor.eat("IF NOT EXISTS");
        cursor.relation("the graph's name")?;
    }
    tables(&mut cursor)
}

/// `VERTEX TABLES (...) [EDGE TABLES (...)] [TREES (...)]`, up to the end.
pub fn tables(cursor: &mut Cursor) -> Result<Definition> {
    if !cursor.eat("NODE TABLES") {
        cursor.expect("VERTEX TABLES")?;
    }
    let vertices = cursor.bracketed(|cursor| table(cursor, &[]))?;
    let has_edges = cursor.eat_any(&["EDGE TABLES", "RELATIONSHIP TABLES"]);
    let edges =
        if has_edges { cursor.bracketed(|cursor| table(cursor, &["SOURCE", "DESTINATION"]))? } else { Vec::new() };
    let trees = if cursor.eat("TREES") { cursor.bracketed(tree)? } else { Vec::new() };
    cursor.eat(";");
    cursor.end("EDGE TABLES, TREES or the end of the definition")?;
    Ok(Definition { vertices, edges, trees })
}

/// `(id, kind)`
fn columns(cursor: &mut Cursor) -> Result<Vec<Token>> {
    cursor.bracketed(|cursor| cursor.name("a column name"))
}

/// `transfer AS t KEY (id) SOURCE ... DESTINATION ... LABEL Transfer PROPERTIES (ts)`
fn table(cursor: &mut Cursor, ends: &[&str]) -> Result<ElementTable> {
    let (relation, span) = cursor.relation("a table name")?;
    let alias = if cursor.eat("AS") { cursor.name("an alias")?.text } else { relation.0[relation.0.len() - 1].clone() };
    let key = if cursor.eat("KEY") { columns(cursor)? } else { Vec::new() };
    let ends = ends.iter().map(|keyword| end(cursor, keyword)).collect::<Result<_>>()?;
    let (mut labels, mut sublabels) = (Vec::new(), Vec::new());
    // DuckPGQ puts the properties before their label.
    let mut leading = properties(cursor)?;
    loop {
        let name = match cursor.choose(&[("DEFAULT LABEL", false), ("LABEL", true)]) {
            None => break,
            Some(is_named) => is_named.then(|| cursor.name("a label")).transpose()?,
        };
        if cursor.eat("IN") {
            sublabels.push((cursor.name("a column name")?, cursor.bracketed(|cursor| cursor.name("a label"))?));
        }
        labels.push((name, properties(cursor)?.or(leading.take()).unwrap_or(Properties::AllExcept(Vec::new()))));
    }
    if labels.is_empty() {
        labels.push((None, leading.unwrap_or(Properties::AllExcept(Vec::new()))));
    }
    if !cursor.rest.is_empty() && !cursor.at(",") {
        return Err(cursor.expected("KEY, LABEL, PROPERTIES or a comma"));
    }
    Ok(ElementTable { relation, alias, span, key, ends, labels, sublabels })
}

/// `SOURCE KEY (sender) REFERENCES account (id)`
fn end(cursor: &mut Cursor, keyword: &str) -> Result<End> {
    cursor.expect(keyword)?;
    if !cursor.eat("KEY") {
        let table = cursor.rest.first().map_or("table", |token| &token.text);
        let form = format!("{keyword} KEY (column) REFERENCES {table} (column)");
        return Err(cursor.span().error(format!("pathwise cannot read foreign keys; write {form}")));
    }
    let key = columns(cursor)?;
    cursor.expect("REFERENCES")?;
    let (RelationName(mut parts), span) = cursor.relation("a vertex table")?;
    let has_columns = cursor.rest.first().is_some_and(|token| token.inside("(").is_some());
    let references = if has_columns { columns(cursor)? } else { Vec::new() };
    Ok(End { columns: key, table: parts.pop().unwrap_or_default(), span, references })
}

/// `NO PROPERTIES`, `PROPERTIES ARE ALL COLUMNS EXCEPT (pin)`, `PROPERTIES (id, a + b AS total)`
fn properties(cursor: &mut Cursor) -> Result<Option<Properties>> {
    Ok(Some(if cursor.eat("NO PROPERTIES") {
        Properties::Listed(Vec::new())
    } else if !cursor.eat("PROPERTIES") {
        return Ok(None);
    } else if cursor.eat_any(&["ARE ALL COLUMNS", "ALL COLUMNS"]) {
        Properties::AllExcept(if cursor.eat("EXCEPT") { columns(cursor)? } else { Vec::new() })
    } else {
        Properties::Listed(cursor.bracketed(|cursor| {
            let item = item(cursor, &[])?;
            let is_named = item.alias.is_some() || item.value.name().is_some();
            if is_named { Ok(item) } else { Err(cursor.expected("AS and a name for the property")) }
        })?)
    }))
}

/// `org EDGES (ReportsTo) PARENT DESTINATION INDEX org_index TRUSTED`
fn tree(cursor: &mut Cursor) -> Result<Tree> {
    let name = cursor.name("the tree's name")?;
    cursor.expect("EDGES")?;
    let labels = cursor.bracketed(|cursor| cursor.name("an edge label"))?;
    let end = cursor.choose(&[("PARENT SOURCE", true), ("PARENT DESTINATION", false)]);
    let parent_is_source = end.ok_or_else(|| cursor.expected("PARENT SOURCE or PARENT DESTINATION"))?;
    let index = cursor.eat("INDEX").then(|| cursor.relation("the index's table")).transpose()?.map(|index| index.0);
    Ok(Tree { name, labels, parent_is_source, trusted: index.is_some() && cursor.eat("TRUSTED"), index })
}
