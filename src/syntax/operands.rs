//! Parses an expression: finds its operands, with their calls and suffixes, and the words between them.

use super::cursor::Cursor;
use super::expression::{Call, Element, Expr, ExprKind, Opaque, Predicate};
use super::label::label;
use super::precedence::{Run, flat, tree};
use super::span::Span;
use super::tokens::{Kind, Token, graph_table_call};
use crate::error::Result;

/// The binder and the printer recurse this deep.
const MAX_DEPTH: usize = 400;

/// Keywords after which an operand must come.
const OPERATORS: &str = "AND OR NOT IN IS LIKE ILIKE GLOB BETWEEN CASE WHEN THEN ELSE AS DISTINCT FROM BY OF LABELED";
/// The same, where the word cannot end an expression of ours.
const CLAUSE_WORDS: &str =
    "SELECT WHERE HAVING QUALIFY ON USING JOIN ANY ALL SOME FOR LAMBDA ZONE TO ESCAPE LIMIT OFFSET";
/// Keywords that DuckDB reserves, and so no column has as its name unless it is quoted.
const RESERVED: &str = "END ISNULL NOTNULL ORDER GROUP ASC DESC COLLATE SIMILAR UNION INTERSECT EXCEPT WITH ARRAY";
const UNITS: &str = "YEAR MONTH DAY HOUR MINUTE SECOND MILLISECOND MICROSECOND WEEK QUARTER DECADE CENTURY MILLENNIUM";

fn is_among(token: &Token, words: &str) -> bool {
    token.kind == Kind::Word && words.split_ascii_whitespace().any(|word| token.is(word))
}

fn is_unit(token: &Token) -> bool {
    token.kind == Kind::Word
        && UNITS.split_ascii_whitespace().any(|unit| token.key().trim_end_matches('s').eq_ignore_ascii_case(unit))
}

/// Whether these tokens could be a whole operand, so that an operator or the end must follow.
fn ends_operand(tokens: &[Token]) -> bool {
    match tokens {
        [] => false,
        [.., dot, _] if dot.is(".") => true,
        [star] if star.is("*") => true,
        // `%` is any label here, and no operator.
        [.., before, wildcard] if wildcard.is("%") => before.is_any(&["LABELED", "|", "&", "!"]),
        [.., last] => last.kind != Kind::Symbol && !is_among(last, OPERATORS),
    }
}

/// The tokens before a comma, or before one of `stops` that stands where an operator could.
pub fn extent<'a>(cursor: &mut Cursor<'a>, stops: &[&str]) -> Result<&'a [Token]> {
    let (all, mut len) = (cursor.rest, 0);
    while let Some(token) = cursor.rest.first() {
        if token.is(",") || token.is(";") || (ends_operand(&all[..len]) && stops.iter().any(|stop| cursor.at(stop))) {
            break;
        }
        cursor.advance();
        len += 1;
    }
    if len == 0 { Err(cursor.expected("an expression")) } else { Ok(&all[..len]) }
}

/// The expression of that [`extent`].
pub fn expression(cursor: &mut Cursor, stops: &[&str]) -> Result<Expr> {
    whole(extent(cursor, stops)?)
}

/// The tokens must not be empty.
pub fn whole(tokens: &[Token]) -> Result<Expr> {
    checked(tree(elements(tokens)?, Run::Whole))
}

/// Whether the last token is a name that can only be an alias, as in `[a.id, b.id] ids`.
pub fn ends_in_alias(tokens: &[Token]) -> Result<bool> {
    let [.., before, last] = tokens else { return Ok(false) };
    if !last.is_name() || before.is(".") {
        return Ok(false);
    }
    Ok(match &elements(tokens)?[..] {
        [.., before, Element::Operand(alias)] if alias.name().is_some() => {
            before.operand().is_some() || before.is("ISNULL") || before.is("NOTNULL")
        }
        _ => false,
    })
}

fn checked(expr: Expr) -> Result<Expr> {
    if expr.depth > MAX_DEPTH {
        return Err(expr.span.error(format!("this expression nests more than {MAX_DEPTH} levels deep; flatten it")));
    }
    Ok(expr)
}

fn elements(tokens: &[Token]) -> Result<Vec<Element>> {
    let mut parser = Parser { cursor: Cursor::over(tokens), found: Vec::new(), cases: Vec::new() };
    while !parser.cursor.rest.is_empty() {
        parser.element()?;
    }
    Ok(parser.found)
}

