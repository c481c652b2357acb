//! Binds GQL's linear composition. Clauses go into one block for as long as they can, and else start the next.

mod clauses;
mod combine;
mod early_filters;
mod flow;
mod grouping;
pub mod inner_query;
mod iteration;
mod returning;

pub use clauses::{bind, result};
pub use flow::Flow;
