//! Tells tests and benchmarks which strategies the searches ran.
//!
//! `FROM __pathwise_strategies()` has a row for each strategy that has started in this database since the last such
//! read, oldest first.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use arrow_array::RecordBatch;

use super::arrays;
use super::ffi::{Basic, ChunkWriter, LogicalType, Outcome, Storage, Table, TableBind};
use super::locks::lock;
use crate::graph::Key;

/// Usually nobody reads the log, so it forgets all but so many.
const MOST_ENTRIES: usize = 256;

/// One database's log. Its clones share the entries.
#[derive(Clone, Default)]
pub struct StrategyLog(Arc<Mutex<VecDeque<String>>>);

impl StrategyLog {
    fn entries(&self) -> MutexGuard<'_, VecDeque<String>> {
        lock(&self.0)
    }

    pub fn note(&self, strategy: impl ToString) {
        let mut entries = self.entries();
        if entries.len() == MOST_ENTRIES {
            entries.pop_front();
        }
        entries.push_back(strategy.to_string());
    }
}

impl Table for StrategyLog {
    const NAME: &str = "__pathwise_strategies";
    const PARAMETERS: &[Basic] = &[];
    type Bound = StrategyLog;
    /// With the columns that DuckDB wants.
    type Cursor = (StrategyLog, Vec<usize>);

    fn bind(&self, call: &TableBind) -> Outcome<StrategyLog> {
        call.add_column("strategy", &LogicalType::new(Basic::Varchar));
        Ok(self.clone())
    }

    fn open(log: &StrategyLog, columns: Vec<usize>) -> Outcome<Self::Cursor> {
        Ok((log.clone(), columns))
    }

    fn next((log, columns): &mut Self::Cursor, chunk: &mut ChunkWriter) -> Outcome<()> {
        let mut entries = log.entries();
        if entries.is_empty() {
            return Ok(());
        }
        let column = |&index: &usize| match index {
            0 => ("", arrays::keys(Storage::Text, entries.iter().map(|name| Key::Long(name.as_bytes())))),
            _ => ("", arrays::nulls(entries.len())),
        };
        let batch = RecordBatch::try_from_iter(columns.iter().map(column)).map_err(|error| error.to_string())?;
        entries.drain(..chunk.take(&batch, 0));
        Ok(())
    }
}
