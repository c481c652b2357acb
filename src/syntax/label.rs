//! Parses label expressions.

use super::cursor::Cursor;
use super::limits::MAX_NESTING;
use super::tokens::Token;
use crate::error::Result;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Label {
    Named(Token),
    Any,
    Not(Box<Label>),
    All(Vec<Label>),
    OneOf(Vec<Label>),
}

impl Label {
    pub fn names(&self) -> Vec<&Token> {
        match self {
            Label::Named(name) => vec![name],
            Label::Any => Vec::new(),
            Label::Not(inner) => inner.names(),
            Label::All(parts) | Label::OneOf(parts) => parts.iter().flat_map(Label::names).collect(),
        }
    }
}

/// `A | B & !C`
pub fn label(cursor: &mut Cursor) -> Result<Label> {
    fn joined(
        cursor: &mut Cursor,
        symbol: &str,
        part: fn(&mut Cursor) -> Result<Label>,
        join: fn(Vec<Label>) -> Label,
    ) -> Result<Label> {
        let mut parts = vec![part(cursor)?];
        while !cursor.at("| |") && cursor.eat(symbol) {
            parts.push(part(cursor)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }
    joined(cursor, "|", |cursor| joined(cursor, "&", label_factor, Label::All), Label::OneOf)
}

/// `!A`, `%`, `(A | B)`
fn label_factor(cursor: &mut Cursor) -> Result<Label> {
    let negations = std::iter::from_fn(|| cursor.eat("!").then_some(())).take(MAX_NESTING).count();
    let factor = match cursor.group("(") {
        Some(mut inner) => label(&mut inner).and_then(|factor| inner.end("| or &").map(|()| factor))?,
        None if cursor.eat("%") => Label::Any,
        None => Label::Named(cursor.name("a label")?),
    };
    Ok(if negations % 2 == 1 { Label::Not(Box::new(factor)) } else { factor })
}
