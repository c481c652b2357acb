//! Reads the vectors that DuckDB passes to a callback. It flattens them first, children included.

use std::marker::PhantomData;
use std::ops::Range;
use std::slice;

use libduckdb_sys as sys;

use super::types::{LogicalType, Storage};
use crate::graph::{Key, SHORT_TEXT, Word};

// A string's cell is read as two little-endian words, of which the second may be a pointer.
const _: () = assert!(cfg!(all(target_endian = "little", target_pointer_width = "64")));

/// The arguments of a call, for as long as the callback runs.
pub struct Chunk<'a> {
    raw: sys::duckdb_data_chunk,
    rows: usize,
    life: PhantomData<&'a ()>,
}

impl<'a> Chunk<'a> {
    /// # Safety
    /// `raw` is a flat chunk that lives for `'a`.
    pub(super) unsafe fn new(raw: sys::duckdb_data_chunk) -> Self {
        // SAFETY: by the contract.
        Chunk { raw, rows: unsafe { sys::duckdb_data_chunk_get_size(raw) } as usize, life: PhantomData }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn column(&self, index: usize) -> Vector<'a> {
        // SAFETY: the chunk is live, and the column is in range.
        unsafe {
            assert!(index < sys::duckdb_data_chunk_get_column_count(self.raw) as usize);
            Vector::new(sys::duckdb_data_chunk_get_vector(self.raw, index as u64), self.rows)
        }
    }
}

#[derive(Clone)]
pub struct Vector<'a> {
    raw: sys::duckdb_vector,
    rows: usize,
    pub logical_type: LogicalType,
    storage: Option<Storage>,
    /// Empty unless there is a `storage`.
    bytes: &'a [u8],
    /// A copy of `bytes` if they are not aligned. DuckDB scans Arrow and NumPy buffers in place, wherever they start.
    aligned: Vec<u64>,
    /// A bit for each row; empty if none is NULL.
    validity: &'a [u64],
}

impl<'a> Vector<'a> {
    /// # Safety
    /// `raw` is a flat vector of `rows` rows that lives for `'a`.
    unsafe fn new(raw: sys::duckdb_vector, rows: usize) -> Self {
        // SAFETY: by the contract the data has a cell, and a mask that exists a bit, for each row.
        unsafe {
            let logical_type = LogicalType(sys::duckdb_vector_get_column_type(raw));
            let (storage, mask) = (logical_type.storage(), sys::duckdb_vector_get_validity(raw));
            let bytes: &[u8] = match storage.filter(|_| rows > 0) {
                Some(storage) => slice::from_raw_parts(sys::duckdb_vector_get_data(raw).cast(), rows * storage.width()),
                None => &[],
            };
            let validity = if mask.is_null() { &[] } else { slice::from_raw_parts(mask, rows.div_ceil(64)) };
            let is_aligned = storage.is_none_or(|cell| bytes.as_ptr().addr().is_multiple_of(cell.width().min(8)));
            let aligned = if is_aligned { Vec::new() } else { bytemuck::pod_collect_to_vec::<u8, _>(bytes) };
            Vector { raw, rows, logical_type, storage, bytes, aligned, validity }
        }
    }

    /// The fields of a STRUCT, or the parts of a type that lies in a vector as one does.
    pub fn parts(&self) -> Vec<Vector<'a>> {
        // SAFETY: such a vector has a child of as many rows for each part of its type.
        let child = |index| unsafe { Vector::new(sys::duckdb_struct_vector_get_child(self.raw, index), self.rows) };
        (0..self.logical_type.part_count()).map(child).collect()
    }

    /// The items of all rows of a LIST, a MAP or an ARRAY, and which are whose. Panics for any other type.
    pub fn items(&self) -> (Extents<'a>, Vector<'a>) {
        // SAFETY: a list's vector has an entry for each row, perhaps unaligned, and a child of the size that it tells.
        // An array's child has that array's length of rows for each of its own.
        unsafe {
            if self.logical_type.is_list() {
                let count = sys::duckdb_list_vector_get_size(self.raw) as usize;
                let entries = match self.rows {
                    0 => &[],
                    rows => slice::from_raw_parts(sys::duckdb_vector_get_data(self.raw).cast(), rows),
                };
                let vector = Vector::new(sys::duckdb_list_vector_get_child(self.raw), count);
                return (Extents { bounds: Bounds::Entries(entries), item_count: count }, vector);
            }
            let length = self.logical_type.array_length();
            assert!(length > 0);
            let vector = Vector::new(sys::duckdb_array_vector_get_child(self.raw), self.rows * length);
            (Extents { bounds: Bounds::Fixed(length), item_count: vector.rows }, vector)
        }
    }

    /// The bytes of a value that is not NULL: its text, or else its cell.
    pub fn value_bytes(&self, row: usize) -> &[u8] {
        let width = self.storage.map_or(0, Storage::width);
        let cell = &self.bytes[row * width..][..width];
        if self.storage != Some(Storage::Text) {
            return cell;
        }
        assert!(!self.is_null(row));
        let [head, start] = self.cells::<Word>()[row];
        match head as u32 as usize {
            len @ ..=SHORT_TEXT => &cell[4..][..len],
            // SAFETY: as in `texts`.
            len => unsafe { slice::from_raw_parts(start as *const u8, len) },
        }
    }

    pub fn storage(&self) -> Option<Storage> {
        self.storage
    }

    /// The cells, which must be as wide as `T`. Those of NULL rows hold anything.
    pub fn cells<T: bytemuck::Pod>(&self) -> &[T] {
        assert_eq!(self.storage.map(Storage::width), Some(size_of::<T>()));
        match (self.bytes, &self.aligned[..]) {
            ([], _) => &[],
            (bytes, []) => bytemuck::cast_slice(bytes),
            (_, copy) => &bytemuck::cast_slice(copy)[..self.rows],
        }
    }

    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.validity.get(row / 64).is_some_and(|word| word >> (row % 64) & 1 == 0)
    }

    pub fn has_null(&self, mut rows: Range<usize>) -> bool {
        self.validity.iter().any(|&word| word != !0) && rows.any(|row| self.is_null(row))
    }

    /// Some rows of a vector of [`Storage::Text`].
    pub fn texts(&self, rows: Range<usize>) -> Vec<Key<'a>> {
        assert_eq!(self.storage, Some(Storage::Text));
        let cells = self.cells::<Word>();
        rows.map(|row| match (cells[row], cells[row][0] as u32 as usize) {
            _ if self.is_null(row) => Key::Null,
            // DuckDB pads a short string with zeros, and itself compares the whole cell.
            (word, ..=SHORT_TEXT) => Key::Word(word),
            // SAFETY: a longer string's cell ends in a pointer to its bytes, which the vector keeps alive.
            ([_, start], len) => Key::Long(unsafe { slice::from_raw_parts(start as *const u8, len) }),
        })
        .collect()
    }
}

/// Where the items of each list or array lie in the vector of all items.
pub struct Extents<'a> {
    bounds: Bounds<'a>,
    item_count: usize,
}

enum Bounds<'a> {
    /// The bytes of each row's offset and length.
    Entries(&'a [[u8; 16]]),
    Fixed(usize),
}

impl Extents<'_> {
    /// The row must not be NULL.
    pub fn of(&self, row: usize) -> Range<usize> {
        let [start, length] = match self.bounds {
            Bounds::Entries(entries) => bytemuck::cast(entries[row]),
            Bounds::Fixed(length) => [row * length, length],
        };
        assert!(length == 0 || start + length <= self.item_count);
        start..start + length
    }
}
