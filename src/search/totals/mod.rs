//! Totals over all the walks between two nodes, by one dynamic program (Mohri, "Semiring Frameworks and Algorithms for
//! Shortest-Distance Problems", 2002).
//!
//! A [`Semiring`](semiring::Semiring) says how the total of some walks changes when each takes one more edge, and how
//! two totals merge. A [`Course`] says in which order the edges are taken. Each measure that is read is a pass of its own
//! over the same course.

mod acyclic;
mod costliest;
mod exact;
mod floats;
mod measures;
mod pass;
mod rank_set;
mod semiring;
mod sweep;
mod tally;

pub use acyclic::Acyclic;
pub use costliest::Costliest;
pub use measures::Measures;
pub use sweep::HopLanes;
pub use tally::{Course, Tallies};
