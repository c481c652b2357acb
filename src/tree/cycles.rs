//! The nodes that lie on a cycle, where a node may have several parents. Kosaraju's two searches, O(edges).

use super::entry::{Entries, Entry, Problem};
use crate::error::Result;
use crate::graph::{Bits, Direction, Graph, NodeId, Stack, Work};
use crate::search::{BATCH_ROWS, Sink};

pub fn cycles(graph: &Graph, work: &Work, sink: &dyn Sink<Entries>) -> Result<()> {
    let (count, budget) = (graph.node_count(), &work.budget);
    let (up, down) = (graph.adjacency(Direction::Forward, 2, work)?, graph.adjacency(Direction::Mirrored, 2, work)?);
    let (mut open, mut finished, mut stack) = (Bits::new(count, budget)?, Stack::new(budget), Stack::new(budget));
    for start in (0..count as u32).map(NodeId) {
        stack.extend(open.insert(start.index()).then(|| (start, up.labelled(start, 0))))?;
        while let Some((node, steps)) = stack.last_mut() {
            work.check()?;
            match steps.next().map(|position| up.steps[position].to) {
                Some(parent) => stack.extend(open.insert(parent.index()).then(|| (parent, up.labelled(parent, 0))))?,
                None => finished.push(*node).map(|()| _ = stack.pop())?,
            }
        }
    }
    let (mut component, mut rows) = (Stack::<NodeId>::new(budget), Vec::new());
    for &start in finished.iter().rev() {
        component.clear();
        component.extend(open.get(start.index()).then_some(start))?;
        open.unset(start.index());
        let (mut next, mut is_cycle) = (0, false);
        while let Some(&node) = component.get(next) {
            work.check()?;
            for child in down.steps[down.labelled(node, 0)].iter().map(|step| step.to) {
                work.check()?;
                is_cycle |= child == start;
                component.extend(open.get(child.index()).then_some(child))?;
                open.unset(child.index());
            }
            next += 1;
        }
        for &node in component.iter().filter(|_| is_cycle) {
            rows.push(Entry { size: component.len() as u32, ..Entry::of(node, Problem::Cycle) });
            if rows.len() == BATCH_ROWS {
                sink.deliver(Entries { rows: std::mem::take(&mut rows), ..Entries::default() })?;
            }
        }
    }
    if rows.is_empty() { Ok(()) } else { sink.deliver(Entries { rows, ..Entries::default() }) }
}
