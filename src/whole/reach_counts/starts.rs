//! The sources of a pass that runs backward. It begins where their windows end, and each source takes its count when the
//! pass comes to its start.

use std::ops::Range;

use super::schedule::bounds;
use crate::error::Result;
use crate::graph::{Direction, Stack, Window, Work, sort_checked};
use crate::search::Origin;

pub struct Starts {
    /// The latest start first.
    pub sources: Stack<Origin>,
    /// One at which the pass begins, and then one for each start.
    pub pauses: Stack<u128>,
    /// For each pause, where its sources end.
    ends: Stack<usize>,
}

impl Starts {
    /// The windows must all end together.
    pub fn new(sources: Stack<Origin>, work: &Work) -> Result<Self> {
        Starts::ending_with(sources.first().map_or(Window::ALL, |source| source.window), sources, work)
    }

    /// The same, where there may be no source to tell that end.
    pub fn ending_with(window: Window, mut sources: Stack<Origin>, work: &Work) -> Result<Self> {
        sort_checked(&mut sources, |source| (!source.window.start, source.node, source.seed), work)?;
        let [first, _] = bounds(window, Direction::Mirrored);
        let (mut pauses, mut ends) = (Stack::collect([first], &work.budget)?, Stack::collect([0], &work.budget)?);
        for alike in sources.chunk_by(|a, b| a.window == b.window) {
            pauses.push(bounds(alike[0].window, Direction::Mirrored)[1])?;
            ends.push(ends[ends.len() - 1] + alike.len())?;
        }
        Ok(Starts { sources, pauses, ends })
    }

    /// The sources that take their counts at a pause.
    #[inline(always)]
    pub fn due(&self, pause: usize) -> Range<usize> {
        self.ends[pause.saturating_sub(1)]..self.ends[pause]
    }

    #[inline(always)]
    pub fn is_last(&self, pause: usize) -> bool {
        pause + 1 == self.pauses.len()
    }
}
