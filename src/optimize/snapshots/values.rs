//! Turns a scalar over a snapshot's columns into a value that the native side computes, if DuckDB's is sure to be the same.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::comparisons::{codes, compare, equal_constant, near_in_any_zone};
use super::literals::{Known, known, membership, shape};
use super::planner::Planner;
use super::typed::Typed;
use crate::plan::{
    Builtin, Column, Comparison, Literal, Meaning, Operator, Output, Scalar, SearchNode, StoredTable, TextKind, Type,
};
use crate::snapshot::{Fact, Kind, Value};

/// The types of text that can only be handed back.
const COLLATED: Type = Type::Nested("collated text");
const JSON: Type = Type::Nested("JSON");
/// The texts of the values that stand in where an edge has none. No link compares them.
const FILLERS: [&str; 3] = ["1970-01-01", "00:00:00", "0"];

/// What the columns of a read stand for.
#[derive(Clone, Default)]
pub struct Scope {
    /// By slot.
    pub tables: Vec<Arc<StoredTable>>,
    pub columns: BTreeMap<Column, Output>,
    pub constants: BTreeMap<Column, Scalar>,
}

impl Scope {
    pub fn of(read: &SearchNode) -> Option<Scope> {
        let (tables, columns) = (read.snapshot.as_ref()?.tables.clone(), read.outputs.iter().cloned().collect());
        Some(Scope { tables, columns, constants: BTreeMap::new() })
    }
}

pub fn column_type(table: &StoredTable, column: usize) -> Type {
    match &table.copy.columns[column] {
        own if own.text == Some(TextKind::Collated) => COLLATED,
        own if own.text == Some(TextKind::Json) => JSON,
        own => own.data_type.clone(),
    }
}

fn negated(test: Value) -> Value {
    match test {
        Value::Bits(bit) => Value::Bits(1 - bit),
        Value::Not(inner) => *inner,
        test => Value::Not(Box::new(test)),
    }
}

/// `deciding` is the constant that settles it: true for OR.
fn connected(tests: Vec<Value>, deciding: bool) -> Value {
    let [deciding, neutral] = [deciding, !deciding].map(|flag| Value::Bits(flag.into()));
    let mut tests: Vec<_> = tests.into_iter().filter(|test| *test != neutral).collect();
    match tests.len() {
        _ if tests.contains(&deciding) => deciding,
        0 => neutral,
        1 => tests.remove(0),
        _ if deciding == Value::TRUE => Value::Or(tests),
        _ => Value::And(tests),
    }
}

#[derive(Clone, Copy)]
pub struct Translator<'a> {
    pub planner: &'a Planner<'a>,
    pub scope: &'a Scope,
}

