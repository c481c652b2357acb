//! The values of literals and the types of casts, as far as a bound between two edges needs them.
//!
//! What is not recognised here is still DuckDB's to evaluate, only not inside a search.

use crate::plan::{Constant, Meaning, Scalar, Type};
use crate::syntax::{Kind, Token};

const MICROS_PER_SECOND: i64 = 1_000_000;

/// The names of each unit, and its length in days and in microseconds. A day is not 24 hours in every time zone.
const UNITS: [(&str, i32, i64); 7] = [
    ("microsecond microseconds us usec usecs", 0, 1),
    ("millisecond milliseconds ms msec msecs", 0, 1000),
    ("second seconds s sec secs", 0, MICROS_PER_SECOND),
    ("minute minutes m min mins", 0, 60 * MICROS_PER_SECOND),
    ("hour hours h hr hrs", 0, 3600 * MICROS_PER_SECOND),
    ("day days d", 1, 0),
    ("week weeks w", 7, 0),
];

/// `5`, `2.50`, `1e3`, `'text'`, `INTERVAL 2 HOURS`, `INTERVAL '1 hour 30 minutes'`
pub fn literal(tokens: &[Token]) -> Option<Constant> {
    match tokens {
        [text] if text.kind == Kind::Text => Some(Constant::Text(plain_text(text)?.to_owned())),
        [keyword, amount, unit @ ..] if keyword.is("INTERVAL") => {
            let amount = if amount.kind == Kind::Text { plain_text(amount)? } else { &amount.text };
            match unit {
                [unit] => units(amount.trim().parse().ok()?, &unit.key()),
                _ => interval(amount),
            }
        }
        _ => number(&tokens.iter().map(|token| token.text.replace('_', "")).collect::<String>()),
    }
}

fn plain_text(token: &Token) -> Option<&str> {
    token.text.strip_prefix('\'')?.strip_suffix('\'').filter(|text| !text.contains('\''))
}

fn number(text: &str) -> Option<Constant> {
    if !text.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    } else if text.contains(['e', 'E']) {
        return Some(Constant::Float(text.parse::<f64>().ok()?.to_bits()));
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits = format!("{whole}{fraction}").parse::<i64>().ok()?;
    (fraction.len() < 19).then(|| Constant::Exact { digits: digits.into(), scale: fraction.len() as u8 })
}

/// So many of a unit, by its name in lower case.
pub fn units(count: i64, unit: &str) -> Option<Constant> {
    let (_, days, micros) = UNITS.iter().find(|(names, ..)| names.split(' ').any(|name| name == unit))?;
    let days = count.checked_mul((*days).into())?.try_into().ok()?;
    Some(Constant::Interval { months: 0, days, micros: count.checked_mul(*micros)? })
}

/// `1 day 2 hours`, `90min`, `1 day 01:30:00`
fn interval(text: &str) -> Option<Constant> {
    let text = text.to_ascii_lowercase();
    let (mut words, mut parts) = (text.split_whitespace(), Vec::new());
    while let Some(word) = words.next() {
        let (count, unit) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
        if word.contains(':') && words.clone().next().is_none() && word.split(':').count() == 3 {
            for (count, unit) in word.split(':').zip(["hour", "minute", "second"]) {
                parts.push(units(count.parse::<u32>().ok()?.into(), unit)?);
            }
        } else {
            parts.push(units(count.parse().ok()?, if unit.is_empty() { words.next()? } else { unit })?);
        }
    }
    let add = |(all_days, all_micros): (i32, i64), part: &Constant| match *part {
        Constant::Interval { days, micros, .. } => Some((all_days.checked_add(days)?, all_micros.checked_add(micros)?)),
        _ => None,
    };
    let (days, micros) = parts.iter().try_fold((0, 0), add).filter(|_| !parts.is_empty())?;
    Some(Constant::Interval { months: 0, days, micros })
}

/// `to_hours(2)`
pub fn call(function: &str, arguments: &[Scalar]) -> Option<Constant> {
    let ([count], Some(unit)) = (arguments, function.strip_prefix("to_").filter(|unit| unit.len() > 3)) else {
        return None;
    };
    units(count.constant()?.whole()?.try_into().ok()?, unit)
}

/// `value` is the operand's, if that is known.
pub fn cast(value: Option<&Constant>, type_name: &[Token]) -> Meaning {
    let integer = |bits| Type::Integer { bits, signed: true };
    let data_type = match type_name.iter().map(Token::key).collect::<Vec<_>>().join(" ").as_str() {
        "int" | "integer" | "int4" => integer(32),
        "bigint" | "int8" | "long" => integer(64),
        "hugeint" | "int128" => integer(128),
        "date" => Type::Date,
        "timestamp" | "datetime" => Type::Timestamp { nanos: 1000, zoned: false },
        "interval" => Type::Interval,
        _ => return Meaning::Unknown,
    };
    let constant = match (value, &data_type) {
        (Some(Constant::Text(text)), Type::Interval) => interval(text),
        (Some(given @ Constant::Interval { .. }), Type::Interval) => Some(given.clone()),
        (Some(given), Type::Integer { .. }) => given.whole().map(|digits| Constant::Exact { digits, scale: 0 }),
        _ => None,
    };
    constant.map_or(Meaning::Cast(data_type), Meaning::Constant)
}
