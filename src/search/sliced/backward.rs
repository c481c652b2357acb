//! Earliest arrivals at one target from every source, by a sweep from the last slice to the first.
//!
//! An edge's *best* is the earliest landing at the target of a walk that starts with it. Where edges take no time and
//! no gap is too long, a node needs only the least best of its edges that are late enough. Otherwise it keeps a list of
//! them. O(edges), and with lists each edge also passes those of the next node's that leave too soon.

use super::course::Course;
use super::recent::{Recent, Verdict};
use super::timing::Timing;
use crate::error::Result;
use crate::graph::spill::KeptValues;
use crate::graph::{Bits, Budget, Buffer, Column, Direction, Fifo, Graph, Metric, NodeId, Stack};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

/// Values of the edges into the target, where codes differ between slices. A best is then an index here, inverted.
struct Kept {
    values: KeptValues,
    count: u64,
    /// The last of them, which are of the slice at hand.
    codes: Stack<u64>,
}

pub struct BackwardSweeper<'a> {
    target: &'a Origin,
    timing: Timing,
    /// For each node that is known, the least best of its edges. Without lists, only of those that have waited.
    best: Buffer<u64>,
    is_known: Bits,
    /// The edges that are not yet late enough, each with its value, its node and its best.
    waiting: Fifo<(u64, NodeId, u64)>,
    /// Each node's edges with their values and bests, the earliest first.
    lists: Option<Recent<(u64, u64)>>,
    kept: Option<Kept>,
}

impl<'a> BackwardSweeper<'a> {
    /// `values` is given if codes differ between the slices.
    pub fn new(
        nodes: usize,
        target: &'a Origin,
        timing: Timing,
        values: Option<KeptValues>,
        budget: &Budget,
    ) -> Result<Self> {
        let lists =
            (timing.has_arrivals || timing.max_gap.is_some()).then(|| Recent::new(nodes, budget)).transpose()?;
        Ok(BackwardSweeper {
            target,
            timing,
            best: Buffer::zeroed(nodes, budget)?,
            is_known: Bits::new(nodes, budget)?,
            waiting: Fifo::new(budget),
            lists,
            kept: values.map(|values| Kept { values, count: 0, codes: Stack::new(budget) }),
        })
    }

    #[inline(always)]
    fn improve(&mut self, node: NodeId, best: u64) {
        let own = &mut self.best[node.index()];
        *own = if self.is_known.insert(node.index()) { best } else { best.min(*own) };
    }

    fn landing_as_best(&mut self, landing: u64) -> Result<u64> {
        let Some(Kept { count, codes, .. }) = &mut self.kept else { return Ok(landing) };
        if codes.last() != Some(&landing) {
            codes.push(landing)?;
            *count += 1;
        }
        Ok(!(*count - 1))
    }

    /// The least best of the edges that may follow a landing at a known node.
    #[inline(always)]
    fn best_after(&mut self, node: NodeId, landing: u64, metric: &Metric) -> Option<u64> {
        let (timing, mut least) = (&self.timing, None::<u64>);
        let Some(lists) = &mut self.lists else { return Some(self.best[node.index()]) };
        // Where edges take no time, every landing to come is earlier, so an edge that is of no use now never will be.
        lists.sift(node, |&mut (value, best)| match least {
            None if !timing.is_late_enough(landing, value, metric) => Verdict::Keep,
            _ if timing.is_too_late(landing, value, metric) => {
                if timing.has_arrivals {
                    Verdict::Stop
                } else {
                    Verdict::Truncate
                }
            }
            Some(less) if less <= best => {
                if timing.has_arrivals {
                    Verdict::Keep
                } else {
                    Verdict::Drop
                }
            }
            _ => {
                least = Some(best);
                if timing.max_gap.is_some() { Verdict::Keep } else { Verdict::Stop }
            }
        });
        least
    }

    /// Now and then drops the edges that no landing up to a code can be followed by, or needs.
    fn thin(&mut self, landing: u64, metric: &Metric, out: &mut Output) -> Result<()> {
        let (timing, Some(lists)) = (self.timing, self.lists.as_mut().filter(|lists| lists.is_worth_thinning())) else {
            return Ok(());
        };
        for node in self.is_known.ones() {
            out.toil(1)?;
            let mut least = None;
            lists.sift(NodeId(node as u32), |&mut (value, best)| match least {
                None if !timing.is_late_enough(landing, value, metric) => Verdict::Keep,
                _ if timing.is_too_late(landing, value, metric) => Verdict::Truncate,
                Some(less) if less <= best => Verdict::Drop,
                _ => {
                    least = Some(best);
                    Verdict::Keep
                }
            });
        }
        lists.note_thinned();
        Ok(())
    }

    /// No edge of an earlier slice lands after `last_landing`.
    pub fn take(&mut self, (graph, course): (&Graph, &Course), last_landing: u64, out: &mut Output) -> Result<()> {
        let (metric, timing) = (graph.scale.metric(Direction::Forward), self.timing);
        for leg in course.legs().into_iter().rev() {
            out.step(leg.events.len())?;
            self.thin(leg.last_landing.max(last_landing), &metric, out)?;
            for (index, event) in leg.events.iter().enumerate().rev() {
                while let Some((_, node, best)) =
                    self.waiting.pop_if(|own| timing.is_late_enough(event.value, own.0, &metric))
                {
                    self.improve(node, best);
                }
                // Stopping at the target lands no later than going on and coming back.
                let best = match leg.landing(index) {
                    landing if event.to == self.target.node => Some(self.landing_as_best(landing)?),
                    landing if self.is_known.get(event.to.index()) => self.best_after(event.to, landing, &metric),
                    _ => None,
                };
                let (Some(best), from) = (best, event.from) else { continue };
                let is_better = !self.is_known.get(from.index()) || best < self.best[from.index()];
                match &mut self.lists {
                    _ if !is_better && timing.max_gap.is_none() => {}
                    Some(lists) => {
                        lists.push_front(from, (event.value, best))?;
                        self.improve(from, best);
                    }
                    None => self.waiting.push((event.value, from, best))?,
                }
            }
        }
        if let Some(Kept { values, codes, .. }) = &mut self.kept {
            values.extend(graph, codes)?;
            codes.clear();
        }
        if !timing.is_timed() {
            self.end_waiting();
        }
        Ok(())
    }

    fn end_waiting(&mut self) {
        while let Some((_, node, best)) = self.waiting.pop_if(|_| true) {
            self.improve(node, best);
        }
    }

    /// Its values, if it has kept any. [`report`](Self::report) then needs their codes.
    pub fn take_values(&mut self) -> Option<KeptValues> {
        self.kept.take().map(|kept| kept.values)
    }

    pub fn report(mut self, sources: Goals, codes: Option<&Column<u64>>, out: &mut Output) -> Result<()> {
        self.end_waiting();
        let code = |best: u64| codes.map_or(best, |codes| codes.get(!best as usize));
        self.is_known.ones().map(|node| NodeId(node as u32)).try_for_each(|node| match sources.contains(node) {
            true => out.pair(self.target, node, 0, code(self.best[node.index()])),
            false => out.toil(1),
        })
    }
}
