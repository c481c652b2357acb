//! Recognises `SUM(t.x) <= 100`, which a search can test as it goes.

use super::sequence::{Condition, Part, Sequence, Test};
use crate::bind::context::{Binder, Block};
use crate::bind::expression::{self, Usage};
use crate::plan::{Constant, CostLimit, Gap};
use crate::syntax::expression::BinaryOperator;
use crate::syntax::{Expr, ExprKind};

/// Gives each such condition of a sequence, at any depth, its `bounded_sum`.
pub fn note_in(binder: &mut Binder, sequence: &mut Sequence) {
    note(binder, &mut sequence.conditions);
    sequence.parts.iter_mut().flat_map(Part::sequences_mut).for_each(|inner| note_in(binder, inner));
}

pub fn note(binder: &mut Binder, conditions: &mut [Condition]) {
    for condition in conditions {
        if let Test::Written(test) = &condition.test {
            condition.bounded_sum = bounded_sum(binder, test);
        }
    }
}

fn bounded_sum(binder: &mut Binder, test: &Expr) -> Option<(Expr, CostLimit)> {
    let ExprKind::Binary(operator, sides) = &test.bare().kind else { return None };
    let (sum, most) = match operator {
        BinaryOperator::Less | BinaryOperator::AtMost => (&sides[0], &sides[1]),
        BinaryOperator::Greater | BinaryOperator::AtLeast => (&sides[1], &sides[0]),
        _ => return None,
    };
    let call =
        sum.call("SUM").filter(|call| call.qualifier.is_none() && call.quantifier.is_none() && call.tail.is_empty())?;
    let [term] = &call.arguments[..] else { return None };
    let is_plain =
        |part: &Expr| matches!(part.bare().kind, ExprKind::Literal(_) | ExprKind::Parameter(_) | ExprKind::Cast(..));
    if term.mentions_prev() || !most.parts().all(is_plain) {
        return None;
    }
    let most = expression::bind(binder, &mut Block::default(), most, Usage::Value).ok()?;
    let most = most.constant().filter(|most| matches!(most, Constant::Exact { .. } | Constant::Float(_)))?;
    let is_open = matches!(operator, BinaryOperator::Less | BinaryOperator::Greater);
    let limit = CostLimit { most: Gap::new("", most).ok()?, is_open };
    (!is_open || most.whole() != Some(0)).then(|| (term.clone(), limit))
}
