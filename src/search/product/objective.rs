//! What makes one walk better than another.

use crate::graph::{Direction, Graph, Metric};
use crate::search::request::Selector;

/// Less is better.
pub type Score = u128;

/// What a search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    Hops,
    Cost,
    Earliest,
    Latest,
    Fastest,
}

impl Objective {
    pub(super) fn of(selector: Selector) -> Self {
        match selector {
            Selector::Shortest(_) | Selector::ShortestGroups(_) | Selector::EndEdges { .. } => Objective::Hops,
            Selector::All | Selector::Maximal { .. } | Selector::Rings | Selector::Costliest => Objective::Hops,
            Selector::Cheapest(_) | Selector::AllCheapest => Objective::Cost,
            Selector::Earliest | Selector::Pareto | Selector::Profile => Objective::Earliest,
            Selector::Latest => Objective::Latest,
            Selector::Fastest => Objective::Fastest,
        }
    }

    /// For reachability. The least landing is the greatest first value in the mirror, and has the same score.
    pub fn of_reach(graph: &Graph, direction: Direction) -> Self {
        match direction {
            _ if graph.value.is_none() => Objective::Hops,
            Direction::Forward => Objective::Earliest,
            Direction::Mirrored => Objective::Latest,
        }
    }

    /// The score of a walk, unless that is its cost. A walk and its mirror image
    /// have the same score under mirrored objectives.
    #[inline]
    pub(super) fn score(self, hops: u32, first: u64, landing: u64, metric: &Metric) -> Score {
        match self {
            Objective::Hops | Objective::Cost => Score::from(hops),
            Objective::Earliest => Score::from(landing),
            Objective::Latest => Score::from(!first),
            Objective::Fastest => metric.distance(first, landing),
        }
    }
}
