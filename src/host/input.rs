//! The collected rows of one call: the edges, and beside them the ends that are asked for.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::cells::{self, Purpose};
use super::ends::{END_FIELDS, EndRows, end_index};
use super::feed::{Feed, edge_column};
use super::ffi::{LogicalType, Shape, Storage, Vector};
use super::joined::Joined;
use super::locks::lock;
use super::packed;
use super::snapshots::edges::{Built, Source};
use super::snapshots::shelf::Version;
use super::status::Status;
use crate::error::{Error, Result};
use crate::graph::{self, Attribute, Budget, Carry, Cells, Graph, KeyColumns, Layout, Numbering, Share, Work};
use crate::plan::{Field, Operation, Role, Scan, Stored, StoredRows};

/// All that is known of a call once it is bound.
pub struct Setup {
    pub scan: Scan,
    pub feed: Feed,
    pub budget: Budget,
    pub threads: usize,
    /// How long to run before showing a [`Status`], if one is wanted at all.
    pub status_delay: Option<Duration>,
    pub carry: Carry,
    layout: Layout,
}

impl Setup {
    pub fn new(mut scan: Scan, feed: Feed, carry: Carry, budget: Budget, threads: usize) -> Result<Self> {
        let encoding = |field| cells::encoding(feed.storage(field).unwrap_or(Storage::Signed(8)), carry);
        let value_parts: Vec<_> =
            feed.part_storages(Field::Value).into_iter().map(|part| cells::encoding(part, carry)).collect();
        let whole = feed.columns.iter().filter(|column| column.field != Field::Value || value_parts.is_empty());
        let parts = (0..value_parts.len()).map(graph::Field::ValuePart);
        let summed = feed.columns.iter().map(|column| column.field);
        let summed = summed.filter(|field| matches!(field, Field::Cost | Field::Charge | Field::Term(_)));
        let numbers = |field| {
            let column = edge_column(field)?;
            Some(cells::number_kind(feed.logical_type(field)?, carry).map(|kind| (column, kind)))
        };
        let layout = Layout {
            fields: whole.filter_map(|column| edge_column(column.field)).chain(parts).collect(),
            values: encoding(Field::Value),
            instants: feed.logical_type(Field::OpenUntil).map(|own| own.describe().instants()),
            value_parts,
            numbers: summed.filter_map(numbers).collect::<Result<_>>()?,
            sides: feed.side_kinds(carry)?,
            falling: scan.falling,
            undirected: scan.undirected,
        };
        if let Operation::Search(search) = &mut scan.operation {
            let costs = feed.logical_type(Field::Charge).or(feed.logical_type(Field::Cost)).map(LogicalType::describe);
            search.request.max_cost = search.max_cost.zip(costs).map(|(limit, costs)| limit.weight(&costs));
        }
        Ok(Setup { scan, feed, budget, threads, status_delay: None, carry, layout })
    }

    /// How many columns of ends a thread gathers: [`END_FIELDS`], then the parts of the least and of the greatest value.
    fn end_columns(&self) -> usize {
        END_FIELDS.len() + 2 * self.layout.value_parts.len()
    }

    pub fn status(&self) -> Option<Status> {
        self.status_delay.map(|status_delay| Status::new(&self.scan.function, status_delay))
    }
}

/// The rows that one thread was fed.
pub struct Gathered {
    edges: Share,
    /// See [`Setup::end_columns`].
    ends: Vec<KeyColumns>,
    has_sentinel: bool,
    rows: usize,
}

impl Gathered {
    pub fn new(setup: &Setup) -> Self {
        // These are searched for a key that comes twice, or at both ends.
        let compared = match setup.scan.operation {
            Operation::MaxFlow(_) => end_index(Role::Source, Field::Src),
            Operation::Whole(_) => end_index(Role::Node, Field::Src),
            _ => end_index(Role::Balance, Field::Src),
        };
        let numbering = |index| if Some(index) == compared { Numbering::Shared } else { Numbering::Carried };
        let ends = (0..setup.end_columns()).map(|index| KeyColumns::new(1, numbering(index), &setup.budget)).collect();
        Gathered { edges: Share::new(&setup.layout, &setup.budget), ends, has_sentinel: false, rows: 0 }
    }

