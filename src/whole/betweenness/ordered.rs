//! What one source adds to the betweenness of each node, over walks whose values keep their order (after Buß, Molter,
//! Niedermeier and Rymar, "Algorithmic Aspects of Temporal Betweenness", 2020). O(edges).
//!
//! The start of a shortest walk need not be shortest: in `s -5-> b`, `s -1-> a -2-> b -3-> t`, the walk to t passes b
//! in two hops. But it is a shortest walk to its last *edge*, so Brandes's method runs on the edges. A node's edges are
//! in order of value, and an arrival may go on by all from some place on. Those that a level takes first are therefore
//! one range, and what passes between arrivals and departures is a running sum over it, not a sum over pairs.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::count::Count;
use crate::error::Result;
use crate::graph::{Adjacency, Buffer, Direction, Graph, NodeId, Stack, Step, Ties, Work, prefetch};

/// How many ranges before its turn a range's steps are fetched. What they lead to is fetched half way there.
const AHEAD: usize = 8;
/// The same for the steps of a long range.
const STEPS_AHEAD: usize = 24;
/// A thread finds the followers of so many steps at a time, and overlaps the cache misses of so many.
const PIECE: usize = 1 << 14;
const SEEKS_AT_ONCE: usize = 32;

/// Where an edge leads: the steps that may follow it are the last `count` of the node's, from `first` on.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Onward {
    to: NodeId,
    first: u32,
    count: u32,
}

pub struct Followers {
    adjacency: Arc<Adjacency>,
    /// Beside the steps.
    onward: Buffer<Onward>,
    nodes: usize,
}

impl Followers {
    pub fn new(graph: &Graph, ties: Ties, work: &Work) -> Result<Self> {
        let adjacency = graph.adjacency(Direction::Forward, 1, work)?;
        let mut onward = Buffer::zeroed(adjacency.steps.len(), &work.budget)?;
        let pieces = onward.chunks_mut(PIECE).zip(adjacency.steps.chunks(PIECE)).collect();
        work.map(adjacency.steps.len() * 32, pieces, |(onward, steps): (&mut [Onward], &[Step])| {
            for (onward, steps) in onward.chunks_mut(SEEKS_AT_ONCE).zip(steps.chunks(SEEKS_AT_ONCE)) {
                adjacency.prepare_seeks(steps.iter().map(|step| (step.to, step.value)));
                for (own, &Step { to, value, .. }) in onward.iter_mut().zip(steps) {
                    let (all, least) = (adjacency.leaving(to), value.checked_add(u64::from(ties == Ties::Block)));
                    let first = least.map_or(all.end, |least| adjacency.seek(all.clone(), least));
                    *own = Onward { to, first: first as u32, count: (all.end - first) as u32 };
                }
            }
            Ok(())
        })?;
        Ok(Followers { adjacency, onward, nodes: graph.node_count() })
    }
}

/// The steps whose far nodes are to be fetched before a range is walked, with the ranges that follow it.
#[inline(always)]
fn upcoming<'o, C>(onward: &'o [Onward], cells: &[C], ranges: &[(NodeId, Range<usize>)]) -> &'o [Onward] {
    if let Some((_, later)) = ranges.get(AHEAD) {
        prefetch(onward, later.start);
        prefetch(cells, later.start);
    }
    ranges.get(AHEAD / 2).map_or(&[], |(_, steps)| &onward[steps.start..steps.end.min(steps.start + STEPS_AHEAD)])
}

/// What a search knows of a node.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Progress {
    /// The hops of its shortest walks, or zero.
    hops: u32,
    /// How many of its last steps the levels so far have taken, and how many the next will have.
    taken: u32,
    offered: u32,
}

pub struct OrderedSearch<'a, C: 'static> {
    followers: &'a Followers,
    work: &'a Work,
    progress: Buffer<Progress>,
    /// For each node, its shortest walks.
    walks: Buffer<C>,
    reached: Stack<NodeId>,
    /// For each step, the walks that may go on from there and no sooner. On the way back, the worth of that step and
    /// the rest of its range. It is zero in between.
    cells: Buffer<C>,
    /// Level by level: a node, and the steps out of it that the level takes.
    ranges: Stack<(NodeId, Range<usize>)>,
    /// For each step of those in turn, the walks that end with it.
    through: Stack<C>,
    /// Where each level starts among the ranges and among their steps.
    level_starts: Stack<(usize, usize)>,
}

impl<'a, C: Count> OrderedSearch<'a, C> {
    pub fn new(followers: &'a Followers, work: &'a Work) -> Result<Self> {
        let budget = &work.budget;
        Ok(OrderedSearch {
            followers,
            work,
            progress: Buffer::zeroed(followers.nodes, budget)?,
            walks: Buffer::zeroed(followers.nodes, budget)?,
            reached: Stack::new(budget),
            cells: Buffer::zeroed(followers.onward.len(), budget)?,
            ranges: Stack::new(budget),
            through: Stack::new(budget),
            level_starts: Stack::new(budget),
        })
    }

