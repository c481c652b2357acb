//! Runs a search or a taint on edges that come in slices.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::earlier::EarlierRows;
use super::encoder::Encoder;
use super::joined::Joined;
use super::results::Projection;
use super::setup::Setup;
use super::sliced::{Content, Sliced};
use super::spilling::timing;
use super::strategies::StrategyLog;
use super::stream::Outlet;
use super::whole::NodeEncoder;
use super::{money, padding};
use crate::error::{Error, Result};
use crate::graph::spill::KeptValues;
use crate::graph::{self, Graph, Window, Work};
use crate::money::AMOUNT;
use crate::money::taint::Saved;
use crate::money::taint::sliced::{self as taint, Outcome};
use crate::plan::{EndsKind, Field, Flaw, Operation, Resumption, Role, Search, Tracing};
use crate::search::sliced::{self, Resume, Slices};
use crate::search::{Origin, Rows, Searches, Sink};
use crate::whole::reach_counts::{self, Precision, Tally};

pub struct SlicedRun<'a> {
    sliced: &'a Sliced,
    setup: &'a Setup,
    projection: &'a Projection,
    outlet: &'a Outlet,
    frame: Joined,
    are_seeded: bool,
    /// Takes the rows if they are only to be counted.
    tally: Option<Tally>,
    last_loaded: AtomicUsize,
}

impl<'a> SlicedRun<'a> {
    pub fn new(
        sliced: &'a Sliced,
        setup: &'a Setup,
        (projection, outlet): (&'a Projection, &'a Outlet),
        work: &Work,
    ) -> Self {
        let (are_seeded, are_counted) = match &setup.scan.operation {
            Operation::Search(search) => (search.ends == EndsKind::Seeded, search.counting.is_some()),
            operation => (matches!(operation, Operation::Taint(tracing) if tracing.has_windows), false),
        };
        let frame = Joined::of(sliced.frame.clone(), sliced.ends.clone());
        let tally = are_counted.then(|| Tally::new(are_seeded, &work.budget));
        SlicedRun {
            sliced,
            setup,
            projection,
            outlet,
            frame,
            are_seeded,
            tally,
            last_loaded: AtomicUsize::new(usize::MAX),
        }
    }

    /// See [`Store::crowd`](crate::graph::spill::Store::crowd). It is of the slice that was last asked for.
    pub fn crowd(&self) -> Option<usize> {
        let Content::Stored(store) = &self.sliced.content else { return None };
        store.crowd(self.last_loaded.load(Relaxed))
    }

    fn encoder<'j>(&'j self, joined: &'j Joined) -> Encoder<'j> {
        Encoder { setup: self.setup, joined, projection: self.projection, outlet: self.outlet }
    }

    fn send<Batch>(&self, graph: &Arc<Graph>, batch: Batch) -> Result<()>
    where
        for<'e> Encoder<'e>: Sink<Batch>,
    {
        self.encoder(&Joined::of(graph.clone(), self.sliced.ends.clone())).deliver(batch)
    }

