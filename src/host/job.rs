//! Where the aggregate and the scan of one call meet.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use super::ffi::LogicalType;
use super::input::{Gathered, Input, Setup};
use super::locks::lock;
use super::status::Status;
use crate::plan::Token;

/// The rows of one thread, and the status line that all threads share. Empty once they are taken or given up.
pub type Part = Mutex<Option<(Gathered, Option<Arc<Status>>)>>;

/// What a job is being fed.
#[derive(Default)]
pub struct Parts {
    parts: Vec<Arc<Part>>,
    status: Weak<Status>,
}

impl Parts {
    pub fn add(&mut self, setup: &Setup) -> Weak<Part> {
        let status = self.status.upgrade().or_else(|| setup.status().map(Arc::new));
        self.status = status.as_ref().map(Arc::downgrade).unwrap_or_default();
        let part = Arc::new(Mutex::new(Some((Gathered::new(setup), status))));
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

    pub fn input(&self) -> Option<Arc<Input>> {
        lock(&self.input).clone()
    }
}
