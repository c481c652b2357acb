//! Says which strategies give the right answer to a task. It knows nothing of their cost.

use super::automaton::{Link, Order};
use super::criterion::Anchor;
use super::ends::Ends;
use super::journeys::Closings;
use super::relax;
use super::request::{Among, Goal, Mode, Selector};
use super::sliced::Timing;
use super::strategy::{Kernel, Strategy};
use super::task::Task;
use crate::graph::{Costs, Direction, Distance, Ties};

/// The strategies that are right for a task and its ends, in the order of [`Strategy::all`].
pub fn strategies(task: &Task, ends: &Ends) -> Vec<Strategy> {
    let (request, graph) = (task.request, task.graph);
    if ends.is_empty() || graph.rows() == 0 || request.automaton.states.is_empty() {
        return vec![Strategy::NOTHING];
    }
    let (sweeps, gapped) = (task.sweep_ties().is_some(), task.is_gapped());
    let breadth_first = task.suits_breadth_first() && !ends.has_windows();
    let (is_closed, has_open_edges) = (matches!(ends, Ends::Closed(_)), graph.open_until.is_some());
    let (is_subgraph, lists_edges) =
        (matches!(request.goal, Goal::Subgraph { .. }), request.goal == Goal::Subgraph { counts: false });
    let is_unbounded = request.min_hops == 1 && request.max_hops.is_none();
    let timing =
        Timing::new(request, graph.arrival.is_some()).filter(|_| graph.unique.is_none() && !task.minds_trips());
    let is_right = |&Strategy { kernel, direction }: &Strategy| match kernel {
        _ if direction == Direction::Mirrored && (ends.are_origins() || !task.has_mirror_image()) => false,
        Kernel::Nothing => false,
        Kernel::Journeys if request.needs_labels(graph) => direction == Direction::Forward || !has_open_edges,
        Kernel::Journeys => {
            request.goal == Goal::Reach
                && request.is_on_timetable(graph)
                && task.minds_trips()
                && !direction.is_mirrored()
        }
        Kernel::BackwardLabels => {
            let has_no_mirror_image =
                if direction.is_mirrored() { has_open_edges } else { matches!(ends, Ends::Seeded { .. }) };
            has_no_mirror_image && ends.lists_goals(Direction::Forward) && Closings::suit(graph, request, ends)
        }
        Kernel::TimedSweep => task.timing().is_some(),
        _ if request.needs_labels(graph) => false,
        Kernel::TotalsSweep => task.suits_totals_sweep(),
        Kernel::TotalsAcyclic => request.totals() == Some(Among::All) && task.is_unordered() && !ends.has_windows(),
        Kernel::TotalsUnfolded => request.totals().is_some(),
        _ if request.totals().is_some() => false,
        Kernel::SubgraphArrivals => lists_edges && is_unbounded && request.max_span.is_none() && task.ties().is_some(),
        Kernel::SubgraphSweep => {
            let has_one_total = lists_edges || (is_subgraph && request.max_span.is_none());
            has_one_total && is_unbounded && task.ties() == Some(Ties::Block)
        }
        Kernel::SubgraphGuided => lists_edges && !request.has_history() && request.max_cost.is_none(),
        Kernel::SubgraphUnfolded => is_subgraph,
        Kernel::SingleSweep | Kernel::LaneSweep | Kernel::BackwardSweep => sweeps && !gapped,
        Kernel::GappedSweep => sweeps && gapped,
        Kernel::ExpiringSweep => timing.is_some_and(|timing| timing.max_gap.is_some()),
        Kernel::TimedBackwardSweep => timing.is_some_and(|timing| timing.is_timed()),
        Kernel::Relax => request.goal == Goal::Reach && graph.arrival.is_none() && relax::suits(request),
        Kernel::TopDownBfs | Kernel::HybridBfs => breadth_first,
        Kernel::PairBfs => breadth_first && ends.lists_goals(direction),
        Kernel::LaneBfs => breadth_first && !task.detail.any(),
        Kernel::ProductReach => request.goal == Goal::Reach,
        Kernel::FollowerLists => request.goal == Goal::Reach && task.minds_only_the_edge_before(),
        Kernel::ProductLengths => request.goal == Goal::Lengths,
        Kernel::ProductWalks => task.walks_keep_the_mode(),
        Kernel::ProductPaths => matches!(request.goal, Goal::Paths(_, mode) if mode != Mode::Walk),
        Kernel::ProductEdges => request.goal == Goal::Edges,
        Kernel::TwoEnded => {
            matches!(request.goal, Goal::Paths(Selector::All | Selector::Rings, _))
                && task.grows_at_both_ends()
                && ends.lists_goals(direction)
        }
        Kernel::BestRing => is_closed && task.wants_one_walk() && task.grows_at_both_ends(),
        Kernel::OnCycles => {
            is_closed
                && breadth_first
                && request.goal == Goal::Reach
                && request.max_hops.is_none()
                && graph.stops.is_empty()
        }
    };
    Strategy::all().filter(is_right).collect()
}

/// `None` unless the values must rise.
fn ties_of(order: Order) -> Option<Ties> {
    match order {
        Order::LESS => Some(Ties::Block),
        Order::AT_MOST => Some(Ties::Chain),
        _ => None,
    }
}

