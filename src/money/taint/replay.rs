//! One replay of the ledger, for as many sources as it has lanes.
//!
//! A node of `stop_at` needs no rule here. What it gets goes to its twin, which pays nothing.

use std::cmp::Ordering;

use super::holdings::Holdings;
use super::ledger::{Ledger, Unit};
use super::purses::{Purses, Taint, add, share};
use crate::error::{Error, Result};
use crate::graph::{
    Bits, Budget, Buffer, Column, EdgeId, Entry, NodeId, Stack, Stretch, Window, Work, prefetch, sort_checked_by,
};
use crate::money::amounts::Money;
use crate::search::{BATCH_ROWS, Instructions, Origin, Output, Sink};

/// So many payments of one value are sorted between two looks for an interrupt.
const UNCHECKED_PAYMENTS: usize = 1 << 20;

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
    fn new(nodes: usize, budget: &Budget) -> Result<Self> {
        Ok(Turnovers { all: Stack::new(budget), indexes: Buffer::zeroed(nodes, budget)? })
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

fn too_many_firsts() -> Error {
    Error::Input("money first reaches the nodes at more than 2^32 values; trace fewer sources at a time".into())
}

/// The books of some sources. They take one ledger after another, each with later values than the last.
pub struct Replay<M: 'static, P, const LANES: usize> {
    pub(super) purses: P,
    /// Whether each edge that carries some goes to the output. The ledgers' payloads must then be rows.
    lists_edges: bool,
    /// One for each lane that is in use, and its window in the ledger at hand unless that is empty.
    pub(super) sources: Vec<Origin>,
    windows: [Option<Window>; LANES],
    is_source: Bits,
    /// The nodes that have received some.
    pub(super) is_reached: Bits,
    /// For each node and lane that has received some, the number of the value at which it first did.
    pub(super) firsts: Buffer<[u32; LANES]>,
    /// How many values have such numbers, and the codes of the last, which a caller may take.
    pub(super) first_count: u32,
    pub(super) first_codes: Stack<u64>,
    /// The payments of one value, each with its amount, and what they come to for the payers and the receivers.
    payments: Stack<(Entry<u64>, M)>,
    paid: Turnovers<M, LANES>,
    got: Turnovers<M, LANES>,
}

impl<M: Money, P: Purses<M, LANES>, const LANES: usize> Replay<M, P, LANES> {
    pub fn new(nodes: usize, purses: P, lists_edges: bool, budget: &Budget) -> Result<Self> {
        Ok(Replay {
            purses,
            lists_edges,
            sources: Vec::new(),
            windows: [None; LANES],
            is_source: Bits::new(nodes, budget)?,
            is_reached: Bits::new(nodes, budget)?,
            firsts: Buffer::zeroed(nodes, budget)?,
            first_count: 0,
            first_codes: Stack::new(budget),
            payments: Stack::new(budget),
            paid: Turnovers::new(nodes, budget)?,
            got: Turnovers::new(nodes, budget)?,
        })
    }

    /// Starts anew. A replay that has run must have finished.
    pub fn open(&mut self, sources: &[Origin], unit: &Unit) {
        self.sources = sources.to_vec();
        self.is_source.clear();
        sources.iter().for_each(|source| self.is_source.set(source.node.index()));
        self.purses.open(unit.balances());
        self.first_codes.clear();
        self.first_count = 0;
    }

    /// `window` gives a source's in the ledger's codes.
    pub fn take(
        &mut self,
        ledger: &Ledger<M>,
        window: impl Fn(&Origin) -> Option<Window>,
        out: &mut Output,
    ) -> Result<()> {
        self.windows = std::array::from_fn(|lane| self.sources.get(lane).and_then(&window));
        self.take_ledger(ledger, out)
    }

