//! All that the extension keeps for one database.
//!
//! The C API gives two functions in one statement no way to talk, so the first leaves something here and the second
//! picks it up. It gets it only by showing the same token:
//!
//! | From | To | What | Token |
//! |---|---|---|---|
//! | `probe` | `resume` | SQL text | a constant in both calls, on one connection |
//! | `tag` | `scan` | a [`Job`] | a constant in both calls, on one connection |
//! | `tag` | `collect` | that job | the job's own, which `tag` returns for each row |

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, Weak};

use super::errors::MISUSE;
use super::ffi::{Context, LogicalType, Outcome};
use super::input::Input;
use super::job::Job;
use super::locks::lock;
use super::snapshots::shelf::Shelf;
use super::snapshots::taking::Takings;
use super::spilling::{Spills, bytes};
use super::strategies::StrategyLog;
use crate::functions::Host;
use crate::graph::{Budget, Carry, Ledger};
use crate::plan::Token;

/// DuckDB does not tell us when a connection closes, so a text that was never resumed can only be pushed out.
/// A text waits for microseconds, and far fewer connections than this are in that state at once.
const MOST_WAITING_TEXTS: usize = 1024;

/// One call in the SQL of one connection. The optimiser's copies of it are the same call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Call {
    connection: u64,
    token: Token,
}

impl Call {
    pub fn new(context: &Context, token: &str) -> Outcome<Self> {
        Ok(Call { connection: context.connection_id(), token: token.parse().map_err(|_| MISUSE)? })
    }
}

pub struct Registry {
    /// The database that a new connection uses.
    pub first_database: String,
    pub carry: Carry,
    pub host: Host,
    pub ledger: Ledger,
    pub spills: Spills,
    pub strategies: StrategyLog,
    pub shelf: Arc<Shelf>,
    pub takings: Arc<Takings>,
    /// Oldest first, and at most one for each connection.
    texts: Mutex<VecDeque<(Call, String)>>,
    /// By each job's own token, so oldest first. The statements own the jobs.
    jobs: Mutex<BTreeMap<Token, (Call, Weak<Job>)>>,
}

impl Registry {
    pub fn new(first_database: String, carry: Carry, host: Host) -> Self {
        let (ledger, spills, strategies, shelf, takings, texts, jobs) = Default::default();
        Registry { first_database, carry, host, ledger, spills, strategies, shelf, takings, texts, jobs }
    }

    /// For a call under this `memory_limit`. The graphs that snapshots keep give way to it.
    pub fn budget(&self, limit: &str) -> Budget {
        let shelf = Arc::downgrade(&self.shelf);
        let make_room = move || shelf.upgrade().iter().for_each(|shelf| shelf.make_room());
        Budget::new(bytes(limit).unwrap_or(usize::MAX), self.ledger.clone()).making_room_by(make_room)
    }

    /// Keeps what `compile` gives for [`Self::take_text`]. Even if it fails, the connection's last text is gone.
    pub fn leave_text(&self, call: Call, compile: impl FnOnce() -> Outcome<String>) -> Outcome<()> {
        lock(&self.texts).retain(|(earlier, _)| earlier.connection != call.connection);
        let text = compile()?;
        let mut texts = lock(&self.texts);
        if texts.len() == MOST_WAITING_TEXTS {
            texts.pop_front();
        }
        texts.push_back((call, text));
        Ok(())
    }

    pub fn take_text(&self, call: Call) -> Outcome<String> {
        let mut texts = lock(&self.texts);
        let index = texts.iter().position(|(waiting, _)| *waiting == call);
        let (_, text) = index.and_then(|index| texts.remove(index)).ok_or_else(|| unmatched("resume", "probe"))?;
        Ok(text)
    }

    /// `row` is the type of the rows that the job will be fed.
    pub fn add_job(&self, call: Call, row: LogicalType) -> Arc<Job> {
        let job = Arc::new(Job::new(row));
        let mut jobs = lock(&self.jobs);
        jobs.retain(|_, (_, job)| job.strong_count() > 0);
        jobs.insert(job.token, (call, Arc::downgrade(&job)));
        job
    }

    /// The job that `tag` has just made for this call, unless a scan has it already.
    pub fn job_to_scan(&self, call: Call) -> Outcome<Arc<Job>> {
        self.jobs_of(call).pop().filter(|job| job.setup.get().is_none()).ok_or_else(|| unmatched("scan", "tag"))
    }

    /// The job with this token of its own, if a scan waits for its rows.
    pub fn job_to_feed(&self, token: Token) -> Outcome<Arc<Job>> {
        let job = lock(&self.jobs).get(&token).and_then(|(_, job)| job.upgrade());
        job.filter(|job| job.setup.get().is_some()).ok_or_else(|| unmatched("collect", "scan"))
    }

    /// The rows that a scan reads. The optimiser may let copies share one aggregate, and then only one of their jobs
    /// is fed. That is the one fed last: any other is of an earlier statement with the same text.
    pub fn input(&self, call: Call, job: &Job) -> Option<Arc<Input>> {
        let of_a_copy = || self.jobs_of(call).iter().filter_map(|copy| copy.input()).max_by_key(|input| input.finished);
        job.input().or_else(of_a_copy)
    }

    /// Oldest first.
    fn jobs_of(&self, call: Call) -> Vec<Arc<Job>> {
        lock(&self.jobs).values().filter(|(owner, _)| *owner == call).filter_map(|(_, job)| job.upgrade()).collect()
    }
}

fn unmatched(function: &str, partner: &str) -> String {
    format!("{MISUSE} (this {function} has no {partner} with its token)")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(connection: u64) -> Call {
        Call { connection, token: Token::fresh() }
    }

    #[test]
    fn texts_that_are_never_resumed_do_not_pile_up() {
        let registry = Registry::new(String::new(), Carry::Floor, Host::default());
        let leave = |connection| registry.leave_text(call(connection), || Ok(String::new())).unwrap();
        (0..10).for_each(|_| leave(0));
        assert_eq!(lock(&registry.texts).len(), 1);
        assert!(registry.leave_text(call(0), || Err(String::new())).is_err());
        assert!(lock(&registry.texts).is_empty());
        (0..2 * MOST_WAITING_TEXTS as u64).for_each(leave);
        assert_eq!(lock(&registry.texts).len(), MOST_WAITING_TEXTS);
    }
}
