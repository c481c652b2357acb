//! Where a kernel puts its rows and counts its steps.

use super::ends::Origin;
use crate::error::{Error, Result};
use crate::graph::{Budget, Direction, EdgeId, Graph, Key, NodeId, Stack, Weight, Word, Work};

/// Rows in a full batch: enough that handing one to another thread costs little.
pub const BATCH_ROWS: usize = 8192;
/// A batch of long paths is full at this many hops.
const BATCH_HOPS: usize = 1 << 17;
/// Steps between two looks at the world outside.
const STEPS_PER_CHECK: u64 = 1 << 14;

/// Takes a search's results from any of its threads. It may block, which is what makes a search stream.
pub trait Sink<Batch>: Sync {
    fn deliver(&self, batch: Batch) -> Result<()>;

    /// Whether the reader has been waiting, so that even a few rows are welcome.
    fn is_waiting(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub source: NodeId,
    pub target: NodeId,
    pub seed: u32,
    pub hops: u32,
    /// For [`Goal::Reach`](super::Goal::Reach), the least code on which a walk lands.
    pub last: u64,
}

#[derive(Default)]
pub struct Rows {
    pub rows: Vec<Row>,
    /// Each path's `hops + 1` nodes in turn, if they are wanted.
    pub nodes: Vec<NodeId>,
    /// Each path's edges in turn, if they are wanted.
    pub edges: Vec<EdgeId>,
    /// Beside the edges, where those stay open: when each is entered, and when it lands.
    pub instants: Vec<[u64; 2]>,
    /// Each path's cost, if that is wanted.
    pub costs: Vec<Key<'static>>,
    /// Each row's totals in turn. Every row has as many.
    pub totals: Vec<Key<'static>>,
}

/// The parts of a path that the reader will look at.
#[derive(Clone, Copy, Debug, Default)]
pub struct Detail {
    pub nodes: bool,
    pub edges: bool,
    pub cost: bool,
    /// Whether a row's `last` may be anything.
    pub ignores_last: bool,
}

impl Detail {
    pub fn any(self) -> bool {
        self.has_lists() || self.cost
    }

    pub fn has_lists(self) -> bool {
        self.nodes || self.edges
    }
}

/// A path under construction.
pub struct Trace {
    pub nodes: Stack<NodeId>,
    pub edges: Stack<EdgeId>,
}

impl Trace {
    pub fn new(budget: &Budget) -> Self {
        Trace { nodes: Stack::new(budget), edges: Stack::new(budget) }
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.edges.clear();
    }
}

/// Which way a [`Trace`] runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    /// From the origin to a goal.
    Outward,
    /// From a goal to the origin.
    Inward,
}

/// One thread's rows that are not yet delivered.
pub struct Output<'a> {
    batch: Rows,
    graph: &'a Graph,
    sink: &'a dyn Sink<Rows>,
    pub work: &'a Work,
    pub detail: Detail,
    /// Mirrored if the searches run from the targets.
    direction: Direction,
    max_steps: u64,
    steps: u64,
    /// Steps since the last look at the world outside.
    unchecked: u64,
}

impl<'a> Output<'a> {
    pub fn new(
        (graph, sink): (&'a Graph, &'a dyn Sink<Rows>),
        work: &'a Work,
        detail: Detail,
        direction: Direction,
        max_steps: u64,
    ) -> Self {
        Output { batch: Rows::default(), graph, sink, work, detail, direction, max_steps, steps: 0, unchecked: 0 }
    }

    /// One for another thread.
    pub fn sibling(&self) -> Self {
        Output { batch: Rows::default(), ..*self }
    }

    /// Runs a kernel and delivers what it found, even if it then failed: a `LIMIT` may need no more.
    pub fn fill(mut self, kernel: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outcome = kernel(&mut self);
        let delivered = self.flush();
        outcome.and(delivered)
    }

