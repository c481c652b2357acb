//! What one source adds to the betweenness of each node (Brandes, "A Faster Algorithm for Betweenness Centrality",
//! 2001). O(edges).
//!
//! A breadth-first search counts the shortest paths to each node. A pass back then finds the *worth* of each node: what
//! one path to it adds to the shares of all the targets that it is on the way to. Parallel edges make different paths.

use super::count::Count;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Lists, NodeId, Stack, Work, prefetch};

/// How many nodes before its turn a node's list is fetched.
const AHEAD: usize = 8;
/// A longer list has no branch to mispredict, so the processor fetches ahead by itself.
const MOST_FETCHED: usize = 32;

pub struct PlainSearch<'a, C: 'static> {
    lists: Lists<'a>,
    work: &'a Work,
    /// For each node, the paths to it while its level is being found, and its worth once that level is done again.
    /// It is zero in between, so that an edge to any level but the next adds nothing.
    cells: Buffer<C>,
    /// The nodes of the levels that are complete.
    settled: Bits,
    /// Level by level, and beside them the paths to each.
    queue: Stack<NodeId>,
    paths: Stack<C>,
    level_ends: Stack<usize>,
}

impl<'a, C: Count> PlainSearch<'a, C> {
    pub fn new(lists: Lists<'a>, work: &'a Work) -> Result<Self> {
        let (budget, nodes) = (&work.budget, lists.node_count());
        let (cells, settled) = (Buffer::zeroed(nodes, budget)?, Bits::new(nodes, budget)?);
        let (queue, paths, level_ends) = (Stack::new(budget), Stack::new(budget), Stack::new(budget));
        Ok(PlainSearch { lists, work, cells, settled, queue, paths, level_ends })
    }

    pub fn run(&mut self, source: NodeId, credits: &mut [f64]) -> Result<bool> {
        self.count_paths(source)?;
        let is_counted = !self.paths.iter().any(|paths| paths.is_too_great());
        if is_counted {
            self.add_credits(credits)?;
        }
        for node in self.queue.iter().map(|node| node.index()) {
            self.cells[node] = C::zeroed();
            self.settled.unset(node);
        }
        self.queue.clear();
        self.paths.clear();
        self.level_ends.clear();
        Ok(is_counted)
    }

    fn count_paths(&mut self, source: NodeId) -> Result<()> {
        let PlainSearch { lists, work, cells, settled, queue, paths, level_ends } = self;
        let (cells, mut steps) = (&mut cells[..], 0);
        cells[source.index()] = C::ONE;
        queue.push(source)?;
        while paths.len() < queue.len() {
            let level = paths.len()..queue.len();
            level_ends.push(level.end)?;
            for node in queue[level.clone()].iter().map(|node| node.index()) {
                paths.push(std::mem::replace(&mut cells[node], C::zeroed()))?;
                settled.set(node);
            }
            for index in level {
                work.check()?;
                lists.prepare(&queue[index..], AHEAD);
                let (list, own) = (lists.of(queue[index]), paths[index]);
                for &far in list.iter().filter(|far| !settled.get(far.index())) {
                    let cell = &mut cells[far.index()];
                    if cell.is_zero() {
                        queue.push(far)?;
                    }
                    *cell = cell.plus(own);
                }
                steps += list.len();
            }
        }
        work.spend(steps)
    }

    fn add_credits(&mut self, credits: &mut [f64]) -> Result<()> {
        let PlainSearch { lists, work, cells, queue, paths, level_ends, .. } = self;
        let cells = &mut cells[..];
        for level in level_ends.windows(2).rev().map(|ends| ends[0]..ends[1]) {
            for index in level.clone() {
                work.check()?;
                lists.prepare(&queue[index..level.end], AHEAD);
                let later = queue[index..level.end].get(AHEAD / 2).map_or(&[][..], |&later| lists.of(later));
                later.iter().take(MOST_FETCHED).for_each(|far| prefetch(cells, far.index()));
                let (node, own) = (queue[index], &mut paths[index]);
                let beyond = lists.of(node).iter().fold(C::zeroed(), |sum, far| sum.plus(cells[far.index()]));
                credits[node.index()] += own.times(beyond);
                *own = beyond.plus(own.inverse());
            }
            level.for_each(|index| cells[queue[index].index()] = paths[index]);
        }
        Ok(())
    }
}
