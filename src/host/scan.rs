//! The table function that runs the operation on the collected rows and streams its result.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::encoder::Encoder;
use super::ffi::{Basic, ChunkWriter, Outcome, Table, TableBind};
use super::input::{Input, Setup};
use super::job::{Job, MISUSE, correlated};
use super::optimizer::Optimizer;
use super::results::{self, Projection};
use super::status::{self, Status};
use super::stream::{Event, Outlet, Stream};
use super::{ffi::LogicalType, from_json, named};
use crate::emit::internal;
use crate::error::Result;
use crate::graph::{Budget, Carry, Ledger, Work};
use crate::leveled;
use crate::plan::{Operation, Scan, Type};
use crate::search::{Instructions, Task};

/// More than the aggregate's one row, so that DuckDB builds the join on that side and streams this one.
const ESTIMATED_ROWS: u64 = 100_000;
/// More than any table, so that a later join streams this side too, and `LIMIT` can stop it.
const VAST_ROWS: u64 = 1 << 36;

/// `scan(plan, threads, memory_limit, call)`
pub struct Scanner {
    pub ledger: Ledger,
    pub carry: Carry,
}

pub struct Cursor {
    job: Arc<Job>,
    setup: Arc<Setup>,
    projection: Projection,
    stream: Option<Stream>,
    status: Option<Status>,
    /// The batch being handed out, and its first row that is left.
    batch: Option<(RecordBatch, usize)>,
}

impl Table for Scanner {
    const NAME: &str = internal::SCAN;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::BigInt, Basic::Varchar, Basic::BigInt];
    type Bound = (Arc<Job>, Arc<Setup>, Optimizer);
    type Cursor = Cursor;

    fn bind(&self, call: &TableBind) -> Outcome<Self::Bound> {
        let job = Job::take_last_tagged().ok_or(MISUSE)?;
        let mut scan: Scan = from_json(&call.text(0))?;
        let context = call.context();
        let optimizer = named(&scan.function, Optimizer::check(&context))?;
        named(&scan.function, job.row.field("cost").map_or(Ok(()), |cost| cost.describe().check_cost()))?;
        if let Operation::Search(search) = &mut scan.operation {
            search
                .gaps
                .apply(&job.row.field("value").map_or(Type::Null, |value| value.describe()), &mut search.request);
        }
        scan.columns.iter().for_each(|(name, output)| call.add_column(name, &results::column_type(*output, &job.row)));
        [internal::HEARTBEAT, internal::UNREAD]
            .iter()
            .for_each(|name| call.add_column(name, &LogicalType::new(Basic::Boolean)));
        call.estimate_rows(if scan.may_be_vast() { VAST_ROWS } else { ESTIMATED_ROWS });
        let (threads, budget) =
            (call.text(1).parse().unwrap_or(1), Budget::new(bytes(&call.text(2)), self.ledger.clone()));
        let mut setup = Setup::new(scan, &job.row, self.carry, budget, threads);
        setup.patience = status::patience(&context);
        let setup = job.setup.get_or_init(|| Arc::new(setup)).clone();
        Ok((job, setup, optimizer))
    }

    fn open((job, setup, optimizer): &Self::Bound, columns: Vec<usize>) -> Outcome<Cursor> {
        named(&setup.scan.function, optimizer.check_columns(columns.contains(&(setup.scan.columns.len() + 1))))?;
        Ok(Cursor {
            job: job.clone(),
            setup: setup.clone(),
            projection: Projection::new(&setup.scan, &columns),
            stream: None,
            status: None,
            batch: None,
        })
    }

    fn next(cursor: &mut Cursor, chunk: &mut ChunkWriter) -> Outcome<()> {
        if cursor.batch.is_none() {
            let batch = cursor.fetch();
            cursor.batch = named(&cursor.setup.scan.function, batch)?.map(|batch| (batch, 0));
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
                let input = self.job.input().ok_or_else(correlated)?;
                let (work, projection) =
                    (Work::new(self.setup.budget.clone(), self.setup.threads), self.projection.clone());
                self.status = self.setup.status();
                slot.insert(Stream::start(work, move |work, outlet| run(&input, &projection, work, outlet))?)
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

fn run(input: &Input, projection: &Projection, work: &Work, outlet: &Outlet) -> Result<()> {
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
        Operation::Search(search) => {
            let (request, detail, instructions) = (&search.request, projection.detail(graph), Instructions::Best);
            Task { graph, request, detail, instructions, work, sink }.run(joined.ends(search, work)?)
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