    /// `vectors` has one for each column of the feed.
    pub fn extend(&mut self, setup: &Setup, role: Role, vectors: &[Vector], rows: Range<usize>) -> Result<()> {
        self.rows += rows.len();
        self.has_sentinel |= role == Role::Sentinel;
        for (column, vector) in setup.feed.columns.iter().zip(vectors) {
            let purpose = match column.field {
                Field::Src | Field::Dst | Field::Visited | Field::Trip | Field::Identity | Field::Unique => {
                    Purpose::Key(setup.carry)
                }
                Field::Carried(_) => Purpose::HandBack,
                _ => Purpose::Amount,
            };
            match (role, column.field, &column.shape) {
                (Role::Edge, Field::Side(number) | Field::Term(number), shape)
                | (Role::Source, Field::SeedSide(number), shape) => {
                    let parts = if let Shape::Struct(_) = shape { vector.parts() } else { Vec::new() };
                    let has_failed = |index| !parts.is_empty() && vector.is_null(rows.start + index);
                    let take = |cells: Cells| match column.field {
                        Field::Term(_) => self.edges.extend_numbers(graph::Field::Term(number), cells, has_failed),
                        _ => self.edges.extend_side(number, cells, has_failed),
                    };
                    cells::read(parts.first().unwrap_or(vector), rows.clone(), purpose, take)?
                }
                (Role::Edge, Field::Value, Shape::Struct(_)) => {
                    for (index, part) in vector.parts().iter().enumerate() {
                        cells::read(part, rows.clone(), purpose, |cells| {
                            self.edges.extend(graph::Field::ValuePart(index), cells)
                        })?;
                    }
                }
                (Role::Source, bound @ (Field::Least | Field::Greatest), Shape::Struct(parts)) => {
                    let columns =
                        &mut self.ends[END_FIELDS.len() + usize::from(bound == Field::Greatest) * parts.len()..];
                    for (part, column) in vector.parts().iter().zip(columns) {
                        cells::read(part, rows.clone(), purpose, |cells| column.extend_cells(0, cells))?;
                    }
                }
                (_, field, shape) => {
                    let (target, index) = (edge_column(field).filter(|_| role == Role::Edge), end_index(role, field));
                    let take = |cells: Cells| match target {
                        Some(target) => self.edges.extend(target, cells),
                        None => index.map_or(Ok(()), |index| self.ends[index].extend_cells(0, cells)),
                    };
                    match shape {
                        _ if target.is_none() && index.is_none() => {}
                        Shape::Scalar(_) => cells::read(vector, rows.clone(), purpose, take)?,
                        shape => packed::pack(vector, shape, rows.clone(), &setup.budget, take)?,
                    }
                }
            }
        }
        Ok(())
    }
}

/// The threads' rows are joined by the first scan, where that can be interrupted, and kept for any later one.
pub struct Input {
    pub setup: Arc<Setup>,
    pub finished: Instant,
    pub rows: usize,
    parts: Mutex<Vec<Gathered>>,
    merged: OnceLock<Result<Merged>>,
    joined: OnceLock<Result<Arc<Joined>>>,
}

struct Merged {
    ends: Arc<EndRows>,
    /// These wait here until a graph takes them.
    shares: Mutex<Vec<Share>>,
}

impl Input {
    pub fn new(setup: Arc<Setup>, parts: Vec<Gathered>) -> Self {
        let (merged, joined) = Default::default();
        Input {
            setup,
            finished: Instant::now(),
            rows: parts.iter().map(|part| part.rows).sum(),
            parts: Mutex::new(parts),
            merged,
            joined,
        }
    }

    fn merged(&self, work: &Work) -> Result<&Merged> {
        let merge = || {
            let (mut shares, mut is_whole) = (Vec::new(), false);
            let mut ends: Vec<Vec<KeyColumns>> = (0..self.setup.end_columns()).map(|_| Vec::new()).collect();
            for part in std::mem::take(&mut *lock(&self.parts)) {
                shares.push(part.edges);
                is_whole |= part.has_sentinel;
                ends.iter_mut().zip(part.ends).for_each(|(all, share)| all.push(share));
            }
            if !is_whole {
                return Err(Error::bug("the edges were not all collected"));
            }
            let ends = ends.into_iter().map(|parts| Attribute::merge(parts, work)).collect::<Result<_>>()?;
            Ok(Merged { ends: Arc::new(EndRows(ends)), shares: Mutex::new(shares) })
        };
        self.merged.get_or_init(merge).as_ref().map_err(Error::clone)
    }

    pub fn ends(&self, work: &Work) -> Result<&EndRows> {
        Ok(&self.merged(work)?.ends)
    }

    /// Whether a graph can be made more than once, which it cannot if it uses up rows that SQL has fed.
    pub fn can_start_again(&self) -> bool {
        let has_seed_sides = self.setup.feed.columns.iter().any(|column| matches!(column.field, Field::SeedSide(_)));
        self.setup.scan.stored.is_some() && !has_seed_sides
    }

    /// `version` is that of the snapshot which has the edges, if SQL does not feed them.
    pub fn joined(&self, version: Option<&Version>, work: &Work) -> Result<Arc<Joined>> {
        let join = || {
            let (Merged { ends, shares }, layout) = (self.merged(work)?, &self.setup.layout);
            let shares = std::mem::take(&mut *lock(shares));
            let search =
                if let Operation::Search(search) = &self.setup.scan.operation { Some(&**search) } else { None };
            let merged = search.and_then(|search| ends.merged(search));
            let built = match self.setup.scan.stored.as_deref().zip(version) {
                Some((Stored { program, rows: StoredRows::Edges(edges, walks), .. }, version)) => {
                    let must_be_own = merged.is_some() || !self.can_start_again();
                    Source { version, program, edges, walks: walks.as_ref(), layout }.graph(
                        &self.setup.scan.operation,
                        (ends, shares),
                        must_be_own,
                        work,
                    )?
                }
                _ => Built::Own(Box::new(Graph::from_shares(layout, shares, work)?)),
            };
            Joined::new(built, ends.clone(), merged, work).map(Arc::new)
        };
        if self.can_start_again() { join() } else { self.joined.get_or_init(join).clone() }
    }
}
