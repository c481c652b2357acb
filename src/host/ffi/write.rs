//! Copies Arrow arrays into DuckDB's vectors.
//!
//! The arrays have the layout of the cells, whatever the logical type, so a key
//! comes back in the type that it came in. DuckDB hands out flat vectors with no NULLs.
//!
//! It takes two steps, because of [`throwing`](super::throwing). Preparing makes every check, and may panic.
//! Writing allocates in DuckDB, and may throw.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryViewArray, NullArray, RecordBatch};
use arrow_buffer::{Buffer, NullBuffer};
use libduckdb_sys as sys;

use super::throwing::Throwing;
use super::types::{LogicalType, Shape, Storage};
use crate::graph::SHORT_TEXT;

/// The chunk that a table function fills.
pub struct ChunkWriter {
    chunk: sys::duckdb_data_chunk,
    rows: usize,
    columns: Vec<Prepared>,
}

impl ChunkWriter {
    /// # Safety
    /// `chunk` is empty, and lives as long as the writer.
    pub(super) unsafe fn new(chunk: sys::duckdb_data_chunk) -> Self {
        ChunkWriter { chunk, rows: 0, columns: Vec::new() }
    }

    /// Takes as many of the batch's rows from `start` on as fit, and returns how many.
    pub fn take(&mut self, batch: &RecordBatch, start: usize) -> usize {
        // SAFETY: the chunk is live, and has a vector for each column.
        unsafe {
            assert_eq!(batch.num_columns() as u64, sys::duckdb_data_chunk_get_column_count(self.chunk));
            let rows = start..batch.num_rows().min(start + sys::duckdb_vector_size() as usize);
            let vectors = (0..).map(|index| sys::duckdb_data_chunk_get_vector(self.chunk, index));
            let prepare = |(array, vector)| Prepared::new(array as &dyn Array, rows.clone(), vector);
            self.columns = batch.columns().iter().map(AsRef::as_ref).zip(vectors).map(prepare).collect();
            self.rows = rows.len();
        }
        self.rows
    }

    /// # Safety
    /// An exception can reach DuckDB from here.
    pub(super) unsafe fn write(&self) {
        // SAFETY: each column was prepared for its vector, which has room for `duckdb_vector_size` rows.
        unsafe {
            for (column, index) in self.columns.iter().zip(0..) {
                column.write(sys::duckdb_data_chunk_get_vector(self.chunk, index));
            }
            sys::duckdb_data_chunk_set_size(self.chunk, self.rows as u64);
        }
    }
}

/// Some rows of an array that are known to suit a vector.
pub(super) struct Prepared {
    null_rows: Vec<usize>,
    cells: Cells,
    duckdb: &'static Throwing,
}

enum Cells {
    Zeros { bytes: usize },
    Fixed(Buffer),
    Texts(BinaryViewArray),
    Lists { entries: Vec<sys::duckdb_list_entry>, item_count: u64, items: Box<Prepared> },
    Arrays(Box<Prepared>),
    Structs(Vec<Prepared>),
}

impl Cells {
    /// DuckDB expects the parts of a NULL struct or array to be NULL too.
    ///
    /// # Safety
    /// `vector` is live, and of that type.
    unsafe fn of_nulls(logical_type: &LogicalType, rows: usize, vector: sys::duckdb_vector) -> Self {
        // SAFETY: by the contract the vector has the children that its shape tells.
        unsafe {
            let nulls = |rows, child| Prepared::new(&NullArray::new(rows), 0..rows, child);
            match logical_type.shape().expect("a result's type has a layout") {
                Shape::Scalar(storage) => Cells::Zeros { bytes: rows * storage.width() },
                Shape::List(_) => Cells::Zeros { bytes: rows * size_of::<sys::duckdb_list_entry>() },
                Shape::Array(_, length) => {
                    Cells::Arrays(Box::new(nulls(rows * length, sys::duckdb_array_vector_get_child(vector))))
                }
                Shape::Struct(parts) => {
                    let part = |index| nulls(rows, sys::duckdb_struct_vector_get_child(vector, index));
                    Cells::Structs((0..parts.len() as u64).map(part).collect())
                }
            }
        }
    }
}

