//! The table functions that start an operation, on collected rows or on a snapshot, and stream its result.

use std::sync::{Arc, Weak};

use arrow_array::RecordBatch;

use super::errors::{correlated, from_json, named};
use super::feed::Feed;
use super::ffi::{Basic, ChunkWriter, LogicalType, Outcome, Table, TableBind};
use super::input::Input;
use super::job::Job;
use super::optimizer::Optimizer;
use super::registry::{Call, Registry};
use super::results::{self, Projection};
use super::run::Run;
use super::setup::Setup;
use super::snapshots::rows;
use super::snapshots::shelf::{Pin, Statement};
use super::status::{self, Status};
use super::stream::{Event, Stream};
use crate::emit::internal;
use crate::error::{Error, Result};
use crate::graph::Work;
use crate::plan::{Operation, Scan};

const ROWS_WORTH_THREADS: u64 = 10_000;
/// A question that takes more starts again on a thread of its own, where it can be interrupted.
const BRIEF_STEPS: u64 = 30_000;
/// More than the aggregate's one row, so that DuckDB builds the join on that side and streams this one.
const ESTIMATED_ROWS: u64 = 100_000;
/// More than any table, so that a later join streams this side too, and `LIMIT` can stop it. It must stay so
/// after DuckDB has divided it by the number of vertices, for each end that is joined to a few of them.
const VAST_ROWS: u64 = 1 << 56;

/// `scan(plan, threads, memory_limit, token)`
pub struct Scanner(pub Arc<Registry>);

/// `read(plan, token, statement, transaction)`: the same on a snapshot, where a negative token says that SQL
/// feeds it nothing.
pub struct SnapshotScanner(pub Arc<Registry>);

#[derive(Clone)]
pub struct BoundScan {
    registry: Arc<Registry>,
    /// `None` if nothing is fed.
    fed: Option<(Call, Arc<Job>, Optimizer)>,
    setup: Arc<Setup>,
    pin: Option<Arc<Pin>>,
    estimate: u64,
}

pub struct Cursor {
    bound: BoundScan,
    projection: Projection,
    stream: Option<Stream>,
    status: Option<Status>,
    /// The batch being handed out, and its first row that is left.
    batch: Option<(RecordBatch, usize)>,
    /// The rows that it reads.
    input: Weak<Input>,
}

impl Drop for Cursor {
    /// A prepared statement of DuckDB 1.5 keeps its job, and with that the files. There, unlike in 2.0, no scan reads the
    /// same rows after another has been dropped.
    fn drop(&mut self) {
        self.stream = None;
        let has_files = |input: &Arc<Input>| input.overflow.as_ref().is_some_and(|overflow| overflow.has_begun());
        if let Some(((_, job, _), input)) = self.bound.fed.as_ref().zip(self.input.upgrade().filter(has_files))
            && self.bound.registry.host.keeps_prepared_plans
        {
            job.give_up(&input);
        }
    }
}

/// What the arguments of either function say.
struct Arguments {
    token: Option<String>,
    threads: usize,
    memory_limit: String,
    statement: Option<Statement>,
}

fn bound(registry: &Arc<Registry>, bind: &TableBind, arguments: Arguments) -> Outcome<BoundScan> {
    let context = bind.context();
    let call = arguments.token.map(|token| Call::new(&context, &token)).transpose()?;
    let job = call.map(|call| registry.job_to_scan(call)).transpose()?;
    let scan: Scan = from_json(&bind.text(0))?;
    let function = &scan.function.clone();
    let optimizer = named(function, job.as_ref().map(|_| Optimizer::check(&context)).transpose())?;
    let feed = named(function, job.as_ref().map_or(Ok(Feed::default()), |job| Feed::new(&job.row)))?;
    let pinned = scan.stored.as_deref().map(|stored| {
        let pin = registry
            .shelf
            .pin(arguments.statement.ok_or_else(|| Error::bug("a scan names a snapshot"))?, &stored.snapshot)?;
        Ok((registry.shelf.version(&pin, stored)?, pin))
    });
    let (version, pin) = named(function, pinned.transpose())?.unzip();
    let selected = version.as_deref().zip(scan.stored.as_ref().and_then(|stored| stored.selection()));
    for (name, output) in &scan.columns {
        let stored = selected.map(|(version, selection)| rows::column_type(version, selection, *output));
        bind.add_column(name, &stored.unwrap_or_else(|| results::column_type(*output, &feed)));
    }
    for name in [internal::HEARTBEAT, internal::UNREAD] {
        bind.add_column(name, &LogicalType::new(Basic::Boolean));
    }
    let estimate = match selected {
        Some((version, selection)) if job.is_none() => rows::estimate(version, selection),
        _ if scan.may_be_vast() => VAST_ROWS,
        _ => ESTIMATED_ROWS,
    };
    bind.estimate_rows(estimate);
    let budget = match version {
        Some(version) => registry.budget(&arguments.memory_limit).also_counting_in(version.bytes.clone()),
        None => registry.budget(&arguments.memory_limit),
    };
    let mut setup = named(function, Setup::new(scan, feed, registry.carry, budget, arguments.threads))?;
    setup.status_delay = status::delay(&context).filter(|_| setup.scan.operation != Operation::Read);
    setup.allow_spilling(&registry.spills, &context);
    let setup = Arc::new(setup);
    let setup = job.as_ref().map_or(setup.clone(), |job| job.setup.get_or_init(|| setup).clone());
    let fed = call.zip(job).zip(optimizer).map(|((call, job), optimizer)| (call, job, optimizer));
    Ok(BoundScan { registry: registry.clone(), fed, setup, pin, estimate })
}

