//! The payments in order and the opening balances, in one unit.

use std::marker::PhantomData;

use arrow_buffer::i256;

use crate::error::{Error, Result};
use crate::graph::{Chronicle, Direction, Entry, Graph, NodeId, NumberKind, Numbers, Run, Stack, Word, Work};
use crate::money::amounts::{AMOUNT, Money, units};

/// Beside exact amounts, a balance that is a float is read as a decimal with at most so many more digits.
const MORE_DIGITS: u8 = 9;

/// Each node at most once, and none negative.
pub struct Balances {
    pub kind: NumberKind,
    pub rows: Stack<(NodeId, Word)>,
    /// Those of other keys, if the unit must be the same in a later call whose edges may have them.
    pub others: Stack<Word>,
}

/// The amounts' smallest unit, or a finer one if the balances need it.
pub struct Unit {
    /// How many of it make the amounts' own, and how many make 1.
    factor: i256,
    pub in_one: f64,
    balances: Stack<(NodeId, i256)>,
    /// All the money there is. `None` for floats.
    pub total: Option<i256>,
}

fn power_of_ten(digits: u8) -> i256 {
    i256::from(10).wrapping_pow(digits.into())
}

fn float_power_of_ten(digits: u8) -> f64 {
    10u128.checked_pow(digits.into()).map_or(10f64.powi(digits.into()), |power| power as f64)
}

fn too_large() -> Error {
    Error::Input("the amounts and balances differ too much in size to be added exactly; cast both to DOUBLE".into())
}

impl Balances {
    /// Its digits, and how many of them follow the point. `scale` is that of the amounts.
    fn decimal(&self, word: Word, scale: u8) -> Result<(i256, u8)> {
        if !self.kind.encoding.is_float() {
            return Ok((units(word), self.kind.scale.unwrap_or(0)));
        }
        let number = f64::from_bits(word[0]);
        let digits = |places: u8| (number * float_power_of_ten(places)).round();
        let is_exact = |&places: &u8| digits(places) / float_power_of_ten(places) == number;
        let places = (0..scale + MORE_DIGITS).find(is_exact).unwrap_or(scale + MORE_DIGITS);
        Some((i256::from_i128(digits(places) as i128), places)).filter(|_| digits(places) < 1e38).ok_or_else(too_large)
    }

    fn float(&self, word: Word) -> f64 {
        match self.kind.encoding.is_float() {
            true => f64::from_bits(word[0]),
            false => crate::graph::wide(word) as f64 / float_power_of_ten(self.kind.scale.unwrap_or(0)),
        }
    }
}

impl Unit {
    /// `sum` is that of the amounts, if they are exact.
    pub fn new((amounts, sum): (NumberKind, i256), balances: &Balances, work: &Work) -> Result<Unit> {
        let (rows, own_scale) = (|| balances.rows.iter().copied(), amounts.scale.unwrap_or(0));
        if amounts.encoding.is_float() {
            let balances =
                Stack::collect(rows().map(|(node, word)| (node, balances.float(word).units())), &work.budget)?;
            return Ok(Unit { factor: i256::ONE, in_one: 1.0, balances, total: None });
        }
        let scale =
            rows().map(|row| row.1).chain(balances.others.iter().copied()).try_fold(own_scale, |scale, word| {
                work.check().and_then(|()| balances.decimal(word, own_scale)).map(|(_, places)| scale.max(places))
            })?;
        let powers: Vec<_> = (0..=scale).map(power_of_ten).collect();
        let (factor, mut scaled) = (powers[usize::from(scale - own_scale)], Stack::new(&work.budget));
        let mut total = sum.checked_mul(factor).ok_or_else(too_large)?;
        for (node, word) in rows() {
            work.check()?;
            let (digits, places) = balances.decimal(word, own_scale)?;
            let balance = digits.checked_mul(powers[usize::from(scale - places)]).ok_or_else(too_large)?;
            total = total.checked_add(balance).ok_or_else(too_large)?;
            scaled.push((node, balance))?;
        }
        Ok(Unit { factor, in_one: float_power_of_ten(scale), balances: scaled, total: Some(total) })
    }

    /// Has a node start with so many units, whatever its balance.
    pub fn start_with(&mut self, node: NodeId, units: i256) -> Result<()> {
        self.total = self.total.map(|total| total.checked_add(units).ok_or_else(too_large)).transpose()?;
        self.balances.push((node, units))
    }

    /// Of two for one node, the later counts.
    pub fn balances<M: Money>(&self) -> impl Iterator<Item = (NodeId, M)> {
        self.balances.iter().map(|&(node, balance)| (node, M::of(balance)))
    }
}

/// What each entry of the chronicle has as its payload.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Payload {
    /// Saves a cache miss for each edge. The [`Money`] must have 64 bits.
    Amount,
    Row,
}

pub struct Ledger<'g, M> {
    pub graph: &'g Graph,
    pub chronicle: Chronicle<u64>,
    pub unit: &'g Unit,
    amounts: &'g Numbers,
    payload: Payload,
    money: PhantomData<M>,
}

impl<'g, M: Money> Ledger<'g, M> {
    pub fn new(graph: &'g Graph, unit: &'g Unit, payload: Payload, work: &Work) -> Result<Self> {
        let (amounts, factor) = (graph.term(AMOUNT)?, unit.factor.to_parts().0 as u64);
        let runs = graph.edges(Direction::Forward).runs();
        let runs: Vec<_> = runs.into_iter().map(|run| run.carrying(amounts.halves()[0])).collect();
        let item = move |run: &Run, edge: usize| match payload {
            Payload::Amount => run.payloads[edge] * factor,
            Payload::Row => run.id(edge).0.into(),
        };
        Ok(Ledger { graph, chronicle: Chronicle::new(&runs, item, work)?, unit, amounts, payload, money: PhantomData })
    }

    /// The amount of an entry, or `None` if it moves no money.
    #[inline(always)]
    pub fn moved(&self, Entry { from, to, payload, .. }: Entry<u64>) -> Option<M> {
        let amount = match self.payload {
            Payload::Amount => M::of(units([payload, 0])),
            Payload::Row => M::of(units(self.amounts.word(payload as usize)).wrapping_mul(self.unit.factor)),
        };
        (!amount.is_zero() && from.0 != self.graph.key_number(to)).then_some(amount)
    }

    /// Starts to fetch the amount of an entry that comes soon after this one.
    #[inline(always)]
    pub fn prepare_amount(&self, index: usize) {
        if let Some(later) = self.chronicle.entries().get(index + 16).filter(|_| self.payload == Payload::Row) {
            self.amounts.prefetch(later.payload as usize);
        }
    }
}
