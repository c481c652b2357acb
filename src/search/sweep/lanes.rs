//! Earliest arrivals from many sources: the sweep with one bit per source.
//!
//! A batch of 256 sources shares one pass, in one AVX2 register where the
//! processor has them. O(edges × sources / 256 + rows).

use crate::error::Result;
use crate::graph::{Buffer, NodeId, Stack, Ties, Timeline, ones};
use crate::search::ends::{Goals, Searches};
use crate::search::instructions::Instructions;
use crate::search::output::Output;

pub const LANES: usize = 256;

/// A bit for each source of a batch.
pub type Lanes = [u64; LANES / 64];

#[inline(always)]
pub fn combine(a: Lanes, b: Lanes, operation: impl Fn(u64, u64) -> u64) -> Lanes {
    std::array::from_fn(|word| operation(a[word], b[word]))
}

#[inline(always)]
pub fn any(lanes: Lanes) -> bool {
    lanes.iter().fold(0, |all, word| all | word) != 0
}

/// Reports `node` as reached by each of `lanes`, in the batch that starts at search `first`.
#[inline(always)]
pub fn report(
    searches: &Searches,
    first: usize,
    lanes: Lanes,
    node: NodeId,
    (hops, last): (u32, u64),
    out: &mut Output,
) -> Result<()> {
    let goals = searches.shared_goals();
    if goals.is_some_and(|goals| !goals.contains(node)) {
        return Ok(());
    }
    for (word, bits) in lanes.into_iter().enumerate() {
        for search in ones(bits).map(|bit| first + word * 64 + bit) {
            if goals.is_some() || Goals::contains(searches.goals(search), node) {
                out.pair(&searches.origins[search], node, hops, last)?;
            } else {
                out.toil(1)?;
            }
        }
    }
    Ok(())
}

pub struct Sweeper<'a> {
    timeline: &'a Timeline,
    searches: &'a Searches,
    /// The sources whose walks may leave each node. A source is active at its own
    /// node from the start, but has reached it only after a cycle.
    active: Buffer<Lanes>,
    reached: Buffer<Lanes>,
    pending: Stack<NodeId>,
    /// The sources that want each node. Empty if all want the same.
    wanted: Buffer<Lanes>,
}

impl<'a> Sweeper<'a> {
    pub fn new(timeline: &'a Timeline, searches: &'a Searches, node_count: usize, out: &Output) -> Result<Self> {
        let budget = &out.work.budget;
        let (active, reached) = (Buffer::zeroed(node_count, budget)?, Buffer::zeroed(node_count, budget)?);
        let wanted = Buffer::zeroed(if searches.shared_goals().is_some() { 0 } else { node_count }, budget)?;
        Ok(Sweeper { timeline, searches, active, reached, pending: Stack::new(budget), wanted })
    }

    /// Sweeps for the searches from `batch * LANES` on.
    pub fn run(&mut self, batch: usize, instructions: Instructions, out: &mut Output) -> Result<()> {
        instructions.run(
            #[inline(always)]
            || self.sweep(batch * LANES, out),
        )
    }

    #[inline(always)]
    fn sweep(&mut self, first: usize, out: &mut Output) -> Result<()> {
        let origins = &self.searches.origins[first..self.searches.count().min(first + LANES)];
        let (active, reached) = (&mut self.active[..], &mut self.reached[..]);
        // A lane is open from the start of its window to just after its end.
        let mut toggles: Vec<(u64, usize)> = Vec::new();
        for (lane, origin) in origins.iter().enumerate() {
            active[origin.node.index()][lane / 64] |= 1 << (lane % 64);
            toggles.push((origin.window.start, lane));
            toggles.extend(origin.window.until.checked_add(1).map(|end| (end, lane)));
        }
        toggles.sort_unstable_by(|a, b| b.cmp(a));
        let start = origins.iter().map(|origin| origin.window.start).min().unwrap_or(0);
        let until = origins.iter().map(|origin| origin.window.until).max().unwrap_or(0);
        let (mut open, mut now, chain) = (Lanes::default(), 0, self.timeline.ties == Ties::Chain);
        // In a dense graph every source has reached every node long before the last edge.
        let (mut missing, wanted) = (origins.len() * reached.len(), &mut self.wanted[..]);
        let own_goals = (0..origins.len()).filter(|_| self.searches.shared_goals().is_none()).flat_map(|lane| {
            let goals = if let Goals::Only(goals) = self.searches.goals(first + lane) { goals } else { &[] };
            goals.iter().map(move |goal| (lane, goal.index()))
        });
        if !wanted.is_empty() {
            missing = own_goals.clone().map(|(lane, goal)| wanted[goal][lane / 64] |= 1 << (lane % 64)).count();
        }

        for events in
            self.timeline.pieces().filter(|piece| piece[piece.len() - 1].value >= start && piece[0].value <= until)
        {
            if missing == 0 {
                break;
            }
            out.step(events.len())?;
            for event in events {
                if !self.pending.is_empty() && (chain || event.value != now) {
                    for node in self.pending.iter().map(|node| node.index()) {
                        active[node] = combine(active[node], reached[node], |a, b| a | b);
                    }
                    self.pending.clear();
                }
                while let Some((_, lane)) = toggles.pop_if(|toggle| toggle.0 <= event.value) {
                    open = combine(
                        open,
                        std::array::from_fn(|word| u64::from(word == lane / 64) << (lane % 64)),
                        |a, b| a ^ b,
                    );
                }
                let known = &mut reached[event.to.index()];
                let fresh = combine(combine(active[event.from.index()], open, |a, b| a & b), *known, |a, b| a & !b);
                if any(fresh) {
                    *known = combine(*known, fresh, |a, b| a | b);
                    let fresh = wanted.get(event.to.index()).map_or(fresh, |&own| combine(fresh, own, |a, b| a & b));
                    missing -= fresh.iter().map(|word| word.count_ones() as usize).sum::<usize>();
                    now = event.value;
                    self.pending.push(event.to)?;
                    report(self.searches, first, fresh, event.to, (0, event.value), out)?;
                }
            }
        }
        self.pending.clear();
        own_goals.for_each(|(_, goal)| wanted[goal] = Lanes::default());
        active.fill(Lanes::default());
        reached.fill(Lanes::default());
        Ok(())
    }
}
