//! All the strategies for totals and subgraphs give one answer. The SQL tests hold the chosen one to listed walks.

use std::collections::BTreeMap;

use pathwise::error::Error;
use pathwise::graph::Key;
use pathwise::search::{
    Among, Detail, Fold, Goal, Instructions, Kernel, Measure, Quantity, Request, Rows, Strategy, Task,
};

use crate::cases::Case;
use crate::strategies::{LEAST_USES, ends, graph, request};
use crate::support::{self, Kept};

const CASES: u64 = 6000;

pub const KERNELS: [Kernel; 7] = [
    Kernel::TotalsSweep,
    Kernel::TotalsAcyclic,
    Kernel::TotalsUnfolded,
    Kernel::SubgraphArrivals,
    Kernel::SubgraphSweep,
    Kernel::SubgraphGuided,
    Kernel::SubgraphUnfolded,
];

/// Each row's pair or edge, with its totals.
fn sorted(Rows { rows, edges, totals, .. }: Rows) -> Vec<Vec<u64>> {
    let word = |total: &Key| if let Key::Word([low, _]) = total { *low } else { u64::MAX };
    let width = totals.len().checked_div(rows.len()).unwrap_or(0);
    let row = |index: usize| {
        let pair = [rows[index].seed, rows[index].source.0, rows[index].target.0].map(u64::from).to_vec();
        let subject = edges.get(index).map_or(pair, |edge| vec![edge.index() as u64]);
        subject.into_iter().chain(totals[index * width..][..width].iter().map(word)).collect()
    };
    let mut rows: Vec<_> = (0..rows.len()).map(row).collect();
    rows.sort_unstable();
    rows
}

#[test]
fn every_eligible_strategy_gives_the_same_totals() {
    let own = Strategy::all().filter(|strategy| KERNELS.contains(&strategy.kernel));
    let mut uses: BTreeMap<Strategy, usize> = own.map(|strategy| (strategy, 0)).collect();
    let hops = [Fold::Least, Fold::Greatest, Fold::Sum].map(|fold| Measure::Of(fold, Quantity::Hops));
    let all = [&hops[..], &[Measure::Count, Measure::ExactCount]].concat();
    for seed in 0..CASES {
        let mut case = Case::new(seed);
        case.question.edges.iter_mut().for_each(|edge| edge.unique = None);
        // Half of the graphs have no cycle.
        if seed % 2 == 0 {
            case.question
                .edges
                .iter_mut()
                .for_each(|edge| (edge.from, edge.to) = (edge.from.min(edge.to), edge.from.max(edge.to) + 1));
        }
        let (work, sink) = (&support::work(1), &Kept::default());
        let (graph, asked) = (&graph(&case, work), Request { max_cost: None, ..request(&case.question) });
        for (goal, measures) in [
            (Goal::Totals(Among::All), &all[..]),
            (Goal::Totals(Among::Shortest), &all),
            (Goal::Subgraph { counts: false }, &[]),
            (Goal::Subgraph { counts: true }, &[]),
        ] {
            let request = &Request { goal, ..asked.clone() };
            let detail = Detail { edges: measures.is_empty(), ..Detail::default() };
            let task = Task { graph, request, detail, measures, instructions: Instructions::Best, work, sink };
            let eligible = task.eligible(&ends(&case, work));
            let answers = eligible.iter().map(|&strategy| {
                // A search that fails stops its work for good.
                let task = Task { work: &support::work(1), ..task };
                let outcome = task.force(strategy, ends(&case, work)).and_then(|prepared| prepared.run(|_| ()));
                let rows = sorted(sink.take());
                let is_endless = outcome.as_ref().is_err_and(|error| matches!(error, Error::Endless(_)));
                assert!(outcome.is_ok() || is_endless, "{strategy} on {case:?}: {outcome:?}");
                outcome.ok().map(|()| rows)
            });
            let answers: Vec<_> = answers.collect();
            for (strategy, answer) in eligible.iter().zip(&answers) {
                assert_eq!(answer, &answers[0], "{strategy} and {} for {goal:?} on {case:?}", eligible[0]);
                let is_telling = answers.len() > 1 && answer.as_ref().is_some_and(|rows| !rows.is_empty());
                uses.entry(*strategy).and_modify(|count| *count += usize::from(is_telling));
            }
        }
    }
    uses.retain(|_, count| *count < LEAST_USES);
    assert!(uses.is_empty(), "these strategies were hardly exercised: {uses:?}");
}
