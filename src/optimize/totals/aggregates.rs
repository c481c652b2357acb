//! Puts each aggregate over paths together from the totals of their pairs.
//!
//! With several searches, a row stands for every choice of one path from each.

use super::searches::Totalled;
use crate::plan::{Builtin, Comparison, Effect, Literal, Meaning, Operator, PathSearch, Scalar, Summary, Type};
use crate::search::{Fold, Measure, Quantity};

pub struct Totals {
    /// Each as it was, and as it will be.
    pub searches: Vec<(PathSearch, Totalled)>,
}

/// A count, unless it is past what `count(*)` can give.
fn within_bigint(count: Scalar) -> Scalar {
    let failure = Operator::Fail.of([Scalar::text(
        "the paths are more than a BIGINT can count; bound the repetition, or use pgq.path_totals, which counts in a DOUBLE",
    )]);
    Operator::If.of([count.clone().compare(Comparison::Greater, Scalar::integer(i64::MAX)), failure, count])
}

fn product(factors: impl IntoIterator<Item = Scalar>) -> Scalar {
    Scalar::joined(Operator::Multiply, factors).unwrap_or(Scalar::integer(1))
}

impl Totals {
    pub fn reads_paths(&self, value: &Scalar) -> bool {
        value.columns().any(|column| self.searches.iter().any(|(_, own)| own.path_columns.contains(column)))
    }

    /// The search and the quantity that a scalar is.
    fn quantity(&mut self, value: &Scalar) -> Option<(usize, Quantity)> {
        let mut searches = self.searches.iter_mut().enumerate();
        searches.find_map(|(index, (listed, own))| Some((index, own.quantity(value, listed)?)))
    }

    /// The number of paths of each search but some.
    fn counts(&mut self, measure: Measure, except: &[usize]) -> Vec<Scalar> {
        let others = self.searches.iter_mut().enumerate().filter(|(index, _)| !except.contains(index));
        let counts = others.map(|(_, (_, own))| own.total(measure));
        counts.map(|count| if measure == Measure::ExactCount { within_bigint(count) } else { count }).collect()
    }

    /// Of the rows for which a value is not NULL, or of all.
    fn count(&mut self, value: Option<&Scalar>) -> Option<Scalar> {
        let mut paths = product(self.counts(Measure::ExactCount, &[]));
        match value {
            Some(value) if !self.reads_paths(value) => paths = paths.where_present(value.clone()),
            // A path is there wherever its length is.
            Some(Scalar::Apply(Operator::If, operands)) => match &operands[..] {
                [Scalar::Apply(Operator::IsNotNull, length), Scalar::Apply(Operator::Struct(_), _)] => {
                    self.lengths(&length[0]).map(drop)?
                }
                _ => return None,
            },
            Some(value) => self.lengths(value).map(drop)?,
            None => {}
        }
        let sum = Operator::Coalesce.of([Builtin::Sum.of([paths]), Scalar::integer(0)]);
        Some(within_bigint(sum).cast(Type::BIGINT))
    }

    /// For the length of a path: the searches that it passes, and how many other edges it has.
    fn lengths(&mut self, value: &Scalar) -> Option<(Vec<usize>, i128)> {
        match value {
            Scalar::Literal(Literal::Integer(edges)) => Some((Vec::new(), *edges)),
            Scalar::Apply(Operator::Add | Operator::Cast(Type::BIGINT), parts) => {
                parts.iter().try_fold((Vec::new(), 0), |(searches, fixed), part| {
                    self.lengths(part).map(|(more, edges)| ([searches, more].concat(), fixed + edges))
                })
            }
            _ => self.quantity(value).filter(|own| own.1 == Quantity::Hops).map(|own| (vec![own.0], 0)),
        }
    }

    /// Puts a total in place of each quantity among the operands of an operator. They must be of different searches, so
    /// that each can be chosen by itself, and are added to `used`.
    fn substitute(&mut self, value: &mut Scalar, joining: &Operator, fold: Fold, used: &mut Vec<usize>) -> Option<()> {
        match value {
            _ if !self.reads_paths(value) => Some(()),
            Scalar::Apply(operator, operands) if operator == joining => {
                operands.iter_mut().try_for_each(|operand| self.substitute(operand, joining, fold, used))
            }
            Scalar::Apply(Operator::Cast(Type::BIGINT), inner)
                if fold != Fold::Sum && self.lengths(&inner[0]).is_some() =>
            {
                self.substitute(&mut inner[0], joining, fold, used)
            }
            _ => {
                let (search, quantity) = self.quantity(value).filter(|own| !used.contains(&own.0))?;
                used.push(search);
                *value = self.searches[search].1.total(Measure::Of(fold, quantity));
                (fold != Fold::Sum || matches!(quantity, Quantity::Product(_))).then_some(())
            }
        }
    }

    fn extreme(&mut self, value: &Scalar, fold: Fold) -> Option<Scalar> {
        let mut value = value.clone();
        self.substitute(&mut value, &Operator::Add, fold, &mut Vec::new())?;
        Some(if fold == Fold::Least { Builtin::Min } else { Builtin::Max }.of([value]))
    }

    fn sum(&mut self, value: &Scalar) -> Option<Scalar> {
        if !self.reads_paths(value) {
            return None;
        }
        let of_row = if let Some((searches, fixed)) = self.lengths(value) {
            let fixed = (fixed > 0)
                .then(|| product([self.counts(Measure::ExactCount, &[]), vec![Scalar::integer(fixed)]].concat()));
            let hops = |search: usize| {
                let total = self.searches[search].1.total(Measure::Of(Fold::Sum, Quantity::Hops));
                product([self.counts(Measure::ExactCount, &[search]), vec![total]].concat())
            };
            Scalar::joined(Operator::Add, searches.into_iter().map(hops).chain(fixed))?
        } else if let (Some((search, sums @ Quantity::Sum(_))), 1) = (self.quantity(value), self.searches.len()) {
            self.searches[search].1.total(Measure::Of(Fold::Sum, sums))
        } else {
            let (mut value, mut used) = (value.clone(), Vec::new());
            self.substitute(&mut value, &Operator::Multiply, Fold::Sum, &mut used)?;
            product([vec![value], self.counts(Measure::Count, &used)].concat())
        };
        Some(Builtin::Sum.of([of_row]))
    }

    /// What an aggregate over the listed paths is over the rows of totals, if it can be had from those.
    pub fn aggregate(&mut self, aggregate: &Scalar) -> Option<Scalar> {
        if aggregate.effect() == (Effect::Aggregate { ignores_repeats: true }) && !self.reads_paths(aggregate) {
            return Some(aggregate.clone());
        }
        let &Meaning::Summary(summary) = aggregate.meaning() else { return None };
        let value = aggregate.operands().first().filter(|value| value.is_pure());
        match summary {
            Summary::Rows => self.count(None),
            Summary::Count => self.count(Some(value?)),
            Summary::Min => self.extreme(value?, Fold::Least),
            Summary::Max => self.extreme(value?, Fold::Greatest),
            Summary::Sum => self.sum(value?),
            Summary::Average => Some(Scalar::mean(self.sum(value?)?, self.count(value)?)),
        }
    }
}
