//! Checks what the user asked and decides how to answer it. Writes no SQL and reads no data.

mod arguments;
pub mod catalog;
pub mod edges;
mod gap;
mod motif;
mod parameters;
pub mod pattern;
mod positions;
mod relation;
pub mod relevance;
mod scan;
mod types;

pub use arguments::{Arguments, Constant};
pub use gap::{Gap, Gaps};
pub use parameters::Parameters;
pub use relation::{Located, Mention, Mentions, Reading, Relation};
pub use scan::{EndsKind, Operation, Output, Role, Scan, Search, TreeOutput, carried};
pub use types::{Family, Type};
