//! Names the ways to answer a request. `eligible.rs` says when each is right, and `choose.rs` which is fastest.

use std::fmt;

use crate::graph::Direction;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernel {
    /// There is no edge, no end or no state, and so no row.
    Nothing,
    /// A pass in order of value for each source, which sorts only the edges that can matter, or reads a kept
    /// timeline.
    SingleSweep,
    /// A pass over the timeline for 256 sources at once.
    LaneSweep,
    /// A pass over the timeline from its end, for each target.
    BackwardSweep,
    /// A pass over the timeline for each source, under bounds on the gaps.
    GappedSweep,
    /// A pass in order of value for 256 sources at once, where edges take time, stay open or need a least gap.
    TimedSweep,
    /// A pass in order of value for up to 256 sources at once, under a greatest gap.
    ExpiringSweep,
    /// A pass from the last value to the first for each target, where edges take time or gaps are bounded.
    TimedBackwardSweep,
    /// Rounds over the unsorted edges, for each source.
    Relax,
    /// Breadth-first search that needs no reversed edges.
    TopDownBfs,
    /// Breadth-first search that looks from below while its frontier is wide.
    HybridBfs,
    /// Breadth-first search from both ends of each pair. An origin with many goals gets a [`Kernel::HybridBfs`].
    PairBfs,
    /// Breadth-first search from 256 origins at once, without paths.
    LaneBfs,
    /// Reachability on the product of the graph and the automaton.
    ProductReach,
    /// Reachability on lists of the edges that may follow each edge. If those are too long, a [`Kernel::ProductReach`].
    FollowerLists,
    /// The lengths of the walks on the product.
    ProductLengths,
    /// Walks on the product, with no check of the mode.
    ProductWalks,
    /// Paths on the product that are held to the mode.
    ProductPaths,
    /// The edges that the searches can take on the product.
    ProductEdges,
    /// Labels, for journeys and for edges that stay open.
    Journeys,
    /// One walk from every source to each target, searched for from the target, where no mirror image can serve.
    BackwardLabels,
    /// Every path of a pair, grown from both of its ends.
    TwoEnded,
    /// The best ring through each origin, grown from both ends. An origin with too many gets a search on the product.
    BestRing,
    /// The origins that are on a cycle, by strong components.
    OnCycles,
    /// Totals by a pass in order of value for each search. If the hops need too many lanes, a [`Kernel::TotalsUnfolded`].
    TotalsSweep,
    /// Totals by a pass in topological order for each search. If the graph has none, a [`Kernel::TotalsUnfolded`].
    TotalsAcyclic,
    /// Totals on the unfolding of the product.
    TotalsUnfolded,
    /// The edges between the earliest arrivals from the sources and the latest departures for the targets.
    SubgraphArrivals,
    /// A pass in order of value, and one back.
    SubgraphSweep,
    /// A search of the product from the targets, and one from the sources inside what that found.
    SubgraphGuided,
    /// A pass over the unfolding of the product, and one back.
    SubgraphUnfolded,
}

/// A kernel and the end at which its searches start: the sources, or in the mirror the targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Strategy {
    pub kernel: Kernel,
    pub direction: Direction,
}

impl Kernel {
    pub const ALL: [Kernel; 31] = [
        Kernel::Nothing,
        Kernel::SingleSweep,
        Kernel::LaneSweep,
        Kernel::BackwardSweep,
        Kernel::GappedSweep,
        Kernel::TimedSweep,
        Kernel::ExpiringSweep,
        Kernel::TimedBackwardSweep,
        Kernel::Relax,
        Kernel::TopDownBfs,
        Kernel::HybridBfs,
        Kernel::PairBfs,
        Kernel::LaneBfs,
        Kernel::ProductReach,
        Kernel::FollowerLists,
        Kernel::ProductLengths,
        Kernel::ProductWalks,
        Kernel::ProductPaths,
        Kernel::ProductEdges,
        Kernel::Journeys,
        Kernel::BackwardLabels,
        Kernel::TwoEnded,
        Kernel::BestRing,
        Kernel::OnCycles,
        Kernel::TotalsSweep,
        Kernel::TotalsAcyclic,
        Kernel::TotalsUnfolded,
        Kernel::SubgraphArrivals,
        Kernel::SubgraphSweep,
        Kernel::SubgraphGuided,
        Kernel::SubgraphUnfolded,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Kernel::Nothing => "nothing",
            Kernel::SingleSweep => "single_sweep",
            Kernel::LaneSweep => "lane_sweep",
            Kernel::BackwardSweep => "backward_sweep",
            Kernel::GappedSweep => "gapped_sweep",
            Kernel::TimedSweep => "timed_sweep",
            Kernel::ExpiringSweep => "expiring_sweep",
            Kernel::TimedBackwardSweep => "timed_backward_sweep",
            Kernel::Relax => "relax",
            Kernel::TopDownBfs => "top_down_bfs",
            Kernel::HybridBfs => "hybrid_bfs",
            Kernel::PairBfs => "pair_bfs",
            Kernel::LaneBfs => "lane_bfs",
            Kernel::ProductReach => "product_reach",
            Kernel::FollowerLists => "follower_lists",
            Kernel::ProductLengths => "product_lengths",
            Kernel::ProductWalks => "product_walks",
            Kernel::ProductPaths => "product_paths",
            Kernel::ProductEdges => "product_edges",
            Kernel::Journeys => "journeys",
            Kernel::BackwardLabels => "backward_labels",
            Kernel::TwoEnded => "two_ended",
            Kernel::BestRing => "best_ring",
            Kernel::OnCycles => "on_cycles",
            Kernel::TotalsSweep => "totals_sweep",
            Kernel::TotalsAcyclic => "totals_acyclic",
            Kernel::TotalsUnfolded => "totals_unfolded",
            Kernel::SubgraphArrivals => "subgraph_arrivals",
            Kernel::SubgraphSweep => "subgraph_sweep",
            Kernel::SubgraphGuided => "subgraph_guided",
            Kernel::SubgraphUnfolded => "subgraph_unfolded",
        }
    }

    /// The directions in which it can search.
    fn directions(self) -> &'static [Direction] {
        match self {
            // In the mirror these would find the latest start, and a row needs the earliest landing.
            Kernel::SingleSweep
            | Kernel::LaneSweep
            | Kernel::GappedSweep
            | Kernel::TimedSweep
            | Kernel::ExpiringSweep
            | Kernel::Relax
            | Kernel::FollowerLists => &[Direction::Forward],
            Kernel::BackwardSweep | Kernel::TimedBackwardSweep => &[Direction::Mirrored],
            Kernel::Nothing | Kernel::TwoEnded | Kernel::BestRing | Kernel::OnCycles => &[Direction::Forward],
            Kernel::SubgraphArrivals | Kernel::SubgraphSweep | Kernel::SubgraphGuided | Kernel::SubgraphUnfolded => {
                &[Direction::Forward]
            }
            _ => &[Direction::Forward, Direction::Mirrored],
        }
    }
}

impl Strategy {
    pub const NOTHING: Strategy = Strategy { kernel: Kernel::Nothing, direction: Direction::Forward };

    pub fn all() -> impl Iterator<Item = Strategy> {
        let both = |kernel: Kernel| kernel.directions().iter().map(move |&direction| Strategy { kernel, direction });
        Kernel::ALL.into_iter().flat_map(both)
    }
}

/// Such as `lane_sweep`, or `pair_bfs from targets`.
impl fmt::Display for Strategy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}{}", self.kernel.name(), if self.direction.is_mirrored() { " from targets" } else { "" })
    }
}
