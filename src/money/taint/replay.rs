//! One replay of the ledger, for as many sources as it has lanes.
//!
//! A node of `stop_at` needs no rule here. What it gets goes to its twin, which pays nothing.

use std::cmp::Ordering;

use super::ledger::Ledger;
use super::purses::{Purses, Taint, add, share};
use crate::error::Result;
use crate::graph::{Bits, Buffer, EdgeId, Entry, NodeId, Stack, Stretch, Window, prefetch, sort_checked_by};
use crate::money::amounts::Money;
use crate::search::{BATCH_ROWS, Origin, Output, Sink};

/// So many payments of one value are sorted between two looks for an interrupt.
const UNCHECKED_PAYMENTS: usize = 1 << 20;

/// Rows of the nodes that tainted money has reached, a list for each column.
pub struct Holdings {
    pub sources: Vec<NodeId>,
    pub seeds: Vec<u32>,
    pub targets: Vec<NodeId>,
    pub received: Vec<f64>,
    pub held: Vec<f64>,
    /// The code at which the first arrived.
    pub firsts: Vec<u64>,
}

impl Holdings {
    fn new() -> Self {
        fn list<T>() -> Vec<T> {
            Vec::with_capacity(BATCH_ROWS)
        }
        Holdings { sources: list(), seeds: list(), targets: list(), received: list(), held: list(), firsts: list() }
    }

    /// Adds a row for each source of which a node has received some. `in_one` units make 1.
    #[inline(always)]
    fn add<const LANES: usize>(
        &mut self,
        node: NodeId,
        sources: &[Origin],
        [received, mut held]: [Taint<LANES>; 2],
        in_one: f64,
        first: impl Fn(usize) -> u64,
    ) {
        held.iter_mut().zip(received).for_each(|(held, received)| *held = held.min(received) / in_one);
        let (mut lanes, mut count) = ([0; LANES], 0);
        for (lane, &received) in received.iter().enumerate() {
            lanes[count] = lane;
            count += usize::from(received > 0.0);
        }
        let (lanes, received) = (lanes[..count].iter().copied(), received.map(|received| received / in_one));
        self.sources.extend(lanes.clone().map(|lane| sources[lane].node));
        self.seeds.extend(lanes.clone().map(|lane| sources[lane].seed));
        self.targets.extend(std::iter::repeat_n(node, count));
        self.received.extend(lanes.clone().map(|lane| received[lane]));
        self.held.extend(lanes.clone().map(|lane| held[lane]));
        self.firsts.extend(lanes.map(first));
    }
}

#[derive(Clone, Copy)]
pub enum Report<'a> {
    Nodes(&'a dyn Sink<Holdings>),
    /// Each edge that carries some goes to the output, with how much. The ledger's payloads must be rows.
    Edges,
}

/// All that one node pays, or gets, at one value.
#[derive(Clone, Copy)]
struct Turnover<M, const LANES: usize> {
    node: NodeId,
    amount: M,
    taint: Option<Taint<LANES>>,
}

struct Turnovers<M, const LANES: usize> {
    all: Stack<Turnover<M, LANES>>,
    /// For each node, one more than its index, or zero.
    indexes: Buffer<u32>,
}

impl<M: Money, const LANES: usize> Turnovers<M, LANES> {
    fn new(nodes: usize, out: &Output) -> Result<Self> {
        Ok(Turnovers { all: Stack::new(&out.work.budget), indexes: Buffer::zeroed(nodes, &out.work.budget)? })
    }

    #[inline]
    fn of(&mut self, node: NodeId) -> Result<&mut Turnover<M, LANES>> {
        let index = &mut self.indexes[node.index()];
        if *index == 0 {
            self.all.push(Turnover { node, amount: M::zeroed(), taint: None })?;
            *index = self.all.len() as u32;
        }
        Ok(&mut self.all[*index as usize - 1])
    }

    #[inline]
    fn pop(&mut self) -> Option<Turnover<M, LANES>> {
        self.all.pop().inspect(|turnover| self.indexes[turnover.node.index()] = 0)
    }
}

pub struct Replay<'a, M, P, const LANES: usize> {
    ledger: &'a Ledger<'a, M>,
    purses: P,
    report: Report<'a>,
    /// One for each lane that is in use.
    sources: &'a [Origin],
    is_source: Bits,
    /// The nodes that have received some.
    is_reached: Bits,
    /// For each node and lane that has received some, the index of an entry with the first such value.
    firsts: Buffer<[u32; LANES]>,
    /// The payments of one value, each with its amount, and what they come to for the payers and the receivers.
    payments: Stack<(Entry<u64>, M)>,
    paid: Turnovers<M, LANES>,
    got: Turnovers<M, LANES>,
}