fn span_of(tokens: &[Token]) -> Span {
    tokens[0].span.to(&tokens[tokens.len() - 1].span)
}

fn touches(first: &Token, second: &Token) -> bool {
    first.span.end == second.span.start
}

fn atom(elements: Vec<Element>) -> Expr {
    let span = elements[0].span().to(elements[elements.len() - 1].span());
    Expr::new(ExprKind::Opaque(Opaque { elements, is_atom: true, is_subquery: false, locals: Vec::new() }), span)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    found: Vec<Element>,
    /// Where in `found` each `CASE` starts that has not ended yet.
    cases: Vec<usize>,
}

impl<'a> Parser<'a> {
    fn take(&mut self, count: usize) -> &'a [Token] {
        let (taken, rest) = self.cursor.rest.split_at(count);
        self.cursor.rest = rest;
        taken
    }

    fn take_words(&mut self, count: usize) {
        let words = self.take(count).iter().cloned().map(Element::Word);
        self.found.extend(words);
    }

    fn follows_operand(&self) -> bool {
        match self.found.last() {
            None => false,
            Some(Element::Operand(_)) => true,
            Some(Element::Word(word)) => {
                word.kind != Kind::Symbol
                    && !is_among(word, OPERATORS)
                    && !is_among(word, CLAUSE_WORDS)
                    && !word.is("IF")
            }
        }
    }

    fn element(&mut self) -> Result<()> {
        let (rest, after_word) = (self.cursor.rest, |word| self.found.last().is_some_and(|last| last.is(word)));
        let (first, is_after_operand) = (&rest[0], self.found.last().is_some_and(|last| last.operand().is_some()));
        let is_qualifier = rest.get(1).is_some_and(|next| next.is("."));
        let is_keyword =
            !is_qualifier && [OPERATORS, CLAUSE_WORDS, RESERVED].iter().any(|words| is_among(first, words));
        let names_argument = matches!(rest, [_, a, b, ..] if (a.is(":") && b.is("=")) || (a.is("=") && b.is(">")));
        let is_type_or_alias = after_word("AS") || after_word("COLLATE") || after_word("NULLS");
        if self.cursor.at("AT TIME ZONE") {
            self.take_words(3);
        } else if first.is("END") && !self.cases.is_empty() {
            self.take_words(1);
            // An inner CASE stays flat in the outer one, so that no tree is as high as its text is long.
            if let Some(start) = self.cases.pop().filter(|_| self.cases.is_empty()) {
                let case = atom(self.found.split_off(start));
                let case = self.suffixes(case)?;
                self.found.push(Element::Operand(case));
            }
        } else if first.is_name() && (names_argument || is_type_or_alias || (first.is("NULLS") && is_after_operand)) {
            self.take_words(1);
        } else if is_keyword && !self.may_be_variable(first) || (first.is("IF") && is_after_operand) {
            self.cases.extend(first.is("CASE").then_some(self.found.len()));
            self.take_words(1);
        } else if first.kind == Kind::Symbol && !(first.is(".") && !is_after_operand && number_length(rest) > 0) {
            self.operator();
        } else {
            let operand = self.primary()?;
            let operand = self.suffixes(operand)?;
            self.found.push(Element::Operand(operand));
        }
        Ok(())
    }

    /// DuckDB reserves words that GQL does not, so `to` or `end` may be a variable where an operand must come.
    fn may_be_variable(&self, keyword: &Token) -> bool {
        let next = self.cursor.rest.get(1);
        let ends_here = next.is_none_or(|next| {
            (next.kind == Kind::Symbol && !next.is_any(&["*", "-"])) || next.is_any(&["IS", "AND", "OR", "IN"])
        });
        ends_here && !is_among(keyword, OPERATORS) && !self.follows_operand()
    }

    /// Symbols that touch are one operator, except for signs at its end, as in `a<-1`.
    fn operator(&mut self) {
        let rest = self.cursor.rest;
        let is_part = |token: &Token| token.kind == Kind::Symbol && "+-*/<>=~!@#%^&|".contains(&token.text);
        let continues = |pair: &&[Token]| is_part(&pair[1]) && touches(&pair[0], &pair[1]);
        let mut len = if is_part(&rest[0]) { 1 + rest.windows(2).take_while(continues).count() } else { 1 };
        let keeps_signs = rest[..len].iter().any(|token| "~!@#%^&|".contains(&token.text));
        while len > 1 && !keeps_signs && rest[len - 1].is_any(&["+", "-"]) {
            len -= 1;
        }
        len += usize::from(matches!(rest, [colon, equals, ..] if colon.is(":") && equals.is("=")));
        let symbols = self.take(len);
        let text: String = symbols.iter().map(|symbol| symbol.text.as_str()).collect();
        self.found.push(Element::Word(Token { kind: Kind::Symbol, text, span: span_of(symbols) }));
    }

    fn literal(&mut self, count: usize) -> Expr {
        let tokens = self.take(count);
        Expr::new(ExprKind::Literal(tokens.to_vec()), span_of(tokens))
    }

    /// `1.5`, `$since`, `(a, b)`, `INTERVAL 1 DAY`, `EXISTS { ... }`, `f(x)`, `a`
    fn primary(&mut self) -> Result<Expr> {
        let (rest, follows_operand) = (self.cursor.rest, self.follows_operand());
        let first = &rest[0];
        if let Some((count, inside)) = graph_table_call(rest) {
            return Ok(Expr::new(ExprKind::GraphTable(inside.clone()), span_of(self.take(count))));
        }
        Ok(match rest {
            _ if number_length(rest) > 0 => self.literal(number_length(rest)),
            _ if first.kind == Kind::Text || first.is_any(&["NULL", "TRUE", "FALSE"]) => self.literal(1),
            _ if first.kind == Kind::Parameter => Expr::new(ExprKind::Parameter(first.clone()), span_of(self.take(1))),
            _ if first.children().is_some() => group(&self.take(1)[0], Keys::Names)?,
            [_, braces, ..] if first.is("MAP") && braces.inside("{").is_some() => {
                self.take(2);
                atom(vec![Element::Word(first.clone()), Element::Operand(group(braces, Keys::Values)?)])
            }
            [_, amount, after @ ..] if first.is("INTERVAL") && (amount.kind != Kind::Symbol && !amount.is_name()) => {
                let has_unit = after.first().is_some_and(is_unit);
                if matches!(amount.kind, Kind::Text | Kind::Number) {
                    return Ok(self.literal(2 + usize::from(has_unit)));
                }
                self.take(1);
                let mut elements = vec![Element::Word(first.clone()), Element::Operand(self.primary()?)];
                elements.extend(self.take(usize::from(has_unit)).iter().cloned().map(Element::Word));
                atom(elements)
            }
            [_, text, ..] if first.kind == Kind::Word && text.kind == Kind::Text && !follows_operand => self.literal(2),
            [_, body, ..] if first.is("EXISTS") && is_pattern(body) => {
                Expr::new(ExprKind::Exists(body.clone()), span_of(self.take(2)))
            }
            [_, arguments, ..] if arguments.inside("(").is_some() => self.call(None)?,
            _ => {
                self.take(1);
                let name = || Expr::new(ExprKind::Name { name: first.clone(), follows_operand }, first.span.clone());
                self.predicate(first)?.unwrap_or_else(name)
            }
        })
    }

    /// What may follow a variable: `IS LABELED Account`, `IS NOT SOURCE OF e`, `IS DIRECTED`
    fn predicate(&mut self, variable: &Token) -> Result<Option<Expr>> {
        let mut cursor = self.cursor.clone();
        let Some(is_negated) = cursor.choose(&[("IS NOT", true), ("IS", false)]) else { return Ok(None) };
        let predicate = if cursor.eat("LABELED") {
            Predicate::Labelled(label(&mut cursor)?)
        } else if cursor.eat("SOURCE OF") {
            Predicate::SourceOf(cursor.name("an edge variable")?)
        } else if cursor.eat("DESTINATION OF") {
            Predicate::DestinationOf(cursor.name("an edge variable")?)
        } else if cursor.eat("DIRECTED") {
            Predicate::Directed
        } else {
            return Ok(None);
        };
        let span = variable.span.to(&span_of(self.take(self.cursor.rest.len() - cursor.rest.len())));
        let test = Expr::new(ExprKind::Predicate(variable.clone(), predicate), span.clone());
        Ok(Some(if is_negated { Expr::new(ExprKind::Not(Box::new(test)), span) } else { test }))
    }

    /// `.id`, `.lower()`, `[1]`, `::BIGINT`
    fn suffixes(&mut self, mut operand: Expr) -> Result<Expr> {
        loop {
            let start = operand.span.clone();
            let (kind, count) = match self.cursor.rest {
                [dot, name, arguments, ..] if dot.is(".") && name.is_name() && arguments.inside("(").is_some() => {
                    self.take(1);
                    operand = checked(self.call(Some(operand))?)?;
                    continue;
                }
                [dot, name, ..] if dot.is(".") && (name.is_name() || name.is("*")) => {
                    (ExprKind::Field(Box::new(operand), name.clone()), 2)
                }
                [index, ..] if index.inside("[").is_some() => {
                    (ExprKind::Index(Box::new(operand), Box::new(group(index, Keys::Values)?)), 1)
                }
                [colon, other, name @ ..]
                    if colon.is(":") && other.is(":") && touches(colon, other) && type_length(name) > 0 =>
                {
                    (ExprKind::Cast(Box::new(operand), name[..type_length(name)].to_vec()), 2 + type_length(name))
                }
                _ => return Ok(operand),
            };
            operand = checked(Expr::new(kind, start.to(&span_of(self.take(count)))))?;
        }
    }

    /// `count(DISTINCT x) FILTER (WHERE y) OVER ()`, `CAST(x AS BIGINT)`
    fn call(&mut self, qualifier: Option<Expr>) -> Result<Expr> {
        let start = self.cursor.rest;
        let (name, mut inside) = (start[0].clone(), self.take(2)[1].children().unwrap_or_default());
        let mut span = qualifier.as_ref().map_or(&name.span, |qualifier| &qualifier.span).to(&start[1].span);
        if let Some(index) = inside.iter().rposition(|token| token.is("AS"))
            && name.is("CAST")
            && (1..inside.len() - 1).contains(&index)
        {
            return Ok(Expr::new(
                ExprKind::Cast(Box::new(whole(&inside[..index])?), inside[index + 1..].to_vec()),
                span,
            ));
        }
        let quantifier = inside.first().filter(|first| first.is_any(&["DISTINCT", "ALL"]) && inside.len() > 1).cloned();
        inside = &inside[usize::from(quantifier.is_some())..];
        let arguments = match inside {
            [part, from, _, ..] if name.is("EXTRACT") && from.is("FROM") => {
                vec![flat([vec![Element::Word(part.clone())], elements(&inside[1..])?].concat())]
            }
            _ => items(inside, Keys::Values)?,
        };
        let mut tail = Vec::new();
        for words in ["WITHIN GROUP", "FILTER", "OVER"] {
            let count = words.split_ascii_whitespace().count();
            let next = self.cursor.rest.get(count).filter(|_| self.cursor.at(words));
            if let Some(next) = next.filter(|next| next.inside("(").is_some() || (words == "OVER" && next.is_name())) {
                tail.extend(self.take(count + 1)[..count].iter().cloned().map(Element::Word));
                tail.push(if next.is_name() {
                    Element::Word(next.clone())
                } else {
                    Element::Operand(group(next, Keys::Values)?)
                });
                span = span.to(&next.span);
            }
        }
        Ok(Expr::new(ExprKind::Call(Box::new(Call { qualifier, name, quantifier, arguments, tail })), span))
    }
}

