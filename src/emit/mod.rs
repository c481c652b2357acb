//! Plans to SQL text. Nothing else writes SQL, and only [`quote`] puts a user's text into it.
//!
//! Every name that we introduce starts with `pgq:`, so none hides a table of the user's.

mod edges;
mod native;
pub mod quote;
mod recursive;
mod seeds;

pub use edges::{Literal, edge_query, portable_query};

/// The functions that emitted SQL calls. They are no part of the public interface.
pub mod internal {
    pub const COMPILE: &str = "__pathwise_compile";
    pub const CHECK: &str = "__pathwise_check";
    pub const TAG: &str = "__pathwise_tag";
    pub const COLLECT: &str = "__pathwise_collect";
    pub const SCAN: &str = "__pathwise_scan";
    /// The scan's last column: true on a row that only shows that the search is alive.
    pub const HEARTBEAT: &str = "pgq:heartbeat";
}

/// Has DuckDB bind `probe`, an expression over `from`, just before `query`, and then drop it unrun.
fn after_probe(probe: &str, from: &str, query: &str) -> String {
    format!(
        "SELECT * EXCLUDE (\"pgq:probe\") FROM (\nSELECT {probe} AS \"pgq:probe\" FROM {from} WHERE false\n\
         UNION ALL BY NAME\nFROM ({query}))"
    )
}

fn conjunction(conditions: &[String]) -> String {
    if conditions.is_empty() { "true".to_owned() } else { conditions.join(" AND ") }
}
