//! Parses `MATCH` and its path patterns.

use super::cursor::Cursor;
use super::expression::Expr;
use super::items::{OrderItem, order_item};
use super::label::{Label, label};
use super::operands::expression;
use super::span::Span;
use super::tokens::{Kind, Token};
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct Match {
    pub different_edges: bool,
    pub truncations: Vec<Truncation>,
    pub paths: Vec<Path>,
    pub condition: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Truncation {
    pub label: Option<Token>,
    /// Empty if the limit has no order of its own.
    pub order: Vec<OrderItem>,
    pub limit: Count,
}

/// A number or a parameter.
pub type Count = Token;

#[derive(Clone, Debug)]
pub struct Path {
    pub variable: Option<Token>,
    pub prefix: Prefix,
    pub body: Group,
}

#[derive(Clone, Debug, Default)]
pub struct Prefix {
    pub selector: Option<(Selector, Option<Count>)>,
    pub mode: Option<Mode>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    Any,
    Shortest,
    ShortestGroups,
    Cheapest,
    AllCheapest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Walk,
    Trail,
    Acyclic,
    Simple,
}

const MODES: [(&str, Mode); 4] =
    [("WALK", Mode::Walk), ("TRAIL", Mode::Trail), ("ACYCLIC", Mode::Acyclic), ("SIMPLE", Mode::Simple)];

#[derive(Clone, Debug)]
pub struct Group {
    /// The name of a subpath.
    pub variable: Option<Token>,
    pub mode: Option<Mode>,
    pub branches: Vec<Vec<Factor>>,
    /// Whether the branches are joined by `|+|`.
    pub keeps_duplicates: bool,
    pub condition: Option<Expr>,
    pub span: Span,
}

/// The boxes keep the frames of the parser small, since it recurses into each parenthesis.
#[derive(Clone, Debug)]
pub enum Factor {
    Node(Box<Element>),
    Edge(Direction, Box<Element>),
    Group(Box<Group>),
    Repeat(Box<Factor>, Bounds),
    Optional(Box<Factor>, Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
    Either,
    /// `~` wants an undirected edge, and there are none.
    Neither,
}

#[derive(Clone, Debug)]
pub struct Bounds {
    pub min: Option<Count>,
    pub max: Option<Count>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub variable: Option<Token>,
    pub label: Option<Label>,
    pub properties: Vec<(Token, Expr)>,
    pub condition: Option<Expr>,
    pub cost: Option<Expr>,
    pub span: Span,
}

/// What follows `MATCH`: `DIFFERENT EDGES p = (a)->(b), (b)->(c) KEEP ANY WHERE a.id = 1`
pub fn match_clause(cursor: &mut Cursor, stops: &[&str]) -> Result<Match> {
    let mut truncations = truncating(cursor)?;
    let different_edges = cursor.eat_any(&["DIFFERENT EDGES", "DIFFERENT EDGE", "DIFFERENT RELATIONSHIPS"]);
    if different_edges || cursor.eat_any(&["REPEATABLE ELEMENTS", "REPEATABLE ELEMENT"]) {
        cursor.eat("BINDINGS");
        truncations.extend(truncating(cursor)?);
    }
    let mut paths = vec![path(cursor)?];
    while cursor.eat(",") {
        paths.push(path(cursor)?);
    }
    let keep = cursor.span();
    if cursor.eat("KEEP") {
        let kept = prefix(cursor);
        for Path { prefix, .. } in &mut paths {
            if prefix.selector.is_some() || (prefix.mode.is_some() && kept.mode.is_some()) {
                return Err(keep.error("KEEP gives each path pattern its selector and mode; remove the pattern's own"));
            }
            *prefix = Prefix { selector: kept.selector.clone(), mode: kept.mode.or(prefix.mode) };
        }
    }
    let condition = cursor.eat("WHERE").then(|| expression(cursor, stops)).transpose()?;
    Ok(Match { different_edges, truncations, paths, condition })
}

/// `TRUNCATING Transfer (ts DESC) = 500, = 1000`
fn truncating(cursor: &mut Cursor) -> Result<Vec<Truncation>> {
    let mut all = Vec::new();
    while cursor.eat(if all.is_empty() { "TRUNCATING" } else { "," }) {
        let label = cursor.eat_name();
        let order = cursor.group("(").map(|inner| inner.list(|cursor| order_item(cursor, &[]))).transpose()?;
        cursor.expect("=")?;
        let limit = count(cursor).ok_or_else(|| cursor.expected("a number of edges"))?;
        all.push(Truncation { label, order: order.unwrap_or_default(), limit });
    }
    Ok(all)
}

fn count(cursor: &mut Cursor) -> Option<Count> {
    cursor.rest.first().filter(|token| matches!(token.kind, Kind::Number | Kind::Parameter))?;
    cursor.advance().cloned()
}

/// `p = ANY SHORTEST TRAIL (a)->+(b)`
fn path(cursor: &mut Cursor) -> Result<Path> {
    let (variable, prefix) = head(cursor)?;
    if cursor.at("shortestPath") || cursor.at("allShortestPaths") {
        return Err(cursor.span().error("write Cypher's shortestPath(...) as ANY SHORTEST before the pattern"));
    }
    Ok(Path { variable, prefix, body: branches(cursor)? })
}

/// `p = ANY SHORTEST`, `ANY SHORTEST p =`, `TRAIL p = ANY`, or only a prefix.
fn head(cursor: &mut Cursor) -> Result<(Option<Token>, Prefix)> {
    let words = cursor.rest.iter().take_while(|token| token.kind != Kind::Symbol && token.children().is_none()).count();
    let [leading @ .., _] = &cursor.rest[..words] else { return Ok((None, prefix(cursor))) };
    if !cursor.rest.get(words).is_some_and(|token| token.is("=")) {
        return Ok((None, prefix(cursor)));
    }
    let mut leading = Cursor::over(leading);
    let before = prefix(&mut leading);
    leading.end("a selector such as ANY SHORTEST, or a mode such as TRAIL")?;
    cursor.rest = &cursor.rest[words - 1..];
    let variable = cursor.name("a path variable")?;
    cursor.advance();
    let (span, after) = (cursor.span(), prefix(cursor));
    if (before.selector.is_some() && after.selector.is_some()) || (before.mode.is_some() && after.mode.is_some()) {
        return Err(span.error("a path has one selector and one mode; remove the other"));
    }
    Ok((Some(variable), Prefix { selector: before.selector.or(after.selector), mode: before.mode.or(after.mode) }))
}

/// `ALL SHORTEST`, `SHORTEST 2 TRAIL GROUPS`, `ANY 3 PATHS`, `ACYCLIC`
fn prefix(cursor: &mut Cursor) -> Prefix {
    let whole = [
        ("ANY SHORTEST", Selector::Shortest),
        ("ALL SHORTEST", Selector::ShortestGroups),
        ("ANY CHEAPEST", Selector::Cheapest),
        ("ALL CHEAPEST", Selector::AllCheapest),
    ];
    let counted = [("ANY", Selector::Any), ("SHORTEST", Selector::Shortest), ("CHEAPEST", Selector::Cheapest)];
    let mut selector =
        cursor.choose(&whole).map(|kind| (kind, None)).or_else(|| Some((cursor.choose(&counted)?, count(cursor))));
    if selector.is_none() {
        cursor.eat("ALL");
    }
    let mode = cursor.choose(&MODES);
    cursor.eat_any(&["PATH", "PATHS"]);
    if let Some((kind @ Selector::Shortest, _)) = &mut selector
        && cursor.eat_any(&["GROUP", "GROUPS"])
    {
        *kind = Selector::ShortestGroups;
    }
    Prefix { selector, mode }
}

/// `(a)->(b) | (a)<-(b)`
fn branches(cursor: &mut Cursor) -> Result<Group> {
    let (span, mut all, mut keeps_duplicates) = (cursor.span(), vec![sequence(cursor)?], None);
    while let (operator, Some(keeps)) = (cursor.span(), cursor.choose(&[("| + |", true), ("|", false)])) {
        if keeps_duplicates.replace(keeps) == Some(!keeps) {
            return Err(operator.error("| and |+| cannot be mixed; put one of them in parentheses"));
        }
        all.push(sequence(cursor)?);
    }
    Ok(Group {
        variable: None,
        mode: None,
        branches: all,
        keeps_duplicates: keeps_duplicates == Some(true),
        condition: None,
        span,
    })
}

/// `(a) -[t]->+ (b)`
fn sequence(cursor: &mut Cursor) -> Result<Vec<Factor>> {
    let mut factors = Vec::new();
    while let Some(factor) = primary(cursor)? {
        let span = cursor.span();
        factors.push(match bounds(cursor)? {
            Some(bounds) => Factor::Repeat(Box::new(factor), bounds),
            None if cursor.eat("?") => Factor::Optional(Box::new(factor), span),
            None => factor,
        });
    }
    if factors.is_empty() { Err(cursor.expected("a pattern, such as (a)-[e]->(b)")) } else { Ok(factors) }
}

/// `(a:Account)`, `(q = TRAIL ->+ WHERE ...)`, or an edge.
fn primary(cursor: &mut Cursor) -> Result<Option<Factor>> {
    let span = cursor.span();
    let Some(mut inner) = cursor.group("(").or_else(|| cursor.group("[")) else { return edge(cursor) };
    let starts_path = |cursor: &Cursor| {
        cursor.rest.first().is_some_and(|token| token.inside("(").is_some() || token.is_any(&["-", "<", "~"]))
    };
    let mut after_head = inner.clone();
    // `(a WHERE x = 1)` has no head.
    let (variable, mode) = match head(&mut after_head) {
        Ok((variable, Prefix { selector, mode })) if starts_path(&after_head) => match selector {
            None => (variable, mode),
            Some(_) => {
                return Err(inner.span().error("a selector chooses among whole paths; put it before the first node"));
            }
        },
        _ => return Ok(Some(Factor::Node(element(inner, span)?.into()))),
    };
    inner = after_head;
    let body = branches(&mut inner)?;
    let condition = inner.eat("WHERE").then(|| expression(&mut inner, &[])).transpose()?;
    inner.end("WHERE or a closing parenthesis")?;
    Ok(Some(Factor::Group(Group { variable, mode, condition, span, ..body }.into())))
}

/// `->`, `<-[t:Transfer]-`, `~[e]~>`
fn edge(cursor: &mut Cursor) -> Result<Option<Factor>> {
    let (span, points_back) = (cursor.span(), cursor.eat("<"));
    let Some(line) = cursor.choose(&[("-", "-"), ("~", "~")]) else {
        return if points_back { Err(cursor.expected("- after <")) } else { Ok(None) };
    };
    if cursor.at("/") {
        return Err(cursor
            .span()
            .error("write each edge of a simplified path in full, as -[:A]->-[:B]->+ for -/A B+/->"));
    }
    let mut edge = Element { variable: None, label: None, properties: Vec::new(), condition: None, cost: None, span };
    if let (span, Some(inner)) = (cursor.span(), cursor.group("[")) {
        edge = element(inner, span)?;
        cursor.expect(line)?;
    }
    let direction = match (points_back, cursor.eat(">")) {
        (false, true) => Direction::Forward,
        (true, false) => Direction::Backward,
        (false, false) if line == "~" => Direction::Neither,
        _ => Direction::Either,
    };
    Ok(Some(Factor::Edge(direction, Box::new(edge))))
}

/// `t:Transfer {kind: 'wire'} WHERE t.amount > 5 COST t.fee`
fn element(mut cursor: Cursor, span: Span) -> Result<Element> {
    let has_variable = !["IS", "WHERE", "COST"].iter().any(|keyword| cursor.at(keyword));
    let variable = has_variable.then(|| cursor.eat_name()).flatten();
    let label = cursor.eat_any(&[":", "IS"]).then(|| label(&mut cursor)).transpose()?;
    if cursor.at("*") {
        return Err(cursor
            .span()
            .error("the quantifier goes after the edge; write Cypher's -[:T*1..3]-> as -[:T]->{1,3}"));
    } else if cursor.at(":") {
        return Err(cursor.span().error("write Cypher's :A:B as :A&B"));
    }
    let property = |cursor: &mut Cursor| {
        Ok((cursor.name("a property")?, cursor.expect(":").and_then(|()| expression(cursor, &[]))?))
    };
    let properties =
        cursor.group("{").filter(|inner| !inner.rest.is_empty()).map(|inner| inner.list(property)).transpose()?;
    let condition = cursor.eat("WHERE").then(|| expression(&mut cursor, &["COST"])).transpose()?;
    let cost = cursor.eat("COST").then(|| expression(&mut cursor, &[])).transpose()?;
    cursor.end("a label after a colon, WHERE or a closing bracket")?;
    Ok(Element { variable, label, properties: properties.unwrap_or_default(), condition, cost, span })
}

/// `*`, `+`, `{2}`, `{,4}`, `{$lo,$hi}`
fn bounds(cursor: &mut Cursor) -> Result<Option<Bounds>> {
    let (span, first) = (cursor.span(), cursor.rest.first());
    if let Some(is_plus) = cursor.choose(&[("*", false), ("+", true)]) {
        return Ok(Some(Bounds {
            min: first.filter(|_| is_plus).map(|plus| plus.sibling(Kind::Number, "1")),
            max: None,
            span,
        }));
    }
    let Some(mut inner) = cursor.group("{") else { return Ok(None) };
    let (min, is_range) = (count(&mut inner), inner.eat(","));
    let max = if is_range { count(&mut inner) } else { min.clone() };
    if !inner.rest.is_empty() || !(is_range || min.is_some()) {
        return Err(inner.expected("bounds such as {2}, {2,} or {2,5}, or {2,$name} with a parameter"));
    }
    Ok(Some(Bounds { min, max, span }))
}
