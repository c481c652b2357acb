//! Binds `GRAPH_TABLE`, alone and inside a SELECT.

use std::collections::BTreeMap;

use super::binding::{Attribute, Binding, Origin, Scope};
use super::catalog::{Kind, Naming};
use super::context::{Binder, Block, Context};
use super::element::Element;
use super::graph_values::path_list;
use super::partials::split_aggregates;
use super::pattern::bind_match;
use super::result_names::ResultNames;
use super::variable::{Degree, Name, Sort, Variable};
use super::written::{Template, add_replaced};
use super::{parameters, result};
use crate::error::{Result, refuse};
use crate::plan::{Builtin, Input, Item, JoinKind, Meaning, Operator, Query, Rows, Scalar, Shown, Statement};
use crate::syntax::graph_table::{self, GraphTable, RowsPer};
use crate::syntax::{self, Token, graph_table_call, select};

/// `outer` has the variables of a pattern in whose expression it stands.
pub fn bind(context: &Context, call: &GraphTable, outer: &Scope) -> Result<Query> {
    let scope = Scope { graph: context.graph_named(&call.graph)?, ..outer.clone() };
    let (mut binder, mut block) = (Binder::new(context), Block { scope, ..Block::default() });
    let conjuncts: Vec<_> = call.clause.condition.iter().collect();
    let paths = bind_match(&mut binder, &mut block, &call.clause, &conjuncts)?;
    if let Some(rows) = &call.rows {
        block = unroll(&mut binder, block, rows, &paths)?;
    }
    let mut columns = if call.columns.is_empty() { result::all_properties(&binder, &block)? } else { Vec::new() };
    for item in &call.columns {
        columns.extend(result::columns(&mut binder, &mut block, item)?);
        // As in DuckDB's SELECT, a later column may read an earlier one by its name.
        if let Some(alias) = &item.alias {
            block.earlier_columns.extend(columns.last().map(|(_, value)| (alias.key(), value.clone())));
        }
    }
    if columns.is_empty() {
        refuse!("the result has no columns; name a variable, and list what to return in COLUMNS (...)");
    }
    let mut names = ResultNames::default();
    Ok(binder.finish(block.take_rows(), columns.into_iter().map(|(name, value)| (names.take(&name), value)).collect()))
}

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

/// A SELECT, with each `GRAPH_TABLE (...)` and `$name` in it bound. `name` reads what a probe showed of an item.
pub fn bind_select(context: &Context, tokens: &[Token], name: impl Fn(&Shown) -> Option<String>) -> Result<Statement> {
    let tokens = &tokens[..tokens.len() - tokens.iter().rev().take_while(|token| token.is(";")).count()];
    if tokens.is_empty() {
        refuse!("the text is empty; give a SELECT");
    }
    // Each is bound once, and known by where its inside starts.
    let (mut graph_tables, mut indexes) = (Vec::new(), BTreeMap::new());
    let mut index_of = |inside: &Token, graph_tables: &mut Vec<Query>| {
        let index = *indexes.entry(inside.span.start).or_insert(graph_tables.len());
        if index == graph_tables.len() {
            graph_tables.push(bind(context, &graph_table::parse(inside)?, &Scope::default())?);
        }
        Ok(index)
    };
    let (mut partials, mut aggregates) = (BTreeMap::new(), BTreeMap::new());
    for select in select::find(tokens) {
        let index = index_of(select.graph_table, &mut graph_tables)?;
        if let Some((own, texts)) = split_aggregates(&select, &graph_tables[index], &name) {
            partials.insert(index, own);
            aggregates.extend(texts.into_iter().map(|(start, text)| (start, (index, text))));
        }
    }
    let mut text = Template::default();
    add_replaced(
        &mut text,
        tokens,
        &mut |rest| match (graph_table_call(rest), aggregates.remove(&rest[0].span.start)) {
            (Some((count, inside)), _) => {
                Ok(Some((Operator::GraphTable(index_of(inside, &mut graph_tables)?).of([]), count)))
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

/// `ONE ROW PER VERTEX` or `STEP`: a row for each position on the path, joined to the elements there.
fn unroll(binder: &mut Binder, mut matched: Block, rows: &RowsPer, paths: &[Name]) -> Result<Block> {
    let (catalog, graph) = (binder.catalog(&matched.scope), matched.scope.graph);
    let path = match (&rows.path, paths) {
        (Some(name), _) => matched.scope.find(&Name::of(name)).filter(|binding| binding.variable.sort == Sort::Path),
        (None, [only]) => matched.scope.find(only),
        _ => None,
    };
    let problem = "say which path to step through, by naming it and adding IN (p)";
    let path = path.cloned().ok_or_else(|| rows.variables[0].span.error(problem))?;
    let (nodes, edges) = (path_list(&path, Kind::Vertex, Naming::Id)?, path_list(&path, Kind::Edge, Naming::Id)?);
    let slice = |first: i32, last| Builtin::ListSlice.of([nodes.clone(), Scalar::integer(first), last]);
    // An empty path is still one step, whose edge and far node are NULL.
    let steps = Builtin::Greatest.of([Builtin::Length.of([edges.clone()]), Scalar::integer(1)]);
    let lists = match rows.variables.len() {
        1 => vec![(Kind::Vertex, nodes.clone())],
        _ => vec![(Kind::Vertex, slice(1, steps)), (Kind::Edge, edges), (Kind::Vertex, slice(2, Scalar::integer(-1)))],
    };
    let ids: Vec<_> =
        lists.iter().map(|(_, list)| Item::new("id", Builtin::Unnest.of([list.clone()])).always()).collect();
    let mut items = ids.clone();
    let pass_on = |binding: &Binding| {
        if binding.origin == Origin::Here { binding.pass_on(&[], &mut items) } else { binding.clone() }
    };
    let bindings = matched.scope.visible().into_iter().map(pass_on).collect();
    let mut block = Block::over(matched.take_rows().project(items), Scope { graph, bindings });
    for (index, ((name, id), (kind, _))) in rows.variables.iter().zip(&ids).zip(lists).enumerate() {
        if block.scope.find(&Name::of(name)).is_some_and(|taken| taken.origin == Origin::Here) {
            return Err(name.span.error(format!("{} is taken; ONE ROW PER needs new variables", name.text)));
        }
        let variable = Variable::written(name, Sort::Element(kind))
            .over(&(&path.variable.tables & &catalog.all(kind)), &catalog.all(kind));
        let element = Element::new(catalog, &variable, &[]);
        let Rows { relation, values } = element.rows();
        let [values, ..] = element.values(values);
        let degree = if index == 0 { Degree::Single } else { Degree::Conditional };
        let mut items = Vec::new();
        let binding = Binding::new(Variable { degree, ..variable }, values, graph).pass_on(&[], &mut items);
        let kind = JoinKind::Left(binding.get(&Attribute::Id)?.equals(id.read()));
        block.join.inputs.push(Input { relation: relation.project(items), kind });
        block.scope.bindings.push(binding);
    }
    Ok(block)
}
