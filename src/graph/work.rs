//! What one search may use: memory, threads, and time until it is told to stop.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::budget::Budget;
use crate::error::{Error, Result};

/// Below this many units of work (about a nanosecond each), starting threads costs more than it saves.
const WORTH_THREADS: usize = 200_000;

/// Tickets go one by one at first, since the hubs often come first.
const TICKETS_FOR_A_LONGER_STRIDE: usize = 128;
const MAX_STRIDE: usize = 32;

/// The reasons to stop, a bit each.
const UNWANTED: u8 = 1;
const A_TASK_FAILED: u8 = 2;

pub struct Work {
    pub budget: Budget,
    threads: usize,
    stopped: Arc<AtomicU8>,
    steps: AtomicU64,
    /// It stops itself after so many.
    most_steps: u64,
    /// One pool per search: a shared pool would be dead in a forked process.
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

/// Hands out the numbers below a count, each to one thread.
pub struct Tickets {
    next: Arc<AtomicUsize>,
    count: usize,
    /// Whether this thread has asked for one.
    has_asked: AtomicBool,
}

impl Tickets {
    /// The next few. Where there are many, each is likely to be small, and its data to lie beside the next one's.
    pub fn take(&self) -> Option<Range<usize>> {
        self.has_asked.store(true, Relaxed);
        let stride = (self.next.load(Relaxed) / TICKETS_FOR_A_LONGER_STRIDE).clamp(1, MAX_STRIDE);
        let start = self.next.fetch_add(stride, Relaxed);
        (start < self.count).then(|| start..self.count.min(start + stride))
    }

    /// One at a time, until none is left.
    pub fn each(&self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(|| self.take()).flatten()
    }
}

impl Work {
    pub fn new(budget: Budget, threads: usize) -> Self {
        let (stopped, steps, pool) = Default::default();
        Work { budget, threads: threads.max(1), stopped, steps, most_steps: u64::MAX, pool }
    }

    /// Work on one thread that stops itself after so many steps.
    pub fn brief(budget: Budget, most_steps: u64) -> Self {
        Work { most_steps, ..Work::new(budget, 1) }
    }

    /// The same work on one thread, for a task that is already running in parallel with others.
    pub fn serial(&self) -> Work {
        Work { stopped: self.stopped.clone(), ..Work::brief(self.budget.clone(), self.most_steps) }
    }

    pub fn stop(&self) {
        self.stopped.fetch_or(UNWANTED, Relaxed);
    }

    /// Lets the work go on in another way, after a failure has stopped its tasks.
    pub fn recover(&self) {
        self.stopped.fetch_and(!A_TASK_FAILED, Relaxed);
    }

    /// Every long loop calls this at least every few milliseconds.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.stopped.load(Relaxed) != 0 { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Counts edges looked at, to show that a long search is alive.
    pub fn add_steps(&self, count: u64) {
        if self.steps.fetch_add(count, Relaxed).saturating_add(count) > self.most_steps {
            self.stop();
        }
    }

    /// Counts steps before they are taken, so that [`brief`](Self::brief) work does not start what it cannot finish.
    pub fn spend(&self, count: usize) -> Result<()> {
        self.add_steps(count as u64);
        self.check()
    }

    pub fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    /// How many threads a job of this size should use.
    pub fn threads_for(&self, size: usize) -> usize {
        if size < WORTH_THREADS { 1 } else { self.threads }
    }

    /// Whether there are other threads, and the caller is not one of several tasks that share them.
    pub fn has_idle_threads(&self) -> bool {
        self.threads > 1 && rayon::current_thread_index().is_none()
    }

    /// `task` says whether it has succeeded. This is not generic, since a copy of rayon for each caller is slow to build.
    fn each_index(&self, size: usize, count: usize, task: &(dyn Fn(usize) -> bool + Sync)) {
        let run = |index| {
            if self.check().is_ok() && !task(index) {
                self.stopped.fetch_or(A_TASK_FAILED, Relaxed);
            }
        };
        let pool = || self.pool.get_or_init(|| rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().ok());
        match (self.threads_for(size) > 1 && count > 1).then(pool).and_then(Option::as_ref) {
            Some(pool) => pool.install(|| (0..count).into_par_iter().for_each(run)),
            None => (0..count).for_each(run),
        }
    }

    /// Applies `task` to each item, in parallel if `size` is worth it. A failure stops the others.
    pub fn map<I: Send, R: Send>(
        &self,
        size: usize,
        items: Vec<I>,
        task: impl Fn(I) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), Err(Error::Stopped)))).collect();
        self.each_index(size, slots.len(), &|index| {
            let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            *result = item.take().map_or(Err(Error::Stopped), &task);
            result.is_ok()
        });
        let result = |slot: Mutex<(_, _)>| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1;
        let results: Vec<Result<R>> = slots.into_iter().map(result).collect();
        let cause = results.iter().filter_map(|result| result.as_ref().err()).find(|error| **error != Error::Stopped);
        match cause {
            Some(error) => Err(error.clone()),
            None => results.into_iter().collect(),
        }
    }

    /// Runs `worker` once per thread. Between them the workers take `count` tickets. One that runs out of memory before
    /// it has asked for any leaves them to the others.
    pub fn share(&self, size: usize, count: usize, worker: impl Fn(&Tickets) -> Result<()> + Sync) -> Result<()> {
        self.share_out(size, count, worker).map(drop)
    }

    /// The same, with what each worker returns.
    pub fn share_out<R: Send>(
        &self,
        size: usize,
        count: usize,
        worker: impl Fn(&Tickets) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let next = Arc::default();
        let outcomes = self.map(size, vec![(); self.threads_for(size).min(count)], |()| {
            let tickets = Tickets { next: Arc::clone(&next), count, has_asked: AtomicBool::new(false) };
            match worker(&tickets) {
                Err(error) if !error.is_lack_of_memory() || tickets.has_asked.load(Relaxed) => Err(error),
                outcome => Ok(outcome),
            }
        })?;
        let has_worked = outcomes.iter().any(Result::is_ok);
        outcomes.into_iter().filter(|outcome| outcome.is_ok() || !has_worked).collect()
    }
}
