//! Parses an expression: finds its operands, with their calls and suffixes, and the words between them.

use super::cursor::Cursor;
use super::dialects;
use super::expression::{Call, Element, Expr, ExprKind, Opaque, Predicate};
use super::extents::{
    CLAUSE_WORDS, OPERATORS, RESERVED, block_length, extent, is_among, is_unit, let_length, number_length, touches,
    type_length,
};
use super::inner_query::{InnerQuery, starts_pattern};
use super::label::label;
use super::precedence::{Run, XOR, flat, last_operand, tree, with_exclusions};
use super::span::Span;
use super::table_names::joined_names;
use super::tokens::{Kind, Token, graph_table_call};
use super::value_type::value_types;
use crate::error::Result;

/// The binder and the printer recurse this deep.
const MAX_DEPTH: usize = 400;

/// The expression of that [`extent`].
pub fn expression(cursor: &mut Cursor, stops: &[&str]) -> Result<Expr> {
    whole(extent(cursor, stops)?)
}

/// The tokens must not be empty.
pub fn whole(tokens: &[Token]) -> Result<Expr> {
    dialects::check_outermost(tokens)?;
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
    elements_in(tokens, Place::Values)
}

fn elements_in(tokens: &[Token], place: Place) -> Result<Vec<Element>> {
    let mut parser = Parser { cursor: Cursor::over(tokens), place, found: Vec::new(), cases: Vec::new() };
    while !parser.cursor.rest.is_empty() {
        parser.element()?;
    }
    Ok(parser.found)
}

fn span_of(tokens: &[Token]) -> Span {
    tokens[0].span.to(&tokens[tokens.len() - 1].span)
}

