//! Snapshots, as DuckDB takes, lists and reads them.

pub mod edges;
pub mod manage;
mod regions;
pub mod rows;
pub mod shelf;
pub mod taking;
