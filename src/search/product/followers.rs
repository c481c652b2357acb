//! Reachability from most nodes at once, where few edges may follow each one, as under a gap or a ratio.
//!
//! A search on the product looks for an edge's followers each time that it takes the edge, at a node that is seldom in
//! the cache. This lists them once for all edges, node by node, and then each search only reads lists. It gives up if
//! there are more than a few for each edge.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::moves::{Onward, Product, Round, Spans};
use super::phase::Phase;
use crate::error::Result;
use crate::graph::{Adjacency, Bits, Buffer, NodeId, Stack, Window, Work, fetch};
use crate::search::automaton::{Order, StateId};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

const PHASE: Phase = Phase::uncounted(StateId(0));
const CELLS_FOR_AN_EDGE: usize = 4;
/// So many cells are allowed however small the graph is.
const LEAST_CELLS: usize = 64;
const ARRIVALS_FOR_A_TASK: usize = 1 << 14;
/// So many are read together, so that their cache misses overlap.
const ARRIVALS_AT_ONCE: usize = 64;
/// Reading so many steps is quicker than seeking among them.
const FEW_STEPS: usize = 48;

pub struct Followers {
    /// Beside the steps: where the list of each has its length, or zero if nothing follows it.
    places: Buffer<u32>,
    /// For each step that has followers: its position, their number, and their positions.
    cells: Stack<u32>,
}

impl Followers {
    /// `None` if they are too many, or if a comparison fails that the searches might never make.
    pub fn new(product: Product, work: &Work) -> Result<Option<Self>> {
        let count = product.network.adjacency.steps.len();
        let room = AtomicUsize::new((count * CELLS_FOR_AN_EDGE).clamp(LEAST_CELLS, u32::MAX as usize));
        let Ok(arrivals) = by_far_node(product, work) else { return work.check().map(|()| None) };
        let tasks = arrivals.chunks(ARRIVALS_FOR_A_TASK).collect();
        let parts = work.map(count * 64, tasks, |arrivals| {
            let part = list(product, arrivals, &room, work).ok().flatten();
            if part.is_none() {
                room.store(0, Relaxed);
            }
            Ok(part)
        })?;
        drop(arrivals);
        let followers = parts.into_iter().collect::<Option<_>>().and_then(|parts| Self::of(parts, count, work).ok());
        work.check().map(|()| followers)
    }

    fn of(parts: Vec<Stack<u32>>, count: usize, work: &Work) -> Result<Self> {
        let (mut places, mut cells) = (Buffer::<u32>::zeroed(count, &work.budget)?, Stack::new(&work.budget));
        cells.reserve(parts.iter().map(|part| part.len()).sum())?;
        for part in parts {
            work.check()?;
            let mut next = cells.len();
            cells.extend(part.iter().copied())?;
            while let Some(&[position, length]) = cells[next..].first_chunk() {
                places[position as usize] = next as u32 + 1;
                next += 2 + length as usize;
            }
        }
        Ok(Followers { places, cells })
    }

    #[inline]
    fn after(&self, position: u32) -> &[u32] {
        match self.places[position as usize] as usize {
            0 => &[],
            place => &self.cells[place + 1..][..self.cells[place] as usize],
        }
    }
}

/// The positions of all steps, in order of the node at which they arrive.
fn by_far_node(product: Product, work: &Work) -> Result<Buffer<u32>> {
    let steps = &product.network.adjacency.steps;
    let mut next = Buffer::<u32>::zeroed(product.network.graph.node_count(), &work.budget)?;
    for steps in steps.chunks(ARRIVALS_FOR_A_TASK) {
        work.check()?;
        steps.iter().for_each(|step| next[{ step.to }.index()] += 1);
    }
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let mut positions = Buffer::zeroed(steps.len(), &work.budget)?;
    for (steps, first) in steps.chunks(ARRIVALS_FOR_A_TASK).zip((0..).step_by(ARRIVALS_FOR_A_TASK)) {
        work.check()?;
        for (step, position) in steps.iter().zip(first..) {
            let place = &mut next[{ step.to }.index()];
            positions[*place as usize] = position;
            *place += 1;
        }
    }
    Ok(positions)
}

