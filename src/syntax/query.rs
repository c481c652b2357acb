//! The three kinds of query text, and the graphs and patterns that one uses.

use super::cursor::Cursor;
use super::gql::{self, Clause, Ending, starts_definition, starts_with_graph};
use super::graph_table::{self, GraphTable};
use super::inner_query::{InnerQuery, as_subqueries, has_inner_query};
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
    /// The `FROM` and `WHERE` of the query around a `GRAPH_TABLE`, where they are given with it.
    pub around: Option<Token>,
    /// The calls of `GRAPH_TABLE` in the text, at any depth.
    calls: Vec<GraphTable>,
}

impl Query {
    pub fn may_truncate(&self) -> bool {
        suffixes(std::slice::from_ref(&self.whole)).iter().any(|rest| rest[0].is("TRUNCATING"))
    }

    /// With no `language`, the first word tells.
    pub fn parse(text: &str, language: Option<Language>, around: Option<&str>) -> Result<Query> {
        let mut whole = tokenise("the query", text)?;
        let tokens = whole.children().unwrap_or_default();
        let language = language.unwrap_or_else(|| match tokens.first() {
            Some(first) if starts_with_graph(tokens) || starts_definition(tokens) || first.inside("{").is_some() => {
                Language::Gql
            }
            Some(first) if first.is_any(&["USE", "LET", "FOR", "RETURN", "CALL"]) => Language::Gql,
            Some(first) if first.is_any(&["SELECT", "FROM", "WITH"]) || first.children().is_some() => Language::Select,
            _ => Language::GraphTable,
        });
        if language == Language::Select && has_inner_query(tokens) {
            whole = tokenise("the query", &as_subqueries(tokens)?)?;
        }
        let around = around.map(|text| tokenise("around", text)).transpose()?;
        if let Some(given) = around.as_ref().filter(|given| {
            !["FROM", "WITH", "EXISTS FROM", "EXISTS WITH"].iter().any(|word| Cursor::inside(given).at(word))
        }) {
            return Err(Cursor::inside(given).expected("FROM, and the relations around the call"));
        }
        let body = match language {
            Language::GraphTable => Body::GraphTable(graph_table::parse(&whole)?.into()),
            Language::Gql => Body::Gql(gql::parse(&whole, Ending::Return)?),
            Language::Select => Body::Select,
        };
        let texts = [&whole].into_iter().chain(&around).flat_map(|text| suffixes(text.children().unwrap_or_default()));
        let calls = texts.filter_map(graph_table_call);
        let calls = calls.map(|(_, inside)| graph_table::parse(inside)).collect::<Result<_>>()?;
        Ok(Query { whole, body, around, calls })
    }

    fn graph_tables(&self) -> impl Iterator<Item = &GraphTable> {
        let outermost = if let Body::GraphTable(call) = &self.body { Some(&**call) } else { None };
        outermost.into_iter().chain(&self.calls)
    }

    /// Each once.
    pub fn graph_names(&self) -> Vec<RelationName> {
        let mut used = Vec::new();
        let is_gql = match &self.body {
            Body::GraphTable(call) => matches!(call.body, graph_table::Body::Gql(_)),
            other => matches!(other, Body::Gql(_)),
        };
        add_used_graphs(&self.whole, is_gql, &mut used);
        self.around.iter().for_each(|around| add_used_graphs(around, false, &mut used));
        used.extend(self.graph_tables().map(|call| call.graph.clone()));
        used.iter()
            .enumerate()
            .filter(|(index, name)| !used[..*index].contains(name))
            .map(|(_, name)| name.clone())
            .collect()
    }

