//! The function that `LOAD` calls.

use libduckdb_sys as sys;

use super::{Outcome, guarded};

/// The oldest C API that has all that we call. The Makefile writes the same into the file's footer.
const API_VERSION: &str = "v1.5.6";

/// The database that loads us. Its connections close on drop: one kept open would keep the user's file locked.
pub struct Database {
    pub(super) raw: sys::duckdb_connection,
    pub sql: duckdb::Connection,
}

impl Drop for Database {
    fn drop(&mut self) {
        // SAFETY: the connection is ours, and open.
        unsafe { sys::duckdb_disconnect(&mut self.raw) }
    }
}

/// # Safety
/// The arguments are those that DuckDB passes to an extension's entry point.
unsafe fn connect(
    info: sys::duckdb_extension_info,
    access: &sys::duckdb_extension_access,
) -> Outcome<Option<Database>> {
    // SAFETY: by the contract. The database outlives this call, and `open_from_raw` does not take it over.
    unsafe {
        if !sys::duckdb_rs_extension_api_init(info, access, API_VERSION)? {
            return Ok(None);
        }
        let Some(&database) = access.get_database.and_then(|get| get(info).as_ref()) else { return Ok(None) };
        let sql = duckdb::Connection::open_from_raw(database).map_err(|error| error.to_string())?;
        let mut raw = std::ptr::null_mut();
        if sys::duckdb_connect(database, &mut raw) != sys::DuckDBSuccess {
            return Err("pathwise: cannot connect to the database".into());
        }
        Ok(Some(Database { raw, sql }))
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
            crate::host::install(&database)?;
            loaded = true;
        }
        Ok(())
    });
    loaded
}