impl<'a, M: Money, P: Purses<M, LANES>, const LANES: usize> Replay<'a, M, P, LANES> {
    pub fn new(ledger: &'a Ledger<'a, M>, purses: P, report: Report<'a>, out: &Output) -> Result<Self> {
        let (nodes, budget) = (ledger.graph.node_count(), &out.work.budget);
        Ok(Replay {
            ledger,
            purses,
            report,
            sources: &[],
            is_source: Bits::new(nodes, budget)?,
            is_reached: Bits::new(nodes, budget)?,
            firsts: Buffer::zeroed(nodes, budget)?,
            payments: Stack::new(budget),
            paid: Turnovers::new(nodes, out)?,
            got: Turnovers::new(nodes, out)?,
        })
    }

    pub fn run(&mut self, sources: &'a [Origin], out: &mut Output) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if LANES > 1 && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has the feature that the function is compiled for.
            #[allow(unsafe_code)]
            return unsafe { self.replay_avx2(sources, out) };
        }
        self.replay(sources, out)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn replay_avx2(&mut self, sources: &'a [Origin], out: &mut Output) -> Result<()> {
        self.replay(sources, out)
    }

    #[inline(always)]
    fn replay(&mut self, sources: &'a [Origin], out: &mut Output) -> Result<()> {
        self.sources = sources;
        self.is_source.clear();
        sources.iter().for_each(|source| self.is_source.set(source.node.index()));
        self.purses.open(self.ledger.balances());
        for stretch in self.ledger.chronicle.stretches(Window::ALL) {
            if stretch.is_tangled { self.take_together(stretch, out) } else { self.take_in_turn(stretch, out) }?;
        }
        self.finish(out)
    }

    /// `None` if it moves no money.
    #[inline(always)]
    fn amount(&self, entry: Entry<u64>) -> Option<M> {
        let amount = self.ledger.amount(entry.payload);
        (!amount.is_zero() && { entry.from }.0 != self.ledger.graph.key_number(entry.to)).then_some(amount)
    }

    #[inline(always)]
    fn take_in_turn(&mut self, Stretch { start, entries, .. }: Stretch<u64>, out: &mut Output) -> Result<()> {
        out.toil(entries.len())?;
        let mut taint = [0.0; LANES];
        for (index, &entry) in (start..).zip(entries) {
            self.ledger.prepare_amount(index);
            self.purses.prepare(|ahead| self.ledger.chronicle.ends(index + ahead));
            if let Some(amount) = self.amount(entry) {
                let taint = self.pay(entry.from, amount, entry.value, &mut taint).then_some(&taint);
                self.report_edge(entry, taint, out)?;
                self.receive(entry.to, amount, taint, index)?;
            }
        }
        Ok(())
    }

    fn take_together(&mut self, Stretch { start, entries, .. }: Stretch<u64>, out: &mut Output) -> Result<()> {
        self.payments.clear();
        for (index, &entry) in (start..).zip(entries) {
            out.toil(1)?;
            self.ledger.prepare_amount(index);
            self.payments.extend(self.amount(entry).map(|amount| (entry, amount)))?;
        }
        if M::ROUNDS {
            // The rows come in any order, and that must not decide where lots are cut.
            let by_amount = |a: &(_, M), b: &(_, M)| a.1.partial_cmp(&b.1).unwrap_or(Ordering::Equal);
            sort_checked_by(&mut self.payments, by_amount, UNCHECKED_PAYMENTS, out.work)?;
        }
        for &(entry, amount) in self.payments.iter() {
            out.toil(1)?;
            let paid = self.paid.of(entry.from)?;
            paid.amount = paid.amount + amount;
        }
        for index in 0..self.paid.all.len() {
            out.toil(1)?;
            let (payers, last) = (&self.paid.all, self.paid.all.len() - 1);
            self.purses.prepare(|ahead| [payers[last.min(index + ahead)].node; 2]);
            let Turnover { node, amount, .. } = self.paid.all[index];
            let mut taint = [0.0; LANES];
            self.paid.all[index].taint = self.pay(node, amount, entries[0].value, &mut taint).then_some(taint);
        }
        for index in 0..self.payments.len() {
            out.toil(1)?;
            let (entry, amount) = self.payments[index];
            let Turnover { amount: whole, ref taint, .. } = *self.paid.of(entry.from)?;
            let taint = taint
                .as_ref()
                .map(|all| if amount == whole { *all } else { share(all, amount.to_f64(), whole.to_f64()) });
            self.report_edge(entry, taint.as_ref(), out)?;
            let got = self.got.of(entry.to)?;
            got.amount = got.amount + amount;
            taint.iter().for_each(|taint| add(got.taint.get_or_insert([0.0; LANES]), taint));
        }
        while self.paid.pop().is_some() {}
        while let Some(Turnover { node, amount, taint }) = self.got.pop() {
            out.toil(1)?;
            let later =
                |ahead: usize| self.got.all.get(self.got.all.len().wrapping_sub(ahead)).map_or(node, |own| own.node);
            self.purses.prepare(|ahead| [later(ahead); 2]);
            self.receive(node, amount, taint.as_ref(), start)?;
        }
        Ok(())
    }

