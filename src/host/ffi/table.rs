//! Table functions that hear which columns are wanted.

use std::mem::transmute;
use std::sync::{Mutex, PoisonError};

use libduckdb_sys as sys;

use super::context::Context;
use super::database::{Database, registered};
use super::guard::{Outcome, boxed, drop_boxed, guarded};
use super::text::{c_text, take_value_text};
use super::types::{Basic, LogicalType};
use super::write::ChunkWriter;

pub trait Table: Send + Sync + 'static {
    const NAME: &str;
    const PARAMETERS: &[Basic];
    type Bound: Send + Sync;
    type Cursor: Send;

    fn bind(&self, call: &TableBind) -> Outcome<Self::Bound>;
    /// DuckDB may call this long before it wants a row. `columns` may name one that does not exist.
    fn open(bound: &Self::Bound, columns: Vec<usize>) -> Outcome<Self::Cursor>;
    /// How many threads may call [`next`](Self::next), one at a time, and go on with its rows side by side.
    fn threads(_: &Self::Bound) -> usize {
        1
    }

    /// Writing nothing ends the scan.
    fn next(cursor: &mut Self::Cursor, chunk: &mut ChunkWriter) -> Outcome<()>;
}

pub struct TableBind(sys::duckdb_bind_info);

// SAFETY of each call: the bind is in progress, and DuckDB copies what it is given.
impl TableBind {
    /// Empty for NULL.
    pub fn text(&self, index: usize) -> String {
        unsafe { take_value_text(sys::duckdb_bind_get_parameter(self.0, index as u64)) }
    }

    pub fn context(&self) -> Context {
        let mut context = std::ptr::null_mut();
        unsafe { sys::duckdb_table_function_get_client_context(self.0, &mut context) };
        Context(context)
    }

    pub fn add_column(&self, name: &str, logical_type: &LogicalType) {
        unsafe { sys::duckdb_bind_add_result_column(self.0, c_text(name).as_ptr(), logical_type.0) }
    }

    pub fn estimate_rows(&self, rows: u64) {
        let is_exact = false;
        unsafe { sys::duckdb_bind_set_cardinality(self.0, rows, is_exact) }
    }
}

// SAFETY of the callbacks: DuckDB passes handles that are live for the call, calls each only
// after the one before it succeeded, and hands back the boxes that it was given.

unsafe extern "C" fn bind<T: Table>(info: sys::duckdb_bind_info) {
    let report = |message| unsafe { sys::duckdb_bind_set_error(info, message) };
    guarded(report, || unsafe {
        let bound = (*sys::duckdb_bind_get_extra_info(info).cast::<T>()).bind(&TableBind(info))?;
        sys::duckdb_bind_set_bind_data(info, boxed(bound), Some(drop_boxed::<T::Bound>));
        Ok(())
    });
}

unsafe extern "C" fn open<T: Table>(info: sys::duckdb_init_info) {
    let report = |message| unsafe { sys::duckdb_init_set_error(info, message) };
    guarded(report, || unsafe {
        let columns = (0..sys::duckdb_init_get_column_count(info))
            .map(|index| sys::duckdb_init_get_column_index(info, index) as usize);
        let bound = &*sys::duckdb_init_get_bind_data(info).cast();
        let cursor = T::open(bound, columns.collect())?;
        sys::duckdb_init_set_max_threads(info, T::threads(bound) as u64);
        sys::duckdb_init_set_init_data(info, boxed(Mutex::new(cursor)), Some(drop_boxed::<Mutex<T::Cursor>>));
        Ok(())
    });
}

unsafe extern "C-unwind" fn next<T: Table>(info: sys::duckdb_function_info, chunk: sys::duckdb_data_chunk) {
    let report = |message| unsafe { sys::duckdb_function_set_error(info, message) };
    let writer = guarded(report, || unsafe {
        let cursor = &*sys::duckdb_function_get_init_data(info).cast::<Mutex<T::Cursor>>();
        let mut writer = ChunkWriter::new(chunk);
        T::next(&mut cursor.lock().unwrap_or_else(PoisonError::into_inner), &mut writer).map(|()| writer)
    });
    if let Some(writer) = writer {
        unsafe { writer.write() }
    }
}

impl Database {
    pub fn register_table<T: Table>(&self, table: T) -> Outcome<()> {
        // SAFETY: the function is ours until it is destroyed. DuckDB takes over the box and copies the rest.
        unsafe {
            let mut function = sys::duckdb_create_table_function();
            sys::duckdb_table_function_set_name(function, c_text(T::NAME).as_ptr());
            T::PARAMETERS
                .iter()
                .for_each(|&basic| sys::duckdb_table_function_add_parameter(function, LogicalType::new(basic).0));
            sys::duckdb_table_function_set_extra_info(function, boxed(table), Some(drop_boxed::<T>));
            sys::duckdb_table_function_set_bind(function, Some(bind::<T>));
            sys::duckdb_table_function_set_init(function, Some(open::<T>));
            let next = transmute::<*const (), unsafe extern "C" fn(_, _)>(next::<T> as _);
            sys::duckdb_table_function_set_function(function, Some(next));
            sys::duckdb_table_function_supports_projection_pushdown(function, true);
            let state = sys::duckdb_register_table_function(self.raw, function);
            sys::duckdb_destroy_table_function(&mut function);
            registered(state, T::NAME)
        }
    }
}
