//! Picks, from a range of a node's steps, those that meet the request's criteria.
//!
//! The anchors' codes make a box, and each step is a point. A range is read through at first. A hub that has been read
//! once over gets a copy of its codes in order, and after many times a tree of [`Boxes`]. A hub that no search reaches
//! costs nothing.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::boxes::{Asked, Boxes, Query};
use super::criteria::{ANCHOR, OWN, Test, all_hold};
use super::marks::Claims;
use super::phase::Phase;
use crate::error::{Error, Result};
use crate::graph::{Adjacency, Buffer, Direction, Graph, Presence, Stack, Work, fetch};
use crate::search::automaton::Order;
use crate::search::criterion::Anchor;

/// Reading this many steps takes about as long as asking a tree.
const SHORT_RANGE: usize = 48;
/// A tree costs about as much to build as reading its steps this many times.
const READS_WORTH_A_TREE: usize = 8;
/// Codes that lie beside their steps are read so many times as fast.
const SPEED_OF_ARRANGED_STEPS: usize = 6;

/// The codes of so many steps are read together.
const STEPS_AT_ONCE: usize = 1 << 10;
const ANCHORS_AT_ONCE: usize = 64;

/// The row of each anchor that applies.
#[derive(Clone, Copy)]
pub struct Anchors {
    pub previous: Option<u32>,
    pub first: Option<u32>,
    pub seed: Option<u32>,
    /// Of the previous step, if it has one.
    pub position: Option<u32>,
}

impl Anchors {
    pub const NONE: Anchors = Anchors { previous: None, first: None, seed: None, position: None };

    #[inline]
    pub fn row(self, anchor: Anchor) -> Option<usize> {
        match anchor {
            Anchor::Previous => self.previous,
            Anchor::First { .. } => self.first,
            Anchor::Seed => self.seed,
        }
        .map(|row| row as usize)
    }
}

/// One side of a test: its codes, or whether it has none.
#[derive(Clone, Copy)]
struct Dimension {
    test: usize,
    side: usize,
    is_presence: bool,
}

/// A test as the steps of one label must meet it. In the mirror, a step is the anchor of the one before.
struct Filter {
    test: usize,
    side: usize,
    dimension: usize,
    presence: Option<usize>,
    /// Where a step has its own code as the anchor of the next, among those beside it.
    as_previous: Option<usize>,
}

/// What concerns the steps of one label. Dimension 0 is the position, so these are counted from 1.
#[derive(Default)]
struct Space {
    dimensions: Vec<Dimension>,
    filters: Vec<Filter>,
    /// The dimensions, and then the other sides that a step has as an anchor.
    all_sides: Vec<Dimension>,
}

struct Hub {
    start: u32,
    steps_read: AtomicUsize,
    /// Each step's code in each dimension.
    codes: OnceLock<Box<Result<Buffer<u64>>>>,
    boxes: OnceLock<Box<Result<Boxes>>>,
}

/// Where the codes of some steps are read.
#[derive(Clone, Copy)]
enum Access<'a> {
    /// In the graph's columns, a cache miss for each.
    Scattered,
    /// In a copy that has `width` of them for each position from `start` on.
    Arranged {
        codes: &'a [u64],
        start: usize,
        width: usize,
    },
    Tree(&'a Boxes),
}

pub struct Sieve<'g> {
    graph: &'g Graph,
    adjacency: Arc<Adjacency>,
    pub tests: Arc<Vec<Test<'g>>>,
    /// By label.
    spaces: Vec<Space>,
    hubs: Stack<Hub>,
    /// The positions of the steps for which DuckDB could not compute a side, in order.
    failures: Stack<u32>,
    /// Each step's codes on all its sides, or empty. They are `width` apart.
    beside: Buffer<u64>,
    width: usize,
    work: Work,
}

/// Some of the steps of one node and label.
pub struct Candidates {
    pub label: u32,
    pub all: Range<usize>,
    pub within: Range<usize>,
}

