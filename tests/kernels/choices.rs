//! The strategy that runs when none is forced. Any eligible one is right, so only these tests and the benchmarks
//! notice a change.

use std::ops::Range;

use pathwise::error::Error;
use pathwise::graph::{Direction, Graph};
use pathwise::search::{
    Automaton, Detail, Ends, Goal, Instructions, Kernel, Link, Mode, Order, Request, Selector, Strategy, Task,
};

use crate::support::{self, Kept};

/// So many nodes from 0 on, or every node.
type Count = Option<u32>;

fn chain(edges: Range<u64>, value: impl Fn(u64) -> u64) -> Graph {
    support::graph(&edges.map(|node| [node, node + 1, value(node)]).collect::<Vec<_>>(), &support::work(1))
}

fn request(order: Order, goal: Goal) -> Request {
    Request::new(Automaton::repeating(Link::ordered(order)), goal)
}

fn strategies_run(graph: &Graph, request: &Request, sources: Count, targets: Count) -> String {
    let (work, sink, mut names) = (&support::work(1), &Kept::default(), Vec::new());
    let [sources, targets] = [sources, targets].map(|count| count.map(|count| support::nodes(0..count, work)));
    let task =
        Task { graph, request, detail: Detail::default(), measures: &[], instructions: Instructions::Best, work, sink };
    let prepared = task.choose(Ends::Product { sources, targets }).unwrap();
    prepared.run(|strategy| names.push(strategy.to_string())).unwrap();
    names.join(", ")
}

#[test]
fn the_request_and_its_ends_decide() {
    let graph = &chain(0..100, |node| node);
    let rising = &request(Order::LESS, Goal::Reach);
    let gapped = &Request { max_gap: Some(5), ..rising.clone() };
    let bounded = &Request { max_hops: Some(4), ..rising.clone() };
    let shortest = &request(Order::ANY, Goal::Paths(Selector::Shortest(1), Mode::Walk));
    let trails = |order| request(order, Goal::Paths(Selector::All, Mode::Trail));
    for (request, sources, targets, expected) in [
        (rising, Some(0), None, "nothing"),
        (rising, Some(1), None, "single_sweep"),
        (rising, Some(2), None, "lane_sweep"),
        (rising, Some(85), Some(1), "lane_sweep"),
        (rising, Some(86), Some(1), "backward_sweep from targets"),
        (gapped, Some(8), None, "gapped_sweep"),
        (gapped, Some(9), None, "expiring_sweep"),
        (gapped, Some(2), Some(1), "gapped_sweep"),
        (gapped, Some(86), Some(1), "timed_backward_sweep from targets"),
        (bounded, Some(1), None, "relax"),
        (bounded, Some(2), None, "product_reach"),
        (&Request { goal: Goal::Lengths, ..bounded.clone() }, Some(1), None, "product_lengths"),
        (shortest, Some(3), Some(3), "top_down_bfs"),
        (shortest, Some(4), None, "hybrid_bfs"),
        (shortest, Some(32), Some(32), "pair_bfs"),
        (shortest, Some(32), Some(33), "lane_bfs"),
        (shortest, None, Some(32), "lane_bfs from targets"),
        (&trails(Order::LESS), Some(1), None, "product_walks"),
        (&trails(Order::AT_MOST), Some(1), None, "product_paths"),
    ] {
        assert_eq!(strategies_run(graph, request, sources, targets), expected, "{sources:?} to {targets:?}");
    }
}

#[test]
fn relaxing_gives_way_on_a_graph_that_does_not_settle() {
    let (graph, request) = (&chain(0..100, |_| 0), &request(Order::ANY, Goal::Reach));
    assert_eq!(strategies_run(graph, request, Some(1), None), "relax, product_reach");
}

#[test]
fn many_searches_are_swept_unless_a_trial_shows_them_to_be_tiny() {
    let request = &request(Order::LESS, Goal::Reach);
    assert_eq!(strategies_run(&chain(0..10_000, |_| 0), request, None, None), "product_reach");
    assert_eq!(strategies_run(&chain(0..10_000, |node| node % 40), request, None, None), "lane_sweep");
}

#[test]
fn a_strategy_that_is_not_eligible_cannot_be_forced() {
    let (graph, request) = (&chain(0..3, |_| 0), &request(Order::LESS, Goal::Reach));
    let (work, sink) = (&support::work(1), &Kept::default());
    let task =
        Task { graph, request, detail: Detail::default(), measures: &[], instructions: Instructions::Best, work, sink };
    let strategy = Strategy { kernel: Kernel::LaneBfs, direction: Direction::Forward };
    assert!(matches!(task.force(strategy, Ends::Product { sources: None, targets: None }), Err(Error::Bug(_))));
}
