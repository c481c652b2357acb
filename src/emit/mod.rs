//! Prints a plan as SQL, and decides nothing. Only [`quote`] puts a user's text into it.
//!
//! The text means the same under any setting and beside any macro: every name that we introduce starts with `pgq:`,
//! every function is called by its full name, and every order spells out its direction and where its NULLs go.

mod bad_rows;
mod checks;
mod descriptions;
mod file_checks;
mod forests;
mod given_ends;
pub mod internal;
mod lateral;
pub mod listings;
mod native;
pub mod probe;
mod query;
pub mod quote;
mod ranks;
mod recursive;
mod scalar;
pub mod snapshots;
mod statement;
mod table;

pub use statement::{portable, statement, verbatim};
