//! How much money went where, on dense ids and ordered codes. Knows nothing of DuckDB.
//!
//! Each edge's amount is the graph's term [`AMOUNT`]. None may be missing, negative or infinite.

mod amounts;
pub mod flow;
pub mod taint;

pub use amounts::{AMOUNT, total};
