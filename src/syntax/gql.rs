//! Parses GQL: clauses that each take the table that the one before made.

use super::cursor::Cursor;
use super::expression::{Expr, ExprKind};
use super::extents::extent;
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
const CLAUSES: [&str; 28] = [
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
    // With no query after it, the word is an alias.
    "OTHERWISE USE",
    "OTHERWISE GRAPH",
    "OTHERWISE MATCH",
    "OTHERWISE OPTIONAL",
    "OTHERWISE LET",
    "OTHERWISE FOR",
    "OTHERWISE CALL",
    "OTHERWISE RETURN",
];

/// The words that a query may start with, once it has a graph.
const FIRST_WORDS: [&str; 7] = ["MATCH", "OPTIONAL", "FILTER", "LET", "FOR", "CALL", "RETURN"];

pub const SELECT_ADVICE: &str = "write SELECT x FROM graph MATCH pattern as USE graph MATCH pattern RETURN x";

#[derive(Clone, Debug)]
pub enum Clause {
    Use(RelationName),
    /// With the new variables that it yields, if not all.
    Match(Match, Option<Vec<Token>>),
    Filter(Expr),
    Let(Vec<(Token, Expr)>),
    /// With the name and first value of a counter.
    For(Token, Expr, Option<(Token, u8)>),
    Page(Page),
    Return(Return),
    Optional(Vec<Clause>),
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
    Otherwise,
}

/// How a query must end. Only the body of `EXISTS`, `COUNT` or `OPTIONAL` may do so without `RETURN`.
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

/// These clauses, with those inside each `CALL`, `OPTIONAL` and set operation in its place.
pub fn flattened(clauses: &[Clause]) -> Vec<&Clause> {
    let all = clauses.iter().flat_map(|clause| match clause {
        Clause::Call { body, .. } | Clause::Optional(body) => flattened(body),
        Clause::Combine(queries, _) => queries.iter().flat_map(|query| flattened(query)).collect(),
        plain => vec![plain],
    });
    all.collect()
}

/// Whether some tokens start with Google's `GRAPH bank MATCH`. A graph or a variable may be called `graph` too.
pub fn starts_with_graph(tokens: &[Token]) -> bool {
    starts_with_name_after("GRAPH", tokens)
}

/// Whether some tokens are a whole query that names its graph first, and so can stand where a SELECT can.
pub fn is_whole_query(tokens: &[Token]) -> bool {
    (starts_with_graph(tokens) || starts_with_name_after("USE", tokens)) && tokens.iter().any(|word| word.is("RETURN"))
}

fn starts_with_name_after(keyword: &str, tokens: &[Token]) -> bool {
    let mut cursor = Cursor::over(tokens);
    cursor.eat(keyword)
        && cursor.relation("").is_ok()
        && cursor.rest.first().is_some_and(|next| next.is_any(&FIRST_WORDS) || next.inside("{").is_some())
}

pub fn parse(group: &Token, ending: Ending) -> Result<Vec<Clause>> {
    query(Cursor::inside(group), ending)
}

/// `USE bank MATCH ... RETURN ... NEXT ... RETURN ...`, up to the end.
pub fn query(mut cursor: Cursor, ending: Ending) -> Result<Vec<Clause>> {
    let (mut clauses, mut count) = (Vec::new(), 0);
    while clauses.is_empty() || cursor.eat("NEXT") {
        if !clauses.is_empty() && cursor.eat("YIELD") {
            clauses.push(Clause::Return(yield_clause(&mut cursor)?));
        }
        clauses.extend(combination(&mut cursor, ending, &mut count)?);
    }
    if cursor.at("HAVING") {
        return Err(cursor.span().error("GQL has no HAVING; write NEXT FILTER and the condition, then RETURN again"));
    }
    cursor.eat(";");
    cursor.end("NEXT, UNION, INTERSECT, EXCEPT, OTHERWISE or the end of the query").map(|()| clauses)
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
        ("OTHERWISE", Combination::Otherwise),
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
    if ending == Ending::Any && starts_bare_pattern(cursor) {
        clauses.push(match_statement(cursor)?);
    }
    while !matches!(clauses.last(), Some(Clause::Return(_)))
        && (ending == Ending::Return || clauses.is_empty() || !cursor.rest.is_empty())
    {
        *count += 1;
        if *count > MAX_CLAUSES {
            return Err(cursor.span().error(format!("the query has more than {MAX_CLAUSES} clauses; split it")));
        }
        if let Some(nested) = cursor.group("{") {
            clauses.extend(query(nested, ending)?);
            break;
        }
        clauses.push(clause(cursor)?);
    }
    Ok(clauses)
}

