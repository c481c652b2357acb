//! Checks what the user asked and decides how to answer it. Writes no SQL and reads no data.

mod arguments;
pub mod edges;
mod gap;
mod motif;
mod positions;
mod scan;
mod types;

pub use arguments::{Arguments, Constant};
pub use gap::{Gap, Gaps};
pub use scan::{EndsKind, Operation, Output, Role, Scan, Search};
pub use types::{Family, Type};
