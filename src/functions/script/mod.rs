//! Turns a script in the standard's own words into statements that DuckDB can run.
//!
//! `pgq.from_iso` sees only the text, and what a statement about a graph must do depends on the catalog at its turn. So
//! each such statement starts with a query that lists what matters of the catalog, and compiles the statement again.

mod alter;
mod definition_text;
mod graph_steps;
mod keys;
mod listed;
mod step;
mod translate;

pub use step::{Step, mention, step};
