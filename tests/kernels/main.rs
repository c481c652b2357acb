//! What SQL cannot choose or reach: each strategy, a shared graph, the portable instructions, and arbitrary text for
//! the parsers.

mod cases;
mod choices;
mod interrupts;
mod oracle;
mod sharing;
mod single_sweep;
mod strategies;
mod support;
mod totals;

use std::collections::BTreeMap;

use pathwise::functions::{Call, Host, compile};
use pathwise::plan::Constant;
use pathwise::search::{Instructions, Order};
use proptest::prelude::*;

/// Extends walks by one edge until no pair's earliest arrival improves.
fn earliest(edges: &[[u64; 3]], strict: bool) -> Vec<(u64, u64, u64)> {
    let mut best = BTreeMap::new();
    let mut fresh = edges.to_vec();
    while let Some([source, node, value]) = fresh.pop() {
        if best.get(&(source, node)).is_none_or(|&known| value < known) {
            best.insert((source, node), value);
            let onward = edges.iter().filter(|edge| edge[0] == node && edge[2] >= value + u64::from(strict));
            fresh.extend(onward.map(|edge| [source, edge[1], edge[2]]));
        }
    }
    best.into_iter().map(|((source, target), value)| (source, target, value)).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn both_instruction_sets_find_the_earliest_arrivals(
        edges in prop::collection::vec([0..400u64, 0..400u64, 0..6u64], 0..900),
        strict: bool,
        threads in 1..4usize,
    ) {
        let (work, order) = (support::work(threads), if strict { Order::LESS } else { Order::AT_MOST });
        let (graph, expected) = (support::graph(&edges, &work), earliest(&edges, strict));
        for instructions in [Instructions::Portable, Instructions::Best] {
            let rows = support::reach(&graph, order, None, instructions, &work);
            let mut found: Vec<_> = rows.iter().map(|row| (row.source.0.into(), row.target.0.into(), row.last)).collect();
            found.sort_unstable();
            prop_assert_eq!(&found, &expected);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_motif_compiles_or_is_refused_by_name(motif in r"([<>=.*+?|() ,]|!=|\{[0-9]{0,2},?[0-9]?\}|\PC){0,16}") {
        let texts = [("edges", "e"), ("src", "s"), ("dst", "d"), ("value", "t"), ("motif", &motif)];
        let arguments = texts.map(|(name, text)| (name.to_owned(), Constant::Text(text.to_owned()))).to_vec();
        if let Err(error) = compile("pgq.reach", &Call::new(arguments, Host::default()).unwrap()) {
            prop_assert!(error.to_string().contains("motif"), "{error}");
        }
    }
}
