//! Compares a value with a constant as DuckDB would, wherever that is sure.

use super::literals::{Known, moment};
use crate::graph::halves;
use crate::plan::{Comparison, Type};
use crate::snapshot::{Kind, Value};

/// A DOUBLE holds every integer below this, and a FLOAT every one below the second.
const EXACT_IN_DOUBLE: i128 = 1 << 53;
const EXACT_IN_FLOAT: i128 = 1 << 24;

/// The cells on either side of a constant, which are one if the type holds it.
fn neighbours(known: &Known, data_type: &Type) -> Option<[i128; 2]> {
    let divided =
        |number: i128, unit: i128| Some([number.div_euclid(unit), number.checked_add(unit - 1)?.div_euclid(unit)]);
    let power = |scale: u8| 10i128.checked_pow(scale.into());
    match (known, data_type) {
        (Known::Boolean(flag), Type::Boolean) => Some([i128::from(*flag); 2]),
        (Known::Exact { digits, scale }, Type::Integer { .. }) => divided(*digits, power(*scale)?),
        (Known::Exact { digits, scale }, Type::Decimal { scale: own, .. }) => {
            divided(digits.checked_mul(power(*own)?)?, power(*scale)?)
        }
        (Known::Moment { nanos, is_zoned: false }, Type::Date) => divided(*nanos, data_type.tick()?),
        (Known::Moment { nanos, is_zoned }, Type::Timestamp { nanos: tick, zoned }) if is_zoned == zoned => {
            divided(*nanos, *tick).filter(|[below, above]| below == above)
        }
        (Known::Text { text, adapts: true }, Type::Integer { .. })
            if text.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            Some([text.parse().ok()?; 2])
        }
        (Known::Text { text, adapts: true }, Type::Date | Type::Timestamp { .. }) => {
            neighbours(&moment(text, data_type)?, data_type)
        }
        _ => None,
    }
}

/// The least and the greatest integer that a narrow cell can be.
pub fn limits(kind: Kind) -> [i128; 2] {
    if kind == Kind::Unsigned { [0, u64::MAX.into()] } else { [i64::MIN.into(), i64::MAX.into()] }
}

/// The codes of the integers from one number to another. The first is the greater if there are none.
pub fn codes(kind: Kind, [least, greatest]: [i128; 2]) -> [u64; 2] {
    let (least, greatest) = (least.max(limits(kind)[0]), greatest.min(limits(kind)[1]));
    if least > greatest { [1, 0] } else { [least, greatest].map(|integer| kind.code(integer as u64)) }
}

/// The constant that equals `known` in a type. The inner `None` says that no value does.
pub fn equal_constant(known: &Known, data_type: &Type) -> Option<Option<Value>> {
    let word = |number: u128| Value::Word(halves(number));
    match (known, data_type, data_type.kind()) {
        (Known::Text { text, .. }, Type::Text, _) => Some(Some(Value::Text(text.clone()))),
        (Known::Text { text, adapts: true }, Type::Scalar("UUID"), _) => {
            let is_uuid = text.split('-').map(str::len).eq([8, 4, 4, 4, 12]) && !text.contains('+');
            // DuckDB flips the top bit, so that they compare as signed numbers.
            Some(Some(word(u128::from_str_radix(&text.replace('-', ""), 16).ok().filter(|_| is_uuid)? ^ 1 << 127)))
        }
        (_, _, Kind::WideSigned) => {
            neighbours(known, data_type).map(|[below, above]| (below == above).then(|| word(below as u128)))
        }
        (_, _, kind @ (Kind::Signed | Kind::Unsigned)) => {
            let ([below, above], [least, greatest]) = (neighbours(known, data_type)?, limits(kind));
            Some((below == above && (least..=greatest).contains(&below)).then_some(Value::Bits(below as u64)))
        }
        _ => None,
    }
}

/// The constant as DuckDB has it beside a float.
pub fn double(known: &Known, data_type: &Type) -> Option<f64> {
    match (known, data_type) {
        (Known::Double(number), _) => Some(*number),
        (&Known::Exact { digits, scale }, Type::Double) if digits.abs() < EXACT_IN_DOUBLE && scale <= 18 => {
            Some(digits as f64 / 10u64.pow(scale.into()) as f64)
        }
        (&Known::Exact { digits, scale: 0 }, Type::Float) if digits.abs() < EXACT_IN_FLOAT => Some(digits as f64),
        _ => None,
    }
}

/// `value` is on the left.
pub fn compare(value: Value, data_type: &Type, comparison: Comparison, known: &Known) -> Option<Value> {
    let kind = data_type.kind();
    if comparison == Comparison::Different {
        return Some(Value::Not(Box::new(compare(value, data_type, Comparison::Equal, known)?)));
    } else if comparison == Comparison::Equal && kind != Kind::Float {
        return Some(Value::OneOf(Box::new(value), Vec::from_iter(equal_constant(known, data_type)?)));
    }
    let (axis, [below, above]) = match kind {
        Kind::Float => (Kind::Unsigned, [kind.code(double(known, data_type)?.to_bits()).into(); 2]),
        Kind::Signed | Kind::Unsigned | Kind::WideSigned => (kind, neighbours(known, data_type)?),
        _ => return None,
    };
    let range = match comparison {
        Comparison::Less => [i128::MIN, above.checked_sub(1)?],
        Comparison::AtMost => [i128::MIN, below],
        Comparison::AtLeast => [above, i128::MAX],
        Comparison::Greater => [below.checked_add(1)?, i128::MAX],
        Comparison::Equal | Comparison::Different => [below, above],
    };
    Some(match kind {
        Kind::WideSigned => Value::WideWithin(Box::new(value), range.map(|bound| halves(bound as u128))),
        _ => Value::Within(kind, Box::new(value), codes(axis, range)),
    })
}

/// A test of a time with no zone that holds if the comparison with a zoned one does, whatever the time zone is.
pub fn near_in_any_zone(value: Value, data_type: &Type, comparison: Comparison, known: &Known) -> Option<Value> {
    let (Known::Moment { nanos, is_zoned: true }, Type::Date | Type::Timestamp { zoned: false, .. }) =
        (known, data_type)
    else {
        return None;
    };
    let (day, tick) = (Type::Date.tick()?, data_type.tick()?);
    let [least, greatest] = [(nanos - day).div_euclid(tick), (nanos + day).div_euclid(tick) + 1];
    let range = match comparison {
        Comparison::Less | Comparison::AtMost => [i128::MIN, greatest],
        Comparison::Greater | Comparison::AtLeast => [least, i128::MAX],
        Comparison::Equal => [least, greatest],
        Comparison::Different => return None,
    };
    Some(Value::Within(Kind::Signed, Box::new(value), codes(Kind::Signed, range)))
}
