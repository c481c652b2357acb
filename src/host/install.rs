//! What `LOAD` does: registers the internal functions, and creates the public macros.

use std::sync::Arc;

use super::ffi::{Database, Outcome, ScalarBind};
use super::registry::Registry;
use super::snapshots::manage::Manager;
use super::snapshots::taking;
use super::{cardinality, collect, compile, integers, scan, tag};
use crate::functions::{Host, macros};
use crate::graph::Carry;

pub fn install(database: &Database) -> Outcome<()> {
    let ask = |question| database.evaluate(question).map(|answer| answer == "true");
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
    let is_version_1 = ask("SELECT system.main.starts_with(system.main.version(), 'v1.')")?;
    let host = Host {
        can_plan_calls: ask("SELECT EXISTS (FROM system.main.duckdb_types() WHERE type_name = 'JSON')")?,
        counts_lists: database.evaluate("system.main.cardinality(system.main.list_value(1))").is_ok(),
        shares_outer_ctes: !is_version_1,
        keeps_prepared_plans: is_version_1,
    };
    let first_database = database.evaluate("system.main.current_database()")?;

    let registry = Arc::new(Registry::new(first_database, carry, host));
    database.register_scalar(compile::Compile(registry.clone()))?;
    database.register_scalar(compile::Probe(registry.clone()))?;
    database.register_scalar(compile::Resume(registry.clone()))?;
    database.register_scalar(compile::Refuse)?;
    database.register_scalar(compile::Fail)?;
    database.register_scalar(cardinality::Cardinality)?;
    database.register_scalar(tag::Tag(registry.clone()))?;
    database.register_scalar(integers::PlainInteger)?;
    database.register_aggregate::<collect::Collector>(registry.clone())?;
    database.register_table(registry.strategies.clone())?;
    database.register_table(registry.spills.clone())?;
    let budgets = registry.clone();
    let budgets = Arc::new(move |call: &ScalarBind| budgets.budget(&call.context().setting("memory_limit")));
    database.register_scalar(taking::Copy(registry.takings.clone(), budgets))?;
    database.register_scalar(taking::Seal(registry.takings.clone()))?;
    database.register_table(Manager(registry.clone()))?;
    database.register_table(scan::SnapshotScanner(registry.clone()))?;
    database.register_table(scan::Scanner(registry))?;
    // The system catalog takes no macros, and the user's own database is not ours to write to.
    database.execute("ATTACH ':memory:' AS pgq (READ_WRITE)")?;
    database.execute(&macros())
}
