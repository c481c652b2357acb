//! Numbers a forest so that a subtree is an interval (PrePost), and spells each node's way from its root (Dewey).
//!
//! A depth-first walk would wait for one cache miss after another. This lays the nodes out breadth first,
//! where sizes and positions are sequential passes, and scatters them into preorder once. O(nodes), besides
//! sorting siblings. The rows leave in preorder, so that a stored index keeps each subtree together.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::entry::{Entries, Entry, Problem};
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Graph, NULL, NodeId, Work, fetch, sort_checked_by};
use crate::search::{BATCH_ROWS, Sink};

/// A batch is full when its Dewey numbers are this long together.
const BATCH_BYTES: usize = 1 << 22;
/// Comparing two siblings may miss the cache several times, so sorting this many takes some 50 ms.
const UNCHECKED_SIBLINGS: usize = 1 << 15;

pub struct Options<'a> {
    /// Whether a repeated edge counts as a second parent.
    pub is_strict: bool,
    pub wants_dewey: bool,
    /// The order of two siblings, where that is not the order of their ids.
    pub compare: Option<&'a dyn Fn(u32, u32) -> Ordering>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Laid {
    node: u32,
    /// Breadth first, the index of its parent. In preorder, its depth.
    above: u32,
    size: u32,
    height: u32,
    children: u32,
}

/// If the graph is no forest, the only row names a node that is at fault and its parent, with a second one as `root`.
pub fn index(graph: &Graph, options: &Options, work: &Work, sink: &dyn Sink<Entries>) -> Result<()> {
    // The parents are as in `parents`, below.
    let fail = |node, problem, parents: [u32; 2]| {
        let [parent, root] = parents.map(|cell| if cell as usize > graph.node_count() { NULL } else { cell - 1 });
        let row = Entry { parent, root, depth: 1, ..Entry::of(NodeId(node), problem) };
        sink.deliver(Entries { rows: vec![row], ..Entries::default() })
    };
    let (count, budget) = (graph.node_count(), &work.budget);
    // One more than the parent, which for a declared root is `count`. Zero if no row has given one.
    let (mut parents, mut present) = (Buffer::<u32>::zeroed(count, budget)?, Bits::new(count, budget)?);
    for run in graph.edges(Direction::Forward).runs() {
        work.check()?;
        for (edge, (&child, &parent)) in run.from.iter().zip(run.to).enumerate() {
            if edge % 1024 == 0 {
                fetch(&parents, run.from[edge..].iter().take(1024).map(|&node| node as usize));
            }
            let given = 1 + if run.labels.get(edge) == Some(&1) { count as u32 } else { parent };
            let known = std::mem::replace(&mut parents[child as usize], given);
            if known != 0 && (known != given || options.is_strict) {
                return fail(child, Problem::TwoParents, [known, given]);
            }
            [child, parent].into_iter().for_each(|node| present.set(node as usize));
        }
    }
    let (mut buffer, len) = breadth_first(&parents, &present, options, work)?;
    let laid = &mut buffer[..len];
    if laid.len() - 1 < present.ones().count() {
        laid[1..].iter().for_each(|item| present.unset(item.node as usize));
        // What no root reaches hangs from a cycle, and going up from it must come round.
        let mut node = present.ones().next().unwrap_or(0);
        while present.get(node) {
            work.check()?;
            present.unset(node);
            node = parents[node] as usize - 1;
        }
        return fail(node as u32, Problem::Cycle, [parents[node]; 2]);
    }
    drop(parents);
    for index in (1..laid.len()).rev() {
        work.check()?;
        let item = laid[index];
        let parent = &mut laid[item.above as usize];
        (parent.size, parent.height) = (parent.size + item.size, parent.height.max(item.height + 1));
    }
    let ordered = preorder(laid, work)?;
    drop(buffer);
    stream(&ordered, options.wants_dewey, sink)
}

