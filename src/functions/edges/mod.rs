//! The functions that take a table of edges: `reach`, `paths`, `cycles` and the leveled graph.

mod columns;
mod ends;
mod file_causes;
mod motif;
mod options;
mod ratios;
mod request;
mod rows;

pub use columns::{check_keys, mention};
pub use request::Request;
pub use rows::{in_one_type, passes};
