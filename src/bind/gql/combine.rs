//! `UNION`, `INTERSECT`, `EXCEPT` and `OTHERWISE`, from left to right.

use std::collections::BTreeSet;

use super::flow::{Caller, Flow};
use crate::bind::binding::{Attribute, Binding, Values};
use crate::bind::context::Binder;
use crate::bind::graph_values::whole;
use crate::bind::variable::{Sort, Variable};
use crate::error::{Error, Result};
use crate::plan::{Column, Item, Join, Need, Operator, Placement, Relation, Scalar, SetOperator, SubplanRead};
use crate::syntax::Span;
use crate::syntax::gql::Combination;

fn operator(combination: Combination) -> SetOperator {
    match combination {
        Combination::UnionAll | Combination::Otherwise => SetOperator::UnionAll,
        Combination::Union => SetOperator::Union,
        Combination::IntersectAll => SetOperator::IntersectAll,
        Combination::Intersect => SetOperator::Intersect,
        Combination::ExceptAll => SetOperator::ExceptAll,
        Combination::Except => SetOperator::Except,
    }
}

/// One variable for what each branch returns under a name, and its values in each. Unless they are all the same sort
/// of thing in one graph, they become plain values.
fn merged(binder: &Binder, all: &[&Binding]) -> Result<(Variable, Vec<Values>)> {
    let (catalogs, first) = (binder.context.catalogs, all[0]);
    let is_alike = |other: &&Binding| {
        other.variable.sort == first.variable.sort
            && other.variable.is_group() == first.variable.is_group()
            && other.graph == first.graph
            && other.plain_value().is_none()
    };
    if first.variable.sort == Sort::Value || !all.iter().all(is_alike) {
        let values = all.iter().map(|binding| Ok(Values::from([(Attribute::Value, whole(catalogs, binding)?)])));
        let variable = Variable::unnamed(first.variable.name.clone(), Sort::Value, &first.variable.span);
        return Ok((variable.renamed(&first.variable.spelling), values.collect::<Result<_>>()?));
    }
    let mut variable = first.variable.clone();
    for other in all.iter().map(|binding| &binding.variable) {
        let degree = variable.degree.max(other.degree);
        variable = Variable {
            degree,
            tables: &variable.tables | &other.tables,
            labelled: &variable.labelled | &other.labelled,
            ..variable
        };
    }
    let catalog = &catalogs[first.graph];
    let values = |binding: &&Binding| match variable.sort {
        Sort::Element(kind) => {
            let attributes = Attribute::of_elements(catalog, &variable.tables, kind).into_iter();
            let typed = Binding {
                variable: Variable { labelled: variable.tables.clone(), ..binding.variable.clone() },
                ..(*binding).clone()
            };
            attributes.map(|attribute| Ok((attribute.clone(), typed.read(catalog, &attribute)?))).collect()
        }
        _ => {
            // A path of no edge table has no list of keys.
            let named = Binding { variable: variable.clone(), ..first.clone() }.identifying(catalogs);
            let mut values: Values =
                named.iter().map(|attribute| (attribute.clone(), Scalar::empty_list(None))).collect();
            let is_kept = |attribute: &Attribute| match attribute {
                Attribute::First(naming) | Attribute::Nodes(naming) => named.contains(&Attribute::First(*naming)),
                other => named.contains(other),
            };
            let kept = binding.listed()?.iter().filter(|(attribute, _)| !attribute.is_by_key() || is_kept(attribute));
            values.extend(kept.map(|(attribute, value)| (attribute.clone(), value.clone())));
            Ok(values)
        }
    };
    let values = all.iter().map(values).collect::<Result<_>>()?;
    Ok((variable, values))
}

/// The rows of a branch, and its value for each column.
type Branch = (Relation, Vec<Scalar>);

/// Leaves the second branch its rows only where the first has none. With a caller, that is for each calling row, whose
/// number is the first value.
fn fall_back(binder: &mut Binder, first: &mut Branch, second: &mut Branch, caller: Option<&Caller>) {
    let number = |branch: &Branch| if caller.is_some() { branch.1[0].clone() } else { Scalar::integer(1) };
    let (found, mut items) = (Item::new("found", number(first)), Vec::new());
    for value in &mut first.1 {
        items.push(Item::new("value", value.clone()));
        *value = items[items.len() - 1].read();
    }
    items.push(found.clone());
    let rows = binder.subplans.add(first.0.take().project(items), Placement::Materialised);
    let is_found =
        Operator::InSubplan(SubplanRead { columns: vec![found.column], ..rows.clone() }).of([number(second)]);
    first.0 = Relation::Shared(rows);
    second.0 = match caller {
        Some(_) => second.0.take().filter([is_found.negated()]),
        // DuckDB ends a product with no rows at once, where it would test each row of a filter.
        None => {
            let gate = Relation::Join(Join::default()).filter([is_found.negated()]);
            let gate = gate.project(vec![Item::new("none found", Scalar::boolean(true)).always()]);
            Relation::Join(Join::of([
                second.0.take(),
                Relation::Shared(binder.subplans.add(gate, Placement::Materialised)),
            ]))
        }
    };
}

