//! Parses the text of `CREATE PROPERTY GRAPH`.

use super::cursor::Cursor;
use super::items::{Item, item};
use super::span::Span;
use super::tokens::{Token, tokenise};
use crate::error::Result;
use crate::names::RelationName;

pub const END_WORDS: [&str; 2] = ["SOURCE", "DESTINATION"];
pub const VERTEX_TABLES: [&str; 2] = ["VERTEX TABLES", "NODE TABLES"];
pub const EDGE_TABLES: [&str; 2] = ["EDGE TABLES", "RELATIONSHIP TABLES"];

#[derive(Clone, Debug, Default)]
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
    /// Empty if a foreign key is to tell.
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

impl Definition {
    /// The vertex tables, then the edge tables.
    pub fn tables(&self) -> impl Iterator<Item = &ElementTable> {
        self.vertices.iter().chain(&self.edges)
    }
}

impl End {
    pub fn is_at(&self, vertices: &ElementTable) -> bool {
        self.table.eq_ignore_ascii_case(&vertices.alias)
    }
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

/// The [`sections`] and Oracle's `OPTIONS (...)`, up to the end.
pub fn tables(cursor: &mut Cursor) -> Result<Definition> {
    let count = cursor.rest.len();
    let definition = sections(cursor)?;
    if cursor.eat("OPTIONS") {
        cursor.bracketed(option)?;
    }
    let is_empty = cursor.rest.len() == count;
    cursor.eat(";");
    cursor.end(if is_empty { "VERTEX TABLES" } else { "EDGE TABLES, TREES or the end of the definition" })?;
    Ok(definition)
}

/// `[VERTEX TABLES (...)] [EDGE TABLES (...)] [TREES (...)]`
pub fn sections(cursor: &mut Cursor) -> Result<Definition> {
    fn section<T>(cursor: &mut Cursor, words: &[&str], item: fn(&mut Cursor) -> Result<T>) -> Result<Vec<T>> {
        if !cursor.eat_any(words) {
            return Ok(Vec::new());
        }
        let list = cursor.group("(").ok_or_else(|| cursor.expected("a list in parentheses"))?;
        if list.rest.is_empty() { Ok(Vec::new()) } else { list.list(item) }
    }
    Ok(Definition {
        vertices: section(cursor, &VERTEX_TABLES, |cursor| table(cursor, &[]))?,
        edges: section(cursor, &EDGE_TABLES, |cursor| table(cursor, &END_WORDS))?,
        trees: section(cursor, &["TREES"], tree)?,
    })
}

/// These say what Oracle is to check of a definition, and change no answer.
fn option(cursor: &mut Cursor) -> Result<()> {
    let known = ["ENFORCED MODE", "TRUSTED MODE", "ALLOW MIXED PROPERTY TYPES", "DISALLOW MIXED PROPERTY TYPES"];
    if cursor.eat_any(&known) { Ok(()) } else { Err(cursor.expected(&known.join(" or "))) }
}

/// `(id, kind)`
fn columns(cursor: &mut Cursor) -> Result<Vec<Token>> {
    cursor.bracketed(|cursor| cursor.name("a column name"))
}

/// `IN kind (Cafe, Bakery)`, any number of times.
fn add_sublabels(cursor: &mut Cursor, all: &mut Vec<(Token, Vec<Token>)>) -> Result<()> {
    while cursor.eat("IN") {
        all.push((cursor.name("a column name")?, cursor.bracketed(|cursor| cursor.name("a label"))?));
    }
    Ok(())
}

/// `transfer AS t KEY (id) SOURCE ... DESTINATION ... LABEL Transfer PROPERTIES (ts)`
fn table(cursor: &mut Cursor, ends: &[&str]) -> Result<ElementTable> {
    let (relation, span) = cursor.relation("a table name")?;
    let alias = if cursor.eat("AS") { cursor.name("an alias")?.text } else { relation.last().to_owned() };
    let key = if cursor.eat("KEY") { columns(cursor)? } else { Vec::new() };
    let ends = ends.iter().map(|keyword| end(cursor, keyword)).collect::<Result<_>>()?;
    let (mut labels, mut sublabels) = (Vec::new(), Vec::new());
    // DuckPGQ puts the properties before their label.
    let mut leading = properties(cursor)?;
    add_sublabels(cursor, &mut sublabels)?;
    loop {
        let name = match cursor.choose(&[("DEFAULT LABEL", false), ("LABEL", true)]) {
            None => break,
            Some(is_named) => is_named.then(|| cursor.name("a label")).transpose()?,
        };
        add_sublabels(cursor, &mut sublabels)?;
        labels.push((name, properties(cursor)?.or(leading.take()).unwrap_or(Properties::AllExcept(Vec::new()))));
    }
    if labels.is_empty() {
        labels.push((None, properties(cursor)?.or(leading).unwrap_or(Properties::AllExcept(Vec::new()))));
    }
    if cursor.at("DYNAMIC") {
        let problem =
            "labels and properties are fixed; define a view for each label, or test the column in the pattern";
        return Err(cursor.span().error(problem));
    } else if !cursor.rest.is_empty() && !cursor.at(",") {
        return Err(cursor.expected("KEY, LABEL, PROPERTIES or a comma"));
    }
    Ok(ElementTable { relation, alias, span, key, ends, labels, sublabels })
}

/// `SOURCE KEY (sender) REFERENCES account (id)`, `SOURCE account`
fn end(cursor: &mut Cursor, keyword: &str) -> Result<End> {
    cursor.expect(keyword)?;
    let key = if cursor.eat("KEY") { columns(cursor)? } else { Vec::new() };
    if !key.is_empty() {
        cursor.expect("REFERENCES")?;
    }
    let (RelationName(mut parts), span) = cursor.relation("a vertex table")?;
    let has_columns = !key.is_empty() && cursor.rest.first().is_some_and(|token| token.inside("(").is_some());
    let references = if has_columns { columns(cursor)? } else { Vec::new() };
    Ok(End { columns: key, table: parts.pop().unwrap_or_default(), span, references })
}

/// `NO PROPERTIES`, `PROPERTIES ARE ALL COLUMNS EXCEPT (pin)`, `PROPERTIES (id, a + b AS total)`
pub fn properties(cursor: &mut Cursor) -> Result<Option<Properties>> {
    Ok(Some(if cursor.eat("NO PROPERTIES") {
        Properties::Listed(Vec::new())
    } else if !cursor.eat("PROPERTIES") {
        return Ok(None);
    } else if cursor.eat_any(&["ARE ALL COLUMNS", "ALL COLUMNS"]) {
        Properties::AllExcept(if cursor.eat("EXCEPT") { columns(cursor)? } else { Vec::new() })
    } else {
        Properties::Listed(cursor.bracketed(property)?)
    }))
}

/// `id`, `a + b AS total`
pub fn property(cursor: &mut Cursor) -> Result<Item> {
    let item = item(cursor, &[])?;
    if item.name().is_some() { Ok(item) } else { Err(cursor.expected("AS and a name for the property")) }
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
