//! Gives each measure its semiring, and writes their totals as rows.

use super::exact::{ExactExtreme, ExactSum};
use super::floats::{FloatExtreme, SumOfProducts, SumOfSums};
use super::semiring::{Column, Count, ExactCount, Hops, Skipping, Terms};
use super::tally::{Course, Tallies, Tally};
use crate::error::{Error, Result};
use crate::graph::{Budget, Graph, Key, NodeId, Work};
use crate::search::ends::{Goals, Origin};
use crate::search::measure::{Fold, Measure, Quantity};
use crate::search::output::Output;

/// A tally of any semiring.
trait Measured: Tallies + Send {
    fn found(&self) -> &[NodeId];
    fn cell(&self, goal: NodeId) -> Result<Key<'static>>;
    fn clear(&mut self);
}

impl<S: Column> Measured for Tally<S> {
    fn found(&self) -> &[NodeId] {
        &self.found
    }

    fn cell(&self, goal: NodeId) -> Result<Key<'static>> {
        self.semiring.cell(self.total(goal))
    }

    fn clear(&mut self) {
        Tally::clear(self)
    }
}

struct Maker<'g, 'b> {
    graph: &'g Graph,
    budget: &'b Budget,
}

impl<'g> Maker<'g, '_> {
    fn plain(&self, semiring: impl Column + 'g) -> Result<Box<dyn Measured + 'g>> {
        Ok(Box::new(Tally::new(semiring, self.graph.node_count(), self.budget)?))
    }

    fn over(&self, terms: Terms<'g>, inner: impl Column + 'g) -> Result<Box<dyn Measured + 'g>> {
        if terms.numbers.presence.has_missing() { self.plain(Skipping { inner, terms }) } else { self.plain(inner) }
    }

    fn tally(&self, measure: Measure) -> Result<Box<dyn Measured + 'g>> {
        let (fold, term, multiplies) = match measure {
            Measure::Count => return self.plain(Count),
            Measure::ExactCount => return self.plain(ExactCount),
            Measure::Of(Fold::Sum, Quantity::Hops) => return self.plain(ExactSum { terms: None }),
            Measure::Of(fold, Quantity::Hops) => return self.plain(Hops { wants_most: fold == Fold::Greatest }),
            Measure::Of(fold, Quantity::Sum(term)) => (fold, term, false),
            Measure::Of(fold, Quantity::Product(term)) => (fold, term, true),
        };
        let (terms, wants_greatest) =
            (Terms { graph: self.graph, numbers: self.graph.term(term)? }, fold == Fold::Greatest);
        match (terms.numbers.is_float(), fold, multiplies) {
            (true, Fold::Sum, true) => self.over(terms, SumOfProducts::new(terms)),
            (true, Fold::Sum, false) => self.over(terms, SumOfSums(terms)),
            (true, ..) => self.over(terms, FloatExtreme { terms, multiplies, wants_greatest }),
            (false, _, true) => Err(Error::bug("a product needs floats")),
            (false, Fold::Sum, _) => self.over(terms, ExactSum { terms: Some(terms) }),
            (false, ..) => self.over(terms, ExactExtreme { terms, wants_greatest }),
        }
    }
}

pub struct Measures<'g> {
    /// At least one, which finds the goals even if no total is read.
    tallies: Vec<Box<dyn Measured + 'g>>,
    cells: Vec<Key<'static>>,
}

impl<'g> Measures<'g> {
    pub fn new(graph: &'g Graph, measures: &[Measure], budget: &Budget) -> Result<Self> {
        let (maker, all) = (Maker { graph, budget }, if measures.is_empty() { &[Measure::Count] } else { measures });
        let tallies = all.iter().map(|&measure| maker.tally(measure)).collect::<Result<_>>()?;
        Ok(Measures { tallies, cells: vec![Key::Null; measures.len()] })
    }

    /// Writes a row for each goal, and forgets them.
    pub fn report(&mut self, origin: &Origin, out: &mut Output) -> Result<()> {
        for &goal in self.tallies[0].found() {
            for (cell, tally) in self.cells.iter_mut().zip(&self.tallies) {
                *cell = tally.cell(goal)?;
            }
            out.totals(origin, goal, &self.cells)?;
        }
        self.tallies.iter_mut().for_each(|tally| tally.clear());
        Ok(())
    }
}

impl Tallies for Measures<'_> {
    fn add(&mut self, course: Course, goals: Goals, work: &Work) -> Result<()> {
        let size = match course {
            _ if !work.has_idle_threads() => 0,
            Course::Sweep(chronicle, ..) => chronicle.entries().len(),
            Course::Acyclic(acyclic, _) => acyclic.edge_count(),
            Course::Unfolded(unfolding, ..) => unfolding.passage_count(),
        };
        work.map(size, self.tallies.iter_mut().collect(), |tally| tally.add(course, goals, work)).map(drop)
    }
}
