//! Exact counts under an ordering: one pass in order of value for 512 searches, a bit each (Wu et al., "Path Problems in
//! Temporal Graphs", 2014). O(edges × searches / 512).
//!
//! No pair is written down. Each edge only copies bits, and the bits are counted afterwards. Where the targets are fewer
//! than the sources, the bits are theirs, and the pass runs backward.

use super::line::{Counter, LANES, Line};
use super::schedule::{Pass, Schedule, bounds};
use super::starts::Starts;
use super::tally::deliver;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Graph, NodeId, Ties, Work};
use crate::search::{Goals, Instructions, Origin, Sink};
use crate::whole::members::NodeRow;

/// A node's line has the searches that may leave it. A search may leave its own origin without having reached it, so
/// what enters an origin is also kept apart.
struct Origins {
    is_origin: Bits,
    /// For each origin, one of its lanes.
    lane_of: Buffer<u16>,
    /// By that lane.
    entered: Vec<Line>,
}

impl Origins {
    fn new(nodes: usize, work: &Work) -> Result<Self> {
        let (is_origin, lane_of) = (Bits::new(nodes, &work.budget)?, Buffer::zeroed(nodes, &work.budget)?);
        Ok(Origins { is_origin, lane_of, entered: vec![Line::default(); LANES] })
    }

    /// The lines must be clear.
    fn begin(&mut self, nodes: impl Iterator<Item = NodeId>, lines: &mut [Line]) {
        self.is_origin.clear();
        self.entered.fill(Line::default());
        for (lane, node) in nodes.map(NodeId::index).enumerate() {
            self.is_origin.set(node);
            self.lane_of[node] = lane as u16;
            lines[node].flip(lane);
        }
    }

    #[inline(always)]
    fn enter(&mut self, read: Line, node: usize, written: &mut Line) {
        *written = written.or(read);
        if self.is_origin.get(node) {
            let own = &mut self.entered[usize::from(self.lane_of[node])];
            *own = own.or(read);
        }
    }

    /// The searches that have reached a node.
    #[inline(always)]
    fn reached(&self, node: usize, lines: &[Line]) -> Line {
        if self.is_origin.get(node) { self.entered[usize::from(self.lane_of[node])] } else { lines[node] }
    }
}

/// A lane is open from the start of its window to just after its end.
struct FromSources<'a> {
    origins: &'a mut Origins,
    /// For each pause, the lane that opens or closes.
    toggled: &'a [usize],
    open: Line,
}

impl Pass for FromSources<'_> {
    #[inline(always)]
    fn is_idle(&self) -> bool {
        self.open.count() == 0
    }

    #[inline(always)]
    fn merge(&mut self, read: Line, node: usize, written: &mut Line) {
        self.origins.enter(read.and(self.open), node, written);
    }

    #[inline(always)]
    fn pause(&mut self, index: usize, _: &mut [Line]) {
        self.open.flip(self.toggled[index]);
    }
}

struct FromTargets<'a> {
    origins: &'a mut Origins,
    starts: &'a Starts,
    is_idle: bool,
    /// Beside the sources.
    counts: &'a mut [u32],
}

impl Pass for FromTargets<'_> {
    #[inline(always)]
    fn is_idle(&self) -> bool {
        self.is_idle
    }

    #[inline(always)]
    fn merge(&mut self, read: Line, node: usize, written: &mut Line) {
        self.origins.enter(read, node, written);
    }

    #[inline(always)]
    fn pause(&mut self, index: usize, lines: &mut [Line]) {
        self.is_idle = self.starts.is_last(index);
        for source in self.starts.due(index) {
            self.counts[source] += self.origins.reached(self.starts.sources[source].node.index(), lines).count();
        }
    }
}

pub fn from_sources(
    graph: &Graph,
    (sources, targets): (&[Origin], Goals),
    (ties, instructions): (Ties, Instructions),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let (schedule, nodes) = (&Schedule::new(graph, ties, Direction::Forward, work)?, graph.node_count());
    let batches: Vec<_> = sources.chunks(LANES).collect();
    work.share(batches.len().saturating_mul(graph.edge_count() * 4), batches.len(), |tickets| {
        let (mut origins, mut lines) = (Origins::new(nodes, work)?, Buffer::zeroed(schedule.lines, &work.budget)?);
        for batch in tickets.each().map(|index| batches[index]) {
            let toggles =
                |(lane, origin): (usize, &Origin)| bounds(origin.window, Direction::Forward).map(|code| (code, lane));
            let mut toggles: Vec<_> = batch.iter().enumerate().flat_map(toggles).collect();
            toggles.sort_unstable();
            let ((pauses, toggled), lines): ((Vec<_>, Vec<_>), _) = (toggles.into_iter().unzip(), &mut lines[..]);
            origins.begin(batch.iter().map(|origin| origin.node), lines);
            let mut counter = Counter::new();
            instructions.run(
                #[inline(always)]
                || {
                    let mut pass = FromSources { origins: &mut origins, toggled: &toggled, open: Line::default() };
                    schedule.run(&mut pass, &pauses, lines, work)?;
                    if let Goals::Only(targets) = targets {
                        for target in targets {
                            counter.add(origins.reached(target.index(), lines), 1);
                        }
                        lines.fill(Line::default());
                        return work.check();
                    }
                    for node in 0..nodes {
                        counter.add(origins.reached(node, lines), 1);
                        lines[node] = Line::default();
                    }
                    work.check()
                },
            )?;
            deliver(batch.iter().copied().zip(counter.counts()), sink)?;
        }
        Ok(())
    })
}

pub fn from_targets(
    graph: &Graph,
    (starts, targets): (&Starts, &[NodeId]),
    (ties, instructions): (Ties, Instructions),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let schedule = &Schedule::new(graph, ties, Direction::Mirrored, work)?;
    let (batches, budget) = (targets.chunks(LANES).collect::<Vec<_>>(), &work.budget);
    let shares = work.share_out(batches.len().saturating_mul(graph.edge_count() * 4), batches.len(), |tickets| {
        let (mut origins, mut lines) =
            (Origins::new(graph.node_count(), work)?, Buffer::zeroed(schedule.lines, budget)?);
        let mut counts = Buffer::zeroed(starts.sources.len(), budget)?;
        for batch in tickets.each().map(|index| batches[index]) {
            lines.fill(Line::default());
            origins.begin(batch.iter().copied(), &mut lines);
            let mut pass = FromTargets { origins: &mut origins, starts, is_idle: true, counts: &mut counts };
            instructions.run(
                #[inline(always)]
                || schedule.run(&mut pass, &starts.pauses, &mut lines, work),
            )?;
        }
        Ok(counts)
    })?;
    let total = |source: usize| shares.iter().map(|share| u64::from(share[source])).sum();
    deliver(starts.sources.iter().copied().zip((0..).map(total)), sink)
}
