//! The sides of a criterion that are a multiple of a column, as in `0.9 * PREV(t.amount)`.
//!
//! A search compares exact sides whatever their types, so only the number must be DuckDB's, and not its width.

use super::comparisons::{codes, double};
use super::literals::Known;
use super::typed::Typed;
use super::values::Translator;
use crate::plan::{Operator, Scalar, Type};
use crate::snapshot::{Fact, Kind, Value};

const MOST_DIGITS: u8 = 18;
/// The product of two such numbers is finite.
const MODEST: f64 = 1e150;

impl Translator<'_> {
    /// `None` too if DuckDB could fail to compute it.
    pub fn side(&self, scalar: &Scalar) -> Option<Typed> {
        match (scalar, scalar.operands()) {
            (Scalar::Apply(Operator::Attempt, _), [value]) => self.side(value),
            (Scalar::Apply(Operator::If, _), [test, value, other]) if *test == Scalar::boolean(true) => {
                let (value, other) = (self.side(value)?, self.side(other)?);
                (value.data_type == Type::Double && other.data_type == Type::Double).then_some(value)
            }
            (Scalar::Apply(Operator::Multiply, _), [first, second]) => match self.known(first) {
                Some(factor) => self.multiple(self.typed(second)?, &factor),
                None => self.multiple(self.typed(first)?, &self.known(second)?),
            },
            _ => self.typed(scalar),
        }
    }

    fn multiple(&self, Typed { value, data_type, .. }: Typed, factor: &Known) -> Option<Typed> {
        let (kind, bits, room, data_type) = match (factor, &data_type) {
            (_, Type::Double) => {
                let factor = double(factor, &data_type).filter(|factor| factor.abs() < MODEST)?;
                (Kind::Float, factor.to_bits(), [-MODEST, MODEST].map(|end| Kind::Float.code(end.to_bits())), data_type)
            }
            (&Known::Exact { digits: digits @ 1.., scale }, _) => {
                let (own, most) = match data_type {
                    Type::Integer { bits: bits @ ..64, signed: true } if scale == 0 => (0, (1 << (bits - 1)) - 1),
                    Type::Integer { bits: ..=64, signed: true } => (0, 10i128.pow(MOST_DIGITS.into()) - 1),
                    Type::Decimal { width: ..=MOST_DIGITS, scale } => (scale, 10i128.pow(MOST_DIGITS.into()) - 1),
                    _ => return None,
                };
                let scale = Some(own + scale).filter(|scale| *scale < MOST_DIGITS && digits <= most)?;
                let room = codes(Kind::Signed, [-most / digits, most / digits]);
                (Kind::Signed, digits as u64, room, Type::Decimal { width: MOST_DIGITS, scale })
            }
            _ => return None,
        };
        let fits = self.holds(&value, |column| Fact::Within(column, room));
        fits.then(|| Typed::new(Value::Times(kind, Box::new(value), bits), data_type))
    }
}
