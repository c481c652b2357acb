//! Carries values with parts through a search, each packed into one text that the graph never looks into.
//!
//! A text starts with the bytes that the value will take in a result, so that batches can be cut without unpacking.
//! The value follows, depth first. Each part is one byte that says whether it is present and then, if it is:
//!
//! | Shape | Bytes |
//! |---|---|
//! | text | its length, then itself |
//! | other scalar | its cell |
//! | list | its length, then each item |
//! | array, struct | each item or part |

use std::ops::Range;
use std::sync::Arc;

use arrow_array::builder::BinaryViewBuilder;
use arrow_array::{ArrayRef, FixedSizeBinaryArray, FixedSizeListArray, LargeListArray, StructArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::ArrowError;

use super::arrays::field_of;
use super::ffi::{Extents, Shape, Storage, Vector};
use super::sizes::fixed_bytes;
use crate::error::{Error, Result};
use crate::graph::{Budget, Cells, Key, SHORT_TEXT, Stack};

const HEADER_BYTES: usize = size_of::<usize>();
/// Packed values are passed on once they take this much, since a chunk of them can be of any size.
const BATCH_BYTES: usize = 256 << 10;

/// Passes some rows to `take`, in one stretch or several.
pub fn pack(
    vector: &Vector,
    shape: &Shape,
    rows: Range<usize>,
    budget: &Budget,
    mut take: impl FnMut(Cells) -> Result<()>,
) -> Result<()> {
    let (reader, mut bytes, mut extents) = (Reader::new(vector.clone(), shape), Stack::new(budget), Vec::new());
    for row in rows.clone() {
        let start = bytes.len();
        if !reader.vector.is_null(row) {
            bytes.extend([0; HEADER_BYTES])?;
            let size = reader.pack(row, &mut bytes)?;
            bytes[start..][..HEADER_BYTES].copy_from_slice(&size.to_le_bytes());
            // A shorter text could not be a `Key::Long`.
            bytes.resize(bytes.len().max(start + SHORT_TEXT + 1), 0)?;
        }
        extents.push(start..bytes.len());
        if bytes.len() >= BATCH_BYTES || row + 1 == rows.end {
            let key = |extent: Range<usize>| if extent.is_empty() { Key::Null } else { Key::Long(&bytes[extent]) };
            take(Cells::Any(&extents.drain(..).map(key).collect::<Vec<_>>()))?;
            bytes.clear();
        }
    }
    Ok(())
}

/// At least the bytes that a packed value takes in a result.
pub fn unpacked_bytes(shape: &Shape, key: Key) -> usize {
    let header = if let Key::Long(bytes) = key { bytes.first_chunk() } else { None };
    header.map_or_else(|| null_bytes(shape), |header| usize::from_le_bytes(*header))
}

/// A NULL array or struct still has a cell for each of its parts.
fn null_bytes(shape: &Shape) -> usize {
    fixed_bytes(1)
        + match shape {
            Shape::Scalar(_) | Shape::List(_) => 0,
            Shape::Array(item, length) => length * null_bytes(item),
            Shape::Struct(parts) => parts.iter().map(null_bytes).sum(),
        }
}

/// The values that [`pack`] made these keys from.
pub fn unpack<'a>(shape: &Shape, keys: impl Iterator<Item = Key<'a>>) -> Result<ArrayRef> {
    let mut builder = Builder::new(shape);
    for key in keys {
        match key {
            Key::Null => builder.add_null(),
            Key::Long(bytes) => builder.add(&mut &bytes[HEADER_BYTES..])?,
            Key::Word(_) => return Err(Error::bug("a nested value was not packed")),
        }
    }
    builder.finish().map_err(Error::bug)
}

/// A vector, with all those inside it.
struct Reader<'a> {
    vector: Vector<'a>,
    shape: &'a Shape,
    inside: Inside<'a>,
}

enum Inside<'a> {
    Nothing,
    Items(Extents<'a>, Box<Reader<'a>>),
    Parts(Vec<Reader<'a>>),
}

impl<'a> Reader<'a> {
    fn new(vector: Vector<'a>, shape: &'a Shape) -> Self {
        let inside = match shape {
            Shape::Scalar(_) => Inside::Nothing,
            Shape::List(item) | Shape::Array(item, _) => {
                let (extents, items) = vector.items();
                Inside::Items(extents, Box::new(Reader::new(items, item)))
            }
            Shape::Struct(shapes) => Inside::Parts(
                vector.parts().into_iter().zip(shapes).map(|(part, shape)| Reader::new(part, shape)).collect(),
            ),
        };
        Reader { vector, shape, inside }
    }

