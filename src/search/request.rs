//! The one question that every kernel is asked.

use serde::{Deserialize, Serialize};

use super::automaton::Automaton;
use crate::graph::Distance;

pub const DEFAULT_MAX_STEPS: u64 = 1_000_000_000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    pub automaton: Automaton,
    pub min_hops: u32,
    pub max_hops: Option<u32>,
    /// Bounds between an edge's landing and the next one's value, on links that are `gapped`.
    pub min_gap: Distance,
    pub max_gap: Option<Distance>,
    /// Bounds the first value to the last landing. The links must all be rising.
    pub max_span: Option<Distance>,
    /// Bounds the links that do not stay on one trip.
    pub max_changes: Option<u32>,
    pub goal: Goal,
    /// How many edges a search may look at between two rows.
    pub max_steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Goal {
    /// Each pair once, with the least code on which a walk between them lands.
    Reach,
    /// Each pair once for each number of hops that a walk between them has. It needs `max_hops`.
    Lengths,
    Paths(Selector, Mode),
}

/// Which paths to return for each pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Selector {
    /// So many paths of fewest hops.
    Shortest(u32),
    /// Every path of so many least lengths.
    ShortestGroups(u32),
    Cheapest(u32),
    Earliest,
    Latest,
    Fastest,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    Walk,
    /// No edge twice.
    Trail,
    /// No node twice.
    Acyclic,
    /// No node twice, except that the last may be the first.
    Simple,
}

impl Selector {
    pub(super) fn mirrored(self) -> Self {
        match self {
            Selector::Earliest => Selector::Latest,
            Selector::Latest => Selector::Earliest,
            other => other,
        }
    }
}

impl Request {
    /// A request with no condition but the automaton.
    pub fn new(automaton: Automaton, goal: Goal) -> Self {
        Request {
            automaton,
            min_hops: 1,
            max_hops: None,
            min_gap: 0,
            max_gap: None,
            max_span: None,
            max_changes: None,
            goal,
            max_steps: u64::MAX,
        }
    }

    pub fn has_gaps(&self) -> bool {
        self.min_gap > 0 || self.max_gap.is_some()
    }

    /// Whether anything but the last edge and the state decides how a walk may go on or end.
    pub(super) fn has_history(&self) -> bool {
        self.min_hops > 1 || self.max_span.is_some() || self.max_changes.is_some()
    }
}
