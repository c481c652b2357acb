//! The public functions: one table of them, and how each lowers to a plan.

mod arguments;
mod call;
mod compile;
mod edges;
mod function;
mod graph;
mod graphs;
mod macros;
mod script;
mod snapshots;
mod spelling;
mod stored_trees;
mod table;
mod trees;

pub use call::{Call, Host, Types};
pub use compile::{Outcome, compile, mentions, pass, probed};
pub use macros::macros;
