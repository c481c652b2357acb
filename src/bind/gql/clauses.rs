//! Binds each clause in turn, and the queries inside `CALL` and `OPTIONAL`.

use super::combine::combine;
use super::early_filters::filters_first;
use super::flow::Flow;
use super::iteration::unnest;
use super::returning;
use crate::bind::binding::{Binding, Scope};
use crate::bind::context::{Binder, Context};
use crate::bind::expression::{self, Usage};
use crate::bind::graph_values::whole;
use crate::bind::pattern::bind_match;
use crate::bind::truncation::direction;
use crate::bind::variable::{Degree, Name, Sort};
use crate::error::Result;
use crate::plan::{Builtin, Input, Item, JoinKind, Placement, Query, Relation, Scalar, SortKey};
use crate::syntax::gql::{Clause, Combination, Page};
use crate::syntax::pattern::Match;
use crate::syntax::{Expr, Token};

pub fn bind(context: &Context, clauses: &[Clause]) -> Result<Query> {
    let (mut binder, mut flow) = (Binder::new(context), Flow::default());
    let columns = result(&mut binder, &mut flow, clauses)?;
    Ok(binder.finish(flow.block.take_rows(), columns))
}

/// Runs a query that ends in `RETURN`, and gives the names and values of its columns.
pub fn result(binder: &mut Binder, flow: &mut Flow, clauses: &[Clause]) -> Result<Vec<(String, Scalar)>> {
    run(binder, flow, clauses)?;
    let column = |binding: Binding| Ok((binding.variable.spelling.clone(), whole(binder.context.catalogs, &binding)?));
    flow.returned()?.into_iter().map(column).collect()
}

pub fn run(binder: &mut Binder, flow: &mut Flow, clauses: &[Clause]) -> Result<()> {
    filters_first(clauses).iter().try_for_each(|clause| match &**clause {
        Clause::Use(name) => use_graph(binder, flow, binder.context.graph_named(name)?),
        Clause::Match(pattern, yielded) => match_clause(binder, flow, pattern, yielded.as_deref()),
        Clause::Optional(body) => optional(binder, flow, body),
        Clause::Filter(condition) => filter(binder, flow, condition),
        Clause::Let(definitions) => definitions.iter().try_for_each(|(name, value)| define(binder, flow, name, value)),
        Clause::For(name, list, counter) => unnest(binder, flow, name, list, counter.as_ref()),
        Clause::Page(page) => page_clause(binder, flow, page),
        Clause::Return(clause) => returning::bind(binder, flow, clause),
        Clause::Call { imports, body, is_optional } => {
            let mut inner = for_each_row(binder, flow, imports.as_deref())?;
            run(binder, &mut inner, body)?;
            let fresh = inner.returned()?;
            join_back(flow, inner, &fresh, if *is_optional { Unmatched::Kept } else { Unmatched::Dropped })
        }
        Clause::Combine(queries, operators) => {
            flow.advance(binder)?;
            let mut branches = Vec::new();
            for query in queries {
                let needs_position = operators.iter().all(|(operator, _)| *operator == Combination::Otherwise);
                let mut branch = Flow { needs_position, ..flow.clone() };
                run(binder, &mut branch, query)?;
                flow.block.scope.graph = branch.block.scope.graph;
                branches.push(branch);
            }
            combine(binder, flow, branches, operators)
        }
    })
}

/// The elements of one graph are only values in another.
fn use_graph(binder: &mut Binder, flow: &mut Flow, graph: usize) -> Result<()> {
    let scope = &mut flow.block.scope;
    let foreign =
        scope.visible().into_iter().filter(|binding| binding.variable.sort != Sort::Value && binding.graph != graph);
    let as_value =
        |binding: &Binding| Ok(Binding::value(binding.variable.clone(), whole(binder.context.catalogs, binding)?));
    let values = foreign.map(as_value).collect::<Result<Vec<_>>>()?;
    scope.bindings.extend(values);
    scope.graph = graph;
    Ok(())
}

fn match_clause(binder: &mut Binder, flow: &mut Flow, clause: &Match, yielded: Option<&[Token]>) -> Result<()> {
    let is_table = |input: &Input| matches!(input, Input { relation: Relation::Shared(_), kind: JoinKind::Inner });
    if binder.context.catalogs.is_empty() {
        return Err(clause.paths[0].body.span.error("there is no graph to match in; start with USE and its name"));
    } else if !flow.block.join.inputs.iter().all(is_table) {
        flow.advance(binder)?;
    }
    let earlier = flow.block.scope.bindings.len();
    bind_match(binder, &mut flow.block, clause)?;
    if let Some(yielded) = yielded {
        let (bindings, names): (_, Vec<_>) = (&mut flow.block.scope.bindings, yielded.iter().map(Name::of).collect());
        if let Some(name) =
            yielded.iter().find(|name| !bindings.iter().any(|binding| binding.variable.name == Name::of(name)))
        {
            return Err(name.span.error(format!("{} is no variable of this MATCH", name.text)));
        }
        let fresh = bindings.split_off(earlier);
        bindings.extend(fresh.into_iter().filter(|binding| names.contains(&binding.variable.name)));
    }
    if flow.block.window_tests.is_empty() { Ok(()) } else { flow.advance(binder) }
}

