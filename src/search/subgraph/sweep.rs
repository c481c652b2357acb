//! The subgraph under a strict order, by a pass in order of value and a pass back. O(edges).
//!
//! The first leaves with each edge a *label* of the walks that end with it, and the second has one of those that start
//! with it: their number, or under `max_span` the latest first value and the earliest last one.

use bytemuck::Pod;

use super::usage::Usage;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Chronicle, Distance, EdgeId, Entry, Metric, NodeId, Stack, Stretch, Work, prefetch};
use crate::search::ends::{Goals, Pool};

/// What an edge needs is fetched so many edges ahead.
const AHEAD: usize = 24;

/// How the labels of one direction arise and merge.
#[derive(Clone, Copy)]
struct Labels<T, Open, Merge> {
    /// Of the walk of one edge with this value.
    open: Open,
    merge: Merge,
    /// Merges with any label to that label.
    neutral: T,
}

/// Shows `visit` each entry that a walk from the starts can take, by its index, with the label of all those walks.
fn pass<'c, T: Pod>(
    (chronicle, stretches, is_back): (&Chronicle<EdgeId>, impl Iterator<Item = Stretch<'c, EdgeId>>, bool),
    (starts, nodes): (&Bits, usize),
    labels: Labels<T, impl Fn(u64) -> T, impl Fn(T, T) -> T>,
    work: &Work,
    mut visit: impl FnMut(usize, EdgeId, T),
) -> Result<()> {
    let (mut is_reached, mut by_node) = (Bits::new(nodes, &work.budget)?, Buffer::<T>::zeroed(nodes, &work.budget)?);
    let (by_node, mut pending) = (&mut by_node[..], Stack::<(NodeId, T)>::new(&work.budget));
    for stretch in stretches {
        work.check()?;
        let count = stretch.entries.len();
        for step in 0..count {
            let index = if is_back { count - 1 - step } else { step };
            let later =
                if is_back { (stretch.start + index).saturating_sub(AHEAD) } else { stretch.start + index + AHEAD };
            chronicle.ends(later).into_iter().for_each(|node| prefetch(by_node, node.index()));
            let Entry { from, to, value, payload: edge } = stretch.entries[index];
            let (near, far) = if is_back { (to.index(), from) } else { (from.index(), to) };
            let mut label = if is_reached.get(near) { by_node[near] } else { labels.neutral };
            if starts.get(near) {
                label = (labels.merge)(label, (labels.open)(value));
            }
            if is_reached.get(near) || starts.get(near) {
                visit(stretch.start + index, edge, label);
                pending.push((far, label))?;
            }
            if !stretch.is_tangled || step + 1 == count {
                for &(node, label) in pending.iter() {
                    let known = &mut by_node[node.index()];
                    *known = if is_reached.insert(node.index()) { label } else { (labels.merge)(*known, label) };
                }
                pending.clear();
            }
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub struct Sweeps<'a> {
    pub chronicle: &'a Chronicle<EdgeId>,
    pub nodes: usize,
    pub work: &'a Work,
}

impl Sweeps<'_> {
    /// Shows `meet` each edge that both passes take, with their labels.
    fn meet<T: Pod>(
        &self,
        pool: Pool,
        near: Labels<T, impl Fn(u64) -> T, impl Fn(T, T) -> T>,
        far: Labels<T, impl Fn(u64) -> T, impl Fn(T, T) -> T>,
        mut meet: impl FnMut(EdgeId, [T; 2]),
    ) -> Result<()> {
        let (Sweeps { chronicle, nodes, work }, budget) = (*self, &self.work.budget);
        let count = chronicle.entries().len();
        let (mut is_taken, mut labels) = (Bits::new(count, budget)?, Buffer::<T>::zeroed(count, budget)?);
        let mut starts = Bits::new(nodes, budget)?;
        pool.nodes().for_each(|node| starts.set(node.index()));
        pass((chronicle, chronicle.stretches(pool.window), false), (&starts, nodes), near, work, |index, _, label| {
            is_taken.set(index);
            labels[index] = label;
        })?;
        starts.clear();
        match pool.goals {
            Goals::All => (0..nodes).for_each(|node| starts.set(node)),
            Goals::Only(goals) => goals.iter().for_each(|node| starts.set(node.index())),
        }
        pass(
            (chronicle, chronicle.stretches(pool.window).rev(), true),
            (&starts, nodes),
            far,
            work,
            |index, edge, label| {
                if is_taken.get(index) {
                    meet(edge, [labels[index], label]);
                }
            },
        )
    }

    pub fn count(&self, pool: Pool, usage: &mut Usage) -> Result<()> {
        let counts = Labels { open: |_| 1.0, merge: |a: f64, b| a + b, neutral: 0.0 };
        self.meet(pool, counts, counts, |edge, [before, after]| usage.add(edge, before * after))
    }

    pub fn within_span(&self, pool: Pool, (metric, span): (Metric, Distance), usage: &mut Usage) -> Result<()> {
        let latest_first = Labels { open: |value| value, merge: u64::max, neutral: 0 };
        let earliest_last = Labels { open: |value| value, merge: u64::min, neutral: u64::MAX };
        self.meet(pool, latest_first, earliest_last, |edge, [first, last]| {
            if metric.distance(first, last) <= span {
                usage.mark(edge);
            }
        })
    }
}
