//! The aggregate that DuckDB's threads feed with the caller's rows.
//!
//! DuckDB 1.5 never destroys the aggregate's states if the query stops between its sink and its
//! finalisation. So the job owns the rows, and a state only points at them.

use std::ops::Range;
use std::sync::{Arc, Weak};

use super::errors::{MISUSE, correlated, named};
use super::ffi::{Aggregate, Basic, Chunk, Outcome};
use super::gathered::Gathered;
use super::input::Input;
use super::job::{Job, Part, Parts};
use super::locks::lock;
use super::registry::Registry;
use crate::emit::internal;
use crate::plan::{Role, Token};

/// `collect(tag(row, token), row)`
#[derive(Default)]
pub struct Collector {
    job: Weak<Job>,
    /// One for each thread that fed this state or one combined into it.
    parts: Vec<Weak<Part>>,
}

impl Collector {
    /// The job that a row is tagged with. A state serves one job only.
    fn job_of(&mut self, registry: &Registry, arguments: &Chunk, row: usize) -> Outcome<Arc<Job>> {
        let tokens = Some(arguments.column(0)).filter(|tokens| !tokens.is_null(row)).ok_or(MISUSE)?;
        let token = Token::from_bits(tokens.cells()[row]);
        if let Some(job) = self.job.upgrade() {
            return if job.token == token { Ok(job) } else { Err(MISUSE.into()) };
        }
        let job = registry.job_to_feed(token)?;
        if arguments.column(1).logical_type.shape() != job.row.shape() {
            return Err(MISUSE.into());
        }
        self.job = Arc::downgrade(&job);
        Ok(job)
    }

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
    type Shared = Arc<Registry>;

    fn admit(&mut self, registry: &Arc<Registry>, arguments: &Chunk) -> Outcome<()> {
        self.job_of(registry, arguments, 0).map(drop)
    }

    fn update(&mut self, registry: &Arc<Registry>, arguments: &Chunk, rows: Range<usize>) -> Outcome<()> {
        let job = self.job_of(registry, arguments, rows.start)?;
        let setup = job.setup.get().ok_or(MISUSE)?;
        let fields = arguments.column(1).parts();
        let all_roles = fields[setup.feed.role_index].cells::<u8>();
        let roles = &all_roles[rows.clone()];
        if self.parts.is_empty() {
            job.replace_input(None);
            self.parts.push(lock(&job.parts).add(setup));
        }
        let part = self.parts[0].upgrade().ok_or(MISUSE)?;
        let mut part = lock(&part);
        let (gathered, status) = part.as_mut().ok_or(MISUSE)?;
        status.iter().for_each(|status| status.count(rows.len(), || "rows read".to_owned()));
        let mut start = rows.start;
        let mut gather = |same: &[u8]| {
            let role = *Role::ALL.get(usize::from(same[0])).ok_or(MISUSE)?;
            if role == Role::Sentinel && all_roles.iter().filter(|&&other| other == same[0]).count() > 1 {
                return named(&setup.scan.function, Err(correlated(&setup.scan.function)));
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
        } else if !other.parts.is_empty() && !self.job.ptr_eq(&other.job) {
            return Err(MISUSE.into());
        }
        self.parts.append(&mut other.parts);
        Ok(())
    }

    fn finish(&mut self) -> Outcome<()> {
        // There are no parts on a second call, or under a correlated argument with no outer row.
        let Some(job) = self.job.upgrade().filter(|_| !self.parts.is_empty()) else { return Ok(()) };
        let (setup, parts) = (job.setup.get().ok_or(MISUSE)?, self.take_parts());
        // Any other part is left from a run that was stopped, or else is another group's.
        *lock(&job.parts) = Parts::default();
        match job.replace_input(Some(Input::new(setup.clone(), parts))) {
            Some(_) => named(&setup.scan.function, Err(correlated(&setup.scan.function))),
            None => Ok(()),
        }
    }
}
