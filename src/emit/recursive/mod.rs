//! The SQL engine: reachability as a recursive CTE over leveled nodes.
//!
//! The text needs to know no type, so that `reach_sql` can return it. Only `open_until`, which that does not take, does.

mod earlier;
mod instants;
mod measures;
mod reach;
mod walks;

pub use reach::reach;
