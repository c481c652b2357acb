//! Runs a search on a thread of its own and hands its batches to DuckDB.
//!
//! The channel is short, so the search waits for the reader, and dropping the
//! stream stops it. That is how `LIMIT` and interrupts end the work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use arrow_array::RecordBatch;

use super::ffi::catching;
use crate::error::{Error, Result};
use crate::graph::Work;

const QUEUED_BATCHES: usize = 8;
const ATTEMPTED_BATCHES: usize = 24;
/// Python looks for Ctrl-C only once in 50 chunks, and that must be within a second.
const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(10);

pub enum Event {
    Batch(RecordBatch),
    /// The search is running, but has nothing yet.
    Idle,
    Done,
}

/// `None` only takes up a slot in the channel.
type Message = Option<Result<Event>>;

/// The search's end of the stream.
pub struct Outlet {
    sender: SyncSender<Message>,
    /// If not, a full channel stops the search.
    may_block: bool,
    waiting: Arc<AtomicBool>,
    has_sent: AtomicBool,
}

impl Outlet {
    fn new(sender: SyncSender<Message>, may_block: bool) -> Self {
        Outlet { sender, may_block, waiting: Arc::default(), has_sent: AtomicBool::new(false) }
    }

    pub fn has_sent(&self) -> bool {
        self.has_sent.load(Relaxed)
    }

    /// The batch takes the slots of `size` ordinary ones, so the search waits until a huge one has been read.
    pub fn send(&self, batch: RecordBatch, size: usize) -> Result<()> {
        self.waiting.store(false, Relaxed);
        self.has_sent.store(true, Relaxed);
        let fillers = (1..size.min(QUEUED_BATCHES + 2)).map(|_| None);
        let mut messages = [Some(Ok(Event::Batch(batch)))].into_iter().chain(fillers);
        let is_sent = |message| {
            if self.may_block { self.sender.send(message).is_ok() } else { self.sender.try_send(message).is_ok() }
        };
        if messages.all(is_sent) { Ok(()) } else { Err(Error::Stopped) }
    }

    pub fn is_waiting(&self) -> bool {
        self.waiting.load(Relaxed)
    }
}

pub struct Stream {
    running: Option<(Receiver<Message>, Option<JoinHandle<()>>)>,
    work: Arc<Work>,
    waiting: Arc<AtomicBool>,
    /// Another of DuckDB's threads may ask for rows before it hears of the error, and may be the one to report it.
    failure: Option<Error>,
}

impl Stream {
    pub fn start(work: Work, search: impl FnOnce(&Work, &Outlet) -> Result<()> + Send + 'static) -> Result<Self> {
        let (sender, receiver) = sync_channel(QUEUED_BATCHES);
        let (work, outlet) = (Arc::new(work), Outlet::new(sender, true));
        let (search_work, waiting) = (work.clone(), outlet.waiting.clone());
        let run = move || {
            let outcome = catching(|| search(&search_work, &outlet)).and_then(|outcome| outcome);
            // If the reader has gone, nobody needs to hear how it ended.
            let _ = outlet.sender.send(Some(outcome.map(|()| Event::Done)));
        };
        let thread = thread::Builder::new().name("pathwise".into()).spawn(run);
        let thread = thread.map_err(|error| Error::Input(format!("cannot start a thread ({error})")))?;
        Ok(Stream { running: Some((receiver, Some(thread))), work, waiting, failure: None })
    }

    /// Runs a search to its end on this thread. `None` if the work was too brief for it, or its rows too many to queue.
    pub fn attempt(work: Work, search: impl FnOnce(&Work, &Outlet) -> Result<()>) -> Option<Self> {
        let (sender, receiver) = sync_channel(ATTEMPTED_BATCHES);
        let outlet = Outlet::new(sender, false);
        let outcome = Some(search(&work, &outlet)).filter(|outcome| *outcome != Err(Error::Stopped))?;
        outlet.sender.try_send(Some(outcome.map(|()| Event::Done))).ok()?;
        Some(Stream { running: Some((receiver, None)), work: Arc::new(work), waiting: outlet.waiting, failure: None })
    }

    pub fn next(&mut self) -> Result<Event> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let Some((receiver, _)) = &self.running else { return Ok(Event::Done) };
        match receiver.recv_timeout(HEARTBEAT_INTERVAL) {
            Ok(None) => self.next(),
            Ok(Some(Ok(Event::Done))) => {
                self.close();
                Ok(Event::Done)
            }
            Ok(Some(event)) => event.inspect_err(|error| self.failure = Some(error.clone())),
            Err(RecvTimeoutError::Timeout) => {
                self.waiting.store(true, Relaxed);
                Ok(Event::Idle)
            }
            Err(RecvTimeoutError::Disconnected) => Err(Error::bug("the search ended without a word")),
        }
    }

    pub fn steps(&self) -> u64 {
        self.work.steps()
    }

    fn close(&mut self) {
        if let Some((receiver, thread)) = self.running.take() {
            self.work.stop();
            drop(receiver);
            let _ = thread.map(JoinHandle::join);
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.close();
    }
}
