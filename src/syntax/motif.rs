//! Parses a motif: a regular expression over the comparisons of consecutive values.

use super::limits::{MAX_NESTING, check_text};
use crate::automata::{Quantifier, Regex};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
    Different,
    Any,
}

/// Longer spellings first.
const LETTERS: [(&str, Comparison); 7] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("!=", Comparison::Different),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
    ("=", Comparison::Equal),
    (".", Comparison::Any),
];

pub fn parse(text: &str) -> Result<Regex<Comparison>> {
    check_text("motif", text)?;
    let mut parser = Parser { text, rest: text };
    let motif = parser.choice(0)?;
    if parser.rest.is_empty() { Ok(motif) } else { Err(parser.error("this ) closes nothing; remove it")) }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl Parser<'_> {
    fn error(&self, problem: &str) -> Error {
        let position = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        Error::Input(format!("in motif at character {position}, {problem}"))
    }

    fn at(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.starts_with(token)
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        self.rest = &self.rest[if found { token.len() } else { 0 }..];
        found
    }

    /// `<+ | >+`
    fn choice(&mut self, depth: usize) -> Result<Regex<Comparison>> {
        let mut branches = vec![self.sequence(depth)?];
        while self.eat("|") {
            branches.push(self.sequence(depth)?);
        }
        Ok(Regex::Choice(branches))
    }

    /// `<+ >+`, or nothing: a walk of one edge has no comparison.
    fn sequence(&mut self, depth: usize) -> Result<Regex<Comparison>> {
        let mut parts = Vec::new();
        while !(self.at("|") || self.at(")") || self.rest.is_empty()) {
            let atom = self.atom(depth)?;
            parts.push(match self.quantifier()? {
                Some(quantifier) => Regex::Repeat(Box::new(atom), quantifier),
                None => atom,
            });
        }
        Ok(Regex::Sequence(parts))
    }

    /// `<=`, `(< >)`
    fn atom(&mut self, depth: usize) -> Result<Regex<Comparison>> {
        if self.at("<>") {
            return Err(self.error("<> is ambiguous; write != for different values, or < > for a rise and a fall"));
        } else if let Some(&(_, letter)) = LETTERS.iter().find(|(spelling, _)| self.eat(spelling)) {
            return Ok(Regex::Letter(letter));
        } else if !self.eat("(") {
            return Err(self.error("expected one of < <= = >= > != . or an opening parenthesis"));
        } else if depth == MAX_NESTING {
            return Err(self.error(&format!("the nesting passes the limit of {MAX_NESTING} levels; flatten it")));
        }
        let inner = self.choice(depth + 1)?;
        if self.eat(")") { Ok(inner) } else { Err(self.error("a parenthesis is still open; add )")) }
    }

    /// `*`, `+`, `?`, `{2}`, `{2,}`, `{,5}`, `{2,5}`
    fn quantifier(&mut self) -> Result<Option<Quantifier>> {
        let short = [("*", 0, None), ("+", 1, None), ("?", 0, Some(1))];
        if let Some(&(_, min, max)) = short.iter().find(|(spelling, ..)| self.eat(spelling)) {
            return Ok(Some(Quantifier { min, max }));
        } else if !self.eat("{") {
            return Ok(None);
        }
        let (min, ranged) = (self.count(), self.eat(","));
        let max = if ranged { self.count() } else { min };
        if !(ranged || min.is_some()) || !self.eat("}") {
            return Err(self.error("expected bounds such as {2}, {2,} or {2,5}"));
        } else if max.is_some() && max < min {
            return Err(self.error("the lower bound is above the upper one; swap them"));
        }
        Ok(Some(Quantifier { min: min.unwrap_or(0), max }))
    }

    /// A count too large to hold is also too large for an automaton, which refuses it.
    fn count(&mut self) -> Option<u32> {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &text[..text.len() - self.rest.len()];
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }
}
