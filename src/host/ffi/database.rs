//! The connection through which `LOAD` registers functions and creates macros.

use std::ffi::CStr;
use std::mem::zeroed;

use libduckdb_sys as sys;

use super::guard::Outcome;
use super::text::c_text;
use super::vector::Chunk;

/// The database that loads us. Its connection closes on drop: one kept open would keep the user's file locked.
pub struct Database {
    pub(super) raw: sys::duckdb_connection,
}

impl Database {
    pub fn execute(&self, statements: &str) -> Outcome<()> {
        self.query(statements).map(drop)
    }

    /// The value of an expression that is never NULL, as text.
    pub fn evaluate(&self, expression: &str) -> Outcome<String> {
        let result = self.query(&format!("SELECT ({expression})::VARCHAR"))?;
        // SAFETY: the result is live. Its chunks are flat, and ours to destroy once the text is copied.
        unsafe {
            let mut chunk = sys::duckdb_fetch_chunk(result.0);
            if chunk.is_null() {
                return Err(format!("pathwise: DuckDB gave no value for {expression}"));
            }
            let text = String::from_utf8_lossy(Chunk::new(chunk).column(0).value_bytes(0)).into_owned();
            sys::duckdb_destroy_data_chunk(&mut chunk);
            Ok(text)
        }
    }

    fn query(&self, statements: &str) -> Outcome<QueryResult> {
        // SAFETY: the connection is open. DuckDB fills the result even if the query fails, and the message lives in it.
        unsafe {
            let mut result = QueryResult(zeroed());
            if sys::duckdb_query(self.raw, c_text(statements).as_ptr(), &mut result.0) == sys::DuckDBSuccess {
                return Ok(result);
            }
            let message = sys::duckdb_result_error(&mut result.0);
            let message = if message.is_null() { c"DuckDB refused a statement" } else { CStr::from_ptr(message) };
            Err(format!("pathwise: {}", message.to_string_lossy()))
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // SAFETY: the connection is ours, and open.
        unsafe { sys::duckdb_disconnect(&mut self.raw) }
    }
}

struct QueryResult(sys::duckdb_result);

impl Drop for QueryResult {
    fn drop(&mut self) {
        // SAFETY: the result is ours, and not used again.
        unsafe { sys::duckdb_destroy_result(&mut self.0) }
    }
}

pub fn registered(state: sys::duckdb_state, name: &str) -> Outcome<()> {
    (state == sys::DuckDBSuccess).then_some(()).ok_or_else(|| format!("pathwise: DuckDB refused the function {name}"))
}
