//! The snapshots of one database, and which version of each a statement reads.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};

use crate::error::{Error, Result, refuse};
use crate::graph::Ledger;
use crate::host::ffi::{Context, LogicalType};
use crate::host::locks::lock;
use crate::plan::{CopiedColumn, CopiedTable, Schema, Stored, StoredTable, TextKind, no_snapshot};
use crate::snapshot::Snapshot;

pub struct Version {
    pub schema: Arc<Schema>,
    pub data: Snapshot,
    /// By table and column.
    pub types: Vec<Vec<LogicalType>>,
    pub nodes: usize,
    pub edges: usize,
    /// The bytes of its columns, of its indexes and of the queries that are reading it.
    pub bytes: Ledger,
}

impl Version {
    pub fn figures(&self) -> (String, [usize; 3]) {
        (self.schema.name.clone(), [self.nodes, self.edges, self.bytes.load(Relaxed)])
    }
}

/// One run of a statement: its connection, and DuckDB's number for it.
#[derive(Clone, PartialEq, Eq)]
pub struct Statement(pub u64, pub String);

/// The version that all the reads of one statement share. A prepared statement keeps a plan that it never runs again, so
/// the version is let go when the connection next comes to the shelf.
pub struct Pin {
    statement: Statement,
    key: String,
    version: Mutex<Option<Arc<Version>>>,
}

#[derive(Default)]
pub struct Shelf {
    /// By name in lower case.
    current: Mutex<BTreeMap<String, Arc<Version>>>,
    pins: Mutex<Vec<Weak<Pin>>>,
}

impl Shelf {
    pub fn versions(&self) -> Vec<Arc<Version>> {
        lock(&self.current).values().cloned().collect()
    }

    /// As they are for a connection, whose setting may give all text a collation.
    pub fn schemas(&self, context: &Context) -> Vec<Arc<Schema>> {
        let schemas: Vec<_> = lock(&self.current).values().map(|version| version.schema.clone()).collect();
        if schemas.is_empty() || context.setting("default_collation").is_empty() {
            return schemas;
        }
        let column = |own: &CopiedColumn| CopiedColumn {
            text: own.text.map(|kind| if kind == TextKind::Plain { TextKind::Collated } else { kind }),
            ..own.clone()
        };
        let table = |own: &Arc<StoredTable>| {
            let copy = CopiedTable { columns: own.copy.columns.iter().map(column).collect(), ..own.copy.clone() };
            Arc::new(StoredTable { snapshot: own.snapshot.clone(), copy, facts: own.facts.clone(), ..**own })
        };
        let schema = |own: Arc<Schema>| Schema {
            name: own.name.clone(),
            definition: own.definition.clone(),
            tables: own.tables.iter().map(table).collect(),
        };
        schemas.into_iter().map(schema).map(Arc::new).collect()
    }

    fn missing(&self, name: &str) -> Error {
        no_snapshot(name, &self.versions().iter().map(|version| version.schema.clone()).collect::<Vec<_>>())
    }

    fn find(&self, name: &str) -> Result<Arc<Version>> {
        let found = lock(&self.current).get(&name.to_ascii_lowercase()).cloned();
        found.ok_or_else(|| self.missing(name))
    }

    pub fn publish(&self, version: Arc<Version>) {
        // The old one is freed after the lock is.
        let _old = lock(&self.current).insert(version.schema.name.to_ascii_lowercase(), version);
    }

    pub fn remove(&self, name: &str) -> Result<Arc<Version>> {
        let removed = lock(&self.current).remove(&name.to_ascii_lowercase());
        removed.ok_or_else(|| self.missing(name))
    }

    /// Lets go of what the connection's earlier statements have pinned.
    pub fn begin(&self, statement: &Statement) {
        let pins: Vec<_> = lock(&self.pins).iter().filter_map(Weak::upgrade).collect();
        let earlier = pins.iter().filter(|pin| pin.statement.0 == statement.0 && pin.statement != *statement);
        earlier.for_each(|pin| *lock(&pin.version) = None);
    }

    pub fn pin(&self, statement: Statement, name: &str) -> Result<Arc<Pin>> {
        self.begin(&statement);
        let (key, mut pins) = (name.to_ascii_lowercase(), lock(&self.pins));
        pins.retain(|pin| pin.strong_count() > 0);
        if let Some(pin) =
            pins.iter().filter_map(Weak::upgrade).find(|pin| pin.statement == statement && pin.key == key)
        {
            return Ok(pin);
        }
        let pin = Arc::new(Pin { statement, key, version: Mutex::new(Some(self.find(name)?)) });
        pins.push(Arc::downgrade(&pin));
        Ok(pin)
    }

    /// The pinned version, provided that it is one for which `stored` could have been planned.
    pub fn version(&self, pin: &Pin, stored: &Stored) -> Result<Arc<Version>> {
        let pinned = lock(&pin.version).clone();
        let version = pinned.map_or_else(|| self.find(&pin.key), Ok)?;
        let tables = &version.schema.tables;
        let holds = |&(table, fact): &(usize, _)| tables.get(table).is_some_and(|table| table.facts.hold(fact));
        if tables[0].signature != stored.signature || !stored.facts.iter().all(holds) {
            refuse!(
                "the snapshot {} was replaced by one of another shape after this query was planned; run it again",
                stored.snapshot
            );
        }
        Ok(version)
    }

    /// Frees the kept graphs that no query is reading.
    pub fn make_room(&self) {
        self.versions().iter().for_each(|version| version.data.graphs.forget_idle());
    }
}