/// How many tokens the number at the start has: `.5` and `1e-3` are several.
fn number_length(tokens: &[Token]) -> usize {
    let start = usize::from(matches!(tokens, [dot, digits, ..] if dot.is(".") && touches(dot, digits)));
    match &tokens[start..] {
        [digits, ..] if digits.kind != Kind::Number => 0,
        [digits, sign, exponent, ..]
            if digits.text.ends_with(['e', 'E'])
                && !digits.key().starts_with("0x")
                && sign.is_any(&["+", "-"])
                && touches(sign, exponent) =>
        {
            start + 3
        }
        _ => start + 1,
    }
}

/// How many tokens the type at the start has: `DECIMAL(9, 2)[]`, `TIMESTAMP WITH TIME ZONE`
fn type_length(tokens: &[Token]) -> usize {
    let mut cursor = Cursor::over(tokens);
    if cursor.relation("").is_err() {
        return 0;
    }
    cursor.eat_any(&["PRECISION", "VARYING"]);
    cursor.group("(");
    cursor.eat_any(&["WITH TIME ZONE", "WITHOUT TIME ZONE"]);
    while cursor.group("[").is_some() {}
    tokens.len() - cursor.rest.len()
}

fn is_pattern(body: &Token) -> bool {
    body.inside("{").is_some() || body.inside("(").and_then(<[Token]>::first).is_some_and(|first| first.is("MATCH"))
}