    fn earlier_rows(&self) -> EarlierRows<'_> {
        EarlierRows {
            slices: self,
            sliced: self.sliced,
            encoder: self.encoder(&self.frame),
            are_seeded: self.are_seeded,
        }
    }

    fn span(&self, seed: usize) -> Option<Window> {
        self.sliced.span(seed, self.setup.scan.falling)
    }

    pub fn run(&self, strategies: &StrategyLog, work: &Work) -> Result<()> {
        if self.setup.scan.checks_padding {
            padding::check(&self.sliced.frame.nodes, work)?;
        }
        match &self.setup.scan.operation {
            Operation::Search(search) => self.search(search, strategies, work),
            Operation::Taint(tracing) => {
                strategies.note("sliced_replay");
                self.taint(*tracing, work)
            }
            _ => Err(Error::bug("this operation cannot take its edges in slices")),
        }
    }

    /// Whether all the sources' walks must end by one value.
    fn end_together(&self) -> bool {
        let (ends, field) = (&self.sliced.ends, if self.setup.scan.falling { Field::Start } else { Field::Until });
        !self.are_seeded || ends.keys(Role::Source, field).all(|key| key == ends.cell(Role::Source, field, 0))
    }

    fn search(&self, search: &Search, strategies: &StrategyLog, work: &Work) -> Result<()> {
        let timing = timing(&self.setup.scan.operation, &self.setup.layout);
        let timing = timing.ok_or_else(|| Error::bug("this search cannot take its edges in slices"))?;
        let (ends, encoder) = (self.frame.ends(search, &|seed| self.span(seed), work)?, self.encoder(&self.frame));
        let counts = &NodeEncoder::new(&encoder, work);
        if search.counting == Some(Precision::Approximate)
            && !timing.is_timed()
            && reach_counts::sliced::is_worth_sketches(&ends, self.sliced.frame.node_count())
            && self.end_together()
        {
            strategies.note("sliced_sketches");
            return reach_counts::sliced::estimate(self, (timing.ties, ends), work, counts);
        }
        let earlier = |searches: &Searches| match search.resumption {
            Some(Resumption::Given) => self.earlier_rows().checked(&searches.origins, timing.ties, work),
            _ => self.earlier_rows().trusted(&searches.origins, search.resumption, work).map(Some),
        };
        let earlier = search.resumption.map(|_| &earlier as Resume);
        if let Some(row) = sliced::run(self, (timing, ends), earlier, |strategy| strategies.note(strategy), work)? {
            return self.earlier_rows().accuse(Flaw::RepeatedPair, row, None).map(drop);
        }
        self.tally.as_ref().map_or(Ok(()), |tally| tally.report(counts))
    }

    fn taint(&self, Tracing { policy, lists_edges, resumption, .. }: Tracing, work: &Work) -> Result<()> {
        let Some(balances) = money::balances(&self.encoder(&self.frame), work)? else { return Ok(()) };
        let sources = &self.frame.origins(self.are_seeded, &|seed| self.span(seed), work)?.into_set(work)?;
        let outcome = match resumption {
            // A source may be in no edge yet, and what the nodes hold must still be carried on.
            Some(Resumption::InnerSlice) if self.sliced.ends.has(Role::Source, Field::Src) => Outcome::Saved,
            _ if sources.is_empty() => return Ok(()),
            _ if lists_edges => Outcome::Edges,
            _ => Outcome::Nodes,
        };
        let (frame, states) = (&*self.sliced.frame, self.sliced.ends.field(Role::Earlier, Field::State));
        let by_source = |_| self.earlier_rows().trusted(sources, resumption, work)?.groups(sources.len(), 1, work);
        let by_source = resumption.map(by_source).transpose()?;
        let saved = by_source.map(|by_source| Saved { frame, states, by_source });
        let kind = self.setup.layout.numbers.iter().find(|(field, _)| *field == graph::Field::Term(AMOUNT));
        let amounts = (kind.ok_or_else(|| Error::bug("there are no amounts"))?.1, self.sliced.total(work)?);
        let deliver = &|graph: &Arc<Graph>, rows| self.send(graph, rows);
        taint::Tracing { slices: self, sources, policy, saved: saved.as_ref(), outcome, deliver, work }
            .run(amounts, &balances)
    }
}

impl Slices for SlicedRun<'_> {
    fn count(&self) -> usize {
        self.sliced.count()
    }

    fn frame(&self) -> &Arc<Graph> {
        &self.sliced.frame
    }

    fn load(&self, slice: usize, work: &Work) -> Result<Arc<Graph>> {
        self.last_loaded.store(slice, Relaxed);
        self.sliced.load(slice, self.setup, work)
    }

    fn window(&self, graph: &Graph, origin: &Origin) -> Option<Window> {
        if self.are_seeded { self.sliced.ends.window(graph, origin.seed as usize) } else { Some(Window::ALL) }
    }

    fn has_fixed_codes(&self) -> bool {
        self.sliced.strands.has_fixed_codes() || Sliced::is_timed(self.setup)
    }

    /// A quarter is left for what only the sweeps will show: arrivals and lots.
    fn room(&self) -> usize {
        let is_forced =
            self.setup.spilling.as_ref().is_some_and(|own| own.sizes.forced.is_some_and(|rows| rows % 2 == 1));
        if is_forced { 0 } else { self.setup.budget.room().saturating_sub(self.sliced.slice_bytes()) / 4 * 3 }
    }

    fn kept_values(&self, work: &Work) -> Result<KeptValues> {
        Ok(KeptValues::new(&self.sliced.strands, &work.budget))
    }

    fn graph_of(&self, kept: KeptValues, work: &Work) -> Result<Arc<Graph>> {
        Sliced::graph(self.setup, &self.sliced.ends, kept.into_table(self.sliced.frame.nodes.clone(), work)?, work)
    }

    fn deliver(&self, graph: &Arc<Graph>, rows: Rows) -> Result<()> {
        match &self.tally {
            Some(tally) => tally.deliver(rows),
            None => self.send(graph, rows),
        }
    }

    fn only_counts(&self) -> bool {
        self.tally.is_some()
    }

    fn deliver_count(&self, origin: &Origin, count: u64) -> Result<()> {
        self.tally.as_ref().map_or(Ok(()), |tally| tally.add(origin, count))
    }

    fn is_waiting(&self) -> bool {
        self.outlet.is_waiting()
    }
}
