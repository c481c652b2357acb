//! Hands the search those conditions of a repeated part that it can test by itself: comparisons of each repetition with
//! the one before, with the first, or with values from outside.
//!
//! The search then tests just what DuckDB would have, without a join of each edge to all that may follow it, and
//! without a copy of the edges for each value from outside.

mod atoms;
mod differences;
mod exemptions;
pub mod handovers;
mod orderings;
mod rewrite;
pub mod side_types;
mod sides;
mod stand_ins;

pub use rewrite::run;
pub use sides::order;
