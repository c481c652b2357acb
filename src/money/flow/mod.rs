//! The most money that can move from some sources to some targets.
//!
//! In order of value this is an ordinary maximum flow on the compact leveled graph, whose waits have no limit (Ford and
//! Fulkerson's time-expanded network, 1958). Only the edges between the ends go into it.

mod acyclic;
mod grain;
mod network;
mod preflow;
mod residual;
mod run;

pub use run::run;
