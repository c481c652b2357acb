//! Binds one `GRAPH_TABLE`.

use super::binding::{Attribute, Binding, Origin, Scope};
use super::catalog::{Kind, Naming};
use super::context::{Binder, Block, Context};
use super::gql::{self, Flow};
use super::graph_values::path_list;
use super::lookup::look_up;
use super::pattern::bind_match;
use super::result;
use super::result_names::ResultNames;
use super::variable::{Degree, Name, Sort, Variable};
use crate::error::{Result, refuse};
use crate::plan::{Builtin, Item, Operator, Query, Scalar};
use crate::syntax::Span;
use crate::syntax::graph_table::{Body, GraphTable, MatchWithColumns, RowsPer};

/// `outer` has the variables of a pattern in whose expression it stands.
pub fn bind(context: &Context, call: &GraphTable, outer: &Scope) -> Result<Query> {
    let block = Block { scope: outer.clone(), ..Block::default() };
    let (mut binder, mut flow) = (Binder::new(context), Flow { block, ..Flow::default() });
    let columns = columns(&mut binder, &mut flow, call)?;
    Ok(binder.finish(flow.block.take_rows(), columns))
}

/// Adds the matches to a flow, and gives the names and values of the result.
pub fn columns(binder: &mut Binder, flow: &mut Flow, call: &GraphTable) -> Result<Vec<(String, Scalar)>> {
    flow.block.scope.graph = binder.context.graph_named(&call.graph)?;
    let MatchWithColumns { clause, rows, columns: items } = match &call.body {
        Body::Match(body) => &**body,
        Body::Gql(clauses) => return gql::result(binder, flow, clauses),
    };
    let paths = bind_match(binder, &mut flow.block, clause)?;
    let number = Builtin::RowNumber.over(Vec::new(), Vec::new());
    flow.block
        .scope
        .bindings
        .push(Binding::value(Variable::unnamed(Name::MatchNumber, Sort::Value, &Span::default()), number));
    if let Some(rows) = rows {
        unroll(binder, flow, rows, &paths)?;
    }
    let block = &mut flow.block;
    let mut columns = if items.is_empty() { result::all_properties(binder, block)? } else { Vec::new() };
    for item in items {
        columns.extend(result::columns(binder, block, item)?);
        // As in DuckDB's SELECT, a later column may read an earlier one by its name.
        if let Some(alias) = &item.alias {
            block.earlier_columns.extend(columns.last().map(|(_, value)| (alias.key(), value.clone())));
        }
    }
    if columns.is_empty() {
        refuse!("the result has no columns; name a variable, and list what to return in COLUMNS (...)");
    }
    let mut names = ResultNames::default();
    Ok(columns.into_iter().map(|(name, value)| (names.take(&name), value)).collect())
}

/// `ONE ROW PER VERTEX` or `STEP`: a row for each position on the path, joined to the elements there.
fn unroll(binder: &mut Binder, flow: &mut Flow, rows: &RowsPer, paths: &[Name]) -> Result<()> {
    let (catalog, scope) = (binder.catalog(&flow.block.scope), flow.block.scope.clone());
    let is_path = |binding: &&Binding| binding.variable.sort == Sort::Path && !binding.variable.is_group();
    let path = match (&rows.path, paths) {
        (Some(name), _) => scope.find(&Name::of(name)).filter(is_path),
        (None, [only]) => scope.find(only),
        _ => None,
    };
    let problem = "say which path to step through, by naming it and adding IN (p)";
    let path = path.ok_or_else(|| rows.variables[0].span.error(problem))?;
    let (nodes, edges) = (path_list(path, Kind::Vertex, Naming::Id)?, path_list(path, Kind::Edge, Naming::Id)?);
    let slice = |first: i32, last| Builtin::ListSlice.of([nodes.clone(), Scalar::integer(first), last]);
    // An empty path is still one step, whose edge and far node are NULL.
    let steps = Builtin::Greatest.of([Builtin::Length.of([edges.clone()]), Scalar::integer(1)]);
    let lists = match rows.variables.len() {
        1 => vec![(Kind::Vertex, nodes.clone())],
        _ => vec![(Kind::Vertex, slice(1, steps)), (Kind::Edge, edges), (Kind::Vertex, slice(2, Scalar::integer(-1)))],
    };
    let ids: Vec<_> =
        lists.iter().map(|(_, list)| Item::new("id", Builtin::Unnest.of([list.clone()])).always()).collect();
    let before =
        Item::new("edges before", Builtin::Unnest.of([Builtin::Range.of([Builtin::Length.of([lists[0].1.clone()])])]));
    let mut items = [flow.empty_stage().items, ids.clone(), vec![before.clone()]].concat();
    let pass_on = |binding: &Binding| {
        if binding.origin == Origin::Here { binding.pass_on(&[], &mut items) } else { binding.clone() }
    };
    let bindings = scope.readable().into_iter().chain(scope.find(&Name::MatchNumber)).map(pass_on).collect();
    flow.block = Block::over(flow.block.take_rows().project(items), Scope { graph: scope.graph, bindings });
    flow.block.calling_row = flow.caller.as_ref().map(|caller| caller.current.clone());
    for (index, ((name, id), (kind, _))) in rows.variables.iter().zip(&ids).zip(lists).enumerate() {
        if flow.block.scope.find(&Name::of(name)).is_some_and(|taken| taken.origin == Origin::Here) {
            return Err(name.span.error(format!("{} is taken; ONE ROW PER needs new variables", name.text)));
        }
        let (all, degree) = (catalog.all(kind), if index == 0 { Degree::Single } else { Degree::Conditional });
        let variable = Variable { degree, ..Variable::written(name, Sort::Element(kind)) }
            .over(&(&path.variable.tables & &all), &all);
        let number = Operator::Multiply.of([before.read(), Scalar::integer(2)]).plus(Scalar::count(index + 1));
        look_up(binder, &mut flow.block, variable, id.read(), (Attribute::Number, number.where_present(id.read())))?;
    }
    Ok(())
}
