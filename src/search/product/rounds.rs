//! Splits the walks from one origin into rounds, where their first edge matters: one for each first value, latest first
//! (as in Delling et al.'s rRAPTOR), and one for each set of bounds that a first edge gives.

use super::criteria::ANCHOR;
use super::moves::{Product, Round, Span, Spans};
use super::objective::Objective;
use crate::error::Result;
use crate::graph::{Budget, Stack, Work, sort_checked_by};
use crate::search::criterion::Anchor;
use crate::search::ends::Origin;

/// So many first steps are sorted between two looks for an interrupt.
const UNCHECKED_STEPS: usize = 1 << 18;

pub struct Rounds {
    /// Each with the end of its spans.
    rounds: Stack<(Round, usize)>,
    /// The first steps of each round in turn.
    openings: Stack<Span>,
    all: Spans,
}

impl Rounds {
    pub fn new(budget: &Budget) -> Self {
        Rounds { rounds: Stack::new(budget), openings: Stack::new(budget), all: Spans::new(budget) }
    }

    pub fn count(&self) -> usize {
        self.rounds.len()
    }

    /// A round, and the steps on which its walks start.
    pub fn get(&self, index: usize) -> (Round, &[Span]) {
        let (start, (round, end)) =
            (index.checked_sub(1).map_or(0, |before| self.rounds[before].1), self.rounds[index]);
        (round, &self.openings[start..end])
    }

    pub fn fill(&mut self, product: &Product, origin: &Origin, objective: Objective, work: &Work) -> Result<()> {
        let by_value =
            matches!(objective, Objective::Latest | Objective::Fastest) || product.request.max_span.is_some();
        if !by_value && !product.minds_first_edge() {
            self.start(product, origin)?;
            self.openings.extend(self.all.iter().cloned())?;
            return self.rounds.push((Round::of(origin), self.openings.len()));
        }
        let (network, steps) = (product.network, &product.network.adjacency.steps);
        let anchored = || network.sieve.tests.iter().filter(|test| matches!(test.anchor(), Anchor::First { .. }));
        let key = |span: &Span| {
            let step = steps[span.positions.start];
            let row = network.graph.row(step.edge);
            let bounds =
                anchored().flat_map(move |test| [test.presence(ANCHOR, row) as u64, test.joint.codes[ANCHOR].get(row)]);
            by_value.then_some(!step.value).into_iter().chain(bounds)
        };
        self.fill_by(product, origin, |a, b| key(a).cmp(key(b)), work)
    }

    /// A round for each first edge.
    pub fn fill_by_edge(&mut self, product: &Product, origin: &Origin, work: &Work) -> Result<()> {
        self.fill_by(product, origin, |a, b| a.positions.start.cmp(&b.positions.start), work)
    }

    fn start(&mut self, product: &Product, origin: &Origin) -> Result<()> {
        self.rounds.clear();
        self.openings.clear();
        self.all.clear();
        product.starts(origin.node, &Round::of(origin), &mut self.all)
    }

    fn fill_by(
        &mut self,
        product: &Product,
        origin: &Origin,
        compare: impl Fn(&Span, &Span) -> std::cmp::Ordering + Copy,
        work: &Work,
    ) -> Result<()> {
        self.start(product, origin)?;
        for span in self.all.iter() {
            for position in span.positions.clone().rev() {
                work.check()?;
                if product.opened(position, Round::of(origin))?.is_some() {
                    self.openings.push(Span::of_one(position, span.phase))?;
                }
            }
        }
        sort_checked_by(&mut self.openings, compare, UNCHECKED_STEPS, work)?;
        let mut end = 0;
        for alike in self.openings.chunk_by(|a, b| compare(a, b).is_eq()) {
            work.check()?;
            end += alike.len();
            self.rounds
                .extend(product.opened(alike[0].positions.start, Round::of(origin))?.map(|round| (round, end)))?;
        }
        Ok(())
    }
}
