//! DuckDB's C API behind safe types. All of the host's `unsafe` is in this module.
//!
//! Every callback runs inside [`guard::guarded`], so no panic reaches DuckDB. Only the calls in [`throwing`] are
//! outside it.

#![allow(unsafe_code)]

mod aggregate;
mod context;
mod database;
mod entry;
mod guard;
mod scalar;
mod table;
mod text;
mod throwing;
mod types;
mod vector;
mod write;

pub use aggregate::Aggregate;
pub use context::{Context, File, TableAddress};
pub use database::Database;
pub use guard::{Outcome, catching};
pub use scalar::{Answer, Scalar, ScalarBind};
pub use table::{Table, TableBind};
pub use types::{Basic, LogicalType, Shape, Storage};
pub use vector::{Chunk, Extents, Vector};
pub use write::ChunkWriter;
