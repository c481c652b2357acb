//! A search looks at the world outside in step with its work, so that an interrupt never waits long.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathwise::error::Result;
use pathwise::graph::{NodeId, Stack};
use pathwise::search::{
    Automaton, Detail, Ends, Goal, Instructions, Link, Mode, Order, Request, Rows, Selector, Sink, Task,
};

use crate::support;

const LENGTH: u32 = 4000;
const TARGETS: u32 = 1000;

#[derive(Default)]
struct Counter {
    hops: AtomicUsize,
    looks: AtomicUsize,
}

impl Sink<Rows> for Counter {
    fn deliver(&self, batch: Rows) -> Result<()> {
        self.hops.fetch_add(batch.rows.iter().map(|row| row.hops as usize).sum(), Relaxed);
        Ok(())
    }

    fn is_waiting(&self) -> bool {
        self.looks.fetch_add(1, Relaxed);
        false
    }
}

/// Finding the far end of a chain takes a few thousand steps, and tracing the paths there takes millions.
#[test]
fn tracing_long_paths_counts_as_work() {
    let work = &support::work(1);
    let edges: Vec<_> = (0..u64::from(LENGTH)).map(|node| [node, node + 1, node]).collect();
    let graph = &support::graph(&edges, work);
    let far = LENGTH - TARGETS + 1..=LENGTH;
    let (lists, cost) =
        (Detail { nodes: true, edges: true, ..Detail::default() }, Detail { cost: true, ..Detail::default() });
    for (order, selector, mode, detail) in [
        (Order::ANY, Selector::Shortest(1), Mode::Walk, lists),
        (Order::ANY, Selector::Shortest(2), Mode::Walk, lists),
        (Order::ANY, Selector::ShortestGroups(1), Mode::Walk, lists),
        (Order::LESS, Selector::Shortest(1), Mode::Walk, lists),
        (Order::LESS, Selector::Earliest, Mode::Walk, lists),
        (Order::LESS, Selector::Fastest, Mode::Walk, lists),
        (Order::LESS, Selector::All, Mode::Walk, lists),
        (Order::ANY, Selector::All, Mode::Acyclic, lists),
        // A cost is traced too, and then no batch fills up to break the silence.
        (Order::LESS, Selector::Shortest(1), Mode::Walk, cost),
    ] {
        let request = &Request::new(Automaton::repeating(Link::ordered(order)), Goal::Paths(selector, mode));
        let sink = Counter::default();
        let sources = Stack::collect([NodeId(0)], &work.budget).ok();
        let targets = Stack::collect(far.clone().map(NodeId), &work.budget).ok();
        let task = Task { graph, request, detail, measures: &[], instructions: Instructions::Best, work, sink: &sink };
        task.run(Ends::Product { sources, targets }).unwrap();
        let (hops, looks) = (sink.hops.into_inner(), sink.looks.into_inner());
        assert_eq!(hops, far.clone().sum::<u32>() as usize, "{selector:?}");
        assert!(looks >= hops >> 15, "{selector:?} looked {looks} times in {hops} hops");
    }
}
