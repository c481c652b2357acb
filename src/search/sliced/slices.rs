//! What a sweep needs to know of edges that come in slices.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::spill::KeptValues;
use crate::graph::{Direction, Graph, Window, Work};
use crate::search::ends::Origin;
use crate::search::output::{Detail, Output, Rows, Sink};

/// A node has the same id in all of them, but a value may have a code of its own in each. So an [`Origin`] has in its
/// `window` the numbers of the first and the last slice that it may need, and [`Slices::window`] has its codes.
pub trait Slices: Sync {
    fn count(&self) -> usize;
    /// A graph on the same nodes. Its edges are the rows of an earlier result, if there is one.
    fn frame(&self) -> &Arc<Graph>;
    fn load(&self, slice: usize, work: &Work) -> Result<Arc<Graph>>;
    /// `None` if none of the graph's values can be on the origin's walks.
    fn window(&self, graph: &Graph, origin: &Origin) -> Option<Window>;
    /// Whether a value has the same code in all the graphs. It has wherever edges take time or gaps are bounded.
    fn has_fixed_codes(&self) -> bool;
    /// The bytes that the sweeps of one pass may keep.
    fn room(&self) -> usize;

    fn kept_values(&self, work: &Work) -> Result<KeptValues>;
    /// A graph on the same nodes whose column of values has those.
    fn graph_of(&self, kept: KeptValues, work: &Work) -> Result<Arc<Graph>>;

    /// Takes rows whose codes are those of one of the graphs.
    fn deliver(&self, graph: &Arc<Graph>, rows: Rows) -> Result<()>;
    fn is_waiting(&self) -> bool;
    /// Whether the rows are only counted. A search may then give its count in their place.
    fn only_counts(&self) -> bool;
    fn deliver_count(&self, origin: &Origin, count: u64) -> Result<()>;
}

/// The slices that any of some origins may need.
pub fn span<'o>(slices: &dyn Slices, origins: impl Iterator<Item = &'o Origin>) -> Range<usize> {
    let widen = |(first, last): (u64, u64), own: &Origin| (first.min(own.window.start), last.max(own.window.until));
    let (first, last) = origins.fold((u64::MAX, 0), widen);
    first as usize..last.saturating_add(1).min(slices.count() as u64) as usize
}

/// Where the rows that are found in one graph go.
#[derive(Clone, Copy)]
pub struct SliceSink<'a> {
    pub slices: &'a dyn Slices,
    pub graph: &'a Arc<Graph>,
}

impl SliceSink<'_> {
    /// Runs a kernel, and delivers what it finds.
    pub fn fill(
        &self,
        direction: Direction,
        work: &Work,
        kernel: impl FnOnce(&mut Output) -> Result<()>,
    ) -> Result<()> {
        Output::new((self.graph, self), work, Detail::default(), direction, u64::MAX).fill(kernel)
    }
}

impl Sink<Rows> for SliceSink<'_> {
    fn deliver(&self, rows: Rows) -> Result<()> {
        self.slices.deliver(self.graph, rows)
    }

    fn is_waiting(&self) -> bool {
        self.slices.is_waiting()
    }
}
