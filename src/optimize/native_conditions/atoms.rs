//! Cuts a condition into single comparisons, and tells which repetition each side reads.

use std::collections::BTreeSet;

use super::differences::Differences;
use crate::plan::{Column, Comparison, Meaning, Operator, Scalar};
use crate::search::Anchor;

#[derive(Clone)]
pub struct Atom {
    /// A comparison, unless the condition has none at its top.
    pub test: Scalar,
    /// The other bound of a `BETWEEN`, whose type DuckDB takes into account.
    pub witness: Option<Scalar>,
    /// The condition that it is a part of.
    pub whole: Scalar,
}

/// `own`, of this repetition, compares so with `other`, which the anchor gives. Neither has `PREV` or `FIRST` in it.
pub struct Split {
    pub anchor: Anchor,
    pub comparison: Comparison,
    pub own: Scalar,
    pub other: Scalar,
    pub witness: Option<Scalar>,
    /// Whether NULL is a value like any other, as it is in a row.
    pub minds_nulls: bool,
}

/// What a scalar reads.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Reads {
    own: bool,
    previous: bool,
    first: bool,
}

pub fn has(scalar: &Scalar, operator: &Operator) -> bool {
    scalar.parts().any(|part| matches!(part, Scalar::Apply(own, _) if own == operator))
}

/// The same scalar on one row.
pub fn on_one_row(scalar: &Scalar) -> Scalar {
    let mut plain = scalar.clone();
    plain.replace(&mut |part| match part {
        Scalar::Apply(Operator::Previous | Operator::First, operands) => Some(operands[0].clone()),
        _ => None,
    });
    plain
}

impl Reads {
    fn of(scalar: &Scalar, own: &BTreeSet<Column>) -> Reads {
        match scalar {
            Scalar::Column(column) => Reads { own: own.contains(column), ..Reads::default() },
            Scalar::Apply(Operator::Previous, _) => Reads { previous: true, ..Reads::default() },
            Scalar::Apply(Operator::First, _) => Reads { first: true, ..Reads::default() },
            _ => scalar.operands().iter().map(|operand| Reads::of(operand, own)).fold(Reads::default(), |a, b| Reads {
                own: a.own || b.own,
                previous: a.previous || b.previous,
                first: a.first || b.first,
            }),
        }
    }
}

/// The atoms that a condition is the conjunction of.
pub fn atoms(whole: &Scalar) -> Vec<Atom> {
    fn add(test: &Scalar, is_negated: bool, all: &mut Vec<(Scalar, Option<Scalar>)>) {
        let compared = |left: &Scalar, comparison, right: &Scalar| left.clone().compare(comparison, right.clone());
        match (test, test.operands(), is_negated) {
            (Scalar::Apply(Operator::Not, _), [inner], _) => add(inner, !is_negated, all),
            (Scalar::Apply(Operator::And, _), operands, false) | (Scalar::Apply(Operator::Or, _), operands, true) => {
                operands.iter().for_each(|operand| add(operand, is_negated, all))
            }
            (Scalar::Apply(Operator::Compare(comparison), _), [left, right], true) => {
                all.push((compared(left, comparison.negated(), right), None))
            }
            (Scalar::Apply(Operator::Between, _), [middle, low, high], false) => all.extend([
                (compared(middle, Comparison::AtLeast, low), Some(high.clone())),
                (compared(middle, Comparison::AtMost, high), Some(low.clone())),
            ]),
            _ => all.push((if is_negated { test.clone().negated() } else { test.clone() }, None)),
        }
    }
    let mut all = Vec::new();
    add(whole, false, &mut all);
    all.into_iter().map(|(test, witness)| Atom { test, witness, whole: whole.clone() }).collect()
}

/// Whether a part of a scalar reads something other than its operands and the row's columns.
pub fn reads_elsewhere(part: &Scalar) -> bool {
    matches!(part.meaning(), Meaning::Name | Meaning::OuterColumn | Meaning::Subquery)
        || matches!(
            part,
            Scalar::Parameter(..)
                | Scalar::Argument(_)
                | Scalar::Apply(Operator::GraphTable(_) | Operator::InSubplan(_), _)
        )
}

/// Whether DuckDB can compute it for one row alone, with the same value each time, and inside a `TRY`.
fn is_self_contained(scalar: &Scalar) -> bool {
    scalar.is_pure() && !scalar.parts().any(reads_elsewhere)
}

impl Atom {
    /// The anchor of an atom of a link. One that reads neither is not tested where its condition is not.
    pub fn link_anchor(&self) -> Anchor {
        let tests_itself = !has(&self.whole, &Operator::Previous);
        if tests_itself || has(&self.test, &Operator::First) {
            Anchor::First { tests_itself }
        } else {
            Anchor::Previous
        }
    }

    /// For `t.kind = 1 OR t.ts > PREV(t.ts)`: the test of this repetition alone that exempts it, and the atoms that it
    /// must otherwise meet. A condition in one branch of a union has this form.
    pub fn with_exemption(&self) -> Option<(Scalar, Vec<Atom>)> {
        let Scalar::Apply(Operator::Or, operands) = &self.test else { return None };
        let is_link = |operand: &&Scalar| has(operand, &Operator::Previous) || has(operand, &Operator::First);
        let (links, exemptions): (Vec<_>, Vec<_>) = operands.iter().partition(is_link);
        let [link] = links[..] else { return None };
        let inner = atoms(link).into_iter().map(|atom| Atom { whole: self.whole.clone(), ..atom });
        Some((Scalar::any(exemptions.into_iter().cloned()), inner.collect()))
    }

