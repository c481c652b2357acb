//! The books of a replay as rows, from which a call on later edges goes on. They are not stored, so their form may change.
//!
//! A source has a row for each node that its money has reached, whose *state* has what that node has received and holds.
//! Other nodes hold the same for every source, and each has one *shared* row. A state is a kind, and then some numbers,
//! each as a length and so many bytes.

use arrow_buffer::i256;

use super::holdings::Holdings;
use super::ledger::Unit;
use super::purses::{Purses, misread, restored};
use super::replay::Replay;
use crate::error::Result;
use crate::graph::{Attribute, Bits, Column, Graph, NodeId, Work};
use crate::money::amounts::Money;
use crate::search::sliced::Groups;
use crate::search::{BATCH_ROWS, Sink};

const SHARED: u8 = 0;
const OF_A_SOURCE: u8 = 1;

fn state(kind: u8, numbers: &[i256]) -> Vec<u8> {
    let mut state = vec![kind];
    for bytes in numbers.iter().map(|number| number.to_le_bytes()) {
        let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        state.push(length as u8);
        state.extend(&bytes[..length]);
    }
    state
}

fn read(state: &[u8], numbers: &mut Vec<i256>) -> Result<()> {
    numbers.clear();
    let mut rest = state.get(1..).ok_or_else(misread)?;
    while let Some(&length) = rest.split_off_first() {
        let (own, mut bytes) = (rest.split_off(..length.into()).ok_or_else(misread)?, [0; 32]);
        bytes.get_mut(..own.len()).ok_or_else(misread)?.copy_from_slice(own);
        numbers.push(i256::from_le_bytes(bytes));
    }
    if numbers.is_empty() { Err(misread()) } else { Ok(()) }
}

/// The rows that an earlier call has saved. They are the edges of a frame, each with its first value.
pub struct Saved<'a> {
    pub frame: &'a Graph,
    pub states: &'a Attribute,
    /// Those that are not shared, in a group for each source.
    pub by_source: Groups,
}

impl Saved<'_> {
    pub fn is_shared(states: &Attribute, row: usize) -> bool {
        states.key(row).text().first() == Some(&SHARED)
    }

    /// Has the nodes start with what the shared rows say.
    pub(super) fn open(&self, unit: &mut Unit, work: &Work) -> Result<()> {
        let mut numbers = Vec::new();
        for row in (0..self.frame.rows()).filter(|&row| Saved::is_shared(self.states, row)) {
            work.check()?;
            read(self.states.key(row).text(), &mut numbers)?;
            unit.start_with(NodeId(self.frame.src.get(row)), numbers[0])?;
        }
        Ok(())
    }

    /// Gives a replay that has just opened the books of its source. Its first values are then codes of the frame.
    pub(super) fn restore<M: Money, P: Purses<M, LANES>, const LANES: usize>(
        &self,
        source: usize,
        replay: &mut Replay<M, P, LANES>,
        work: &Work,
    ) -> Result<()> {
        let mut numbers = Vec::new();
        for row in self.by_source.rows(source).iter().map(|&row| row as usize) {
            work.check()?;
            read(self.states.key(row).text(), &mut numbers)?;
            let node = NodeId(self.frame.dst.get(row));
            *replay.purses.received(node) = restored(numbers[0]);
            replay.purses.restore(node, &numbers[1..])?;
            replay.is_reached.set(node.index());
            replay.first_codes.extend(self.frame.value.iter().map(|codes| codes.get(row)))?;
            (replay.firsts[node.index()][0], replay.first_count) = (replay.first_count, replay.first_count + 1);
        }
        Ok(())
    }
}

/// Ends a replay of one source, or of none for the shared rows. `codes` has the first values, and at least one.
pub fn save<M: Money, P: Purses<M, LANES>, const LANES: usize>(
    replay: &mut Replay<M, P, LANES>,
    (frame, unit): (&Graph, &Unit),
    codes: &Column<u64>,
    sink: &dyn Sink<Holdings>,
    work: &Work,
) -> Result<()> {
    let (mut rows, mut numbers, source) = (Holdings::new(), Vec::new(), replay.sources.first().copied());
    // A balance comes again with every call, so its node needs a row even once it holds nothing.
    let mut had_money = Bits::new(frame.node_count(), &work.budget)?;
    unit.balances::<M>().filter(|_| source.is_none()).for_each(|(node, _)| had_money.set(node.index()));
    let nodes: Box<dyn Iterator<Item = usize>> =
        if source.is_some() { Box::new(replay.is_reached.ones()) } else { Box::new(0..frame.nodes.count()) };
    for node in nodes.map(|node| NodeId(node as u32)) {
        work.check()?;
        numbers.clear();
        numbers.extend(source.map(|_| std::mem::replace(replay.purses.received(node), [0.0; LANES])[0].units()));
        replay.purses.save(node, &mut numbers);
        replay.purses.take_held(node);
        match source {
            Some(_) => rows.states.push(state(OF_A_SOURCE, &numbers)),
            None if numbers[0] == i256::ZERO && !had_money.get(node.index()) => continue,
            None => rows.states.push(state(SHARED, &numbers[..1])),
        }
        rows.sources.push(source.map_or(node, |source| source.node));
        rows.seeds.push(source.map_or(0, |source| source.seed));
        rows.targets.push(node);
        rows.firsts.push(codes.get(source.map_or(0, |_| replay.firsts[node.index()][0] as usize)));
        rows.received.push(0.0);
        rows.held.push(0.0);
        rows.make_room(1, sink)?;
    }
    replay.is_reached.clear();
    rows.make_room(BATCH_ROWS, sink)
}
