//! Exact counts where the edges have no order, on the graph of the strong components (Purdom, "A Transitive Closure
//! Algorithm", 1970). O(edges × components / 512) at worst.
//!
//! All the nodes of a component reach the same others. A component with one successor reaches that and what it does.
//! The rest are searched 512 at a time, a bit each, in topological order.

use super::line::{Counter, LANES, Line};
use crate::error::Result;
use crate::graph::{Bits, Buffer, Graph, Lists, NodeId, Stack, Work};
use crate::search::{Goals, Origin, Sink};
use crate::whole::members::NodeRow;
use crate::whole::strong::{self, Strong};

/// The components, by their numbers. An edge leads to a lower one.
struct Condensation {
    /// Where each one's successors start, then the end of the last.
    starts: Stack<usize>,
    successors: Stack<u32>,
    /// How many of its nodes are targets.
    weights: Buffer<u32>,
}

impl Condensation {
    fn new(numbers: &[u32], lists: Lists, goals: Goals, work: &Work) -> Result<Self> {
        let (budget, mut weights) = (&work.budget, Buffer::zeroed(numbers.len(), &work.budget)?);
        let mut edges = Stack::new(budget);
        for (node, &number) in (0..).map(NodeId).zip(numbers) {
            work.check()?;
            weights[number as usize] += u32::from(goals.contains(node));
            let far = lists.of(node).iter().map(|far| numbers[far.index()]).filter(|&far| far != number);
            edges.extend(far.map(|far| u64::from(number) << 32 | u64::from(far)))?;
        }
        let (edges, mut starts) = (edges.into_set(work)?, Stack::new(budget));
        for (position, edge) in edges.iter().enumerate() {
            starts.resize((edge >> 32) as usize + 1, position)?;
        }
        starts.resize(numbers.len() + 1, edges.len())?;
        Ok(Condensation { starts, successors: Stack::collect(edges.iter().map(|&edge| edge as u32), budget)?, weights })
    }

    fn after(&self, component: usize) -> &[u32] {
        &self.successors[self.starts[component]..self.starts[component + 1]]
    }

    /// For each component of a batch, which is in falling order, the targets in the others that it reaches.
    /// `lines` and `pending` are clear before and after.
    fn search(&self, batch: &[u32], lines: &mut [Line], pending: &mut Bits, work: &Work) -> Result<[u64; LANES]> {
        batch.iter().for_each(|&component| pending.set(component as usize));
        let (mut counter, mut lane, mut steps) = (Counter::new(), 0, 0);
        let mut last = batch[0] as usize;
        while let Some(component) = pending.greatest_up_to(last) {
            work.check()?;
            pending.unset(component);
            let mut line = std::mem::take(&mut lines[component]);
            counter.add(line, self.weights[component]);
            if batch.get(lane) == Some(&(component as u32)) {
                line.flip(lane);
                lane += 1;
            }
            for next in self.after(component).iter().map(|&next| next as usize) {
                lines[next] = lines[next].or(line);
                pending.set(next);
            }
            (last, steps) = (component, steps + 1 + self.after(component).len());
        }
        work.spend(steps).map(|()| counter.counts())
    }
}

pub fn run(
    graph: &Graph,
    (origins, goals): (&[Origin], Goals),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let (count, budget) = (graph.node_count(), &work.budget);
    let Strong { numbers, contracted, components } = strong::components(graph, count, work)?;
    let condensation = Condensation::new(&numbers, contracted.lists(), goals, work)?;
    let (mut is_wanted, mut searched) = (Bits::new(count, budget)?, Stack::new(budget));
    origins.iter().for_each(|origin| is_wanted.set(numbers[origin.node.index()] as usize));
    for component in (0..count).rev() {
        match condensation.after(component) {
            [next] if is_wanted.get(component) => is_wanted.set(*next as usize),
            [_, _, ..] if is_wanted.get(component) => searched.push(component as u32)?,
            _ => {}
        }
    }
    let batches: Vec<_> = searched.chunks(LANES).collect();
    let size = batches.len().saturating_mul(condensation.successors.len() * 8);
    let shares = work.share_out(size, batches.len(), |tickets| {
        let (mut lines, mut pending) = (Buffer::zeroed(count, budget)?, Bits::new(count, budget)?);
        let mut found = Stack::new(budget);
        for batch in tickets.each().map(|index| batches[index]) {
            found.extend(batch.iter().copied().zip(condensation.search(batch, &mut lines, &mut pending, work)?))?;
        }
        Ok(found)
    })?;
    let mut beyond = Buffer::<u64>::zeroed(count, budget)?;
    shares.iter().flat_map(|found| found.iter()).for_each(|&(component, targets)| beyond[component as usize] = targets);
    for component in is_wanted.ones() {
        if let &[next] = condensation.after(component) {
            beyond[component] = beyond[next as usize] + u64::from(condensation.weights[next as usize]);
        }
    }
    // Whether each component has a cycle, and so reaches its own nodes.
    let (mut is_met, mut has_cycle) = (Bits::new(count, budget)?, Bits::new(count, budget)?);
    for (node, &number) in (0..).map(NodeId).zip(numbers.iter()) {
        if !is_met.insert(number as usize) || components.is_on_cycle(node) {
            has_cycle.set(number as usize);
        }
    }
    let targets = |origin: &Origin| {
        let component = numbers[origin.node.index()] as usize;
        beyond[component] + if has_cycle.get(component) { condensation.weights[component].into() } else { 0 }
    };
    super::tally::deliver(origins.iter().map(|origin| (*origin, targets(origin))), sink)
}
