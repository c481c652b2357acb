//! pathwise: ordered paths and graph patterns for DuckDB. docs/architecture.md is the map.

#![deny(unsafe_code)]

pub mod automata;
pub mod bind;
pub mod emit;
pub mod error;
pub mod files;
pub mod functions;
pub mod graph;
mod host;
pub mod leveled;
pub mod money;
pub mod names;
pub mod optimize;
pub mod plan;
pub mod search;
pub mod snapshot;
pub mod syntax;
pub mod tree;
pub mod whole;
