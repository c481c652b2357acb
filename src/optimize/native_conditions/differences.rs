//! Reads a condition between two edges as the set of differences that it allows: this edge's value less the one before.
//!
//! Spelling is gone from such a set. A term moves across a comparison only where that is exact, so not among floats,
//! and not if it has months, or days in a time zone.

use crate::graph::MICROS_PER_DAY;
use crate::plan::{Column, Comparison, Constant, Family, Literal, Meaning, Operator, Scalar, Type, interval};
use crate::search::Order;

/// In the smallest unit of the value's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Differences {
    /// Inclusive, in order, and with a gap between each two. The limits of `i128` stand for no bound.
    ranges: Vec<(i128, i128)>,
    /// Whether the condition holds between two equal infinite times, to which adding a term adds nothing.
    pub holds_at_infinity: bool,
}

/// What a search can test: an order, and bounds on the absolute difference.
pub struct OrderAndGaps {
    pub order: Order,
    pub min_gap: u128,
    pub max_gap: Option<u128>,
}

impl Differences {
    /// `None` if the test is not of this kind.
    pub fn of(test: &Scalar, value: &Column) -> Option<Differences> {
        let Scalar::Apply(operator, operands) = test else { return None };
        let mut each = operands.iter().map(|operand| Differences::of(operand, value));
        match (operator, &operands[..]) {
            (Operator::Not, _) => each.next()?.map(Differences::complement),
            (Operator::And, _) => each.reduce(|a, b| Some(a?.and(&b?)))?,
            (Operator::Or, _) => each.reduce(|a, b| Some(a?.or(b?)))?,
            (Operator::Compare(comparison), [left, right]) => compared(left, *comparison, right, value),
            (Operator::Between, [middle, low, high]) => {
                Some(compared(middle, Comparison::AtLeast, low, value)?.and(&compared(
                    middle,
                    Comparison::AtMost,
                    high,
                    value,
                )?))
            }
            _ => None,
        }
    }

    pub fn any() -> Differences {
        Differences { ranges: vec![(i128::MIN, i128::MAX)], holds_at_infinity: true }
    }

    pub fn and(self, other: &Differences) -> Differences {
        let overlaps = self.ranges.iter().flat_map(|a| other.ranges.iter().map(|b| (a.0.max(b.0), a.1.min(b.1))));
        let ranges = overlaps.filter(|(least, most)| least <= most).collect();
        Differences { ranges, holds_at_infinity: self.holds_at_infinity && other.holds_at_infinity }
    }

    fn or(self, other: Differences) -> Differences {
        self.complement().and(&other.complement()).complement()
    }

    fn complement(self) -> Differences {
        let starts = [Some(i128::MIN)].into_iter().chain(self.ranges.iter().map(|range| range.1.checked_add(1)));
        let ends = self.ranges.iter().map(|range| range.0.checked_sub(1)).chain([Some(i128::MAX)]);
        let ranges = starts.zip(ends).filter_map(|(start, end)| start.zip(end)).collect();
        Differences { ranges, holds_at_infinity: !self.holds_at_infinity }
    }

    /// Its least and its greatest difference, if it is one range that an offset on codes can stand for.
    pub fn as_range(&self) -> Option<[Option<i128>; 2]> {
        let &[(least, most)] = &self.ranges[..] else { return None };
        let bounds = [Some(least).filter(|&own| own > i128::MIN), Some(most).filter(|&own| own < i128::MAX)];
        (self.holds_at_infinity == self.contains(0) && bounds != [None; 2]).then_some(bounds)
    }

    /// Whether none is negative, or if the values are to fall, none is positive.
    pub fn never_turns_back(&self, rises: bool) -> bool {
        self.ranges.iter().all(|&(least, most)| if rises { least >= 0 } else { most <= 0 })
    }

    pub fn contains(&self, difference: i128) -> bool {
        self.ranges.iter().any(|&(least, most)| least <= difference && difference <= most)
    }

