//! Parses what follows the name in `ALTER PROPERTY GRAPH`.

use super::cursor::Cursor;
use super::definition::{self, Definition, EDGE_TABLES, Properties, VERTEX_TABLES};
use super::items::Item;
use super::tokens::Token;
use crate::error::Result;

pub enum Change {
    Add(Definition),
    Drop(Section, Vec<Token>, Dependents),
    /// With the table's alias.
    Alter(Section, Token, TableChange),
    /// Oracle's way to have all the tables looked at again.
    Compile,
}

/// A part of a definition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Vertices,
    Edges,
    Trees,
}

/// What becomes of the edge tables and the trees that need something that is dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dependents {
    Restrict,
    Cascade,
}

/// Each names a label first.
pub enum TableChange {
    AddLabel(Token, Properties),
    DropLabel(Token, Dependents),
    AddProperties(Token, Vec<Item>),
    DropProperties(Token, Vec<Token>),
}

/// `ADD VERTEX TABLES (...) DROP EDGE TABLES (e) ALTER VERTEX TABLE v ADD LABEL l`, up to the end.
pub fn changes(cursor: &mut Cursor) -> Result<Vec<Change>> {
    let (mut all, mut table) = (Vec::new(), None);
    while all.is_empty() || !cursor.rest.is_empty() {
        let tables = [
            ("ALTER VERTEX TABLE", Section::Vertices),
            ("ALTER NODE TABLE", Section::Vertices),
            ("ALTER EDGE TABLE", Section::Edges),
            ("ALTER RELATIONSHIP TABLE", Section::Edges),
        ];
        let named = cursor.choose(&tables);
        if let Some(section) = named {
            table = Some((section, cursor.name("the table's alias")?));
        }
        let is_of_label =
            named.is_some() || ["ADD LABEL", "DROP LABEL", "ALTER LABEL"].iter().any(|words| cursor.at(words));
        all.push(match table.clone().filter(|_| is_of_label) {
            Some((section, alias)) => Change::Alter(section, alias, table_change(cursor)?),
            None => graph_change(cursor)?,
        });
        cursor.eat(",");
    }
    Ok(all)
}

fn graph_change(cursor: &mut Cursor) -> Result<Change> {
    let is_section = |cursor: &Cursor| section(&mut cursor.clone()).is_ok();
    if cursor.eat("ADD") {
        if is_section(cursor) { definition::sections(cursor).map(Change::Add) } else { Err(no_section(cursor)) }
    } else if cursor.eat("DROP") {
        let (section, names) = (section(cursor)?, cursor.bracketed(|cursor| cursor.name("a name"))?);
        Ok(Change::Drop(section, names, dependents(cursor)))
    } else if cursor.eat("COMPILE") {
        Ok(Change::Compile)
    } else if cursor.at("SET SCHEMA") || cursor.at("OWNER TO") {
        Err(cursor.span().error("a graph has no owner, and stays in its schema; create it again where you want it"))
    } else {
        Err(cursor.expected("ADD, DROP, ALTER VERTEX TABLE, ALTER EDGE TABLE or RENAME TO"))
    }
}

fn no_section(cursor: &Cursor) -> crate::error::Error {
    cursor.expected("VERTEX TABLES, EDGE TABLES or TREES")
}

fn section(cursor: &mut Cursor) -> Result<Section> {
    let sections =
        [(&VERTEX_TABLES[..], Section::Vertices), (&EDGE_TABLES, Section::Edges), (&["TREES"], Section::Trees)];
    let found = sections.into_iter().find(|(words, _)| cursor.eat_any(words));
    found.map(|(_, section)| section).ok_or_else(|| no_section(cursor))
}

fn dependents(cursor: &mut Cursor) -> Dependents {
    cursor
        .choose(&[("CASCADE", Dependents::Cascade), ("RESTRICT", Dependents::Restrict)])
        .unwrap_or(Dependents::Restrict)
}

/// `ADD LABEL l PROPERTIES (x)`, `DROP LABEL l`, `ALTER LABEL l ADD PROPERTIES (x + 1 AS y)`
fn table_change(cursor: &mut Cursor) -> Result<TableChange> {
    if cursor.eat("ADD LABEL") {
        let (label, properties) = (cursor.name("a label")?, definition::properties(cursor)?);
        return Ok(TableChange::AddLabel(label, properties.unwrap_or(Properties::AllExcept(Vec::new()))));
    } else if cursor.eat("DROP LABEL") {
        return Ok(TableChange::DropLabel(cursor.name("a label")?, dependents(cursor)));
    } else if !cursor.eat("ALTER LABEL") {
        return Err(cursor.expected("ADD LABEL, DROP LABEL or ALTER LABEL"));
    }
    let label = cursor.name("a label")?;
    if cursor.eat("ADD PROPERTIES") {
        Ok(TableChange::AddProperties(label, cursor.bracketed(definition::property)?))
    } else if cursor.eat("DROP PROPERTIES") {
        let names = cursor.bracketed(|cursor| cursor.name("a property"))?;
        dependents(cursor);
        Ok(TableChange::DropProperties(label, names))
    } else {
        Err(cursor.expected("ADD PROPERTIES or DROP PROPERTIES"))
    }
}
