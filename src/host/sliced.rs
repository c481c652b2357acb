//! A call's edges as slices: those that have spilled, or the one slice that follows an earlier result.

use std::sync::Arc;

use arrow_buffer::i256;

use super::ends::EndRows;
use super::setup::Setup;
use super::spilling::timing;
use crate::error::{Error, Result};
use crate::graph::spill::{Store, Strands};
use crate::graph::{EdgeTable, Graph, Window, Work};
use crate::money::{AMOUNT, total};

pub enum Content {
    Stored(Box<Store>),
    Held(Arc<Graph>),
}

pub struct Sliced {
    pub content: Content,
    /// See [`Slices::frame`](crate::search::sliced::Slices::frame).
    pub frame: Arc<Graph>,
    pub ends: Arc<EndRows>,
    pub strands: Strands,
}

impl Sliced {
    pub fn new(setup: &Setup, ends: Arc<EndRows>, (content, frame): (Content, EdgeTable), work: &Work) -> Result<Self> {
        let strands = Strands::new(&setup.layout).ok_or_else(|| Error::bug("these edges cannot be taken in slices"))?;
        Ok(Sliced { content, frame: Sliced::graph(setup, &ends, frame, work)?, ends, strands })
    }

    /// Whether values are measured against each other, and not only ordered.
    pub fn is_timed(setup: &Setup) -> bool {
        timing(&setup.scan.operation, &setup.layout).is_some_and(|timing| timing.is_timed())
    }

    /// A slice, or any other table on the call's nodes, as the sweeps need it.
    pub fn graph(setup: &Setup, ends: &EndRows, table: EdgeTable, work: &Work) -> Result<Arc<Graph>> {
        let table = if Sliced::is_timed(setup) { table.counting_units(work)? } else { table };
        ends.reshape(Graph::of(table), None, work).map(Arc::new)
    }

    pub fn count(&self) -> usize {
        match &self.content {
            Content::Stored(store) => store.slice_count(),
            Content::Held(_) => 1,
        }
    }

    pub fn load(&self, slice: usize, setup: &Setup, work: &Work) -> Result<Arc<Graph>> {
        match &self.content {
            Content::Stored(store) => Sliced::graph(setup, &self.ends, store.load(slice, work)?, work),
            Content::Held(graph) => Ok(graph.clone()),
        }
    }

    /// What a slice takes that is not in memory yet, with its index.
    pub fn slice_bytes(&self) -> usize {
        match &self.content {
            Content::Stored(store) => store.slice_bytes(),
            Content::Held(graph) => graph.edge_count() * size_of::<[u64; 4]>(),
        }
    }

    /// Of the amounts, if they are exact.
    pub fn total(&self, work: &Work) -> Result<i256> {
        match &self.content {
            Content::Stored(store) => Ok(store.total()),
            Content::Held(graph) => total(graph.term(AMOUNT)?, work),
        }
    }

    /// The first slice and the last that a source's bounds allow.
    pub fn span(&self, seed: usize, is_falling: bool) -> Option<Window> {
        let Content::Stored(store) = &self.content else { return Some(Window::ALL) };
        let slice = |parts: Vec<_>| store.slice_of(&self.strands.order_of_parts(&parts)) as u64;
        let [least, greatest] = self.ends.bounds_of(seed).map(|bound| bound.map(slice));
        let (start, until) = if is_falling { (greatest, least) } else { (least, greatest) };
        Some(Window { start: start.unwrap_or(0), until: until.unwrap_or(u64::MAX) })
            .filter(|own| own.start <= own.until)
    }
}
