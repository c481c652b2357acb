//! The kernels alone, without DuckDB: `make bench-kernels`.

#[path = "../tests/compiler/support.rs"]
mod compiler;
#[path = "../tests/kernels/support.rs"]
mod support;

use std::hash::BuildHasher;

use criterion::{Criterion, criterion_group, criterion_main};
use pathwise::graph::{Direction, Ties};
use pathwise::search::{Instructions, Order};

fn random_edges(nodes: u64, edges: u64) -> Vec<[u64; 3]> {
    let hash = |seed: u64| foldhash::quality::FixedState::default().hash_one(seed);
    (0..edges).map(|i| [hash(i * 3) % nodes, hash(i * 3 + 1) % nodes, hash(i * 3 + 2) % 1_000_000_000]).collect()
}

fn kernels(criterion: &mut Criterion) {
    let (work, edges) = (support::work(1), random_edges(50_000, 1_000_000));
    let (large, small) = (support::graph(&edges, &work), support::graph(&random_edges(1_000, 200_000), &work));
    let mut group = criterion.benchmark_group("one thread");
    group.sample_size(20);
    group.bench_function("collect 1M edges", |bencher| bencher.iter(|| support::graph(&edges, &work)));
    group.bench_function("sort 1M by value", |bencher| bencher.iter(|| large.timeline(Ties::Block, &work)));
    group.bench_function("sort 1M by node", |bencher| bencher.iter(|| large.adjacency(Direction::Forward, 1, &work)));
    group.bench_function("one source, 1M edges", |bencher| {
        bencher.iter(|| support::reach(&large, Order::LESS, Some(1), Instructions::Best, &work))
    });
    for (name, instructions) in [("portable", Instructions::Portable), ("AVX2", Instructions::Best)] {
        group.bench_function(format!("1,000 sources, 200k edges, {name}"), |bencher| {
            bencher.iter(|| support::reach(&small, Order::LESS, None, instructions, &work))
        });
    }
}

/// The target for all three passes is 1 ms, and they take 1.2 ms. About half of that is the optimiser's passes, each of
/// which walks the whole plan.
fn compiling(criterion: &mut Criterion) {
    let text =
        "bank MATCH (:Person {id: 1})-[:Owns]->(a), p = ANY SHORTEST (a)-[t:Transfer WHERE t.ts > PREV(t.ts)]->{1,5}(b)
                COLUMNS (b.owner, vertices(p), SUM(t.amount))";
    criterion.bench_function("compile a query", |bencher| {
        bencher.iter(|| compiler::compiled("pgq.graph_table", text, compiler::BANK).unwrap())
    });
}

criterion_group!(benches, kernels, compiling);
criterion_main!(benches);
