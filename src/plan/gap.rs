//! Bounds on the difference between two values, kept exact until the values' type is known.

use serde::{Deserialize, Serialize};

use super::constant::Constant;
use super::types::{Family, Type};
use crate::error::{Result, refuse};
use crate::graph::{Distance, MICROS_PER_DAY, Weight};

/// Never negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Gap {
    /// `digits` / 10^`scale`
    Exact {
        digits: u128,
        scale: u8,
    },
    /// The bits of a DOUBLE.
    Float(u64),
    Nanos(u128),
}

impl Gap {
    pub fn new(name: &str, constant: &Constant) -> Result<Gap> {
        let gap = match *constant {
            Constant::Exact { digits, scale } => digits.try_into().ok().map(|digits| Gap::Exact { digits, scale }),
            Constant::Float(bits) => (f64::from_bits(bits) >= 0.0).then_some(Gap::Float(bits)),
            Constant::Interval { months: 0, days, micros } => {
                ((i128::from(days) * MICROS_PER_DAY + i128::from(micros)) * 1000).try_into().ok().map(Gap::Nanos)
            }
            Constant::Interval { .. } => refuse!("{name} has months, whose length varies; give it in days"),
            _ => refuse!("{name} must be a number, or for times an interval such as INTERVAL '2 hours'"),
        };
        let Some(gap) = gap else {
            refuse!(
                "{name} bounds {}, so it must be zero or more",
                if name == "max_cost" { "a sum of costs that are not negative" } else { "an absolute difference" }
            )
        };
        Ok(gap)
    }

    /// `column` is the argument that names the values.
    pub fn check(self, name: &str, (column, values): (&str, &Type)) -> Result<()> {
        match (self, values.family()) {
            (Gap::Nanos(_), Some(Family::Number)) => {
                refuse!("{name} is an interval but {column} is a {values}; give a number")
            }
            (Gap::Nanos(_), _) | (_, Some(Family::Number) | None) => Ok(()),
            _ => refuse!("{name} is a number but {column} is a {values}; give an interval such as INTERVAL '2 hours'"),
        }
    }

    /// The gap in the values' own unit.
    fn distance(self, values: &Type, rounding: Rounding) -> Distance {
        let up = rounding == Rounding::Up;
        let divide = |amount: u128, unit: u128| if up { amount.div_ceil(unit) } else { amount / unit };
        let value_scale = if let Type::Decimal { scale, .. } = *values { u32::from(scale) } else { 0 };
        match (self, values) {
            (Gap::Nanos(nanos), _) => divide(nanos, values.tick().unwrap_or(1) as u128),
            (Gap::Float(bits), Type::Float | Type::Double) => bits.into(),
            (Gap::Float(bits), _) if f64::from_bits(bits).is_infinite() => Distance::MAX,
            (Gap::Float(bits), _) => {
                // The shortest decimal that gives this DOUBLE: 0.3e0 is three tenths, not a little less.
                let text = f64::from_bits(bits).to_string();
                let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
                let (kept, rest) = fraction.split_at(fraction.len().min(value_scale as usize));
                let ticks = format!("{whole}{kept:0<0$}", value_scale as usize).parse().unwrap_or(Distance::MAX);
                ticks.saturating_add(Distance::from(up && !rest.is_empty()))
            }
            (Gap::Exact { digits, scale }, Type::Float | Type::Double) => {
                let number: f64 = format!("{digits}e-{scale}").parse().unwrap_or(f64::INFINITY);
                // Beside a FLOAT, DuckDB reads an exact number as a FLOAT.
                if *values == Type::Float { f64::from(number as f32) } else { number }.to_bits().into()
            }
            (Gap::Exact { digits, scale }, _) => match value_scale.checked_sub(scale.into()) {
                Some(more) => digits.saturating_mul(10u128.pow(more)),
                None => divide(digits, 10u128.pow(u32::from(scale) - value_scale)),
            },
        }
    }
}

/// A bound on a sum of costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CostLimit {
    pub most: Gap,
    /// Whether the sum must stay below it. It is then not zero.
    pub is_open: bool,
}

impl CostLimit {
    /// The greatest sum that it allows, in the unit of costs of this type.
    pub fn weight(self, costs: &Type) -> Weight {
        // FLOATs are summed as DOUBLEs.
        let sums = if *costs == Type::Float { &Type::Double } else { costs };
        if self.is_open {
            self.most.distance(sums, Rounding::Up).saturating_sub(1)
        } else {
            self.most.distance(sums, Rounding::Down)
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gaps {
    pub min_gap: Option<Gap>,
    pub max_gap: Option<Gap>,
    pub max_span: Option<Gap>,
}

impl Gaps {
    pub fn named(&self) -> impl Iterator<Item = (&'static str, Gap)> {
        let all = [("min_gap", self.min_gap), ("max_gap", self.max_gap), ("max_span", self.max_span)];
        all.into_iter().filter_map(|(name, gap)| Some((name, gap?)))
    }

    /// The least gap, the greatest gap and the greatest span, in the unit of values of this type.
    pub fn distances(&self, values: &Type) -> (Distance, Option<Distance>, Option<Distance>) {
        let [max_gap, max_span] = [self.max_gap, self.max_span].map(|gap| Some(gap?.distance(values, Rounding::Down)));
        (self.min_gap.map_or(0, |gap| gap.distance(values, Rounding::Up)), max_gap, max_span)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    Down,
    Up,
}