/// `(a)->(b)`, `p = ...`, `ANY SHORTEST ...`: what may stand in `EXISTS { }` with no `MATCH` before it.
fn starts_bare_pattern(cursor: &Cursor) -> bool {
    let words = [
        "-",
        "<",
        "ANY",
        "ALL",
        "SHORTEST",
        "CHEAPEST",
        "WALK",
        "TRAIL",
        "ACYCLIC",
        "SIMPLE",
        "DIFFERENT",
        "REPEATABLE",
    ];
    cursor.rest.first().is_some_and(|first| first.inside("(").is_some() || first.is_any(&words))
        || cursor.rest.get(1).is_some_and(|second| second.is("="))
}

/// What follows `MATCH`: `(a)->(b) WHERE a.id = 1 YIELD b`
fn match_statement(cursor: &mut Cursor) -> Result<Clause> {
    let pattern = match_clause(cursor, &[&CLAUSES[..], &["YIELD"]].concat())?;
    let yielded = match cursor.choose(&[("YIELD NO BINDINGS", false), ("YIELD", true)]) {
        Some(true) => Some(commas(cursor, |cursor| cursor.name("a variable"))?),
        words => words.map(|_| Vec::new()),
    };
    if cursor.at("AS") {
        return Err(cursor.span().error("after MATCH, YIELD only chooses variables; rename one with LET"));
    }
    Ok(Clause::Match(pattern, yielded))
}

/// What follows `NEXT YIELD`: `a, n AS total`
fn yield_clause(cursor: &mut Cursor) -> Result<Return> {
    let items = commas(cursor, |cursor| {
        let tokens = vec![cursor.name("a variable")?];
        let alias = cursor.eat("AS").then(|| cursor.name("a variable")).transpose()?;
        Ok(Item { value: operands::whole(&tokens)?, tokens, alias })
    })?;
    Ok(Return { distinct: false, items, group_by: None, page: Page::default() })
}

/// After the list of a `FOR`: `WITH ORDINALITY i`, `WITH OFFSET AS i`, or `WITH OFFSET`, which names it `offset`.
fn counter(cursor: &mut Cursor) -> Result<Option<(Token, u8)>> {
    let words = cursor.rest;
    let Some(first) = cursor.choose(&[("WITH ORDINALITY", 1), ("WITH OFFSET", 0)]) else { return Ok(None) };
    let starts_clause = |index: usize| cursor.rest.get(index).is_some_and(|word| word.is_any(&FIRST_WORDS));
    if first == 0 && starts_clause(0) && !starts_clause(1) {
        return Ok(Some((Token { text: "offset".to_owned(), ..words[1].clone() }, first)));
    }
    cursor.eat("AS");
    cursor.name("a variable").map(|name| Some((name, first)))
}

