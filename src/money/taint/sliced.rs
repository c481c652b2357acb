//! Replays edges that come in slices. Each pass over them serves as many replays as memory has room for.

use std::sync::Arc;

use arrow_buffer::i256;

use super::holdings::Holdings;
use super::ledger::{Balances, Ledger, Payload, Unit};
use super::lots::Lots;
use super::pooled::Pooled;
use super::purses::Purses;
use super::replay::{Replay, Report};
use super::run::{MANY_LANES, Policy, SINGLE_REPLAYS};
use super::saved::{self, Saved};
use crate::error::{Error, Result};
use crate::graph::spill::KeptValues;
use crate::graph::{Direction, Graph, NumberKind, Work};
use crate::money::amounts::{Huge, Money, fits_i64};
use crate::search::sliced::{SliceSink, Slices};
use crate::search::{Origin, Sink};

/// With so many replays for each thread, reading and sorting the slices is a small part of a pass.
const REPLAYS_FOR_A_THREAD: usize = 8;
/// How many unspent lots a node is taken to have. Only the replay can tell.
const LOTS_OF_A_NODE: usize = 2;

/// What the rows are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Nodes,
    Edges,
    /// See [`Saved`].
    Saved,
}

#[derive(Clone, Copy)]
pub struct Tracing<'a> {
    pub slices: &'a dyn Slices,
    pub sources: &'a [Origin],
    pub policy: Policy,
    pub saved: Option<&'a Saved<'a>>,
    pub outcome: Outcome,
    /// Takes rows whose codes are those of a graph.
    pub deliver: &'a (dyn Fn(&Arc<Graph>, Holdings) -> Result<()> + Sync),
    pub work: &'a Work,
}

struct HoldingsSink<'a>(Tracing<'a>, Arc<Graph>);

impl Sink<Holdings> for HoldingsSink<'_> {
    fn deliver(&self, rows: Holdings) -> Result<()> {
        (self.0.deliver)(&self.1, rows)
    }
}

/// A replay, and the values at which its money first reached a node.
struct Books<M: 'static, P, const LANES: usize> {
    replay: Replay<M, P, LANES>,
    firsts: Option<KeptValues>,
}

impl<M, P, const LANES: usize> Books<M, P, LANES> {
    /// Takes the replay's first values, whose codes are a graph's.
    fn keep_firsts(&mut self, graph: &Graph) -> Result<()> {
        if self.replay.sources.is_empty() {
            // A shared row needs some value, and any will do.
            self.replay.first_codes.extend(graph.value.iter().flat_map(|codes| codes.cells()).take(1))?;
        }
        self.firsts.iter_mut().try_for_each(|firsts| firsts.extend(graph, &self.replay.first_codes))?;
        self.replay.first_codes.clear();
        Ok(())
    }
}

