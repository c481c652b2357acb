//! Leaves out the check of a field where the facts of a snapshot show that every row passes it.

use super::typed::Typed;
use super::values::Translator;
use crate::plan::{Family, Operator, Scalar};
use crate::snapshot::{Fact, Kind, Value};

impl Translator<'_> {
    /// The value that a check lets through.
    pub fn checked(&self, operator: &Operator, operands: &[Scalar]) -> Option<Typed> {
        match (operator, operands) {
            (Operator::If, [test, Scalar::Apply(Operator::BadRow(..), _), sound]) => {
                self.typed(sound).filter(|_| self.test(test).is_some_and(|test| self.never(&test)))
            }
            (Operator::SoundCost, [.., cost]) => self.typed(cost).filter(|Typed { value, data_type, .. }| {
                let (kind, is_number) = (data_type.kind(), data_type.family() == Some(Family::Number));
                let most = if kind == Kind::Float { kind.code(f64::INFINITY.to_bits()) } else { u64::MAX };
                is_number
                    && self.holds(value, Fact::Present)
                    && self.holds(value, |own| Fact::Within(own, [kind.code(0), most]))
            }),
            (Operator::NotBefore(..), [.., value, arrival]) => {
                let Value::Column(0, leaves) = self.typed(value)?.value else { return None };
                self.typed(arrival).filter(|arrival| self.holds(&arrival.value, |lands| Fact::InOrder(leaves, lands)))
            }
            _ => None,
        }
    }

    /// Whether a test is sure to hold for no row.
    fn never(&self, test: &Value) -> bool {
        match test {
            Value::IsNull(value) => self.holds(value, Fact::Present),
            Value::Within(_, value, [0, most]) if *most < u64::MAX => {
                self.holds(value, |own| Fact::Within(own, [most + 1, u64::MAX]))
            }
            Value::Within(_, value, [least, u64::MAX]) if *least > 0 => {
                self.holds(value, |own| Fact::Within(own, [0, least - 1]))
            }
            Value::Within(_, _, [least, greatest]) => least > greatest,
            Value::Not(inner) => {
                matches!(&**inner, Value::Within(_, value, range) if self.holds(value, |own| Fact::Within(own, *range)))
            }
            _ => *test == Value::FALSE,
        }
    }

    /// Whether a scalar refuses bad rows of a column that may have some. DuckDB must then see every row, as it would live.
    pub fn has_open_check(&self, scalar: &Scalar) -> bool {
        let is_open = |part: &Scalar| {
            let checked = match part {
                Scalar::Apply(Operator::SoundCost | Operator::NotBefore(..), operands) => operands.last(),
                Scalar::Apply(Operator::If, operands) => match &operands[1] {
                    Scalar::Apply(Operator::BadRow(..), row) => row.last(),
                    _ => None,
                },
                _ => None,
            };
            checked.is_some_and(|value| self.typed(value).is_some() && self.typed(part).is_none())
        };
        scalar.parts().any(is_open)
    }
}
