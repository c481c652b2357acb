//! The collected rows of one call: the edges, and beside them the ends that are asked for.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::cells::{self, Purpose};
use super::feed::Feed;
use super::ffi::{Shape, Storage, Vector};
use super::locks::lock;
use super::packed;
use super::status::Status;
use crate::error::{Error, Result};
use crate::graph::{
    self, Attribute, Budget, Carry, Cells, Graph, Key, KeyColumns, Layout, NodeId, Numbering, Share, Stack, Work,
};
use crate::plan::{EndsKind, Field, Role, Scan, Search};
use crate::search::{Ends, Origin};

/// The column of the graph that a field of an edge fills.
fn edge_column(field: Field) -> Option<graph::Field> {
    Some(match field {
        Field::Src => graph::Field::Src,
        Field::Dst => graph::Field::Dst,
        Field::Value => graph::Field::Value,
        Field::Arrival => graph::Field::Arrival,
        Field::Trip => graph::Field::Trip,
        Field::Cost => graph::Field::Cost,
        Field::Unique => graph::Field::Unique,
        Field::Visited => graph::Field::Original,
        Field::Identity => graph::Field::Identity,
        Field::Label => graph::Field::Label,
        Field::Carried(number) => graph::Field::Carried(number),
        Field::Role | Field::Start | Field::Until => return None,
        Field::Least | Field::LeastOpen | Field::Greatest | Field::GreatestOpen => return None,
    })
}

