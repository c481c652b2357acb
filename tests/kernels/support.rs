//! Builds graphs and runs searches without DuckDB, for the kernels' tests and benchmarks.

use std::sync::Mutex;

use pathwise::error::Result;
use pathwise::graph::{Budget, Cells, Encoding, Field, Graph, Layout, NodeId, Share, Stack, Work};
use pathwise::search::{Automaton, Detail, Ends, Goal, Instructions, Link, Order, Request, Row, Rows, Sink, Task};

/// `[src, dst, value]`. Keys below 4,096 are their own ids.
pub fn graph(edges: &[[u64; 3]], work: &Work) -> Graph {
    let fields = vec![Field::Src, Field::Dst, Field::Value];
    let layout =
        Layout { fields, values: Encoding::Unsigned, costs: Encoding::Unsigned, falling: false, undirected: false };
    let mut share = Share::new(&layout, &work.budget);
    for (index, &field) in layout.fields.iter().enumerate() {
        share.extend(field, Cells::Narrow(&edges.iter().map(|edge| edge[index]).collect::<Vec<_>>())).unwrap();
    }
    Graph::from_shares(&layout, vec![share], work).unwrap()
}

pub fn work(threads: usize) -> Work {
    Work::new(Budget::unlimited(), threads)
}

struct Kept(Mutex<Vec<Row>>);

impl Sink<Rows> for Kept {
    fn deliver(&self, batch: Rows) -> Result<()> {
        self.0.lock().unwrap().extend(batch.rows);
        Ok(())
    }
}

/// Every pair, or those of one source.
pub fn reach(graph: &Graph, order: Order, source: Option<u32>, instructions: Instructions, work: &Work) -> Vec<Row> {
    let (request, sink) =
        (&Request::new(Automaton::repeating(Link { order, gapped: false }), Goal::Reach), Kept(Mutex::default()));
    let sources = source.map(|node| Stack::collect([NodeId(node)], &work.budget).unwrap());
    let task = Task { graph, request, detail: Detail::default(), instructions, work, sink: &sink };
    task.run(Ends::Product { sources, targets: None }).unwrap();
    sink.0.into_inner().unwrap()
}
