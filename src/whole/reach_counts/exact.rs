//! Exact counts under an ordering: one pass in order of value for 512 sources, a bit each (Wu et al., "Path Problems in
//! Temporal Graphs", 2014). O(edges × sources / 512).
//!
//! No pair is written down. Each edge only copies bits, and the bits are counted when the pass is over. Where
//! the targets are fewer than the sources, the bits are theirs, and the pass runs backward.

use super::line::{Counter, LANES, Line};
use super::schedule::Schedule;
use super::tally::deliver;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Graph, NodeId, Ties, Work};
use crate::search::{Goals, Instructions, Origin, Searches, Sink};
use crate::whole::members::NodeRow;

struct Pass<'a> {
    schedule: &'a Schedule,
    nodes: usize,
    /// For each node, the searches that may leave it. A search may leave its own origin without having reached it.
    lines: Buffer<Line>,
    is_origin: Bits,
    /// For each origin, one of its lanes.
    lane_of: Buffer<u16>,
    /// By that lane, the searches that have entered the origin.
    entered: Vec<Line>,
}

impl Pass<'_> {
    /// In the mirror, no origin may have a window.
    #[inline(always)]
    fn sweep(&mut self, origins: &[Origin], work: &Work) -> Result<()> {
        let (lines, lane_of, entered) = (&mut self.lines[..], &self.lane_of[..], &mut self.entered[..]);
        // A lane is open from the start of its window to just after its end.
        let mut toggles: Vec<(u64, usize)> = Vec::new();
        for (lane, Origin { window, .. }) in origins.iter().enumerate() {
            toggles.extend([Some(window.start), window.until.checked_add(1)].into_iter().flatten().zip([lane; 2]));
            lines[origins[lane].node.index()].flip(lane);
        }
        toggles.sort_unstable_by(|a, b| b.cmp(a));
        let (mut open, mut open_count) = (Line::default(), 0);
        for (part, events) in self.schedule.parts() {
            let mut start = 0;
            while start < events.len() {
                while let Some((_, lane)) = toggles.pop_if(|toggle| toggle.0 <= events[start].value) {
                    open.flip(lane);
                    open_count += if open.has(lane) { 1 } else { -1 };
                }
                let end = toggles.last().map_or(events.len(), |next| events.partition_point(|own| own.value < next.0));
                if open_count > 0 {
                    part.follow(
                        start..end,
                        lines,
                        work,
                        #[inline(always)]
                        |read, node, line| {
                            *line = line.or(read.and(open));
                            if self.is_origin.get(node) {
                                let own = &mut entered[usize::from(lane_of[node])];
                                *own = own.or(read.and(open));
                            }
                        },
                    )?;
                }
                start = end;
            }
        }
        Ok(())
    }

    /// Leaves in each node's line the searches that have reached it. The lines must be clear.
    #[inline(always)]
    fn reach(&mut self, origins: &[Origin], work: &Work) -> Result<&mut [Line]> {
        for (lane, node) in origins.iter().map(|origin| origin.node.index()).enumerate() {
            self.is_origin.set(node);
            self.lane_of[node] = lane as u16;
        }
        self.sweep(origins, work)?;
        for node in origins.iter().map(|origin| origin.node.index()) {
            self.is_origin.unset(node);
            self.lines[node] = self.entered[usize::from(self.lane_of[node])];
        }
        self.entered.fill(Line::default());
        Ok(&mut self.lines[..self.nodes])
    }
}

/// Calls `visit` with the line of each goal, and clears all the lines.
#[inline(always)]
fn drain(lines: &mut [Line], goals: Goals, mut visit: impl FnMut(usize, Line)) {
    match goals {
        Goals::All => {
            for (node, line) in lines.iter_mut().enumerate() {
                visit(node, std::mem::take(line));
            }
        }
        Goals::Only(goals) => {
            goals.iter().for_each(|goal| visit(goal.index(), lines[goal.index()]));
            lines.fill(Line::default());
        }
    }
}

/// All the searches must have these `goals`. In the mirror those are the sources, and each has its bits counted.
pub fn run(
    graph: &Graph,
    (searches, goals): (&Searches, Goals),
    (ties, instructions): (Ties, Instructions),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let (schedule, nodes) = (&Schedule::new(graph, ties, searches.direction, work)?, graph.node_count());
    let (batches, budget) = (searches.origins.chunks(LANES).collect::<Vec<_>>(), &work.budget);
    let counted_nodes = if searches.direction.is_mirrored() { nodes } else { 0 };
    let shares = work.share_out(batches.len().saturating_mul(graph.edge_count() * 4), batches.len(), |tickets| {
        let mut of_nodes = Buffer::<u32>::zeroed(counted_nodes, budget)?;
        let mut pass = Pass {
            schedule,
            nodes,
            lines: Buffer::zeroed(schedule.lines, budget)?,
            is_origin: Bits::new(nodes, budget)?,
            lane_of: Buffer::zeroed(nodes, budget)?,
            entered: vec![Line::default(); LANES],
        };
        for origins in tickets.each().map(|index| batches[index]) {
            instructions.run(
                #[inline(always)]
                || {
                    let (lines, of_nodes) = (pass.reach(origins, work)?, &mut of_nodes[..]);
                    if searches.direction.is_mirrored() {
                        drain(lines, goals, |node, line| of_nodes[node] += line.count());
                        return Ok(());
                    }
                    let mut counter = Counter::new();
                    drain(
                        lines,
                        goals,
                        #[inline(always)]
                        |_, line| counter.add(line, 1),
                    );
                    deliver(origins.iter().copied().zip(counter.counts()), sink)
                },
            )?;
        }
        Ok(of_nodes)
    })?;
    let total = |node: usize| shares.iter().map(|share| u64::from(share[node])).sum();
    deliver((0..counted_nodes).map(|node| (Origin::at(NodeId(node as u32)), total(node))), sink)
}
