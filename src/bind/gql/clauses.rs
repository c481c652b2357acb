//! Binds each clause in turn, and the queries inside `CALL` and `EXISTS`.

use super::combine::combine;
use super::flow::{Caller, Flow};
use super::returning;
use crate::bind::binding::{Binding, Scope};
use crate::bind::context::{Binder, Block, Context};
use crate::bind::expression::{self, Usage};
use crate::bind::graph_values::whole;
use crate::bind::pattern::bind_match;
use crate::bind::truncation::direction;
use crate::bind::variable::{Degree, Name, Sort, Variable};
use crate::error::{Error, Result};
use crate::plan::{Builtin, Input, Item, JoinKind, Placement, Query, Relation, Scalar, SortKey};
use crate::syntax::gql::{self, Clause, Ending, Page};
use crate::syntax::pattern::Match;
use crate::syntax::{Expr, ExprKind, Token};

pub fn bind(context: &Context, clauses: &[Clause]) -> Result<Query> {
    let (mut binder, mut flow) = (Binder::new(context), Flow::default());
    run(&mut binder, &mut flow, clauses)?;
    let column = |binding: Binding| Ok((binding.variable.spelling.clone(), whole(context.catalogs, &binding)?));
    let columns = returned(&flow)?.into_iter().map(column).collect::<Result<_>>()?;
    Ok(binder.finish(flow.block.take_rows(), columns))
}

fn returned(flow: &Flow) -> Result<Vec<Binding>> {
    let all: Option<_> = flow.returned.iter().map(|variable| flow.block.scope.find(&variable.name).cloned()).collect();
    all.ok_or_else(|| Error::bug("a returned variable is not bound"))
}

