//! Where the aggregate and the scan of one call meet.
//!
//! DuckDB binds `tag(row, call)` and then the scan, on one thread. The first makes a job and
//! the second picks it up, so when the optimiser copies a plan, the copy
//! gets a job of its own. At run time `tag` gives the aggregate the job's number.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use arrow::array::UInt64Array;

use super::collect::Feed;
use super::ffi::{Answer, Basic, Chunk, LogicalType, Outcome, Scalar, ScalarBind};
use super::input::{Input, Setup};
use crate::emit::internal;
use crate::error::Error;

static JOBS: Mutex<BTreeMap<u64, Weak<Job>>> = Mutex::new(BTreeMap::new());
static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);

thread_local!(static LAST_TAGGED: Cell<Weak<Job>> = const { Cell::new(Weak::new()) });

pub const MISUSE: &str = "pathwise: its internal functions work only in the SQL that the functions in pgq write";

/// A correlated argument makes DuckDB group the aggregate, with a sentinel row for each outer value, and leave
/// one scan. With many outer rows it may also run that scan first.
pub fn correlated() -> Error {
    Error::Input(
        "an argument or the edges read a column of an outer query; pass all the keys at once, \
         as a list, sources or pairs, and join the result"
            .into(),
    )
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Job {
    number: u64,
    /// The same for all copies of a plan.
    call: String,
    /// The STRUCT that the aggregate is fed.
    pub row: LogicalType,
    pub setup: OnceLock<Arc<Setup>>,
    /// What the aggregate last finished. Its own state cannot keep that, since DuckDB 1.5 destroys the
    /// state before the scan. So it stays until the statement is run again or dropped.
    input: Mutex<Option<Arc<Input>>>,
    pub feed: Mutex<Feed>,
}

impl Job {
    pub fn replace_input(&self, input: Option<Input>) -> Option<Arc<Input>> {
        std::mem::replace(&mut lock(&self.input), input.map(Arc::new))
    }

    /// The optimiser may let copies share one aggregate, and then only one of their jobs is fed.
    pub fn input(&self) -> Option<Arc<Input>> {
        let own = |job: &Job| lock(&job.input).clone();
        own(self).or_else(|| {
            let jobs: Vec<_> = lock(&JOBS).values().filter_map(Weak::upgrade).collect();
            jobs.iter().filter(|job| job.call == self.call).find_map(|job| own(job))
        })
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
    const PARAMETERS: &[Basic] = &[Basic::Any, Basic::BigInt];
    const RETURNS: Basic = Basic::BigInt;
    type Bound = Arc<Job>;

    fn bind(&self, call: &ScalarBind) -> Outcome<Arc<Job>> {
        let (number, row, call) = (NEXT_NUMBER.fetch_add(1, Relaxed), call.argument_type(0)?, call.text(1)?);
        let (setup, input, feed) = Default::default();
        let job = Arc::new(Job { number, call, row, setup, input, feed });
        lock(&JOBS).insert(number, Arc::downgrade(&job));
        LAST_TAGGED.set(Arc::downgrade(&job));
        Ok(job)
    }

    fn run(job: &Arc<Job>, call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(Arc::new(UInt64Array::from_value(job.number, call.rows()))))
    }
}
