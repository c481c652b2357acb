//! A k-d tree over the steps of one hub (Bentley 1975), which finds those inside a box of any number of dimensions.
//!
//! The first dimension is the step's position, and so its value. Cells split on a dimension that is only ever asked for
//! one code as long as they have two, so an equality divides the hub. A cell whose steps a search has all taken is
//! skipped from then on, so each step is handed out once however many arrivals offer it.

use std::ops::Range;

use super::marks::Claims;
use super::phase::Phase;
use crate::error::Result;
use crate::graph::{Buffer, Stack, Work};

/// The most steps in a cell that is not split. A tree then has fewer than half as many cells as steps.
const LEAF_STEPS: usize = 16;

const POINTS_AT_ONCE: usize = 1 << 10;

/// How queries use a dimension.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asked {
    Never,
    ForRanges,
    ForOneCode,
}

/// A box.
#[derive(Default)]
pub struct Query {
    /// The least and the greatest code in each dimension.
    pub ranges: Vec<[u64; 2]>,
    /// Codes that it leaves out, each with its dimension.
    pub exceptions: Vec<(usize, u64)>,
    /// For the codes of the steps that are tested against it.
    pub scratch: Vec<u64>,
}

pub struct Boxes {
    width: usize,
    /// Each step's code in each dimension, cell by cell.
    points: Buffer<u64>,
    /// Each cell's least and greatest code in each dimension. The halves of cell `i` are `2i + 1` and `2i + 2`.
    bounds: Buffer<[u64; 2]>,
    /// Added to a cell's number, this tells it from those of all other hubs.
    first_cell: usize,
}

impl Query {
    #[inline]
    pub fn contains(&self, from_dimension: usize, code: impl Fn(usize) -> u64) -> bool {
        let mut ranges = self.ranges.iter().enumerate().skip(from_dimension);
        ranges.all(|(dimension, &[least, greatest])| (least..=greatest).contains(&code(dimension)))
            && self.exceptions.iter().all(|&(dimension, left_out)| code(dimension) != left_out)
    }

    #[inline]
    fn meets(&self, bounds: &[[u64; 2]]) -> bool {
        self.ranges.iter().zip(bounds).fold(true, |all, (own, cell)| all & (own[0] <= cell[1]) & (cell[0] <= own[1]))
            && self.exceptions.iter().all(|&(dimension, left_out)| bounds[dimension] != [left_out; 2])
    }
}

impl Boxes {
    /// `code` writes the points of some positions. There must be more steps than one leaf holds.
    pub fn new(
        steps: Range<usize>,
        asked: &[Asked],
        code: impl Fn(Range<usize>, &mut [u64]),
        work: &Work,
    ) -> Result<Self> {
        let (width, count, budget) = (asked.len(), steps.len(), &work.budget);
        let mut unsorted = Buffer::<u64>::zeroed(count * width, budget)?;
        for (points, start) in unsorted.chunks_mut(width * POINTS_AT_ONCE).zip(steps.clone().step_by(POINTS_AT_ONCE)) {
            work.check()?;
            code(start..start + points.len() / width, points);
        }
        let point = |index: u32| &unsorted[index as usize * width..][..width];
        let mut order = Stack::collect((0..count as u32).map(|index| (0, index)), budget)?;
        let mut bounds = Buffer::zeroed((count.div_ceil(LEAF_STEPS).next_power_of_two() * 2 - 1) * width, budget)?;
        let mut open = vec![(0, 0..count, 0)];
        while let Some((cell, range, last_split)) = open.pop() {
            work.check()?;
            let (own, items): (&mut [[u64; 2]], _) = (&mut bounds[cell * width..][..width], &mut order[range.clone()]);
            own.fill([u64::MAX, 0]);
            for &(_, index) in items.iter() {
                own.iter_mut().zip(point(index)).for_each(|(own, &code)| *own = [own[0].min(code), own[1].max(code)]);
            }
            if items.len() > LEAF_STEPS {
                let varying = |way: Asked| {
                    let mut in_turn = (1..=width).map(|turn| (last_split + turn) % width);
                    in_turn.find(|&dimension| asked[dimension] == way && own[dimension][0] < own[dimension][1])
                };
                let split = varying(Asked::ForOneCode).or_else(|| varying(Asked::ForRanges)).unwrap_or(0);
                items.iter_mut().for_each(|(key, index)| *key = point(*index)[split]);
                items.select_nth_unstable_by_key(items.len() / 2, |item| item.0);
                open.extend(halves(cell, range).map(|(half, range)| (half, range, split)));
            }
        }
        let mut points = Buffer::zeroed(count * width, budget)?;
        points.chunks_mut(width).zip(order.iter()).for_each(|(own, &(_, index))| own.copy_from_slice(point(index)));
        Ok(Boxes { width, points, bounds, first_cell: steps.start / 2 })
    }

    /// Reports the position of each step in the box, unless it is taken.
    pub fn find(
        &self,
        query: &Query,
        taken: Option<(&mut Claims, Phase)>,
        work: &Work,
        report: &mut impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let (points, bounds) = (&self.points[..], &self.bounds[..]);
        let mut finder = Finder { boxes: self, points, bounds, query, taken, work };
        finder.visit(0, 0..points.len() / self.width, report).map(drop)
    }
}

fn halves(cell: usize, range: Range<usize>) -> [(usize, Range<usize>); 2] {
    let middle = range.start + range.len() / 2;
    [(2 * cell + 1, range.start..middle), (2 * cell + 2, middle..range.end)]
}

struct Finder<'a> {
    boxes: &'a Boxes,
    points: &'a [u64],
    bounds: &'a [[u64; 2]],
    query: &'a Query,
    taken: Option<(&'a mut Claims, Phase)>,
    work: &'a Work,
}

impl Finder<'_> {
    /// Returns whether all the cell's steps are known to be taken.
    fn visit(
        &mut self,
        cell: usize,
        range: Range<usize>,
        report: &mut impl FnMut(usize) -> Result<()>,
    ) -> Result<bool> {
        let (width, number) = (self.boxes.width, self.boxes.first_cell + cell);
        if self.taken.as_ref().is_some_and(|(claims, phase)| claims.has_cell(*phase, number)) {
            return Ok(true);
        } else if !self.query.meets(&self.bounds[cell * width..][..width]) {
            return Ok(false);
        }
        let mut is_spent = true;
        if range.len() > LEAF_STEPS {
            for (half, range) in halves(cell, range) {
                is_spent &= self.visit(half, range, report)?;
            }
        } else {
            self.work.check()?;
            let is_taken = |point: &[u64]| {
                self.taken.as_ref().is_some_and(|(claims, phase)| claims.has(*phase, point[0] as usize))
            };
            let (points, mut has_met) =
                (self.points[range.start * width..range.end * width].chunks_exact(width), false);
            for point in points.clone().filter(|point| self.query.contains(0, |dimension| point[dimension])) {
                has_met = true;
                if !is_taken(point) {
                    is_spent = false;
                    report(point[0] as usize)?;
                }
            }
            is_spent = is_spent && has_met && points.into_iter().all(is_taken);
        }
        if let Some((claims, phase)) = self.taken.as_mut().filter(|_| is_spent) {
            claims.take_cell(*phase, number)?;
        }
        Ok(is_spent)
    }
}
