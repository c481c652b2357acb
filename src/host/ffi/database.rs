//! The connections through which `LOAD` registers functions and creates macros.

use libduckdb_sys as sys;

use super::guard::Outcome;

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

pub fn registered(state: sys::duckdb_state, name: &str) -> Outcome<()> {
    (state == sys::DuckDBSuccess).then_some(()).ok_or_else(|| format!("pathwise: DuckDB refused the function {name}"))
}
