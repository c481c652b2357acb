//! Binds the calls of `GRAPH_TABLE` in a SELECT, which is otherwise DuckDB's own.

use std::collections::BTreeMap;
use std::ops::Range;

use super::context::Context;
use super::partials::split_aggregates;
use super::written::{Template, add_replaced};
use super::{function_kinds, lateral, outer_filters, parameters};
use crate::error::{Result, refuse};
use crate::plan::{Meaning, Operator, Query, Shown, Statement};
use crate::syntax::{self, Token, around, graph_table, graph_table_call, select, suffixes, tokenise};

/// The names in a SELECT that stand outside any `GRAPH_TABLE`, and before no dot.
pub fn outer_names(mut tokens: &[Token]) -> Vec<String> {
    let mut found = Vec::new();
    while let Some((token, rest)) = tokens.split_first() {
        if let Some((count, _)) = graph_table_call(tokens) {
            tokens = &tokens[count..];
            continue;
        }
        found.extend((token.is_name() && !rest.first().is_some_and(|next| next.is("."))).then(|| token.key()));
        found.extend(outer_names(token.children().unwrap_or_default()));
        tokens = rest;
    }
    found
}

/// Where the text says what a window is. DuckDB's parser allows no other window there, not even in a subquery.
fn window_definitions(tokens: &[Token]) -> Vec<Range<usize>> {
    let is_definition = |group: &&Token| {
        group.inside("(").is_some_and(|inner| inner.iter().take(2).any(|word| word.is_any(&["PARTITION", "ORDER"])))
    };
    let all = suffixes(tokens).into_iter().filter(|rest| rest[0].is_any(&["OVER", "AS"]));
    all.filter_map(|rest| rest.get(1).filter(is_definition)).map(|group| group.span.start..group.span.end).collect()
}

/// A SELECT, with each `GRAPH_TABLE (...)` and `$name` in it bound. `name` reads what a probe showed of an item.
pub fn bind(context: &Context, tokens: &[Token], name: impl Fn(&Shown) -> Option<String>) -> Result<Statement> {
    let tokens = &tokens[..tokens.len() - tokens.iter().rev().take_while(|token| token.is(";")).count()];
    if tokens.is_empty() {
        refuse!("the text is empty; give a SELECT");
    }
    // Each is bound once, and known by where its inside starts.
    let (mut graph_tables, mut indexes) = (Vec::new(), BTreeMap::new());
    let arounds = around::find(tokens, function_kinds::is_steady);
    let mut index_of = |inside: &Token, graph_tables: &mut Vec<Query>| {
        let index = *indexes.entry(inside.span.start).or_insert(graph_tables.len());
        if index == graph_tables.len() {
            let around = arounds.get(&inside.span.start).map(|text| tokenise("the query", text)).transpose()?;
            graph_tables.push(lateral::bind(context, &graph_table::parse(inside)?, around.as_ref())?);
        }
        Ok(index)
    };
    let (mut partials, mut aggregates) = (BTreeMap::new(), BTreeMap::new());
    for select in select::find(tokens) {
        let index = index_of(select.graph_table, &mut graph_tables)?;
        outer_filters::repeat_inside(context, &select, &mut graph_tables[index])?;
        if let Some((own, texts)) =
            split_aggregates(&select, &graph_tables[index], &name).filter(|_| graph_tables[index].lateral.is_none())
        {
            partials.insert(index, own);
            aggregates.extend(texts.into_iter().map(|(start, text)| (start, (index, text))));
        }
    }
    let (mut text, windows) = (Template::default(), window_definitions(tokens));
    add_replaced(
        &mut text,
        tokens,
        &mut |rest| match (graph_table_call(rest), aggregates.remove(&rest[0].span.start)) {
            (Some((count, inside)), _) => {
                let rows = Operator::GraphTable(index_of(inside, &mut graph_tables)?).of([]);
                let is_in_window = windows.iter().any(|window| window.contains(&inside.span.start));
                Ok(Some((if is_in_window { Operator::BoundApart.of([rows]) } else { rows }, count)))
            }
            (_, Some((index, over_partials))) => {
                let as_written = Template::default().tokens(&rest[..2]).atom(Meaning::Unknown);
                Ok(Some((Operator::OverGraphTable(index).of([as_written, over_partials]), 2)))
            }
            _ if rest[0].kind == syntax::Kind::Parameter => {
                parameters::scalar(context.parameters, &rest[0]).map(|value| Some((value, 1)))
            }
            _ => Ok(None),
        },
    )?;
    Ok(Statement::Select { text: text.phrase(Meaning::Unknown), graph_tables, partials })
}