    /// The differences that it allows between a column and the same column of its anchor.
    pub fn differences(&self, value: &Column) -> Option<Differences> {
        let as_previous = |test: &Scalar| {
            let mut test = test.clone();
            if has(&test, &Operator::First) && has(&test, &Operator::Previous) {
                return None;
            }
            test.replace(&mut |part| {
                if let Scalar::Apply(Operator::First, operands) = part {
                    Some(Operator::Previous.of(operands.clone()))
                } else {
                    None
                }
            });
            Some(test)
        };
        // A witness of the same kind cannot change the type of the comparison.
        let is_alike = |witness: &Scalar| {
            let middle = &self.test.operands()[0];
            let types = on_one_row(middle).data_type().zip(witness.data_type());
            let beside = as_previous(&middle.clone().compare(Comparison::AtMost, witness.clone()));
            types.is_some_and(|(own, other)| own == other || (own.is_exact() && other.is_exact()))
                || beside.is_some_and(|beside| Differences::of(&beside, value).is_some())
        };
        Differences::of(&as_previous(&self.test)?, value).filter(|_| self.witness.iter().all(is_alike))
    }

    /// The one column that it compares with its anchor's, if that is all it does.
    pub fn only_column(&self, own: &BTreeSet<Column>) -> Option<(&Column, Differences)> {
        let value = self.test.columns().next().filter(|column| own.contains(column))?;
        value.data_type.as_ref()?.family()?;
        Some((value, self.differences(value)?))
    }

    /// For an atom of a link. `own` are the columns of the unit. Any others are the same in every repetition.
    pub fn split_link(&self, own: &BTreeSet<Column>) -> Option<Split> {
        let (anchor, all) = (self.link_anchor(), Reads::of(&self.test, own));
        if (all.previous && all.first) || !is_self_contained(&self.whole) {
            return None;
        } else if !all.own || !(all.previous || all.first) {
            // It reads one repetition alone, so DuckDB can compute all of it.
            let test = self.witness.as_ref().map_or(self.test.clone(), |witness| self.with_type_of(witness));
            let (test, truth) = (on_one_row(&test), Scalar::boolean(true));
            let (own, other) = if all.previous || all.first { (truth, test) } else { (test, truth) };
            return Some(Split {
                anchor,
                comparison: Comparison::Equal,
                own,
                other,
                witness: None,
                minds_nulls: false,
            });
        }
        self.split(
            anchor,
            |side| !Reads::of(side, own).own,
            |side| Reads::of(side, own) == Reads { own: true, ..Reads::default() },
        )
    }

    /// For an atom of another condition, if it compares something of the unit with something from outside.
    pub fn split_bound(&self, own: &BTreeSet<Column>) -> Option<Split> {
        let has_only = |is_own: bool| {
            move |side: &Scalar| {
                side.columns().next().is_some() && side.columns().all(|column| own.contains(column) == is_own)
            }
        };
        self.split(Anchor::Seed, has_only(false), has_only(true)).filter(|_| is_self_contained(&self.whole))
    }

    fn split(
        &self,
        anchor: Anchor,
        is_other: impl Fn(&Scalar) -> bool,
        is_own: impl Fn(&Scalar) -> bool,
    ) -> Option<Split> {
        let (comparison, minds_nulls) = match (&self.test, self.test.meaning()) {
            (Scalar::Apply(Operator::Compare(comparison), _), _) => (comparison, false),
            (_, Meaning::Sameness(comparison)) => (comparison, true),
            _ => return None,
        };
        let [left, right] = self.test.operands() else { return None };
        let mut ways = [(left, *comparison, right), (right, comparison.swapped(), left)].into_iter();
        let (own, comparison, other) = ways.find(|(own, _, other)| is_own(own) && is_other(other))?;
        Some(Split {
            anchor,
            comparison,
            own: own.clone(),
            other: on_one_row(other),
            witness: self.witness.as_ref().map(on_one_row),
            minds_nulls,
        })
    }

    /// Its comparison with the left side in the type that it shares with the witness.
    fn with_type_of(&self, witness: &Scalar) -> Scalar {
        let mut test = self.test.clone();
        if let Scalar::Apply(_, operands) = &mut test {
            operands[0] = operands[0].clone().beside(witness.clone());
        }
        test
    }
}

impl Split {
    /// Each pair of values that it compares: one, unless its sides are rows. The flag tells if they compare as
    /// rows do.
    pub fn parts(&self) -> (Vec<[&Scalar; 2]>, bool) {
        let (own, other) = (self.own.operands(), self.other.operands());
        if [&self.own, &self.other].iter().all(|side| *side.meaning() == Meaning::Row)
            && own.len() == other.len()
            && self.witness.is_none()
            && !self.minds_nulls
        {
            return (own.iter().zip(other).map(|(own, other)| [own, other]).collect(), true);
        }
        (vec![[&self.own, &self.other]], self.minds_nulls)
    }
}