    pub fn as_order_and_gaps(&self) -> Option<OrderAndGaps> {
        let gap = |least: i128, most: i128| {
            (least.unsigned_abs(), (most != i128::MAX && most != i128::MIN).then(|| most.unsigned_abs()))
        };
        let rises: Vec<_> =
            self.ranges.iter().filter(|range| range.1 > 0).map(|range| gap(range.0.max(1), range.1)).collect();
        let falls: Vec<_> =
            self.ranges.iter().filter(|range| range.0 < 0).map(|range| gap(range.1.min(-1), range.0)).collect();
        let (least, max_gap) = match (&rises[..], &falls[..]) {
            ([], []) => (1, None),
            ([only], []) | ([], [only]) => *only,
            ([rise], [fall]) if rise == fall => *rise,
            _ => return None,
        };
        let orders =
            [(!rises.is_empty(), Order::LESS), (self.contains(0), Order::EQUAL), (!falls.is_empty(), Order::GREATER)];
        let order =
            orders.iter().filter(|(is_allowed, _)| *is_allowed).fold(Order::NEVER, |all, (_, order)| all.or(*order));
        (least == 1 || !self.contains(0)).then_some(OrderAndGaps {
            order,
            min_gap: if least == 1 { 0 } else { least },
            max_gap,
        })
    }
}

/// Without casts that change no value.
pub fn uncast(value: &Scalar) -> &Scalar {
    let (Meaning::Cast(to), [inner]) = (value.meaning(), value.operands()) else { return value };
    let is_lossless = |from: Type| match (&from, to) {
        (Type::Integer { bits, signed }, Type::Integer { bits: wider, .. }) => bits + u32::from(!signed) <= *wider,
        _ => from == *to,
    };
    let source = if let Scalar::Apply(Operator::Previous, earlier) = uncast(inner) {
        uncast(&earlier[0])
    } else {
        uncast(inner)
    };
    if source.data_type().is_some_and(is_lossless) { uncast(inner) } else { value }
}

/// `current` times this edge's value, plus `previous` times the last one's, plus a constant.
#[derive(Clone, Copy, Default)]
struct Sum {
    current: i128,
    previous: i128,
    /// In units of [`Scale::per_tick`].
    constant: i128,
    has_constant: bool,
    has_interval: bool,
    has_days_in_zone: bool,
}

/// How the constants beside the values of one type are measured.
struct Scale<'a> {
    value: &'a Column,
    data_type: &'a Type,
}

impl Sum {
    fn plus(self, other: Sum, sign: i128) -> Option<Sum> {
        Some(Sum {
            current: self.current + sign * other.current,
            previous: self.previous + sign * other.previous,
            constant: self.constant.checked_add(other.constant.checked_mul(sign)?)?,
            has_constant: self.has_constant || other.has_constant,
            has_interval: self.has_interval || other.has_interval,
            has_days_in_zone: self.has_days_in_zone || other.has_days_in_zone,
        })
    }

    fn is_difference(&self) -> bool {
        self.current != 0 && self.previous != 0
    }
}

/// The digits after the point that a number may have, beyond those of the value's type.
const EXTRA_DIGITS: u32 = 9;