/// The cells of some steps, unless there is no room for them.
fn list(product: Product, arrivals: &[u32], room: &AtomicUsize, work: &Work) -> Result<Option<Stack<u32>>> {
    let (mut cells, mut spans) = (Stack::new(&work.budget), Spans::new(&work.budget));
    let mut allowed = 0;
    let (adjacency, request) = (&*product.network.adjacency, product.request);
    let rises = request.automaton.only_link().is_some_and(|link| link.gapped && !link.order.allows(Order::GREATER));
    let gap = request.max_gap.filter(|_| rises);
    // Most arrivals at a node of few edges have none in their time, which one look at each of them shows.
    let is_hopeless = |position: usize| {
        let (steps, landing) =
            (&adjacency.steps[adjacency.leaving(adjacency.steps[position].to)], adjacency.landing(position));
        gap.filter(|_| steps.len() <= FEW_STEPS).is_some_and(|gap| {
            let width = product.metric.furthest(landing, gap) - landing;
            !steps.iter().fold(false, |is_any, step| is_any | (step.value.wrapping_sub(landing) <= width))
        })
    };
    for arrivals in arrivals.chunks(ARRIVALS_AT_ONCE) {
        work.check()?;
        let positions = arrivals.iter().map(|&position| position as usize);
        fetch(&product.network.adjacency.steps, positions.clone());
        product.network.sieve.prepare_anchors(positions.clone());
        for position in positions.filter(|&position| !is_hopeless(position)) {
            spans.clear();
            product.successors((position, PHASE), &Round::UNBOUNDED, Onward::AnyStep, None, &mut spans)?;
            if spans.is_empty() {
                continue;
            }
            let length: usize = spans.iter().map(|span| span.positions.len()).sum();
            if cells.len() + 2 + length > allowed {
                // Room is taken for many lists at a time, since all threads share the count.
                let more = 2 + length + cells.len() / 8;
                if room.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(more)).is_err() {
                    return Ok(None);
                }
                allowed += more;
            }
            cells.extend([position as u32, length as u32])?;
            cells.extend(spans.iter().flat_map(|span| span.positions.clone()).map(|position| position as u32))?;
        }
    }
    Ok(Some(cells))
}

/// Breadth-first search on the lists.
pub struct FollowerSearch<'a> {
    adjacency: &'a Adjacency,
    followers: &'a Followers,
    max_hops: u32,
    taken: Bits,
    /// The steps that have been taken, in order of hops.
    queue: Stack<u32>,
    /// Each node that has been reached with its least landing, and for each node its place there, counted from 1.
    found: Stack<(NodeId, u64)>,
    places: Buffer<u32>,
}

impl<'a> FollowerSearch<'a> {
    pub fn new(product: Product<'a>, followers: &'a Followers, out: &Output) -> Result<Self> {
        let (adjacency, budget) = (&*product.network.adjacency, &out.work.budget);
        Ok(FollowerSearch {
            adjacency,
            followers,
            max_hops: product.request.max_hops.unwrap_or(u32::MAX),
            taken: Bits::new(adjacency.steps.len(), budget)?,
            queue: Stack::new(budget),
            found: Stack::new(budget),
            places: Buffer::zeroed(product.network.graph.node_count(), budget)?,
        })
    }

    pub fn reach(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        for position in self.adjacency.leaving(origin.node) {
            out.step(1)?;
            self.take(position as u32, origin)?;
        }
        let (mut level, mut hops) = (0..self.queue.len(), 1);
        while !level.is_empty() && hops < self.max_hops {
            self.walk(level.clone(), origin, out)?;
            (level, hops) = (level.end..self.queue.len(), hops + 1);
        }
        while let Some(position) = self.queue.pop() {
            out.toil(1)?;
            self.taken.unset(position as usize);
            let (node, landing) =
                (self.adjacency.steps[position as usize].to, self.adjacency.landing(position as usize));
            match self.places[node.index()] as usize {
                0 => {
                    self.found.push((node, landing))?;
                    self.places[node.index()] = self.found.len() as u32;
                }
                place => self.found[place - 1].1 = self.found[place - 1].1.min(landing),
            }
        }
        while let Some((node, landing)) = self.found.pop() {
            self.places[node.index()] = 0;
            if goals.contains(node) {
                out.pair(origin, node, 0, landing)?;
            }
        }
        Ok(())
    }

    /// Takes the followers of a part of the queue.
    fn walk(&mut self, level: Range<usize>, origin: &Origin, out: &mut Output) -> Result<()> {
        let Followers { places, cells } = self.followers;
        for index in level.clone() {
            if (index - level.start).is_multiple_of(ARRIVALS_AT_ONCE) {
                let positions = self.queue[index..level.end].iter().take(ARRIVALS_AT_ONCE);
                fetch(cells, positions.map(|&position| places[position as usize] as usize));
            }
            let followers = self.followers.after(self.queue[index]);
            out.step(1 + followers.len())?;
            followers.iter().try_for_each(|&position| self.take(position, origin))?;
        }
        Ok(())
    }

    #[inline]
    fn take(&mut self, position: u32, Origin { window, .. }: &Origin) -> Result<()> {
        let index = position as usize;
        let fits =
            || window.start <= self.adjacency.steps[index].value && self.adjacency.landing(index) <= window.until;
        if (*window == Window::ALL || fits()) && self.taken.insert(index) { self.queue.push(position) } else { Ok(()) }
    }
}