impl Task<'_> {
    /// The link between each edge and the next, if there is one for all and nothing else constrains a walk.
    fn plain_link(&self) -> Option<Link> {
        self.request.automaton.only_link().filter(|_| self.request.has_only_links() && self.graph.unique.is_none())
    }

    /// Whether a search from the targets can tell all that one from the sources can. A sum of floats depends on its order.
    fn has_mirror_image(&self) -> bool {
        let (request, graph) = (self.request, self.graph);
        let has_floats = |costs: Option<&Costs>| costs.is_some_and(Costs::is_float);
        match request.goal {
            Goal::Edges => true,
            Goal::Paths(Selector::Maximal { .. } | Selector::Rings, _) => false,
            Goal::Paths(Selector::AllCheapest, _) if has_floats(graph.costs.as_ref()) => false,
            _ => !(request.reads_first_edge() || (request.max_cost.is_some() && has_floats(graph.bounded_costs()))),
        }
    }

    /// Whether an edge has the same followers on every walk.
    fn minds_only_the_edge_before(&self) -> bool {
        let request = self.request;
        request.automaton.only_link().is_some()
            && !request.has_history()
            && request.max_cost.is_none()
            && request.criteria.iter().all(|criterion| criterion.anchor == Anchor::Previous)
            && self.graph.trip.is_none()
    }

    fn minds_trips(&self) -> bool {
        self.graph.trip.is_some() && (self.request.has_gaps() || self.request.max_changes.is_some())
    }

    fn grows_at_both_ends(&self) -> bool {
        let (request, graph) = (self.request, self.graph);
        let has_made_up_nodes = !graph.originals.is_empty() && graph.stops.is_empty();
        request.automaton.only_link().is_some()
            && !self.minds_trips()
            && request.max_changes.is_none()
            && graph.unique.is_none()
            && !has_made_up_nodes
    }

    fn wants_one_walk(&self) -> bool {
        use Selector::{Cheapest, Earliest, Fastest, Latest, Shortest};
        matches!(
            self.request.goal,
            Goal::Reach | Goal::Paths(Shortest(1) | Cheapest(1) | Earliest | Latest | Fastest, _)
        )
    }

    fn is_gapped(&self) -> bool {
        self.plain_link().is_some_and(|link| link.gapped) && self.request.has_gaps()
    }

    /// The rule for equal values, if one pass in order of value answers the request.
    pub fn sweep_ties(&self) -> Option<Ties> {
        let (request, graph) = (self.request, self.graph);
        let is_sweepable = request.goal == Goal::Reach && request.max_hops.is_none() && graph.arrival.is_none();
        ties_of(self.plain_link()?.order).filter(|_| is_sweepable && !(self.is_gapped() && graph.trip.is_some()))
    }

    /// The rule for equal values and the least gap, if a pass in order of value with a queue answers the request, and
    /// a plain pass does not.
    pub(super) fn timing(&self) -> Option<(Ties, Distance)> {
        let (request, graph, link) = (self.request, self.graph, self.plain_link()?);
        let (min_gap, max_gap) = if link.gapped { (request.min_gap, request.max_gap) } else { (0, None) };
        let is_timed = min_gap > 0 || graph.arrival.is_some() || graph.open_until.is_some();
        let can_add = min_gap == 0 || graph.scale.metric(Direction::Forward).counts_codes();
        let is_free = request.goal == Goal::Reach && request.max_hops.is_none() && max_gap.is_none();
        ties_of(link.order).zip(Some(min_gap)).filter(|_| is_timed && can_add && is_free && !self.minds_trips())
    }

    /// The rule for equal values, if any later edge may follow an edge, and only the hops and the span are bounded.
    pub(super) fn ties(&self) -> Option<Ties> {
        let request = self.request;
        let is_plain = request.criteria.is_empty() && request.max_cost.is_none() && request.max_changes.is_none();
        let link = request.automaton.only_link()?;
        ties_of(link.order).filter(|_| is_plain && self.graph.arrival.is_none() && !(link.gapped && request.has_gaps()))
    }

    fn suits_totals_sweep(&self) -> bool {
        self.request.totals().is_some() && self.request.max_span.is_none() && self.ties() == Some(Ties::Block)
    }

    /// Whether any edge may follow any that it meets.
    pub fn is_unordered(&self) -> bool {
        self.plain_link().is_some_and(|link| link.order == Order::ANY) && !self.is_gapped()
    }

    fn suits_breadth_first(&self) -> bool {
        let is_unordered = self.is_unordered();
        match self.request.goal {
            Goal::Reach => is_unordered && self.graph.value.is_none(),
            // A shortest walk repeats nothing but its start, unless it goes out and back on one edge.
            Goal::Paths(Selector::Shortest(1), mode) => {
                let returns_unseen = mode == Mode::Acyclic && !self.graph.stops.is_empty();
                is_unordered && (mode != Mode::Trail || !self.graph.has_two_way_edges()) && !returns_unseen
            }
            _ => false,
        }
    }

    pub(super) fn walks_keep_the_mode(&self) -> bool {
        match self.request.goal {
            Goal::Paths(_, Mode::Walk) => true,
            // Strictly rising values cannot repeat an edge.
            Goal::Paths(_, Mode::Trail) => {
                self.request.automaton.only_link().is_some_and(|link| link.order == Order::LESS)
            }
            _ => false,
        }
    }
}