fn atom(elements: Vec<Element>) -> Expr {
    let (span, elements) = (elements[0].span().to(elements[elements.len() - 1].span()), with_exclusions(elements));
    Expr::new(ExprKind::Opaque(Opaque { elements, is_atom: true, is_subquery: false, locals: Vec::new() }), span)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    place: Place,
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
        if let Some(advice) = dialects::advice(self.found.last(), rest) {
            return Err(first.span.error(advice));
        } else if self.cursor.at("AT TIME ZONE") {
            self.take_words(3);
        } else if self.cursor.at("IS TYPED")
            || self.cursor.at("IS NOT TYPED")
            || self.cursor.at("IS : :")
            || self.cursor.at("IS NOT : :")
        {
            self.type_test()?;
        } else if first.is("XOR")
            && is_after_operand
            && self.is_in_expression()
            && rest.get(1).is_some_and(starts_operand)
        {
            let word = self.take(1)[0].sibling(Kind::Symbol, XOR);
            self.found.push(Element::Word(word));
        } else if first.is("IN") && rest.get(1).and_then(|braces| braces.inside("{")).is_some_and(starts_pattern) {
            return Err(first.span.error("write x IN { ... RETURN y } as EXISTS { ... FILTER y = x }"));
        } else if let Some(query) = InnerQuery::at(rest) {
            let operand = Expr::new(ExprKind::InnerQuery(query), span_of(self.take(2)));
            let operand = self.suffixes(operand)?;
            self.found.push(Element::Operand(operand));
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

    /// Whether the last operand is surely part of an expression. In a subquery it may be a table, or have an alias.
    fn is_in_expression(&self) -> bool {
        let words = ["SELECT", "FROM", "JOIN", ",", "WHERE", "ON", "HAVING", "WHEN"];
        let mut clauses =
            self.found.iter().rev().take(64).filter_map(|element| words.iter().position(|word| element.is(word)));
        self.place != Place::Subquery || clauses.next().is_some_and(|clause| clause >= 4)
    }

    /// `IS NOT TYPED INT`, `IS :: INT`
    fn type_test(&mut self) -> Result<()> {
        let start = self.cursor.rest;
        let is_negated = self.cursor.choose(&[("IS NOT", true), ("IS", false)]) == Some(true);
        self.cursor.eat_any(&["TYPED", ": :"]);
        let types = value_types(&mut self.cursor)?;
        let value = last_operand(&mut self.found).ok_or_else(|| start[0].span.error("expected a value before this"))?;
        let span = value.span.to(&start[start.len() - self.cursor.rest.len() - 1].span);
        let test = Expr::new(ExprKind::IsTyped(Box::new(value), types), span.clone());
        let test = if is_negated { Expr::new(ExprKind::Not(Box::new(test)), span) } else { test };
        self.found.push(Element::Operand(checked(test)?));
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

    /// In a subquery `1d` is DuckDB's 1, with the alias `d`.
    fn number(&mut self, count: usize) -> Result<Expr> {
        let (mut tokens, span) = (self.cursor.rest[..count].to_vec(), span_of(&self.cursor.rest[..count]));
        let Some((digits, type_name)) = dialects::number(&tokens[count - 1]).filter(|_| self.place != Place::Subquery)
        else {
            return Ok(self.literal(count));
        };
        if type_name.is_none() && (count > 2 || digits.contains('e')) {
            return Err(span.error("an exponent makes a DOUBLE; for an exact number write its digits, or cast it"));
        }
        let cast = type_name.map(|name| vec![tokens[0].sibling(Kind::Word, name)]);
        tokens[count - 1].text = digits;
        self.take(count);
        let literal = Expr::new(ExprKind::Literal(tokens), span.clone());
        Ok(match cast {
            Some(type_name) => Expr::new(ExprKind::Cast(Box::new(literal), type_name), span),
            None => literal,
        })
    }

    /// `1.5`, `$since`, `(a, b)`, `INTERVAL 1 DAY`, `LET x = 1 IN x END`, `f(x)`, `a`
    fn primary(&mut self) -> Result<Expr> {
        let (rest, follows_operand) = (self.cursor.rest, self.follows_operand());
        let first = &rest[0];
        if let Some((count, inside)) = graph_table_call(rest) {
            return Ok(Expr::new(ExprKind::GraphTable(inside.clone()), span_of(self.take(count))));
        }
        if let Some(count) = let_length(rest) {
            return let_expression(self.take(count));
        }
        Ok(match rest {
            _ if number_length(rest) > 0 => self.number(number_length(rest))?,
            _ if first.kind == Kind::Text || first.is_any(&["NULL", "TRUE", "FALSE"]) => self.literal(1),
            _ if first.kind == Kind::Parameter => Expr::new(ExprKind::Parameter(first.clone()), span_of(self.take(1))),
            _ if first.children().is_some() => {
                group(&self.take(1)[0], if first.text == "{" { Place::Struct } else { Place::Values })?
            }
            [_, braces, ..] if first.is("MAP") && braces.inside("{").is_some() => {
                self.take(2);
                atom(vec![Element::Word(first.clone()), Element::Operand(group(braces, Place::Ranges)?)])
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
            [_, arguments, ..] if arguments.inside("(").is_some() => self.call(None)?,
            _ => {
                self.take(1);
                let name = || Expr::new(ExprKind::Name { name: first.clone(), follows_operand }, first.span.clone());
                self.predicate(first)?.unwrap_or_else(name)
            }
        })
    }

    /// What may follow a variable: `IS LABELED Account`, `:Account`, `IS NOT SOURCE OF e`, `IS DIRECTED`
    fn predicate(&mut self, variable: &Token) -> Result<Option<Expr>> {
        let mut cursor = self.cursor.clone();
        let starts_label = |next: &Token| next.is_name() || next.is_any(&["!", "%"]) || next.inside("(").is_some();
        let has_colon = cursor.at(":")
            && cursor.rest.get(1).is_some_and(starts_label)
            && self.place != Place::Ranges
            && self.is_in_expression();
        let words = [("IS NOT", true), ("IS", false), (":", false)];
        let Some(is_negated) = cursor.choose(&words[..2 + usize::from(has_colon)]) else { return Ok(None) };
        let predicate = if has_colon || cursor.eat("LABELED") {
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
                    (ExprKind::Index(Box::new(operand), Box::new(group(index, Place::Ranges)?)), 1)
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
            _ => items(inside, Place::Values)?,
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
                    Element::Operand(group(next, Place::Values)?)
                });
                span = span.to(&next.span);
            }
        }
        Ok(Expr::new(ExprKind::Call(Box::new(Call { qualifier, name, quantifier, arguments, tail })), span))
    }
}

fn starts_operand(token: &Token) -> bool {
    token.kind != Kind::Symbol || token.is_any(&["-", "+"])
}