fn run(binder: &mut Binder, flow: &mut Flow, clauses: &[Clause]) -> Result<()> {
    clauses.iter().try_for_each(|clause| match clause {
        Clause::Use(name) => use_graph(binder, flow, binder.context.graph_named(name)?),
        Clause::Match(pattern) => match_clause(binder, flow, pattern),
        Clause::OptionalMatch(pattern) => optional_match(binder, flow, pattern),
        Clause::Filter(condition) => filter(binder, flow, condition),
        Clause::Let(definitions) => definitions.iter().try_for_each(|(name, value)| define(binder, flow, name, value)),
        Clause::For(name, list, counter) => unnest(binder, flow, name, list, counter.as_ref()),
        Clause::Page(page) => page_clause(binder, flow, page),
        Clause::Return(clause) => {
            clause.items.iter().try_for_each(|item| join_exists(binder, flow, &item.value))?;
            returning::bind(binder, flow, clause)
        }
        Clause::Call { imports, body, is_optional } => {
            let mut inner = for_each_row(binder, flow, imports.as_deref())?;
            run(binder, &mut inner, body)?;
            let fresh = returned(&inner)?;
            join_back(flow, inner, &fresh, if *is_optional { Unmatched::Kept } else { Unmatched::Dropped })
        }
        Clause::Combine(queries, operators) => {
            flow.advance(binder)?;
            let mut branches = Vec::new();
            for query in queries {
                let mut branch = flow.clone();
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

fn has_exists(expr: &&Expr) -> bool {
    expr.parts().any(|part| matches!(part.kind, ExprKind::Exists(_)))
}

fn match_clause(binder: &mut Binder, flow: &mut Flow, clause: &Match) -> Result<()> {
    let is_table = |input: &Input| matches!(input, Input { relation: Relation::Shared(_), kind: JoinKind::Inner });
    if binder.context.catalogs.is_empty() {
        return Err(clause.paths[0].body.span.error("there is no graph to match in; start with USE and its name"));
    } else if !flow.block.join.inputs.iter().all(is_table) {
        flow.advance(binder)?;
    }
    let (late, early): (Vec<_>, Vec<_>) = clause.condition.iter().flat_map(Expr::conjuncts).partition(has_exists);
    bind_match(binder, &mut flow.block, clause, &early)?;
    if !flow.block.window_tests.is_empty() {
        flow.advance(binder)?;
    }
    late.into_iter().try_for_each(|condition| filter(binder, flow, condition))
}

/// It goes into the block of a `MATCH` just before it, where it can seed the search.
fn filter(binder: &mut Binder, flow: &mut Flow, condition: &Expr) -> Result<()> {
    let (late, early): (Vec<_>, Vec<_>) = condition.conjuncts().into_iter().partition(has_exists);
    for conjunct in early.into_iter().chain(late) {
        join_exists(binder, flow, conjunct)?;
        let test = expression::bind(binder, &mut flow.block, conjunct, Usage::Condition)?;
        flow.select(binder, test);
    }
    Ok(())
}

fn define(binder: &mut Binder, flow: &mut Flow, name: &Token, value: &Expr) -> Result<()> {
    join_exists(binder, flow, value)?;
    let (block, variable) = (&mut flow.block, Variable::written(name, Sort::Value));
    let binding = match expression::graph_value(binder, block, value)? {
        Some(binding) => Binding { variable: binding.variable.clone().renamed(&name.text), ..binding },
        None => {
            let degree = if expression::is_group_list(binder, block, value) { Degree::Group } else { Degree::Single };
            Binding::value(Variable { degree, ..variable }, expression::bind(binder, block, value, Usage::Value)?)
        }
    };
    block.scope.bindings.push(binding);
    flow.advance(binder)
}

/// `FOR name IN list`, with the name and first value of a counter.
fn unnest(
    binder: &mut Binder,
    flow: &mut Flow,
    name: &Token,
    list: &Expr,
    counter: Option<&(Token, u8)>,
) -> Result<()> {
    let list = expression::bind(binder, &mut flow.block, list, Usage::Value)?;
    let numbers = counter.map(|(counter, first)| {
        let first = Scalar::integer(*first);
        (counter, Builtin::Range.of([first.clone(), Builtin::Length.of([list.clone()]).plus(first)]))
    });
    let mut stage = flow.whole_stage();
    for (name, list) in [(name, list)].into_iter().chain(numbers) {
        let item = Item::new(&name.text, Builtin::Unnest.of([list])).always();
        stage.bindings.push(Binding::value(Variable::written(name, Sort::Value), item.read()));
        stage.items.push(item);
    }
    flow.finish_stage(binder, stage)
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
    flow.calling_rows = Some(rows.clone());
    let outer = &flow.block.scope;
    let import = |name: &Token| {
        outer.find(&Name::of(name)).cloned().ok_or_else(|| name.span.error(format!("{} is no variable", name.text)))
    };
    let bindings = imports.map_or(Ok(outer.bindings.clone()), |names| names.iter().map(import).collect())?;
    let mut block = Block::over(Relation::Shared(rows.clone()), Scope { graph: outer.graph, bindings });
    block.calling_row = Some(number.column.clone());
    let caller = Caller { rows, number: number.column.clone(), current: number.column };
    Ok(Flow { block, caller: Some(caller), ..Flow::default() })
}

/// What becomes of a calling row for which the inner query has no rows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unmatched {
    Dropped,
    Kept,
}

/// The test that a row of an inner query's next stage was made for a calling row.
fn is_made_for_caller(inner: &Flow) -> Result<(Scalar, Scalar)> {
    let Caller { number, current, .. } =
        inner.caller.as_ref().ok_or_else(|| Error::bug("an inner query has no caller"))?;
    Ok((Scalar::from(number).equals(current.into()), current.into()))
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
    let (relation, (test, _)) = (inner.block.take_rows().project(stage.items), is_made_for_caller(&inner)?);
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

fn optional_match(binder: &mut Binder, flow: &mut Flow, pattern: &Match) -> Result<()> {
    let mut inner = for_each_row(binder, flow, None)?;
    match_clause(binder, &mut inner, pattern)?;
    let fresh = inner
        .block
        .scope
        .visible()
        .into_iter()
        .filter(|binding| flow.block.scope.find(&binding.variable.name).is_none());
    let fresh: Vec<_> = fresh.cloned().collect();
    join_back(flow, inner, &fresh, Unmatched::Kept)
}

/// Joins each `EXISTS { ... }` of an expression to the table, and binds a variable that stands for it.
fn join_exists(binder: &mut Binder, flow: &mut Flow, expr: &Expr) -> Result<()> {
    for part in expr.parts() {
        let ExprKind::Exists(body) = &part.kind else { continue };
        let mut inner = for_each_row(binder, flow, None)?;
        run(binder, &mut inner, &gql::parse(body, Ending::Any)?)?;
        let numbers = inner.empty_stage().items;
        let (test, number) = is_made_for_caller(&inner)?;
        flow.block
            .join
            .inputs
            .push(Input { relation: inner.block.take_rows().distinct(numbers), kind: JoinKind::Left(test) });
        let mark = Variable::unnamed(Name::Exists(body.span.start), Sort::Value, &body.span);
        flow.block.scope.bindings.push(Binding::value(mark, number.is_not_null()));
    }
    Ok(())
}
