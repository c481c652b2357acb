//! One source on graphs that are large enough for several stages, piles and threads.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use pathwise::search::{Instructions, Order};

use crate::support;

const EDGES: u64 = 220_000;

fn draw(index: u64, salt: u64, below: u64) -> u64 {
    let mixed = (index * 3 + salt).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 20) % below
}

fn random(nodes: u64, value: impl Fn(u64) -> u64) -> Vec<[u64; 3]> {
    (0..EDGES).map(|index| [draw(index, 0, nodes), draw(index, 1, nodes), value(index)]).collect()
}

/// Dijkstra's method, from node 0.
fn earliest(edges: &[[u64; 3]], order: Order) -> BTreeMap<u64, u64> {
    let mut leaving: BTreeMap<u64, Vec<(u64, u64)>> = BTreeMap::new();
    edges.iter().for_each(|&[src, dst, value]| leaving.entry(src).or_default().push((value, dst)));
    let onward = |node| leaving.get(&node).into_iter().flatten().copied();
    let (mut open, mut best) = (BTreeSet::from_iter(onward(0)), BTreeMap::new());
    while let Some((arrival, node)) = open.pop_first() {
        if let Entry::Vacant(entry) = best.entry(node) {
            entry.insert(arrival);
            open.extend(onward(node).filter(|&(value, _)| value >= arrival + u64::from(order == Order::LESS)));
        }
    }
    best
}

fn check(edges: &[[u64; 3]]) {
    for (order, threads) in [(Order::LESS, 3), (Order::AT_MOST, 1)] {
        let work = support::work(threads);
        let rows = support::reach(&support::graph(edges, &work), order, Some(0), Instructions::Best, &work);
        let mut found: Vec<_> = rows.iter().map(|row| (u64::from(row.target.0), row.last)).collect();
        found.sort_unstable();
        assert!(found.into_iter().eq(earliest(edges, order)), "{order:?}");
    }
}

#[test]
fn uniform_values() {
    check(&random(12_000, |index| draw(index, 2, 1 << 40)));
}

#[test]
fn rows_in_order_with_ties() {
    check(&random(12_000, |index| index / 50));
}

#[test]
fn few_values_and_outliers() {
    check(&random(30_000, |index| if index % 999 == 0 { index << 40 } else { draw(index, 2, 5) }));
}

#[test]
fn chains_of_every_length_inside_a_pile() {
    // One path, listed from its far end, with bursts of ever more edges that are close in value.
    let value = |index: u64| (index.isqrt() << 20) + index;
    check(&(0..EDGES).rev().map(|index| [index, index + 1, value(index)]).collect::<Vec<_>>());
    for length in 1..8 {
        let mut edges: Vec<_> = (0..length).rev().map(|index| [index, index + 1, 10 + index]).collect();
        edges.extend((0..100).map(|index| [20, 21, 100 + index]));
        check(&edges);
    }
}

#[test]
fn a_source_that_starts_late_or_never() {
    let mut edges = random(3000, |index| draw(index, 2, 1000));
    for first in [900, 1000] {
        edges.retain(|edge| edge[0] != 0 || edge[2] >= first);
        check(&edges);
    }
}