impl Space {
    fn new(tests: &[Test], label: u32, direction: Direction) -> Space {
        let mut space = Space::default();
        for (index, test) in tests.iter().enumerate().filter(|(_, test)| test.criterion.labels.contains(&label)) {
            let side = match test.anchor() {
                Anchor::First { .. } if direction.is_mirrored() => continue,
                Anchor::Previous if direction.is_mirrored() => ANCHOR,
                _ => OWN,
            };
            let mut dimension =
                |is_presence| 1 + number(&mut space.dimensions, Dimension { test: index, side, is_presence }, tests);
            let (dimension, presence) = (dimension(false), test.has_missing(side).then(|| dimension(true)));
            space.filters.push(Filter { test: index, side, dimension, presence, as_previous: None });
        }
        space.all_sides = space.dimensions.clone();
        for filter in space.filters.iter_mut().filter(|filter| tests[filter.test].anchor() == Anchor::Previous) {
            let other = Dimension { test: filter.test, side: 1 - filter.side, is_presence: false };
            filter.as_previous = Some(number(&mut space.all_sides, other, tests));
        }
        space
    }
}

/// The index of a dimension, which is added unless another has the same codes.
fn number(all: &mut Vec<Dimension>, wanted: Dimension, tests: &[Test]) -> usize {
    let codes = |dimension: &Dimension| {
        (!dimension.is_presence).then(|| Arc::as_ptr(&tests[dimension.test].joint.codes[dimension.side]))
    };
    all.iter().position(|known| codes(known).is_some() && codes(known) == codes(&wanted)).unwrap_or_else(|| {
        all.push(wanted);
        all.len() - 1
    })
}

impl<'g> Sieve<'g> {
    pub fn new(
        graph: &'g Graph,
        (adjacency, direction): (&Arc<Adjacency>, Direction),
        labels: usize,
        tests: Arc<Vec<Test<'g>>>,
        work: &Work,
    ) -> Result<Self> {
        let spaces: Vec<_> = (0..labels as u32).map(|label| Space::new(&tests, label, direction)).collect();
        let (mut hubs, mut failures) = (Stack::new(&work.budget), Stack::new(&work.budget));
        for (slot, space) in adjacency.slots().zip(spaces.iter().cycle()).take_while(|_| !tests.is_empty()) {
            work.check()?;
            if slot.len() > SHORT_RANGE {
                let (codes, boxes) = (OnceLock::new(), OnceLock::new());
                hubs.push(Hub { start: slot.start as u32, steps_read: 0.into(), codes, boxes })?;
            }
            let doubtful = || space.filters.iter().filter(|filter| filter.presence.is_some());
            let has_failed = |&position: &usize| {
                let row = graph.row(adjacency.steps[position].edge);
                doubtful().any(|filter| tests[filter.test].presence(filter.side, row) == Presence::Failed)
            };
            if doubtful().next().is_some() {
                failures.extend(slot.filter(has_failed).map(|position| position as u32))?;
            }
        }
        Ok(Sieve {
            graph,
            adjacency: adjacency.clone(),
            tests,
            spaces,
            hubs,
            failures,
            beside: Buffer::default(),
            width: 0,
            work: work.serial(),
        })
    }

    /// Copies the codes beside the steps, which pays if the searches read most of them. It needs a single label.
    pub fn arrange(&mut self, work: &Work) -> Result<()> {
        let [space @ Space { all_sides, .. }] = &self.spaces[..] else { return Ok(()) };
        if !space.filters.is_empty() {
            (self.beside, self.width) = (self.codes(all_sides, 0..self.adjacency.steps.len(), work)?, all_sides.len());
        }
        Ok(())
    }

    /// Each step's code on each of some sides.
    fn codes(&self, sides: &[Dimension], positions: Range<usize>, work: &Work) -> Result<Buffer<u64>> {
        let width = sides.len();
        let mut all = Buffer::zeroed(positions.len() * width, &work.budget)?;
        let pieces = all.chunks_mut(STEPS_AT_ONCE * width).zip(positions.clone().step_by(STEPS_AT_ONCE)).collect();
        work.map(positions.len() * 8, pieces, |(codes, start): (&mut [u64], usize)| {
            self.gather(sides, start..start + codes.len() / width, codes, width);
            Ok(())
        })?;
        Ok(all)
    }