/// `LET x = 1, y = x IN [1, 2] IN y END`. The body starts at the first `IN` that has no list and another `IN` after it.
fn let_expression(tokens: &[Token]) -> Result<Expr> {
    let (mut cursor, mut definitions) = (Cursor::over(&tokens[1..tokens.len() - 1]), Vec::new());
    while definitions.is_empty() || cursor.eat(",") {
        if cursor.rest.get(2).is_some_and(|equals| equals.is("=")) {
            cursor.eat("VALUE");
        }
        let name = cursor.name("a variable")?;
        cursor.expect("=")?;
        let (rest, mut count) = (cursor.rest, 0);
        let is_membership = |tokens: &[Token]| {
            let [_, list, next, ..] = tokens else { return false };
            (list.children().is_some() || list.kind == Kind::Parameter) && next.is_any(&["IN", ","])
        };
        while rest.get(count).is_some_and(|next| !next.is(",") && (!next.is("IN") || is_membership(&rest[count..]))) {
            count += block_length(&rest[count..]).unwrap_or(1);
        }
        if count == 0 {
            return Err(cursor.expected("an expression"));
        }
        definitions.push((name, whole(&rest[..count])?));
        cursor.rest = &rest[count..];
    }
    cursor.expect("IN")?;
    let body = expression(&mut cursor, &[])?;
    cursor.end("END")?;
    checked(Expr::new(ExprKind::Let(definitions, Box::new(body)), span_of(tokens)))
}

/// Where some tokens stand, which tells what a colon among them is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// It tests for a label.
    Values,
    /// The first follows the name of a field.
    Struct,
    /// It stands between two values, in a slice or a MAP.
    Ranges,
    /// It may follow an alias.
    Subquery,
}

fn group(bracket: &Token, place: Place) -> Result<Expr> {
    let items = items(bracket.children().unwrap_or_default(), place)?;
    checked(Expr::new(ExprKind::Group(bracket.sibling(Kind::Symbol, &bracket.text), items), bracket.span.clone()))
}

/// What is between the commas of some brackets.
fn items(tokens: &[Token], place: Place) -> Result<Vec<Expr>> {
    if tokens.first().is_some_and(|first| first.is_any(&["SELECT", "FROM", "WITH", "VALUES"])) {
        return Ok(vec![subquery(tokens)?]);
    }
    let (mut items, mut rest) = (Vec::new(), tokens);
    while !rest.is_empty() {
        // The commas between the parameters of a lambda or of a comprehension end nothing.
        let (mut closer, mut block_end) = (None, 0);
        let ends = |index: &usize| {
            let token = &rest[*index];
            if *index >= block_end {
                block_end = index + let_length(&rest[*index..]).unwrap_or(0);
            }
            closer = [("LAMBDA", ":"), ("FOR", "IN")]
                .iter()
                .find(|pair| token.is(pair.0))
                .map(|pair| pair.1)
                .or(closer.filter(|&closer| !token.is(closer)));
            token.is(",") && closer.is_none() && *index >= block_end
        };
        let (item, after) = rest.split_at((0..rest.len()).find(ends).unwrap_or(rest.len()));
        if item.is_empty() {
            return Err(after[0].span.error("expected an expression"));
        }
        items.push(match item {
            [key, colon, _, ..] if place == Place::Struct && colon.is(":") => {
                flat([vec![Element::Word(key.clone())], elements(&item[1..])?].concat())
            }
            _ => lambda(item)?.map_or_else(|| fragment(item, place), Ok)?,
        });
        rest = after.get(1..).unwrap_or_default();
    }
    Ok(items)
}

fn fragment(tokens: &[Token], place: Place) -> Result<Expr> {
    let mut expr = tree(elements_in(tokens, place)?, Run::Fragment);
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
    let body = Box::new(fragment(&tokens[head..], Place::Values)?);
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
        if is_in_from && tokens[index - 1].is_any(&["FROM", "JOIN", ","]) {
            locals.extend(joined_names(token));
        }
        let ends_from = token.is_any(&["SELECT", "WHERE", "ON", "GROUP", "ORDER", "HAVING", "QUALIFY", "LIMIT"]);
        is_in_from = token.is_any(&["FROM", "JOIN"]) || (is_in_from && !ends_from);
    }
    let opaque = Opaque {
        elements: with_exclusions(elements_in(tokens, Place::Subquery)?),
        is_atom: false,
        is_subquery: true,
        locals,
    };
    Ok(Expr::new(ExprKind::Opaque(opaque), span_of(tokens)))
}
