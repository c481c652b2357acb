//! A pattern or a GQL query inside an expression, as in `EXISTS { ... }`. Its body is parsed only when it is bound.

use super::tokens::{Token, graph_table_call, source, source_with, suffixes};
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct InnerQuery {
    pub gives: Gives,
    /// The brackets.
    pub body: Token,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    Exists,
    Count,
    Value,
    List,
}

const WORDS: [(&str, Gives); 5] = [
    ("EXISTS", Gives::Exists),
    ("COUNT", Gives::Count),
    ("VALUE", Gives::Value),
    ("ARRAY", Gives::List),
    ("COLLECT", Gives::List),
];

/// Whether some tokens start as a pattern or a `MATCH` does, and as nothing in SQL.
pub fn starts_pattern(tokens: &[Token]) -> bool {
    match tokens {
        [first, second, ..] if first.is("MATCH") => !second.is(":"),
        [first, second, ..] if first.is("OPTIONAL") => second.is("MATCH"),
        [first, next, ..] if next.is_any(&["-", "<", "~"]) => first.inside("(").is_some_and(|node| {
            !node
                .first()
                .is_some_and(|word| word.is_any(&["SELECT", "FROM", "WITH", "VALUES"]) || word.inside("(").is_some())
        }),
        _ => false,
    }
}

impl InnerQuery {
    /// The one that the first two tokens are, if they are one.
    pub fn at(tokens: &[Token]) -> Option<InnerQuery> {
        let [word, body, ..] = tokens else { return None };
        let (_, gives) = *WORDS.iter().find(|(spelling, _)| word.is(spelling))?;
        let is_body =
            body.inside("{").is_some() || (gives == Gives::Exists && body.inside("(").is_some_and(starts_pattern));
        is_body.then(|| InnerQuery { gives, body: body.clone() })
    }

    /// In lower case, every name in it that could be a variable.
    pub fn names(&self) -> Vec<String> {
        self.named().into_iter().map(|rest| rest[0].key()).collect()
    }

    /// Those of them that could be a property with no variable before it.
    pub fn bare_names(&self) -> Vec<String> {
        let is_bare = |rest: &&[Token]| {
            !rest
                .get(1)
                .is_some_and(|next| next.is(".") || (next.is(":") && !rest.get(2).is_some_and(|other| other.is(":"))))
        };
        self.named().into_iter().filter(is_bare).map(|rest| rest[0].key()).collect()
    }

    /// Each with the tokens after it.
    fn named(&self) -> Vec<&[Token]> {
        let mut found = Vec::new();
        add_names(self.body.children().unwrap_or_default(), &mut found);
        found
    }
}

fn add_names<'a>(tokens: &'a [Token], found: &mut Vec<&'a [Token]>) {
    for (index, token) in tokens.iter().enumerate() {
        let is_after = |words: &[&str]| index > 0 && tokens[index - 1].is_any(words);
        let Some(inner) = token.children() else {
            found.extend((token.is_name() && !is_after(&[".", "AS"])).then(|| &tokens[index..]));
            continue;
        };
        let is_element = token.text == "(" || (token.text == "[" && is_after(&["-", "~"]));
        let colon = inner.iter().take(2).position(|token| token.is(":"));
        match colon.filter(|&colon| is_element && inner.get(colon + 1).is_some_and(|next| !next.is_any(&[":", "="]))) {
            Some(colon) => {
                found.extend((colon > 0).then_some(inner));
                add_names(after_labels(&inner[colon..]), found);
            }
            None => add_names(inner, found),
        }
    }
}

/// What follows `:A|B`.
fn after_labels(mut tokens: &[Token]) -> &[Token] {
    while let [joint, label, rest @ ..] = tokens
        && joint.is_any(&[":", "|", "&"])
        && label.is_name()
    {
        tokens = rest;
    }
    tokens
}

pub fn has_inner_query(tokens: &[Token]) -> bool {
    suffixes(tokens).into_iter().any(|rest| InnerQuery::at(rest).is_some())
}

/// Some SQL, with each inner query that stands outside any `GRAPH_TABLE` written as a subquery over one.
pub fn as_subqueries(tokens: &[Token]) -> Result<String> {
    source_with(tokens, &mut |earlier, rest| {
        if let Some((count, _)) = graph_table_call(rest) {
            return Ok(Some((source(&rest[..count]), count)));
        }
        let Some(InnerQuery { gives, body }) = InnerQuery::at(rest).filter(|query| query.body.text == "{") else {
            return Ok(None);
        };
        let (keyword, inside) = match body.children().unwrap_or_default() {
            [keyword, inside @ ..] if keyword.is_any(&["USE", "GRAPH"]) && inside.len() > 1 => (keyword, inside),
            _ => {
                return Err(body
                    .span
                    .error("outside a GRAPH_TABLE this must name its graph, as in { USE bank MATCH ... }"));
            }
        };
        let returns = inside.iter().any(|token| token.is("RETURN"));
        let (before, after) = match gives {
            Gives::Exists => ("EXISTS (FROM", ")"),
            Gives::Count => ("(FROM", ")"),
            _ if !returns => return Err(keyword.span.error("this needs a RETURN of one value")),
            Gives::Value if earlier.last().is_some_and(|word| word.is("IN")) => ("COALESCE((FROM", "))"),
            Gives::Value => ("(FROM", ")"),
            Gives::List => ("ARRAY (FROM", ")"),
        };
        let result = match (gives, returns) {
            (Gives::Count, true) => " NEXT RETURN count(*)",
            (Gives::Count, false) => " RETURN count(*)",
            (_, true) => "",
            (_, false) => " RETURN 1",
        };
        Ok(Some((format!("{before} GRAPH_TABLE ({}{result}){after}", source(inside)), 2)))
    })
}
