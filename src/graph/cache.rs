//! Holds what is built on first use, for any number of threads and queries.
//!
//! One thread builds a value while the others wait for it. Unlike a `OnceLock`, a waiter can be interrupted, and a
//! failure is not remembered: it belongs to the query that was stopped or had too little memory, so the next to ask
//! builds again.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use super::work::Work;
use crate::error::Result;

/// How long a waiter sleeps between two looks for an interrupt.
const WAIT: Duration = Duration::from_millis(5);

/// How long a value stays after it is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// Until its last user is done.
    WhileUsed,
    /// As long as its owner.
    Kept,
}

enum Slot<T> {
    Building,
    Lent(Weak<T>),
    Kept(Arc<T>),
}

pub struct Cache<K, T> {
    retention: Retention,
    slots: Mutex<Vec<(K, Slot<T>)>>,
    build_ended: Condvar,
}

/// A build in progress. However it ends, even by a panic, the waiters wake up.
struct Build<'c, K: Clone + Eq, T> {
    cache: &'c Cache<K, T>,
    key: K,
    result: Option<Slot<T>>,
}

impl<K: Clone + Eq, T> Drop for Build<'_, K, T> {
    fn drop(&mut self) {
        let mut slots = self.cache.lock();
        slots.retain(|(key, _)| *key != self.key);
        slots.extend(self.result.take().map(|slot| (self.key.clone(), slot)));
        self.cache.build_ended.notify_all();
    }
}

impl<K: Clone + Eq, T> Cache<K, T> {
    pub fn new(retention: Retention) -> Self {
        Cache { retention, slots: Mutex::default(), build_ended: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(K, Slot<T>)>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the value has been built, and is kept.
    pub fn has(&self, key: &K) -> bool {
        self.lock().iter().any(|(own, slot)| own == key && matches!(slot, Slot::Kept(_)))
    }

    /// From inside a parallel task `build` must be serial, or the pool could wait on itself.
    pub fn get_or_build(&self, key: K, work: &Work, build: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let mut slots = self.lock();
        while let Some(index) = slots.iter().position(|slot| slot.0 == key) {
            match &slots[index].1 {
                Slot::Kept(value) => return Ok(value.clone()),
                Slot::Lent(value) => match value.upgrade() {
                    Some(value) => return Ok(value),
                    None => _ = slots.swap_remove(index),
                },
                Slot::Building => {
                    work.check()?;
                    slots = self.build_ended.wait_timeout(slots, WAIT).unwrap_or_else(PoisonError::into_inner).0;
                }
            }
        }
        slots.push((key.clone(), Slot::Building));
        drop(slots);

        let mut progress = Build { cache: self, key, result: None };
        let value = Arc::new(build()?);
        progress.result = Some(match self.retention {
            Retention::WhileUsed => Slot::Lent(Arc::downgrade(&value)),
            Retention::Kept => Slot::Kept(value.clone()),
        });
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::thread;

    use super::*;
    use crate::error::Error;
    use crate::graph::Budget;

    fn work() -> Work {
        Work::new(Budget::unlimited(), 1)
    }

    #[test]
    fn a_waiter_can_be_stopped_while_the_build_goes_on() {
        let (cache, stopped) = (Cache::new(Retention::Kept), work());
        stopped.stop();
        let build = || {
            assert_eq!(cache.get_or_build((), &stopped, || Ok(2)), Err(Error::Stopped));
            Ok(1)
        };
        assert_eq!(cache.get_or_build((), &work(), build), Ok(Arc::new(1)));
    }

    #[test]
    fn a_waiter_takes_over_from_a_build_that_fails() {
        let cache = Cache::new(Retention::Kept);
        thread::scope(|scope| {
            let mut waiter = None;
            let fail = || {
                waiter = Some(scope.spawn(|| cache.get_or_build((), &work(), || Ok(2))));
                thread::sleep(WAIT * 2);
                Err(Error::Stopped)
            };
            assert_eq!(cache.get_or_build((), &work(), fail), Err(Error::Stopped));
            assert_eq!(waiter.unwrap().join().unwrap(), Ok(Arc::new(2)));
        });
    }

    #[test]
    fn a_panic_leaves_nobody_waiting() {
        let cache = Cache::new(Retention::Kept);
        assert!(catch_unwind(AssertUnwindSafe(|| cache.get_or_build((), &work(), || panic!()))).is_err());
        assert_eq!(cache.get_or_build((), &work(), || Ok(2)), Ok(Arc::new(2)));
    }
}
