//! The edges that lie on some walk between the ends: what a pass from the sources and a pass from the goals both reach.
//!
//! Where the walks are counted, an edge is used as often as the walks up to it times the walks on from it.

pub mod sweep;
pub mod unfolded;
mod usage;

pub use usage::Usage;
