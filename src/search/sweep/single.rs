//! Earliest arrivals from one source, without sorting all the edges.
//!
//! Only an edge into a node not yet reached can matter, and there are soon few. So the
//! values are taken in a few stages. Each picks out such edges and splits them into
//! buckets by value, and each bucket is thinned again before it is sorted. O(edges).

use crate::error::Result;
use crate::graph::{
    Bits, Edges, Event, NodeId, Picks, Run, Sorter, Stack, Ties, Untangler, Window, partition_by_value, sample_values,
};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

/// A stage ends after so many eighths of the edges. Each costs a scan, about a tenth of splitting them all.
const STAGE_ENDS: [usize; 2] = [2, 4];

struct Sweep<F> {
    /// Hears of each node that is reached, and says whether more are wanted.
    report: F,
    wants_more: bool,
    ties: Ties,
    /// The source is active from the start, but reached only by a cycle.
    active: Bits,
    reached: Bits,
    /// Reached on the current value, and so not yet active under [`Ties::Block`].
    pending: Stack<NodeId>,
    sorter: Sorter<Event>,
    untangler: Untangler,
}

pub fn run(edges: Edges, ties: Ties, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
    let mut missing = goals.count().min(edges.table.node_count());
    arrivals(edges, ties, ([origin.node].into_iter(), origin.window), out, |node, value, out| {
        if goals.contains(node) {
            out.pair(origin, node, 0, value)?;
            missing -= 1;
        }
        Ok(missing > 0)
    })
}

/// Reports each node with its earliest arrival from any of some starts, until `report` wants no more.
pub fn arrivals(
    edges: Edges,
    ties: Ties,
    (starts, window): (impl Iterator<Item = NodeId>, Window),
    out: &mut Output,
    report: impl FnMut(NodeId, u64, &mut Output) -> Result<bool>,
) -> Result<()> {
    let (work, runs, nodes) = (out.work, edges.runs(), edges.table.node_count());
    let budget = &work.budget;
    let (active, reached, pending) = (Bits::new(nodes, budget)?, Bits::new(nodes, budget)?, Stack::new(budget));
    let (sorter, untangler) = (Sorter::new(budget), Untangler::new(budget));
    let mut sweep = Sweep { report, wants_more: true, ties, active, reached, pending, sorter, untangler };
    starts.for_each(|node| sweep.active.set(node.index()));
    let mut picks_charge = budget.reservation();
    picks_charge.cover(edges.table.edge_count() * size_of::<u16>())?;

    for stage in stages(&runs, window) {
        let (reached, is_last) = (&sweep.reached, stage.until == window.until);
        // The test that keeps fewer edges goes first. The last stage spans half of them.
        let picks = work.map(edges.table.edge_count(), runs.clone(), |run| {
            Ok(if stage.start == window.start {
                Picks::within(&run, stage)
            } else if is_last {
                Picks::avoiding(&run, reached).filter(|edge| stage.contains(run.value(edge)))
            } else {
                Picks::within(&run, stage).filter(|edge| !reached.get(run.to[edge] as usize))
            })
        })?;
        let picked: Vec<Run> = runs.iter().zip(&picks).map(|(run, picks)| run.only(picks)).collect();
        for bucket in partition_by_value(&picked, stage, work)?.slices_mut() {
            sweep.bucket(bucket, out)?;
            if !sweep.wants_more {
                return Ok(());
            }
        }
    }
    Ok(())
}

fn stages(runs: &[Run], window: Window) -> Vec<Window> {
    let (sample, mut stages, mut start) = (sample_values(runs, window), Vec::new(), window.start);
    for &until in STAGE_ENDS.iter().filter_map(|eighths| sample.get(sample.len() * eighths / 8)) {
        if (start..window.until).contains(&until) {
            stages.push(Window { start, until });
            start = until + 1;
        }
    }
    stages.push(Window { start, ..window });
    stages
}

impl<F: FnMut(NodeId, u64, &mut Output) -> Result<bool>> Sweep<F> {
    fn activate(active: &mut Bits, pending: &mut Stack<NodeId>) {
        pending.iter().for_each(|node| active.set(node.index()));
        pending.clear();
    }

    fn bucket(&mut self, bucket: &mut [Event], out: &mut Output) -> Result<()> {
        out.step(bucket.len())?;
        let (active, reached) = (&self.active, &self.reached);
        let (mut kept, mut usable) = (0, false);
        for next in 0..bucket.len() {
            let event = bucket[next];
            bucket[kept] = event;
            let useful = !reached.get(event.to.index());
            kept += usize::from(useful);
            usable |= useful & active.get(event.from.index());
        }
        if !usable {
            return Ok(());
        }
        let events = &mut bucket[..kept];
        self.sorter.sort_by_value(events, out.work)?;
        let untangled = if self.ties == Ties::Chain { self.untangler.untangle(events, out.work)? } else { None };
        let mut now = 0;
        for event in untangled.as_deref().unwrap_or(events) {
            if !self.pending.is_empty() && (event.value != now || self.ties == Ties::Chain) {
                Self::activate(&mut self.active, &mut self.pending);
            }
            if self.active.get(event.from.index()) && self.reached.insert(event.to.index()) {
                now = event.value;
                self.pending.push(event.to)?;
                self.wants_more = (self.report)(event.to, event.value, out)?;
            }
        }
        Self::activate(&mut self.active, &mut self.pending);
        Ok(())
    }
}
