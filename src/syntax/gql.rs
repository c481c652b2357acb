//! Parses GQL: clauses that each take the table that the one before made.

use super::cursor::Cursor;
use super::expression::{Expr, ExprKind};
use super::items::{Item, OrderItem, item, order_item};
use super::operands;
use super::pattern::{Match, match_clause};
use super::span::Span;
use super::tokens::Token;
use crate::error::Result;
use crate::names::RelationName;

/// Bounds how deep DuckDB and we must recurse.
const MAX_CLAUSES: usize = 256;

/// What ends an expression.
const CLAUSES: [&str; 20] = [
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
    "HAVING",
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
    OptionalMatch(Match),
    Call {
        /// The variables that it sees, if not all.
        imports: Option<Vec<Token>>,
        body: Vec<Clause>,
        is_optional: bool,
    },
    /// Queries that each start from the same table, and the operator between each two.
    Combine(Vec<Vec<Clause>>, Vec<(Combination, Span)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combination {
    UnionAll,
    Union,
    IntersectAll,
    Intersect,
    ExceptAll,
    Except,
}

/// How a query must end. Only the body of `EXISTS` may do so without `RETURN`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Return,
    Any,
}

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub order: Vec<OrderItem>,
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

/// These clauses, with those inside each `CALL` and set operation in its place.
pub fn flattened(clauses: &[Clause]) -> Vec<&Clause> {
    let all = clauses.iter().flat_map(|clause| match clause {
        Clause::Call { body, .. } => flattened(body),
        Clause::Combine(queries, _) => queries.iter().flat_map(|query| flattened(query)).collect(),
        plain => vec![plain],
    });
    all.collect()
}

/// `USE bank MATCH ... RETURN ... NEXT ... RETURN ...`
pub fn parse(group: &Token, ending: Ending) -> Result<Vec<Clause>> {
    let mut cursor = Cursor::inside(group);
    let (mut clauses, mut count) = (Vec::new(), 0);
    if ending == Ending::Any && cursor.rest.first().is_some_and(|first| first.inside("(").is_some()) {
        clauses.push(Clause::Match(match_clause(&mut cursor, &CLAUSES)?));
    }
    while clauses.is_empty() || cursor.eat("NEXT") {
        clauses.extend(combination(&mut cursor, ending, &mut count)?);
    }
    if cursor.at("HAVING") {
        return Err(cursor.span().error("GQL has no HAVING; write NEXT FILTER and the condition, then RETURN again"));
    }
    cursor.eat(";");
    cursor.end("NEXT, UNION, INTERSECT, EXCEPT or the end of the query").map(|()| clauses)
}

/// `MATCH ... RETURN a UNION ALL MATCH ... RETURN a`
fn combination(cursor: &mut Cursor, ending: Ending, count: &mut usize) -> Result<Vec<Clause>> {
    let combinations = [
        ("UNION ALL", Combination::UnionAll),
        ("INTERSECT ALL", Combination::IntersectAll),
        ("EXCEPT ALL", Combination::ExceptAll),
        ("UNION", Combination::Union),
        ("INTERSECT", Combination::Intersect),
        ("EXCEPT", Combination::Except),
    ];
    let (mut queries, mut operators) = (vec![linear(cursor, ending, count)?], Vec::new());
    while let (span, Some(operator)) = (cursor.span(), cursor.choose(&combinations)) {
        cursor.eat("DISTINCT");
        operators.push((operator, span));
        queries.push(linear(cursor, Ending::Return, count)?);
    }
    Ok(if operators.is_empty() { queries.remove(0) } else { vec![Clause::Combine(queries, operators)] })
}

/// Clauses up to a `RETURN`.
fn linear(cursor: &mut Cursor, ending: Ending, count: &mut usize) -> Result<Vec<Clause>> {
    let mut clauses = Vec::new();
    while !matches!(clauses.last(), Some(Clause::Return(_)))
        && (ending == Ending::Return || clauses.is_empty() || !cursor.rest.is_empty())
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
        let clause = match_clause(cursor, &CLAUSES)?;
        if optional { Clause::OptionalMatch(clause) } else { Clause::Match(clause) }
    } else if cursor.eat("CALL") {
        let imports = match cursor.group("(") {
            Some(list) if list.rest.is_empty() => Some(Vec::new()),
            Some(list) if !list.at("*") => Some(list.list(|cursor| cursor.name("a variable"))?),
            _ => None,
        };
        let body = cursor
            .rest
            .first()
            .filter(|body| body.inside("{").is_some())
            .ok_or_else(|| cursor.expected("a query in braces"))?;
        cursor.advance();
        Clause::Call { imports, body: parse(body, Ending::Return)?, is_optional: optional }
    } else if optional {
        return Err(cursor.expected("MATCH or CALL"));
    } else if cursor.eat("USE") {
        Clause::Use(cursor.relation("the graph's name")?.0)
    } else if cursor.eat_any(&["FILTER WHERE", "FILTER"]) {
        Clause::Filter(expression(cursor)?)
    } else if cursor.eat("LET") {
        Clause::Let(commas(cursor, |cursor| {
            Ok((cursor.name("a variable")?, cursor.expect("=").and_then(|()| expression(cursor))?))
        })?)
    } else if cursor.eat("FOR") {
        let (name, list) = (cursor.name("a variable")?, cursor.expect("IN").and_then(|()| expression(cursor))?);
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

fn expression(cursor: &mut Cursor) -> Result<Expr> {
    operands::expression(cursor, &CLAUSES)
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
    let items = commas(cursor, |cursor| item(cursor, &stops))?;
    let mut group_by = cursor.eat("GROUP BY").then(|| commas(cursor, expression)).transpose()?;
    group_by
        .iter_mut()
        .for_each(|keys| keys.retain(|key| !matches!(&key.kind, ExprKind::Group(_, items) if items.is_empty())));
    Ok(Return { distinct, items, group_by, page: page(cursor)? })
}

/// `ORDER BY ts DESC OFFSET 10 LIMIT 5`
fn page(cursor: &mut Cursor) -> Result<Page> {
    let order = cursor.eat("ORDER BY").then(|| commas(cursor, |cursor| order_item(cursor, &CLAUSES))).transpose()?;
    let mut after = |keywords: &[&str]| cursor.eat_any(keywords).then(|| expression(cursor)).transpose();
    Ok(Page { order: order.unwrap_or_default(), offset: after(&["OFFSET", "SKIP"])?, limit: after(&["LIMIT"])? })
}
