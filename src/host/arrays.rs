//! Builds Arrow arrays in the layout of DuckDB's cells.

use std::sync::Arc;

use arrow_array::builder::make_view;
use arrow_array::types::{ArrowPrimitiveType, Decimal128Type, UInt8Type, UInt16Type, UInt32Type, UInt64Type};
use arrow_array::{ArrayRef, BinaryViewArray, LargeListArray, NullArray, PrimitiveArray, StructArray};
use arrow_buffer::{Buffer, NullBuffer, NullBufferBuilder, OffsetBuffer};
use arrow_schema::Field;

use super::ffi::Storage;
use crate::graph::{Key, Word, wide};

/// No text starts further into a block, since a view has 32 bits for that.
const TEXT_BLOCK_BYTES: usize = 1 << 20;

pub fn keys<'a>(storage: Storage, keys: impl ExactSizeIterator<Item = Key<'a>>) -> ArrayRef {
    match (storage, storage.width()) {
        (Storage::Text, _) => texts(keys),
        (Storage::Float, _) => fixed::<UInt32Type>(keys, |word| (f64::from_bits(word[0]) as f32).to_bits()),
        (_, 1) => fixed::<UInt8Type>(keys, |word| word[0] as u8),
        (_, 2) => fixed::<UInt16Type>(keys, |word| word[0] as u16),
        (_, 4) => fixed::<UInt32Type>(keys, |word| word[0] as u32),
        (_, 8) => fixed::<UInt64Type>(keys, |word| word[0]),
        _ => fixed::<Decimal128Type>(keys, |word| wide(word) as i128),
    }
}

/// A short text's word is its view already, and Arrow's builder would take it apart and make it again.
fn texts<'a>(keys: impl ExactSizeIterator<Item = Key<'a>>) -> ArrayRef {
    let (mut null_rows, mut blocks) = (Vec::new(), vec![Vec::new()]);
    let view = |(row, key)| match key {
        Key::Word(word) => wide(word),
        Key::Long(text) => {
            if blocks[blocks.len() - 1].len() >= TEXT_BLOCK_BYTES {
                blocks.push(Vec::new());
            }
            let block = blocks.len() - 1;
            let view = make_view(text, block as u32, blocks[block].len() as u32);
            blocks[block].extend_from_slice(text);
            view
        }
        Key::Null => {
            null_rows.push(row);
            0
        }
    };
    let views: Vec<_> = keys.enumerate().map(view).collect();
    let (nulls, blocks) = (nulls_at(null_rows, views.len()), blocks.into_iter().map(Buffer::from_vec));
    Arc::new(BinaryViewArray::new(views.into(), blocks.collect::<Vec<_>>(), nulls))
}

fn nulls_at(rows: Vec<usize>, len: usize) -> Option<NullBuffer> {
    let mut nulls = NullBufferBuilder::new_with_len(len);
    rows.into_iter().for_each(|row| nulls.set_bit(row, false));
    nulls.finish()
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
    let nulls = nulls_at(null_rows, cells.len());
    Arc::new(PrimitiveArray::<T>::new(cells.into(), nulls))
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
