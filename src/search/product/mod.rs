//! Search on the product of the graph and the automaton, for every condition
//! that the sweeps and plain breadth-first search do not cover.
//!
//! A point of the product is an edge just walked and a [`Phase`](phase::Phase). Its successors
//! are a few ranges of the next node's sorted edges, so a search that takes each
//! point once is linear, although the product has quadratically many links.

mod affordable;
mod allowance;
mod backtrack;
mod ball;
mod best_ring;
mod best_walks;
mod boxes;
mod changes;
mod criteria;
mod deepen;
mod deviate;
mod edges;
mod explore;
mod finder;
mod followers;
mod free_cycles;
mod frontier;
mod guide;
mod lengthen;
mod list;
mod marks;
mod moves;
mod network;
mod objective;
mod phase;
mod queue;
mod ranked;
mod restrict;
mod rotations;
mod rounds;
mod select;
mod sieve;
mod two_ended;
mod unfold;
mod verify;
mod walker;
mod walks;

pub use backtrack::Visitor;
pub use best_ring::BestRing;
pub use changes::Changes;
pub use edges::{EdgesBetween, EndEdges, reachable_edges};
pub use explore::Explorer;
pub use finder::Finder;
pub use followers::{FollowerSearch, Followers};
pub use guide::Guide;
pub use list::{Lister, Listing};
pub use moves::Product;
pub use network::{Network, Networks};
pub use objective::{Objective, Score};
pub use queue::Queue;
pub use restrict::Restriction;
pub use rotations::Rotations;
pub use select::Selection;
pub use two_ended::{Limits, Path, TwoEnded};
pub use unfold::Unfolder;
