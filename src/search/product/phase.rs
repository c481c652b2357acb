//! The part of a point of the product that is not its edge.

use crate::search::automaton::StateId;

/// All that a walk must remember besides its last edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Phase {
    pub state: StateId,
    /// Edges after the first, counted only as far as they matter.
    pub hops: u32,
    pub changes: u32,
}

impl Phase {
    /// After a walk's first edge, or wherever nothing is counted.
    pub const fn uncounted(state: StateId) -> Phase {
        Phase { state, hops: 0, changes: 0 }
    }
}
