//! The policies under which each receipt stays a lot of its own: first in, first out, and last in, first out.
//!
//! A node's lots are a list in the order in which they will be spent. A payment uses some up and cuts at most one, so
//! all payments together take O(edges). Only a tainted receipt is stored as a lot. Clean money is counted beside the
//! next such lot, or else beside the account.

use arrow_buffer::i256;
use bytemuck::{Pod, Zeroable};

use super::purses::{Purses, Taint, add, cut, misread, prefetch_item, restored};
use crate::error::{Error, Result};
use crate::graph::{Budget, Buffer, NodeId};
use crate::money::amounts::Money;

/// The index of a lot that is never used.
const NO_LOT: u32 = 0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Account<M> {
    /// What has come since the newest lot. A node that taint has not reached needs no more than this.
    clean: M,
    first: u32,
    last: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Lot<M, const LANES: usize> {
    /// The clean money that came just before it.
    clean: M,
    amount: M,
    taint: [f64; LANES],
    next: u64,
}

pub struct Lots<M: 'static, const LANES: usize> {
    accounts: Buffer<Account<M>>,
    received: Buffer<Taint<LANES>>,
    lots: Buffer<Lot<M, LANES>>,
    /// How many of those have been used, and the first of the list of those that are used up.
    count: u32,
    spare: u32,
    spends_newest_first: bool,
    budget: Budget,
}

/// Pays what is due from some clean money, as far as that goes, and returns what is left of it.
#[inline(always)]
fn spend<M: Money>(clean: M, due: &mut M) -> M {
    let paid = due.least(clean);
    *due = *due - paid;
    clean - paid
}

impl<M: Money, const LANES: usize> Lots<M, LANES> {
    pub fn new(nodes: usize, spends_newest_first: bool, budget: &Budget) -> Result<Self> {
        let (accounts, received, lots) =
            (Buffer::zeroed(nodes, budget)?, Buffer::zeroed(nodes, budget)?, Buffer::zeroed(64, budget)?);
        Ok(Lots { accounts, received, lots, count: 1, spare: NO_LOT, spends_newest_first, budget: budget.clone() })
    }

    #[inline(always)]
    fn store(&mut self, lot: Lot<M, LANES>) -> Result<u32> {
        let index = if self.spare == NO_LOT { self.count } else { self.spare };
        if index == self.count {
            let too_many =
                || Error::Input("more than 2^32 tainted lots are unspent; trace with policy 'pro_rata'".into());
            self.count = self.count.checked_add(1).ok_or_else(too_many)?;
            self.lots.make_room(index as usize + 1, &self.budget)?;
        } else {
            self.spare = self.lots[index as usize].next as u32;
        }
        self.lots[index as usize] = lot;
        Ok(index)
    }
}

impl<M: Money, const LANES: usize> Purses<M, LANES> for Lots<M, LANES> {
    fn open(&mut self, balances: impl Iterator<Item = (NodeId, M)>) {
        self.accounts.fill(Zeroable::zeroed());
        (self.count, self.spare) = (1, NO_LOT);
        balances.for_each(|(node, balance)| self.accounts[node.index()].clean = balance);
    }

    #[inline(always)]
    fn prepare(&self, ahead: impl Fn(usize) -> [NodeId; 2]) {
        let (accounts, lots) = (&self.accounts[..], &self.lots[..]);
        ahead(24).into_iter().for_each(|node| prefetch_item(accounts, node.index()));
        let [payer, receiver] = ahead(12).map(NodeId::index);
        // Number 0 stands in where nothing is needed, which saves a branch.
        let (first, wanted) = (accounts[payer].first, usize::from(accounts[payer].first != NO_LOT));
        prefetch_item(lots, first as usize);
        prefetch_item(&self.received, receiver * wanted);
        prefetch_item(lots, accounts[receiver].last as usize * wanted * usize::from(!self.spends_newest_first));
        prefetch_item(lots, lots[accounts[ahead(6)[0].index()].first as usize].next as usize);
    }