    fn take_ledger(&mut self, ledger: &Ledger<M>, out: &mut Output) -> Result<()> {
        Self::with_vectors(
            #[inline(always)]
            || {
                for stretch in ledger.chronicle.stretches(Window::ALL) {
                    match stretch.is_tangled {
                        true => self.take_together(ledger, stretch, out)?,
                        false => self.take_in_turn(ledger, stretch, out)?,
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn with_vectors(kernel: impl FnOnce() -> Result<()>) -> Result<()> {
        if LANES > 1 { Instructions::Best.run(kernel) } else { kernel() }
    }

    #[inline(always)]
    fn take_in_turn(
        &mut self,
        ledger: &Ledger<M>,
        Stretch { start, entries, .. }: Stretch<u64>,
        out: &mut Output,
    ) -> Result<()> {
        out.toil(entries.len())?;
        let mut taint = [0.0; LANES];
        for (index, &entry) in (start..).zip(entries) {
            ledger.prepare_amount(index);
            self.purses.prepare(|ahead| ledger.chronicle.ends(index + ahead));
            if let Some(amount) = ledger.moved(entry) {
                let taint = self.pay(entry.from, amount, entry.value, &mut taint).then_some(&taint);
                self.report_edge(ledger, entry, taint, out)?;
                self.receive(entry.to, amount, taint, entry.value)?;
            }
        }
        Ok(())
    }

    fn take_together(
        &mut self,
        ledger: &Ledger<M>,
        Stretch { start, entries, .. }: Stretch<u64>,
        out: &mut Output,
    ) -> Result<()> {
        self.payments.clear();
        for (index, &entry) in (start..).zip(entries) {
            out.toil(1)?;
            ledger.prepare_amount(index);
            self.payments.extend(ledger.moved(entry).map(|amount| (entry, amount)))?;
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
            self.report_edge(ledger, entry, taint.as_ref(), out)?;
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
            self.receive(node, amount, taint.as_ref(), entries[0].value)?;
        }
        Ok(())
    }

    /// As [`Purses::pay`], but all that a source pays is tainted.
    #[inline(always)]
    fn pay(&mut self, node: NodeId, amount: M, value: u64, taint: &mut Taint<LANES>) -> bool {
        let mut is_tainted = self.purses.pay(node, amount, taint);
        if self.is_source.get(node.index()) {
            let lanes = self.sources.iter().zip(&self.windows).enumerate();
            let is_open = |window: &Option<Window>| window.is_some_and(|window| window.contains(value));
            for (lane, _) in lanes.filter(|(_, (source, window))| source.node == node && is_open(window)) {
                if !std::mem::replace(&mut is_tainted, true) {
                    *taint = [0.0; LANES];
                }
                taint[lane] = amount.to_f64();
            }
        }
        is_tainted
    }

    #[inline(always)]
    fn receive(&mut self, node: NodeId, amount: M, taint: Option<&Taint<LANES>>, value: u64) -> Result<()> {
        if let Some(taint) = taint {
            let received = self.purses.received(node);
            // All ones in each lane that gets its first.
            let fresh: [u64; LANES] =
                std::array::from_fn(|lane| u64::from((received[lane] == 0.0) & (taint[lane] > 0.0)).wrapping_neg());
            add(received, taint);
            if fresh.iter().fold(0, |any, lane| any | lane) != 0 {
                self.is_reached.set(node.index());
                if self.first_codes.last() != Some(&value) {
                    self.first_codes.push(value)?;
                    self.first_count = self.first_count.checked_add(1).ok_or_else(too_many_firsts)?;
                }
                for (first, _) in self.firsts[node.index()].iter_mut().zip(fresh).filter(|(_, fresh)| *fresh != 0) {
                    *first = self.first_count - 1;
                }
            }
        }
        self.purses.receive(node, amount, taint)
    }

    #[inline(always)]
    fn report_edge(
        &self,
        ledger: &Ledger<M>,
        entry: Entry<u64>,
        taint: Option<&Taint<LANES>>,
        out: &mut Output,
    ) -> Result<()> {
        let Some(taint) = taint.filter(|_| self.lists_edges) else { return Ok(()) };
        for (source, tainted) in self.sources.iter().zip(taint).filter(|(_, tainted)| **tainted > 0.0) {
            out.edge(source, EdgeId(entry.payload as u32), Some([(tainted / ledger.unit.in_one).to_bits(), 0]))?;
        }
        Ok(())
    }

    /// Takes what each node has received and holds, and reports that if it is wanted. `codes` has the first values by
    /// their numbers, if those have been taken, and `in_one` units make 1.
    pub fn finish(&mut self, (report, in_one): (Report, f64), codes: Option<&Column<u64>>, work: &Work) -> Result<()> {
        let mut rows = Holdings::new();
        Self::with_vectors(
            #[inline(always)]
            || {
                for node in self.is_reached.ones().map(|node| NodeId(node as u32)) {
                    work.check()?;
                    let received = std::mem::replace(self.purses.received(node), [0.0; LANES]);
                    let held = self.purses.take_held(node);
                    let Report::Nodes(sink) = report else { continue };
                    for &first in self.firsts.get(node.index() + 8).into_iter().flatten().step_by(4) {
                        prefetch(&self.first_codes, first as usize);
                    }
                    let firsts = &self.firsts[node.index()];
                    let code = |lane: usize| match codes {
                        Some(codes) => codes.get(firsts[lane] as usize),
                        None => self.first_codes[firsts[lane] as usize],
                    };
                    rows.add(node, &self.sources, [received, held], in_one, code);
                    rows.make_room(LANES, sink)?;
                }
                Ok(())
            },
        )?;
        self.is_reached.clear();
        if let Report::Nodes(sink) = report { rows.make_room(BATCH_ROWS, sink) } else { Ok(()) }
    }
}
