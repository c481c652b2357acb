//! Keeps names and values text.

use chrono::{DateTime, Datelike};
use serde::Serialize;

use crate::names::RelationName;
use crate::plan::{Constant, Type};

/// Goes before the name of each built-in function, or a user's macro of that name would be called in its place.
pub const F: &str = "system.main.";

pub fn name(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn qualified_name(RelationName(parts): &RelationName) -> String {
    parts.iter().map(|part| name(part)).collect::<Vec<_>>().join(".")
}

/// A value as a string for one of our own functions to read back.
pub fn json(value: &impl Serialize) -> String {
    string(&serde_json::to_string(value).unwrap_or_default())
}

/// A type as a cast would name it, if we know all of it.
pub fn type_name(data_type: &Type) -> Option<String> {
    match data_type {
        Type::Null | Type::Enum | Type::Nested(_) => None,
        Type::List(element) => Some(format!("{}[]", type_name(element)?)),
        Type::Struct(fields) => {
            let field =
                |(field, data_type): &(String, Type)| Some(format!("{} {}", name(field), type_name(data_type)?));
            Some(format!("STRUCT({})", fields.iter().map(field).collect::<Option<Vec<_>>>()?.join(", ")))
        }
        _ => Some(data_type.to_string()),
    }
}

/// `digits` / 10^`scale`
pub fn decimal(digits: u128, scale: u8) -> String {
    let unit = 10u128.pow(scale.into());
    if scale == 0 { digits.to_string() } else { format!("{}.{:02$}", digits / unit, digits % unit, usize::from(scale)) }
}

/// A number or a time, spelt from its bits.
pub fn constant(value: &Constant, data_type: &Type) -> Option<String> {
    Some(match (value, data_type) {
        (Constant::Boolean(flag), _) => flag.to_string(),
        (Constant::Exact { digits, .. }, Type::Integer { .. }) => format!("CAST({digits} AS {data_type})"),
        (Constant::Exact { digits, scale }, _) => {
            format!(
                "CAST('{}{}' AS {data_type})",
                if *digits < 0 { "-" } else { "" },
                decimal(digits.unsigned_abs(), *scale)
            )
        }
        (Constant::Float(bits), _) => format!("CAST('{:e}' AS {data_type})", f64::from_bits(*bits)),
        (Constant::Interval { months, days, micros }, _) => {
            format!("({F}to_months({months}) + {F}to_days({days}) + {F}to_microseconds({micros}))")
        }
        (Constant::Moment(days), Type::Date) => format!("(DATE '1970-01-01' + {days})"),
        // DuckDB binds a literal faster than a call.
        (Constant::Moment(micros), _) => {
            match DateTime::from_timestamp_micros(*micros).map(|moment| moment.naive_utc()) {
                Some(moment) if (1..=9999).contains(&moment.year()) => format!("CAST('{moment}' AS TIMESTAMP)"),
                _ => format!("{F}make_timestamp({micros}::BIGINT)"),
            }
        }
        _ => return None,
    })
}

/// A value of any type as text, for a message.
pub fn printed(value: &str) -> String {
    format!("coalesce(CAST({value} AS VARCHAR), 'NULL')")
}

pub fn conjunction(conditions: &[String]) -> String {
    if conditions.is_empty() { "true".to_owned() } else { conditions.join(" AND ") }
}

pub fn with(ctes: &[String], body: &str) -> String {
    if ctes.is_empty() { body.to_owned() } else { format!("WITH {}\n{body}", ctes.join(",\n")) }
}
