//! The function that `LOAD` calls.

use std::ffi::{c_char, c_void};
use std::mem::{offset_of, zeroed};

use libduckdb_sys as sys;

use super::database::Database;
use super::guard::{Outcome, guarded};
use super::text::c_text;
use super::throwing::Throwing;
use crate::host::install::install;

/// The oldest C API that has all that we call. scripts/build_extension.py writes the same into the footer.
const API_VERSION: &str = "v1.5.6";
/// The length of that version's table of functions.
const API_BYTES: usize = offset_of!(sys::duckdb_ext_api_v1, duckdb_create_timestamp_tz_ns);

/// The bindings read all of DuckDB 2's table, which is longer than 1.5's. So they get a padded copy.
///
/// # Safety
/// As for [`connect`].
unsafe fn bind_functions(info: sys::duckdb_extension_info, access: &sys::duckdb_extension_access) -> Outcome<bool> {
    unsafe extern "C" fn echo(table: sys::duckdb_extension_info, _: *const c_char) -> *const c_void {
        table.cast()
    }

    // SAFETY: DuckDB's table has at least `API_BYTES`, and zeros are absent functions. The bindings only pass their
    // first argument on to `get_api`, and keep no pointer to the table.
    unsafe {
        let table = access.get_api.map(|get| get(info, c_text(API_VERSION).as_ptr()));
        let Some(table) = table.filter(|table| !table.is_null()) else { return Ok(false) };
        let mut padded: sys::duckdb_ext_api_v1 = zeroed();
        (&raw mut padded).cast::<u8>().copy_from_nonoverlapping(table.cast(), API_BYTES);
        if !Throwing::bind(&padded) {
            return Err("pathwise: this DuckDB lacks a function of the C API".into());
        }
        let access = sys::duckdb_extension_access { get_api: Some(echo), ..*access };
        Ok(sys::duckdb_rs_extension_api_init((&raw mut padded).cast(), &access, API_VERSION)?)
    }
}

/// # Safety
/// The arguments are those that DuckDB passes to an extension's entry point.
unsafe fn connect(
    info: sys::duckdb_extension_info,
    access: &sys::duckdb_extension_access,
) -> Outcome<Option<Database>> {
    // SAFETY: by the contract. The database outlives this call.
    unsafe {
        if !bind_functions(info, access)? {
            return Ok(None);
        }
        let Some(&database) = access.get_database.and_then(|get| get(info).as_ref()) else { return Ok(None) };
        let mut raw = std::ptr::null_mut();
        if sys::duckdb_connect(database, &mut raw) != sys::DuckDBSuccess {
            return Err("pathwise: cannot connect to the database".into());
        }
        Ok(Some(Database { raw }))
    }
}

/// # Safety
/// Only DuckDB calls this.
#[unsafe(no_mangle)]
unsafe extern "C" fn pathwise_init_c_api(
    info: sys::duckdb_extension_info,
    access: *const sys::duckdb_extension_access,
) -> bool {
    // SAFETY: DuckDB passes a table of callbacks that lives for the call.
    let Some(access) = (unsafe { access.as_ref() }) else { return false };
    let mut loaded = false;
    // SAFETY: `set_error` copies the message.
    let report = |message| access.set_error.map_or((), |set| unsafe { set(info, message) });
    guarded(report, || {
        // SAFETY: these are the entry point's own arguments. Without a database, DuckDB has set the error.
        if let Some(database) = unsafe { connect(info, access) }? {
            install(&database)?;
            loaded = true;
        }
        Ok(())
    });
    loaded
}
