//! Search on the product of the graph and the automaton, for every condition
//! that the sweeps and plain breadth-first search do not cover.
//!
//! A point of the product is an edge just walked and a [`Phase`](phase::Phase). Its successors
//! are a few ranges of the next node's sorted edges, so a search that takes each
//! point once is linear, although the product has quadratically many links.

mod backtrack;
mod deepen;
mod explore;
mod guide;
mod marks;
mod moves;
mod network;
mod objective;
mod phase;
mod ranked;
mod restrict;
mod select;
mod walks;

pub use explore::Explorer;
pub use moves::Product;
pub use network::{Network, Networks};
pub use objective::Objective;
pub use select::Selection;
