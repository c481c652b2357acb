//! Strings on their way to and from the C API.

use std::ffi::{CStr, CString, c_char};

use libduckdb_sys as sys;

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// # Safety
/// `text` is null, or a string that DuckDB allocated for the caller.
pub unsafe fn take_text(text: *mut c_char) -> String {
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
pub unsafe fn take_value_text(mut value: sys::duckdb_value) -> String {
    // SAFETY: by the contract. A NULL is never converted, which would throw.
    unsafe {
        let is_null = value.is_null() || sys::duckdb_is_null_value(value);
        let text = if is_null { String::new() } else { take_text(sys::duckdb_get_varchar(value)) };
        sys::duckdb_destroy_value(&mut value);
        text
    }
}
