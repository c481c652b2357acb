//! The scalars that copy the rows of a snapshot, and the making of a version from those rows.
//!
//! `copy` sees each row on one of DuckDB's threads. `seal` sees their count, and so runs after the last of them. The
//! statement owns the rows until they are published, so one that fails leaves nothing behind.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};

use super::shelf::Version;
use crate::emit::internal;
use crate::error::{Error, Result, mebibytes, refuse};
use crate::graph::{Budget, Cells, Ledger, Work};
use crate::host::cells::{self, Purpose};
use crate::host::errors::{MISUSE, named};
use crate::host::ffi::{Answer, Basic, Chunk, LogicalType, Outcome, Scalar, ScalarBind, Shape};
use crate::host::locks::lock;
use crate::host::{arrays, packed};
use crate::plan::{Blueprint, Schema, StoredTable, Token};
use crate::snapshot::{Draft, Kind, Snapshot};

pub const FUNCTION: &str = "pgq.snapshot";

/// What one call has copied so far.
pub struct Taking {
    pub budget: Budget,
    bytes: Ledger,
    /// The type of each table's rows.
    rows: Mutex<BTreeMap<usize, LogicalType>>,
    /// A thread takes one out while it adds to it.
    drafts: Mutex<Vec<Draft>>,
    is_sealed: AtomicBool,
}

/// The calls under way, by their tokens.
#[derive(Default)]
pub struct Takings(Mutex<BTreeMap<Token, Weak<Taking>>>);

/// Gives the budget of a connection. The registry holds the takings, so this file cannot import it.
pub type Budgets = Arc<dyn Fn(&ScalarBind) -> Budget + Send + Sync>;

impl Takings {
    pub fn find(&self, token: &str) -> Outcome<Arc<Taking>> {
        let token = token.parse().map_err(|_| MISUSE)?;
        lock(&self.0).get(&token).and_then(Weak::upgrade).ok_or_else(|| MISUSE.into())
    }

    fn find_or_start(&self, token: &str, budget: Budget) -> Outcome<Arc<Taking>> {
        self.find(token).or_else(|_| {
            let (bytes, rows, drafts, is_sealed): (Ledger, _, _, _) = Default::default();
            let taking =
                Arc::new(Taking { budget: budget.also_counting_in(bytes.clone()), bytes, rows, drafts, is_sealed });
            let mut all = lock(&self.0);
            all.retain(|_, taking| taking.strong_count() > 0);
            all.insert(token.parse().map_err(|_| MISUSE)?, Arc::downgrade(&taking));
            Ok(taking)
        })
    }
}

/// The message for a snapshot that does not fit.
pub fn explained(error: Error) -> Error {
    let advice = "; filter the rows or leave out columns in a view, or drop a snapshot that pgq.snapshots() lists";
    match error {
        Error::Memory { limit, .. } => Error::Input(format!(
            "the snapshot does not fit in memory_limit, which is {} and counts every snapshot, also one that is \
             being replaced; raise the limit{advice}",
            mebibytes(limit)
        )),
        Error::Machine { .. } => {
            Error::Input(format!("this machine has too little free memory for the snapshot{advice}"))
        }
        other => other,
    }
}

impl Taking {
    fn types(&self) -> Vec<Vec<LogicalType>> {
        lock(&self.rows).values().map(|row| row.fields().into_iter().map(|(_, column)| column).collect()).collect()
    }

    fn kinds(&self) -> Vec<Vec<Kind>> {
        self.types().iter().map(|columns| columns.iter().map(|column| column.describe().kind()).collect()).collect()
    }

    fn copy(&self, (table, shapes): (usize, &[Shape]), arguments: &Chunk) -> Result<()> {
        let spare = lock(&self.drafts).pop();
        let (mut draft, rows) = (spare.unwrap_or_else(|| Draft::new(&self.kinds(), &self.budget)), 0..arguments.rows());
        for (column, (vector, shape)) in arguments.column(2).parts().iter().zip(shapes).enumerate() {
            let take = |cells: Cells| draft.extend(table, column, cells);
            match shape {
                Shape::Scalar(_) => cells::read(vector, rows.clone(), Purpose::HandBack, take)?,
                _ => packed::pack(vector, shape, rows.clone(), &self.budget, take)?,
            }
        }
        lock(&self.drafts).push(draft);
        Ok(())
    }

    /// Gives up the rows that were copied.
    pub fn clear(&self) {
        lock(&self.drafts).clear();
    }

