//! The policies under which a node's money has no age: pro rata, and the lowest intermediate balance.

use arrow_buffer::i256;

use super::purses::{Purses, Taint, add, any, cut, misread, prefetch_item, restored};
use crate::error::Result;
use crate::graph::{Bits, Budget, Buffer, NodeId, prefetch};
use crate::money::amounts::Money;

/// A tainted part below this share of the payer's holdings may be nothing but rounding.
const DUST: f64 = 1e-12;

pub struct Pooled<M: 'static, const LANES: usize> {
    holdings: Buffer<M>,
    /// For each node, what it holds and then what it has received.
    taints: Buffer<Taint<LANES>>,
    /// The nodes that may hold some. For the others, no lane need be read.
    is_tainted: Bits,
    spends_clean_first: bool,
}

impl<M: Money, const LANES: usize> Pooled<M, LANES> {
    pub fn new(nodes: usize, spends_clean_first: bool, budget: &Budget) -> Result<Self> {
        let (holdings, taints) = (Buffer::zeroed(nodes, budget)?, Buffer::zeroed(2 * nodes, budget)?);
        Ok(Pooled { holdings, taints, is_tainted: Bits::new(nodes, budget)?, spends_clean_first })
    }
}

impl<M: Money, const LANES: usize> Purses<M, LANES> for Pooled<M, LANES> {
    fn open(&mut self, balances: impl Iterator<Item = (NodeId, M)>) {
        self.holdings.fill(M::zeroed());
        self.is_tainted.clear();
        balances.for_each(|(node, balance)| self.holdings[node.index()] = balance);
    }

    #[inline(always)]
    fn prepare(&self, ahead: impl Fn(usize) -> [NodeId; 2]) {
        ahead(24).into_iter().for_each(|node| prefetch(&self.holdings, node.index()));
        let [payer, receiver] = ahead(if LANES == 1 { 24 } else { 6 }).map(NodeId::index);
        // Node 0 stands in where nothing is needed, which saves a branch.
        let wanted = usize::from(self.is_tainted.get(payer));
        [2 * payer, 2 * receiver, 2 * receiver + 1]
            .into_iter()
            .for_each(|index| prefetch_item(&self.taints, index * wanted));
    }

    #[inline(always)]
    fn pay(&mut self, node: NodeId, amount: M, out: &mut Taint<LANES>) -> bool {
        let holdings = self.holdings[node.index()];
        let paid = amount.least(holdings);
        self.holdings[node.index()] = holdings - paid;
        if !self.is_tainted.get(node.index()) {
            return false;
        }
        let (held, paid, left) = (&mut self.taints[2 * node.index()], paid.to_f64(), (holdings - paid).to_f64());
        if !self.spends_clean_first {
            self.is_tainted.unset_if(node.index(), left == 0.0);
            cut(held, [paid, left], out);
            return true;
        }
        let dust = if paid > 0.0 { (paid + left) * DUST } else { f64::INFINITY };
        for (held, out) in held.iter_mut().zip(out.iter_mut()) {
            (*out, *held) = if *held - left < dust { (0.0, *held) } else { ((*held - left).min(paid), left) };
        }
        self.is_tainted.unset_if(node.index(), !any(held));
        any(out)
    }

    #[inline(always)]
    fn receive(&mut self, node: NodeId, amount: M, taint: Option<&Taint<LANES>>) -> Result<()> {
        self.holdings[node.index()] = self.holdings[node.index()] + amount;
        if let Some(taint) = taint {
            self.is_tainted.set(node.index());
            add(&mut self.taints[2 * node.index()], taint);
        }
        Ok(())
    }

    #[inline(always)]
    fn received(&mut self, node: NodeId) -> &mut Taint<LANES> {
        &mut self.taints[2 * node.index() + 1]
    }

    #[inline(always)]
    fn take_held(&mut self, node: NodeId) -> Taint<LANES> {
        std::mem::replace(&mut self.taints[2 * node.index()], [0.0; LANES])
    }

    fn save(&self, node: NodeId, numbers: &mut Vec<i256>) {
        numbers.extend([self.holdings[node.index()].units(), self.taints[2 * node.index()][0].units()]);
    }

    fn restore(&mut self, node: NodeId, numbers: &[i256]) -> Result<()> {
        let &[holdings, held] = numbers else { return Err(misread()) };
        (self.holdings[node.index()], self.taints[2 * node.index()]) = (M::of(holdings), restored(held));
        if held != i256::ZERO {
            self.is_tainted.set(node.index());
        }
        Ok(())
    }
}
