//! Parses the items of a list of columns, and of an order.

use super::cursor::Cursor;
use super::expression::Expr;
use super::extents::extent;
use super::operands::{ends_in_alias, whole};
use super::tokens::Token;
use crate::error::Result;

/// A column of a result.
#[derive(Clone, Debug)]
pub struct Item {
    pub value: Expr,
    /// The value as it is written.
    pub tokens: Vec<Token>,
    pub alias: Option<Token>,
}

impl Item {
    /// Its alias, or else the name that is all of its value.
    pub fn name(&self) -> Option<&Token> {
        self.alias.as_ref().or(self.value.name())
    }
}

#[derive(Clone, Debug)]
pub struct OrderItem {
    pub value: Expr,
    pub is_descending: bool,
    pub has_nulls_first: bool,
}

/// `a.id`, `a.id AS owner`, `a.id owner`
pub fn item(cursor: &mut Cursor, stops: &[&str]) -> Result<Item> {
    let tokens = extent(cursor, &[stops, &["AS"]].concat())?;
    let (value, alias) = match tokens {
        _ if cursor.eat("AS") => (tokens, Some(cursor.name("a column name")?)),
        [value @ .., alias] if ends_in_alias(tokens)? => (value, Some(alias.clone())),
        _ => (tokens, None),
    };
    Ok(Item { value: whole(value)?, tokens: value.to_vec(), alias })
}

/// `ts DESC NULLS FIRST`
pub fn order_item(cursor: &mut Cursor, stops: &[&str]) -> Result<OrderItem> {
    let directions = [("ASC", false), ("ASCENDING", false), ("DESC", true), ("DESCENDING", true)];
    let value = whole(extent(cursor, &[stops, &directions.map(|direction| direction.0), &["NULLS"]].concat())?)?;
    let is_descending = cursor.choose(&directions) == Some(true);
    let has_nulls_first = cursor.choose(&[("NULLS FIRST", true), ("NULLS LAST", false)]) == Some(true);
    Ok(OrderItem { value, is_descending, has_nulls_first })
}
