//! The three kinds of query text, and the graphs and patterns that one uses.

use super::cursor::Cursor;
use super::gql::{self, Clause, Ending};
use super::graph_table::{self, GraphTable};
use super::pattern::Match;
use super::tokens::{Token, graph_table_call, suffixes, tokenise};
use crate::error::Result;
use crate::names::RelationName;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    GraphTable,
    Select,
    Gql,
}

pub enum Body {
    GraphTable(Box<GraphTable>),
    /// All but its calls of `GRAPH_TABLE` is DuckDB's to parse.
    Select,
    Gql(Vec<Clause>),
}

pub struct Query {
    pub whole: Token,
    pub body: Body,
    /// The calls of `GRAPH_TABLE` in the text, at any depth.
    calls: Vec<GraphTable>,
}

impl Query {
    /// With no `language`, the first word tells.
    pub fn parse(text: &str, language: Option<Language>) -> Result<Query> {
        let whole = tokenise("the query", text)?;
        let tokens = whole.children().unwrap_or_default();
        let guess = || match tokens.first() {
            Some(first) if first.is_any(&["USE", "LET", "FOR", "RETURN", "CALL"]) => Language::Gql,
            Some(first) if first.is_any(&["SELECT", "FROM", "WITH"]) || first.children().is_some() => Language::Select,
            _ => Language::GraphTable,
        };
        let body = match language.unwrap_or_else(guess) {
            Language::GraphTable => Body::GraphTable(graph_table::parse(&whole)?.into()),
            Language::Gql => Body::Gql(gql::parse(&whole, Ending::Return)?),
            Language::Select => Body::Select,
        };
        let calls = suffixes(tokens).into_iter().filter_map(graph_table_call);
        let calls = calls.map(|(_, inside)| graph_table::parse(inside)).collect::<Result<_>>()?;
        Ok(Query { whole, body, calls })
    }

    fn graph_tables(&self) -> impl Iterator<Item = &GraphTable> {
        let outermost = if let Body::GraphTable(call) = &self.body { Some(&**call) } else { None };
        outermost.into_iter().chain(&self.calls)
    }

    /// Each once.
    pub fn graph_names(&self) -> Vec<RelationName> {
        let mut used = Vec::new();
        if let Body::Gql(_) = self.body {
            add_used_graphs(self.whole.children().unwrap_or_default(), &mut used);
        }
        used.extend(self.graph_tables().map(|call| call.graph.clone()));
        used.iter()
            .enumerate()
            .filter(|(index, name)| !used[..*index].contains(name))
            .map(|(_, name)| name.clone())
            .collect()
    }

    /// Every `MATCH`, unless the query can also bind elements elsewhere: in `ONE ROW PER`, or in `EXISTS`.
    pub fn matches(&self) -> Option<Vec<&Match>> {
        let mut all: Vec<_> =
            self.graph_tables().map(|call| call.rows.is_none().then_some(&call.clause)).collect::<Option<_>>()?;
        if let Body::Gql(clauses) = &self.body {
            all.extend(gql::flattened(clauses).into_iter().filter_map(|clause| match clause {
                Clause::Match(pattern) | Clause::OptionalMatch(pattern) => Some(pattern),
                _ => None,
            }));
            return self.words().all(|word| word != "exists").then_some(all);
        }
        Some(all)
    }

    /// Every word and quoted name, in lower case.
    pub fn words(&self) -> impl Iterator<Item = String> {
        let tokens = suffixes(std::slice::from_ref(&self.whole)).into_iter().map(|rest| &rest[0]);
        tokens.filter(|token| token.is_name()).map(Token::key)
    }
}

/// Finds `USE` by its tokens, since the body of an `EXISTS` is parsed only when it is bound.
fn add_used_graphs(tokens: &[Token], used: &mut Vec<RelationName>) {
    for (index, token) in tokens.iter().enumerate() {
        if token.is("USE") && (index == 0 || !tokens[index - 1].is_any(&[".", "AS", ":"])) {
            used.extend(Cursor::over(&tokens[index + 1..]).relation("").ok().map(|(name, _)| name));
        }
        add_used_graphs(token.children().unwrap_or_default(), used);
    }
}