impl Prepared {
    /// # Safety
    /// `vector` is live.
    pub unsafe fn new(array: &dyn Array, rows: Range<usize>, vector: sys::duckdb_vector) -> Self {
        let array = array.slice(rows.start, rows.len());
        // SAFETY: by the contract.
        let logical_type = LogicalType(unsafe { sys::duckdb_vector_get_column_type(vector) });
        let cells = if array.data_type().is_null() {
            // SAFETY: by the contract.
            unsafe { Cells::of_nulls(&logical_type, rows.len(), vector) }
        } else if let Some(structs) = array.as_struct_opt() {
            assert!(structs.num_columns() as u64 == logical_type.part_count() && logical_type.storage().is_none());
            // SAFETY: the vector has a child for each part.
            let part = |(part, index): (&ArrayRef, _)| unsafe {
                Prepared::new(part, 0..rows.len(), sys::duckdb_struct_vector_get_child(vector, index))
            };
            Cells::Structs(structs.columns().iter().zip(0..).map(part).collect())
        } else if let Some(arrays) = array.as_fixed_size_list_opt() {
            let length = logical_type.array_length();
            assert!(length > 0 && length == arrays.value_length() as usize);
            // SAFETY: an array's vector has a child.
            let items = unsafe { sys::duckdb_array_vector_get_child(vector) };
            Cells::Arrays(Box::new(unsafe { Prepared::new(arrays.values(), 0..rows.len() * length, items) }))
        } else if let Some(lists) = array.as_list_opt::<i64>() {
            assert!(logical_type.is_list());
            let offsets = lists.value_offsets();
            let items = offsets[0] as usize..offsets[rows.len()] as usize;
            let entry = |ends: &[i64]| sys::duckdb_list_entry {
                offset: (ends[0] - offsets[0]) as u64,
                length: (ends[1] - ends[0]) as u64,
            };
            let (entries, item_count) = (offsets.windows(2).map(entry).collect(), items.len() as u64);
            // SAFETY: a list's vector has a child.
            let items = unsafe { Prepared::new(lists.values(), items, sys::duckdb_list_vector_get_child(vector)) };
            Cells::Lists { entries, item_count, items: Box::new(items) }
        } else if let Some(texts) = array.as_binary_view_opt() {
            assert_eq!(logical_type.storage(), Some(Storage::Text));
            Cells::Texts(texts.clone())
        } else {
            let width = logical_type.storage().filter(|&storage| storage != Storage::Text).map(Storage::width);
            let given = array.as_fixed_size_binary_opt().map(|cells| cells.value_length() as usize);
            assert!(width.is_some() && width == given.or(array.data_type().primitive_width()));
            let (cells, width) = (array.to_data(), width.unwrap_or(0));
            Cells::Fixed(cells.buffers()[0].slice_with_length(cells.offset() * width, rows.len() * width))
        };
        let null_rows = |nulls: NullBuffer| (!nulls.inner()).set_indices().collect();
        let null_rows = array.logical_nulls().filter(|nulls| nulls.null_count() > 0).map(null_rows);
        Prepared { null_rows: null_rows.unwrap_or_default(), cells, duckdb: Throwing::functions() }
    }

    /// # Safety
    /// `vector` is the one that this was prepared for, and has room for the rows. An exception can reach DuckDB from here.
    pub unsafe fn write(&self, vector: sys::duckdb_vector) {
        // SAFETY: by the contract, and since preparing held the array to the vector's layout.
        unsafe {
            if !self.null_rows.is_empty() {
                (self.duckdb.allow_nulls)(vector);
                let mask = sys::duckdb_vector_get_validity(vector);
                self.null_rows.iter().for_each(|row| *mask.add(row / 64) &= !(1 << (row % 64)));
            }
            // Arrays and structs have no cells of their own to ask for.
            let data = || sys::duckdb_vector_get_data(vector);
            match &self.cells {
                Cells::Zeros { bytes } => data().cast::<u8>().write_bytes(0, *bytes),
                Cells::Fixed(bytes) => data().cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()),
                Cells::Texts(texts) => {
                    let views = data().cast::<u128>();
                    for (row, &view) in texts.views().iter().enumerate() {
                        if view as u32 as usize <= SHORT_TEXT {
                            // Arrow and DuckDB lay out a short string alike.
                            views.add(row).write_unaligned(view);
                        } else {
                            let text = texts.value_unchecked(row);
                            (self.duckdb.assign_text)(vector, row as u64, text.as_ptr().cast(), text.len() as u64);
                        }
                    }
                }
                Cells::Lists { entries, item_count, items } => {
                    data().cast::<sys::duckdb_list_entry>().copy_from_nonoverlapping(entries.as_ptr(), entries.len());
                    // These two report a failure only for a null vector.
                    (self.duckdb.reserve_list)(vector, *item_count);
                    (self.duckdb.set_list_size)(vector, *item_count);
                    items.write(sys::duckdb_list_vector_get_child(vector));
                }
                Cells::Arrays(items) => items.write(sys::duckdb_array_vector_get_child(vector)),
                Cells::Structs(parts) => {
                    for (part, index) in parts.iter().zip(0..) {
                        part.write(sys::duckdb_struct_vector_get_child(vector, index));
                    }
                }
            }
        }
    }
}
