//! A timeline as pairs of a line to read and a line to write, which a pass follows with no test of their values.
//!
//! Under `<`, `a -5-> b -5-> c` must not carry a to c. So a node that edges of one value both write and read is first
//! *saved* to a spare line, and they read that.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::line::Line;
use crate::error::{Result, refuse};
use crate::graph::{Bits, Buffer, Direction, Event, Graph, MAX_ROWS, Stack, Ties, Timeline, Window, Work, prefetch};

/// How many pairs before their turn the lines are fetched.
const AHEAD: usize = 32;
/// So many pairs are followed between two looks for an interrupt.
const UNCHECKED_PAIRS: usize = 1 << 16;

struct Save {
    /// The position of the first pair of its value.
    before: usize,
    node: u32,
    spare: u32,
}

/// One bucket of the timeline.
struct Part {
    pairs: Buffer<[u32; 2]>,
    saves: Stack<Save>,
}

pub struct Schedule {
    timeline: Arc<Timeline>,
    direction: Direction,
    /// In the mirror these run backward, and so does each.
    parts: Vec<Part>,
    /// One for each node, and then the spare ones.
    pub lines: usize,
}

fn buckets(timeline: &Timeline, direction: Direction) -> Vec<&[Event]> {
    if direction.is_mirrored() { timeline.buckets().rev().collect() } else { timeline.buckets().collect() }
}

/// What a pass over a [`Schedule`] does with the lines. Each method must be `#[inline(always)]`.
pub trait Pass {
    /// Whether the pairs up to the next pause can be left out.
    fn is_idle(&self) -> bool;
    fn merge(&mut self, read: Line, node: usize, written: &mut Line);
    fn pause(&mut self, index: usize, lines: &mut [Line]);
}

/// The codes at which a window opens, and before which it closes, in a direction.
pub fn bounds(window: Window, direction: Direction) -> [u128; 2] {
    let Window { start, until } = if direction.is_mirrored() { window.mirrored() } else { window };
    [start.into(), u128::from(until) + 1]
}

impl Schedule {
    pub fn new(graph: &Graph, ties: Ties, direction: Direction, work: &Work) -> Result<Self> {
        let (timeline, nodes) = (graph.timeline(ties, work)?, graph.node_count());
        let (buckets, size) = (buckets(&timeline, direction), graph.edge_count() * 4);
        let share = buckets.len().div_ceil(work.threads_for(size) * 4).max(1);
        let parts = work.map(size, buckets.chunks(share).collect(), |share| {
            let mut written = Bits::new(nodes, &work.budget)?;
            let part = |events: &&[Event]| {
                let mut part = Part::new(events, direction, work)?;
                if ties == Ties::Block {
                    part.part_ties(events, direction, (nodes, &mut written), work)?;
                }
                Ok(part)
            };
            share.iter().map(part).collect::<Result<Vec<_>>>()
        })?;
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        let spares = parts.iter().flat_map(|part| part.saves.iter()).map(|save| save.spare as usize + 1);
        Ok(Schedule { lines: spares.max().unwrap_or(nodes), timeline, direction, parts })
    }

    /// Takes a pass over the pairs. It pauses before each of some codes, which rise in its own direction. A pause past
    /// the last code comes at the end.
    #[inline(always)]
    pub fn run(&self, pass: &mut impl Pass, pauses: &[u128], lines: &mut [Line], work: &Work) -> Result<()> {
        let (mut done, is_mirrored) = (0, self.direction.is_mirrored());
        for (part, events) in self.parts.iter().zip(buckets(&self.timeline, self.direction)) {
            let before = |pause: u128| match is_mirrored {
                true => events.len() - events.partition_point(|event| u128::from(!event.value) >= pause),
                false => events.partition_point(|event| u128::from(event.value) < pause),
            };
            work.spend(events.len())?;
            let mut start = 0;
            loop {
                let end = pauses.get(done).map_or(events.len(), |&pause| before(pause));
                if !pass.is_idle() {
                    part.follow(start..end, pass, lines, work)?;
                }
                if end == events.len() {
                    break;
                }
                pass.pause(done, lines);
                (start, done) = (end, done + 1);
            }
        }
        for index in done..pauses.len() {
            pass.pause(index, lines);
        }
        work.check()
    }
}

impl Part {
    fn new(events: &[Event], direction: Direction, work: &Work) -> Result<Self> {
        let mut pairs = Buffer::zeroed(events.len(), &work.budget)?;
        if direction.is_mirrored() {
            pairs.iter_mut().zip(events.iter().rev()).for_each(|(pair, event)| *pair = [event.to.0, event.from.0]);
        } else {
            pairs.iter_mut().zip(events).for_each(|(pair, event)| *pair = [event.from.0, event.to.0]);
        }
        work.check().map(|()| Part { pairs, saves: Stack::new(&work.budget) })
    }

    /// `written` is clear before and after.
    fn part_ties(
        &mut self,
        events: &[Event],
        direction: Direction,
        (nodes, written): (usize, &mut Bits),
        work: &Work,
    ) -> Result<()> {
        let (mut groups, mut before) = (events.chunk_by(|a, b| a.value == b.value), 0);
        let mut charge = work.budget.reservation();
        while let Some(group) = if direction.is_mirrored() { groups.next_back() } else { groups.next() } {
            let pairs = &mut self.pairs[before..before + group.len()];
            if pairs.len() > 1 {
                let mut spares = HashMap::<u32, u32>::new();
                pairs.iter().for_each(|&[_, write]| written.set(write as usize));
                for [read, _] in pairs.iter_mut().filter(|[read, _]| written.get(*read as usize)) {
                    work.check()?;
                    charge.cover_table::<[u32; 2]>(spares.len(), spares.capacity())?;
                    let (node, next) = (*read, nodes + spares.len());
                    if next > MAX_ROWS {
                        refuse!("the graph has too many nodes on edges of one value; filter the edges");
                    }
                    *read = *spares.entry(node).or_insert(next as u32);
                    self.saves.extend((*read as usize == next).then_some(Save { before, node, spare: *read }))?;
                }
                pairs.iter().for_each(|&[_, write]| written.unset(write as usize));
            }
            before += group.len();
        }
        Ok(())
    }

    /// The positions must not start among equal values.
    #[inline(always)]
    fn follow(&self, positions: Range<usize>, pass: &mut impl Pass, lines: &mut [Line], work: &Work) -> Result<()> {
        let (pairs, mut start) = (&self.pairs[..], positions.start);
        let mut saves = &self.saves[self.saves.partition_point(|save| save.before < start)..];
        while start < positions.end {
            work.check()?;
            while let [save, rest @ ..] = saves
                && save.before == start
            {
                (lines[save.spare as usize], saves) = (lines[save.node as usize], rest);
            }
            let end =
                saves.first().map_or(usize::MAX, |save| save.before).min(positions.end).min(start + UNCHECKED_PAIRS);
            for position in start..end {
                if let Some(later) = pairs.get(position + AHEAD) {
                    later.iter().for_each(|&line| prefetch(lines, line as usize));
                }
                let [read, write] = pairs[position].map(|line| line as usize);
                pass.merge(lines[read], write, &mut lines[write]);
            }
            start = end;
        }
        Ok(())
    }
}
