//! Copies Arrow arrays into DuckDB's vectors.
//!
//! The arrays have the layout of the cells, whatever the logical type, so a key
//! comes back in the type that it came in. DuckDB hands out flat vectors with no NULLs.

use std::ops::Range;

use arrow::array::{Array, AsArray, RecordBatch};
use libduckdb_sys as sys;

use super::{LogicalType, Storage};
use crate::graph::SHORT_TEXT;

/// The chunk that a table function fills.
pub struct ChunkWriter(pub(super) sys::duckdb_data_chunk);

impl ChunkWriter {
    /// Writes as many of the batch's rows from `start` on as fit, and returns how many.
    pub fn write(self, batch: &RecordBatch, start: usize) -> usize {
        // SAFETY: the chunk is live, and each of its vectors has room for `duckdb_vector_size` rows.
        unsafe {
            assert_eq!(batch.num_columns() as u64, sys::duckdb_data_chunk_get_column_count(self.0));
            let rows = start..batch.num_rows().min(start + sys::duckdb_vector_size() as usize);
            for (array, index) in batch.columns().iter().zip(0..) {
                write(array, rows.clone(), sys::duckdb_data_chunk_get_vector(self.0, index));
            }
            sys::duckdb_data_chunk_set_size(self.0, rows.len() as u64);
            rows.len()
        }
    }
}

/// # Safety
/// `vector` is flat, writable, and has room for as many rows.
pub(super) unsafe fn write(array: &dyn Array, rows: Range<usize>, vector: sys::duckdb_vector) {
    if rows.is_empty() {
        return;
    }
    // SAFETY: by the contract, and since the assertions hold the array to the vector's layout.
    unsafe {
        if let Some(nulls) = array.logical_nulls().filter(|nulls| nulls.null_count() > 0) {
            sys::duckdb_vector_ensure_validity_writable(vector);
            let mask = sys::duckdb_vector_get_validity(vector);
            let null_rows = (0..rows.len()).filter(|row| nulls.is_null(rows.start + row));
            null_rows.for_each(|row| *mask.add(row / 64) &= !(1 << (row % 64)));
        }
        let (own_type, data) =
            (LogicalType(sys::duckdb_vector_get_column_type(vector)), sys::duckdb_vector_get_data(vector));
        if array.data_type().is_null() {
            let width = own_type.storage().map_or(size_of::<sys::duckdb_list_entry>(), Storage::width);
            assert!(own_type.is_list() || own_type.storage().is_some());
            data.cast::<u8>().write_bytes(0, rows.len() * width);
        } else if let Some(lists) = array.as_list_opt::<i64>() {
            assert!(own_type.is_list());
            let offsets = &lists.value_offsets()[rows.start..=rows.end];
            let items = offsets[0] as usize..offsets[rows.len()] as usize;
            for (row, ends) in offsets.windows(2).enumerate() {
                let entry = sys::duckdb_list_entry {
                    offset: (ends[0] - offsets[0]) as u64,
                    length: (ends[1] - ends[0]) as u64,
                };
                data.cast::<sys::duckdb_list_entry>().add(row).write(entry);
            }
            assert_eq!(sys::duckdb_list_vector_reserve(vector, items.len() as u64), sys::DuckDBSuccess);
            sys::duckdb_list_vector_set_size(vector, items.len() as u64);
            write(lists.values(), items, sys::duckdb_list_vector_get_child(vector));
        } else if let Some(texts) = array.as_binary_view_opt() {
            assert_eq!(own_type.storage(), Some(Storage::Text));
            for (row, &view) in texts.views()[rows.clone()].iter().enumerate() {
                if view as u32 as usize <= SHORT_TEXT {
                    // Arrow and DuckDB lay out a short string alike.
                    data.cast::<u128>().add(row).write_unaligned(view);
                } else {
                    let text = texts.value(rows.start + row);
                    sys::duckdb_vector_assign_string_element_len(
                        vector,
                        row as u64,
                        text.as_ptr().cast(),
                        text.len() as u64,
                    );
                }
            }
        } else {
            let width = own_type.storage().filter(|&storage| storage != Storage::Text).map(Storage::width);
            assert!(width.is_some() && width == array.data_type().primitive_width());
            let (cells, width) = (array.to_data(), width.unwrap_or(0));
            let bytes = &cells.buffers()[0][(cells.offset() + rows.start) * width..][..rows.len() * width];
            data.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
    }
}
