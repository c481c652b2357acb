//! What a query is bound against, and what binding gathers beside the relation that it returns.

use std::cell::{Cell, RefCell};

use super::binding::Scope;
use super::catalog::Catalog;
use super::facts::Facts;
use super::parameters::Parameters;
use crate::error::{Error, Result, refuse};
use crate::names::RelationName;
use crate::plan::{Check, Column, Join, Meaning, Query, Relation, Scalar, SubplanRead, Subplans, Type};
use crate::syntax::graph_table::GraphTable;
use crate::syntax::inner_query::InnerQuery;
use crate::syntax::{Span, Token};

/// Some functions repeat their argument, so nesting them doubles the plan at each level.
const MAX_SCALARS: usize = 1 << 20;
const MAX_STAGES: usize = 512;

pub struct Context<'a> {
    pub catalogs: &'a [Catalog],
    /// `None` where the text is only shown, and `$name` stays as it is.
    pub parameters: Option<&'a Parameters>,
    /// The type of the argument `variables`.
    pub variables: Type,
    pub max_steps: u64,
    pub facts: &'a Facts,
    /// Whether it is worth a probe to learn what a user's function does.
    pub asks_function_kinds: bool,
    /// Whether a probe can ask about a function at all.
    pub can_plan_calls: bool,
    /// Whether DuckDB's own `cardinality` takes a list.
    pub counts_lists: bool,
    /// Whether a lateral subquery can read a CTE from outside it without being run for each outer row.
    pub shares_outer_ctes: bool,
    /// In `pgq.query`, the names outside any `GRAPH_TABLE`. One may be a table that a pattern reads from.
    pub outer_names: Vec<String>,
    /// Those of them that surely are. Inside a subquery, any other may be a STRUCT of that subquery's tables.
    pub outer_tables: Vec<String>,
    /// The CTEs of the SELECT that is being bound, which a probe cannot see.
    pub outer_ctes: Vec<Token>,
    /// Each read of a column of such a table so far.
    pub outer_reads: RefCell<Vec<OuterRead>>,
    /// The names that the text uses as only an element can be, in lower case.
    pub element_names: Vec<String>,
    /// These bind what stands in an expression, and so inside the layer that expressions serve.
    pub graph_table: fn(&Context, &GraphTable, &Scope) -> Result<Query>,
    pub inner_query: fn(&mut Binder, &mut Block, &InnerQuery) -> Result<Scalar>,
    pub scalars: Cell<usize>,
}

pub struct OuterRead {
    /// `i`, or `r` and `i`.
    pub parts: Vec<Token>,
    pub value: Scalar,
    /// Whether it only goes into the result, and so decides no match.
    pub is_in_result: bool,
}

impl<'a> Context<'a> {
    pub fn graph_named(&self, name: &RelationName) -> Result<usize> {
        let found = self.catalogs.iter().position(|catalog| catalog.name == *name);
        found.ok_or_else(|| Error::bug("a graph's definition was not fetched"))
    }

    pub fn given_parameters(&self) -> &'a Parameters {
        self.parameters.unwrap_or(Parameters::NONE)
    }

    /// The value of a name that is a field of `variables`.
    pub fn variable(&self, name: &Token) -> Option<Scalar> {
        (name.is_name() && self.variables.field(&name.text).is_some())
            .then(|| Scalar::Parameter("variables", name.text.clone()))
    }

    pub fn type_of_parameter(&self, value: &Scalar) -> Option<&Type> {
        match value {
            Scalar::Parameter("params", name) => self.given_parameters().named(name).map(|(_, data_type)| data_type),
            Scalar::Parameter(_, name) => self.variables.field(name),
            _ => None,
        }
    }

    /// Counts a scalar that is about to be copied.
    pub fn charge(&self, scalar: &Scalar, span: &Span) -> Result<()> {
        self.charge_scalars(scalar.parts().count(), span)
    }

    /// Counts a further copy of a `GRAPH_TABLE`. Where each starts from the one before, they double.
    pub fn charge_graph_table(&self, span: &Span) -> Result<()> {
        self.charge_scalars(MAX_SCALARS / 128, span)
    }

    fn charge_scalars(&self, count: usize, span: &Span) -> Result<()> {
        self.scalars.set(self.scalars.get() + count);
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

    /// Counts a step through which DuckDB must recurse.
    pub fn add_stage(&mut self) -> Result<()> {
        self.stages += 1;
        if self.stages > MAX_STAGES {
            refuse!("the query needs more than {MAX_STAGES} steps, counting each LET value and EXISTS; split it");
        }
        Ok(())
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
    /// The last table for each of whose rows an inner query ran.
    pub calling_rows: Option<SubplanRead>,
    /// In a unit of a search that has inner queries: the joins around that search.
    pub enclosing: Option<Join>,
}

impl Block {
    pub fn over(rows: Relation, scope: Scope) -> Block {
        Block { join: Join::of([rows]), scope, ..Block::default() }
    }

    /// Keeps the rows that pass a test. If it reads only the calling rows of an inner query, that query runs for fewer.
    pub fn select(&mut self, subplans: &mut Subplans, test: Scalar) {
        let first = self.join.inputs.first().map(|input| &input.relation);
        if let (Some(Relation::Shared(read)), Some(calling)) = (first, &self.calling_rows)
            && read.subplan == calling.subplan
            && self.enclosing.is_none()
            && test.is_pure()
            && test.parts().all(|part| *part.meaning() != Meaning::OuterColumn)
            && test.reads_only(&calling.columns.iter().cloned().collect())
        {
            let rows = &mut subplans[calling.subplan].relation;
            *rows = rows.take().filter([test]);
        } else {
            self.join.select(test);
        }
    }

    /// Takes the rows out, and leaves the scope.
    pub fn take_rows(&mut self) -> Relation {
        Relation::Join(std::mem::take(&mut self.join)).qualify(std::mem::take(&mut self.window_tests))
    }
}
