//! Deals some of the edges into piles of rising value, in one pass.
//!
//! [`partition`](super::radix::partition) counts first, so that each bucket lies in one piece, and reads the edges
//! twice for it. Here a pile is a list of short pieces, and each run is dealt while it is still in the cache.

use std::sync::{Mutex, PoisonError};

use bytemuck::Zeroable;

use super::column::Column;
use super::edges::{Picks, Run};
use super::event::Event;
use super::ids::NodeId;
use super::memory::{Buffer, Stack, prefetch};
use super::radix::Spread;
use super::timeline::sample_stride;
use super::work::Work;
use crate::error::Result;

/// Events in a full piece. This divides the length of every block of a [`Column`].
const PIECE: usize = 64;
const EVENTS_IN_A_CACHE_LINE: usize = 4;
/// How many pieces before its turn a piece is fetched.
const AHEAD: usize = 2;
const PILE_EDGES: usize = 8192;
/// The open pieces of so many piles fit a 1 MiB cache beside the run.
const MAX_PILES: usize = 512;

/// Equal values share a pile.
pub struct Piles {
    count: usize,
    shares: Vec<Share>,
}

/// What one thread has dealt.
struct Share {
    /// For each pile, the piece that is being filled, and how many events it has.
    open: Buffer<[Event; PIECE]>,
    open_lengths: Vec<u8>,
    full: Column<Event>,
    /// For each pile, the first row of each of its full pieces.
    starts: Vec<Stack<usize>>,
}

impl Share {
    fn new(piles: usize, work: &Work) -> Result<Self> {
        Ok(Share {
            open: Buffer::zeroed(piles, &work.budget)?,
            open_lengths: vec![0; piles],
            full: Column::default(),
            starts: (0..piles).map(|_| Stack::new(&work.budget)).collect(),
        })
    }

    fn deal(&mut self, run: Run, picks: &Picks, spread: Spread, work: &Work) -> Result<()> {
        let (open, lengths) = (&mut self.open[..], &mut self.open_lengths[..]);
        for edge in picks.edges() {
            let event = Event { from: NodeId(run.from[edge]), to: NodeId(run.to[edge]), value: run.value(edge) };
            let pile = spread.cell(event.value);
            let index = usize::from(lengths[pile]) % PIECE;
            (open[pile][index], lengths[pile]) = (event, ((index + 1) % PIECE) as u8);
            if index == PIECE - 1 {
                self.starts[pile].push(self.full.rows())?;
                self.full.extend(&open[pile], &work.budget, |event| event)?;
            }
        }
        Ok(())
    }

    fn pieces(&self, pile: usize) -> impl Iterator<Item = &[Event]> {
        let starts = &self.starts[pile];
        let full = starts.iter().enumerate().map(|(index, &start)| {
            if let Some(&later) = starts.get(index + AHEAD) {
                let piece = self.full.slice(later, PIECE);
                (0..PIECE).step_by(EVENTS_IN_A_CACHE_LINE).for_each(|event| prefetch(piece, event));
            }
            self.full.slice(start, PIECE)
        });
        full.chain([&self.open[pile][..self.open_lengths[pile].into()]])
    }
}

impl Piles {
    /// Deals the edges that `pick` gives of each run. `sample` is that part of
    /// [`sample_values`](super::sample_values) which lies in the range of their values.
    pub fn new(runs: &[Run], pick: impl Fn(&Run) -> Picks + Sync, sample: &[u64], work: &Work) -> Result<Self> {
        let most_edges = sample.len() * sample_stride(runs);
        let spread = Spread::over_sample(sample, (most_edges / PILE_EDGES).clamp(1, MAX_PILES));
        let shares = Mutex::new(Vec::new());
        work.share(runs.iter().map(Run::size).sum(), runs.len(), |tickets| {
            let mut share = Share::new(spread.cells(), work)?;
            for index in tickets.each() {
                work.check()?;
                share.deal(runs[index], &pick(&runs[index]), spread, work)?;
            }
            shares.lock().unwrap_or_else(PoisonError::into_inner).push(share);
            Ok(())
        })?;
        Ok(Piles { count: spread.cells(), shares: shares.into_inner().unwrap_or_else(PoisonError::into_inner) })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn size(&self, pile: usize) -> usize {
        let size = |share: &Share| share.starts[pile].len() * PIECE + usize::from(share.open_lengths[pile]);
        self.shares.iter().map(size).sum()
    }

    /// Copies those of a pile's events that pass to the start of `events`, and returns them.
    #[inline]
    pub fn gather<'e>(
        &self,
        pile: usize,
        keep: impl Fn(&Event) -> bool,
        events: &'e mut Stack<Event>,
        work: &Work,
    ) -> Result<&'e mut [Event]> {
        events.resize(events.len().max(self.size(pile)), Event::zeroed())?;
        let (events, mut count) = (&mut events[..], 0);
        for share in &self.shares {
            for piece in share.pieces(pile) {
                work.check()?;
                for event in piece {
                    events[count] = *event;
                    count += usize::from(keep(event));
                }
            }
        }
        Ok(&mut events[..count])
    }
}
