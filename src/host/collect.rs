//! The aggregate that DuckDB's threads feed with the caller's rows.
//!
//! DuckDB 1.5 never destroys the aggregate's states if the query stops between its sink and its
//! finalisation. So the job owns the rows, and a state only points at them.

use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use super::ffi::{Aggregate, Basic, Chunk, Outcome, Storage};
use super::input::{Gathered, Input, Setup};
use super::job::{Job, MISUSE, correlated, lock};
use super::named;
use super::status::Status;
use crate::emit::internal;
use crate::plan::Role;

/// The rows of one thread, and the status line that all threads share. Empty once they are taken or given up.
type Part = Mutex<Option<(Gathered, Option<Arc<Status>>)>>;

/// What a job is being fed.
#[derive(Default)]
pub struct Feed {
    parts: Vec<Arc<Part>>,
    status: Weak<Status>,
}

impl Feed {
    fn add_part(&mut self, setup: &Setup) -> Weak<Part> {
        let status = self.status.upgrade().or_else(|| setup.status().map(Arc::new));
        self.status = status.as_ref().map(Arc::downgrade).unwrap_or_default();
        let part = Arc::new(Mutex::new(Some((Gathered::new(setup), status))));
        self.parts.push(part.clone());
        Arc::downgrade(&part)
    }
}

/// `collect(tag(row), row)`
#[derive(Default)]
pub struct Collector {
    job: Weak<Job>,
    /// One for each thread that fed this state or one combined into it.
    parts: Vec<Weak<Part>>,
}

impl Collector {
    fn take_parts(&mut self) -> Vec<Gathered> {
        self.parts.drain(..).filter_map(|part| Some(lock(&*part.upgrade()?).take()?.0)).collect()
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        self.take_parts();
    }
}

impl Aggregate for Collector {
    const NAME: &str = internal::COLLECT;
    const PARAMETERS: &[Basic] = &[Basic::BigInt, Basic::Any];

    fn admit(&mut self, arguments: &Chunk) -> Outcome<()> {
        if self.job.strong_count() == 0 {
            let numbers = Some(arguments.column(0)).filter(|numbers| !numbers.is_null(0));
            let job = numbers.and_then(|numbers| Job::numbered(numbers.cells()[0]));
            self.job = Arc::downgrade(&job.filter(|job| job.setup.get().is_some()).ok_or(MISUSE)?);
        }
        Ok(())
    }

    fn update(&mut self, arguments: &Chunk, rows: Range<usize>) -> Outcome<()> {
        self.admit(arguments)?;
        let job = self.job.upgrade().ok_or(MISUSE)?;
        let setup = job.setup.get().ok_or(MISUSE)?;
        let fields = arguments.column(1).fields();
        let roles = fields.first().filter(|roles| roles.1.storage() == Some(Storage::Unsigned(1))).ok_or(MISUSE)?;
        let all_roles = roles.1.cells::<u8>();
        let roles = &all_roles[rows.clone()];
        if self.parts.is_empty() {
            job.replace_input(None);
            self.parts.push(lock(&job.feed).add_part(setup));
        }
        let part = self.parts[0].upgrade().ok_or(MISUSE)?;
        let mut part = lock(&part);
        let (gathered, status) = part.as_mut().ok_or(MISUSE)?;
        status.iter().for_each(|status| status.count(rows.len(), || "rows read".to_owned()));
        let mut start = rows.start;
        let mut gather = |same: &[u8]| {
            let role = *Role::ALL.get(usize::from(same[0])).ok_or(MISUSE)?;
            if role == Role::Sentinel && all_roles.iter().filter(|&&own| own == same[0]).count() > 1 {
                return named(&setup.scan.function, Err(correlated()));
            }
            start += same.len();
            named(&setup.scan.function, gathered.extend(setup, role, &fields, start - same.len()..start))
        };
        // Nearly every chunk has one role, and comparing it whole is vectorised.
        let is_uniform = roles.iter().fold(true, |same, &role| same & (role == roles[0]));
        if is_uniform { gather(roles) } else { roles.chunk_by(|a, b| a == b).try_for_each(gather) }
    }

    fn combine(&mut self, other: &mut Self) -> Outcome<()> {
        if self.parts.is_empty() {
            self.job = other.job.clone();
        }
        self.parts.append(&mut other.parts);
        Ok(())
    }

    fn finish(&mut self) -> Outcome<()> {
        // There are no parts on a second call, or under a correlated argument with no outer row.
        let Some(job) = self.job.upgrade().filter(|_| !self.parts.is_empty()) else { return Ok(()) };
        let (setup, parts) = (job.setup.get().ok_or(MISUSE)?, self.take_parts());
        // Any other part is left from a run that was stopped, or else is another group's.
        *lock(&job.feed) = Feed::default();
        match job.replace_input(Some(Input::new(setup.clone(), parts))) {
            Some(_) => named(&setup.scan.function, Err(correlated())),
            None => Ok(()),
        }
    }
}
