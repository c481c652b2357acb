//! A maximum preflow, by pushing and relabelling (Goldberg and Tarjan 1988), with the global relabelling of Cherkassky
//! and Goldberg (1997). O(vertices³) at worst, and close to linear on ledgers.
//!
//! As much as can reach the sink does. The rest stays where it got stuck.

use super::network::{SINK, SOURCE};
use super::residual::Residual;
use crate::error::Result;
use crate::graph::{Buffer, Stack, Work, prefetch};
use crate::money::amounts::Money;

/// The label of a vertex that cannot reach the sink.
const CUT_OFF: u32 = u32::MAX;
/// What a relabelling counts for besides its arcs. Between four pairs in a bank, 40 and 160 were up to 20% slower.
const RELABELLING_COST: usize = 80;

struct Pusher<'r, M: 'static> {
    residual: &'r mut Residual<M>,
    /// No more than the arcs on the shortest way to the sink.
    labels: Buffer<u32>,
    excess: Buffer<M>,
    /// How many of each vertex's arcs are known not to lead one label down.
    passed: Buffer<u32>,
    /// The vertices with excess, for the next round.
    active: Stack<u32>,
    /// What relabelling has cost since the labels were exact.
    toil: usize,
}

/// Returns how much reaches the sink.
pub fn run<M: Money>(residual: &mut Residual<M>, work: &Work) -> Result<M> {
    let (vertices, budget) = (residual.vertices(), &work.budget);
    let (labels, excess, passed) =
        (Buffer::zeroed(vertices, budget)?, Buffer::zeroed(vertices, budget)?, Buffer::zeroed(vertices, budget)?);
    let mut pusher = Pusher { residual, labels, excess, passed, active: Stack::new(budget), toil: 0 };
    for index in pusher.residual.leaving(SOURCE) {
        if pusher.residual.arcs[index].is_open() {
            pusher.push(index, pusher.residual.rooms[index].spare)?;
        }
    }
    let (mut round, mut queue) = (Stack::new(budget), Buffer::zeroed(vertices + 1, budget)?);
    let mut patience = pusher.relabel_all(&mut queue, work)?;
    while !pusher.active.is_empty() {
        round.clear();
        std::mem::swap(&mut round, &mut pusher.active);
        for (index, &vertex) in round.iter().enumerate() {
            work.check()?;
            pusher.prepare(&round, index);
            pusher.discharge(vertex)?;
        }
        if pusher.toil > patience {
            patience = pusher.relabel_all(&mut queue, work)?;
        }
    }
    Ok(pusher.excess[SINK as usize])
}

impl<M: Money> Pusher<'_, M> {
    #[inline(always)]
    fn prepare(&self, round: &[u32], index: usize) {
        self.residual.prepare(round, [index + 4, index + 8]);
        if let Some(&vertex) = round.get(index + 4) {
            prefetch(&self.residual.rooms, self.residual.leaving(vertex).start);
            prefetch(&self.excess, vertex as usize);
            prefetch(&self.passed, vertex as usize);
        }
    }

    #[inline(always)]
    fn push(&mut self, index: usize, amount: M) -> Result<()> {
        let head = self.residual.arcs[index].head();
        self.residual.send(index, amount);
        let excess = &mut self.excess[head as usize];
        if std::mem::replace(excess, *excess + amount).is_zero() && head != SINK {
            self.active.push(head)?;
        }
        Ok(())
    }

    /// Breadth first from the sink. Returns what that cost, in arcs.
    fn relabel_all(&mut self, queue: &mut [u32], work: &Work) -> Result<usize> {
        let (labels, residual) = (&mut self.labels[..], &*self.residual);
        labels.fill(CUT_OFF);
        self.passed.fill(0);
        // The source is kept out of the search by a label of its own.
        (labels[SOURCE as usize], labels[SINK as usize], queue[0]) = (0, 0, SINK);
        let (mut next, mut end, mut cost) = (0, 1, labels.len() / 8);
        while next < end {
            work.check()?;
            residual.prepare(&queue[..end], [next + 8, next + 16]);
            let (arcs, label) = (&residual.arcs[residual.leaving(queue[next])], labels[queue[next] as usize] + 1);
            // No processor could predict these tests, so they are no branches.
            for arc in arcs {
                let known = &mut labels[arc.head() as usize];
                let is_new = (*known == CUT_OFF) & arc.is_open_back();
                (*known, queue[end]) = (std::hint::select_unpredictable(is_new, label, *known), arc.head());
                end += usize::from(is_new);
            }
            (next, cost) = (next + 1, cost + arcs.len());
        }
        labels[SOURCE as usize] = CUT_OFF;
        self.active.retain(|&vertex| labels[vertex as usize] != CUT_OFF);
        self.toil = 0;
        Ok(cost)
    }

    fn discharge(&mut self, vertex: u32) -> Result<()> {
        let (all, own) = (self.residual.leaving(vertex), vertex as usize);
        let mut excess = self.excess[own];
        while self.labels[own] != CUT_OFF {
            for index in all.start + self.passed[own] as usize..all.end {
                let arc = self.residual.arcs[index];
                if arc.is_open() & (self.labels[arc.head() as usize] == self.labels[own] - 1) {
                    let amount = excess.least(self.residual.rooms[index].spare);
                    self.push(index, amount)?;
                    excess = excess - amount;
                    if excess.is_zero() {
                        (self.excess[own], self.passed[own]) = (excess, (index - all.start) as u32);
                        return Ok(());
                    }
                }
            }
            let arcs = self.residual.arcs[all.clone()].iter();
            let lowest =
                arcs.map(|arc| self.labels[arc.head() as usize] | u32::from(arc.is_open()).wrapping_sub(1)).min();
            self.labels[own] =
                lowest.filter(|&label| (label as usize) < self.labels.len()).map_or(CUT_OFF, |label| label + 1);
            (self.passed[own], self.toil) = (0, self.toil + all.len() + RELABELLING_COST);
        }
        self.excess[own] = excess;
        Ok(())
    }
}
