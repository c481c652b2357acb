//! Everything that knows DuckDB: registration, vectors in and Arrow batches out.
//!
//! A public function is a macro that runs the SQL which [`compile`] returns. That SQL
//! feeds the caller's rows to [`collect`] and reads the answer from [`scan`]; the two
//! meet in a [`job::Job`].

mod arrays;
mod cells;
mod collect;
mod compile;
mod encoder;
mod ffi;
mod input;
mod integers;
mod job;
mod locate;
mod optimizer;
mod padding;
mod results;
mod scan;
mod sizes;
mod status;
mod stream;
mod trees;

use ffi::{Database, Outcome};

use crate::error::Result;
use crate::functions::MACROS;
use crate::graph::{Carry, Ledger};

fn install(database: &Database) -> Outcome<()> {
    let failed = |error: duckdb::Error| format!("pathwise: {error}");
    let ask = |question| database.sql.query_row(question, [], |row| row.get::<_, bool>(0)).map_err(failed);
    if ask("SELECT count(*) > 0 FROM system.main.duckdb_databases() WHERE lower(database_name) = 'pgq'")? {
        return Err("pathwise keeps its functions in a database named pgq, but one is attached already; \
                    attach yours under another name"
            .into());
    } else if ask("SELECT count(*) > 0 FROM system.main.duckdb_schemas() WHERE lower(schema_name) = 'pgq' \
                   AND database_name = system.main.current_database()")?
    {
        return Err("pathwise keeps its functions in a database named pgq, which DuckDB could not tell from \
                    your schema of that name; move the schema's tables, or attach your database to an empty one"
            .into());
    }
    let cancels = ask("SELECT INTERVAL '1 day -1 hour' = INTERVAL '23 hours'")?;
    let carry = if cancels { Carry::Floor } else { Carry::TowardZero };
    let first_database = database.sql.query_row("SELECT system.main.current_database()", [], |row| row.get(0));

    database.register_scalar(compile::Compile { first_database: first_database.map_err(failed)? })?;
    database.register_scalar(compile::Probe)?;
    database.register_scalar(compile::Resume)?;
    database.register_scalar(job::Tag)?;
    database.register_scalar(integers::PlainInteger)?;
    database.register_aggregate::<collect::Collector>()?;
    database.register_table(scan::Scanner { ledger: Ledger::default(), carry })?;
    // The system catalog takes no macros, and the user's own database is not ours to write to.
    database.sql.execute_batch("ATTACH ':memory:' AS pgq (READ_WRITE)").map_err(failed)?;
    MACROS.into_iter().try_for_each(|macros| database.sql.execute_batch(macros).map_err(failed))
}

/// Puts the public function's name before an error.
fn named<T>(function: &str, result: Result<T>) -> Outcome<T> {
    result.map_err(|error| format!("{function}: {error}"))
}

/// Reads back what [`crate::emit::quote::json`] wrote.
fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Outcome<T> {
    serde_json::from_str(text).map_err(|error| format!("{} ({error})", job::MISUSE))
}