    /// As [`Purses::pay`], but all that a source pays is tainted.
    #[inline(always)]
    fn pay(&mut self, node: NodeId, amount: M, value: u64, taint: &mut Taint<LANES>) -> bool {
        let mut is_tainted = self.purses.pay(node, amount, taint);
        if self.is_source.get(node.index()) {
            let lanes = self.sources.iter().enumerate();
            for (lane, _) in lanes.filter(|(_, source)| source.node == node && source.window.contains(value)) {
                if !std::mem::replace(&mut is_tainted, true) {
                    *taint = [0.0; LANES];
                }
                taint[lane] = amount.to_f64();
            }
        }
        is_tainted
    }

    /// `index` is that of an entry with the value at hand.
    #[inline(always)]
    fn receive(&mut self, node: NodeId, amount: M, taint: Option<&Taint<LANES>>, index: usize) -> Result<()> {
        if let Some(taint) = taint {
            let received = self.purses.received(node);
            // All ones in each lane that gets its first.
            let fresh: [u64; LANES] =
                std::array::from_fn(|lane| u64::from((received[lane] == 0.0) & (taint[lane] > 0.0)).wrapping_neg());
            add(received, taint);
            if fresh.iter().fold(0, |any, lane| any | lane) != 0 {
                self.is_reached.set(node.index());
                for (first, _) in self.firsts[node.index()].iter_mut().zip(fresh).filter(|(_, fresh)| *fresh != 0) {
                    *first = index as u32;
                }
            }
        }
        self.purses.receive(node, amount, taint)
    }

    #[inline(always)]
    fn report_edge(&self, entry: Entry<u64>, taint: Option<&Taint<LANES>>, out: &mut Output) -> Result<()> {
        let (Report::Edges, Some(taint)) = (self.report, taint) else { return Ok(()) };
        for (source, tainted) in self.sources.iter().zip(taint).filter(|(_, tainted)| **tainted > 0.0) {
            out.edge(source, EdgeId(entry.payload as u32), Some([(tainted / self.ledger.unit.in_one).to_bits(), 0]))?;
        }
        Ok(())
    }

    /// Takes what each node has received and holds, and reports that if it is wanted.
    #[inline(always)]
    fn finish(&mut self, out: &mut Output) -> Result<()> {
        let (entries, in_one, mut rows) = (self.ledger.chronicle.entries(), self.ledger.unit.in_one, Holdings::new());
        for node in self.is_reached.ones().map(|node| NodeId(node as u32)) {
            out.toil(1)?;
            let received = std::mem::replace(self.purses.received(node), [0.0; LANES]);
            let held = self.purses.take_held(node);
            let Report::Nodes(sink) = self.report else { continue };
            for &first in self.firsts.get(node.index() + 8).into_iter().flatten().step_by(4) {
                prefetch(entries, first as usize);
            }
            let firsts = &self.firsts[node.index()];
            rows.add(node, self.sources, [received, held], in_one, |lane| entries[firsts[lane] as usize].value);
            if rows.targets.len() + LANES > BATCH_ROWS {
                sink.deliver(std::mem::replace(&mut rows, Holdings::new()))?;
            }
        }
        self.is_reached.clear();
        if let Report::Nodes(sink) = self.report
            && !rows.targets.is_empty()
        {
            sink.deliver(rows)?;
        }
        Ok(())
    }
}