    /// A pair, as the search that found it sees it.
    #[inline]
    pub fn pair(&mut self, origin: &Origin, goal: NodeId, hops: u32, last: u64) -> Result<()> {
        let (source, target) = if self.direction.is_mirrored() { (goal, origin.node) } else { (origin.node, goal) };
        self.batch.rows.push(Row { source, target, seed: origin.seed, hops, last });
        self.steps = 0;
        if self.batch.rows.len() >= BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    /// A pair with its totals.
    #[inline]
    pub fn totals(&mut self, origin: &Origin, goal: NodeId, totals: &[Key<'static>]) -> Result<()> {
        self.batch.totals.extend_from_slice(totals);
        self.pair(origin, goal, 0, 0)
    }

    /// An edge by itself, perhaps with a number. The row's ends are both the origin.
    #[inline]
    pub fn edge(&mut self, origin: &Origin, edge: EdgeId, total: Option<Word>) -> Result<()> {
        self.batch.edges.push(edge);
        self.batch.totals.extend(total.map(Key::Word));
        self.pair(origin, origin.node, 1, 0)
    }

    /// A path of which the reader wants no list, and whose cost is known.
    pub fn weighed(&mut self, origin: &Origin, goal: NodeId, hops: u32, weight: Weight) -> Result<()> {
        if let Some(costs) = self.graph.costs.as_ref().filter(|_| self.detail.cost) {
            self.batch.costs.push(costs.sum_of_weights(weight)?);
        }
        self.pair(origin, goal, hops, 0)
    }

    /// Those of the path that comes next.
    pub fn instants(&mut self, instants: &[[u64; 2]]) {
        if self.detail.edges {
            self.batch.instants.extend_from_slice(instants);
        }
    }

    pub fn path(&mut self, origin: &Origin, Trace { nodes, edges }: &Trace, heading: Heading) -> Result<()> {
        fn append<T: Copy>(list: &mut Vec<T>, items: &[T], reversed: bool) {
            if reversed { list.extend(items.iter().rev()) } else { list.extend_from_slice(items) }
        }
        let inward = heading == Heading::Inward;
        let reversed = inward != self.direction.is_mirrored();
        if self.detail.nodes {
            append(&mut self.batch.nodes, nodes, reversed);
        }
        if self.detail.edges {
            append(&mut self.batch.edges, edges, reversed);
        }
        if let Some(costs) = self.graph.costs.as_ref().filter(|_| self.detail.cost) {
            let rows = edges.iter().map(|&edge| self.graph.row(edge));
            self.batch.costs.push(if reversed { costs.sum(rows.rev()) } else { costs.sum(rows) }?);
        }
        self.pair(origin, nodes[if inward { 0 } else { edges.len() }], edges.len() as u32, 0)?;
        if self.detail.any() {
            self.toil(edges.len())?;
        }
        if self.batch.nodes.len().max(self.batch.edges.len()) >= BATCH_HOPS { self.flush() } else { Ok(()) }
    }

    /// Starts the count of steps again, so that it does not depend on how searches fall to threads.
    pub fn start_search(&mut self) {
        self.steps = 0;
    }

    /// Counts edges looked at. This is where a search meets `max_steps` and interrupts.
    #[inline]
    pub fn step(&mut self, count: usize) -> Result<()> {
        self.steps += count as u64;
        self.unchecked += count as u64;
        if self.unchecked >= STEPS_PER_CHECK || self.steps > self.max_steps { self.check() } else { Ok(()) }
    }

    /// Counts work that looks at no new edge, such as tracing a path. It meets interrupts, but not `max_steps`.
    #[inline]
    pub fn toil(&mut self, count: usize) -> Result<()> {
        self.unchecked += count as u64;
        if self.unchecked >= STEPS_PER_CHECK { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        if self.steps > self.max_steps {
            return Err(Error::Steps(self.max_steps));
        }
        self.work.add_steps(std::mem::take(&mut self.unchecked));
        self.work.check()?;
        if self.sink.is_waiting() { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        if self.batch.rows.is_empty() {
            return Ok(());
        }
        let Rows { rows, nodes, edges, instants, costs, totals } = &self.batch;
        let next = Rows {
            rows: Vec::with_capacity(rows.len()),
            nodes: Vec::with_capacity(nodes.len()),
            edges: Vec::with_capacity(edges.len()),
            instants: Vec::with_capacity(instants.len()),
            costs: Vec::with_capacity(costs.len()),
            totals: Vec::with_capacity(totals.len()),
        };
        self.sink.deliver(std::mem::replace(&mut self.batch, next))
    }
}