impl Translator<'_> {
    pub fn known(&self, scalar: &Scalar) -> Option<Known> {
        match scalar {
            Scalar::Column(column) => self.known(self.scope.constants.get(column)?),
            _ => known(scalar, self.planner.parameters),
        }
    }

    /// Whether a fact holds of the column that a value is.
    pub fn holds(&self, value: &Value, fact: impl FnOnce(usize) -> Fact) -> bool {
        matches!(value, Value::Column(slot, column) if self.planner.relies_on(&self.scope.tables[*slot], fact(*column)))
    }

    /// A condition by itself, where NULL and false are the same.
    pub fn condition(&self, test: &Scalar) -> Option<Value> {
        if let Scalar::Apply(Operator::InSubplan(read), operands) = test {
            let ((table, column, data_type), [key]) = (self.planner.plain_columns.get(&read.subplan)?, &operands[..])
            else {
                return None;
            };
            let key = self.typed(key).filter(|key| !key.is_id && key.data_type.has_cells_of(data_type))?;
            return Some(Value::Exists(Box::new(key.value), *table, *column));
        }
        Some(match self.test(test)? {
            Value::Null => Value::FALSE,
            Value::Equal(sides) => match *sides {
                [Value::Prefixed(own, _), Value::Prefixed(other, _)] if own != other => Value::FALSE,
                [Value::Prefixed(_, first), Value::Prefixed(_, second)] => Value::Equal(Box::new([*first, *second])),
                sides => Value::Equal(Box::new(sides)),
            },
            test => test,
        })
    }

    pub fn test(&self, test: &Scalar) -> Option<Value> {
        self.typed(test).filter(|typed| typed.data_type == Type::Boolean).map(|typed| typed.value)
    }

    pub fn typed(&self, scalar: &Scalar) -> Option<Typed> {
        if let Some(Known::Boolean(flag)) = self.known(scalar) {
            return Some(Typed::test(Value::Bits(flag.into())));
        }
        match scalar {
            Scalar::Column(column) => match self.scope.columns.get(column) {
                Some(&Output::Stored(slot, index)) => {
                    Some(Typed::new(Value::Column(slot, index), column_type(&self.scope.tables[slot], index)))
                }
                Some(&Output::RowNumber(slot)) => Some(Typed::new(Value::RowNumber(slot), Type::BIGINT)),
                _ => self.typed(self.scope.constants.get(column)?),
            },
            Scalar::Literal(Literal::Null(data_type)) => {
                Some(Typed::new(Value::Null, data_type.clone().unwrap_or(Type::Null)))
            }
            Scalar::Literal(Literal::Integer(number)) => {
                Some(Typed::new(Value::Bits(i64::from(i32::try_from(*number).ok()?) as u64), Type::INTEGER))
            }

            Scalar::Apply(Operator::Written(_), operands) => self.written(scalar, operands),
            Scalar::Apply(operator, operands) => self.applied(operator, operands),
            _ => None,
        }
    }

    fn written(&self, scalar: &Scalar, operands: &[Scalar]) -> Option<Typed> {
        match (scalar.meaning(), shape(scalar)?.as_str(), operands) {
            (Meaning::Cast(data_type), _, [value]) => self.cast(value, data_type),
            (Meaning::Membership, ..) => membership(scalar).and_then(|(value, items)| self.one_of(value, items)),
            (_, "?isnull", _) => self.applied(&Operator::IsNull, operands),
            (_, "?isnotnull", _) => self.applied(&Operator::IsNotNull, operands),
            _ => None,
        }
    }

    fn one_of(&self, value: &Scalar, items: &[Scalar]) -> Option<Typed> {
        let value = self.typed(value).filter(|value| !value.is_id)?;
        let constants =
            items.iter().map(|item| equal_constant(&self.known_beside(item, &value.data_type)?, &value.data_type));
        let constants = constants.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect();
        Some(Typed::test(Value::OneOf(Box::new(value.value), constants)))
    }

    fn applied(&self, operator: &Operator, operands: &[Scalar]) -> Option<Typed> {
        let tests = || operands.iter().map(|test| self.test(test)).collect::<Option<Vec<_>>>();
        let is_null = |value| {
            Some(match self.typed(value)?.value {
                Value::Bits(_) => Value::FALSE,
                Value::Null => Value::TRUE,
                value => Value::IsNull(Box::new(value)),
            })
        };
        let test = match (operator, operands) {
            (Operator::Not, [test]) => negated(self.test(test)?),
            (Operator::And | Operator::Or, _) => connected(tests()?, *operator == Operator::Or),
            (Operator::IsNull, [value]) => is_null(value)?,
            (Operator::IsNotNull, [value]) => negated(is_null(value)?),
            (Operator::Compare(comparison), [left, right]) => self.comparison(left, *comparison, right)?,
            // DuckDB gives all three one type, which is the value's own only if it is that beside each bound.
            (Operator::Between, [value, least, greatest])
                if least.columns().chain(greatest.columns()).next().is_none() =>
            {
                let sides = [(Comparison::AtLeast, least), (Comparison::AtMost, greatest)];
                let [above, below] = sides.map(|(comparison, bound)| self.comparison(value, comparison, bound));
                connected(vec![above?, below?], false)
            }
            (Operator::OneOf, [value, items @ ..]) => return self.one_of(value, items),
            (Operator::Bit(bit), [bits]) => {
                let is_held = |typed: &Typed| matches!(typed.data_type, Type::Integer { bits: width @ ..=64, .. } if *bit < width as usize - 1);
                Value::Bit(Box::new(self.typed(bits).filter(is_held)?.value), *bit)
            }
            (Operator::Builtin(Builtin::IsFinite), [value]) => self.finite(value, |_| true)?,
            (Operator::Builtin(Builtin::IsInfinite), [value]) => {
                negated(self.finite(value, |kind| kind != Kind::Float)?)
            }
            _ => return self.made(operator, operands),
        };
        Some(Typed::test(test))
    }

    fn finite(&self, value: &Scalar, suits: impl Fn(Kind) -> bool) -> Option<Value> {
        let Typed { value, data_type, .. } = self.typed(value).filter(|typed| suits(typed.data_type.kind()))?;
        let within = |most: i64| codes(Kind::Signed, [(1 - most).into(), (most - 1).into()]);
        let range = match data_type {
            Type::Float | Type::Double => [f64::MIN, f64::MAX].map(|number| Kind::Float.code(number.to_bits())),
            Type::Date => within(i32::MAX.into()),
            Type::Timestamp { .. } => within(i64::MAX),
            _ => return None,
        };
        Some(Value::Within(data_type.kind(), Box::new(value), range))
    }

    fn comparison(&self, left: &Scalar, comparison: Comparison, right: &Scalar) -> Option<Value> {
        match (self.known(left), self.known(right)) {
            (Some(Known::Exact { digits: a, scale: 0 }), Some(Known::Exact { digits: b, scale: 0 })) => {
                (comparison == Comparison::Equal).then_some(Value::Bits((a == b).into()))
            }
            _ if self.is_constant(right) => {
                let left = self.typed(left).filter(|left| !left.is_id && left.value.last_slot().is_some())?;
                compare(left.value, &left.data_type, comparison, &self.known_beside(right, &left.data_type)?)
            }
            _ if self.is_constant(left) => self.comparison(right, comparison.swapped(), left),
            _ => {
                let (left, right) = (self.typed(left)?, self.typed(right)?);
                let (kind, is_ordered) = (left.data_type.kind(), left.data_type.family().is_some());
                let is_float = kind == Kind::Float && right.data_type.kind() == kind;
                let less = |a: &Typed, b: &Typed| {
                    let is_sure = is_float || (left.meets(&right) && kind.is_narrow() && is_ordered);
                    is_sure.then(|| Value::Less(kind, Box::new([a.value.clone(), b.value.clone()])))
                };
                let equal =
                    || left.meets(&right).then(|| Value::Equal(Box::new([left.value.clone(), right.value.clone()])));
                match comparison {
                    Comparison::Equal => equal(),
                    Comparison::Different => equal().map(negated),
                    Comparison::Less => less(&left, &right),
                    Comparison::Greater => less(&right, &left),
                    Comparison::AtLeast => less(&left, &right).map(negated),
                    Comparison::AtMost => less(&right, &left).map(negated),
                }
            }
        }
    }

    fn is_constant(&self, scalar: &Scalar) -> bool {
        scalar.columns().all(|column| self.scope.constants.contains_key(column))
    }

    /// A test that every row passes which a condition lets through, for one that DuckDB must still make.
    pub fn loosened(&self, test: &Scalar) -> Option<Value> {
        let Scalar::Apply(Operator::Compare(comparison), sides) = test else { return None };
        let (value, bound, comparison) = match self.is_constant(&sides[0]) {
            true => (&sides[1], &sides[0], comparison.swapped()),
            false => (&sides[0], &sides[1], *comparison),
        };
        let Typed { value, data_type, .. } = self.typed(value)?;
        near_in_any_zone(value, &data_type, comparison, &self.known_beside(bound, &data_type)?)
    }

    fn cast(&self, value: &Scalar, wanted: &Type) -> Option<Typed> {
        if let Scalar::Literal(Literal::Text(text)) = value {
            let is_filler = FILLERS.contains(&text.as_str()) && wanted.kind().is_narrow();
            return is_filler.then(|| Typed::new(Value::Bits(0), wanted.clone()));
        }
        let typed = self.typed(value)?;
        let range = |data_type: &Type| match *data_type {
            Type::Integer { bits: bits @ ..=64, signed: true } => Some([-1i128 << (bits - 1), (1 << (bits - 1)) - 1]),
            Type::Integer { bits: bits @ ..=64, signed: false } => Some([0, (1 << bits) - 1]),
            _ => None,
        };
        if typed.data_type == *wanted || (typed.data_type == COLLATED && *wanted == Type::Text) {
            return Some(typed);
        } else if (&typed.data_type, wanted) != (&Type::Float, &Type::Double) {
            let (own, room) = (range(&typed.data_type)?, range(wanted)?);
            let fits = |column| Fact::Within(column, codes(typed.data_type.kind(), room));
            (room[0] <= own[0] && own[1] <= room[1] || self.holds(&typed.value, fits)).then_some(())?;
        }
        Some(Typed::new(typed.value, wanted.clone()))
    }

    /// One of two values, in their one type.
    fn either(first: Typed, second: Typed, choose: impl FnOnce(Value, Value) -> Value) -> Option<Typed> {
        let is_one =
            (&first.data_type, first.is_id) == (&second.data_type, second.is_id) && first.data_type.family().is_some();
        (is_one || first.meets(&second) && first.data_type == second.data_type)
            .then(|| Typed { value: choose(first.value, second.value), ..second })
    }

    fn made(&self, operator: &Operator, operands: &[Scalar]) -> Option<Typed> {
        match (operator, operands) {
            (Operator::Cast(wanted) | Operator::TryCast(wanted), [value]) => self.cast(value, wanted),
            (Operator::ByBytes, [text]) => {
                let text = self.typed(text).filter(|text| [Type::Text, COLLATED].contains(&text.data_type))?;
                Some(Typed { data_type: Type::Text, ..text })
            }
            (Operator::Concatenate, [Scalar::Literal(Literal::Text(prefix)), key]) if prefix.ends_with(':') => {
                let digits = || match key {
                    Scalar::Apply(Operator::Cast(Type::Text), number) => self.typed(&number[0]),
                    _ => None,
                };
                let digits = || digits().filter(|key| matches!(key.data_type, Type::Integer { bits: ..=64, .. }));
                let key = self.typed(key).filter(|key| key.data_type == Type::Text && !key.is_id).or_else(digits)?;
                let value = Value::Prefixed(self.planner.tag(prefix, key.data_type.kind())?, Box::new(key.value));
                Some(Typed { value, data_type: Type::Text, is_id: true })
            }
            (Operator::Coalesce, [first, second]) => match (self.typed(first)?, self.typed(second)) {
                (first, Some(second)) => Translator::either(first, second, |a, b| Value::Coalesce(Box::new([a, b]))),
                (first, None) => {
                    let is_filler =
                        second.data_type().as_ref() == Some(&first.data_type) && second.columns().next().is_none();
                    (is_filler && self.holds(&first.value, Fact::Present)).then_some(first)
                }
            },
            (Operator::If, [test, then, otherwise]) if !matches!(then, Scalar::Apply(Operator::BadRow(..), _)) => {
                let test = self.test(test)?;
                Translator::either(self.typed(then)?, self.typed(otherwise)?, |a, b| Value::If(Box::new([test, a, b])))
            }
            _ => self.checked(operator, operands),
        }
    }
}
