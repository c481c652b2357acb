//! The constants whose value and type are sure when a query is planned. Any other is left to DuckDB.

use std::cell::RefCell;

use chrono::{NaiveDate, NaiveDateTime};

use crate::plan::{Constant, Literal, Meaning, Operator, Piece, Scalar, Type};

/// The values that the compiler has been given.
#[derive(Default)]
pub struct Given<'a> {
    /// The argument `params` and its type.
    pub params: Option<(&'a Constant, &'a Type)>,
    /// What DuckDB has computed, each under its [`folding_key`].
    pub folded: &'a [(String, Constant, Type)],
    /// What else it would be worth having it compute.
    pub wanted: RefCell<Vec<Scalar>>,
}

pub type Parameters<'a> = &'a Given<'a>;

/// The same for a constant expression in each pass.
pub fn folding_key(scalar: &Scalar) -> String {
    format!("{scalar:?}")
}

/// A finite moment is no further from 1970, in its own ticks.
const FINITE: u64 = 1 << 62;
const FINITE_DAYS: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub enum Known {
    Boolean(bool),
    /// `digits` / 10^`scale`
    Exact {
        digits: i128,
        scale: u8,
    },
    Double(f64),
    /// If it `adapts`, it is in quotes, and takes the type of what it is compared with.
    Text {
        text: String,
        adapts: bool,
    },
    Moment {
        nanos: i128,
        is_zoned: bool,
    },
}

/// Something written, in lower case, with no spaces and with `?` for each operand.
pub fn shape(scalar: &Scalar) -> Option<String> {
    let Scalar::Apply(Operator::Written(written), _) = scalar else { return None };
    let piece = |piece: &Piece| match piece {
        Piece::Words(words) => Some(words.to_ascii_lowercase().replace(' ', "")),
        Piece::Operand | Piece::Argument => Some("?".to_owned()),
        Piece::Name(_) | Piece::Builtin(_) => None,
    };
    written.pieces.iter().map(piece).collect()
}

/// The value and the items of `value IN (a, b)` or `value IN [a, b]`.
pub fn membership(test: &Scalar) -> Option<(&Scalar, &[Scalar])> {
    match (test, test.operands()) {
        (Scalar::Apply(Operator::OneOf, _), [value, items @ ..]) => Some((value, items)),
        (_, [value, items]) if *test.meaning() == Meaning::Membership && shape(test)? == "?in?" => {
            let is_list = ["(?)", "[?]"].contains(&shape(items)?.replace(",?", "").as_str());
            is_list.then(|| (value, items.operands()))
        }
        _ => None,
    }
}

pub fn known(scalar: &Scalar, parameters: Parameters) -> Option<Known> {
    let operand = || known(scalar.operands().first()?, parameters);
    match (scalar, scalar.meaning()) {
        (Scalar::Literal(Literal::Boolean(flag)), _) => Some(Known::Boolean(*flag)),
        (Scalar::Literal(Literal::Integer(digits)), _) => Some(Known::Exact { digits: *digits, scale: 0 }),
        (Scalar::Literal(Literal::Typed(value, data_type)), _) => typed(value, data_type),
        (Scalar::Parameter("params", name), _) => {
            let (Constant::Struct(fields), types) = parameters.params? else { return None };
            typed(&fields.iter().find(|field| field.0.eq_ignore_ascii_case(name))?.1, types.field(name)?)
        }
        (Scalar::Apply(Operator::Negate, _), _) => match operand()? {
            Known::Exact { digits, scale } => Some(Known::Exact { digits: -digits, scale }),
            Known::Double(number) => Some(Known::Double(-number)),
            _ => None,
        },
        (_, Meaning::Constant(Constant::Text(text))) => Some(Known::Text { text: text.clone(), adapts: true }),
        (_, Meaning::Constant(value)) => typed(value, &Type::Null),
        (_, Meaning::Cast(data_type)) => match operand()? {
            Known::Text { text, .. } => moment(&text, data_type),
            _ => None,
        },
        (Scalar::Apply(Operator::Written(written), operands), _) => match (&written.pieces[..], &operands[..]) {
            ([Piece::Words(words)], []) => spelt(words),
            _ => None,
        },
        _ => None,
    }
}

pub fn typed(value: &Constant, data_type: &Type) -> Option<Known> {
    Some(match (value, data_type) {
        (Constant::Boolean(flag), _) => Known::Boolean(*flag),
        (&Constant::Exact { digits, scale }, _) if digits < i128::MAX => Known::Exact { digits, scale },
        (Constant::Float(bits), Type::Double | Type::Null) => Known::Double(f64::from_bits(*bits)),
        (Constant::Text(text), _) => Known::Text { text: text.clone(), adapts: false },
        (Constant::Moment(ticks), _)
            if ticks.unsigned_abs() < if *data_type == Type::Date { FINITE_DAYS } else { FINITE } =>
        {
            let is_zoned = matches!(data_type, Type::Timestamp { zoned: true, .. });
            Known::Moment { nanos: i128::from(*ticks) * data_type.tick()?, is_zoned }
        }
        _ => return None,
    })
}

/// `true`, `'O''Neil'`, `DATE '2024-01-31'`
fn spelt(words: &str) -> Option<Known> {
    let Some((keyword, quoted)) = words.split_once('\'') else {
        return words.to_ascii_lowercase().parse().ok().map(Known::Boolean);
    };
    let text = quoted.strip_suffix('\'').filter(|text| !text.replace("''", "").contains('\''))?.replace("''", "'");
    match keyword.trim().to_ascii_lowercase().as_str() {
        "" => Some(Known::Text { text, adapts: true }),
        "date" => moment(&text, &Type::Date),
        "timestamp" | "datetime" => moment(&text, &Type::Timestamp { nanos: 1000, zoned: false }),
        _ => None,
    }
}

/// A date or a time in ISO's form, provided that the type holds it as it is.
pub fn moment(text: &str, data_type: &Type) -> Option<Known> {
    let is_iso = text.len() >= 10 && text.bytes().take(4).all(|byte| byte.is_ascii_digit()) && !text.contains(":60");
    let midnight = || NaiveDate::parse_from_str(text, "%Y-%m-%d").ok()?.and_hms_opt(0, 0, 0);
    let forms = ["%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M"];
    let parsed =
        midnight().or_else(|| forms.iter().find_map(|form| NaiveDateTime::parse_from_str(text, form).ok()))?.and_utc();
    let nanos = i128::from(parsed.timestamp()) * 1_000_000_000 + i128::from(parsed.timestamp_subsec_nanos());
    let is_held =
        matches!(data_type, Type::Date | Type::Timestamp { zoned: false, .. }) && nanos % data_type.tick()? == 0;
    (is_iso && is_held).then_some(Known::Moment { nanos, is_zoned: false })
}
