//! The three kinds of query text, and the graphs and patterns that one uses.

use super::gql::{self, Clause};
use super::graph_table::{self, GraphTable};
use super::pattern::Match;
use super::{Cursor, RelationName, Token, expr, tokenise};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    GraphTable,
    Select,
    Gql,
}

pub enum Body {
    GraphTable(Box<GraphTable>),
    /// The calls of `GRAPH_TABLE` in it. The rest is DuckDB's to parse.
    Select(Vec<GraphTable>),
    Gql(Vec<Clause>),
}

pub struct Query {
    pub whole: Token,
    pub body: Body,
}

impl Query {
    /// With no `language`, the first word tells.
    pub fn parse(text: &str, language: Option<Language>) -> Result<Query> {
        let whole = tokenise("the query", text)?;
        let guess = || match whole.children().and_then(<[Token]>::first) {
            Some(first) if first.is_any(&["USE", "LET", "FOR", "RETURN", "CALL"]) => Language::Gql,
            Some(first) if first.is_any(&["SELECT", "FROM", "WITH"]) || first.children().is_some() => Language::Select,
            _ => Language::GraphTable,
        };
        let body = match language.unwrap_or_else(guess) {
            Language::GraphTable => Body::GraphTable(graph_table::parse(&whole)?.into()),
            Language::Gql => Body::Gql(gql::parse(&whole, true)?),
            Language::Select => {
                let calls = places(std::slice::from_ref(&whole))
                    .into_iter()
                    .filter_map(|(tokens, place)| graph_table::call(&tokens[place..]));
                Body::Select(calls.map(|(_, group)| graph_table::parse(group)).collect::<Result<_>>()?)
            }
        };
        Ok(Query { whole, body })
    }

    /// In order of appearance, each once.
    pub fn graph_names(&self) -> Vec<RelationName> {
        let used = |(tokens, place): (&[Token], usize)| {
            let is_use = tokens[place].is("USE") && (place == 0 || !tokens[place - 1].is_any(&[".", "AS", ":"]));
            is_use.then(|| Cursor::after_first(&tokens[place..]).relation("").ok()).flatten().map(|own| own.0)
        };
        let all = match &self.body {
            Body::GraphTable(call) => vec![call.graph.clone()],
            Body::Select(calls) => calls.iter().map(|call| call.graph.clone()).collect(),
            Body::Gql(_) => places(std::slice::from_ref(&self.whole)).into_iter().filter_map(used).collect(),
        };
        all.iter().enumerate().filter(|(place, name)| !all[..*place].contains(name)).map(|own| own.1.clone()).collect()
    }

    /// Every `MATCH`, unless the query can also bind elements elsewhere: in `ONE ROW PER`, or in an expression.
    pub fn matches(&self) -> Option<Vec<&Match>> {
        fn of_clause(clause: &Clause) -> Vec<&Match> {
            match clause {
                Clause::Match(own) => vec![own],
                Clause::Call { body, .. } => body.iter().flat_map(of_clause).collect(),
                Clause::Combine(queries, _) => queries.iter().flatten().flat_map(of_clause).collect(),
                _ => Vec::new(),
            }
        }
        fn of_call(call: &GraphTable) -> Option<&Match> {
            call.rows.is_none().then_some(&call.clause)
        }
        match &self.body {
            Body::GraphTable(call) => of_call(call).map(|own| vec![own]),
            Body::Select(calls) => calls.iter().map(of_call).collect(),
            Body::Gql(_) if expr::contains(std::slice::from_ref(&self.whole), &|rest| rest[0].is("EXISTS")) => None,
            Body::Gql(clauses) => Some(clauses.iter().flat_map(of_clause).collect()),
        }
    }

    /// Every word and quoted name, in lower case.
    pub fn words(&self) -> impl Iterator<Item = String> {
        places(std::slice::from_ref(&self.whole))
            .into_iter()
            .map(|(tokens, place)| &tokens[place])
            .filter(|own| own.is_name())
            .map(Token::key)
    }
}

/// Each token, at any depth and in the text's order, as a place among its siblings.
pub fn places(tokens: &[Token]) -> Vec<(&[Token], usize)> {
    let inside = |place: usize| places(tokens[place].children().unwrap_or_default());
    (0..tokens.len()).flat_map(|place| [(tokens, place)].into_iter().chain(inside(place))).collect()
}
