//! Splits query text into tokens and matches its brackets.

use std::rc::Rc;

use super::limits::{MAX_NESTING, check_text};
use super::span::Span;
use crate::error::Result;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// A name in double quotes or backticks. The text is the name itself.
    Quoted,
    /// The text is the literal, quotes included.
    Text,
    Number,
    /// `$name`. The text is the name.
    Parameter,
    /// One character.
    Symbol,
    /// The text is the opening bracket.
    Group(Rc<[Token]>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub span: Span,
}

impl Token {
    /// Whether this is a keyword, in any case, or a symbol.
    pub fn is(&self, spelling: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text.eq_ignore_ascii_case(spelling)
    }

    pub fn is_any(&self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.is(spelling))
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    /// The name in the one case in which names are compared.
    pub fn key(&self) -> String {
        self.text.to_ascii_lowercase()
    }

    pub fn inside(&self, bracket: &str) -> Option<&[Token]> {
        self.children().filter(|_| self.text == bracket)
    }

    pub fn children(&self) -> Option<&[Token]> {
        if let Kind::Group(tokens) = &self.kind { Some(tokens) } else { None }
    }

    /// Each name before a dot, at any depth.
    pub fn qualifiers(&self) -> Vec<&Token> {
        let is_qualifier = |rest: &&[Token]| matches!(rest, [name, dot, ..] if name.is_name() && dot.is("."));
        suffixes(std::slice::from_ref(self)).into_iter().filter(is_qualifier).map(|rest| &rest[0]).collect()
    }

    /// A token that the compiler puts in this one's place.
    pub fn sibling(&self, kind: Kind, text: &str) -> Token {
        Token { kind, text: text.to_owned(), span: self.span.clone() }
    }
}

/// Each token with its later siblings, at any depth and in the text's order.
pub fn suffixes(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut all, mut open) = (Vec::new(), vec![tokens]);
    while let Some(rest) = open.pop() {
        if let [first, later @ ..] = rest {
            all.push(rest);
            open.extend([later].into_iter().chain(first.children()));
        }
    }
    all
}

/// If the tokens start with `GRAPH_TABLE (...)` or `GRAPH TABLE (...)`: how many they are, and the parentheses.
pub fn graph_table_call(tokens: &[Token]) -> Option<(usize, &Token)> {
    let words = if tokens.first()?.is("GRAPH_TABLE") { 1 } else { 2 };
    // `pgq.graph_table('...')`, which takes a string, is no such call.
    let is_pattern = |inner: &[Token]| inner.first().is_some_and(|first| first.is_name());
    let group = tokens.get(words).filter(|group| group.inside("(").is_some_and(is_pattern))?;
    (words == 1 || (tokens[0].is("GRAPH") && tokens[1].is("TABLE"))).then_some((words + 1, group))
}

/// The text of some tokens as it was written.
pub fn source(tokens: &[Token]) -> String {
    tokens.first().zip(tokens.last()).map_or(String::new(), |(first, last)| first.span.to(&last.span).text().to_owned())
}

/// The text of some tokens. `replacement` sees the siblings before each, and those from it on. Where it gives a text
/// for so many of the latter, that stands for them.
pub fn source_with(
    tokens: &[Token],
    replacement: &mut impl FnMut(&[Token], &[Token]) -> Result<Option<(String, usize)>>,
) -> Result<String> {
    type Edits = Vec<(Span, String)>;
    fn gather(
        tokens: &[Token],
        replacement: &mut impl FnMut(&[Token], &[Token]) -> Result<Option<(String, usize)>>,
        edits: &mut Edits,
    ) -> Result<()> {
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
            let (before, rest) = tokens.split_at(index);
            index += match replacement(before, rest)? {
                Some((text, count)) => {
                    edits.push((token.span.to(&rest[count - 1].span), text));
                    count
                }
                None => gather(token.children().unwrap_or_default(), replacement, edits).map(|()| 1)?,
            };
        }
        Ok(())
    }
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Ok(String::new()) };
    let (mut edits, mut text, mut done) = (Vec::new(), String::new(), first.span.start);
    gather(tokens, replacement, &mut edits)?;
    for (span, new) in edits {
        text.extend([&span.source[done..span.start], &new]);
        done = span.end;
    }
    Ok(text + &last.span.source[done..last.span.end])
}

