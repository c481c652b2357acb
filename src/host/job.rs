//! Where the aggregate and the scan of one call meet.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use super::ffi::LogicalType;
use super::gathered::Gathered;
use super::input::Input;
use super::locks::lock;
use super::setup::Setup;
use super::status::Status;
use crate::graph::spill::Overflow;
use crate::plan::Token;

/// The rows of one thread, and the status line that all threads share. Empty once they are taken or given up.
pub type Part = Mutex<Option<(Gathered, Option<Arc<Status>>)>>;

/// What a job is being fed.
#[derive(Default)]
pub struct Parts {
    parts: Vec<Arc<Part>>,
    status: Weak<Status>,
    overflow: Weak<Overflow>,
}

impl Parts {
    pub fn add(&mut self, setup: &Setup) -> Weak<Part> {
        let status = self.status.upgrade().or_else(|| setup.status().map(Arc::new));
        self.status = status.as_ref().map(Arc::downgrade).unwrap_or_default();
        let overflow = self.overflow.upgrade().or_else(|| setup.overflow().map(Arc::new));
        self.overflow = overflow.as_ref().map(Arc::downgrade).unwrap_or_default();
        let part = Arc::new(Mutex::new(Some((Gathered::new(setup, overflow), status))));
        self.parts.push(part.clone());
        Arc::downgrade(&part)
    }
}

pub struct Job {
    /// Unlike the token in the SQL, this differs between the copies of a plan.
    pub token: Token,
    /// The STRUCT that the aggregate is fed.
    pub row: LogicalType,
    pub setup: OnceLock<Arc<Setup>>,
    /// What the aggregate last finished. Its own state cannot keep that, since DuckDB 1.5 destroys the
    /// state before the scan. So it stays until the statement is run again or dropped.
    input: Mutex<Option<Arc<Input>>>,
    pub parts: Mutex<Parts>,
}

impl Job {
    pub fn new(row: LogicalType) -> Self {
        let (setup, input, parts) = Default::default();
        Job { token: Token::fresh(), row, setup, input, parts }
    }

    pub fn replace_input(&self, input: Option<Input>) -> Option<Arc<Input>> {
        std::mem::replace(&mut lock(&self.input), input.map(Arc::new))
    }

    /// Drops these rows, unless it has been fed others since.
    pub fn give_up(&self, input: &Arc<Input>) {
        lock(&self.input).take_if(|own| Arc::ptr_eq(own, input));
    }

    pub fn input(&self) -> Option<Arc<Input>> {
        lock(&self.input).clone()
    }
}
