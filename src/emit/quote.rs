//! Keeps names and values text.

use serde::Serialize;

use crate::plan::{Constant, Type};
use crate::syntax::{Kind, RelationName, Token, closing};

pub fn name(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn qualified_name(RelationName(parts): &RelationName) -> String {
    parts.iter().map(|part| name(part)).collect::<Vec<_>>().join(".")
}

/// A plan as a string for one of our own functions to read back.
pub fn json(plan: &impl Serialize) -> String {
    string(&serde_json::to_string(plan).unwrap_or_default())
}

/// A type as a cast would name it, if we know all of it.
pub fn type_name(own: &Type) -> Option<String> {
    match own {
        Type::Null | Type::Enum | Type::Nested(_) => None,
        Type::List(element) => Some(format!("{}[]", type_name(element)?)),
        Type::Struct(fields) => {
            let fields: Option<Vec<_>> =
                fields.iter().map(|(field, own)| Some(format!("{} {}", name(field), type_name(own)?))).collect();
            Some(format!("STRUCT({})", fields?.join(", ")))
        }
        _ => Some(own.to_string()),
    }
}

/// `digits` / 10^`scale`
pub fn decimal(digits: u128, scale: u8) -> String {
    let unit = 10u128.pow(scale.into());
    if scale == 0 { digits.to_string() } else { format!("{}.{:02$}", digits / unit, digits % unit, usize::from(scale)) }
}

/// A number or a time, spelt from its bits. No character of the user's is in it, and DuckDB can push it into a scan.
pub fn constant(value: &Constant, own: &Type) -> Option<String> {
    Some(match (value, own) {
        (Constant::Boolean(flag), _) => flag.to_string(),
        (Constant::Exact { digits, .. }, Type::Integer { .. }) if *digits < i128::MAX => {
            format!("CAST({digits} AS {own})")
        }
        (Constant::Exact { digits, scale }, Type::Decimal { .. }) => {
            format!("CAST('{}{}' AS {own})", if *digits < 0 { "-" } else { "" }, decimal(digits.unsigned_abs(), *scale))
        }
        (Constant::Float(bits), _) => format!("CAST('{:e}' AS {own})", f64::from_bits(*bits)),
        (Constant::Interval { months, days, micros }, _) => {
            format!("(to_months({months}) + to_days({days}) + to_microseconds({micros}))")
        }
        (Constant::Moment(days), Type::Date) if days.abs() < 1 << 30 => format!("(DATE '1970-01-01' + {days})"),
        (Constant::Moment(micros), Type::Timestamp { nanos: 1000, zoned: false })
            if micros.unsigned_abs() < 1 << 62 =>
        {
            format!("make_timestamp({micros}::BIGINT)")
        }
        _ => return None,
    })
}

/// One token that is no group, as DuckDB reads it.
pub fn token(token: &Token) -> String {
    match token.kind {
        Kind::Quoted => name(&token.text),
        Kind::Parameter => format!("${}", token.text),
        _ => token.text.clone(),
    }
}

/// Writes tokens out again, without their comments. Where `replace` gives a text for some
/// tokens from a place on, that stands for them.
pub fn tokens<E>(
    all: &[Token],
    replace: &mut impl FnMut(&[Token], usize) -> Result<Option<(String, usize)>, E>,
) -> Result<String, E> {
    let (mut text, mut place, mut was_replaced) = (String::new(), 0, false);
    while let Some(own) = all.get(place) {
        let replacement = replace(all, place)?;
        let touches = place > 0 && all[place - 1].span.end == own.span.start;
        if place > 0 && (!touches || was_replaced || replacement.is_some()) {
            text.push(' ');
        }
        was_replaced = replacement.is_some();
        let (written, count) = match (replacement, own.children()) {
            (Some(replacement), _) => replacement,
            (None, Some(inner)) => (format!("{}{}{}", own.text, tokens(inner, replace)?, closing(&own.text)), 1),
            (None, None) => (token(own), 1),
        };
        text.push_str(&written);
        place += count;
    }
    Ok(text)
}

pub fn verbatim(all: &[Token]) -> String {
    tokens(all, &mut |_, _| Ok::<_, ()>(None)).unwrap_or_default()
}