impl Scale<'_> {
    fn digits(&self) -> u32 {
        EXTRA_DIGITS + if let Type::Decimal { scale, .. } = self.data_type { u32::from(*scale) } else { 0 }
    }

    fn per_tick(&self) -> i128 {
        self.data_type.tick().unwrap_or(10i128.pow(EXTRA_DIGITS))
    }

    fn allows_arithmetic(&self) -> bool {
        matches!(self.data_type.family(), Some(Family::Number | Family::Moment))
            && !matches!(self.data_type, Type::Float | Type::Double)
    }

    fn constant(&self, constant: &Constant) -> Option<Sum> {
        let sum = |constant| Sum { constant, has_constant: true, ..Sum::default() };
        match (constant, self.data_type) {
            // DuckDB adds a fraction to the widest integers as a DOUBLE.
            (Constant::Exact { scale: 1.., .. }, Type::Integer { bits: 128, .. }) => None,
            (&Constant::Exact { digits, scale }, Type::Integer { .. } | Type::Decimal { .. }) => {
                digits.checked_mul(10i128.checked_pow(self.digits().checked_sub(scale.into())?)?).map(sum)
            }
            (Constant::Float(_), Type::Integer { bits: ..=32, .. }) => {
                constant.whole().filter(|whole| whole.abs() < 1 << 50).map(|whole| sum(whole * self.per_tick()))
            }
            (&Constant::Exact { digits, scale: 0 }, Type::Date) => digits.checked_mul(self.per_tick()).map(sum),
            (&Constant::Interval { months: 0, days, micros }, Type::Date | Type::Timestamp { .. })
                if i64::from(days.signum()) * micros.signum() >= 0 =>
            {
                let has_days_in_zone = days != 0 && matches!(self.data_type, Type::Timestamp { zoned: true, .. });
                Some(Sum {
                    has_interval: true,
                    has_days_in_zone,
                    ..sum((i128::from(days) * MICROS_PER_DAY + i128::from(micros)) * 1000)
                })
            }
            _ => None,
        }
    }

    /// One side of a comparison. DuckDB reads a string there as an interval, if the `other` subtracts two timestamps.
    fn sum_beside(&self, side: &Scalar, other: &Scalar) -> Option<Sum> {
        match (side.meaning(), self.data_type) {
            (Meaning::Constant(Constant::Text(text)), Type::Timestamp { .. }) if self.sum(other)?.is_difference() => {
                self.constant(&interval::parse(text)?)
            }
            _ => self.sum(side),
        }
    }

    fn sum(&self, term: &Scalar) -> Option<Sum> {
        match uncast(term) {
            Scalar::Column(column) => (column == self.value).then(|| Sum { current: 1, ..Sum::default() }),
            Scalar::Apply(Operator::Previous, earlier) => {
                self.sum(&earlier[0]).map(|sum| Sum { current: 0, previous: sum.current, ..sum })
            }
            _ if !self.allows_arithmetic() => None,
            term if term.columns().next().is_none() => self.constant(&folded(term)?),
            Scalar::Apply(Operator::Add, terms) => self.sum(&terms[0])?.plus(self.sum(&terms[1])?, 1),
            Scalar::Apply(Operator::Subtract, terms) => self.sum(&terms[0])?.plus(self.sum(&terms[1])?, -1),
            Scalar::Apply(Operator::Negate, terms) => Sum::default().plus(self.sum(&terms[0])?, -1),
            _ => None,
        }
    }
}

/// The value of some arithmetic on constants.
fn folded(term: &Scalar) -> Option<Constant> {
    let times = |constant: Constant, factor: Constant| match (constant, &factor) {
        (Constant::Exact { digits, scale }, Constant::Exact { digits: by, scale: more }) => Some(Constant::Exact {
            digits: digits.checked_mul(*by)?,
            scale: scale.checked_add(*more).filter(|scale| *scale < 19)?,
        }),
        (Constant::Interval { months: 0, days, micros }, &Constant::Exact { digits, scale: 0 }) => {
            let by = i32::try_from(digits).ok()?;
            Some(Constant::Interval { months: 0, days: days.checked_mul(by)?, micros: micros.checked_mul(by.into())? })
        }
        _ => None,
    };
    let add = |a: Constant, b: Constant| match (a, b) {
        (Constant::Exact { digits: a, scale: of_a }, Constant::Exact { digits: b, scale: of_b }) => {
            let scaled =
                |digits: i128, scale: u8| digits.checked_mul(10i128.checked_pow((of_a.max(of_b) - scale).into())?);
            Some(Constant::Exact { digits: scaled(a, of_a)?.checked_add(scaled(b, of_b)?)?, scale: of_a.max(of_b) })
        }
        (
            Constant::Interval { months: 0, days, micros },
            Constant::Interval { months: 0, days: more_days, micros: more },
        ) => Some(Constant::Interval {
            months: 0,
            days: days.checked_add(more_days)?,
            micros: micros.checked_add(more)?,
        }),
        _ => None,
    };
    let negated = |term| times(folded(term)?, Constant::Exact { digits: -1, scale: 0 });
    match term {
        // Beside a FLOAT, even a small integer is rounded.
        Scalar::Literal(Literal::Typed(_, Type::Float)) => None,
        Scalar::Apply(Operator::Negate, terms) => negated(&terms[0]),
        Scalar::Apply(Operator::Add, terms) => add(folded(&terms[0])?, folded(&terms[1])?),
        Scalar::Apply(Operator::Subtract, terms) => add(folded(&terms[0])?, negated(&terms[1])?),
        Scalar::Apply(Operator::Multiply, terms) => {
            let (first, second) = (folded(&terms[0])?, folded(&terms[1])?);
            times(first.clone(), second.clone()).or(times(second, first))
        }
        _ => term.constant().cloned(),
    }
}