impl Tracing<'_> {
    /// `amounts` has their sum, if they are exact.
    pub fn run(self, amounts: (NumberKind, i256), balances: &Balances) -> Result<()> {
        let mut unit = Unit::new(amounts, balances, self.work)?;
        self.saved.map_or(Ok(()), |saved| saved.open(&mut unit, self.work))?;
        let payload = if self.outcome == Outcome::Edges { Payload::Row } else { Payload::Amount };
        match unit.total.map(fits_i64) {
            None => self.in_money::<f64>((&unit, payload)),
            Some(true) => self.in_money::<i64>((&unit, payload)),
            Some(false) => self.in_money::<Huge>((&unit, Payload::Row)),
        }
    }

    /// The state of one replay.
    fn bytes<M>(&self, lanes: usize) -> usize {
        let lots = if let Policy::Fifo | Policy::Lifo = self.policy { LOTS_OF_A_NODE } else { 0 };
        self.slices.frame().node_count()
            * (size_of::<M>() + 16 + 28 * lanes + lots * (2 * size_of::<M>() + 8 + 8 * lanes))
    }

    fn in_money<M: Money>(self, money: (&Unit, Payload)) -> Result<()> {
        // A saved row is of one source, and lanes would have to agree on their lots.
        let are_many = self.sources.len() > SINGLE_REPLAYS * self.work.threads_for(usize::MAX) && self.saved.is_none();
        let has_lanes = are_many && self.bytes::<M>(MANY_LANES) <= self.slices.room();
        let done = if has_lanes { self.in_lanes::<M, MANY_LANES>(money)? } else { 0 };
        Tracing { sources: &self.sources[done..], ..self }.in_lanes::<M, 1>(money).map(drop)
    }

    /// Returns how many sources are done. That is all of them, unless the lots of several lanes do not fit.
    fn in_lanes<M: Money, const LANES: usize>(self, money: (&Unit, Payload)) -> Result<usize> {
        let (nodes, budget) = (self.slices.frame().node_count(), &self.work.budget);
        match self.policy {
            Policy::ProRata | Policy::LowestBalance => {
                self.passes(money, || Pooled::<M, LANES>::new(nodes, self.policy == Policy::LowestBalance, budget))
            }
            Policy::Fifo | Policy::Lifo => {
                self.passes(money, || Lots::<M, LANES>::new(nodes, self.policy == Policy::Lifo, budget))
            }
        }
    }

    fn passes<M: Money, P: Purses<M, LANES>, const LANES: usize>(
        self,
        money: (&Unit, Payload),
        purses: impl Fn() -> Result<P>,
    ) -> Result<usize> {
        let Tracing { slices, sources, outcome, work, .. } = self;
        let shared = (outcome == Outcome::Saved).then_some(&sources[..0]);
        let batches: Vec<_> = sources.chunks(LANES).chain(shared).enumerate().collect();
        let most = work.threads_for(usize::MAX) * REPLAYS_FOR_A_THREAD;
        let (mut count, mut done) = ((slices.room() / self.bytes::<M>(LANES).max(1)).clamp(1, most), 0);
        while done < batches.len() {
            let next = &batches[done..batches.len().min(done + count)];
            match self.pass(next, money, &purses) {
                Ok(all) => {
                    work.map(all.len() * slices.frame().node_count() * 8, all, |books| self.finish(books, money.0))?;
                    done += next.len();
                }
                // Unless its rows are edges it has given none, and can start again with fewer sources.
                Err(error) if error.is_lack_of_memory() && outcome != Outcome::Edges && next.len() * LANES > 1 => {
                    work.recover();
                    if next.len() == 1 {
                        return Ok(done * LANES);
                    }
                    count = next.len() / 2;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(sources.len())
    }

    /// Replays all the slices for some batches of sources, each with its number.
    fn pass<M: Money, P: Purses<M, LANES>, const LANES: usize>(
        self,
        batches: &[(usize, &[Origin])],
        (unit, payload): (&Unit, Payload),
        purses: &impl Fn() -> Result<P>,
    ) -> Result<Vec<Books<M, P, LANES>>> {
        let (Tracing { slices, saved, outcome, work, .. }, frame) = (self, self.slices.frame());
        let open = |&(index, batch): &(usize, &[Origin])| {
            let replay = Replay::new(frame.node_count(), purses()?, outcome == Outcome::Edges, &work.budget)?;
            let firsts = (outcome != Outcome::Edges).then(|| slices.kept_values(work)).transpose()?;
            let mut books = Books { replay, firsts };
            books.replay.open(batch, unit);
            if let Some(saved) = saved.filter(|_| !batch.is_empty()) {
                saved.restore(index, &mut books.replay, work)?;
            }
            books.keep_firsts(frame).map(|()| books)
        };
        let mut all = batches.iter().map(open).collect::<Result<Vec<_>>>()?;
        for slice in 0..slices.count() {
            let graph = &slices.load(slice, work)?;
            let (ledger, sink) = (&Ledger::<M>::new(graph, unit, payload, work)?, SliceSink { slices, graph });
            work.map(all.len() * graph.rows() * 8, all.iter_mut().collect(), |books| {
                let window = |source: &Origin| slices.window(graph, source);
                sink.fill(Direction::Forward, work, |out| books.replay.take(ledger, window, out))?;
                books.keep_firsts(graph)
            })?;
        }
        Ok(all)
    }

    fn finish<M: Money, P: Purses<M, LANES>, const LANES: usize>(
        self,
        books: Books<M, P, LANES>,
        unit: &Unit,
    ) -> Result<()> {
        let Books { mut replay, firsts: Some(firsts) } = books else { return Ok(()) };
        let sink = &HoldingsSink(self, self.slices.graph_of(firsts, self.work)?);
        let codes = sink.1.value.as_ref().ok_or_else(|| Error::bug("no values were kept"))?;
        match self.outcome {
            Outcome::Saved if codes.rows() == 0 => Ok(()),
            Outcome::Saved => saved::save(&mut replay, (self.slices.frame(), unit), codes, sink, self.work),
            _ => replay.finish((Report::Nodes(sink), unit.in_one), Some(codes), self.work),
        }
    }
}
