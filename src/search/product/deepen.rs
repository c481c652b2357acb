//! The best paths between two nodes, by backtracking under a rising limit (Korf's IDA*).
//!
//! Each pass covers a band of scores above the last. For hops a band is one
//! length. Other scores can all differ, so the band widens to take in twice as
//! many cut-off prefixes each time, and the best of it are kept in a heap.

use std::collections::BinaryHeap;

use super::backtrack::{Backtracker, Visitor};
use super::guide::Guide;
use super::moves::Round;
use super::objective::Score;
use super::walks::Found;
use crate::error::Result;
use crate::graph::{EdgeId, NodeId, Reservation};
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};
use crate::search::request::Selector;

/// The heap of cut-off scores stops growing here.
const MAX_WIDENING: usize = 1 << 20;

struct Band<'a> {
    origin: &'a Origin,
    /// Paths up to this score were reported by earlier passes.
    done: Option<Score>,
    /// No new path scores less, so one that scores this is reported at once.
    floor: Score,
    ceiling: Score,
    /// How many more paths are wanted.
    room: u64,
    reported: bool,
    /// Whether only the paths of least score are wanted, however many.
    keeps_ties: bool,
    best: BinaryHeap<(Score, Vec<NodeId>, Vec<EdgeId>)>,
    best_bytes: usize,
    charge: Reservation,
    cuts: BinaryHeap<Score>,
    widening: usize,
}

impl Band<'_> {
    fn report(&mut self, trace: &Trace, out: &mut Output) -> Result<()> {
        (self.room, self.reported) = (self.room - 1, true);
        out.path(self.origin, trace, Heading::Inward)
    }
}

fn footprint(hops: usize) -> usize {
    192 + 8 * hops
}

impl Visitor for Band<'_> {
    fn limit(&self) -> Option<Score> {
        match self.best.peek() {
            _ if self.room == 0 => None,
            _ if self.keeps_ties && self.reported => Some(self.floor),
            Some(best) if self.keeps_ties => Some(best.0),
            Some(worst) if self.best.len() as u64 == self.room => Some(worst.0 - 1),
            _ => Some(self.ceiling),
        }
    }

    fn cut(&mut self, bound: Score) {
        if self.cuts.len() < self.widening {
            self.cuts.push(bound);
        } else if let Some(mut greatest) = self.cuts.peek_mut().filter(|greatest| bound < **greatest) {
            *greatest = bound;
        }
    }

    fn path(&mut self, score: Score, trace: &Trace, out: &mut Output) -> Result<()> {
        if self.done.is_some_and(|done| score <= done) {
            return Ok(());
        } else if self.keeps_ties && self.best.peek().is_some_and(|best| score < best.0) {
            (self.best, self.best_bytes) = (BinaryHeap::new(), 0);
        }
        if score <= self.floor {
            self.report(trace, out)?;
        } else {
            out.toil(trace.edges.len())?;
            self.best_bytes += footprint(trace.edges.len());
            self.charge.cover(self.best_bytes)?;
            self.best.push((score, trace.nodes.to_vec(), trace.edges.to_vec()));
        }
        if self.best.len() as u64 > self.room {
            self.best_bytes -= self.best.pop().map_or(0, |worst| footprint(worst.2.len()));
        }
        Ok(())
    }
}

/// Reports the selected paths between an origin and a goal, given the best walk between them.
/// The backtracker runs from the goal, and the guide measures from the origin.
pub fn run(
    backtracker: &mut Backtracker,
    guide: &Guide,
    origin: &Origin,
    walk: Found,
    selector: Selector,
    out: &mut Output,
) -> Result<()> {
    let (room, mut groups, widening) = match selector {
        Selector::Shortest(k) => (u64::from(k), u32::MAX, 0),
        Selector::ShortestGroups(k) => (u64::MAX, k, 0),
        Selector::Cheapest(k) => (u64::from(k), u32::MAX, 1),
        Selector::AllCheapest => (u64::MAX, 1, 1),
        _ => (1, u32::MAX, 1),
    };
    let mut band = Band {
        origin,
        done: None,
        floor: walk.score,
        ceiling: walk.score,
        room,
        reported: false,
        keeps_ties: selector == Selector::AllCheapest,
        best: BinaryHeap::new(),
        best_bytes: 0,
        charge: out.work.budget.reservation(),
        cuts: BinaryHeap::new(),
        widening,
    };
    let mut trace = Trace::new(&out.work.budget);
    loop {
        let start = (walk.goal, Round::of(origin).mirrored());
        let least_cut = backtracker.run(start, Goals::Only(&[origin.node]), Some(guide), &mut band, out)?;
        for (_, nodes, edges) in std::mem::take(&mut band.best).into_sorted_vec() {
            trace.clear();
            trace.nodes.extend(nodes)?;
            trace.edges.extend(edges)?;
            band.report(&trace, out)?;
        }
        groups -= u32::from(std::mem::take(&mut band.reported));
        let Some(floor) = least_cut.filter(|_| band.room > 0 && groups > 0) else { return Ok(()) };
        (band.done, band.floor, band.best_bytes) = (Some(band.ceiling), floor, 0);
        band.ceiling = band.cuts.drain().fold(floor, Score::max);
        band.widening = MAX_WIDENING.min(band.widening * 2);
    }
}
