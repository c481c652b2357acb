//! Finds the repetitions of which a later condition reads `FIRST` or `LAST`. Where no paths are listed, the search then
//! gives each way in which they start and end.

use super::sequence::{Condition, Part, names_in};
use crate::bind::variable::Name;
use crate::syntax::expression::BinaryOperator;
use crate::syntax::{Expr, ExprKind, Token};

#[derive(Clone, Debug, Default)]
pub struct EndsRead {
    /// Whether the first repetition is read, and the last.
    pub ends: [bool; 2],
    pub variables: Vec<Name>,
    /// If all that is read is one property at one end, as a bound that its least value loosens most, or its greatest:
    /// that property, and whether the greatest.
    pub loosest: Option<(Token, bool)>,
}

const FUNCTIONS: [&str; 2] = ["FIRST", "LAST"];

/// `conditions` are all those of the match.
pub fn find(part: &Part, conditions: &[&Condition]) -> Option<EndsRead> {
    let Part::Repeat(body, quantifier) = part else { return None };
    let (own, declared) = (body.all_conditions(), body.declared());
    let (mut read, mut bounds) = (EndsRead::default(), Vec::new());
    let is_outside = |condition: &&&Condition| !own.iter().any(|known| std::ptr::eq(*known, **condition));
    for expr in conditions.iter().filter(is_outside).filter_map(|condition| condition.expr()) {
        for (end, call) in
            expr.parts().flat_map(|part| (0..2).filter_map(move |end| Some((end, part.call(FUNCTIONS[end])?))))
        {
            let [argument] = &call.arguments[..] else { continue };
            if body.has_once(names_in(argument)) {
                read.ends[end] = true;
                read.variables.extend(names_in(argument).filter(|name| declared.contains(name)));
                bounds.push(argument.property().map(|(_, property)| property).zip(is_upper_bound(expr, argument)));
            }
        }
    }
    let (first, is_upper) = (*bounds.first().filter(|_| quantifier.max != Some(0))?).unzip();
    let are_alike = bounds.iter().all(|bound| {
        bound.is_some_and(|(property, own)| Some(property.key()) == first.map(Token::key) && Some(own) == is_upper)
    });
    read.variables.dedup();
    if are_alike && read.ends != [true; 2] && read.variables.len() == 1 {
        read.loosest = first.cloned().zip(is_upper);
    }
    Some(read)
}

/// For `y.ts > LAST(x.ts) + 5` and the like, whether the call with this argument bounds the other side from above.
fn is_upper_bound(test: &Expr, argument: &Expr) -> Option<bool> {
    fn unshifted(side: &Expr) -> &Expr {
        match &side.bare().kind {
            ExprKind::Binary(BinaryOperator::Add | BinaryOperator::Subtract, terms)
                if matches!(terms[1].bare().kind, ExprKind::Literal(_)) =>
            {
                &terms[0]
            }
            _ => side,
        }
    }
    let ExprKind::Binary(operator, sides) = &test.bare().kind else { return None };
    let is_call = |side: &Expr| {
        let mut calls = FUNCTIONS.iter().filter_map(|function| unshifted(side).call(function));
        calls.any(|call| call.arguments.first().is_some_and(|own| std::ptr::eq(own, argument)))
    };
    let is_left = sides.iter().position(is_call)? == 0;
    match operator {
        BinaryOperator::Less | BinaryOperator::AtMost => Some(!is_left),
        BinaryOperator::Greater | BinaryOperator::AtLeast => Some(is_left),
        _ => None,
    }
}