/// What stands before a colon in braces.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keys {
    Names,
    Values,
}

fn group(bracket: &Token, keys: Keys) -> Result<Expr> {
    let keys = if bracket.text == "{" { keys } else { Keys::Values };
    let items = items(bracket.children().unwrap_or_default(), keys)?;
    checked(Expr::new(ExprKind::Group(bracket.sibling(Kind::Symbol, &bracket.text), items), bracket.span.clone()))
}

/// What is between the commas of some brackets.
fn items(tokens: &[Token], keys: Keys) -> Result<Vec<Expr>> {
    if tokens.first().is_some_and(|first| first.is_any(&["SELECT", "FROM", "WITH", "VALUES"])) {
        return Ok(vec![subquery(tokens)?]);
    }
    let (mut items, mut rest) = (Vec::new(), tokens);
    while !rest.is_empty() {
        // The commas between the parameters of a lambda or of a comprehension end nothing.
        let mut closer = None;
        let ends = |token: &Token| {
            closer = [("LAMBDA", ":"), ("FOR", "IN")]
                .iter()
                .find(|pair| token.is(pair.0))
                .map(|pair| pair.1)
                .or(closer.filter(|&closer| !token.is(closer)));
            token.is(",") && closer.is_none()
        };
        let (item, after) = rest.split_at(rest.iter().position(ends).unwrap_or(rest.len()));
        if item.is_empty() {
            return Err(after[0].span.error("expected an expression"));
        }
        items.push(match item {
            [key, colon, _, ..] if keys == Keys::Names && colon.is(":") => {
                flat([vec![Element::Word(key.clone())], elements(&item[1..])?].concat())
            }
            _ => lambda(item)?.map_or_else(|| fragment(item), Ok)?,
        });
        rest = after.get(1..).unwrap_or_default();
    }
    Ok(items)
}

