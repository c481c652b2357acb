//! Distances between values of any type.

use crate::emit::quote::{F, decimal};
use crate::plan::Gap;

/// A value as a number so wide that differences cannot overflow; a time, in nanoseconds.
pub fn position(value: &str, gap: Gap) -> String {
    if !matches!(gap, Gap::Nanos(_)) {
        return format!("coalesce({value}, NULL::HUGEINT)");
    }
    let infinite = 1i128 << 100;
    // DuckDB's epoch of an interval gives a year 365.25 days, but its order gives it 360.
    let interval = format!("TRY_CAST(CAST({value} AS VARCHAR) AS INTERVAL)");
    format!(
        "coalesce(CASE WHEN {F}suffix({F}typeof({value}), 'NS') THEN {F}epoch_ns({value})::HUGEINT\n      \
         WHEN {F}typeof({value}) = 'INTERVAL' THEN 1000::HUGEINT * {F}epoch_us({interval} - {F}to_years({F}year({interval})::INTEGER) \
         + {F}to_days({F}year({interval})::INTEGER * 360))\n      \
         ELSE 1000::HUGEINT * {F}epoch_us({value}) END,\n      \
         CASE WHEN {F}prefix(CAST({value} AS VARCHAR), '-') THEN -{infinite} ELSE {infinite} END)"
    )
}

/// A cost in a type that is wide enough for sums of them; a time, in nanoseconds.
pub fn summand(cost: &str, most: Gap) -> String {
    if let Gap::Nanos(_) = most {
        position(cost, most)
    } else {
        format!("{F}list_aggregate({F}list_value({cost}), 'sum')")
    }
}

pub fn literal(gap: Gap) -> String {
    match gap {
        Gap::Nanos(nanos) => nanos.to_string(),
        Gap::Exact { digits, scale } => decimal(digits, scale),
        Gap::Float(bits) => format!("'{:e}'::DOUBLE", f64::from_bits(bits)),
    }
}

/// Compares the distance of two positions with a gap. Equal infinities are no distance apart.
pub fn within(a: &str, b: &str, operator: &str, gap: Gap) -> String {
    format!("CASE WHEN {a} = {b} THEN 0 ELSE {F}abs({a} - {b}) END {operator} {}", literal(gap))
}
