//! PageRank (Page, Brin, Motwani and Winograd 1999), by power iteration. O(edges) for each round.
//!
//! Each node pulls what its neighbours send (Beamer, Asanović and Patterson, "The GAP Benchmark Suite", 2015), so no
//! two threads write one cell. The ranks start as the restarts are spread, so a node that no source reaches has 0.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::degrees::degrees;
use super::members::{Members, NodeRow};
use crate::error::{Result, refuse};
use crate::graph::{Bits, Buffer, Direction, EdgeIds, Graph, Lists, NodeId, Numbers, Work, prefetch, split_mut};
use crate::search::Sink;

/// The number of the term that is an edge's weight.
pub const WEIGHT: usize = 1;

/// A thread takes nodes until they and their edges are so many.
const PIECE: usize = 1 << 16;
/// How many edges before its turn what an edge brings is fetched.
const AHEAD: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Options {
    /// These two are the bits of DOUBLEs.
    pub damping: u64,
    pub tolerance: u64,
    pub max_iterations: u64,
}

/// How a node's rank is dealt among its edges.
struct Shares {
    /// For each node, what its rank is multiplied by before it is sent. It is 0 if the node has no way out.
    of_node: Buffer<f64>,
    /// Beside the lists, a further factor for each edge. Empty without weights.
    of_edge: Buffer<f64>,
}

impl Shares {
    fn even(graph: &Graph, span: usize, work: &Work) -> Result<Self> {
        let leaving = degrees(&graph.edges(Direction::Forward).runs(), span, |run, edge| [run.from[edge]], work)?;
        let mut of_node = Buffer::zeroed(span, &work.budget)?;
        for (share, &degree) in of_node.iter_mut().zip(leaving.iter()).filter(|(_, degree)| **degree > 0) {
            *share = f64::from(degree).recip();
        }
        Ok(Shares { of_node, of_edge: Buffer::default() })
    }

    fn weighted(graph: &Graph, weights: &Numbers, lists: Lists, span: usize, work: &Work) -> Result<Self> {
        let mut of_node = Buffer::<f64>::zeroed(span, &work.budget)?;
        let (totals, mut of_edge) = (&mut of_node[..], Buffer::<f64>::zeroed(lists.nodes.len(), &work.budget)?);
        for run in graph.edges(Direction::Forward).runs() {
            work.check()?;
            run.for_each(|edge| totals[run.from[edge] as usize] += weights.float(graph.row(run.id(edge))));
        }
        work.map(
            lists.nodes.len() * 8,
            of_edge.chunks_mut(PIECE).zip((0..).step_by(PIECE)).collect(),
            |(shares, first)| {
                let rows = (first..first + shares.len()).map(|position| graph.row(lists.edge(position)));
                weights.halves()[0].gather(rows, bytemuck::cast_slice_mut(shares), 1);
                // The inverse of a tiny total is infinite, so each weight is divided by it.
                let weighed = shares.iter_mut().zip(&lists.nodes[first..]);
                weighed.for_each(|(share, from)| *share /= totals[from.index()].max(f64::from_bits(1)));
                Ok(())
            },
        )?;
        totals.iter_mut().for_each(|total| *total = f64::from(*total > 0.0));
        Ok(Shares { of_node, of_edge })
    }

    /// What a node receives over the edges at some positions.
    #[inline]
    fn received(&self, lists: Lists, positions: Range<usize>, sent: &[f64]) -> f64 {
        let sent = positions.clone().map(|position| {
            prefetch(sent, lists.nodes.get(position + AHEAD).map_or(0, |later| later.index()));
            sent[lists.nodes[position].index()]
        });
        if self.of_edge.is_empty() {
            sent.sum()
        } else {
            sent.zip(&self.of_edge[positions]).map(|(sent, share)| sent * share).sum()
        }
    }
}