    /// Reads what these steps will be asked as anchors, so that their cache misses overlap.
    #[inline]
    pub fn prepare_anchors(&self, positions: impl Iterator<Item = usize> + Clone) {
        if self.width > 0 {
            return fetch(&self.beside, positions.map(|position| (position + 1) * self.width - 1));
        }
        let mut codes = [0; ANCHORS_AT_ONCE];
        for test in self.tests.iter().filter(|test| test.anchor() == Anchor::Previous) {
            let rows = positions.clone().take(ANCHORS_AT_ONCE).map(|position| self.row(position));
            test.joint.codes[ANCHOR].gather(rows, &mut codes, 1);
            std::hint::black_box(&codes);
        }
    }

    /// Writes the codes of some steps, which are `width` apart.
    fn gather(&self, sides: &[Dimension], positions: Range<usize>, codes: &mut [u64], width: usize) {
        let rows = self.adjacency.steps[positions].iter().map(|step| self.graph.row(step.edge));
        for (index, &Dimension { test, side, is_presence }) in sides.iter().enumerate() {
            if is_presence {
                let presences = rows.clone().map(|row| self.tests[test].presence(side, row) as u64);
                codes[index..].iter_mut().step_by(width).zip(presences).for_each(|(code, presence)| *code = presence);
            } else {
                self.tests[test].joint.codes[side].gather(rows.clone(), &mut codes[index..], width);
            }
        }
    }

    /// Whether some step of a label may fail a test beside these anchors.
    #[inline]
    pub fn applies(&self, label: u32, anchors: Anchors) -> bool {
        let has_anchor = |filter: &Filter| anchors.row(self.tests[filter.test].anchor()).is_some();
        self.spaces[label as usize].filters.iter().any(has_anchor)
    }

    /// Reports each candidate that passes, but perhaps not those that are `taken`. `query` is scratch space.
    pub fn sift(
        &self,
        Candidates { label, all, within }: Candidates,
        anchors: Anchors,
        (query, taken): (&mut Query, Option<(&mut Claims, Phase)>),
        mut report: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let space = &self.spaces[label as usize];
        if !self.failures.is_empty() {
            let failed =
                &self.failures[self.failures.partition_point(|&position| (position as usize) < within.start)..];
            let failed = failed.iter().map(|&position| position as usize).take_while(|&position| position < within.end);
            self.refuse_failures(space, anchors, failed)?;
        }
        match self.ask(space, anchors, &within, query) {
            Presence::Value => {}
            Presence::Null => return Ok(()),
            Presence::Failed => return self.refuse_failures(space, anchors, within),
        }
        let access = self.access(space, all, within.len())?;
        if let Access::Tree(boxes) = access {
            return boxes.find(query, taken, &self.work, &mut report);
        }
        let mut gathered = std::mem::take(&mut query.scratch);
        for start in within.clone().step_by(STEPS_AT_ONCE) {
            self.work.check()?;
            let piece = start..within.end.min(start + STEPS_AT_ONCE);
            let (codes, width) = if let Access::Arranged { codes, start, width } = access {
                (&codes[(piece.start - start) * width..(piece.end - start) * width], width)
            } else {
                let width = space.dimensions.len();
                gathered.resize(piece.len() * width, 0);
                self.gather(&space.dimensions, piece.clone(), &mut gathered, width);
                (&gathered[..], width)
            };
            let [least, greatest] = query.ranges[1];
            for (position, codes) in piece.zip(codes.chunks_exact(width)) {
                if codes[0].wrapping_sub(least) <= greatest - least
                    && query.contains(2, |dimension| codes[dimension - 1])
                {
                    report(position)?;
                }
            }
        }
        query.scratch = gathered;
        Ok(())
    }

    #[inline]
    fn row(&self, position: usize) -> usize {
        self.graph.row(self.adjacency.steps[position].edge)
    }

