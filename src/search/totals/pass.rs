//! The dynamic program on an unfolding. It costs only what the start reaches, for each hop if the schedule counts those.

use super::rank_set::RankSet;
use super::semiring::{Semiring, Slot};
use crate::error::Result;
use crate::graph::{Bits, Budget, Buffer, NodeId, Stack, Work};
use crate::search::request::Among;
use crate::search::unfolding::{Schedule, Unfolding};

/// The vertices that walks have come to and not left yet.
struct Layer<T: 'static> {
    open: RankSet,
    totals: Buffer<T>,
}

/// Scratch space, which every run that succeeds leaves clean.
pub struct Pass<T: 'static> {
    now: Layer<T>,
    /// After one more hop.
    next: Layer<T>,
    /// Among the shortest walks: the vertices that fewer hops have reached, as a set and as a list.
    is_settled: Bits,
    settled: Stack<u32>,
}

impl<T: bytemuck::Pod> Layer<T> {
    fn new(vertices: usize, budget: &Budget) -> Result<Self> {
        Ok(Layer { open: RankSet::new(vertices, budget)?, totals: Buffer::zeroed(vertices, budget)? })
    }

    #[inline(always)]
    fn add(&mut self, vertex: u32, total: T, semiring: &impl Semiring<Total = T>) {
        let known = &mut self.totals[vertex as usize];
        *known = if self.open.insert(vertex) { total } else { semiring.merge(*known, total) };
    }
}

impl<T: bytemuck::Pod> Pass<T> {
    /// One that is large enough: `known`, or else a new one.
    pub fn fitting(known: Option<Self>, unfolding: &Unfolding, schedule: Schedule, budget: &Budget) -> Result<Self> {
        let now = unfolding.vertices().len();
        let next = if matches!(schedule, Schedule::ByHops { .. }) { now } else { 0 };
        let sizes = known.as_ref().map_or([0; 2], |known| [known.now.totals.len(), known.next.totals.len()]);
        if let Some(known) = known.filter(|_| sizes[0] >= now && sizes[1] >= next) {
            return Ok(known);
        }
        // The layers change places, so if there are two they must be alike.
        let size = now.max(sizes[0] * 2 * usize::from(now > sizes[0])).max(sizes[0]);
        let next = if next.max(sizes[1]) > 0 { size } else { 0 };
        let (is_settled, settled) = (Bits::new(next, budget)?, Stack::new(budget));
        Ok(Pass { now: Layer::new(size, budget)?, next: Layer::new(next, budget)?, is_settled, settled })
    }

    /// Reports each goal with the total of some of its walks, perhaps several times.
    pub fn run<S: Semiring<Total = T>>(
        &mut self,
        (unfolding, schedule, start): (&Unfolding, Schedule, u32),
        semiring: &mut S,
        work: &Work,
        mut report: impl FnMut(NodeId, Slot<T>, &S) -> Result<()>,
    ) -> Result<()> {
        let (useful, most, among) = match schedule {
            Schedule::Once { useful } => (useful, None, Among::All),
            Schedule::ByHops { most, among } => (u32::MAX, Some(most), among),
        };
        self.now.add(start, semiring.start(), semiring);
        for hops in 0..=u32::MAX {
            while let Some(vertex) = self.now.open.pop_least() {
                work.check()?;
                if vertex >= useful || (among == Among::Shortest && !self.settle(vertex)?) {
                    continue;
                }
                let total = self.now.totals[vertex as usize];
                if let Some(goal) = unfolding.goal(vertex) {
                    report(goal, Slot { hops: if among == Among::Shortest { hops } else { 1 }, total }, semiring)?;
                }
                // The passages of one edge lie side by side.
                let mut walked = (None, total);
                for &passage in unfolding.leaving(vertex) {
                    match passage.edge() {
                        None => self.now.add(passage.to, total, semiring),
                        Some(_) if most == Some(hops) => {}
                        Some(edge) => {
                            if walked.0 != Some(edge) {
                                walked = (Some(edge), semiring.extend(total, edge)?);
                            }
                            let layer = if most.is_some() { &mut self.next } else { &mut self.now };
                            layer.add(passage.to, walked.1, semiring);
                        }
                    }
                }
            }
            if self.next.open.is_empty() {
                break;
            }
            std::mem::swap(&mut self.now, &mut self.next);
        }
        while let Some(vertex) = self.settled.pop() {
            self.is_settled.unset(vertex as usize);
        }
        Ok(())
    }

    /// Says whether the vertex is new.
    #[inline]
    fn settle(&mut self, vertex: u32) -> Result<bool> {
        if self.is_settled.insert(vertex as usize) { self.settled.push(vertex).map(|()| true) } else { Ok(false) }
    }
}