/// The positions of the edges into a node. One that was added to the graph has none.
#[inline]
fn entering(lists: Lists, node: usize) -> Range<usize> {
    if node < lists.node_count() { lists.range(NodeId(node as u32)) } else { 0..0 }
}

fn pieces(lists: Lists, span: usize) -> Vec<Range<usize>> {
    let (mut pieces, mut start, mut size) = (Vec::new(), 0, 0);
    for node in 0..span {
        size += 1 + entering(lists, node).len();
        if size >= PIECE || node + 1 == span {
            pieces.push(start..node + 1);
            (start, size) = (node + 1, 0);
        }
    }
    pieces
}

/// The walker restarts at one of `restarts`. With none, there are no rows. No weight may be negative.
pub fn run(
    graph: &Graph,
    (members, restarts): (&Members, &[NodeId]),
    (options, weights): (Options, Option<&Numbers>),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    if restarts.is_empty() {
        return Ok(());
    }
    let (span, budget) = (members.span(), &work.budget);
    let (damping, tolerance) = (f64::from_bits(options.damping), f64::from_bits(options.tolerance));
    let ids = if weights.is_some() { EdgeIds::Kept } else { EdgeIds::Dropped };
    let neighbours = graph.neighbours(Direction::Mirrored, ids, work)?;
    let (lists, pieces) = (neighbours.lists(), pieces(neighbours.lists(), span));
    let shares = match weights {
        Some(weights) => Shares::weighted(graph, weights, lists, span, work)?,
        None => Shares::even(graph, span, work)?,
    };
    let (mut ranks, mut is_restart) = (Buffer::<f64>::zeroed(span, budget)?, Bits::new(span, budget)?);
    let (mut sent, mut next_sent) = (Buffer::<f64>::zeroed(span, budget)?, Buffer::<f64>::zeroed(span, budget)?);
    // The rank of the nodes with no way out.
    let (each, mut stranded, mut change) = ((restarts.len() as f64).recip(), 0.0, 0.0);
    for node in restarts.iter().map(|node| node.index()) {
        is_restart.set(node);
        (ranks[node], sent[node]) = (each, each * shares.of_node[node]);
        stranded += if shares.of_node[node] == 0.0 { each } else { 0.0 };
    }
    for _ in 0..options.max_iterations {
        let (restart, lengths) = ((1.0 - damping + damping * stranded) * each, || pieces.iter().map(Range::len));
        let cells = split_mut(&mut ranks, lengths()).into_iter().zip(split_mut(&mut next_sent, lengths()));
        let (before, of_node) = (&sent[..], &shares.of_node[..]);
        let sums =
            work.map(span + lists.nodes.len(), pieces.iter().zip(cells).collect(), |(nodes, (ranks, sent))| {
                let (mut stranded, mut change) = (0.0, 0.0);
                for ((node, rank), sent) in nodes.clone().zip(ranks).zip(sent) {
                    let received = shares.received(lists, entering(lists, node), before);
                    let new = damping * received + if is_restart.get(node) { restart } else { 0.0 };
                    change += (new - *rank).abs();
                    stranded += if of_node[node] == 0.0 { new } else { 0.0 };
                    (*rank, *sent) = (new, new * of_node[node]);
                }
                Ok((stranded, change))
            })?;
        work.spend(span + lists.nodes.len())?;
        (stranded, change) = sums.iter().fold((0.0, 0.0), |all, piece| (all.0 + piece.0, all.1 + piece.1));
        std::mem::swap(&mut sent, &mut next_sent);
        if change < tolerance {
            let row = |node: NodeId| NodeRow { score: ranks[node.index()], ..NodeRow::of(node) };
            return NodeRow::deliver(members.nodes().map(row), sink);
        }
    }
    refuse!(
        "the ranks did not converge: they still changed by {change:.1e} in sum after max_iterations = {}, and \
         tolerance is {tolerance:e}; raise one of those, or lower damping",
        options.max_iterations
    )
}
