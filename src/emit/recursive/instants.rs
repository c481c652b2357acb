//! The instants of walks on edges that stay open. They are added as numbers, and only the result has the values' type.

use super::measures::position;
use crate::emit::quote::{F, decimal};
use crate::graph::{Distance, MICROS_PER_DAY};
use crate::plan::{Gap, Type};

/// The type of the values, and the least gap in its unit.
#[derive(Clone, Copy)]
pub struct Clock<'a> {
    pub values: &'a Type,
    pub min_gap: Distance,
}

impl Clock<'_> {
    fn number(&self, value: &str) -> String {
        match self.values {
            Type::Float | Type::Double => value.to_owned(),
            Type::Integer { .. } | Type::Decimal { .. } => position(value, Gap::Exact { digits: 0, scale: 0 }),
            _ => format!("CASE WHEN {value} IS NOT NULL THEN {} END", position(value, Gap::Nanos(0))),
        }
    }

    /// So many of the type's units, or for a float the bits of a DOUBLE.
    fn units(&self, count: Distance) -> String {
        match *self.values {
            Type::Float | Type::Double => format!("'{:e}'::{}", f64::from_bits(count as u64), self.values),
            Type::Decimal { scale, .. } => decimal(count.min(1 << 64), scale),
            _ => (count.min(1 << 64) as i128 * self.values.tick().unwrap_or(1)).to_string(),
        }
    }

    /// The edges of a SELECT, each with an `arrival`, and an `open_until` that is not NULL.
    pub fn edges(&self, rows: &str, has_arrivals: bool) -> String {
        let (arrival, replaced) = if has_arrivals { ("e.arrival", ", arrival") } else { ("e.value", "") };
        let [value, arrival, until] =
            ["e.value", arrival, "coalesce(e.open_until, e.value)"].map(|own| self.number(own));
        format!(
            "SELECT * EXCLUDE (value, open_until{replaced}), {value} AS value, {arrival} AS arrival, {until} AS open_until \
             FROM ({rows}) AS e"
        )
    }

    /// The sources of a SELECT, whose least value is then the first at which an edge may be entered.
    pub fn sources(&self, rows: &str) -> String {
        let [least, greatest] = ["s.least", "s.greatest"].map(|bound| self.number(bound));
        let next = match self.values {
            Type::Float | Type::Double => format!("{F}nextafter(s.least, 'inf'::{})", self.values),
            _ => format!("{least} + {}", self.units(1)),
        };
        format!(
            "SELECT * REPLACE (CASE WHEN s.least_open THEN {next} ELSE {least} END AS least, false AS least_open, \
             {greatest} AS greatest) FROM ({rows}) AS s"
        )
    }

    /// When the edge `e` is entered, and when it lands, by a walk that is `ready` for it then.
    pub fn instants(ready: &str) -> [String; 2] {
        let is_late = format!("{ready} > e.value");
        [
            format!("CASE WHEN {is_late} THEN {ready} ELSE e.value END"),
            format!(
                "CASE WHEN {is_late} AND e.arrival = e.value THEN {ready} \
                 WHEN {is_late} THEN {ready} + (e.arrival - e.value) ELSE e.arrival END"
            ),
        ]
    }

    /// When the walk `r` is ready for the edge `e`.
    pub fn ready(&self, minds_trips: bool) -> String {
        let later = format!("r.level + {}", self.units(self.min_gap));
        match self.min_gap {
            0 => "r.level".to_owned(),
            _ if minds_trips => format!("CASE WHEN e.trip = r.trip THEN r.level ELSE {later} END"),
            _ => format!("({later})"),
        }
    }

    /// A number as a value.
    pub fn value(&self, number: &str) -> String {
        let (values, micros) = (self.values, format!("CAST({number} // 1000 AS BIGINT)"));
        let finite = match *values {
            Type::Date => format!("DATE '1970-01-01' + CAST({number} // {} AS INTEGER)", MICROS_PER_DAY * 1000),
            Type::Timestamp { zoned: true, .. } => {
                format!("TIMESTAMPTZ '1970-01-01 00:00:00+00' + {F}to_microseconds({micros})")
            }
            Type::Timestamp { nanos: 1, .. } => format!("{F}make_timestamp_ns(CAST({number} AS BIGINT))"),
            Type::Timestamp { .. } => format!("{F}make_timestamp({micros})"),
            Type::Interval => return format!("{F}to_microseconds({micros})"),
            // As text, a time past 24:00 is an error, where a sum would start the day again.
            Type::Time { .. } => {
                let (seconds, nanos) = (format!("{number} // 1000000000"), format!("{number} % 1000000000"));
                let parts = format!("{F}to_seconds(CAST({seconds} AS BIGINT))::VARCHAR, CAST({nanos} AS BIGINT)");
                return format!("CAST({F}printf('%s.%09d', {parts}) AS {values})");
            }
            _ => return format!("CAST({number} AS {values})"),
        };
        format!(
            "CASE WHEN {number} > {0} THEN 'infinity'::{values} WHEN {number} < -{0} THEN '-infinity'::{values} \
             ELSE CAST({finite} AS {values}) END",
            1i128 << 90
        )
    }
}
