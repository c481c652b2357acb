//! Repeats inside a `GRAPH_TABLE` the keys that the `WHERE` around it asks for.
//!
//! DuckDB pushes such a condition down to a table's scan, but not into a search or a read of a snapshot. The `WHERE`
//! stays, so no row changes.

use super::constants;
use super::context::Context;
use super::parameters;
use super::written::Template;
use crate::error::Result;
use crate::plan::{Column, Join, Meaning, Operator, Query, Relation, Scalar};
use crate::syntax::expression::BinaryOperator;
use crate::syntax::select::Select;
use crate::syntax::{Expr, ExprKind};

pub fn repeat_inside(context: &Context, select: &Select, query: &mut Query) -> Result<()> {
    if query.lateral.is_some() || !query.relations().any(|part| is_search(part) || part.scans_snapshot()) {
        return Ok(());
    }
    for (value, keys) in select.condition.iter().flat_map(Expr::conjuncts).filter_map(listed_keys) {
        if let Some(name) = select.column(value)
            && let Some((_, column)) = query.columns.iter().find(|(own, _)| own.to_lowercase() == name.key())
            && let Some((join, column)) = joined_column(&mut query.root, column.clone())
            && let Some(mut keys) = keys.iter().map(|key| constant(context, key)).collect::<Result<Option<Vec<_>>>>()?
        {
            join.select(match keys.len() {
                1 => Scalar::Column(column).equals(keys.remove(0)),
                _ => Operator::OneOf.of([Scalar::Column(column)].into_iter().chain(keys)),
            });
        }
    }
    Ok(())
}

fn is_search(relation: &Relation) -> bool {
    matches!(relation, Relation::Paths(_))
}

/// The join whose rows a relation only passes on, and the column of it that one of the relation's is.
/// A condition on what a search gives would narrow nothing, and could keep its paths from being summed into totals.
fn joined_column(relation: &mut Relation, column: Column) -> Option<(&mut Join, Column)> {
    match relation {
        Relation::Project { input, items, .. } if items.iter().all(|item| item.value.is_pure()) => {
            let Scalar::Column(below) = &items.iter().find(|item| item.column == column)?.value else { return None };
            joined_column(input, below.clone())
        }
        Relation::Join(join) => {
            let owner = join.inputs.iter().find(|input| input.relation.outputs().contains(&column))?;
            let is_searched = owner.relation.parts().any(is_search);
            (!is_searched).then_some((join, column))
        }
        _ => None,
    }
}

/// `payer = 42`, `42 = payer`, `payer IN (1, 2)`
fn listed_keys(test: &Expr) -> Option<(&Expr, &[Expr])> {
    let ExprKind::Binary(operator, sides) = &test.kind else { return None };
    match (operator, &sides[0].kind, &sides[1].kind) {
        (BinaryOperator::Equal, ExprKind::Literal(_) | ExprKind::Parameter(_), _) => Some((&sides[1], &sides[..1])),
        (BinaryOperator::Equal, ..) => Some((&sides[0], &sides[1..])),
        (BinaryOperator::In, _, ExprKind::Group(bracket, keys)) if bracket.text == "(" && !keys.is_empty() => {
            Some((&sides[0], keys))
        }
        _ => None,
    }
}

fn constant(context: &Context, key: &Expr) -> Result<Option<Scalar>> {
    Ok(match &key.kind {
        ExprKind::Literal(tokens) => {
            let meaning = constants::literal(tokens).map_or(Meaning::Unknown, Meaning::Constant);
            Some(Template::default().tokens(tokens).atom(meaning))
        }
        ExprKind::Negate(number) => constant(context, number)?.map(|number| Operator::Negate.of([number])),
        ExprKind::Parameter(name) => Some(parameters::scalar(context.parameters, name)?),
        _ => None,
    })
}