    /// Every `MATCH`, unless the query can also bind elements elsewhere: in `ONE ROW PER`, or in an inner query.
    pub fn matches(&self) -> Option<Vec<&Match>> {
        fn of_clauses(clauses: &[Clause]) -> Vec<&Match> {
            let all = gql::flattened(clauses).into_iter();
            all.filter_map(|clause| if let Clause::Match(pattern, _) = clause { Some(pattern) } else { None }).collect()
        }
        let mut all = if let Body::Gql(clauses) = &self.body { of_clauses(clauses) } else { Vec::new() };
        for call in self.graph_tables() {
            match &call.body {
                graph_table::Body::Match(only) => all.push(only.rows.is_none().then_some(&only.clause)?),
                graph_table::Body::Gql(clauses) => all.extend(of_clauses(clauses)),
            }
        }
        (!self.has_inner_query() && self.around.is_none()).then_some(all)
    }

    fn has_inner_query(&self) -> bool {
        has_inner_query(std::slice::from_ref(&self.whole))
    }

    /// Whether any part of it is GQL, where a function of the user's may aggregate.
    pub fn has_gql(&self) -> bool {
        matches!(self.body, Body::Gql(_))
            || self.graph_tables().any(|call| matches!(call.body, graph_table::Body::Gql(_)))
            || self.has_inner_query()
    }

    /// In lower case, the names that stand where only an element can: in `x.id`, `x:Label`, `labels(x)` or `(x)->`.
    pub fn element_names(&self) -> Vec<String> {
        let functions =
            ["labels", "properties", "element_id", "vertex_id", "edge_id", "property_names", "property_exists", "PATH"];
        let used = |rest: &[Token]| match rest {
            [_, _, _, arguments, ..] if rest[1].is(".") && arguments.inside("(").is_some() => None,
            [_, colon, next, ..] if colon.is(":") && next.is_any(&[":", "="]) => None,
            [name, next, ..] if next.is_any(&[".", ":"]) => Some(name.key()),
            [name, is, test, ..]
                if is.is("IS")
                    && rest[2..]
                        .iter()
                        .take(1 + usize::from(test.is("NOT")))
                        .any(|word| word.is_any(&["LABELED", "TYPED", "SOURCE", "DESTINATION"])) =>
            {
                Some(name.key())
            }
            [before, node, ..] if node.inside("(").is_some() && (before.is_any(&functions) || before.is("MATCH")) => {
                node.children()?.first().map(Token::key)
            }
            _ => None,
        };
        suffixes(std::slice::from_ref(&self.whole)).into_iter().filter_map(used).collect()
    }

    /// Every word and quoted name, in lower case.
    pub fn words(&self) -> impl Iterator<Item = String> {
        let tokens = suffixes(std::slice::from_ref(&self.whole)).into_iter().map(|rest| &rest[0]);
        tokens.filter(|token| token.is_name()).map(Token::key)
    }
}

/// Finds `USE` by its tokens, since the body of an inner query is parsed only when it is bound.
fn add_used_graphs(group: &Token, is_gql: bool, used: &mut Vec<RelationName>) {
    let tokens = group.children().unwrap_or_default();
    for (index, token) in tokens.iter().enumerate() {
        let is_after = |back: usize, words: &[&str]| index >= back && tokens[index - back].is_any(words);
        let joints = ["NEXT", "UNION", "INTERSECT", "EXCEPT", "OTHERWISE"];
        let starts_query =
            index == 0 || is_after(1, &joints) || (is_after(1, &["ALL", "DISTINCT"]) && is_after(2, &joints));
        let is_use = token.is("USE") && !is_after(1, &[".", "AS", ":"]);
        if is_gql && (is_use || (starts_query && starts_with_graph(&tokens[index..]))) {
            used.extend(Cursor::over(&tokens[index + 1..]).relation("").ok().map(|(name, _)| name));
        }
        let is_body = index > 0 && InnerQuery::at(&tokens[index - 1..]).is_some();
        let has_return = is_after(1, &["GRAPH_TABLE", "TABLE"])
            && graph_table::parse(token).is_ok_and(|call| matches!(call.body, graph_table::Body::Gql(_)));
        add_used_graphs(token, is_gql || is_body || has_return, used);
    }
}
