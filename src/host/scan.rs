//! The table function that runs the operation on the collected rows and streams its result.

use std::sync::Arc;

use arrow_array::RecordBatch;

use super::encoder::Encoder;
use super::errors::{correlated, from_json, named};
use super::feed::Feed;
use super::ffi::{Basic, ChunkWriter, LogicalType, Outcome, Table, TableBind};
use super::input::{Input, Setup};
use super::job::Job;
use super::optimizer::Optimizer;
use super::registry::{Call, Registry};
use super::results::{self, Projection};
use super::status::{self, Status};
use super::strategies::StrategyLog;
use super::stream::{Event, Outlet, Stream};
use crate::emit::internal;
use crate::error::{Error, Result};
use crate::graph::{Budget, NodeId, Work};
use crate::leveled;
use crate::plan::{Operation, Scan};
use crate::search::{Instructions, Task};

/// More than the aggregate's one row, so that DuckDB builds the join on that side and streams this one.
const ESTIMATED_ROWS: u64 = 100_000;
/// More than any table, so that a later join streams this side too, and `LIMIT` can stop it. It must stay so
/// after DuckDB has divided it by the number of vertices, for each end that is joined to a few of them.
const VAST_ROWS: u64 = 1 << 56;

/// `scan(plan, threads, memory_limit, token)`
pub struct Scanner(pub Arc<Registry>);

#[derive(Clone)]
pub struct BoundScan {
    registry: Arc<Registry>,
    call: Call,
    job: Arc<Job>,
    setup: Arc<Setup>,
    optimizer: Optimizer,
}

pub struct Cursor {
    bound: BoundScan,
    projection: Projection,
    stream: Option<Stream>,
    status: Option<Status>,
    /// The batch being handed out, and its first row that is left.
    batch: Option<(RecordBatch, usize)>,
}

impl Table for Scanner {
    const NAME: &str = internal::SCAN;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::BigInt, Basic::Varchar, Basic::BigInt];
    type Bound = BoundScan;
    type Cursor = Cursor;

    fn bind(&self, bind: &TableBind) -> Outcome<BoundScan> {
        let (registry, context) = (self.0.clone(), bind.context());
        let call = Call::new(&context, &bind.text(3))?;
        let job = registry.job_to_scan(call)?;
        let scan: Scan = from_json(&bind.text(0))?;
        let optimizer = named(&scan.function, Optimizer::check(&context))?;
        let feed = named(&scan.function, Feed::new(&job.row))?;
        scan.columns.iter().for_each(|(name, output)| bind.add_column(name, &results::column_type(*output, &feed)));
        for name in [internal::HEARTBEAT, internal::UNREAD] {
            bind.add_column(name, &LogicalType::new(Basic::Boolean));
        }
        bind.estimate_rows(if scan.may_be_vast() { VAST_ROWS } else { ESTIMATED_ROWS });
        let threads = bind.text(1).parse().unwrap_or(1);
        let budget = Budget::new(bytes(&bind.text(2)), registry.ledger.clone());
        let mut setup = named(&scan.function.clone(), Setup::new(scan, feed, registry.carry, budget, threads))?;
        setup.status_delay = status::delay(&context);
        let setup = job.setup.get_or_init(|| Arc::new(setup)).clone();
        Ok(BoundScan { registry, call, job, setup, optimizer })
    }

    fn open(bound: &BoundScan, columns: Vec<usize>) -> Outcome<Cursor> {
        let scan = &bound.setup.scan;
        named(&scan.function, bound.optimizer.check_columns(columns.contains(&(scan.columns.len() + 1))))?;
        let projection = Projection::new(scan, &columns);
        Ok(Cursor { bound: bound.clone(), projection, stream: None, status: None, batch: None })
    }

    fn next(cursor: &mut Cursor, chunk: &mut ChunkWriter) -> Outcome<()> {
        if cursor.batch.is_none() {
            let batch = cursor.fetch();
            cursor.batch = named(&cursor.bound.setup.scan.function, batch)?.map(|batch| (batch, 0));
        }
        if let Some((batch, start)) = cursor.batch.take() {
            let end = start + chunk.take(&batch, start);
            cursor.batch = (end < batch.num_rows()).then_some((batch, end));
        }
        Ok(())
    }
}

impl Cursor {
    fn fetch(&mut self) -> Result<Option<RecordBatch>> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            slot => {
                let BoundScan { registry, call, job, setup, .. } = &self.bound;
                let input = registry.input(*call, job).ok_or_else(|| correlated(&setup.scan.function))?;
                let (work, projection) = (Work::new(setup.budget.clone(), setup.threads), self.projection.clone());
                self.status = setup.status();
                let strategies = registry.strategies.clone();
                slot.insert(Stream::start(work, move |work, outlet| {
                    run(&input, &projection, &strategies, work, outlet)
                })?)
            }
        };
        let (found, batch) = match stream.next()? {
            Event::Batch(batch) => (batch.num_rows(), batch),
            Event::Idle => (0, self.projection.heartbeat()?),
            Event::Done => {
                self.status = None;
                return Ok(None);
            }
        };
        let rest = || format!("rows found, {} steps", status::grouped(stream.steps()));
        self.status.iter().for_each(|status| status.count(found, rest));
        Ok(Some(batch))
    }
}

fn run(input: &Input, projection: &Projection, strategies: &StrategyLog, work: &Work, outlet: &Outlet) -> Result<()> {
    let (setup, joined) = (&*input.setup, input.joined(work)?);
    let (graph, sink) = (&joined.graph, &Encoder { setup, joined, projection, outlet });
    if setup.scan.checks_padding {
        super::padding::check(&graph.nodes, work)?;
    }
    match &setup.scan.operation {
        &Operation::TreeIndex { is_strict, wants_dewey } => {
            super::trees::index(setup, graph, (is_strict, wants_dewey), work, sink)
        }
        Operation::Cycles => crate::tree::cycles(graph, work, sink),
        Operation::LeveledNodes => leveled::nodes(graph, work, sink),
        Operation::LeveledEdges(ties, form) => leveled::edges(graph, *ties, *form, work, sink),
        Operation::Taint(tracing) => super::money::taint(*tracing, sink, work),
        Operation::MaxFlow(ties) => super::money::max_flow(*ties, sink, work),
        Operation::Search(search) => {
            let (request, detail, instructions) = (&search.request, projection.detail(graph), Instructions::Best);
            let task = Task { graph, request, detail, measures: &projection.measures(graph), instructions, work, sink };
            match task.choose(joined.ends(search, work)?)?.run(|strategy| strategies.note(strategy)) {
                Err(Error::Endless(node)) => sink.accuse(graph.nodes.key(graph.key_number(NodeId(node)))),
                outcome => outcome,
            }
        }
    }
}

/// A size as DuckDB prints it, such as `18.8 GiB`. Anything else is no limit.
fn bytes(setting: &str) -> usize {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let parse = |(amount, unit): (&str, &str)| {
        Some(amount.parse::<f64>().ok()? * 1024f64.powi(units.iter().position(|known| *known == unit)? as i32))
    };
    setting.split_once(' ').and_then(parse).map_or(usize::MAX, |bytes| bytes as usize)
}
