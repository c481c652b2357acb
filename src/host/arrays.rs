//! Builds Arrow arrays in the layout of DuckDB's cells.

use std::sync::Arc;

use arrow_array::builder::BinaryViewBuilder;
use arrow_array::types::{ArrowPrimitiveType, Decimal128Type, UInt8Type, UInt16Type, UInt32Type, UInt64Type};
use arrow_array::{ArrayRef, LargeListArray, NullArray, PrimitiveArray, StructArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::Field;

use super::ffi::Storage;
use crate::graph::{Key, Word, wide};

pub fn keys<'a>(storage: Storage, keys: impl ExactSizeIterator<Item = Key<'a>>) -> ArrayRef {
    match (storage, storage.width()) {
        (Storage::Text, _) => {
            let mut texts = BinaryViewBuilder::with_capacity(keys.len());
            keys.for_each(|key| texts.append_option((key != Key::Null).then(|| key.text())));
            Arc::new(texts.finish())
        }
        (Storage::Float, _) => fixed::<UInt32Type>(keys, |word| (f64::from_bits(word[0]) as f32).to_bits()),
        (_, 1) => fixed::<UInt8Type>(keys, |word| word[0] as u8),
        (_, 2) => fixed::<UInt16Type>(keys, |word| word[0] as u16),
        (_, 4) => fixed::<UInt32Type>(keys, |word| word[0] as u32),
        (_, 8) => fixed::<UInt64Type>(keys, |word| word[0]),
        _ => fixed::<Decimal128Type>(keys, |word| wide(word) as i128),
    }
}

fn fixed<'a, T: ArrowPrimitiveType>(
    keys: impl ExactSizeIterator<Item = Key<'a>>,
    cell: impl Fn(Word) -> T::Native,
) -> ArrayRef {
    let mut null_rows = Vec::new();
    let cell = |(row, key)| match key {
        Key::Word(word) => cell(word),
        _ => {
            null_rows.push(row);
            T::Native::default()
        }
    };
    let cells: Vec<_> = keys.enumerate().map(cell).collect();
    let mut nulls = NullBufferBuilder::new_with_len(cells.len());
    null_rows.into_iter().for_each(|row| nulls.set_bit(row, false));
    Arc::new(PrimitiveArray::<T>::new(cells.into(), nulls.finish()))
}

pub fn integers(storage: Storage, values: impl ExactSizeIterator<Item = u64>) -> ArrayRef {
    keys(storage, values.map(|value| Key::Word([value, 0])))
}

pub fn doubles(values: &[f64]) -> ArrayRef {
    Arc::new(PrimitiveArray::<UInt64Type>::new(bytemuck::cast_slice(values).to_vec().into(), None))
}

pub fn flags(values: impl ExactSizeIterator<Item = bool>) -> ArrayRef {
    integers(Storage::Unsigned(1), values.map(u64::from))
}

/// Describes an array as a part of another. The names are in DuckDB's type, so it needs none.
pub fn field_of(part: &ArrayRef) -> Arc<Field> {
    let is_nullable = true;
    Arc::new(Field::new("", part.data_type().clone(), is_nullable))
}

pub fn lists(lengths: impl Iterator<Item = usize>, items: ArrayRef) -> ArrayRef {
    Arc::new(LargeListArray::new(field_of(&items), OffsetBuffer::from_lengths(lengths), items, None))
}

pub fn structs(parts: Vec<ArrayRef>) -> ArrayRef {
    Arc::new(StructArray::new(parts.iter().map(field_of).collect(), parts, None))
}

pub fn nulls(rows: usize) -> ArrayRef {
    Arc::new(NullArray::new(rows))
}