/// Continues the flow with the rows of some queries that each started from it.
pub fn combine(
    binder: &mut Binder,
    flow: &mut Flow,
    mut branches: Vec<Flow>,
    operators: &[(Combination, Span)],
) -> Result<()> {
    let names = |branch: &Flow| branch.returned.iter().map(|variable| variable.name.clone()).collect::<BTreeSet<_>>();
    if let Some(index) = branches.iter().position(|branch| names(branch) != names(&branches[0])) {
        return Err(operators[index - 1]
            .1
            .error("the queries on both sides must return the same columns; rename them with AS"));
    }
    let (mut columns, mut bindings) = (Vec::new(), Vec::new());
    let mut values: Vec<Vec<_>> = branches
        .iter()
        .map(|branch| branch.caller.iter().map(|caller| Scalar::from(&caller.current)).collect())
        .collect();
    if let Some(caller) = &mut flow.caller {
        caller.current = Column::new("row", None);
        columns.push((caller.current.clone(), Need::Always));
    }
    for name in branches[0].returned.iter().map(|variable| &variable.name) {
        let all: Option<Vec<_>> = branches.iter().map(|branch| branch.block.scope.find(name)).collect();
        let all = all.ok_or_else(|| Error::bug("a returned variable is not bound"))?;
        let (variable, of_branches) = merged(binder, &all)?;
        let mut binding = Binding::new(variable, Values::new(), all[0].graph);
        let (identity, mut outputs) = (binding.identifying(binder.context.catalogs), Values::new());
        for attribute in of_branches[0].keys() {
            let cells: Vec<_> = of_branches.iter().map(|branch| branch[attribute].clone()).collect();
            let column = Column::for_union(&attribute.column_name(&binding.variable.spelling), &cells);
            values.iter_mut().zip(cells).for_each(|(values, cell)| values.push(cell));
            outputs.insert(attribute.clone(), Scalar::from(&column));
            columns.push((column, if identity.contains(attribute) { Need::Always } else { Need::IfRead }));
        }
        binding.values = Some(outputs.into());
        bindings.push(binding);
    }
    flow.block.scope.graph = branches[branches.len() - 1].block.scope.graph;
    // Only one branch of OTHERWISE has rows, so its order can stand.
    let is_ordered = branches.iter().any(|branch| branch.needs_position && branch.position.is_some());
    flow.position = is_ordered.then(|| Column::new("position", None));
    if let Some(position) = &flow.position {
        columns.push((position.clone(), Need::IfRead));
        values
            .iter_mut()
            .zip(&branches)
            .for_each(|(values, branch)| values.push(branch.position.as_ref().map_or(Scalar::NULL, Scalar::from)));
    }
    flow.returned = bindings.iter().map(|binding| binding.variable.clone()).collect();

    let mut inputs = branches.iter_mut().map(|branch| branch.block.take_rows()).zip(values);
    let mut so_far = Vec::from_iter(inputs.next());
    for run in operators.chunk_by(|a, b| a.0 == b.0 && a.0 != Combination::Otherwise) {
        so_far.extend(inputs.by_ref().take(run.len()));
        if let ([first, second], Combination::Otherwise) = (&mut so_far[..], run[0].0) {
            fall_back(binder, first, second, flow.caller.as_ref());
        }
        let combined = Relation::Set { operator: operator(run[0].0), columns: columns.clone(), branches: so_far };
        so_far = vec![(combined, columns.iter().map(|(column, _)| Scalar::from(column)).collect())];
    }
    let mut rows = so_far.remove(0).0;
    if let Some(position) = flow.position.as_ref().filter(|_| flow.caller.is_none()) {
        rows = Relation::Page {
            input: Box::new(rows),
            order: vec![Scalar::from(position).ascending()],
            offset: None,
            limit: None,
        };
    }
    flow.continue_with(binder, rows, bindings, Placement::Named).map(drop)
}
