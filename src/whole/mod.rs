//! Questions about a whole graph, each answered with a row for each node. Knows nothing of DuckDB.

pub mod betweenness;
pub mod components;
mod degrees;
pub mod levels;
mod members;
pub mod pagerank;
pub mod reach_counts;
mod strong;
pub mod triangles;
mod weak;

pub use members::{KeyOrder, Members, NodeRow};
