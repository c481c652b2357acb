//! Weakly connected components, by a union-find that all threads share (Jayanti and Tarjan, "A Randomized Concurrent
//! Algorithm for Disjoint Set Union", 2016, here linking by id). One pass over the edges as they came, with no index.
//!
//! As in Afforest (Sutton, Ben-Nun and Barak 2018), a small part of the edges already forms the large component. Each
//! later edge then costs two reads.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::error::Result;
use crate::graph::{Buffer, Direction, Graph, Stack, Work, prefetch};

/// How many edges before their turn the ends' parents are fetched.
const AHEAD: usize = 16;

/// A parent is never greater than its child, so no interleaving of the threads can make a cycle.
struct Forest<'a>(&'a [AtomicU32]);

impl Forest<'_> {
    #[inline]
    fn parent(&self, node: u32) -> u32 {
        self.0[node as usize].load(Relaxed)
    }

    /// Halves the path on its way.
    #[inline]
    fn root(&self, mut node: u32) -> u32 {
        loop {
            let parent = self.parent(node);
            let above = self.parent(parent);
            if above == parent {
                return parent;
            }
            self.0[node as usize].store(above, Relaxed);
            node = above;
        }
    }

    #[inline]
    fn join(&self, mut a: u32, mut b: u32) {
        while self.parent(a) != self.parent(b) {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b), a.max(b));
            if low == high || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}

/// For each id below `span`, a number below that which only its component has.
pub fn components(graph: &Graph, span: usize, work: &Work) -> Result<Buffer<u32>> {
    let parents = Stack::collect((0..span as u32).map(AtomicU32::new), &work.budget)?;
    let forest = Forest(&parents);
    work.map(graph.edge_count(), graph.edges(Direction::Forward).runs(), |run| {
        for (edge, (&from, &to)) in run.from.iter().zip(run.to).enumerate() {
            for ends in [run.from, run.to] {
                prefetch(forest.0, ends.get(edge + AHEAD).map_or(0, |&node| node as usize));
            }
            forest.join(from, to);
        }
        work.spend(run.size())
    })?;
    let mut roots = Buffer::<u32>::zeroed(span, &work.budget)?;
    let known = &mut roots[..];
    for node in 0..span as u32 {
        let parent = forest.parent(node);
        known[node as usize] = if parent == node { node } else { known[parent as usize] };
    }
    Ok(roots)
}