fn fragment(tokens: &[Token]) -> Result<Expr> {
    let mut expr = tree(elements(tokens)?, Run::Fragment);
    if let (ExprKind::Opaque(opaque), Some(start)) = (&mut expr.kind, tokens.iter().position(|token| token.is("FOR"))) {
        let variables = tokens[start + 1..].iter().take_while(|token| !token.is("IN"));
        let is_comprehension = variables.clone().count() + start + 1 < tokens.len();
        opaque.locals = variables.filter(|token| is_comprehension && token.is_name()).map(Token::key).collect();
    }
    Ok(expr)
}

/// `lambda x, i: x + i`, `(x, i) -> x + i`
fn lambda(tokens: &[Token]) -> Result<Option<Expr>> {
    let (head, names) = match tokens {
        [keyword, ..] if keyword.is("LAMBDA") => match tokens.iter().position(|token| token.is(":")) {
            Some(colon) => (colon + 1, &tokens[1..colon]),
            None => return Ok(None),
        },
        [first, dash, point, ..] if dash.is("-") && point.is(">") => (3, first.inside("(").unwrap_or(&tokens[..1])),
        _ => return Ok(None),
    };
    if head == tokens.len() || !names.iter().all(|token| token.is_name() || token.is(",")) {
        return Ok(None);
    }
    let parameters: Vec<_> = names.iter().filter(|token| token.is_name()).map(Token::key).collect();
    let body = Box::new(fragment(&tokens[head..])?);
    // `document -> 'key'` reads JSON.
    let is_lambda = tokens[0].is("LAMBDA") || body.names().iter().any(|name| parameters.contains(name));
    Ok(is_lambda
        .then(|| Expr::new(ExprKind::Lambda { head: tokens[..head].to_vec(), parameters, body }, span_of(tokens))))
}

fn subquery(tokens: &[Token]) -> Result<Expr> {
    let (mut locals, mut is_in_from) = (Vec::new(), false);
    for (index, token) in tokens.iter().enumerate() {
        if is_in_from && token.is_name() && !tokens.get(index + 1).is_some_and(|next| next.is(".")) {
            locals.push(token.key());
        }
        let ends_from = token.is_any(&["SELECT", "WHERE", "ON", "GROUP", "ORDER", "HAVING", "QUALIFY", "LIMIT"]);
        is_in_from = token.is_any(&["FROM", "JOIN"]) || (is_in_from && !ends_from);
    }
    let opaque = Opaque { elements: elements(tokens)?, is_atom: false, is_subquery: true, locals };
    Ok(Expr::new(ExprKind::Opaque(opaque), span_of(tokens)))
}
