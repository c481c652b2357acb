//! Ordered reachability by one pass over the edges in order of value (Wu et al.,
//! "Path Problems in Temporal Graphs", 2014). The leveled graph is never built.
//!
//! The first edge to reach a node is the least on which a walk can land there.
//! Equal values are the trap. Under [`Ties::Block`](crate::graph::Ties), `a -5-> b -5-> c`
//! must not carry a to c, so a group of equal values reads before any of it
//! writes. Under `Ties::Chain` the group is already arranged for a single pass.

pub mod backward;
pub mod between;
pub mod gapped;
pub mod in_order;
pub mod lanes;
pub mod single;
pub mod timed;
