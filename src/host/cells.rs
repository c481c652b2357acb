//! Turns vectors into the cells that a graph collects, and into constants.

use std::ops::Range;

use super::ffi::{LogicalType, Storage, Vector};
use crate::error::{Error, Result};
use crate::graph::{Carry, Cells, Encoding, Key, NumberKind, SHORT_TEXT, Word, canonical, interval, wide};
use crate::plan::{Constant, Type};

pub fn encoding(storage: Storage, carry: Carry) -> Encoding {
    match storage {
        Storage::Signed(16) => Encoding::WideSigned,
        Storage::Unsigned(16) | Storage::Text => Encoding::WideUnsigned,
        Storage::Signed(_) => Encoding::Signed,
        Storage::Unsigned(_) => Encoding::Unsigned,
        Storage::Float => Encoding::Float,
        Storage::Double => Encoding::Double,
        Storage::Interval => Encoding::Interval(carry),
    }
}

/// How to read a column of numbers. One that DuckDB may fail to compute is the only part of a STRUCT.
pub fn number_kind(fed: &LogicalType, carry: Carry) -> Result<NumberKind> {
    let part = fed.fields().pop().map(|(_, part)| part);
    let numbers = part.as_ref().unwrap_or(fed);
    let storage = numbers.storage().filter(|&storage| storage != Storage::Text);
    let storage = storage.ok_or_else(|| Error::Input(format!("a {} cannot be summed; cast it", numbers.describe())))?;
    let scale = if let Type::Decimal { scale, .. } = numbers.describe() { Some(scale) } else { None };
    Ok(NumberKind { encoding: encoding(storage, carry), scale })
}

/// What to make of values that DuckDB takes for equal, but stores differently.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Equal numbers and equal intervals come out the same.
    Key(Carry),
    /// Equal numbers come out the same.
    Amount,
    /// Nothing changes: -0.0 keeps its sign.
    HandBack,
}

/// Passes some rows of a scalar type to `take`.
pub fn read<T>(
    vector: &Vector,
    rows: Range<usize>,
    purpose: Purpose,
    take: impl FnOnce(Cells) -> Result<T>,
) -> Result<T> {
    fn widen<C: bytemuck::Pod>(vector: &Vector, rows: &Range<usize>, bits: impl Fn(C) -> u64) -> Vec<u64> {
        vector.cells::<C>()[rows.clone()].iter().map(|&cell| bits(cell)).collect()
    }
    let keys = |word: &dyn Fn(usize) -> Word| -> Vec<Key> {
        rows.clone().map(|row| if vector.is_null(row) { Key::Null } else { Key::Word(word(row)) }).collect()
    };
    let widened;
    let has_null = vector.has_null(rows.clone());
    let narrow: &[u64] = match vector.storage().ok_or_else(|| Error::bug("a column has no layout"))? {
        Storage::Signed(8) | Storage::Unsigned(8) => &vector.cells()[rows.clone()],
        Storage::Signed(16) | Storage::Unsigned(16) if !has_null => return take(Cells::Words(&vector.cells()[rows])),
        Storage::Text => {
            let words = &vector.cells::<Word>()[rows.clone()];
            let are_short =
                !has_null && words.iter().fold(0, |most, word| most.max(word[0] as u32)) <= SHORT_TEXT as u32;
            return if are_short { take(Cells::Words(words)) } else { take(Cells::Any(&vector.texts(rows))) };
        }
        storage @ (Storage::Signed(16) | Storage::Unsigned(16) | Storage::Interval) => {
            let carry =
                if let (Storage::Interval, Purpose::Key(carry)) = (storage, purpose) { Some(carry) } else { None };
            let words = vector.cells::<Word>();
            let normal =
                |word| carry.map(|carry| carry.normalise(word)).and_then(|(m, d, u)| interval(m, d, u)).unwrap_or(word);
            return take(Cells::Any(&keys(&|row| normal(words[row]))));
        }
        storage => {
            widened = match storage {
                Storage::Signed(1) => widen(vector, &rows, |cell: i8| cell as u64),
                Storage::Signed(2) => widen(vector, &rows, |cell: i16| cell as u64),
                Storage::Signed(_) => widen(vector, &rows, |cell: i32| cell as u64),
                Storage::Unsigned(1) => widen::<u8>(vector, &rows, u64::from),
                Storage::Unsigned(2) => widen::<u16>(vector, &rows, u64::from),
                Storage::Float if purpose == Purpose::HandBack => {
                    widen(vector, &rows, |cell: f32| f64::from(cell).to_bits())
                }
                Storage::Double if purpose == Purpose::HandBack => widen(vector, &rows, f64::to_bits),
                Storage::Float => widen(vector, &rows, |cell: f32| canonical(cell.into())),
                Storage::Double => widen(vector, &rows, canonical),
                _ => widen::<u32>(vector, &rows, u64::from),
            };
            &widened
        }
    };
    if has_null {
        return take(Cells::Any(&keys(&|row| [narrow[row - rows.start], 0])));
    }
    take(Cells::Narrow(narrow))
}

pub fn constant(vector: &Vector, row: usize) -> Result<Constant> {
    let described = vector.logical_type.describe();
    if vector.is_null(row) {
        return Ok(Constant::Null);
    } else if let Type::Struct(fields) = described {
        let fields =
            fields.into_iter().zip(vector.parts()).map(|((name, _), field)| Ok((name, constant(&field, row)?)));
        return fields.collect::<Result<_>>().map(Constant::Struct);
    }
    if described == Type::List(Box::new(Type::Text)) {
        let (extents, items) = vector.items();
        let text = |key: &Key| String::from_utf8_lossy(key.text()).into_owned();
        return Ok(Constant::Texts(items.texts(extents.of(row)).iter().map(text).collect()));
    }
    let Some(storage) = vector.storage() else { return Ok(Constant::Other) };
    read(vector, row..row + 1, Purpose::Amount, |cells| {
        let key = match cells {
            Cells::Narrow(bits) => Key::Word([bits[0], 0]),
            Cells::Words(words) => Key::Word(words[0]),
            Cells::Any(keys) => keys[0],
        };
        let word = key.word();
        let digits = match storage {
            Storage::Unsigned(16) => wide(word).try_into().unwrap_or(i128::MAX),
            _ => encoding(storage, Carry::Floor).amount(word),
        };
        Ok(match described {
            Type::Boolean => Constant::Boolean(digits != 0),
            Type::Integer { .. } => Constant::Exact { digits, scale: 0 },
            Type::Decimal { scale, .. } => Constant::Exact { digits, scale },
            Type::Float | Type::Double => Constant::Float(word[0]),
            Type::Interval => {
                Constant::Interval { months: word[0] as i32, days: (word[0] >> 32) as i32, micros: word[1] as i64 }
            }
            Type::Date | Type::Timestamp { .. } => Constant::Moment(word[0] as i64),
            Type::Text => Constant::Text(String::from_utf8_lossy(key.text()).into_owned()),
            _ => Constant::Other,
        })
    })
}
