//! Finds `y.ts > LAST(x.ts)` where `y` comes straight after `x`. One search can test that between two edges, and so choose
//! among the paths through a waypoint without listing them.

use super::sequence::{Condition, Part, Sequence, Test};
use crate::bind::expression::comparison;
use crate::bind::variable::Name;
use crate::plan::Comparison;
use crate::syntax::{Expr, ExprKind};

#[derive(Clone, Debug)]
pub struct HandoverPattern {
    /// The earlier edge variable and the later, each with the property that is read of it.
    pub sides: [(Name, Expr); 2],
    /// How the later compares with the earlier.
    pub comparison: Comparison,
}

/// Takes all such conditions out of a sequence.
pub fn take(sequence: &mut Sequence) -> Vec<HandoverPattern> {
    let mut all = Vec::new();
    for index in 1..sequence.parts.len() {
        let (Some(earlier), Some(later)) = (variable(&sequence.parts[index - 1]), variable(&sequence.parts[index]))
        else {
            continue;
        };
        let is_repeated = sequence.parts[index - 1].edge().is_none();
        let conditions = match &mut sequence.parts[index] {
            Part::Repeat(body, _) => &mut body.conditions,
            _ => &mut sequence.conditions,
        };
        let found = conditions
            .iter()
            .enumerate()
            .find_map(|(index, condition)| Some((index, recognise(condition, [&earlier, &later], is_repeated)?)));
        all.extend(found.map(|(index, handover)| {
            conditions.remove(index);
            handover
        }));
    }
    all
}

/// That of a part which is one edge, once or more.
fn variable(part: &Part) -> Option<Name> {
    let edge = match part {
        Part::Repeat(body, quantifier) if quantifier.min > 0 => body.only_edge(),
        _ => part.edge(),
    };
    edge.map(|edge| edge.variable.name.clone())
}

fn recognise(condition: &Condition, names: [&Name; 2], is_repeated: bool) -> Option<HandoverPattern> {
    let Test::Written(test) = &condition.test else { return None };
    let ExprKind::Binary(operator, sides) = &test.bare().kind else { return None };
    let read = |side: &Expr, name: &Name| {
        side.property().filter(|(owner, _)| Name::of(owner) == *name).map(|_| (name.clone(), side.clone()))
    };
    let read_last = |side: &Expr| match side.call("LAST").map(|call| (&call.arguments[..], call.tail.is_empty())) {
        _ if !is_repeated => read(side, names[0]),
        Some(([only], true)) => read(only, names[0]),
        _ => None,
    };
    let written = comparison(*operator).filter(|own| !matches!(own, Comparison::Equal | Comparison::Different))?;
    [(&sides[0], written, &sides[1]), (&sides[1], written.swapped(), &sides[0])].into_iter().find_map(
        |(later, comparison, earlier)| {
            Some(HandoverPattern { sides: [read_last(earlier)?, read(later, names[1])?], comparison })
        },
    )
}
