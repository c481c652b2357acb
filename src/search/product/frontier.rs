//! Finds the steps that may follow the visits of one level of a search.
//!
//! Under criteria this is most of a search's work, and it changes nothing, so a lone search shares it among the
//! threads. They cannot see which steps are taken, and would list a hub's edges anew for each arrival. So they give up
//! where visits have many followers.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::marks::Claims;
use super::moves::{Onward, Product, Round, Span, Spans};
use super::walks::Tree;
use crate::error::Result;
use crate::graph::{Stack, Work};

/// The edges of so many visits are read together, so that their cache misses overlap.
pub const VISITS_AT_ONCE: usize = 32;
const VISITS_FOR_A_TASK: usize = 256;
/// In nanoseconds, under a gap and a ratio in a bank of 10 million transfers.
const COST_OF_A_VISIT: usize = 400;
/// Offering so many steps that are taken already costs less than the threads save.
const FOLLOWERS_FOR_A_VISIT: usize = 16;

/// The number of a visit, and how it may go on.
pub type Entry = (u32, Onward);
/// Spans, each with the number of the visit that it follows.
pub type Offers = Stack<(Span, u32)>;

#[derive(Clone, Copy)]
pub struct Frontier<'a> {
    pub product: Product<'a>,
    pub tree: &'a Tree,
    pub round: &'a Round,
}

impl Frontier<'_> {
    pub fn is_worth_threads(entries: &[Entry], work: &Work) -> bool {
        work.threads_for(entries.len() * COST_OF_A_VISIT) > 1
    }

    /// Reads what expanding these visits will.
    #[inline]
    pub fn prepare(&self, entries: &[Entry]) {
        let adjacency = &self.product.network.adjacency;
        let positions = entries.iter().map(|&(number, _)| self.tree.visits[number as usize].position as usize);
        self.product.network.sieve.prepare_anchors(positions.clone());
        adjacency.prepare_seeks(positions.map(|position| (adjacency.steps[position].to, adjacency.landing(position))));
    }

    /// Appends the followers of one visit to `offers`, and leaves them in `fresh` too.
    #[inline]
    pub fn expand(
        &self,
        (number, onward): Entry,
        taken: Option<&mut Claims>,
        fresh: &mut Spans,
        offers: &mut Offers,
    ) -> Result<()> {
        let visit = self.tree.visits[number as usize];
        fresh.clear();
        self.product.successors((visit.position as usize, visit.phase), self.round, onward, taken, fresh)?;
        offers.extend(fresh.iter().map(|span| (span.clone(), number)))
    }

    /// The followers of all these visits, in their order. `None` if they are too many.
    pub fn expand_in_parallel(&self, entries: &[Entry], work: &Work) -> Result<Option<Vec<Offers>>> {
        let is_crowded = AtomicBool::new(false);
        let parts =
            work.map(entries.len() * COST_OF_A_VISIT, entries.chunks(VISITS_FOR_A_TASK).collect(), |entries| {
                let (mut fresh, mut offers) = (Spans::new(&work.budget), Offers::new(&work.budget));
                let mut followers = 0;
                for entries in entries.chunks(VISITS_AT_ONCE) {
                    work.check()?;
                    self.prepare(entries);
                    for &entry in entries {
                        self.expand(entry, None, &mut fresh, &mut offers)?;
                        followers += fresh.iter().map(|span| span.positions.len()).sum::<usize>();
                        if followers > VISITS_FOR_A_TASK * FOLLOWERS_FOR_A_VISIT || is_crowded.load(Relaxed) {
                            is_crowded.store(true, Relaxed);
                            return Ok(None);
                        }
                    }
                }
                Ok(Some(offers))
            })?;
        Ok(parts.into_iter().collect())
    }
}
