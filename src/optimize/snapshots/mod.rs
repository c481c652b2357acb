//! Has a query on a snapshot read only what it can touch.
//!
//! `lift` hands the native side each scan with its tests, its truncation and its lookups of vertices. That can give no
//! more rows than a table has, so joins between edges stay DuckDB's. `narrow` then tells each read which keys its
//! neighbours in a join can have. Those are only hints, and the join is still made, so a set that is too large changes no
//! answer. `searches` does the same for the edges of a search, or hands them over whole if nothing is left for DuckDB.

mod avoided;
mod branch;
mod checks;
mod comparisons;
mod folding;
mod lift;
mod literals;
mod narrow;
mod planner;
mod ranks;
mod rewrite;
mod searches;
mod sides;
mod trace;
mod typed;
mod values;

pub use literals::{Given, Parameters, folding_key};
pub use rewrite::{check_columns, run};