    pub fn finish(&self, blueprint: &Blueprint, work: &Work) -> Result<Version> {
        if !self.is_sealed.swap(false, SeqCst) {
            refuse!("a snapshot is taken once, by a statement of its own; write CALL pgq.snapshot(...)");
        }
        let (types, kinds) = (self.types(), self.kinds());
        let planned =
            blueprint.tables.iter().map(|table| table.columns.iter().map(|column| column.data_type.kind()).collect());
        if kinds != planned.collect::<Vec<Vec<_>>>() {
            return Err(Error::bug("the rows of a snapshot are not of the types that were planned"));
        }
        let data = Draft::join(std::mem::take(&mut *lock(&self.drafts)), &kinds, work)?;
        let [nodes, edges] = index_and_count(&data, blueprint, work)?;
        let mut hasher = DefaultHasher::new();
        blueprint.definition.hash(&mut hasher);
        blueprint.tables.iter().for_each(|table| format!("{:?}", (&table.alias, &table.columns)).hash(&mut hasher));
        let table = |(index, copy)| {
            let (snapshot, signature, facts) = (blueprint.name.clone(), hasher.finish(), data.facts(index, work)?);
            Ok(Arc::new(StoredTable { snapshot, signature, index, copy, facts }))
        };
        let tables = blueprint.tables.iter().cloned().enumerate().map(table).collect::<Result<_>>()?;
        let schema =
            Arc::new(Schema { name: blueprint.name.clone(), definition: blueprint.definition.clone(), tables });
        Ok(Version { schema, data, types, nodes, edges, bytes: self.bytes.clone() })
    }
}

/// Indexes the keys and the ends, and returns the number of nodes and of edges.
fn index_and_count(data: &Snapshot, blueprint: &Blueprint, work: &Work) -> Result<[usize; 2]> {
    let tables = || blueprint.tables.iter().enumerate();
    let mut keys: Vec<_> =
        tables().flat_map(|(index, table)| table.required.iter().map(move |&column| (index, column))).collect();
    keys.dedup();
    data.index(keys, work)?;
    let mut counts = [0, 0];
    tables()
        .for_each(|(index, table)| counts[usize::from(table.has_edges)] += data.count_whole(index, &table.required));
    if let (None, &[src, dst]) = (&blueprint.definition, &blueprint.tables[0].required[..]) {
        counts[0] = data.count_distinct(0, [src, dst], work)?;
    }
    Ok(counts)
}

/// `copy(token, table, row)`
pub struct Copy(pub Arc<Takings>, pub Budgets);

impl Scalar for Copy {
    const NAME: &str = internal::COPY;
    const PARAMETERS: &[Basic] = &[Basic::BigInt, Basic::BigInt, Basic::Any];
    const RETURNS: Basic = Basic::Boolean;
    const IS_VOLATILE: bool = true;
    type Bound = (Arc<Taking>, usize, Vec<Shape>);

    fn bind(&self, call: &ScalarBind) -> Outcome<Self::Bound> {
        let (taking, row) = (self.0.find_or_start(&call.text(0)?, self.1(call))?, call.argument_type(2)?);
        let Some(Shape::Struct(shapes)) = row.shape() else {
            return Err(format!("{FUNCTION}: a property has a type that pathwise does not know; cast it in a view"));
        };
        let table = call.text(1)?.parse().map_err(|_| MISUSE)?;
        lock(&taking.rows).entry(table).or_insert(row);
        Ok((taking, table, shapes))
    }

    fn run((taking, table, shapes): &Self::Bound, arguments: &Chunk, _: &[bool]) -> Outcome<Answer> {
        named(FUNCTION, taking.copy((*table, shapes), arguments).inspect_err(|_| taking.clear()).map_err(explained))?;
        Ok(Answer::Values(arrays::flags(std::iter::repeat_n(true, arguments.rows()))))
    }
}

/// `seal(token, rows)`
pub struct Seal(pub Arc<Takings>);

impl Scalar for Seal {
    const NAME: &str = internal::SEAL;
    const PARAMETERS: &[Basic] = &[Basic::BigInt, Basic::BigInt];
    const RETURNS: Basic = Basic::Boolean;
    const IS_VOLATILE: bool = true;
    type Bound = Arc<Taking>;

    fn bind(&self, call: &ScalarBind) -> Outcome<Arc<Taking>> {
        self.0.find(&call.text(0)?)
    }

    fn run(taking: &Arc<Taking>, arguments: &Chunk, _: &[bool]) -> Outcome<Answer> {
        let counted = arguments.column(1).cells::<u64>().iter().sum::<u64>();
        if counted != lock(&taking.drafts).iter().map(Draft::rows).sum::<usize>() as u64 {
            return named(FUNCTION, Err(Error::bug("the rows were not copied once each")));
        }
        taking.is_sealed.store(true, SeqCst);
        Ok(Answer::Values(arrays::flags(std::iter::repeat_n(true, arguments.rows()))))
    }
}
