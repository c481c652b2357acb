//! A condition that compares something of an edge with something of an earlier edge, or of the walk's source.
//!
//! DuckDB has computed both sides for each row. A request may have any number of these, and all must hold.

use serde::{Deserialize, Serialize};

use super::automaton::Order;

/// What an edge is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Anchor {
    /// The edge before, on the links that are `compared`.
    Previous,
    /// The walk's first edge, which may have to pass the test too.
    First { tests_itself: bool },
    /// The row of the source from which the walk starts.
    Seed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Criterion {
    /// Of the edges that must meet it.
    pub labels: Vec<u32>,
    pub anchor: Anchor,
    /// How the anchor's side compares with the edge's.
    pub order: Order,
    /// The numbers of the edge's side and of the anchor's, among the graph's.
    pub sides: Sides,
    /// As the user wrote it, for an error.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sides {
    /// A NULL passes no test. The offset is added to the anchor's side, in the smallest unit of either.
    Values { numbers: [usize; 2], offset: i128 },
    /// One side of exact 64-bit numbers serves both, and the anchor's is multiplied by a positive fraction.
    Fraction { number: usize, numerator: i64, denominator: i64 },
    /// The parts are compared in turn, and a NULL is greater than any value.
    Rows(Vec<[usize; 2]>),
}
