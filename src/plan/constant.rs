//! A value that is known when a query is planned.

use serde::{Deserialize, Serialize};

use super::types::Type;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Constant {
    Null,
    Boolean(bool),
    /// `digits` / 10^`scale`
    Exact {
        digits: i128,
        scale: u8,
    },
    /// The bits of a DOUBLE.
    Float(u64),
    Interval {
        months: i32,
        days: i32,
        micros: i64,
    },
    Text(String),
    /// A DATE or a TIMESTAMP, in its own unit since 1970.
    Moment(i64),
    Struct(Vec<(String, Constant)>),
    /// A list of texts.
    Texts(Vec<String>),
    /// A value that no argument can take.
    Other,
}

impl Constant {
    /// Whether SQL can spell it from its bits, with no character of the user's. DuckDB can push such a value into a scan.
    pub fn is_printable_as(&self, data_type: &Type) -> bool {
        match (self, data_type) {
            (Constant::Boolean(_) | Constant::Float(_) | Constant::Interval { .. }, _) => true,
            (Constant::Exact { digits, .. }, _) => *digits < i128::MAX,
            (Constant::Moment(days), Type::Date) => days.abs() < 1 << 30,
            (Constant::Moment(micros), Type::Timestamp { nanos: 1000, zoned: false }) => {
                micros.unsigned_abs() < 1 << 62
            }
            _ => false,
        }
    }

    /// The value, if it is a whole number.
    pub fn whole(&self) -> Option<i128> {
        match *self {
            Constant::Exact { digits, scale } => {
                Some(10i128.pow(scale.into())).filter(|unit| digits % unit == 0).map(|unit| digits / unit)
            }
            Constant::Float(bits) if f64::from_bits(bits).fract() == 0.0 => Some(f64::from_bits(bits) as i128),
            _ => None,
        }
    }
}
