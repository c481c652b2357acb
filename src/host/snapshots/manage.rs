//! The table function that publishes, lists or drops snapshots. It acts when its first row is read, and so not under
//! `EXPLAIN`, `DESCRIBE` or `PREPARE`.

use std::sync::Arc;

use arrow_array::RecordBatch;

use super::shelf::{Statement, Version};
use super::taking::{self, Taking, explained};
use crate::emit::internal;
use crate::error::{Error, Result};
use crate::graph::{Key, Work};
use crate::host::arrays;
use crate::host::errors::{from_json, named};
use crate::host::ffi::{Basic, ChunkWriter, LogicalType, Outcome, Storage, Table, TableBind};
use crate::host::optimizer::Optimizer;
use crate::host::registry::Registry;
use crate::host::stream::{Event, Outlet, Stream};
use crate::plan::Action;

const FIGURES: [&str; 3] = ["nodes", "edges", "bytes"];
/// More than the one row of the copying, so that DuckDB does that first.
const ESTIMATED_ROWS: u64 = 100_000;

/// `snapshots(action, token, statement, transaction)`
pub struct Manager(pub Arc<Registry>);

#[derive(Clone)]
pub struct Bound {
    registry: Arc<Registry>,
    action: Arc<Action>,
    taking: Option<Arc<Taking>>,
    threads: usize,
}

pub struct Cursor {
    bound: Bound,
    columns: Vec<usize>,
    stream: Option<Stream>,
}

impl Table for Manager {
    const NAME: &str = internal::SNAPSHOTS;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::BigInt, Basic::UBigInt, Basic::UBigInt];
    type Bound = Bound;
    type Cursor = Cursor;

    fn bind(&self, bind: &TableBind) -> Outcome<Bound> {
        let (registry, context, action) = (self.0.clone(), bind.context(), from_json(&bind.text(0))?);
        registry.shelf.begin(&Statement(context.connection_id(), bind.text(2)));
        bind.add_column("name", &LogicalType::new(Basic::Varchar));
        FIGURES.iter().for_each(|name| bind.add_column(name, &LogicalType::new(Basic::BigInt)));
        bind.add_column(internal::HEARTBEAT, &LogicalType::new(Basic::Boolean));
        let taking = matches!(action, Action::Publish(_)).then(|| registry.takings.find(&bind.text(1))).transpose()?;
        if taking.is_some() {
            named(taking::FUNCTION, Optimizer::check(&context))?;
            bind.estimate_rows(ESTIMATED_ROWS);
        }
        Ok(Bound { registry, action: Arc::new(action), taking, threads: context.threads() })
    }

    fn open(bound: &Bound, columns: Vec<usize>) -> Outcome<Cursor> {
        Ok(Cursor { bound: bound.clone(), columns, stream: None })
    }

    fn next(cursor: &mut Cursor, chunk: &mut ChunkWriter) -> Outcome<()> {
        let function = match *cursor.bound.action {
            Action::Publish(_) => taking::FUNCTION,
            Action::List => "pgq.snapshots",
            Action::Drop(_) => "pgq.drop_snapshot",
        };
        named(function, cursor.fetch().map_err(explained))?.iter().for_each(|batch| _ = chunk.take(batch, 0));
        Ok(())
    }
}

impl Cursor {
    fn fetch(&mut self) -> Result<Option<RecordBatch>> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            slot => {
                let (bound, columns) = (self.bound.clone(), self.columns.clone());
                let budget =
                    bound.taking.as_ref().map_or_else(crate::graph::Budget::unlimited, |own| own.budget.clone());
                slot.insert(Stream::start(Work::new(budget, bound.threads), move |work, outlet| {
                    act(&bound, &columns, work, outlet)
                })?)
            }
        };
        loop {
            match stream.next()? {
                Event::Batch(batch) => return Ok(Some(batch)),
                Event::Idle if self.bound.taking.is_some() => return row(&self.columns, None).map(Some),
                Event::Idle => {}
                Event::Done => return Ok(None),
            }
        }
    }
}

fn act(Bound { registry, action, taking, .. }: &Bound, columns: &[usize], work: &Work, outlet: &Outlet) -> Result<()> {
    let versions = match (&**action, taking) {
        (Action::Publish(blueprint), Some(taking)) => {
            let version = Arc::new(taking.finish(blueprint, work)?);
            work.check()?;
            registry.shelf.publish(version.clone());
            vec![version]
        }
        (Action::Drop(name), _) => vec![registry.shelf.remove(name)?],
        _ => registry.shelf.versions(),
    };
    let figures: Vec<_> = versions.into_iter().map(|version| Version::figures(&version)).collect();
    figures.iter().try_for_each(|figures| outlet.send(row(columns, Some(figures))?, 1))
}

/// With no figures it is a heartbeat.
fn row(columns: &[usize], figures: Option<&(String, [usize; 3])>) -> Result<RecordBatch> {
    let column = |&index: &usize| match (index, figures) {
        (0, Some((name, _))) => ("", arrays::keys(Storage::Text, [Key::Long(name.as_bytes())].into_iter())),
        (1..=3, Some((_, counts))) => {
            ("", arrays::integers(Storage::Signed(8), [counts[index - 1] as u64].into_iter()))
        }
        (4, _) => ("", arrays::flags([figures.is_none()].into_iter())),
        _ => ("", arrays::nulls(1)),
    };
    RecordBatch::try_from_iter(columns.iter().map(column)).map_err(Error::bug)
}