/// It goes into the block of a `MATCH` just before it, where it can seed the search.
fn filter(binder: &mut Binder, flow: &mut Flow, condition: &Expr) -> Result<()> {
    let mut conjuncts = condition.conjuncts();
    conjuncts.sort_by_key(|conjunct| conjunct.inner_queries().next().is_some());
    for conjunct in conjuncts {
        let test = expression::bind(binder, &mut flow.block, conjunct, Usage::Condition)?;
        flow.block.select(&mut binder.subplans, test);
    }
    Ok(())
}

fn define(binder: &mut Binder, flow: &mut Flow, name: &Token, value: &Expr) -> Result<()> {
    let binding = expression::definition(binder, &mut flow.block, name, value)?;
    flow.block.scope.bindings.push(binding);
    flow.advance(binder)
}

fn page_clause(binder: &mut Binder, flow: &mut Flow, page: &Page) -> Result<()> {
    let keys = page
        .order
        .iter()
        .map(|key| Ok(Item::new("order", expression::bind(binder, &mut flow.block, &key.value, Usage::Value)?)));
    let keys = keys.collect::<Result<Vec<_>>>()?;
    let order = keys
        .iter()
        .zip(&page.order)
        .map(|(item, key)| SortKey { value: item.read(), direction: direction(key) })
        .collect();
    let stage = flow.whole_stage();
    let rows = flow.block.take_rows().project([stage.items, keys].concat());
    let rows = flow.paged(binder, rows, order, page)?;
    flow.continue_with(binder, rows, stage.bindings, Placement::Named).map(drop)
}

/// Numbers the rows, and returns the flow of a query that is to run for all of them at once.
fn for_each_row(binder: &mut Binder, flow: &mut Flow, imports: Option<&[Token]>) -> Result<Flow> {
    let (mut stage, number) = (flow.whole_stage(), Item::new("row", Builtin::RowNumber.over(Vec::new(), Vec::new())));
    stage.items.push(number.clone());
    let rows = flow.block.take_rows().project(stage.items);
    let rows = flow.continue_with(binder, rows, stage.bindings, Placement::Materialised)?;
    flow.block.calling_rows = Some(rows.clone());
    let outer = &flow.block.scope;
    let import = |name: &Token| {
        outer.find(&Name::of(name)).cloned().ok_or_else(|| name.span.error(format!("{} is no variable", name.text)))
    };
    let listed = |names: &[Token]| names.iter().map(import).chain(outer.outer_columns().cloned().map(Ok)).collect();
    let bindings = imports.map_or(Ok(outer.bindings.clone()), listed)?;
    Ok(Flow::for_each_of(rows, number.column, Scope { graph: outer.graph, bindings }))
}

/// What becomes of a calling row for which the inner query has no rows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unmatched {
    Dropped,
    Kept,
}

/// Joins the `fresh` variables of an inner query to the rows that they were made for.
fn join_back(flow: &mut Flow, mut inner: Flow, fresh: &[Binding], unmatched: Unmatched) -> Result<()> {
    if let Some(twice) =
        fresh.iter().map(|binding| &binding.variable).find(|variable| flow.block.scope.find(&variable.name).is_some())
    {
        let problem =
            format!("{} is a variable outside the CALL already; return it under another name", twice.spelling);
        return Err(twice.span.error(problem));
    }
    let mut stage = inner.empty_stage();
    fresh.iter().for_each(|binding| stage.pass_on(binding));
    let (relation, (test, _)) = (inner.block.take_rows().project(stage.items), inner.is_made_for_caller()?);
    if unmatched == Unmatched::Kept {
        flow.block.join.inputs.push(Input { relation, kind: JoinKind::Left(test) });
        stage
            .bindings
            .iter_mut()
            .for_each(|binding| binding.variable.degree = binding.variable.degree.max(Degree::Conditional));
    } else {
        flow.block.join.add(relation);
        flow.block.join.require(test);
    }
    flow.block.scope.bindings.extend(stage.bindings);
    Ok(())
}

fn optional(binder: &mut Binder, flow: &mut Flow, body: &[Clause]) -> Result<()> {
    let mut inner = for_each_row(binder, flow, None)?;
    run(binder, &mut inner, body)?;
    let fresh = inner
        .block
        .scope
        .visible()
        .into_iter()
        .filter(|binding| flow.block.scope.find(&binding.variable.name).is_none());
    let fresh: Vec<_> = fresh.cloned().collect();
    join_back(flow, inner, &fresh, Unmatched::Kept)
}
