//! The numbers that are summed or multiplied along walks, and amounts of money: the rows that cannot be are refused.

use std::collections::BTreeMap;

use super::columns::EdgeTable;
use crate::functions::function::Holds;
use crate::functions::table::COST;
use crate::money::AMOUNT;
use crate::plan::{Builtin, Comparison, Constant, Field, Literal, Operator, Scalar, Type};
use crate::search::{Goal, Selector};

/// The product of two amounts must be finite.
const MAX_FLOAT_AMOUNT: f64 = 1e150;

fn is_float(data_type: Option<&Type>) -> bool {
    matches!(data_type, Some(Type::Float | Type::Double))
}

/// The ways in which an amount of money can be wrong, each with its test.
pub fn flaws_of_money(amount: &Scalar, data_type: Option<&Type>) -> Vec<(&'static str, Scalar)> {
    let most = Scalar::Literal(Literal::Typed(Constant::Float(MAX_FLOAT_AMOUNT.to_bits()), Type::Double));
    let is_huge = ("is NaN, infinite or above 1e150", amount.clone().compare(Comparison::Greater, most));
    let is_negative = ("is negative", amount.clone().compare(Comparison::Less, Scalar::integer(0)));
    [is_negative].into_iter().chain(is_float(data_type).then_some(is_huge)).collect()
}

fn flaws_of_term(term: &Scalar, data_type: Option<&Type>) -> Vec<(&'static str, Scalar)> {
    let is_endless = ("is NaN or infinite", Builtin::IsFinite.of([term.clone()]).negated());
    [("is NULL", term.clone().is_null())].into_iter().chain(is_float(data_type).then_some(is_endless)).collect()
}

/// Puts the checks and the casts that a goal needs into an edge's `values`.
pub fn prepare(goal: Goal, edges: &EdgeTable, values: &mut BTreeMap<Field, Scalar>) {
    let sums_costs = matches!(goal, Goal::Totals(_) | Goal::Paths(Selector::Costliest, _));
    let ends = [Field::Src, Field::Dst].map(|end| values[&end].clone());
    for (field, column) in &edges.columns {
        let (Some(value), data_type) = (values.get_mut(field), column.data_type.as_ref()) else { continue };
        let flaws = match column.holds {
            Holds::Amount if *field == Field::Term(AMOUNT) => flaws_of_money(value, data_type),
            Holds::Cost if sums_costs => flaws_of_term(value, data_type),
            Holds::Weight => flaws_of_term(value, data_type),
            Holds::Share => [vec![("is NULL", value.clone().is_null())], flaws_of_money(value, data_type)].concat(),
            _ => continue,
        };
        let row = || ends.iter().chain([&*value]).cloned();
        let refusing = |sound, (problem, test)| {
            Operator::If.of([test, Operator::BadRow(column.argument, problem).of(row()), sound])
        };
        *value = flaws.into_iter().rev().fold(value.clone(), refusing);
        if matches!(column.holds, Holds::Weight | Holds::Share) {
            *value = value.clone().cast(Type::Double);
        }
    }
    if let Goal::Totals(_) = goal {
        let cost = values.remove(&Field::Cost);
        values.extend(cost.map(|cost| (Field::Term(COST), cost)));
    }
}
