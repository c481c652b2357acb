//! pathwise: ordered paths and graph patterns for DuckDB. docs/architecture.md is the map.

pub mod emit;
pub mod error;
pub mod files;
pub mod functions;
pub mod graph;
mod host;
pub mod leveled;
pub mod plan;
pub mod search;
pub mod syntax;
pub mod tree;
