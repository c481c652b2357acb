//! The conditions on a repeated edge that a search tests by itself.

use super::scalar::Scalar;
use super::types::Type;
use crate::graph::Distance;
use crate::search::Order;

#[derive(Clone, Debug)]
pub struct Ordering {
    pub value: Scalar,
    pub data_type: Type,
    /// How each value compares with the next.
    pub order: Order,
    /// Bounds on the absolute difference between the two, in the type's smallest unit.
    pub min_gap: Distance,
    pub max_gap: Option<Distance>,
    /// The order between two infinite times, if it is not what the gaps would make it. Infinity is no later than
    /// infinity, and yet at least a day after it.
    pub between_infinities: Option<Order>,
    /// Bounds on every value, which the path's first node gives.
    pub least: Option<Bound>,
    pub greatest: Option<Bound>,
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub value: Scalar,
    pub is_open: bool,
}

impl Ordering {
    pub fn has_gaps(&self) -> bool {
        self.min_gap > 0 || self.max_gap.is_some()
    }

    pub fn is_bounded(&self) -> bool {
        self.least.is_some() || self.greatest.is_some()
    }
}
