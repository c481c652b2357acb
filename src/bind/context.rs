//! What a query is bound against, and what binding gathers beside the relation that it returns.

use std::cell::Cell;

use super::binding::Scope;
use super::catalog::Catalog;
use super::facts::Facts;
use super::parameters::Parameters;
use crate::error::{Error, Result};
use crate::names::RelationName;
use crate::plan::{Check, Column, Join, Query, Relation, Scalar, Subplans};
use crate::syntax::Span;
use crate::syntax::graph_table::GraphTable;

/// Some functions repeat their argument, so nesting them doubles the plan at each level.
const MAX_SCALARS: usize = 1 << 20;

pub struct Context<'a> {
    pub catalogs: &'a [Catalog],
    /// `None` where the text is only shown, and `$name` stays as it is.
    pub parameters: Option<&'a Parameters>,
    pub max_steps: u64,
    pub facts: &'a Facts,
    /// Whether it is worth a probe to learn what a user's function does.
    pub asks_function_kinds: bool,
    /// Whether a probe can ask about a function at all.
    pub can_plan_calls: bool,
    /// In `pgq.query`, the names outside any `GRAPH_TABLE`. One may be a table that a pattern reads from.
    pub outer_names: Vec<String>,
    /// Binds a `GRAPH_TABLE` that stands in an expression, and so inside the layer that expressions serve.
    pub graph_table: fn(&Context, &GraphTable, &Scope) -> Result<Query>,
    pub scalars: Cell<usize>,
}

impl<'a> Context<'a> {
    pub fn graph_named(&self, name: &RelationName) -> Result<usize> {
        let found = self.catalogs.iter().position(|catalog| catalog.name == *name);
        found.ok_or_else(|| Error::bug("a graph's definition was not fetched"))
    }

    pub fn given_parameters(&self) -> &'a Parameters {
        self.parameters.unwrap_or(Parameters::NONE)
    }

    /// Counts a scalar that is about to be copied.
    pub fn charge(&self, scalar: &Scalar, span: &Span) -> Result<()> {
        self.scalars.set(self.scalars.get() + scalar.parts().count());
        if self.scalars.get() > MAX_SCALARS {
            return Err(span.error("this grows past the limit of 16 MiB of SQL; simplify it"));
        }
        Ok(())
    }
}

/// The parts of one query that belong to no relation of it.
pub struct Binder<'a> {
    pub context: &'a Context<'a>,
    pub subplans: Subplans,
    pub checks: Vec<Check>,
    pub graph_tables: Vec<Query>,
    /// How many units and GQL stages there are so far. Both have limits.
    pub units: usize,
    pub stages: usize,
}

impl<'a> Binder<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let (subplans, checks, graph_tables) = Default::default();
        Binder { context, subplans, checks, graph_tables, units: 0, stages: 0 }
    }

    pub fn catalog(&self, scope: &Scope) -> &'a Catalog {
        &self.context.catalogs[scope.graph]
    }

    pub fn finish(self, rows: Relation, columns: Vec<(String, Scalar)>) -> Query {
        let mut query = Query { graph_tables: self.graph_tables, ..Query::new(rows, columns, self.subplans) };
        self.checks.into_iter().for_each(|check| query.add_check(check));
        query
    }
}

/// A join that is still being added to, and its variables.
#[derive(Clone, Default)]
pub struct Block {
    pub join: Join,
    /// Tests with windows in them, which come after its conditions.
    pub window_tests: Vec<Scalar>,
    pub scope: Scope,
    /// In `COLUMNS`, the values that have a name so far, by that name in lower case.
    pub earlier_columns: Vec<(String, Scalar)>,
    /// Inside `CALL`, the number of the calling row. A window must not reach from one such row into another.
    pub calling_row: Option<Column>,
}

impl Block {
    pub fn over(rows: Relation, scope: Scope) -> Block {
        Block { join: Join::of([rows]), scope, ..Block::default() }
    }

    /// Takes the rows out, and leaves the scope.
    pub fn take_rows(&mut self) -> Relation {
        Relation::Join(std::mem::take(&mut self.join)).qualify(std::mem::take(&mut self.window_tests))
    }
}
