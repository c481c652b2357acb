//! The whole graphs that a snapshot keeps for searches which touch much of it.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::Result;
use crate::graph::{Cache, Graph, Retention, Work};

/// Each constant in a condition makes another graph, so only the latest are kept.
const MOST_GRAPHS: usize = 4;
/// So many kinds of search are remembered that have no graph yet.
const MOST_ENTRIES: usize = 64;
/// A search may always read so many edges for a graph of its own.
const FEW_EDGES: usize = 4096;
/// Reading an edge for a graph of its own costs a search as much as building the whole graph does for so many.
const EDGES_OF_A_BUILD: usize = 4;

/// What a search does with all of a kept graph, however little it reaches.
#[derive(Clone, Copy)]
pub enum Pass {
    /// It clears space for each node.
    Scratch,
    /// It reads the edges in their order.
    Sweep,
    /// It arranges them, or does sums for each.
    Arrangement,
}

impl Pass {
    /// How many edges a search can read for a graph of its own, for less than this costs it over `rows`.
    fn edges_worth(self, rows: usize) -> usize {
        let share = match self {
            Pass::Scratch => 512,
            Pass::Sweep => 128,
            Pass::Arrangement => 16,
        };
        (rows / share).max(FEW_EDGES)
    }
}

/// One choice of edges and fields.
pub struct KeptGraph {
    graph: Cache<(), Graph>,
    /// The edges that searches have read which the whole graph would have saved them.
    spent: AtomicUsize,
}

impl KeptGraph {
    /// How many edges a search should read before it turns to the whole graph, which has `rows`. Once searches have
    /// spent what that graph costs, the next one builds it.
    pub fn allowance(&self, rows: usize, pass: Pass) -> usize {
        let unspent = (rows / EDGES_OF_A_BUILD).saturating_sub(self.spent.load(Relaxed));
        pass.edges_worth(rows).max(if self.is_built() { 0 } else { unspent })
    }

    pub fn spend(&self, edges: usize, rows: usize, pass: Pass) {
        self.spent.fetch_add(edges.saturating_sub(pass.edges_worth(rows)), Relaxed);
    }

    pub fn is_built(&self) -> bool {
        self.graph.has(&())
    }

    pub fn get_or_build(&self, work: &Work, build: impl FnOnce() -> Result<Graph>) -> Result<Arc<Graph>> {
        self.graph.get_or_build((), work, || build().map(Graph::keeping_indexes))
    }
}

/// The latest first.
#[derive(Default)]
pub struct KeptGraphs(Mutex<VecDeque<(String, Arc<KeptGraph>)>>);

impl KeptGraphs {
    fn lock(&self) -> MutexGuard<'_, VecDeque<(String, Arc<KeptGraph>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `key` tells all that decides the graph.
    pub fn entry(&self, key: String) -> Arc<KeptGraph> {
        let mut entries = self.lock();
        let known = entries.iter().position(|(own, _)| *own == key).and_then(|index| entries.remove(index));
        let fresh = || Arc::new(KeptGraph { graph: Cache::new(Retention::Kept), spent: 0.into() });
        let entry = known.map_or_else(fresh, |(_, entry)| entry);
        entries.push_front((key, entry.clone()));
        keep_latest(&mut entries, false, MOST_ENTRIES);
        entry
    }

    /// Leaves room for one more graph.
    pub fn forget_oldest(&self) {
        keep_latest(&mut self.lock(), true, MOST_GRAPHS - 1);
    }

    /// Forgets those that no query is reading.
    pub fn forget_idle(&self) {
        self.lock().retain(|(_, entry)| Arc::strong_count(entry) > 1 || !entry.is_built());
    }
}

/// Of those that are built, or of the others.
fn keep_latest(entries: &mut VecDeque<(String, Arc<KeptGraph>)>, are_built: bool, most: usize) {
    let mut count = 0;
    entries.retain(|(_, entry)| {
        let is_counted = entry.is_built() == are_built;
        count += usize::from(is_counted);
        !is_counted || count <= most
    });
}
