//! What the native side of a query does. It travels as JSON inside the emitted SQL, and is never stored.

use serde::{Deserialize, Serialize};

use super::gap::CostLimit;
use super::stored::Stored;
use crate::graph::Ties;
use crate::leveled::Form;
use crate::money::taint::Policy;
use crate::search::{Goal, Measure, Request, Selector};
use crate::whole::components::Connection;
use crate::whole::pagerank;
use crate::whole::reach_counts::Precision;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scan {
    /// The public function, for errors.
    pub function: String,
    pub operation: Operation,
    /// Whether values must fall along a walk.
    pub falling: bool,
    pub undirected: bool,
    pub columns: Vec<(String, Output)>,
    /// Whether to refuse keys that differ only by a space at an end, as for those from a text file.
    pub checks_padding: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stored: Option<Box<Stored>>,
}

impl Scan {
    /// Whether the rows can be far more than the edges, and more than a few hops allow.
    pub fn may_be_vast(&self) -> bool {
        let Operation::Search(search) = &self.operation else { return false };
        let is_subgraph = matches!(search.request.goal, Goal::Subgraph { .. });
        let lists = match search.request.goal {
            Goal::Paths(selector, _) => {
                selector.lists_all() || matches!(selector, Selector::ShortestGroups(_) | Selector::AllCheapest)
            }
            _ => false,
        };
        (lists && search.request.max_hops.is_none_or(|most| most > 4))
            || (search.may_start_widely && search.request.max_hops != Some(1) && !is_subgraph)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    Search(Box<Search>),
    /// Gives rows of a snapshot. It may be fed keys, as sources, that narrow them.
    Read,
    LeveledNodes,
    LeveledEdges(Ties, Form),
    /// See [`Options`](crate::tree::Options).
    TreeIndex {
        is_strict: bool,
        wants_dewey: bool,
    },
    Cycles,
    Taint(Tracing),
    /// Without ties, the edges have no order.
    MaxFlow(Option<Ties>),
    Whole(Analysis),
}

/// A question about the whole graph. One that `has_sources` starts only from those that are fed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Analysis {
    Components(Connection),
    Levels,
    PageRank {
        options: pagerank::Options,
        has_sources: bool,
    },
    Triangles,
    /// Without ties, the edges have no order.
    Betweenness {
        ties: Option<Ties>,
        has_sources: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tracing {
    pub policy: Policy,
    /// Whether its rows are edges, and not nodes.
    pub lists_edges: bool,
    pub has_windows: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resumption: Option<Resumption>,
}

/// Why rows of an earlier result are fed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Resumption {
    /// They are the user's, and are checked.
    Given,
    /// The edges are one of the slices that `pathwise.spark` takes in turn. The rows are what the call on the slice
    /// before gave, and the next call needs all that this one knows.
    InnerSlice,
    LastSlice,
}

/// What can be wrong with a user's earlier result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    UnknownSource = 1,
    RepeatedPair,
    LateValue,
}

impl Operation {
    pub fn resumption(&self) -> Option<Resumption> {
        match self {
            Operation::Search(search) => search.resumption,
            Operation::Taint(tracing) => tracing.resumption,
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Search {
    pub request: Request,
    pub ends: EndsKind,
    /// Whether no rows spell that end, since every node is wanted.
    pub every_source: bool,
    pub every_target: bool,
    /// Whether each source is its own only target.
    pub is_closed: bool,
    /// Becomes the request's once the type of the costs is known.
    pub max_cost: Option<CostLimit>,
    /// Whether it may well start from many nodes.
    pub may_start_widely: bool,
    /// 0 for the sources, 1 for the targets: if that end is listed, any one of its nodes may stand for them all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mergeable_end: Option<usize>,
    /// Given if it has a row for each source, with the number of its targets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counting: Option<Precision>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resumption: Option<Resumption>,
}

impl Search {
    /// How far from its sources it looks at edges. A maximal path is one that no further edge can follow.
    pub fn hops_read(&self) -> Option<u32> {
        let looks_further = matches!(self.request.goal, Goal::Paths(Selector::Maximal { .. }, _));
        self.request.max_hops.map(|hops| hops.saturating_add(looks_further.into()))
    }
}

/// Which kind of [`Ends`](crate::search::Ends) the rows that are not edges spell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EndsKind {
    Product,
    Seeded,
    Pairs,
}

/// A column of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Output {
    Source,
    Target,
    /// The level at the source of a leveled edge.
    SourceValue,
    /// The last value of a walk, or the level at the target.
    TargetValue,
    Start,
    Until,
    Hops,
    Nodes,
    Values,
    Arrivals,
    /// A carried field along the path, by its number.
    Carried(usize),
    Cost,
    IsWait,
    Id,
    Tree(TreeOutput),
    /// Of all the walks of a pair.
    Total(Measure),
    Received,
    Held,
    /// See [`Saved`](crate::money::taint::Saved).
    State,
    /// Where each row is an edge.
    Edge(EdgeOutput),
    /// NULL, but for the key that a check has found at fault. That row is the last, and SQL must fail on it.
    Culprit,
    /// NULL, but for the number of a [`Flaw`] of the earlier row that this one repeats. Its `SourceValue` is the
    /// edges' first value. That row is the last, and SQL must fail on it.
    Flaw,
    /// Where each row is a node.
    Node(NodeOutput),
    /// Of a snapshot's rows: a slot of the selection, and a column of its table.
    Stored(usize, usize),
    RowNumber(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NodeOutput {
    Key,
    /// These are the parts of a [`NodeRow`](crate::whole::NodeRow).
    Leader,
    Count,
    Score,
    /// NULL, but for the first nodes of a cycle that may not be. That row is the last, its count is the cycle's length,
    /// and SQL must fail on it.
    Cycle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EdgeOutput {
    Src,
    Dst,
    Value,
    Amount,
    Carried(usize),
    /// What was found for it, as a DOUBLE or in the type of its amount.
    Total,
    Flow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TreeOutput {
    Node,
    Parent,
    Root,
    Depth,
    Height,
    Size,
    Pre,
    Post,
    Dewey,
    Children,
    Problem,
}

impl TreeOutput {
    pub const NAMED: [(&str, TreeOutput); 11] = [
        ("node", TreeOutput::Node),
        ("parent", TreeOutput::Parent),
        ("root", TreeOutput::Root),
        ("depth", TreeOutput::Depth),
        ("height", TreeOutput::Height),
        ("size", TreeOutput::Size),
        ("pre", TreeOutput::Pre),
        ("post", TreeOutput::Post),
        ("dewey", TreeOutput::Dewey),
        ("children", TreeOutput::Children),
        ("problem", TreeOutput::Problem),
    ];
}