    /// Appends one row, and returns the bytes that it will take in a result.
    fn pack(&self, row: usize, packed: &mut Stack<u8>) -> Result<usize> {
        let is_present = !self.vector.is_null(row);
        packed.push(is_present.into())?;
        if !is_present {
            return Ok(null_bytes(self.shape));
        }
        let inner_bytes = match &self.inside {
            Inside::Nothing => {
                let (bytes, is_text) = (self.vector.value_bytes(row), *self.shape == Shape::Scalar(Storage::Text));
                if is_text {
                    put_length(bytes.len(), packed)?;
                }
                packed.extend(bytes.iter().copied())?;
                if is_text { bytes.len() } else { 0 }
            }
            Inside::Items(extents, items) => {
                let rows = extents.of(row);
                if let Shape::List(_) = self.shape {
                    put_length(rows.len(), packed)?;
                }
                rows.map(|row| items.pack(row, packed)).sum::<Result<_>>()?
            }
            Inside::Parts(parts) => parts.iter().map(|part| part.pack(row, packed)).sum::<Result<_>>()?,
        };
        Ok(fixed_bytes(1) + inner_bytes)
    }
}

/// Seven bits to a byte, low bits first. The eighth says that more follow.
fn put_length(mut length: usize, packed: &mut Stack<u8>) -> Result<()> {
    while length >= 0x80 {
        packed.push(length as u8 | 0x80)?;
        length >>= 7;
    }
    packed.push(length as u8)
}

fn take_length(packed: &mut &[u8]) -> Result<usize> {
    let (mut length, mut shift) = (0, 0);
    loop {
        let byte = take_bytes(packed, 1)?[0];
        length |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(length);
        }
        shift += 7;
    }
}

fn take_bytes<'a>(packed: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    packed.split_off(..count).ok_or_else(|| Error::bug("a packed value is cut short"))
}

/// An array in the making, with all those inside it.
struct Builder {
    validity: NullBufferBuilder,
    content: Content,
}

enum Content {
    Fixed { width: usize, cells: Vec<u8> },
    Texts(BinaryViewBuilder),
    Lists { lengths: Vec<usize>, items: Box<Builder> },
    Arrays { length: usize, items: Box<Builder> },
    Structs(Vec<Builder>),
}

impl Builder {
    fn new(shape: &Shape) -> Self {
        let content = match shape {
            Shape::Scalar(Storage::Text) => Content::Texts(BinaryViewBuilder::new()),
            Shape::Scalar(storage) => Content::Fixed { width: storage.width(), cells: Vec::new() },
            Shape::List(item) => Content::Lists { lengths: Vec::new(), items: Box::new(Builder::new(item)) },
            Shape::Array(item, length) => Content::Arrays { length: *length, items: Box::new(Builder::new(item)) },
            Shape::Struct(parts) => Content::Structs(parts.iter().map(Builder::new).collect()),
        };
        Builder { validity: NullBufferBuilder::new(0), content }
    }

    /// DuckDB expects the parts of a NULL struct or array to be NULL too.
    fn add_null(&mut self) {
        self.validity.append_null();
        match &mut self.content {
            Content::Fixed { width, cells } => cells.resize(cells.len() + *width, 0),
            Content::Texts(texts) => texts.append_null(),
            Content::Lists { lengths, .. } => lengths.push(0),
            Content::Arrays { length, items } => (0..*length).for_each(|_| items.add_null()),
            Content::Structs(parts) => parts.iter_mut().for_each(Builder::add_null),
        }
    }

    /// Moves one value here from the front of `packed`.
    fn add(&mut self, packed: &mut &[u8]) -> Result<()> {
        if take_bytes(packed, 1)? == [0] {
            self.add_null();
            return Ok(());
        }
        self.validity.append_non_null();
        match &mut self.content {
            Content::Fixed { width, cells } => cells.extend_from_slice(take_bytes(packed, *width)?),
            Content::Texts(texts) => {
                let length = take_length(packed)?;
                texts.append_value(take_bytes(packed, length)?);
            }
            Content::Lists { lengths, items } => {
                let length = take_length(packed)?;
                lengths.push(length);
                (0..length).try_for_each(|_| items.add(packed))?;
            }
            Content::Arrays { length, items } => (0..*length).try_for_each(|_| items.add(packed))?,
            Content::Structs(parts) => parts.iter_mut().try_for_each(|part| part.add(packed))?,
        }
        Ok(())
    }

    fn finish(mut self) -> Result<ArrayRef, ArrowError> {
        let (rows, nulls) = (self.validity.len(), self.validity.finish());
        Ok(match self.content {
            Content::Fixed { width, cells } => {
                Arc::new(FixedSizeBinaryArray::try_new(width as i32, cells.into(), nulls)?)
            }
            Content::Texts(mut texts) => Arc::new(texts.finish()),
            Content::Lists { lengths, items } => {
                let items = items.finish()?;
                Arc::new(LargeListArray::try_new(field_of(&items), OffsetBuffer::from_lengths(lengths), items, nulls)?)
            }
            Content::Arrays { length, items } => {
                let items = items.finish()?;
                Arc::new(FixedSizeListArray::try_new(field_of(&items), length as i32, items, nulls)?)
            }
            Content::Structs(parts) => {
                let parts: Vec<_> = parts.into_iter().map(Builder::finish).collect::<Result<_, _>>()?;
                Arc::new(StructArray::try_new_with_length(parts.iter().map(field_of).collect(), parts, nulls, rows)?)
            }
        })
    }
}
