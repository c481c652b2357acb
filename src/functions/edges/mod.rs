//! The functions that take a table of edges: those that search it, those that follow money, those about all
//! of it, and the leveled graph.

mod balances;
mod columns;
mod earlier;
mod ends;
mod file_causes;
mod money;
mod motif;
mod numbers;
mod options;
mod ratios;
mod request;
mod results;
mod rows;
pub mod whole;

pub use columns::{check_keys, mention};
pub use request::Request;
pub use rows::{in_one_type, passes};