/// The fields that are kept of the rows that are not edges.
const END_FIELDS: [(Role, Field); 10] = [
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

fn end_index(role: Role, field: Field) -> Option<usize> {
    END_FIELDS.iter().position(|&known| known == (role, field))
}

/// All that is known of a call once it is bound.
pub struct Setup {
    pub scan: Scan,
    pub feed: Feed,
    pub budget: Budget,
    pub threads: usize,
    /// How long to run before showing a [`Status`], if one is wanted at all.
    pub status_delay: Option<Duration>,
    carry: Carry,
    layout: Layout,
}

impl Setup {
    pub fn new(scan: Scan, feed: Feed, carry: Carry, budget: Budget, threads: usize) -> Self {
        let encoding = |field| cells::encoding(feed.storage(field).unwrap_or(Storage::Signed(8)), carry);
        let layout = Layout {
            fields: feed.columns.iter().filter_map(|column| edge_column(column.field)).collect(),
            values: encoding(Field::Value),
            costs: encoding(Field::Cost),
            falling: scan.falling,
            undirected: scan.undirected,
        };
        Setup { scan, feed, budget, threads, status_delay: None, carry, layout }
    }

    pub fn status(&self) -> Option<Status> {
        self.status_delay.map(|status_delay| Status::new(&self.scan.function, status_delay))
    }
}

/// The rows that one thread was fed.
pub struct Gathered {
    edges: Share,
    /// Beside [`END_FIELDS`].
    ends: Vec<KeyColumns>,
    has_sentinel: bool,
}

impl Gathered {
    pub fn new(setup: &Setup) -> Self {
        let ends = END_FIELDS.iter().map(|_| KeyColumns::new(1, Numbering::Carried, &setup.budget)).collect();
        Gathered { edges: Share::new(&setup.layout, &setup.budget), ends, has_sentinel: false }
    }

    /// `vectors` has one for each column of the feed.
    pub fn extend(&mut self, setup: &Setup, role: Role, vectors: &[Vector], rows: Range<usize>) -> Result<()> {
        self.has_sentinel |= role == Role::Sentinel;
        for (column, vector) in setup.feed.columns.iter().zip(vectors) {
            let purpose = match column.field {
                Field::Src | Field::Dst | Field::Visited | Field::Trip | Field::Identity | Field::Unique => {
                    Purpose::Key(setup.carry)
                }
                Field::Carried(_) => Purpose::HandBack,
                _ => Purpose::Amount,
            };
            if let Some(target) = edge_column(column.field).filter(|_| role == Role::Edge) {
                let take = |cells: Cells| self.edges.extend(target, cells);
                match &column.shape {
                    Shape::Scalar(_) => cells::read(vector, rows.clone(), purpose, take)?,
                    shape => packed::pack(vector, shape, rows.clone(), &setup.budget, take)?,
                }
            } else if let Some(index) = end_index(role, column.field) {
                cells::read(vector, rows.clone(), purpose, |cells| self.ends[index].extend_cells(0, cells))?;
            }
        }
        Ok(())
    }
}

/// The threads' rows are joined by the first scan, where that can be interrupted, and kept for any later one.
pub struct Input {
    pub setup: Arc<Setup>,
    pub finished: Instant,
    parts: Mutex<Vec<Gathered>>,
    joined: OnceLock<Result<Joined>>,
}

pub struct Joined {
    pub graph: Graph,
    ends: Vec<Attribute>,
}

impl Input {
    pub fn new(setup: Arc<Setup>, parts: Vec<Gathered>) -> Self {
        Input { setup, finished: Instant::now(), parts: Mutex::new(parts), joined: OnceLock::new() }
    }

    pub fn joined(&self, work: &Work) -> Result<&Joined> {
        let join = || {
            let (mut shares, mut is_whole) = (Vec::new(), false);
            let mut ends: Vec<Vec<KeyColumns>> = END_FIELDS.iter().map(|_| Vec::new()).collect();
            for part in std::mem::take(&mut *lock(&self.parts)) {
                shares.push(part.edges);
                is_whole |= part.has_sentinel;
                ends.iter_mut().zip(part.ends).for_each(|(all, share)| all.push(share));
            }
            if !is_whole {
                return Err(Error::bug("the edges were not all collected"));
            }
            let ends = ends.into_iter().map(|parts| Attribute::merge(parts, work)).collect::<Result<_>>()?;
            Ok(Joined { graph: Graph::from_shares(&self.setup.layout, shares, work)?, ends })
        };
        self.joined.get_or_init(join).as_ref().map_err(Error::clone)
    }
}

impl Joined {
    /// One of [`END_FIELDS`]. A source's row there is its seed.
    pub fn end_field(&self, role: Role, field: Field) -> &Attribute {
        &self.ends[end_index(role, field).unwrap_or(usize::MAX)]
    }

    /// Each row's node, unless no edge has its key. It ends early if the work is stopped.
    fn nodes(&self, role: Role, field: Field, work: &Work) -> impl Iterator<Item = Option<NodeId>> {
        let keys = self.end_field(role, field);
        let numbers = keys.numbers.cells().take_while(|_| work.check().is_ok());
        numbers.map(|number| self.graph.nodes.find(keys.keys.key(number)).map(NodeId))
    }

    fn listed(&self, role: Role, field: Field, every: bool, work: &Work) -> Result<Option<Stack<NodeId>>> {
        (!every).then(|| Stack::collect(self.nodes(role, field, work).flatten(), &work.budget)).transpose()
    }

    fn origin(&self, seed: usize, node: NodeId) -> Option<Origin> {
        let bound = |field, open| match self.end_field(Role::Source, field).key(seed) {
            Key::Word(word) => Some((word, self.end_field(Role::Source, open).key(seed) == Key::Word([1, 0]))),
            _ => None,
        };
        let window = self
            .graph
            .scale
            .window(bound(Field::Least, Field::LeastOpen), bound(Field::Greatest, Field::GreatestOpen))?;
        Some(Origin { window, node, seed: seed as u32 })
    }

    pub fn ends(&self, search: &Search, work: &Work) -> Result<Ends> {
        let (budget, targets) = (&work.budget, self.listed(Role::Target, Field::Dst, search.every_target, work)?);
        let ends = match search.ends {
            EndsKind::Product => {
                Ends::Product { sources: self.listed(Role::Source, Field::Src, search.every_source, work)?, targets }
            }
            EndsKind::Seeded => {
                let origins = self
                    .nodes(Role::Source, Field::Src, work)
                    .enumerate()
                    .filter_map(|(seed, node)| self.origin(seed, node?));
                Ends::Seeded { origins: Stack::collect(origins, budget)?, targets }
            }
            EndsKind::Pairs => {
                let pairs = self.nodes(Role::Pair, Field::Src, work).zip(self.nodes(Role::Pair, Field::Dst, work));
                Ends::Pairs(Stack::collect(pairs.filter_map(|(source, target)| source.zip(target)), budget)?)
            }
        };
        work.check().map(|()| ends)
    }
}
