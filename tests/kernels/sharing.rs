//! One graph serves many threads and queries, whatever became of the earlier ones.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use pathwise::error::{Error, Result};
use pathwise::graph::{Budget, Direction, EdgeIds, Graph, Ledger, Ties, Work};
use pathwise::search::{Instructions, Order, Row};

use crate::support;

fn graph() -> Graph {
    let edges: Vec<_> = (0..30_000).map(|row| [row % 101, row * row % 103, row % 17]).collect();
    support::graph(&edges, &support::work(1))
}

fn work(limit: usize, ledger: &Ledger) -> Work {
    Work::new(Budget::new(limit, ledger.clone()), 2)
}

fn all_pairs(graph: &Graph, order: Order, work: &Work) -> Vec<Row> {
    let mut rows = support::reach(graph, order, None, Instructions::Best, work);
    rows.sort_unstable_by_key(|row| (row.source, row.target));
    rows
}

#[test]
fn threads_share_one_copy_of_an_index() {
    let (graph, orders) = (&graph().keeping_indexes(), [Order::LESS, Order::AT_MOST, Order::DIFFERENT]);
    let expected = orders.map(|order| all_pairs(&self::graph(), order, &support::work(1)));
    let search = || {
        let work = &support::work(2);
        assert_eq!(orders.map(|order| all_pairs(graph, order, work)), expected);
        graph.timeline(Ties::Chain, work).unwrap()
    };
    let timelines = thread::scope(|scope| [(); 4].map(|()| scope.spawn(search)).map(|thread| thread.join().unwrap()));
    assert!(timelines.iter().all(|timeline| Arc::ptr_eq(timeline, &timelines[0])));
}

#[test]
fn an_index_is_charged_as_long_as_it_stays() {
    let ledger = &Ledger::default();
    let (for_one_query, for_many) = (graph(), graph().keeping_indexes());
    all_pairs(&for_one_query, Order::LESS, &work(usize::MAX, ledger));
    assert_eq!(ledger.load(Relaxed), 0);
    all_pairs(&for_many, Order::LESS, &work(usize::MAX, ledger));
    assert!(ledger.load(Relaxed) > 0);
    assert!(for_many.timeline(Ties::Block, &work(0, ledger)).is_ok(), "a second use needs no memory");
    drop(for_many);
    assert_eq!(ledger.load(Relaxed), 0);
}

#[test]
fn a_build_that_fails_leaves_nothing_behind() {
    let builds: [fn(&Graph, &Work) -> Result<()>; 3] = [
        |graph, work| graph.timeline(Ties::Chain, work).map(drop),
        |graph, work| graph.adjacency(Direction::Forward, 1, work).map(drop),
        |graph, work| graph.neighbours(Direction::Mirrored, EdgeIds::Kept, work).map(drop),
    ];
    for build in builds {
        let (graph, ledger) = (&graph().keeping_indexes(), &Ledger::default());
        let stopped = work(usize::MAX, ledger);
        stopped.stop();
        assert_eq!(build(graph, &stopped), Err(Error::Stopped));
        // Each limit lets the build get further.
        for limit in (0..).step_by(50_000) {
            let Err(error) = build(graph, &work(limit, ledger)) else { break };
            assert!(matches!(error, Error::Memory { .. }) && limit < 10 << 20, "{error}");
            assert_eq!(ledger.load(Relaxed), 0);
        }
        for order in [Order::AT_MOST, Order::DIFFERENT] {
            let work = &support::work(1);
            assert_eq!(all_pairs(graph, order, work), all_pairs(&self::graph(), order, work));
        }
    }
}
