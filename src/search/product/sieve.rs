//! Picks, from a range of a node's steps, those that meet the request's criteria.
//!
//! The anchors' codes make a box, and each step is a point. A short range is read through. So is a long one, until a
//! hub has been read a few times over; it then gets a tree of [`Boxes`]. A hub that no search reaches costs nothing.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::boxes::{Asked, Boxes, Query};
use super::criteria::{ANCHOR, OWN, Test, all_hold};
use super::marks::Claims;
use super::phase::Phase;
use crate::error::{Error, Result};
use crate::graph::{Adjacency, Direction, Graph, Presence, Stack, Work};
use crate::search::automaton::Order;
use crate::search::criterion::Anchor;

/// Reading this many steps takes about as long as asking a tree.
const SHORT_RANGE: usize = 48;
/// A tree costs about as much to build as reading its steps this many times.
const READS_WORTH_A_TREE: usize = 4;

/// The row of each anchor that applies.
#[derive(Clone, Copy)]
pub struct Anchors {
    pub previous: Option<u32>,
    pub first: Option<u32>,
    pub seed: Option<u32>,
}

impl Anchors {
    pub const NONE: Anchors = Anchors { previous: None, first: None, seed: None };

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
}

/// What concerns the steps of one label. Dimension 0 is the position, so these are counted from 1.
#[derive(Default)]
struct Space {
    dimensions: Vec<Dimension>,
    filters: Vec<Filter>,
}

struct Hub {
    start: u32,
    steps_read: AtomicUsize,
    boxes: OnceLock<Box<Result<Boxes>>>,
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
            let mut dimension = |is_presence: bool| {
                let is_same = |known: &Dimension| {
                    !(is_presence || known.is_presence) && Arc::ptr_eq(&tests[known.test].joint.codes[known.side], &test.joint.codes[side])
                };
                1 + space.dimensions.iter().position(is_same).unwrap_or_else(|| {
                    space.dimensions.push(Dimension { test: index, side, is_presence });
                    space.dimensions.len() - 1
                })
            };
            let (dimension, presence) = (dimension(false), test.has_missing(side).then(|| dimension(true)));
            space.filters.push(Filter { test: index, side, dimension, presence });
        }
        space
    }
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
                hubs.push(Hub { start: slot.start as u32, steps_read: 0.into(), boxes: OnceLock::new() })?;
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
        Ok(Sieve { graph, adjacency: adjacency.clone(), tests, spaces, hubs, failures, work: work.serial() })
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
        let failed = &self.failures[self.failures.partition_point(|&position| (position as usize) < within.start)..];
        let failed = failed.iter().map(|&position| position as usize).take_while(|&position| position < within.end);
        self.refuse_failures(space, anchors, failed)?;
        match self.ask(space, anchors, &within, query) {
            Presence::Value => {}
            Presence::Null => return Ok(()),
            Presence::Failed => return self.refuse_failures(space, anchors, within),
        }
        if let Some(boxes) = self.boxes(space, all, within.len())? {
            return boxes.find(query, taken, &self.work, &mut report);
        }
        for position in within {
            self.work.check()?;
            let row = self.row(position);
            if query.contains(1, |dimension| self.code(space.dimensions[dimension - 1], row)) {
                report(position)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn row(&self, position: usize) -> usize {
        self.graph.row(self.adjacency.steps[position].edge)
    }

    #[inline]
    fn code(&self, Dimension { test, side, is_presence }: Dimension, row: usize) -> u64 {
        let test = &self.tests[test];
        if is_presence { test.presence(side, row) as u64 } else { test.joint.codes[side].get(row) }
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
            let Some(allowed) = test.allowed(filter.side, row) else { return Presence::Null };
            let range = &mut query.ranges[filter.dimension];
            *range = [range[0].max(allowed.least), range[1].min(allowed.greatest)];
            query.exceptions.extend(allowed.except.map(|code| (filter.dimension, code)));
            filter.presence.into_iter().for_each(|dimension| query.ranges[dimension] = [Presence::Value as u64; 2]);
        }
        outcome
    }

    /// Fails if a side that DuckDB could not compute decides whether one of these steps passes.
    #[inline]
    fn refuse_failures(&self, space: &Space, anchors: Anchors, mut positions: impl Iterator<Item = usize>) -> Result<()> {
        positions.try_for_each(|position| {
            let rows = |filter: &Filter| {
                let (test, row) = (&self.tests[filter.test], self.row(position));
                let other = anchors.row(test.anchor())?;
                Some((test, if filter.side == OWN { [row, other] } else { [other, row] }))
            };
            self.work.check().and_then(|()| all_hold(space.filters.iter().filter_map(rows))).map(drop)
        })
    }

    /// The tree of a node's steps, if it is worth asking for so many of them.
    #[inline]
    fn boxes(&self, space: &Space, all: Range<usize>, count: usize) -> Result<Option<&Boxes>> {
        if count <= SHORT_RANGE {
            return Ok(None);
        }
        let hub = &self.hubs[self.hubs.partition_point(|hub| (hub.start as usize) < all.start)];
        if hub.boxes.get().is_none() && hub.steps_read.fetch_add(count, Relaxed) < all.len() * READS_WORTH_A_TREE {
            return Ok(None);
        }
        let build = || {
            let mut asked = vec![Asked::ForRanges; 1 + space.dimensions.len()];
            asked[0] = if self.graph.value.is_some() { Asked::ForRanges } else { Asked::Never };
            for filter in &space.filters {
                let is_equality = self.tests[filter.test].criterion.order == Order::EQUAL;
                let exact = filter.presence.into_iter().chain(is_equality.then_some(filter.dimension));
                exact.for_each(|dimension| asked[dimension] = Asked::ForOneCode);
            }
            let code = |position: usize, dimension: usize| match dimension.checked_sub(1) {
                Some(index) => self.code(space.dimensions[index], self.row(position)),
                None => position as u64,
            };
            Box::new(Boxes::new(all, &asked, code, &self.work))
        };
        Result::as_ref(hub.boxes.get_or_init(build)).map(Some).map_err(Error::clone)
    }
}
