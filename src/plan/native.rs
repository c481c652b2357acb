//! The conditions on a repeated edge that a search tests by itself.

use super::scalar::Scalar;
use super::types::Type;
use crate::graph::Distance;
use crate::search::{Anchor, Order};

#[derive(Clone, Debug, Default)]
pub struct Native {
    /// The one value by which the edges are arranged.
    pub ordering: Option<Ordering>,
    pub tests: Vec<NativeTest>,
    /// Where some links are left to DuckDB: the tests that choose the pairs of edges on which it tries them.
    pub narrowing: Option<Vec<NativeTest>>,
    /// The types that a probe has shown, of the sides of its conditions.
    pub side_types: Vec<(Scalar, SideType)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SideType {
    pub data_type: Type,
    /// For text: whether it compares byte by byte.
    pub is_plain: bool,
}

/// A [`Criterion`](crate::search::Criterion) whose sides are still scalars.
#[derive(Clone, Debug)]
pub struct NativeTest {
    pub anchor: Anchor,
    pub order: Order,
    /// The edge's side and the anchor's: one pair, unless it `is_of_rows`. A seed's side reads only outer columns.
    pub parts: Vec<[Scalar; 2]>,
    pub is_of_rows: bool,
    pub offset: i128,
    /// For people.
    pub text: String,
}

impl Native {
    /// Whether the search compares each repetition with the one before.
    pub fn links_repetitions(&self) -> bool {
        self.ordering.is_some() || self.tests.iter().any(|test| test.anchor == Anchor::Previous)
    }

    /// What it reads for each source.
    pub fn seed_sides(&self) -> impl Iterator<Item = &Scalar> {
        let seeded = self.tests.iter().filter(|test| test.anchor == Anchor::Seed);
        seeded.flat_map(|test| &test.parts).map(|[_, bound]| bound)
    }
}

#[derive(Clone, Debug)]
pub struct Ordering {
    /// A STRUCT for an order on a row of columns, in which NULL is the greatest.
    pub value: Scalar,
    pub data_type: Type,
    /// How each value compares with the next.
    pub order: Order,
    /// Bounds on the absolute difference between the two, in the type's smallest unit.
    pub min_gap: Distance,
    pub max_gap: Option<Distance>,
    /// Bounds the first value to the last.
    pub max_span: Option<Distance>,
    /// The order between two infinite times, if it is not what the gaps would make it. Infinity is no later than
    /// infinity, and yet at least a day after it.
    pub between_infinities: Option<Order>,
    /// Bounds on every value, which come from outside the repetition.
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

    /// Whether an edge may have no value, and still be a walk by itself.
    pub fn may_lack_value(&self) -> bool {
        !self.is_bounded() && self.max_span.is_none() && self.data_type.is_scalar()
    }

    pub fn is_bounded(&self) -> bool {
        self.least.is_some() || self.greatest.is_some()
    }
}
