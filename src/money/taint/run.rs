//! Chooses the type of the money and the number of lanes, and shares the replays among the threads.

use serde::{Deserialize, Serialize};

use super::ledger::{Balances, Ledger, Payload, Unit};
use super::lots::Lots;
use super::pooled::Pooled;
use super::purses::Purses;
use super::replay::{Replay, Report};
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Graph, Stack, Work, sort_checked};
use crate::money::amounts::{AMOUNT, Huge, Money, fits_i64, total};
use crate::search::{Detail, Origin, Output, Rows, Sink};

/// A taint then takes two cache lines.
pub(super) const MANY_LANES: usize = 16;
/// A replay with many lanes takes about as long as this many with one.
pub(super) const SINGLE_REPLAYS: usize = 2;

/// Which of a node's money pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Policy {
    ProRata,
    Fifo,
    Lifo,
    LowestBalance,
}

#[derive(Clone, Copy)]
struct Tracing<'a> {
    graph: &'a Graph,
    sources: &'a [Origin],
    policy: Policy,
    report: Report<'a>,
    sink: &'a dyn Sink<Rows>,
    work: &'a Work,
}

/// `sink` gets the rows of [`Report::Edges`].
pub fn run(
    graph: &Graph,
    (sources, policy, balances): (&[Origin], Policy, &Balances),
    (report, sink): (Report, &dyn Sink<Rows>),
    work: &Work,
) -> Result<()> {
    if sources.is_empty() || graph.rows() == 0 {
        return Ok(());
    }
    let (tracing, amounts) = (Tracing { graph, sources, policy, report, sink, work }, graph.term(AMOUNT)?);
    let unit = &Unit::new((amounts.kind, total(amounts, work)?), balances, work)?;
    let payload = if let Report::Edges = report { Payload::Row } else { Payload::Amount };
    match unit.total.map(fits_i64) {
        None => tracing.in_money(&Ledger::<f64>::new(graph, unit, payload, work)?),
        Some(true) => tracing.in_money(&Ledger::<i64>::new(graph, unit, payload, work)?),
        Some(false) => tracing.in_money(&Ledger::<Huge>::new(graph, unit, Payload::Row, work)?),
    }
}

/// The sources that pay at all. A replay reads no lane until one of its sources has paid, so the late ones go together.
fn by_first_payment<M>(sources: &[Origin], ledger: &Ledger<M>, work: &Work) -> Result<Stack<Origin>> {
    // For each node, one more than the index of its first payment.
    let mut firsts = Buffer::<u32>::zeroed(ledger.graph.node_count(), &work.budget)?;
    let (mut is_waiting, entries) = (Bits::new(firsts.len(), &work.budget)?, ledger.chronicle.entries());
    sources.iter().for_each(|source| is_waiting.set(source.node.index()));
    for (payer, number) in entries.iter().map(|entry| { entry.from }.index()).zip(1..) {
        work.check()?;
        if is_waiting.get(payer) {
            is_waiting.unset(payer);
            firsts[payer] = number;
        }
    }
    let first = |source: &Origin| Some(entries[firsts[source.node.index()].checked_sub(1)? as usize].value);
    let mut paying = Stack::collect(sources.iter().copied().filter(|source| first(source).is_some()), &work.budget)?;
    sort_checked(&mut paying, |source| first(source).max(Some(source.window.start)), work)?;
    Ok(paying)
}

impl<'a> Tracing<'a> {
    fn threads(&self) -> usize {
        self.work.threads_for(self.graph.rows() * 8)
    }

    fn in_money<M: Money>(self, ledger: &'a Ledger<M>) -> Result<()> {
        match self.sources.len() <= SINGLE_REPLAYS * self.threads() {
            true => self.in_lanes::<M, 1>(ledger),
            false => self.in_lanes::<M, MANY_LANES>(ledger),
        }
    }

    fn in_lanes<M: Money, const LANES: usize>(self, ledger: &'a Ledger<M>) -> Result<()> {
        let (nodes, budget) = (self.graph.node_count(), &self.work.budget);
        match self.policy {
            Policy::ProRata | Policy::LowestBalance => {
                self.replay(ledger, || Pooled::<M, LANES>::new(nodes, self.policy == Policy::LowestBalance, budget))
            }
            Policy::Fifo | Policy::Lifo => {
                self.replay(ledger, || Lots::<M, LANES>::new(nodes, self.policy == Policy::Lifo, budget))
            }
        }
    }

    fn replay<M: Money, P: Purses<M, LANES>, const LANES: usize>(
        self,
        ledger: &'a Ledger<M>,
        purses: impl Fn() -> Result<P> + Sync,
    ) -> Result<()> {
        let Tracing { graph, sources, report, sink, work, .. } = self;
        let sorted = (LANES > 1).then(|| by_first_payment(sources, ledger, work)).transpose()?;
        let sources = sorted.as_deref().unwrap_or(sources);
        let batches: Vec<_> = sources.chunks(LANES).collect();
        work.share(batches.len().saturating_mul(graph.rows() * 8), batches.len(), |tickets| {
            Output::new((graph, sink), work, Detail::default(), Direction::Forward, u64::MAX).fill(|out| {
                let mut replay =
                    Replay::new(graph.node_count(), purses()?, matches!(report, Report::Edges), &work.budget)?;
                tickets.each().try_for_each(|batch| {
                    replay.open(batches[batch], ledger.unit);
                    replay.take(ledger, |source| Some(source.window), out)?;
                    replay.finish((report, ledger.unit.in_one), None, work)
                })
            })
        })
    }
}
