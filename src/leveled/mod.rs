//! The leveled graph of Rotschild and Peterfreund, written out.
//!
//! A node has a level for each distinct value that enters it, and a bottom level
//! where walks start. An edge of value j leaves from the levels that may precede
//! j and enters level j, so rising walks become plain reachability. The rows are
//! streamed from O(edges) memory.

mod levels;
mod rows;

pub use rows::{Form, Level, LeveledEdge, edges, nodes};
