//! Strongly connected components, as in Multistep (Slota, Rajamanickam and Madduri 2014). O(edges).
//!
//! The threads find the *core*: nodes that a hub reaches, and that reach it. They scan the edges as they came, so no
//! index is built for the bulk of a real graph. The core becomes one node, and Tarjan's algorithm does the rest. Any
//! part of the hub's component will do as the core, so the scans may stop before they have all of it.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use hashbrown::HashMap;

use crate::error::Result;
use crate::graph::{Buffer, Components, Direction, Graph, Neighbours, NodeId, Run, Stack, Work};

const REACHED: u8 = 1;
const REACHES: u8 = 2;
const IN_CORE: u8 = REACHED | REACHES;

/// Together these cost about what Tarjan's algorithm would on all the edges.
const MAX_SCANS: usize = 12;
/// A scan that marks less than a node for so many edges saves less than it costs.
const EDGES_FOR_A_MARK: usize = 256;
/// The hub is chosen from about so many edges.
const SAMPLED_EDGES: usize = 4096;

pub struct Strong {
    /// For each id. An edge never leads to a greater number. Some numbers have no node.
    pub numbers: Buffer<u32>,
    /// The edges that are not inside the core, where the hub stands for all of that. Self-loops are kept.
    pub contracted: Neighbours,
    pub components: Components,
}

fn hub(runs: &[Run], edges: usize) -> u32 {
    let mut degrees = HashMap::<u32, [u32; 2]>::new();
    for run in runs {
        for edge in run.sample(edges / SAMPLED_EDGES + 1).filter(|&edge| run.from[edge] != run.to[edge]) {
            degrees.entry(run.from[edge]).or_default()[0] += 1;
            degrees.entry(run.to[edge]).or_default()[1] += 1;
        }
    }
    let busiest = degrees.into_iter().max_by_key(|&(node, [leaving, entering])| (leaving.min(entering), node));
    busiest.map_or(0, |(node, _)| node)
}

/// Spreads the marks over each edge once, and counts those that it sets.
fn scan(run: Run, marks: &[AtomicU8]) -> usize {
    let mut count = 0;
    for (&from, &to) in run.from.iter().zip(run.to) {
        let (from, to) = (&marks[from as usize], &marks[to as usize]);
        let (near, far) = (from.load(Relaxed), to.load(Relaxed));
        let (onward, back) = (near & !far & REACHED, far & !near & REACHES);
        if onward | back != 0 {
            // A mark that is lost to another thread's is set by a later scan, or else only makes the core smaller.
            to.store(far | onward, Relaxed);
            from.store(near | back, Relaxed);
            count += 1;
        }
    }
    count
}

pub fn components(graph: &Graph, span: usize, work: &Work) -> Result<Strong> {
    let (runs, edges) = (graph.edges(Direction::Forward).runs(), graph.edge_count());
    let hub = hub(&runs, edges);
    let first_mark = |node| AtomicU8::new(if node == hub { IN_CORE } else { 0 });
    let marks = &Stack::collect((0..span as u32).map(first_mark), &work.budget)?[..];
    let mut before = 0;
    for _ in 0..MAX_SCANS {
        let counts = work.map(edges, runs.clone(), |run| work.spend(run.size()).map(|()| scan(run, marks)))?;
        let count: usize = counts.iter().sum();
        if count <= before && count * EDGES_FOR_A_MARK <= edges {
            break;
        }
        before = count;
    }
    let stand_in = |node: u32| if marks[node as usize].load(Relaxed) == IN_CORE { hub } else { node };
    let ends = |run: &Run, edge: usize| [stand_in(run.from[edge]), stand_in(run.to[edge])];
    let picks = work.map(edges, runs.clone(), |run| {
        Ok(run.filter(|edge| (ends(&run, edge) != [hub; 2]) | (run.from[edge] == run.to[edge])))
    })?;
    let contracted = Neighbours::of(&Run::each_only(&runs, &picks), span, ends, work)?;
    let components = Components::new(contracted.lists(), work)?;
    let mut numbers = Buffer::zeroed(span, &work.budget)?;
    numbers.iter_mut().zip(0..).for_each(|(number, node)| *number = components.number(NodeId(stand_in(node))));
    Ok(Strong { numbers, contracted, components })
}
