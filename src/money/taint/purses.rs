//! What a policy must keep for each node.

use arrow_buffer::i256;
use bytemuck::Pod;

use crate::error::{Error, Result};
use crate::graph::{NodeId, prefetch};
use crate::money::amounts::Money;

/// How much of some money is tainted, for each of the sources of a replay.
pub type Taint<const LANES: usize> = [f64; LANES];

pub trait Purses<M: Money, const LANES: usize>: Send {
    /// Gives some nodes clean money, and all others none. What was received and held before must have been taken.
    fn open(&mut self, balances: impl Iterator<Item = (NodeId, M)>);
    /// Starts to fetch what payments will need. `ahead` gives the payer and the receiver so many payments from now.
    fn prepare(&self, ahead: impl Fn(usize) -> [NodeId; 2]);
    /// Any shortfall is clean. Returns whether the rest may be tainted, and only then does `taint` say how much.
    fn pay(&mut self, node: NodeId, amount: M, taint: &mut Taint<LANES>) -> bool;
    /// As one new lot.
    fn receive(&mut self, node: NodeId, amount: M, taint: Option<&Taint<LANES>>) -> Result<()>;
    /// All the taint that a node has received so far. It lies beside what `receive` changes, and the replay adds to it.
    fn received(&mut self, node: NodeId) -> &mut Taint<LANES>;
    /// At the end of a replay.
    fn take_held(&mut self, node: NodeId) -> Taint<LANES>;
    /// Adds the numbers that say what a node holds, in the first lane. The first is all that a clean node has.
    fn save(&self, node: NodeId, numbers: &mut Vec<i256>);
    /// Gives a node what was saved, in place of its clean money.
    fn restore(&mut self, node: NodeId, numbers: &[i256]) -> Result<()>;
}

/// The taint that has a saved number in its first lane.
pub fn restored<const LANES: usize>(number: i256) -> Taint<LANES> {
    std::array::from_fn(|lane| if lane == 0 { f64::of(number) } else { 0.0 })
}

pub fn misread() -> Error {
    Error::bug("a saved purse is of another policy")
}

#[inline(always)]
pub fn add<const LANES: usize>(sum: &mut Taint<LANES>, more: &Taint<LANES>) {
    sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
}

#[inline(always)]
pub fn any<const LANES: usize>(taint: &Taint<LANES>) -> bool {
    taint.iter().fold(0, |all, amount| all | amount.to_bits()) != 0
}

/// The taint of a part of some money, where it is spread evenly. Multiplying first keeps round figures round.
#[inline(always)]
pub fn share<const LANES: usize>(taint: &Taint<LANES>, part: f64, whole: f64) -> Taint<LANES> {
    let mut shared = *taint;
    shared.iter_mut().for_each(|lane| *lane = *lane * part / whole);
    shared
}

/// Takes the taint of what is `paid` from that of some money. The larger part gets the rest, which is never a difference
/// of two nearly equal numbers, and is all of it if the other is nothing.
#[inline(always)]
pub fn cut<const LANES: usize>(taint: &mut Taint<LANES>, [paid, left]: [f64; 2], out: &mut Taint<LANES>) {
    let (pays_less, part, whole) = (paid < left, paid.min(left), paid + left);
    for (kept, out) in taint.iter_mut().zip(out) {
        let smaller = *kept * part / whole;
        let larger = *kept - smaller;
        (*out, *kept) = if pays_less { (smaller, larger) } else { (larger, smaller) };
    }
}

/// Starts to fetch each cache line of an item that starts on one, or lies within two.
#[inline(always)]
pub fn prefetch_item<T: Pod>(items: &[T], index: usize) {
    let (bytes, size): (&[u8], _) = (bytemuck::cast_slice(items), size_of::<T>());
    (0..size).step_by(64).for_each(|offset| prefetch(bytes, index * size + offset));
    if !size.is_power_of_two() {
        prefetch(bytes, (index + 1) * size - 1);
    }
}
