//! The rows of a call that are not edges: its sources, targets, stops and balances.

use crate::graph::Attribute;
use crate::plan::{Field, Role, Search};

const FEW_SEARCHES: usize = 8;

/// The fields that are kept of the rows that are not edges.
pub const END_FIELDS: [(Role, Field); 13] = [
    (Role::Balance, Field::Src),
    (Role::Balance, Field::Balance),
    (Role::Stop, Field::Src),
    (Role::Source, Field::Src),
    (Role::Target, Field::Dst),
    (Role::Pair, Field::Src),
    (Role::Pair, Field::Dst),
    (Role::Source, Field::Start),
    (Role::Source, Field::Until),
    (Role::Source, Field::Least),
    (Role::Source, Field::LeastOpen),
    (Role::Source, Field::Greatest),
    (Role::Source, Field::GreatestOpen),
];

pub fn end_index(role: Role, field: Field) -> Option<usize> {
    END_FIELDS.iter().position(|&known| known == (role, field))
}

/// A column for each of [`END_FIELDS`], then the parts of the least and of the greatest value.
pub struct EndRows(pub Vec<Attribute>);

impl EndRows {
    /// One of [`END_FIELDS`]. A source's row there is its seed.
    pub fn field(&self, role: Role, field: Field) -> &Attribute {
        &self.0[end_index(role, field).unwrap_or(usize::MAX)]
    }

    /// The end whose nodes are to become one. Searches from a few cost less than a graph of their own.
    pub fn merged(&self, search: &Search) -> Option<(Role, Field)> {
        let (role, field) = [(Role::Source, Field::Src), (Role::Target, Field::Dst)][search.mergeable_end?];
        (self.field(role, field).numbers.rows() > FEW_SEARCHES).then_some((role, field))
    }

    pub fn has_stops(&self) -> bool {
        self.field(Role::Stop, Field::Src).numbers.rows() > 0
    }

    /// The parts of the least value, and of the greatest.
    pub fn bounds(&self) -> (&[Attribute], &[Attribute]) {
        self.0[END_FIELDS.len()..].split_at((self.0.len() - END_FIELDS.len()) / 2)
    }
}
