//! Where the aggregate and the scan of one call meet.
//!
//! DuckDB binds `tag(row)` and then the scan, on one thread. The first makes a job and
//! the second picks it up, so no number in the SQL text is needed, and a copy of the plan
//! gets a job of its own. At run time `tag` gives the aggregate the job's number.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use arrow::array::{ArrayRef, UInt64Array};

use super::ffi::{Basic, Chunk, LogicalType, Outcome, Scalar, ScalarBind};
use super::input::{Input, Setup};
use crate::emit::internal;

static JOBS: Mutex<BTreeMap<u64, Weak<Job>>> = Mutex::new(BTreeMap::new());
static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);

thread_local!(static LAST_TAGGED: Cell<Weak<Job>> = const { Cell::new(Weak::new()) });

pub const MISUSE: &str = "pathwise: its internal functions work only in the SQL that the functions in pgq write";

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Job {
    number: u64,
    /// The STRUCT that the aggregate is fed.
    pub row: LogicalType,
    pub setup: OnceLock<Arc<Setup>>,
    input: Mutex<Published>,
    /// How many states of the aggregate hold a sentinel row.
    pub sentinels: AtomicUsize,
}

/// What the aggregate last finished. A prepared statement keeps its job, and must not keep the
/// graph too, so the owners are the aggregate's state and the scans. But DuckDB 1.5 destroys
/// that state before the scan starts, so the job holds on until then.
#[derive(Default)]
struct Published {
    input: Weak<Input>,
    until_scanned: Option<Arc<Input>>,
}

impl Job {
    pub fn publish(&self, input: &Arc<Input>) {
        *lock(&self.input) = Published { input: Arc::downgrade(input), until_scanned: Some(input.clone()) };
    }

    pub fn input(&self) -> Option<Arc<Input>> {
        let mut published = lock(&self.input);
        published.until_scanned.take().or_else(|| published.input.upgrade())
    }

    pub fn numbered(number: u64) -> Option<Arc<Job>> {
        lock(&JOBS).get(&number)?.upgrade()
    }

    pub fn take_last_tagged() -> Option<Arc<Job>> {
        LAST_TAGGED.take().upgrade()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        lock(&JOBS).remove(&self.number);
    }
}

pub struct Tag;

impl Scalar for Tag {
    const NAME: &str = internal::TAG;
    const PARAMETERS: &[Basic] = &[Basic::Any];
    const RETURNS: Basic = Basic::BigInt;
    const VOLATILE: bool = true;
    type Bound = Arc<Job>;

    fn bind(call: &ScalarBind) -> Outcome<Arc<Job>> {
        let (number, row) = (NEXT_NUMBER.fetch_add(1, Relaxed), call.argument_type(0));
        let job = Arc::new(Job { number, row, setup: OnceLock::new(), input: Mutex::default(), sentinels: 0.into() });
        lock(&JOBS).insert(number, Arc::downgrade(&job));
        LAST_TAGGED.set(Arc::downgrade(&job));
        Ok(job)
    }

    fn run(job: &Arc<Job>, call: &Chunk) -> Outcome<ArrayRef> {
        Ok(Arc::new(UInt64Array::from_value(job.number, call.rows())))
    }
}
