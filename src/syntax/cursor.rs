//! Reads tokens for the parsers, one bracket level at a time.

use super::span::Span;
use super::tokens::{Kind, Token};
use crate::error::{Error, Result};
use crate::names::{RelationName, suggestion};

pub const COMMENTS: &str = "// and # start no comment; write -- or /* ... */";

#[derive(Clone)]
pub struct Cursor<'a> {
    pub rest: &'a [Token],
    /// What ends where the tokens do.
    whole: Option<&'a Span>,
}

impl<'a> Cursor<'a> {
    pub fn inside(group: &'a Token) -> Self {
        Cursor { rest: group.children().unwrap_or_default(), whole: Some(&group.span) }
    }

    pub fn over(tokens: &'a [Token]) -> Self {
        Cursor { rest: tokens, whole: tokens.last().map(|last| &last.span) }
    }

    pub fn span(&self) -> Span {
        let end = || self.whole.map_or_else(Span::default, |whole| Span { start: whole.end - 1, ..whole.clone() });
        self.rest.first().map_or_else(end, |token| token.span.clone())
    }

    pub fn expected(&self, what: &str) -> Error {
        if self.at("/ /") || self.at("#") {
            return self.span().error(COMMENTS);
        } else if self.at("@") && self.rest.get(1).is_some_and(|hints| hints.inside("{").is_some()) {
            return self.span().error("there are no hints to give; remove this one");
        }
        let word = self.rest.first().filter(|token| token.kind == Kind::Word);
        let keywords =
            what.split([' ', ',']).filter(|word| word.len() > 2 && word.chars().all(|c| c.is_ascii_uppercase()));
        let hint = word.and_then(|word| suggestion(&word.text, keywords)).unwrap_or_default();
        self.span().error(format!("expected {what}{hint}"))
    }

    pub fn advance(&mut self) -> Option<&'a Token> {
        self.rest.split_off_first()
    }

    /// Whether these keywords and symbols come next, given with spaces between them.
    pub fn at(&self, spelling: &str) -> bool {
        spelling
            .split_ascii_whitespace()
            .enumerate()
            .all(|(index, word)| self.rest.get(index).is_some_and(|token| token.is(word)))
    }

    pub fn eat(&mut self, spelling: &str) -> bool {
        let found = self.at(spelling);
        self.rest = &self.rest[if found { spelling.split_ascii_whitespace().count() } else { 0 }..];
        found
    }

    pub fn eat_any(&mut self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.eat(spelling))
    }

    /// The meaning of the first spelling that comes next.
    pub fn choose<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|(spelling, _)| self.eat(spelling)).map(|choice| choice.1)
    }

    pub fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.expected(spelling)) }
    }

    pub fn end(&self, or_else: &str) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected(or_else)) }
    }

    pub fn eat_name(&mut self) -> Option<Token> {
        self.rest.first().filter(|token| token.is_name())?;
        self.advance().cloned()
    }

    pub fn name(&mut self, what: &str) -> Result<Token> {
        self.eat_name().ok_or_else(|| self.expected(what))
    }

    /// `bank`, `archive.bank`, `'data/edges.csv'`
    pub fn relation(&mut self, what: &str) -> Result<(RelationName, Span)> {
        let mut span = self.span();
        if let Some(path) =
            self.rest.first().and_then(|token| token.text.strip_prefix('\'').filter(|_| token.kind == Kind::Text))
        {
            self.advance();
            return Ok((RelationName(vec![path[..path.len() - 1].replace("''", "'")]), span));
        }
        let mut parts = vec![self.name(what)?.text];
        while parts.len() < 3 && self.eat(".") {
            span = span.to(&self.span());
            parts.push(self.name(what)?.text);
        }
        Ok((RelationName(parts), span))
    }

    pub fn group(&mut self, bracket: &str) -> Option<Cursor<'a>> {
        self.rest.first()?.inside(bracket)?;
        self.advance().map(Cursor::inside)
    }

    /// `a, b` up to the end of the level. A last comma is allowed.
    pub fn list<T>(mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(&mut self)?];
        while self.eat(",") && !self.rest.is_empty() {
            items.push(item(&mut self)?);
        }
        self.end("a comma or a closing bracket").map(|()| items)
    }

    /// `(a, b)`
    pub fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.group("(").ok_or_else(|| self.expected("a list in parentheses"))?.list(item)
    }
}
