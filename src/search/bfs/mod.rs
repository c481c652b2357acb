//! Reachability and one shortest path per pair, where values do not matter.
//!
//! Walks are non-empty, so no search counts its own start as found: it is a goal
//! like any other, at the length of the shortest cycle.

pub mod many;
pub mod pair;
mod parents;
pub mod single;