    #[inline(always)]
    fn pay(&mut self, node: NodeId, mut due: M, out: &mut Taint<LANES>) -> bool {
        let (account, mut is_tainted) = (&mut self.accounts[node.index()], false);
        *out = [0.0; LANES];
        loop {
            if self.spends_newest_first || account.first == NO_LOT {
                account.clean = spend(account.clean, &mut due);
            }
            if account.first == NO_LOT || due.is_zero() {
                return is_tainted;
            }
            let lot = &mut self.lots[account.first as usize];
            if !self.spends_newest_first {
                lot.clean = spend(lot.clean, &mut due);
                if due.is_zero() {
                    return is_tainted;
                }
            }
            let Lot { clean, amount, mut taint, next } = *lot;
            is_tainted = true;
            if due < amount {
                let mut part = [0.0; LANES];
                cut(&mut taint, [due, amount - due].map(M::to_f64), &mut part);
                add(out, &part);
                (lot.amount, lot.taint) = (amount - due, taint);
                return is_tainted;
            }
            add(out, &taint);
            (due, account.clean) = (due - amount, { account.clean } + clean);
            (lot.next, self.spare, account.first) = (self.spare.into(), account.first, next as u32);
        }
    }

    #[inline(always)]
    fn receive(&mut self, node: NodeId, amount: M, taint: Option<&Taint<LANES>>) -> Result<()> {
        let Account { clean, first, last } = self.accounts[node.index()];
        let Some(&taint) = taint else {
            self.accounts[node.index()].clean = clean + amount;
            return Ok(());
        };
        let comes_first = self.spends_newest_first || first == NO_LOT;
        let index = self.store(Lot { clean, amount, taint, next: if comes_first { first } else { NO_LOT }.into() })?;
        if !comes_first {
            self.lots[last as usize].next = index.into();
        }
        self.accounts[node.index()] =
            Account { clean: M::zeroed(), first: if comes_first { index } else { first }, last: index };
        Ok(())
    }

    #[inline(always)]
    fn received(&mut self, node: NodeId) -> &mut Taint<LANES> {
        &mut self.received[node.index()]
    }

    fn take_held(&mut self, node: NodeId) -> Taint<LANES> {
        // The nodes are asked in order.
        self.accounts
            .get(node.index() + 8)
            .into_iter()
            .for_each(|later| prefetch_item(&self.lots, later.first as usize));
        let (mut held, mut index) = ([0.0; LANES], self.accounts[node.index()].first);
        while index != NO_LOT {
            let Lot { next, taint, .. } = self.lots[index as usize];
            add(&mut held, &taint);
            index = next as u32;
        }
        held
    }

    fn save(&self, node: NodeId, numbers: &mut Vec<i256>) {
        let Account { clean, first: mut index, .. } = self.accounts[node.index()];
        numbers.push(clean.units());
        while index != NO_LOT {
            let Lot { clean, amount, taint, next } = self.lots[index as usize];
            numbers.extend([clean.units(), amount.units(), taint[0].units()]);
            index = next as u32;
        }
    }

    fn restore(&mut self, node: NodeId, numbers: &[i256]) -> Result<()> {
        let Some((&clean, (lots, []))) = numbers.split_first().map(|(clean, rest)| (clean, rest.as_chunks())) else {
            return Err(misread());
        };
        let (mut first, mut last) = (NO_LOT, NO_LOT);
        for &[clean, amount, taint] in lots.iter().rev() {
            let lot = Lot { clean: M::of(clean), amount: M::of(amount), taint: restored(taint), next: first.into() };
            first = self.store(lot)?;
            last = if last == NO_LOT { first } else { last };
        }
        self.accounts[node.index()] = Account { clean: M::of(clean), first, last };
        Ok(())
    }
}
