//! Repeats inside a `GRAPH_TABLE` the keys that the `WHERE` around it asks for.
//!
//! DuckDB pushes such a condition down to a table's scan, but not into a search or a read of a snapshot. The `WHERE`
//! stays, so no row changes. Its words mean what they do in SQL, so they do not go through the binder of patterns.

use std::collections::BTreeSet;

use super::constants;
use super::context::Context;
use super::expression::looked_up;
use super::parameters;
use super::written::Template;
use crate::error::Result;
use crate::plan::{Builtin, Column, Effect, Item, Join, Meaning, Operator, Query, Relation, Scalar, Type};
use crate::syntax::expression::BinaryOperator;
use crate::syntax::select::Select;
use crate::syntax::{Expr, ExprKind};

pub fn repeat_inside(context: &Context, select: &Select, query: &mut Query) -> Result<()> {
    let is_ours = |part: &Relation| is_search(part) || part.is_snapshot_scan();
    let Some(condition) =
        select.condition.as_ref().filter(|_| query.lateral.is_none() && query.relations().any(is_ours))
    else {
        return Ok(());
    };
    let scalars = query.relations().flat_map(Relation::scalars);
    let read =
        scalars.flat_map(Scalar::columns).chain(query.columns.iter().map(|(_, column)| column)).cloned().collect();
    for (value, operator, keys) in condition.conjuncts().into_iter().flat_map(sides) {
        if let Some(name) = select.column(value)
            && let Some((_, column)) = query.columns.iter().find(|(own, _)| own.to_lowercase() == name.key())
            && let Some((join, column)) = joined_column(&mut query.root, column.clone(), &read)
            && let Some(test) = key_test(context, column, operator, keys)?
        {
            join.select(test);
        }
    }
    Ok(())
}

fn is_search(relation: &Relation) -> bool {
    matches!(relation, Relation::Paths(_))
}

/// The join in which a condition on a column can stand, and that column there. `read` has all that the query reads.
/// A condition on what a search gives would narrow nothing, and could keep its paths from being summed into totals.
fn joined_column<'r>(
    relation: &'r mut Relation,
    column: Column,
    read: &BTreeSet<Column>,
) -> Option<(&'r mut Join, Column)> {
    let match_number = Builtin::RowNumber.over(Vec::new(), Vec::new());
    let ignores_other_rows = |item: &Item| {
        (item.value == match_number && !read.contains(&item.column))
            || item.value.parts().all(|part| matches!(part.effect(), Effect::None | Effect::Unnest))
    };
    match relation {
        Relation::Project { input, items, .. } if items.iter().all(ignores_other_rows) => {
            let Scalar::Column(below) = &items.iter().find(|item| item.column == column)?.value else { return None };
            joined_column(input, below.clone(), read)
        }
        Relation::Join(join) => {
            let owner = join.inputs.iter().position(|input| input.relation.outputs().contains(&column))?;
            if !join.inputs[owner].relation.parts().any(is_search) {
                return Some((join, column));
            }
            let owner = Some(&mut join.inputs[owner]).filter(|input| input.is_inner())?;
            joined_column(&mut owner.relation, column, read)
        }
        _ => None,
    }
}

/// Each way to read a test as a value, an operator and some keys.
fn sides(test: &Expr) -> Vec<(&Expr, BinaryOperator, &Expr)> {
    match &test.kind {
        ExprKind::Binary(equal @ BinaryOperator::Equal, sides) => {
            vec![(&sides[0], *equal, &sides[1]), (&sides[1], *equal, &sides[0])]
        }
        ExprKind::Binary(among @ BinaryOperator::In, sides) => vec![(&sides[0], *among, &sides[1])],
        _ => Vec::new(),
    }
}

/// `payer = 42`, `payer IN (1, 2)`, `payer IN [1, 2]`, `payer IN $ids`
fn key_test(context: &Context, column: Column, operator: BinaryOperator, keys: &Expr) -> Result<Option<Scalar>> {
    let value = Scalar::Column(column);
    Ok(match (operator, &keys.kind) {
        (BinaryOperator::Equal, _) => constant(context, keys)?.map(|key| value.equals(key)),
        (_, ExprKind::Group(bracket, keys)) if !keys.is_empty() => {
            let keys = keys.iter().map(|key| constant(context, key)).collect::<Result<Option<Vec<_>>>>()?;
            keys.and_then(|keys| match &*bracket.text {
                "(" => Some(Operator::OneOf.of([value].into_iter().chain(keys))),
                "[" => {
                    let list = Template::default().words("[").arguments(keys).words("]").atom(Meaning::Unknown);
                    Some(Template::default().operand(value).words(" IN ").argument(list).phrase(Meaning::Membership))
                }
                _ => None,
            })
        }
        (_, ExprKind::Parameter(name)) => {
            let list = parameters::scalar(context.parameters, name)?;
            // Only then is a lookup sure to compare as DuckDB's search of the list does.
            let is_alike = match (context.type_of_parameter(&list), value.data_type()) {
                (Some(Type::List(item)), Some(Type::Integer { .. })) => matches!(**item, Type::Integer { .. }),
                (Some(Type::List(item)), Some(own)) => own.is_scalar() && **item == own,
                _ => false,
            };
            is_alike.then(|| looked_up(value, list))
        }
        _ => None,
    })
}

fn constant(context: &Context, key: &Expr) -> Result<Option<Scalar>> {
    Ok(match &key.bare().kind {
        ExprKind::Literal(tokens) => Some(constants::written_literal(tokens)),
        ExprKind::Cast(value, name) => constant(context, value)?.map(|value| {
            let meaning = constants::cast(value.constant(), name);
            Template::default().words("CAST(").argument(value).words(" AS ").tokens(name).words(")").atom(meaning)
        }),
        ExprKind::Negate(number) => constant(context, number)?.map(|number| Operator::Negate.of([number])),
        ExprKind::Parameter(name) => Some(parameters::scalar(context.parameters, name)?),
        _ => None,
    })
}
