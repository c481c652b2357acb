//! Builds graphs and runs searches without DuckDB, for the kernels' tests and benchmarks.

use std::sync::Mutex;

use pathwise::error::Result;
use pathwise::graph::{Budget, Cells, Encoding, Field, Graph, Layout, NodeId, NumberKind, Share, Stack, Work};
use pathwise::search::{Automaton, Detail, Ends, Goal, Instructions, Link, Order, Request, Row, Rows, Sink, Task};

pub fn layout(fields: Vec<Field>) -> Layout {
    let summed = fields.iter().filter(|field| matches!(field, Field::Cost | Field::Term(_)));
    Layout {
        instants: None,
        numbers: summed.map(|&field| (field, NumberKind::whole(Encoding::Unsigned))).collect(),
        fields,
        values: Encoding::Unsigned,
        value_parts: Vec::new(),
        sides: Vec::new(),
        falling: false,
        undirected: false,
    }
}

/// `[src, dst, value]`. Keys below 4,096 are their own ids.
pub fn graph(edges: &[[u64; 3]], work: &Work) -> Graph {
    let layout = layout(vec![Field::Src, Field::Dst, Field::Value]);
    let mut share = Share::new(&layout, &work.budget);
    for (index, &field) in layout.fields.iter().enumerate() {
        share.extend(field, Cells::Narrow(&edges.iter().map(|edge| edge[index]).collect::<Vec<_>>())).unwrap();
    }
    Graph::from_shares(&layout, vec![share], work).unwrap()
}

pub fn work(threads: usize) -> Work {
    Work::new(Budget::unlimited(), threads)
}

pub fn nodes(ids: impl IntoIterator<Item = u32>, work: &Work) -> Stack<NodeId> {
    Stack::collect(ids.into_iter().map(NodeId), &work.budget).unwrap()
}

/// A sink that joins all batches.
#[derive(Default)]
pub struct Kept(Mutex<Rows>);

impl Kept {
    pub fn take(&self) -> Rows {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Sink<Rows> for Kept {
    fn deliver(&self, batch: Rows) -> Result<()> {
        let mut kept = self.0.lock().unwrap();
        kept.rows.extend(batch.rows);
        kept.nodes.extend(batch.nodes);
        kept.edges.extend(batch.edges);
        Ok(())
    }
}

/// Every pair, or those of one source.
pub fn reach(graph: &Graph, order: Order, source: Option<u32>, instructions: Instructions, work: &Work) -> Vec<Row> {
    let (request, sink) = (&Request::new(Automaton::repeating(Link::ordered(order)), Goal::Reach), Kept::default());
    let sources = source.map(|node| nodes([node], work));
    let task = Task { graph, request, detail: Detail::default(), measures: &[], instructions, work, sink: &sink };
    task.run(Ends::Product { sources, targets: None }).unwrap();
    sink.take().rows
}
