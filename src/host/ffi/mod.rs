//! DuckDB's C API behind safe types. All of the host's `unsafe` is in this module.
//!
//! Every callback runs inside [`guarded`], so no panic reaches DuckDB. Only the calls in [`throwing`] are outside it.

mod aggregate;
mod context;
mod entry;
mod scalar;
mod table;
mod throwing;
mod types;
mod vector;
mod write;

use std::ffi::{CStr, CString, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use libduckdb_sys as sys;

pub use aggregate::Aggregate;
pub use context::{Context, File, TableAddress};
pub use entry::Database;
pub use scalar::{Answer, Scalar, ScalarBind};
pub use table::{Table, TableBind};
pub use types::{Basic, LogicalType, Storage};
pub use vector::{Chunk, Vector};
pub use write::ChunkWriter;

use crate::error::Error;

/// A message for the user, complete with the function's name.
pub type Outcome<T> = Result<T, String>;

/// Turns a panic into an error.
pub fn catching<T>(body: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Error::bug(text.unwrap_or("a panic"))
    })
}

/// Runs a callback's body, and hands any failure to `report`.
fn guarded<T>(report: impl FnOnce(*const c_char), body: impl FnOnce() -> Outcome<T>) -> Option<T> {
    let outcome = catching(body).unwrap_or_else(|bug| Err(format!("pathwise: {bug}")));
    outcome.map_err(|message| report(c_text(&message).as_ptr())).ok()
}

fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// # Safety
/// `text` is null, or a string that DuckDB allocated for the caller.
unsafe fn take_text(text: *mut c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: by the contract the string is ours to read and free.
    unsafe {
        let owned = CStr::from_ptr(text).to_string_lossy().into_owned();
        sys::duckdb_free(text.cast());
        owned
    }
}

/// # Safety
/// `value` is the caller's to destroy.
unsafe fn take_value_text(mut value: sys::duckdb_value) -> String {
    // SAFETY: by the contract. A NULL is never converted, which would throw.
    unsafe {
        let is_null = value.is_null() || sys::duckdb_is_null_value(value);
        let text = if is_null { String::new() } else { take_text(sys::duckdb_get_varchar(value)) };
        sys::duckdb_destroy_value(&mut value);
        text
    }
}

fn boxed<T>(value: T) -> *mut c_void {
    Box::into_raw(Box::new(value)).cast()
}

/// # Safety
/// `data` is null, or came from [`boxed`] for a `T` and is not used again.
unsafe extern "C" fn drop_boxed<T>(data: *mut c_void) {
    if !data.is_null() {
        // SAFETY: by the contract.
        let _ = catching(|| drop(unsafe { Box::from_raw(data.cast::<T>()) }));
    }
}

fn registered(state: sys::duckdb_state, name: &str) -> Outcome<()> {
    (state == sys::DuckDBSuccess).then_some(()).ok_or_else(|| format!("pathwise: DuckDB refused the function {name}"))
}
