//! The requests that a sweep over slices can answer.

use crate::graph::{Distance, Metric, Ties};
use crate::search::automaton::Order;
use crate::search::request::{Goal, Request};

/// When an edge may follow a landing.
#[derive(Clone, Copy)]
pub struct Timing {
    pub ties: Ties,
    pub min_gap: Distance,
    pub max_gap: Option<Distance>,
    pub has_arrivals: bool,
}

impl Timing {
    /// `None` unless it asks only for reachability under an ordering, perhaps with gaps.
    pub fn new(request: &Request, has_arrivals: bool) -> Option<Self> {
        let is_plain = request.goal == Goal::Reach && request.has_only_links() && request.max_hops.is_none();
        let link = request.automaton.only_link().filter(|_| is_plain)?;
        let (min_gap, max_gap) = if link.gapped { (request.min_gap, request.max_gap) } else { (0, None) };
        let ties = match link.order {
            Order::AT_MOST if min_gap == 0 => Ties::Chain,
            Order::AT_MOST | Order::LESS => Ties::Block,
            _ => return None,
        };
        Some(Timing { ties, min_gap, max_gap, has_arrivals })
    }

    pub fn has_gaps(&self) -> bool {
        self.min_gap > 0 || self.max_gap.is_some()
    }

    /// Whether what happens in one slice depends on the values of another, and not only on their order.
    pub fn is_timed(&self) -> bool {
        self.has_gaps() || self.has_arrivals
    }

    #[inline(always)]
    pub(super) fn is_late_enough(&self, landing: u64, leaving: u64, metric: &Metric) -> bool {
        (landing < leaving || (landing == leaving && self.ties == Ties::Chain))
            && (self.min_gap == 0 || metric.distance(landing, leaving) >= self.min_gap)
    }

    /// The landing may not be after the leaving.
    #[inline(always)]
    pub(super) fn is_too_late(&self, landing: u64, leaving: u64, metric: &Metric) -> bool {
        self.max_gap.is_some_and(|most| metric.distance(landing, leaving) > most)
    }
}
