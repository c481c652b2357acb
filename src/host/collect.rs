//! The aggregate that DuckDB's threads feed with the caller's rows.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::ffi::{Aggregate, Basic, Chunk, Outcome, Storage};
use super::input::{Gathered, Input};
use super::job::{Job, MISUSE};
use super::named;
use super::status::Status;
use crate::emit::internal;
use crate::plan::Role;

/// `collect(tag(row), row)`
#[derive(Default)]
pub struct Collector {
    job: Option<Arc<Job>>,
    /// One for each thread that fed this state or one combined into it.
    parts: Vec<Gathered>,
    sentinels: Vec<Sentinel>,
    status: Option<Arc<Status>>,
}

/// A correlated argument makes DuckDB group the aggregate, with a sentinel row for each
/// outer value, but leaves one scan. Counting the sentinels is how we notice.
struct Sentinel(Arc<Job>);

impl Sentinel {
    fn new(job: &Arc<Job>, function: &str) -> Outcome<Self> {
        let (others, sentinel) = (job.sentinels.fetch_add(1, Relaxed), Sentinel(job.clone()));
        if others > 0 {
            return Err(format!(
                "{function}: an argument or the edges read a column of an outer query; pass all the keys at once, \
                 as a list, sources or pairs, and join the result"
            ));
        }
        Ok(sentinel)
    }
}

impl Drop for Sentinel {
    fn drop(&mut self) {
        self.0.sentinels.fetch_sub(1, Relaxed);
    }
}

impl Aggregate for Collector {
    const NAME: &str = internal::COLLECT;
    const PARAMETERS: &[Basic] = &[Basic::BigInt, Basic::Any];

    fn admit(&mut self, arguments: &Chunk) -> Outcome<()> {
        if self.job.is_none() {
            let numbers = Some(arguments.column(0)).filter(|numbers| !numbers.is_null(0));
            let job = numbers.and_then(|numbers| Job::numbered(numbers.cells()[0]));
            self.job = Some(job.filter(|job| job.setup.get().is_some()).ok_or(MISUSE)?);
        }
        Ok(())
    }

    fn update(&mut self, arguments: &Chunk, rows: Range<usize>) -> Outcome<()> {
        self.admit(arguments)?;
        let job = self.job.as_ref().ok_or(MISUSE)?;
        let setup = job.setup.get().ok_or(MISUSE)?;
        let fields = arguments.column(1).fields();
        let roles = fields.first().filter(|roles| roles.1.storage() == Some(Storage::Unsigned(1))).ok_or(MISUSE)?;
        let roles = &roles.1.cells::<u8>()[rows.clone()];
        if self.parts.is_empty() {
            job.set_input(None);
            self.parts.push(Gathered::new(setup));
            self.status = job.reading(setup);
        }
        self.status.iter().for_each(|status| status.count(rows.len(), || "rows read".to_owned()));
        let mut start = rows.start;
        let mut gather = |same: &[u8]| {
            let role = *Role::ALL.get(usize::from(same[0])).ok_or(MISUSE)?;
            for _ in same.iter().take_while(|_| role == Role::Sentinel) {
                self.sentinels.push(Sentinel::new(job, &setup.scan.function)?);
            }
            start += same.len();
            named(&setup.scan.function, self.parts[0].extend(setup, role, &fields, start - same.len()..start))
        };
        // Nearly every chunk has one role, and comparing it whole is vectorised.
        let is_uniform = roles.iter().fold(true, |same, &role| same & (role == roles[0]));
        if is_uniform { gather(roles) } else { roles.chunk_by(|a, b| a == b).try_for_each(gather) }
    }

    fn combine(&mut self, other: &mut Self) -> Outcome<()> {
        self.job = self.job.take().or(other.job.take());
        other.status = None;
        self.parts.append(&mut other.parts);
        self.sentinels.append(&mut other.sentinels);
        Ok(())
    }

    fn finish(&mut self) -> Outcome<()> {
        self.status = None;
        // There are no parts on a second call, or under a correlated argument with no outer row.
        if let Some((job, setup)) = self.job.as_ref().and_then(|job| Some((job, job.setup.get()?)))
            && !self.parts.is_empty()
        {
            job.set_input(Some(Input::new(setup.clone(), std::mem::take(&mut self.parts))));
        }
        Ok(())
    }
}
