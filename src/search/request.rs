//! The one question that every kernel is asked.

use serde::{Deserialize, Serialize};

use super::automaton::{Automaton, Link, Order};
use super::criterion::{Anchor, Criterion};
use crate::graph::{Distance, EdgeTable, Weight};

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
    pub criteria: Vec<Criterion>,
    /// Bounds the sum of the graph's charges, or else of its costs.
    pub max_cost: Option<Weight>,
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
    /// Each edge that the searches could take if nothing were counted, once, as a path of its own.
    Edges,
    Paths(Selector, Mode),
    /// Each pair once, with the task's [`Measure`](super::Measure)s of some of its walks. No walk may have two runs.
    Totals(Among),
    /// Each edge row that lies on some walk, once. If it `counts`, with how often the walks use it.
    Subgraph {
        counts: bool,
    },
}

/// The walks of a pair that a total is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Among {
    All,
    Shortest,
}

/// Which paths to return for each pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Selector {
    /// So many paths of fewest hops.
    Shortest(u32),
    /// Every path of so many least lengths.
    ShortestGroups(u32),
    Cheapest(u32),
    AllCheapest,
    /// One of greatest cost, or without costs of most hops.
    Costliest,
    /// Among trips, ties go to the fewest changes, and then to the latest start.
    Earliest,
    Latest,
    Fastest,
    /// One for each landing and number of changes that no other beats.
    Pareto,
    /// The same for the first value and the landing.
    Profile,
    /// One walk for each first edge, or last edge, or pair of the two, that any has. Only those edges are reported.
    EndEdges {
        first: bool,
        last: bool,
    },
    All,
    /// Those of all that no edge can be added to: at the end, and if `starts_too` at the start.
    Maximal {
        starts_too: bool,
    },
    /// Those of all, where the searches are closed, but each ring from only one of its nodes.
    Rings,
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
    /// Whether it goes through every path.
    pub fn lists_all(self) -> bool {
        matches!(self, Selector::All | Selector::Maximal { .. } | Selector::Rings)
    }

    /// Whether it wants a single best path, or one for each way of being best.
    pub fn wants_one_of_each_kind(self) -> bool {
        matches!(self, Selector::Shortest(1) | Selector::Earliest | Selector::Pareto | Selector::Profile)
    }

    pub fn is_by_cost(self) -> bool {
        matches!(self, Selector::Cheapest(_) | Selector::AllCheapest)
    }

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
            criteria: Vec::new(),
            max_cost: None,
            goal,
            max_steps: u64::MAX,
        }
    }

    /// The walks over which it asks for one pass of the dynamic program, if it does.
    pub fn totals(&self) -> Option<Among> {
        match self.goal {
            Goal::Totals(among) => Some(among),
            Goal::Paths(Selector::Costliest, _) => Some(Among::All),
            _ => None,
        }
    }

    /// Whether its edges are those of a timetable: each follows the one before, and some are on trips.
    pub fn is_on_timetable(&self, graph: &EdgeTable) -> bool {
        let rises = |link| [Order::LESS, Order::AT_MOST].map(Link::ordered).contains(&link);
        let reads_the_edge_before = self.criteria.iter().all(|criterion| criterion.anchor == Anchor::Previous);
        graph.trip.is_some()
            && self.automaton.only_link().is_some_and(rises)
            && reads_the_edge_before
            && graph.unique.is_none()
    }

    /// Whether only a search with labels can answer it on a graph.
    pub fn needs_labels(&self, graph: &EdgeTable) -> bool {
        match self.goal {
            Goal::Paths(Selector::Pareto | Selector::Profile, _) => true,
            Goal::Paths(Selector::Earliest, _) if self.is_on_timetable(graph) => true,
            _ => graph.open_until.is_some(),
        }
    }

    pub fn has_gaps(&self) -> bool {
        self.min_gap > 0 || self.max_gap.is_some()
    }

    pub fn reads_first_edge(&self) -> bool {
        self.criteria.iter().any(|criterion| matches!(criterion.anchor, Anchor::First { .. }))
    }

    /// The link between each edge and the next, if there is one for all and cutting a loop out of a walk keeps it.
    pub fn link_across_loops(&self) -> Option<Link> {
        let is_free = self.criteria.iter().all(|criterion| criterion.anchor == Anchor::Seed)
            && self.min_hops == 1
            && self.max_changes.is_none();
        self.automaton.only_link().filter(|link| match link.order {
            _ if !is_free => false,
            Order::ANY => !(link.gapped && self.has_gaps()),
            Order::LESS | Order::AT_MOST => !(link.gapped && self.max_gap.is_some()),
            _ => false,
        })
    }

    /// Whether the automaton and the gaps are all that decides which edge may follow which.
    pub fn has_only_links(&self) -> bool {
        !self.has_history() && self.criteria.is_empty() && self.max_cost.is_none()
    }

    /// Whether anything but the last edge and the state decides how a walk may go on or end.
    pub(super) fn has_history(&self) -> bool {
        self.min_hops > 1 || self.max_span.is_some() || self.max_changes.is_some()
    }
}
