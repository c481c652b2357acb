//! The triangles at each node of the simple undirected graph, and its clustering (Chiba and Nishizeki 1985; Latapy,
//! "Main-memory Triangle Computations for Very Large Graphs", 2008). O(edges × √edges).
//!
//! Nodes are ranked by degree, and each edge is kept once, at its end of lower rank. No list is then longer than
//! √(2 × edges), however large the hubs, and each triangle is met once, from its lowest corner.

use super::degrees::degrees;
use super::members::{Members, NodeRow};
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Graph, Neighbours, NodeId, Run, Work, prefetch, sort_checked, split_mut};
use crate::search::Sink;

/// A thread takes so many nodes at once.
const NODES_AT_ONCE: usize = 1024;
/// How many edges before its turn the far node's list is fetched.
const AHEAD: usize = 8;

/// By rank: the distinct neighbours of higher rank.
struct Upward {
    /// Where each list starts and ends.
    ranges: Buffer<[u32; 2]>,
    nodes: Buffer<NodeId>,
}

/// What one thread has counted, by rank.
struct Counts {
    triangles: Buffer<u64>,
    neighbours: Buffer<u32>,
}

fn ranks(runs: &[Run], span: usize, work: &Work) -> Result<Buffer<u32>> {
    let mut cells = degrees(runs, span, |run, edge| [run.from[edge], run.to[edge]], work)?;
    let mut sorted = Buffer::<u64>::zeroed(span, &work.budget)?;
    let keys = cells.iter().zip(0..).map(|(&degree, node)| u64::from(degree) << 32 | node);
    sorted.iter_mut().zip(keys).for_each(|(slot, key)| *slot = key);
    sort_checked(&mut sorted, |&key| key, work)?;
    sorted.iter().zip(0..).for_each(|(&key, rank)| cells[key as u32 as usize] = rank);
    Ok(cells)
}

impl Upward {
    fn new(runs: &[Run], ranks: &[u32], work: &Work) -> Result<Self> {
        let ends = |run: &Run, edge: usize| {
            let [a, b] = [run.from[edge], run.to[edge]].map(|node| ranks[node as usize]);
            [a.min(b), a.max(b)]
        };
        let (starts, mut nodes) = Neighbours::of(runs, ranks.len(), ends, work)?.into_parts();
        let (mut ranges, size) = (Buffer::<[u32; 2]>::zeroed(ranks.len(), &work.budget)?, nodes.len() * 4);
        let firsts = || (0..ranks.len()).step_by(NODES_AT_ONCE);
        let lengths = firsts().map(|first| (starts[ranks.len().min(first + NODES_AT_ONCE)] - starts[first]) as usize);
        let tasks = firsts().zip(ranges.chunks_mut(NODES_AT_ONCE)).zip(split_mut(&mut nodes, lengths)).collect();
        work.map(size, tasks, |((first, ranges), nodes): ((usize, &mut [[u32; 2]]), &mut [NodeId])| {
            let (offset, mut kept) = (starts[first], 0);
            for (rank, range) in (first..).zip(ranges) {
                let list = (starts[rank] - offset) as usize..(starts[rank + 1] - offset) as usize;
                sort_checked(&mut nodes[list.clone()], |&node| node, work)?;
                // A self-loop comes first, and so goes as a repeat does.
                let (start, mut last) = (kept, NodeId(rank as u32));
                for position in list {
                    nodes[kept] = nodes[position];
                    (kept, last) = (kept + usize::from(nodes[kept] != last), nodes[kept]);
                }
                *range = [start, kept].map(|position| offset + position as u32);
            }
            Ok(())
        })?;
        Ok(Upward { ranges, nodes })
    }

    /// Counts the triangles whose lowest corner is a node. `marks` is clear before and after.
    #[inline]
    fn count_from(&self, lowest: usize, marks: &mut Bits, counts: &mut Counts) -> usize {
        let (ranges, nodes, triangles) = (&self.ranges[..], &self.nodes[..], &mut counts.triangles[..]);
        let [start, end] = ranges[lowest].map(|position| position as usize);
        let mut steps = end - start;
        counts.neighbours[lowest] += steps as u32;
        nodes[start..end].iter().for_each(|node| marks.set(node.index()));
        for position in start..end {
            if let Some(later) = nodes.get(position + 2 * AHEAD) {
                prefetch(ranges, later.index());
                prefetch(nodes, ranges[nodes[position + AHEAD].index()][0] as usize);
            }
            let middle = nodes[position].index();
            counts.neighbours[middle] += 1;
            if position + 1 == end {
                break;
            }
            let (list, mut found) = (&nodes[ranges[middle][0] as usize..ranges[middle][1] as usize], 0);
            for highest in list.iter().filter(|node| marks.get(node.index())) {
                triangles[highest.index()] += 1;
                found += 1;
            }
            if found > 0 {
                triangles[middle] += found;
                triangles[lowest] += found;
            }
            steps += list.len();
        }
        nodes[start..end].iter().for_each(|node| marks.unset(node.index()));
        steps
    }
}

pub fn run(graph: &Graph, members: &Members, work: &Work, sink: &dyn Sink<Vec<NodeRow>>) -> Result<()> {
    let (runs, span, budget) = (graph.edges(Direction::Forward).runs(), members.span(), &work.budget);
    let ranks = ranks(&runs, span, work)?;
    let upward = Upward::new(&runs, &ranks, work)?;
    // In a dense graph a few nodes have much work, so a ticket is for few.
    let stride = NODES_AT_ONCE / 16;
    let shares = work.share_out(graph.edge_count() * 16, span.div_ceil(stride), |tickets| {
        let mut counts = Counts { triangles: Buffer::zeroed(span, budget)?, neighbours: Buffer::zeroed(span, budget)? };
        let mut marks = Bits::new(span, budget)?;
        for first in tickets.each().map(|ticket| ticket * stride) {
            let mut steps = 0;
            for lowest in first..span.min(first + stride) {
                work.check()?;
                steps += upward.count_from(lowest, &mut marks, &mut counts);
            }
            work.spend(steps)?;
        }
        Ok(counts)
    })?;
    let row = |node: NodeId| {
        let rank = ranks[node.index()] as usize;
        let count: u64 = shares.iter().map(|counts| counts.triangles[rank]).sum();
        let neighbours: f64 = shares.iter().map(|counts| f64::from(counts.neighbours[rank])).sum();
        let score = if count == 0 { 0.0 } else { 2.0 * count as f64 / (neighbours * (neighbours - 1.0)) };
        NodeRow { count, score, ..NodeRow::of(node) }
    };
    NodeRow::deliver(members.nodes().map(row), sink)
}
