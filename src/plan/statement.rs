//! What one pass of the compiler gives DuckDB: a plan to run, or a probe for what the compiler cannot see.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::query::Query;
use super::scalar::Scalar;
use super::snapshot::Blueprint;
use super::table::Table;

#[derive(Clone, Debug)]
pub enum Statement {
    Query(Box<Query>),
    /// The user's own SELECT, with a hole for each `GRAPH_TABLE` and parameter.
    Select {
        text: Scalar,
        graph_tables: Vec<Query>,
        /// For some of those, by index.
        partials: BTreeMap<usize, Partials>,
    },
    TreeIndex {
        copies: Vec<Copy>,
        forest: Box<Forest>,
        wants_dewey: bool,
    },
    CheckTree(Box<Forest>),
    /// Each forest with its label and the end of its edges that is the parent.
    FindTrees {
        copies: Vec<Copy>,
        forests: Vec<(String, &'static str, Forest)>,
    },
    /// Each forest with the name of its tree.
    CheckGraph {
        copies: Vec<Copy>,
        problems: Vec<Problem>,
        forests: Vec<(String, Forest)>,
    },
    DescribeGraph(Description, Vec<DescribedTable>),
    /// Takes a snapshot, from a query of each table's rows.
    Snapshot(Box<Blueprint>, Vec<Query>),
    /// A stored tree index. If it `is_renamed`, its columns cannot capture a name in the caller's arguments.
    StoredIndex {
        table: Table,
        is_renamed: bool,
    },
}

/// What a SELECT that aggregates a `GRAPH_TABLE` needs of it: named keys and aggregates, over the columns of its query.
#[derive(Clone, Debug)]
pub struct Partials {
    pub columns: Vec<(String, Scalar)>,
}

/// Some columns of a table under another name. A function of the whole graph reads each table several times, and would
/// find a stream empty, and so sound, from the second on.
#[derive(Clone, Debug)]
pub struct Copy {
    pub name: String,
    pub table: Table,
    pub columns: BTreeSet<String>,
}

#[derive(Clone, Debug)]
pub struct Forest {
    /// Has the columns `child` and `parent`, in one type, and perhaps `rank`, which orders siblings.
    pub edges: Query,
    /// Whether a repeated edge counts as a second parent, as it does in a graph, where it makes a second path.
    pub is_strict: bool,
    /// Whether the keys are integers, which the extension can order by itself.
    pub has_integers: bool,
}

/// A row of `check_graph`, if `examples` has any.
#[derive(Clone, Debug)]
pub struct Problem {
    pub table: String,
    pub kind: &'static str,
    /// Has the columns `example` and `weight`.
    pub examples: Query,
}

/// Which columns describe a graph.
#[derive(Clone, Debug)]
pub enum Description {
    Own,
    /// With the graph's name.
    DuckPgq(String),
    Summary,
}

#[derive(Clone, Debug)]
pub struct DescribedTable {
    pub alias: String,
    pub rows: Table,
    pub key: Vec<String>,
    /// The source and the destination of an edge.
    pub ends: Vec<DescribedEnd>,
    /// Each with the column whose bit decides it, if not every row has it.
    pub labels: Vec<(String, Option<String>)>,
    pub properties: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct DescribedEnd {
    /// The index of the vertex table.
    pub table: usize,
    pub columns: Vec<String>,
    pub references: Vec<String>,
    /// For a summary: a row for each vertex that has edges at this end, whose column `degree` counts them.
    pub degrees: Option<Query>,
}

impl Statement {
    pub fn queries_mut(&mut self) -> Vec<&mut Query> {
        match self {
            Statement::Query(query) => vec![query],
            Statement::Select { graph_tables, .. } => graph_tables.iter_mut().collect(),
            Statement::TreeIndex { forest, .. } | Statement::CheckTree(forest) => vec![&mut forest.edges],
            Statement::FindTrees { forests, .. } => forests.iter_mut().map(|(.., forest)| &mut forest.edges).collect(),
            Statement::CheckGraph { problems, forests, .. } => {
                let forests = forests.iter_mut().map(|(_, forest)| &mut forest.edges);
                problems.iter_mut().map(|problem| &mut problem.examples).chain(forests).collect()
            }
            Statement::DescribeGraph(_, tables) => {
                tables.iter_mut().flat_map(|table| &mut table.ends).flat_map(|end| &mut end.degrees).collect()
            }
            Statement::Snapshot(_, queries) => queries.iter_mut().collect(),
            Statement::StoredIndex { .. } => Vec::new(),
        }
    }
}

/// The C API shows no catalog, so a first text has DuckDB bind what the compiler must know.
#[derive(Clone, Debug, Default)]
pub struct Probe {
    pub shown: Vec<Shown>,
    /// The types of their columns are shown after those.
    pub queries: Vec<Query>,
    pub questions: Vec<Question>,
}

/// Something whose type a probe shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shown {
    /// A row of a table, as a STRUCT.
    Row(Table),
    /// Some expressions over a table, as a STRUCT.
    Computed { table: Table, alias: String, values: Vec<Scalar> },
    /// An item of a SELECT over a table with these columns, as a STRUCT of one field that has its name.
    Name { item: Scalar, alias: String, columns: Vec<String> },
    /// An argument that need not be constant.
    Argument(&'static str),
}

/// What no type shows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Question {
    /// Whether a column of text is JSON, or takes some different texts for equal.
    TextKind { table: Table, column: String },
    /// The same for a column of one of the probe's queries, whatever its type.
    ColumnKind { query: usize, column: String },
    /// What kind of function a name is, when it has so many arguments.
    FunctionKind { name: Vec<String>, arguments: usize },
    /// Whether a function of this name is missing, or is a macro.
    Definition(String),
    /// Whether a type of this name is missing.
    TypeDefinition(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    PlainText,
    Collated,
    Json,
    Pure,
    Volatile,
    Aggregate,
    Window,
    Unknown,
    Missing,
    Macro,
}

impl Answer {
    pub const ALL: [Answer; 10] = [
        Answer::PlainText,
        Answer::Collated,
        Answer::Json,
        Answer::Pure,
        Answer::Volatile,
        Answer::Aggregate,
        Answer::Window,
        Answer::Unknown,
        Answer::Missing,
        Answer::Macro,
    ];
}