/// `abs(inner)` is `inner` where that is not negative, and its negation where it is.
fn magnitude_compared(inner: &Scalar, comparison: Comparison, other: &Scalar, value: &Column) -> Option<Differences> {
    // A second `abs` would multiply the cases.
    if inner.parts().chain(other.parts()).any(|part| *part.meaning() == Meaning::Magnitude) {
        return None;
    }
    let zero = Scalar::Literal(Literal::Typed(Constant::Exact { digits: 0, scale: 0 }, Type::INTEGER));
    let where_positive = |term: &Scalar| {
        Some(compared(term, Comparison::AtLeast, &zero, value)?.and(&compared(term, comparison, other, value)?))
    };
    Some(where_positive(inner)?.or(where_positive(&Operator::Negate.of([inner.clone()]))?))
}

fn compared(left: &Scalar, comparison: Comparison, right: &Scalar, value: &Column) -> Option<Differences> {
    let scale = Scale { value, data_type: value.data_type.as_deref()? };
    for (side, comparison, other) in [(left, comparison, right), (right, comparison.swapped(), left)] {
        if let (Meaning::Magnitude, [inner], Some(Family::Number)) =
            (side.meaning(), side.operands(), scale.data_type.family())
        {
            return magnitude_compared(inner, comparison, other, value);
        }
    }
    let (left, right) = (scale.sum_beside(left, right)?, scale.sum_beside(right, left)?);
    let (sum, subtracts) = (left.plus(right, -1)?, left.is_difference() || right.is_difference());
    let is_inexact = match scale.data_type {
        Type::Date => subtracts && sum.has_interval,
        // DuckDB 1.5 does not order intervals of mixed sign by their length.
        Type::Timestamp { zoned, .. } => subtracts && (*zoned || (left.constant != 0 && right.constant != 0)),
        _ => false,
    };
    if is_inexact || sum.has_days_in_zone || sum.current != -sum.previous || sum.current.abs() != 1 {
        return None;
    }
    // The difference compares with `bound` as `comparison` now says.
    let (comparison, bound) =
        if sum.current == 1 { (comparison, sum.constant.checked_neg()?) } else { (comparison.swapped(), sum.constant) };
    let below = bound.div_euclid(scale.per_tick());
    let above = below + i128::from(bound.rem_euclid(scale.per_tick()) != 0);
    let within = |least, most| Differences {
        ranges: Vec::from_iter((least <= most).then_some((least, most))),
        holds_at_infinity: true,
    };
    let allowed = match comparison {
        Comparison::AtLeast => within(above, i128::MAX),
        Comparison::AtMost => within(i128::MIN, below),
        Comparison::Equal => within(above, below),
        Comparison::Less => within(above, i128::MAX).complement(),
        Comparison::Greater => within(i128::MIN, below).complement(),
        Comparison::Different => within(above, below).complement(),
    };
    // Infinity less infinity is zero, or else an error.
    let has_infinity = scale.data_type.family() == Some(Family::Moment) && !subtracts;
    Some(Differences {
        holds_at_infinity: if has_infinity { allowed.holds_at_infinity } else { allowed.contains(0) },
        ..allowed
    })
}
