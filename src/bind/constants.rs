//! The values of literals and the types of casts, as far as a bound between two edges needs them.
//!
//! What is not recognised here is still DuckDB's to evaluate, only not inside a search.

use super::written::Template;
use crate::plan::{Constant, Meaning, Scalar, Type, interval};
use crate::syntax::{Kind, Token};

/// A literal in its own words, with its value if that is known.
pub fn written_literal(tokens: &[Token]) -> Scalar {
    Template::default().tokens(tokens).atom(literal(tokens).map_or(Meaning::Unknown, Meaning::Constant))
}

/// `5`, `2.50`, `1e3`, `'text'`, `INTERVAL 2 HOURS`, `INTERVAL '1 hour 30 minutes'`
pub fn literal(tokens: &[Token]) -> Option<Constant> {
    match tokens {
        [text] if text.kind == Kind::Text => Some(Constant::Text(plain_text(text)?.to_owned())),
        [keyword, amount, unit @ ..] if keyword.is("INTERVAL") => {
            let amount = if amount.kind == Kind::Text { plain_text(amount)? } else { &amount.text };
            match unit {
                [unit] => interval::of_units(amount.trim().parse().ok()?, &unit.key()),
                _ => interval::parse(amount),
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

/// `to_hours(2)`
pub fn call(function: &str, arguments: &[Scalar]) -> Option<Constant> {
    let ([count], Some(unit)) = (arguments, function.strip_prefix("to_").filter(|unit| unit.len() > 3)) else {
        return None;
    };
    interval::of_units(count.constant()?.whole()?.try_into().ok()?, unit)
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
        (Some(Constant::Text(text)), Type::Interval) => interval::parse(text),
        (Some(given @ Constant::Interval { .. }), Type::Interval) => Some(given.clone()),
        (Some(given), Type::Integer { .. }) => given.whole().map(|digits| Constant::Exact { digits, scale: 0 }),
        _ => None,
    };
    constant.map_or(Meaning::Cast(data_type), Meaning::Constant)
}
