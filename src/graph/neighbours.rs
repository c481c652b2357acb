//! Each node's neighbours and nothing else (CSR), for searches that ignore values.

use std::ops::Range;

use super::edges::{Edges, Run};
use super::ids::{EdgeId, NodeId};
use super::memory::{Buffer, prefetch};
use super::radix::{bucket_count, partition, split_mut};
use super::work::Work;
use crate::error::Result;

/// Whether to know which edge leads to each neighbour, which doubles the size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeIds {
    Kept,
    Dropped,
}

pub struct Neighbours {
    /// Where each node's neighbours start, then the end of the last.
    starts: Buffer<u32>,
    nodes: Buffer<NodeId>,
    /// Beside `nodes`, or empty if the ids were dropped.
    edges: Buffer<EdgeId>,
}

/// [`Neighbours`] as plain slices, for hot loops.
#[derive(Clone, Copy)]
pub struct Lists<'a> {
    starts: &'a [u32],
    pub nodes: &'a [NodeId],
    edges: &'a [EdgeId],
}

/// How many low bits of `0..nodes` to leave out so that the rest number the buckets.
fn bucket_shift(nodes: usize, edges: usize) -> u32 {
    nodes.div_ceil(bucket_count(edges.max(nodes))).next_power_of_two().trailing_zeros()
}

impl Neighbours {
    pub(super) fn new(edges: Edges, ids: EdgeIds, work: &Work) -> Result<Self> {
        let (runs, node_count) = (edges.runs(), edges.table.node_count());
        if ids == EdgeIds::Kept {
            Self::of(&runs, node_count, |run, i| [run.from[i], run.to[i], run.id(i).0], work)
        } else {
            Self::of(&runs, node_count, |run, i| [run.from[i], run.to[i]], work)
        }
    }

    /// `item` gives the node whose list an edge is on, the neighbour, and perhaps the edge's id.
    pub fn of<const N: usize>(
        runs: &[Run],
        node_count: usize,
        item: impl Fn(&Run, usize) -> [u32; N] + Sync + Copy,
        work: &Work,
    ) -> Result<Self> {
        // Items are half the usual size and need no scratch copy, so buckets can be fuller.
        let shift = bucket_shift(node_count, runs.iter().map(Run::size).sum::<usize>() / 4);
        let bucket_of = move |run: &Run, i: usize| item(run, i)[0] as usize >> shift;
        let buckets = partition(runs, node_count.div_ceil(1 << shift), bucket_of, item, work)?;
        let count = buckets.items.len();
        let mut starts = Buffer::<u32>::zeroed(node_count + 1, &work.budget)?;
        let mut nodes = Buffer::zeroed(count, &work.budget)?;
        let mut ids = Buffer::zeroed(if N > 2 { count } else { 0 }, &work.budget)?;

        let lengths = || buckets.ranges().map(|range| range.len());
        let lists = split_mut(&mut nodes, lengths()).into_iter().zip(split_mut(&mut ids, lengths()));
        let tasks = buckets.ranges().zip(starts[1..].chunks_mut(1 << shift)).zip(lists).collect();
        work.map(count * 2, tasks, |((range, ends), (nodes, ids)): ((Range<usize>, &mut [u32]), _)| {
            let (first, items, low_bits) = (range.start as u32, &buckets.items[range], (1 << shift) - 1);
            items.iter().for_each(|item| ends[item[0] as usize & low_bits] += 1);
            ends.iter_mut().fold(0, |total, end| total + std::mem::replace(end, total));
            for item in items {
                let end = &mut ends[item[0] as usize & low_bits];
                nodes[*end as usize] = NodeId(item[1]);
                if let Some(&id) = item.get(2) {
                    ids[*end as usize] = EdgeId(id);
                }
                *end += 1;
            }
            ends.iter_mut().for_each(|end| *end += first);
            Ok(())
        })?;
        Ok(Neighbours { starts, nodes, edges: ids })
    }

    /// Where each list starts, and the lists.
    pub fn into_parts(self) -> (Buffer<u32>, Buffer<NodeId>) {
        (self.starts, self.nodes)
    }

    pub fn lists(&self) -> Lists<'_> {
        Lists { starts: &self.starts, nodes: &self.nodes, edges: &self.edges }
    }
}

impl<'a> Lists<'a> {
    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn range(&self, node: NodeId) -> Range<usize> {
        self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize
    }

    #[inline]
    pub fn of(&self, node: NodeId) -> &'a [NodeId] {
        &self.nodes[self.range(node)]
    }

    /// Starts to fetch the list of the node that is so far `ahead` in a queue, and the start of a later one's.
    #[inline(always)]
    pub fn prepare(&self, queue: &[NodeId], ahead: usize) {
        if let Some(later) = queue.get(2 * ahead) {
            prefetch(self.starts, later.index());
            let start = self.starts[queue[ahead].index()] as usize;
            prefetch(self.nodes, start);
            prefetch(self.edges, start);
        }
    }

    /// The edge at a position; meaningless if the ids were not kept.
    #[inline]
    pub fn edge(&self, position: usize) -> EdgeId {
        self.edges.get(position).copied().unwrap_or(EdgeId(0))
    }
}
