//! Traces money by replaying the ledger in order of value, under one of four conventions of forensic accounting
//! (Anderson, Shumailov and Ahmed, "Making Bitcoin Legal", 2018, compare them).
//!
//! At each value all payments come before all receipts. What each node holds does not depend on the source, so one
//! replay keeps those books for many sources, each in a *lane* of tainted amounts. O(edges) for each replay.

mod holdings;
mod ledger;
mod lots;
mod pooled;
mod purses;
mod replay;
mod run;
mod saved;
pub mod sliced;

pub use holdings::Holdings;
pub use ledger::Balances;
pub use replay::Report;
pub use run::{Policy, run};
pub use saved::Saved;
