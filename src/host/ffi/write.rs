//! Copies Arrow arrays into DuckDB's vectors.
//!
//! The arrays have the layout of the cells, whatever the logical type, so a key
//! comes back in the type that it came in. DuckDB hands out flat vectors with no NULLs.
//!
//! It takes two steps, because of [`throwing`](super::throwing). Preparing makes every check, and may panic.
//! Writing allocates in DuckDB, and may throw.

use std::ops::Range;

use arrow::array::{Array, AsArray, BinaryViewArray, RecordBatch};
use arrow::buffer::{Buffer, NullBuffer};
use libduckdb_sys as sys;

use super::throwing::Throwing;
use super::{LogicalType, Storage};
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
}

impl Prepared {
    /// # Safety
    /// `vector` is live.
    pub unsafe fn new(array: &dyn Array, rows: Range<usize>, vector: sys::duckdb_vector) -> Self {
        let array = array.slice(rows.start, rows.len());
        // SAFETY: by the contract.
        let own_type = LogicalType(unsafe { sys::duckdb_vector_get_column_type(vector) });
        let cells = if array.data_type().is_null() {
            assert!(own_type.is_list() || own_type.storage().is_some());
            let width = own_type.storage().map_or(size_of::<sys::duckdb_list_entry>(), Storage::width);
            Cells::Zeros { bytes: rows.len() * width }
        } else if let Some(lists) = array.as_list_opt::<i64>() {
            assert!(own_type.is_list());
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
            assert_eq!(own_type.storage(), Some(Storage::Text));
            Cells::Texts(texts.clone())
        } else {
            let width = own_type.storage().filter(|&storage| storage != Storage::Text).map(Storage::width);
            assert!(width.is_some() && width == array.data_type().primitive_width());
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
            let data = sys::duckdb_vector_get_data(vector);
            match &self.cells {
                Cells::Zeros { bytes } => data.cast::<u8>().write_bytes(0, *bytes),
                Cells::Fixed(bytes) => data.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()),
                Cells::Texts(texts) => {
                    for (row, &view) in texts.views().iter().enumerate() {
                        if view as u32 as usize <= SHORT_TEXT {
                            // Arrow and DuckDB lay out a short string alike.
                            data.cast::<u128>().add(row).write_unaligned(view);
                        } else {
                            let text = texts.value_unchecked(row);
                            (self.duckdb.assign_text)(vector, row as u64, text.as_ptr().cast(), text.len() as u64);
                        }
                    }
                }
                Cells::Lists { entries, item_count, items } => {
                    data.cast::<sys::duckdb_list_entry>().copy_from_nonoverlapping(entries.as_ptr(), entries.len());
                    // These two report a failure only for a null vector.
                    (self.duckdb.reserve_list)(vector, *item_count);
                    (self.duckdb.set_list_size)(vector, *item_count);
                    items.write(sys::duckdb_list_vector_get_child(vector));
                }
            }
        }
    }
}