    /// Makes the box. NULL stands for an empty one.
    #[inline]
    fn ask(&self, space: &Space, anchors: Anchors, within: &Range<usize>, query: &mut Query) -> Presence {
        query.exceptions.clear();
        query.ranges.clear();
        query.ranges.push([within.start as u64, within.end as u64 - 1]);
        query.ranges.resize(1 + space.dimensions.len(), [0, u64::MAX]);
        let mut outcome = Presence::Value;
        for filter in &space.filters {
            let test = &self.tests[filter.test];
            let Some(row) = anchors.row(test.anchor()) else { continue };
            match test.presence(1 - filter.side, row) {
                Presence::Value => {}
                Presence::Null => return Presence::Null,
                Presence::Failed => {
                    outcome = Presence::Failed;
                    continue;
                }
            }
            let at_hand = anchors.position.zip(filter.as_previous).filter(|_| self.width > 0);
            let other = at_hand.map_or_else(
                || test.joint.codes[1 - filter.side].get(row),
                |(position, index)| self.beside[position as usize * self.width + index],
            );
            let Some(allowed) = test.allowed(filter.side, other) else { return Presence::Null };
            let range = &mut query.ranges[filter.dimension];
            *range = [range[0].max(allowed.least), range[1].min(allowed.greatest)];
            if range[0] > range[1] {
                return Presence::Null;
            }
            query.exceptions.extend(allowed.except.map(|code| (filter.dimension, code)));
            filter.presence.into_iter().for_each(|dimension| query.ranges[dimension] = [Presence::Value as u64; 2]);
        }
        outcome
    }

    /// Fails if a side that DuckDB could not compute decides whether one of these steps passes.
    #[inline]
    fn refuse_failures(
        &self,
        space: &Space,
        anchors: Anchors,
        mut positions: impl Iterator<Item = usize>,
    ) -> Result<()> {
        positions.try_for_each(|position| {
            let rows = |filter: &Filter| {
                let (test, row) = (&self.tests[filter.test], self.row(position));
                let other = anchors.row(test.anchor())?;
                Some((test, if filter.side == OWN { [row, other] } else { [other, row] }))
            };
            self.work.check().and_then(|()| all_hold(space.filters.iter().filter_map(rows))).map(drop)
        })
    }

    /// The best way to search so many of a node's steps.
    #[inline]
    fn access(&self, space: &Space, all: Range<usize>, count: usize) -> Result<Access<'_>> {
        let (plain, speed) = match self.width {
            0 => (Access::Scattered, 1),
            width => (Access::Arranged { codes: &self.beside, start: 0, width }, SPEED_OF_ARRANGED_STEPS),
        };
        if count <= SHORT_RANGE * speed {
            return Ok(plain);
        }
        let hub = &self.hubs[self.hubs.partition_point(|hub| (hub.start as usize) < all.start)];
        let has_earned_a_tree =
            hub.steps_read.load(Relaxed) >= all.len() * READS_WORTH_A_TREE * SPEED_OF_ARRANGED_STEPS;
        if has_earned_a_tree && count > SHORT_RANGE * SPEED_OF_ARRANGED_STEPS {
            return self.boxes(space, hub, all).map(Access::Tree);
        } else if hub.steps_read.fetch_add(count, Relaxed) < all.len() || self.width > 0 {
            return Ok(plain);
        }
        let (start, width) = (all.start, space.dimensions.len());
        let codes = hub.codes.get_or_init(|| Box::new(self.codes(&space.dimensions, all, &self.work)));
        Result::as_ref(codes).map(|codes| Access::Arranged { codes, start, width }).map_err(Error::clone)
    }

    fn boxes<'h>(&self, space: &Space, hub: &'h Hub, all: Range<usize>) -> Result<&'h Boxes> {
        let build = || {
            let mut asked = vec![Asked::ForRanges; 1 + space.dimensions.len()];
            asked[0] = if self.graph.value.is_some() { Asked::ForRanges } else { Asked::Never };
            for filter in &space.filters {
                let is_equality = self.tests[filter.test].criterion.order == Order::EQUAL;
                let exact = filter.presence.into_iter().chain(is_equality.then_some(filter.dimension));
                exact.for_each(|dimension| asked[dimension] = Asked::ForOneCode);
            }
            let code = |positions: Range<usize>, points: &mut [u64]| {
                points
                    .iter_mut()
                    .step_by(asked.len())
                    .zip(positions.clone())
                    .for_each(|(code, position)| *code = position as u64);
                self.gather(&space.dimensions, positions, &mut points[1..], asked.len());
            };
            Box::new(Boxes::new(all, &asked, code, &self.work))
        };
        Result::as_ref(hub.boxes.get_or_init(build)).map_err(Error::clone)
    }
}
