//! Columns, and the columns of a subplan that something reads.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::types::Type;

/// Two columns are equal if one is a copy of the other. A subtree may be copied with its columns, provided that no
/// join then has one column from two inputs.
#[derive(Clone, Debug)]
pub struct Column {
    id: u64,
    /// For people only.
    pub name: Rc<str>,
    pub data_type: Option<Rc<Type>>,
}

impl Column {
    pub fn new(name: &str, data_type: Option<Type>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Column { id: NEXT_ID.fetch_add(1, Relaxed), name: name.into(), data_type: data_type.map(Rc::new) }
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Column {}

impl PartialOrd for Column {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Column {
    fn cmp(&self, other: &Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}

/// An index into a query's subplans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SubplanId(pub(super) usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubplanRead {
    pub subplan: SubplanId,
    pub columns: Vec<Column>,
}
