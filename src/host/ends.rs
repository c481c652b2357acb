//! The rows of a call that are not edges: its sources, targets, barriers and balances.

use crate::error::Result;
use crate::graph::{Attribute, Direction, Graph, Key, NodeId, Stack, Window, Work};
use crate::plan::{Field, Role, Search};

const FEW_SEARCHES: usize = 8;

/// The fields that are kept of the rows that are not edges.
pub const END_FIELDS: [(Role, Field); 18] = [
    (Role::Earlier, Field::Start),
    (Role::Earlier, Field::Until),
    (Role::Earlier, Field::State),
    (Role::Node, Field::Src),
    (Role::Balance, Field::Src),
    (Role::Balance, Field::Balance),
    (Role::Stop, Field::Src),
    (Role::Avoided, Field::Src),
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

    pub fn has(&self, role: Role, field: Field) -> bool {
        self.field(role, field).numbers.rows() > 0
    }

    pub fn keys(&self, role: Role, field: Field) -> impl ExactSizeIterator<Item = Key<'_>> + Clone {
        let keys = self.field(role, field);
        (0..keys.numbers.rows()).map(|row| keys.key(row))
    }

    /// Each row's node, unless no edge has its key. It ends early if the work is stopped.
    pub fn nodes(
        &self,
        graph: &Graph,
        (role, field): (Role, Field),
        work: &Work,
    ) -> impl Iterator<Item = Option<NodeId>> {
        let keys = self.field(role, field);
        let numbers = keys.numbers.cells().take_while(|_| work.check().is_ok());
        numbers.map(|number| graph.nodes.find(keys.keys.key(number)).map(NodeId))
    }

    /// Makes the nodes of the end that is [`merged`](Self::merged) one, or else has the graph stop at the stops.
    pub fn reshape(&self, graph: Graph, merged: Option<(Role, Field)>, work: &Work) -> Result<Graph> {
        let end @ (role, _) = merged.unwrap_or((Role::Stop, Field::Src));
        let nodes = Stack::collect(self.nodes(&graph, end, work).flatten(), &work.budget)?;
        work.check()?;
        match role {
            Role::Source => graph.merging(&nodes, Direction::Forward, work),
            Role::Target => graph.merging(&nodes, Direction::Mirrored, work),
            _ => graph.stopping_at(nodes, work),
        }
    }

    /// The parts of the least value, and of the greatest.
    pub fn bounds(&self) -> (&[Attribute], &[Attribute]) {
        self.0[END_FIELDS.len()..].split_at((self.0.len() - END_FIELDS.len()) / 2)
    }

    /// NULL if the field is not fed.
    pub fn cell(&self, role: Role, field: Field, row: usize) -> Key<'_> {
        if self.has(role, field) { self.field(role, field).key(row) } else { Key::Null }
    }

    /// The least value that a source allows and the greatest, each as its parts, unless it has no such bound.
    pub fn bounds_of(&self, seed: usize) -> [Option<Vec<Key<'_>>>; 2] {
        let (least, greatest) = self.bounds();
        [(least, Field::Least), (greatest, Field::Greatest)].map(|(parts, field)| {
            let keys: Vec<_> = match parts {
                [] => vec![self.cell(Role::Source, field, seed)],
                _ => parts.iter().filter(|part| part.numbers.rows() > 0).map(|part| part.key(seed)).collect(),
            };
            keys.iter().any(|key| *key != Key::Null).then_some(keys)
        })
    }

    /// The codes that a source allows in a graph.
    pub fn window(&self, graph: &Graph, seed: usize) -> Option<Window> {
        if let Some(tuples) = &graph.tuples {
            let [least, greatest] = self.bounds_of(seed);
            let below = |parts: Option<Vec<Key>>, at_too| parts.map(|parts| tuples.codes_below(&parts, at_too));
            return graph.scale.between(below(least, false), below(greatest, true));
        }
        let bound = |field, open| match self.cell(Role::Source, field, seed) {
            Key::Word(word) => Some((word, self.cell(Role::Source, open, seed) == Key::Word([1, 0]))),
            _ => None,
        };
        graph.scale.window(bound(Field::Least, Field::LeastOpen), bound(Field::Greatest, Field::GreatestOpen))
    }
}