impl Table for SnapshotScanner {
    const NAME: &str = internal::READ;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::BigInt, Basic::UBigInt, Basic::UBigInt];
    type Bound = BoundScan;
    type Cursor = Cursor;

    fn bind(&self, bind: &TableBind) -> Outcome<BoundScan> {
        let (context, token) = (bind.context(), Some(bind.text(1)).filter(|token| !token.starts_with('-')));
        let (memory_limit, statement) =
            (context.setting("memory_limit"), Statement(context.connection_id(), bind.text(2)));
        bound(&self.0, bind, Arguments { token, threads: context.threads(), memory_limit, statement: Some(statement) })
    }

    fn open(bound: &BoundScan, columns: Vec<usize>) -> Outcome<Cursor> {
        Scanner::open(bound, columns)
    }

    /// The query may have much to do with each row, unless they are few.
    fn threads(bound: &BoundScan) -> usize {
        if bound.estimate >= ROWS_WORTH_THREADS { bound.setup.threads } else { 1 }
    }

    fn next(cursor: &mut Cursor, chunk: &mut ChunkWriter) -> Outcome<()> {
        Scanner::next(cursor, chunk)
    }
}

impl Table for Scanner {
    const NAME: &str = internal::SCAN;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::BigInt, Basic::Varchar, Basic::BigInt];
    type Bound = BoundScan;
    type Cursor = Cursor;

    fn bind(&self, bind: &TableBind) -> Outcome<BoundScan> {
        let (threads, memory_limit) = (bind.text(1).parse().unwrap_or(1), bind.text(2));
        bound(&self.0, bind, Arguments { token: Some(bind.text(3)), threads, memory_limit, statement: None })
    }

    fn open(bound: &BoundScan, columns: Vec<usize>) -> Outcome<Cursor> {
        let scan = &bound.setup.scan;
        if let Some((.., optimizer)) = &bound.fed {
            named(&scan.function, optimizer.check_columns(columns.contains(&(scan.columns.len() + 1))))?;
        }
        let projection = Projection::new(scan, &columns);
        Ok(Cursor { bound: bound.clone(), projection, stream: None, status: None, batch: None, input: Weak::new() })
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

impl BoundScan {
    fn input(&self) -> Result<Option<Arc<Input>>> {
        let input = |(call, job, _): &(Call, Arc<Job>, _)| {
            self.registry.input(*call, job).ok_or_else(|| correlated(&self.setup.scan.function))
        };
        self.fed.as_ref().map(input).transpose()
    }
}

impl Cursor {
    fn fetch(&mut self) -> Result<Option<RecordBatch>> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            slot => {
                self.status = self.bound.setup.status();
                let input = self.bound.input()?;
                self.input = input.as_ref().map(Arc::downgrade).unwrap_or_default();
                slot.insert(start(&self.bound, input, self.projection.clone())?)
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

/// A small question on a snapshot is answered on DuckDB's own thread. Any other gets one of its own.
fn start(bound: &BoundScan, input: Option<Arc<Input>>, projection: Projection) -> Result<Stream> {
    let BoundScan { registry, setup, pin, .. } = bound;
    let version = pin.as_ref().zip(setup.scan.stored.as_ref()).map(|(pin, stored)| registry.shelf.version(pin, stored));
    let run = Run {
        setup: setup.clone(),
        input,
        version: version.transpose()?,
        projection,
        strategies: registry.strategies.clone(),
    };
    let is_brief = run.input.as_ref().is_none_or(|input| input.can_start_again() && input.rows < BRIEF_STEPS as usize);
    let attempt =
        || Stream::attempt(Work::brief(setup.budget.clone(), BRIEF_STEPS), |work, outlet| run.run(work, outlet));
    if let Some(finished) = is_brief.then(attempt).flatten() {
        return Ok(finished);
    }
    Stream::start(Work::new(setup.budget.clone(), setup.threads), move |work, outlet| run.run(work, outlet))
}
