//! Plans to SQL text. Nothing else writes SQL, and only [`quote`] puts a user's text into it.
//!
//! Every name that we introduce starts with `pgq:`, so none hides a table of the user's.

mod bad_rows;
mod edges;
mod files;
pub mod graphs;
mod native;
pub mod pattern;
pub mod quote;
mod ranks;
mod recursive;
mod relation;
pub mod script;
mod seeds;
pub mod trees;

pub use edges::{Literal, edge_probe, edge_query, portable_query, table_probe};

use crate::plan::Arguments;

/// The functions that emitted SQL calls. They are no part of the public interface.
pub mod internal {
    pub const COMPILE: &str = "__pathwise_compile";
    pub const PROBE: &str = "__pathwise_probe";
    pub const RESUME: &str = "__pathwise_resume";
    /// An argument of `compile` that holds those of an earlier call.
    pub const EARLIER: &str = "earlier";
    pub const TAG: &str = "__pathwise_tag";
    pub const INTEGER: &str = "__pathwise_integer";
    pub const COLLECT: &str = "__pathwise_collect";
    pub const SCAN: &str = "__pathwise_scan";
    /// The scan's last column, which the SQL selects and then never reads.
    pub const UNREAD: &str = "pgq:unread";
    /// The one before it: true on a row that only shows that the search is alive.
    pub const HEARTBEAT: &str = "pgq:heartbeat";
}

/// The compiler cannot see the catalog, so a first text shows it the types that it needs.
pub struct Probe {
    /// Named expressions over `from`.
    pub shown: Vec<(String, String)>,
    pub from: Vec<String>,
}

impl Probe {
    /// DuckDB binds the probe, which compiles the call again with the types. It then binds
    /// that text in place of `resume`. `typeof` drops the probe as it is bound, so that even with no optimiser it
    /// does not run, which would use up a stream.
    pub fn text(&self, function: &str, arguments: &Arguments) -> String {
        let shown: Vec<_> =
            self.shown.iter().map(|(name, value)| format!("{}: {value}", quote::string(name))).collect();
        format!(
            "SELECT * EXCLUDE (\"pgq:probe\") FROM (SELECT typeof((SELECT {}({}, {}, {{{}}}) FROM {})) AS \"pgq:probe\" WHERE false\n\
             UNION ALL BY NAME FROM system.main.query({}()))",
            internal::PROBE,
            quote::string(function),
            quote::json(arguments),
            shown.join(", "),
            self.from.join(", "),
            internal::RESUME
        )
    }
}

fn conjunction(conditions: &[String]) -> String {
    if conditions.is_empty() { "true".to_owned() } else { conditions.join(" AND ") }
}

pub fn with(ctes: &[String], body: &str) -> String {
    if ctes.is_empty() { body.to_owned() } else { format!("WITH {}\n{body}", ctes.join(",\n")) }
}

/// The place of an item in a list, to which it is added if it is new.
fn intern<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// A value of any type as text, for a message.
fn printed(value: &str) -> String {
    format!("coalesce(CAST({value} AS VARCHAR), 'NULL')")
}