/// Returns how many were reached, too. The first is a made-up parent of all roots.
fn breadth_first(parents: &[u32], present: &Bits, options: &Options, work: &Work) -> Result<(Buffer<Laid>, usize)> {
    let (count, budget) = (parents.len(), &work.budget);
    let parent = |node: usize| parents[node].checked_sub(1).map_or(count, |parent| parent as usize);
    let (mut starts, mut children) = (Buffer::<u32>::zeroed(count + 3, budget)?, Buffer::<u32>::zeroed(count, budget)?);
    let (starts, children) = (&mut starts[..], &mut children[..]);
    present.ones().try_for_each(|node| work.check().map(|()| starts[parent(node) + 2] += 1))?;
    (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
    let (mut nodes, mut slots) = (present.ones().peekable(), Vec::new());
    while nodes.peek().is_some() {
        work.check()?;
        slots.clear();
        slots.extend(nodes.by_ref().take(1024).map(|node| (node as u32, parent(node) as u32 + 1)));
        fetch(starts, slots.iter().map(|slot| slot.1 as usize));
        for (_, slot) in &mut slots {
            starts[*slot as usize] += 1;
            *slot = starts[*slot as usize] - 1;
        }
        slots.iter().for_each(|&(node, slot)| children[slot as usize] = node);
    }
    let mut buffer = Buffer::<Laid>::zeroed(count + 1, budget)?;
    let (laid, mut index, mut len) = (&mut buffer[..], 0, 1);
    laid[0].node = count as u32;
    let mut ranges = Vec::new();
    while index < len {
        work.check()?;
        ranges.clear();
        ranges.extend(
            laid[index..len.min(index + 1024)]
                .iter()
                .map(|item| [0, 1].map(|end| starts[item.node as usize + end] as usize)),
        );
        fetch(children, ranges.iter().map(|range| range[0]));
        for &[start, end] in &ranges {
            if let Some(compare) = options.compare {
                sort_checked_by(&mut children[start..end], |&a, &b| compare(a, b), UNCHECKED_SIBLINGS, work)?;
            }
            laid[index].children = (end - start) as u32;
            for &node in &children[start..end] {
                laid[len] = Laid { node, above: index as u32, size: 1, height: 0, children: 0 };
                len += 1;
            }
            index += 1;
        }
    }
    Ok((buffer, len))
}

fn preorder(laid: &mut [Laid], work: &Work) -> Result<Buffer<Laid>> {
    let mut buffer = Buffer::<Laid>::zeroed(laid.len() - 1, &work.budget)?;
    let ordered = &mut buffer[..];
    // Once a node is placed, its `size` is where its next child goes, and its `height` that child's depth.
    (laid[0].size, laid[0].height) = (0, 0);
    for index in 1..laid.len() {
        work.check()?;
        let item = laid[index];
        let Laid { size: position, height: depth, .. } = laid[item.above as usize];
        ordered[position as usize] = Laid { above: depth, ..item };
        laid[item.above as usize].size += item.size;
        (laid[index].size, laid[index].height) = (position + 1, depth + 1);
    }
    Ok(buffer)
}

fn stream(ordered: &[Laid], wants_dewey: bool, sink: &dyn Sink<Entries>) -> Result<()> {
    // From the root down: each node, its number among its siblings, and where the Dewey number before it ends.
    let (mut way, mut dewey) = (Vec::<(u32, u32, usize)>::new(), Vec::new());
    let (mut batch, mut bytes) = (Entries::default(), 0);
    for (position, &Laid { node, above: depth, size, height, children }) in ordered.iter().enumerate() {
        let (number, end) = way.get(depth as usize).map_or((1, dewey.len()), |before| (before.1 + 1, before.2));
        way.truncate(depth as usize);
        let parent = way.last().map_or(NULL, |ancestor| ancestor.0);
        way.push((node, number, end));
        if wants_dewey {
            dewey.truncate(end);
            dewey.extend(format!("{}{number}", if depth == 0 { "" } else { "." }).bytes());
            batch.deweys.push(dewey.clone());
            bytes += dewey.len();
        }
        // Every node before it has been entered, and all but its ancestors left.
        let pre = 2 * position as u64 - u64::from(depth) + 1;
        batch.rows.push(Entry {
            node,
            parent,
            root: way[0].0,
            depth,
            height,
            size,
            children,
            pre,
            problem: Problem::None,
        });
        if batch.rows.len() == BATCH_ROWS || bytes > BATCH_BYTES || position + 1 == ordered.len() {
            bytes = 0;
            sink.deliver(std::mem::take(&mut batch))?;
        }
    }
    Ok(())
}