    pub fn run(&mut self, source: NodeId, credits: &mut [f64]) -> Result<bool> {
        self.count_walks(source)?;
        let totals = self.reached.iter().map(|node| &self.walks[node.index()]);
        let is_counted = !totals.chain(self.through.iter()).any(|walks| walks.is_too_great());
        if is_counted {
            self.add_credits(credits)?;
        }
        while let Some(node) = self.reached.pop() {
            (self.progress[node.index()], self.walks[node.index()]) = (Progress::zeroed(), C::zeroed());
        }
        while let Some((_, steps)) = self.ranges.pop() {
            self.cells[steps].fill(C::zeroed());
        }
        self.through.clear();
        self.level_starts.clear();
        Ok(is_counted)
    }

    fn count_walks(&mut self, source: NodeId) -> Result<()> {
        let OrderedSearch { followers, work, progress, walks, reached, cells, ranges, through, level_starts } = self;
        let (progress, walks, cells, onward) =
            (&mut progress[..], &mut walks[..], &mut cells[..], &followers.onward[..]);
        let first = followers.adjacency.leaving(source);
        if first.is_empty() {
            return Ok(());
        }
        // No level has these hops, so the source is no target.
        progress[source.index()] = Progress { hops: u32::MAX, taken: 0, offered: first.len() as u32 };
        cells[first.start] = C::ONE;
        reached.push(source)?;
        ranges.push((source, 0..0))?;
        let mut level = 0..1;
        while !level.is_empty() {
            level_starts.push((level.start, through.len()))?;
            let hops = level_starts.len() as u32;
            for (node, steps) in &mut ranges[level.clone()] {
                let (end, own) = (followers.adjacency.leaving(*node).end, &mut progress[node.index()]);
                (*steps, own.taken) = (end - own.offered as usize..end - own.taken as usize, own.offered);
            }
            for index in level.clone() {
                work.check()?;
                for later in upcoming(onward, cells, &ranges[index..level.end]) {
                    prefetch(progress, later.to.index());
                }
                let mut count = C::zeroed();
                let steps = ranges[index].1.clone();
                for position in steps.clone() {
                    if let Some(later) = onward[..steps.end].get(position + STEPS_AHEAD) {
                        prefetch(progress, later.to.index());
                    }
                    count = count.plus(std::mem::replace(&mut cells[position], C::zeroed()));
                    through.push(count)?;
                    let step = onward[position];
                    let far = &mut progress[step.to.index()];
                    if far.hops == 0 {
                        far.hops = hops;
                        reached.push(step.to)?;
                    }
                    if far.hops == hops {
                        walks[step.to.index()] = walks[step.to.index()].plus(count);
                    }
                    if step.count > far.taken {
                        if far.offered == far.taken {
                            ranges.push((step.to, 0..0))?;
                        }
                        far.offered = far.offered.max(step.count);
                        cells[step.first as usize] = cells[step.first as usize].plus(count);
                    }
                }
            }
            level = level.end..ranges.len();
        }
        work.spend(through.len())
    }

    fn add_credits(&mut self, credits: &mut [f64]) -> Result<()> {
        let OrderedSearch { followers, work, progress, walks, cells, ranges, through, level_starts, .. } = self;
        let (progress, walks, cells, onward) = (&progress[..], &walks[..], &mut cells[..], &followers.onward[..]);
        let mut end = ranges.len();
        // The first level leaves the source, which gets nothing.
        for (index, &(start, first_step)) in level_starts.iter().enumerate().skip(1).rev() {
            let (hops, level) = (index as u32 + 1, &ranges[start..std::mem::replace(&mut end, start)]);
            let mut counts = through[first_step..].iter_mut();
            let fetch = |cells: &[C], later: &Onward| {
                prefetch(progress, later.to.index());
                prefetch(cells, later.first as usize);
            };
            for (index, (node, steps)) in level.iter().enumerate() {
                work.check()?;
                upcoming(onward, cells, &level[index..]).iter().for_each(|later| fetch(cells, later));
                let steps = &onward[steps.clone()];
                for ((index, step), count) in steps.iter().enumerate().zip(&mut counts) {
                    steps.get(index + STEPS_AHEAD).into_iter().for_each(|later| fetch(cells, later));
                    let mut worth = if step.count > 0 { cells[step.first as usize] } else { C::zeroed() };
                    if progress[step.to.index()].hops == hops {
                        worth = worth.plus(walks[step.to.index()].inverse());
                    }
                    credits[node.index()] += std::mem::replace(count, worth).times(worth);
                }
            }
            let mut worths = &through[first_step..];
            for (_, steps) in level {
                let (own, mut rest) = (worths.split_off(..steps.len()).unwrap_or_default(), C::zeroed());
                for (cell, &worth) in cells[steps.clone()].iter_mut().zip(own).rev() {
                    rest = rest.plus(worth);
                    *cell = rest;
                }
            }
        }
        Ok(())
    }
}
