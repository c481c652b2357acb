//! The collected rows of one call: the edges, and beside them the ends that are asked for.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::ends::EndRows;
use super::gathered::Gathered;
use super::joined::Joined;
use super::locks::lock;
use super::setup::Setup;
use super::sliced::{Content, Sliced};
use super::snapshots::edges::{Built, Source};
use super::snapshots::shelf::Version;
use crate::error::{Error, Result};
use crate::graph::spill::{Overflow, Spiller};
use crate::graph::{Attribute, EdgeTable, Graph, KeyColumns, Share, Work};
use crate::plan::{Field, Operation, Role, Stored, StoredRows};

/// The threads' rows are joined by the first scan, where that can be interrupted, and kept for any later one.
pub struct Input {
    pub setup: Arc<Setup>,
    pub finished: Instant,
    pub rows: usize,
    pub overflow: Option<Arc<Overflow>>,
    parts: Mutex<Vec<Gathered>>,
    merged: OnceLock<Result<Merged>>,
    edges: Mutex<Option<Result<Edges>>>,
}

struct Merged {
    ends: Arc<EndRows>,
    /// These wait here until a graph takes them.
    shares: Mutex<Shares>,
}

/// One of each for every thread, but no spillers unless the call may spill.
#[derive(Default)]
struct Shares {
    edges: Vec<Share>,
    spillers: Vec<Spiller>,
    earlier: Vec<Share>,
}

#[derive(Clone)]
pub enum Edges {
    Whole(Arc<Joined>),
    Sliced(Arc<Sliced>),
}

impl Input {
    pub fn new(setup: Arc<Setup>, parts: Vec<Gathered>) -> Self {
        let (merged, edges) = Default::default();
        Input {
            setup,
            finished: Instant::now(),
            rows: parts.iter().map(|part| part.rows).sum(),
            overflow: parts.iter().find_map(|part| Some(part.spiller.as_ref()?.overflow().clone())),
            parts: Mutex::new(parts),
            merged,
            edges,
        }
    }

    fn merged(&self, work: &Work) -> Result<&Merged> {
        let merge = || {
            let (mut shares, mut is_whole) = (Shares::default(), false);
            let mut ends: Vec<Vec<KeyColumns>> = (0..self.setup.end_columns()).map(|_| Vec::new()).collect();
            for part in std::mem::take(&mut *lock(&self.parts)) {
                shares.edges.push(part.edges);
                shares.spillers.extend(part.spiller);
                shares.earlier.push(part.earlier);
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
    pub fn edges(&self, version: Option<&Version>, work: &Work) -> Result<Edges> {
        if self.can_start_again() {
            return self.arrange(version, work);
        }
        lock(&self.edges).get_or_insert_with(|| self.arrange(version, work)).clone()
    }

    /// About what a sweep would like to keep for each node. One from a single source keeps only bits.
    fn state_bytes(&self, ends: &EndRows) -> usize {
        let is_plain = matches!(&self.setup.scan.operation, Operation::Search(search) if !search.request.has_gaps());
        if is_plain && ends.field(Role::Source, Field::Src).numbers.rows() == 1 { 1 } else { 64 }
    }

    fn arrange(&self, version: Option<&Version>, work: &Work) -> Result<Edges> {
        let (Merged { ends, shares }, setup) = (self.merged(work)?, &*self.setup);
        let (layout, operation) = (&setup.layout, &setup.scan.operation);
        let Shares { edges, spillers, earlier } = std::mem::take(&mut *lock(shares));
        let sliced =
            |content, frame| Ok(Edges::Sliced(Arc::new(Sliced::new(setup, ends.clone(), (content, frame), work)?)));
        self.overflow.iter().filter(|_| operation.resumption().is_some()).for_each(|own| own.begin_unless_roomy());
        if let Some(overflow) = self.overflow.as_ref().filter(|overflow| overflow.has_begun()) {
            let parts = spillers.into_iter().zip(edges).collect();
            let (store, frame) = overflow.store(parts, earlier, self.state_bytes(ends), work)?;
            return sliced(Content::Stored(Box::new(store)), frame);
        } else if operation.resumption().is_some() {
            let [edges, frame] = EdgeTable::pair_from_shares(layout, [edges, earlier], work)?;
            return sliced(Content::Held(Sliced::graph(setup, ends, edges, work)?), frame);
        }
        let merged = if let Operation::Search(search) = operation { ends.merged(search) } else { None };
        let built = match setup.scan.stored.as_deref().zip(version) {
            Some((Stored { program, rows: StoredRows::Edges(selections, walks), .. }, version)) => {
                let must_be_own = merged.is_some() || !self.can_start_again();
                let source = Source { version, program, edges: selections, walks: walks.as_ref(), layout };
                source.graph(operation, (ends, edges), must_be_own, work)?
            }
            _ => Built::Own(Box::new(Graph::from_shares(layout, edges, work)?)),
        };
        Joined::new(built, ends.clone(), merged, work).map(Arc::new).map(Edges::Whole)
    }

    /// Takes edges to disk on which a search has run out of memory. `None` if they cannot go there.
    pub fn spill(&self, work: &Work) -> Option<Result<Edges>> {
        let mut edges = lock(&self.edges);
        let is_whole = matches!(*edges, Some(Ok(Edges::Whole(_))));
        let overflow = self.overflow.as_ref().filter(|overflow| is_whole && overflow.begin())?;
        let store = |graph| {
            let ends = &self.merged(work)?.ends;
            let (store, frame) = overflow.store_graph(graph, self.state_bytes(ends), work)?;
            let sliced = Sliced::new(&self.setup, ends.clone(), (Content::Stored(Box::new(store)), frame), work)?;
            Ok(Edges::Sliced(Arc::new(sliced)))
        };
        let Some(Ok(Edges::Whole(joined))) = edges.take() else { return None };
        let graph = joined.graph.clone();
        drop(joined);
        Some(edges.insert(store(graph)).clone())
    }
}