fn clause(cursor: &mut Cursor) -> Result<Clause> {
    let optional = cursor.eat("OPTIONAL");
    Ok(if cursor.eat("MATCH") {
        let clause = match_statement(cursor)?;
        if optional { Clause::Optional(vec![clause]) } else { clause }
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
            .ok_or_else(|| cursor.expected("a query in braces; there are no named procedures"))?;
        cursor.advance();
        Clause::Call { imports, body: parse(body, Ending::Return)?, is_optional: optional }
    } else if optional {
        let (span, block) = (cursor.span(), cursor.group("{").or_else(|| cursor.group("(")));
        let body = query(block.ok_or_else(|| cursor.expected("MATCH, CALL or a block in braces"))?, Ending::Any)?;
        if body.iter().any(|clause| matches!(clause, Clause::Return(_) | Clause::Combine(..))) {
            return Err(span.error("this block passes on all its variables; for a RETURN, write OPTIONAL CALL { ... }"));
        }
        Clause::Optional(body)
    } else if cursor.eat("USE") || (starts_with_graph(cursor.rest) && cursor.eat("GRAPH")) {
        Clause::Use(cursor.relation("the graph's name")?.0)
    } else if cursor.eat_any(&["FILTER WHERE", "FILTER"]) {
        Clause::Filter(expression(cursor)?)
    } else if cursor.eat("LET") || starts_definition(cursor.rest) {
        Clause::Let(commas(cursor, |cursor| {
            if cursor.rest.get(2).is_some_and(|equals| equals.is("=")) {
                cursor.eat("VALUE");
            }
            let name = cursor.name("a variable")?;
            cursor.expect("=")?;
            let rest = cursor.rest;
            let mut value = extent(cursor, &CLAUSES)?;
            value = &value[..(1..value.len())
                .find(|&at| starts_definition(&value[at..]) && !value[at - 1].is_any(&["LET", ","]))
                .unwrap_or(value.len())];
            cursor.rest = &rest[value.len()..];
            Ok((name, operands::whole(value)?))
        })?)
    } else if cursor.eat("FOR") {
        let (name, list) = (cursor.name("a variable")?, cursor.expect("IN").and_then(|()| expression(cursor))?);
        Clause::For(name, list, counter(cursor)?)
    } else if cursor.eat("RETURN") {
        Clause::Return(return_clause(cursor)?)
    } else if ["ORDER BY", "OFFSET", "SKIP", "LIMIT"].iter().any(|keyword| cursor.at(keyword)) {
        Clause::Page(page(cursor)?)
    } else if cursor.at("WITH") || cursor.at("UNWIND") {
        return Err(cursor
            .span()
            .error("write WITH as RETURN ... NEXT, and Cypher's UNWIND list AS x as FOR x IN list"));
    } else if cursor.at("SELECT") {
        return Err(cursor.span().error(SELECT_ADVICE));
    } else if ["INSERT", "SET", "REMOVE", "DELETE", "DETACH", "CREATE", "MERGE"].iter().any(|word| cursor.at(word)) {
        return Err(cursor.span().error("a graph is only read; to change it, change its tables with SQL"));
    } else {
        return Err(cursor.expected("MATCH, FILTER, LET, FOR, CALL, ORDER BY, LIMIT or RETURN"));
    })
}

fn expression(cursor: &mut Cursor) -> Result<Expr> {
    operands::expression(cursor, &CLAUSES)
}

/// Whether some tokens start with `VALUE x = 1`, which is a `LET`.
pub fn starts_definition(tokens: &[Token]) -> bool {
    matches!(tokens, [word, name, equals, ..] if word.is("VALUE") && name.is_name() && equals.is("="))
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
    let has_keys = !cursor.eat("GROUP BY ALL") && cursor.eat("GROUP BY");
    let mut group_by = has_keys.then(|| commas(cursor, expression)).transpose()?;
    group_by
        .iter_mut()
        .for_each(|keys| keys.retain(|key| !matches!(&key.kind, ExprKind::Group(_, items) if items.is_empty())));
    let mut page = page(cursor)?;
    // Google's order of the two. Between clauses it is two steps instead.
    if page.offset.is_none() && cursor.eat_any(&["OFFSET", "SKIP"]) {
        page.offset = Some(expression(cursor)?);
    }
    Ok(Return { distinct, items, group_by, page })
}

/// `ORDER BY ts DESC OFFSET 10 LIMIT 5`
fn page(cursor: &mut Cursor) -> Result<Page> {
    let order = cursor.eat("ORDER BY").then(|| commas(cursor, |cursor| order_item(cursor, &CLAUSES))).transpose()?;
    let mut after = |keywords: &[&str]| cursor.eat_any(keywords).then(|| expression(cursor)).transpose();
    Ok(Page { order: order.unwrap_or_default(), offset: after(&["OFFSET", "SKIP"])?, limit: after(&["LIMIT"])? })
}
