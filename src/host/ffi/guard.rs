//! Keeps panics from DuckDB, and owns the values that DuckDB holds for us between callbacks.

use std::ffi::{c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::text::c_text;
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
pub fn guarded<T>(report: impl FnOnce(*const c_char), body: impl FnOnce() -> Outcome<T>) -> Option<T> {
    let outcome = catching(body).unwrap_or_else(|bug| Err(format!("pathwise: {bug}")));
    outcome.map_err(|message| report(c_text(&message).as_ptr())).ok()
}

pub fn boxed<T>(value: T) -> *mut c_void {
    Box::into_raw(Box::new(value)).cast()
}

/// # Safety
/// `data` is null, or came from [`boxed`] for a `T` and is not used again.
pub unsafe extern "C" fn drop_boxed<T>(data: *mut c_void) {
    if !data.is_null() {
        // SAFETY: by the contract.
        let _ = catching(|| drop(unsafe { Box::from_raw(data.cast::<T>()) }));
    }
}
