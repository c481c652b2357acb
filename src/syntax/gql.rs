//! Parses GQL: clauses that each take the table that the one before made.

use super::pattern::{Match, match_clause};
use super::{Cursor, Expr, Item, RelationName, Span, Token};
use crate::error::Result;

/// Bounds how deep DuckDB and we must recurse.
const MAX_CLAUSES: usize = 256;

/// What ends an expression.
const CLAUSES: [&str; 19] = [
    "USE",
    "MATCH",
    "OPTIONAL",
    "FILTER",
    "LET",
    "FOR",
    "ORDER BY",
    "OFFSET",
    "SKIP",
    "LIMIT",
    "RETURN",
    "NEXT",
    "CALL",
    "UNION",
    "INTERSECT",
    "EXCEPT",
    "GROUP BY",
    "WITH",
    "WHERE",
];

#[derive(Clone, Debug)]
pub enum Clause {
    Use(RelationName),
    Match(Match),
    Filter(Expr),
    Let(Vec<(Token, Expr)>),
    /// With the name and first value of a counter.
    For(Token, Expr, Option<(Token, u8)>),
    Page(Page),
    Return(Return),
    /// `CALL { ... }` if it ends in `RETURN`; `OPTIONAL MATCH ...` is the same without.
    Call {
        body: Vec<Clause>,
        optional: bool,
    },
    /// Queries that each start from the same table, and the SQL operator between them.
    Combine(Vec<Vec<Clause>>, Vec<(&'static str, Span)>),
}

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub order: Vec<Expr>,
    pub offset: Option<Expr>,
    pub limit: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Return {
    pub distinct: bool,
    pub items: Vec<Item>,
    /// `None` if it is left to be implied.
    pub group_by: Option<Vec<Expr>>,
    pub page: Page,
}

/// `USE bank MATCH ... RETURN ... NEXT ... RETURN ...`. Only the body of `EXISTS` may end without `RETURN`.
pub fn parse(group: &Token, must_return: bool) -> Result<Vec<Clause>> {
    let mut cursor = Cursor::inside(group);
    let (mut clauses, mut count) = (Vec::new(), 0);
    if !must_return && cursor.rest.first().is_some_and(|first| first.inside("(").is_some()) {
        clauses.push(Clause::Match(match_clause(&mut cursor, &CLAUSES)?));
    }
    while clauses.is_empty() || cursor.eat("NEXT") {
        clauses.extend(combination(&mut cursor, must_return, &mut count)?);
    }
    cursor.eat(";");
    cursor.end("NEXT, UNION, INTERSECT, EXCEPT or the end of the query").map(|()| clauses)
}

/// `MATCH ... RETURN a UNION ALL MATCH ... RETURN a`
fn combination(cursor: &mut Cursor, must_return: bool, count: &mut usize) -> Result<Vec<Clause>> {
    let names = ["UNION ALL", "INTERSECT ALL", "EXCEPT ALL", "UNION", "INTERSECT", "EXCEPT"];
    let (mut queries, mut operators) = (vec![linear(cursor, must_return, count)?], Vec::new());
    while let (span, Some(operator)) = (cursor.span(), cursor.choose(&names.map(|name| (name, name)))) {
        cursor.eat("DISTINCT");
        operators.push((operator, span));
        queries.push(linear(cursor, true, count)?);
    }
    Ok(if operators.is_empty() { queries.remove(0) } else { vec![Clause::Combine(queries, operators)] })
}

/// Clauses up to a `RETURN`.
fn linear(cursor: &mut Cursor, must_return: bool, count: &mut usize) -> Result<Vec<Clause>> {
    let mut clauses = Vec::new();
    while !matches!(clauses.last(), Some(Clause::Return(_)))
        && (must_return || clauses.is_empty() || !cursor.rest.is_empty())
    {
        *count += 1;
        if *count > MAX_CLAUSES {
            return Err(cursor.span().error(format!("the query has more than {MAX_CLAUSES} clauses; split it")));
        }
        clauses.push(clause(cursor)?);
    }
    Ok(clauses)
}

fn clause(cursor: &mut Cursor) -> Result<Clause> {
    let optional = cursor.eat("OPTIONAL");
    Ok(if cursor.eat("MATCH") {
        let own = Clause::Match(match_clause(cursor, &CLAUSES)?);
        if optional { Clause::Call { body: vec![own], optional } } else { own }
    } else if cursor.eat("CALL") {
        // Every variable is visible inside, so a list of them changes nothing.
        cursor.group("(");
        let body = cursor
            .rest
            .first()
            .filter(|body| body.inside("{").is_some())
            .ok_or_else(|| cursor.expected("a query in braces"))?;
        cursor.advance();
        Clause::Call { body: parse(body, true)?, optional }
    } else if optional {
        return Err(cursor.expected("MATCH or CALL"));
    } else if cursor.eat("USE") {
        Clause::Use(cursor.relation("the graph's name")?.0)
    } else if cursor.eat_any(&["FILTER WHERE", "FILTER"]) {
        Clause::Filter(expression(cursor, &[])?)
    } else if cursor.eat("LET") {
        Clause::Let(commas(cursor, |cursor| {
            Ok((cursor.name("a variable")?, cursor.expect("=").and_then(|()| expression(cursor, &[]))?))
        })?)
    } else if cursor.eat("FOR") {
        let (name, list) = (cursor.name("a variable")?, cursor.expect("IN").and_then(|()| expression(cursor, &[]))?);
        let first = cursor.choose(&[("WITH ORDINALITY", 1), ("WITH OFFSET", 0)]);
        Clause::For(
            name,
            list,
            first.map(|first| cursor.name("a variable").map(|counter| (counter, first))).transpose()?,
        )
    } else if cursor.eat("RETURN") {
        Clause::Return(return_clause(cursor)?)
    } else if ["ORDER BY", "OFFSET", "SKIP", "LIMIT"].iter().any(|keyword| cursor.at(keyword)) {
        Clause::Page(page(cursor)?)
    } else if cursor.at("WITH") || cursor.at("UNWIND") {
        return Err(cursor
            .span()
            .error("write Cypher's WITH as RETURN ... NEXT, and UNWIND list AS x as FOR x IN list"));
    } else {
        return Err(cursor.expected("MATCH, FILTER, LET, FOR, CALL, ORDER BY, LIMIT or RETURN"));
    })
}

fn expression(cursor: &mut Cursor, more_stops: &[&str]) -> Result<Expr> {
    cursor.expression(&[&CLAUSES, more_stops].concat())
}

fn commas<T>(cursor: &mut Cursor, item: impl Fn(&mut Cursor) -> Result<T>) -> Result<Vec<T>> {
    let mut items = vec![item(cursor)?];
    while cursor.eat(",") {
        items.push(item(cursor)?);
    }
    Ok(items)
}

/// `DISTINCT a.id AS id, count(*) GROUP BY id ORDER BY id LIMIT 5`
fn return_clause(cursor: &mut Cursor) -> Result<Return> {
    let distinct = cursor.choose(&[("DISTINCT", true), ("ALL", false)]) == Some(true);
    // Here FILTER belongs to an aggregate, since no clause can follow but NEXT.
    let stops: Vec<_> = CLAUSES.into_iter().filter(|&stop| stop != "FILTER").collect();
    let items = commas(cursor, |cursor| cursor.item(&stops))?;
    let mut group_by = cursor.eat("GROUP BY").then(|| commas(cursor, |cursor| expression(cursor, &[]))).transpose()?;
    group_by
        .iter_mut()
        .for_each(|keys| keys.retain(|key| !matches!(&key[..], [empty] if empty.inside("(") == Some(&[]))));
    Ok(Return { distinct, items, group_by, page: page(cursor)? })
}

/// `ORDER BY ts DESC OFFSET 10 LIMIT 5`
fn page(cursor: &mut Cursor) -> Result<Page> {
    let order = cursor.eat("ORDER BY").then(|| commas(cursor, |cursor| expression(cursor, &[]))).transpose()?;
    let mut after = |keywords: &[&str]| cursor.eat_any(keywords).then(|| expression(cursor, &[])).transpose();
    Ok(Page { order: order.unwrap_or_default(), offset: after(&["OFFSET", "SKIP"])?, limit: after(&["LIMIT"])? })
}
