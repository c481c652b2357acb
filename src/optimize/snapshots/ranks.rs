//! Finds the column by which a key of a truncation's order really ranks.

use super::literals::{Known, shape};
use super::values::Translator;
use crate::plan::{Operator, Scalar, SortKey, Type};
use crate::snapshot::{Fact, Kind, Rank, Value};

/// A value that is in the order of a column, or in the reverse.
struct Ranking {
    value: Value,
    data_type: Type,
    is_reversed: bool,
}

impl Translator<'_> {
    /// The inner `None` is a key that is the same for every row.
    pub fn rank(&self, SortKey { value, direction }: &SortKey) -> Option<Option<Rank>> {
        let ranking = self.ranking(value)?;
        let is_descending = direction.is_descending != ranking.is_reversed;
        match ranking.value {
            Value::Bits(_) | Value::Null => Some(None),
            Value::Column(0, column) if ranking.data_type.kind() != Kind::Opaque => {
                Some(Some(Rank { column, is_descending, has_nulls_first: direction.has_nulls_first }))
            }
            _ => None,
        }
    }

    fn ranking(&self, scalar: &Scalar) -> Option<Ranking> {
        if let Some(typed) = self.typed(scalar) {
            return Some(Ranking { value: typed.value, data_type: typed.data_type, is_reversed: false });
        }
        let sign = |factor| match self.known(factor)? {
            Known::Exact { digits: digits @ (1 | -1), scale: 0 } => Some(digits < 0),
            _ => None,
        };
        match (scalar, shape(scalar).as_deref(), scalar.operands()) {
            (Scalar::Apply(Operator::Negate, _), _, [value]) => self.signed(value, true),
            (Scalar::Apply(Operator::Multiply, _), _, [first, second]) => match sign(first) {
                Some(is_negative) => self.signed(second, is_negative),
                None => self.signed(first, sign(second)?),
            },
            (_, Some("if(?,?,?)" | "casewhen?then?else?end"), [test, then, otherwise]) => {
                let Known::Boolean(holds) = self.known(test)? else { return None };
                let (chosen, other) = if holds { (then, otherwise) } else { (otherwise, then) };
                let (chosen, other) = (self.ranking(chosen)?, self.type_of(other)?);
                // The type of the two together must round nothing.
                let is_kept = (chosen.data_type.is_exact() && other.is_exact()) || chosen.data_type == Type::Double;
                (is_kept && chosen.data_type.kind().is_narrow() && other.kind().is_narrow()).then_some(chosen)
            }
            (_, Some("epoch_ms(?)"), [moment]) => {
                let moment =
                    self.ranking(moment).filter(|own| matches!(own.data_type, Type::Timestamp { nanos: 1000, .. }))?;
                self.holds(&moment.value, Fact::Thousands).then_some(Ranking { data_type: Type::BIGINT, ..moment })
            }
            _ => None,
        }
    }

    fn type_of(&self, scalar: &Scalar) -> Option<Type> {
        let is_moment =
            |value: &Scalar| self.typed(value).is_some_and(|own| matches!(own.data_type, Type::Timestamp { .. }));
        let is_epoch = shape(scalar).as_deref() == Some("epoch_ms(?)") && scalar.operands().iter().all(is_moment);
        if is_epoch { Some(Type::BIGINT) } else { self.typed(scalar).map(|typed| typed.data_type) }
    }

    /// NaN is the greatest with either sign.
    fn signed(&self, scalar: &Scalar, is_negative: bool) -> Option<Ranking> {
        let ranking = self.ranking(scalar)?;
        let has_no_nan = |own| Fact::Within(own, [0, Kind::Float.code(f64::INFINITY.to_bits())]);
        let is_float = ranking.data_type.kind() == Kind::Float && self.holds(&ranking.value, has_no_nan);
        let is_signed = matches!(ranking.data_type, Type::Integer { signed: true, .. } | Type::Decimal { .. });
        (is_signed || is_float).then_some(Ranking { is_reversed: ranking.is_reversed != is_negative, ..ranking })
    }
}