pub fn closing(bracket: &str) -> &'static str {
    match bracket {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

/// `what` names the text in errors. The result is a group, so that errors can point at its end.
pub fn tokenise(what: &str, text: &str) -> Result<Token> {
    check_text(what, text)?;
    let source: Rc<str> = text.into();
    let span = |start, end| Span { source: source.clone(), start, end };
    let (mut open, mut tokens, mut start) = (Vec::<(Token, Vec<Token>)>::new(), Vec::new(), 0);
    while start < text.len() {
        let (len, found) = next(text, start).map_err(|problem| span(start, start + 1).error(problem))?;
        start += len;
        let Some((kind, text)) = found else { continue };
        let token = Token { kind, text, span: span(start - len, start) };
        let symbol = if token.kind == Kind::Symbol { token.text.as_str() } else { "" };
        if matches!(symbol, "(" | "[" | "{") {
            if open.len() == MAX_NESTING {
                return Err(token
                    .span
                    .error(format!("the nesting passes the limit of {MAX_NESTING} levels; flatten it")));
            }
            open.push((token, std::mem::take(&mut tokens)));
        } else if matches!(symbol, ")" | "]" | "}") {
            let Some((opener, before)) = open.pop() else {
                return Err(token.span.error("this bracket closes nothing; remove it"));
            };
            if token.text != closing(&opener.text) {
                return Err(token.span.error(format!("expected {}", closing(&opener.text))));
            }
            let kind = Kind::Group(std::mem::replace(&mut tokens, before).into());
            tokens.push(Token { kind, span: Span { end: token.span.end, ..opener.span }, text: opener.text });
        } else {
            tokens.push(token);
        }
    }
    match open.pop() {
        Some((opener, _)) => {
            Err(opener.span.error(format!("this bracket is never closed; add {}", closing(&opener.text))))
        }
        None => Ok(Token { kind: Kind::Group(tokens.into()), text: String::new(), span: span(0, text.len() + 1) }),
    }
}

fn is_letter(c: char) -> bool {
    c == '_' || c.is_ascii_alphanumeric() || !(c.is_ascii() || c.is_whitespace())
}

fn run_of(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.len() - text.trim_start_matches(belongs).len()
}

type Lexeme = (Kind, String);

/// The length of what starts at `start`, and the token unless it is space or a comment.
fn next(text: &str, start: usize) -> Result<(usize, Option<Lexeme>), &'static str> {
    let rest = &text[start..];
    let whole = |kind, len: usize| Ok((len, Some((kind, rest[..len].to_owned()))));
    let (first, after) = (rest.chars().next().unwrap_or(' '), rest.get(1..).unwrap_or(""));
    match first {
        _ if first.is_whitespace() || first == '\u{feff}' => Ok((first.len_utf8(), None)),
        '-' if after.starts_with('-') => {
            let (before, then) = (text[..start].trim_end_matches(' '), &rest[2..]);
            if (before.ends_with(')') && then.starts_with(['>', '(']))
                || (before.ends_with('<') && then.trim_start().starts_with('('))
            {
                return Err("-- starts a comment; write Cypher's -->, <-- and -- as ->, <- and -");
            }
            Ok((rest.find(['\n', '\r']).unwrap_or(rest.len()), None))
        }
        '/' if after.starts_with('*') => {
            Ok((rest[2..].find("*/").ok_or("this comment is never closed; add */")? + 4, None))
        }
        '\'' => whole(Kind::Text, quoted(rest, Escapes::None)?),
        'e' | 'E' if after.starts_with('\'') => whole(Kind::Text, 1 + quoted(after, Escapes::Backslash)?),
        '"' | '`' => {
            let len = quoted(rest, Escapes::None)?;
            let name = rest[1..len - 1].replace(&rest[..1].repeat(2), &rest[..1]);
            if name.is_empty() { Err("a name cannot be empty") } else { Ok((len, Some((Kind::Quoted, name)))) }
        }
        '$' => match run_of(after, is_letter) + 1 {
            len if rest[len..].starts_with('$') => {
                let end = rest[len + 1..].find(&rest[..=len]).ok_or("this string is never closed")?;
                whole(Kind::Text, end + 2 * (len + 1))
            }
            1 => Err("a parameter needs a name, as in $since"),
            len => Ok((len, Some((Kind::Parameter, rest[1..len].to_owned())))),
        },
        '0'..='9' => {
            let mut len = run_of(rest, is_letter);
            if rest[len..].starts_with('.') && !rest[len..].starts_with("..") {
                len += 1 + run_of(&rest[len + 1..], is_letter);
            }
            whole(Kind::Number, len)
        }
        _ if is_letter(first) => whole(Kind::Word, run_of(rest, is_letter)),
        _ => whole(Kind::Symbol, 1),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Escapes {
    None,
    Backslash,
}

/// The length of a text that starts with a quote, up to the closing one.
fn quoted(text: &str, escapes: Escapes) -> Result<usize, &'static str> {
    let (bytes, mut index) = (text.as_bytes(), 1);
    loop {
        match *bytes.get(index).ok_or("this quote is never closed")? {
            b'\\' if escapes == Escapes::Backslash => index += 2,
            byte if byte != bytes[0] => index += 1,
            _ if bytes.get(index + 1) == Some(&bytes[0]) => index += 2,
            _ => return Ok(index + 1),
        }
    }
}
