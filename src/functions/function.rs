//! How a public function is described. Its macro, its help and the first checks of its arguments come from that.

use crate::plan::Field;
use crate::syntax::query::Language;

pub struct Function {
    /// Without `pgq.`.
    pub name: &'static str,
    /// Those that may go by position, and those that go by name only.
    pub positional: &'static [Parameter],
    pub named: &'static [&'static [Parameter]],
    pub form: Form,
    pub kind: Kind,
    pub help: &'static str,
    pub example: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A table function that runs what is compiled.
    Table,
    /// A table function of DuckDB's catalog, for which nothing is compiled.
    Listing,
    /// A scalar that is the compiled text.
    Text,
    /// The body is plain SQL over a stored tree index. It reads that as `{index}`, or as `{renamed}`, whose columns
    /// cannot capture a name in the caller's arguments.
    TableOverIndex(&'static str),
    ScalarOverIndex(&'static str),
}

/// What it lowers to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Edges(OfEdges),
    Tree(OfTree),
    Graph(OfGraph),
    Query(Option<Language>, Gives),
    Definition,
    /// The list of the graphs.
    Listing,
    Script,
    TakeSnapshot,
    ListSnapshots,
    DropSnapshot,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OfEdges {
    Reach,
    ReachSql,
    Paths,
    Cycles,
    LeveledNodes,
    LeveledEdges,
    Subgraph,
    PathTotals,
    Taint,
    TaintEdges,
    MaxFlow,
    ReachCounts,
    Whole(OfWhole),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OfWhole {
    Components,
    Levels,
    PageRank,
    Triangles,
    Betweenness,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OfTree {
    Index,
    Check,
    Stored,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OfGraph {
    Check,
    Describe,
    Summarize,
    FindTrees,
    /// On the vertices of one label, and the edges of another between them.
    Whole(OfWhole),
    TreeIndex,
}

/// What a function gives of its query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    Rows,
    Sql,
    Plan,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: &'static str,
    /// As SQL. `None` if it must be given.
    pub default: Option<&'static str>,
    pub passing: Passing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Constant,
    /// A constant, and under the name that [`type_field`] gives the name of its type.
    Typed,
    /// A constant that names a column of the edges, which fills this field of the search's feed.
    Column(Field, Holds),
    /// Keys or other values, which need not be constant. They wait in a CTE, and the compiler sees only their type.
    Keys,
    /// Keys that are constant, as text and with the name of their type.
    PrintedKeys,
    /// In the CTE, and to the compiler as well.
    Parameters,
    /// Only the macro's own body reads it.
    Body,
}

/// What a column of the edges must hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    /// A row with NULL here is no edge, and so for `Order` and `Amount`.
    Key,
    Order,
    Amount,
    /// As `Order`, but NULL is allowed.
    Closing,
    Cost,
    Weight,
    /// A weight that may not be negative.
    Share,
    AnyScalar,
}

impl Holds {
    /// Whether it must be a number or a time.
    pub fn is_measured(self) -> bool {
        !matches!(self, Holds::Key | Holds::AnyScalar)
    }
}

pub fn type_field(parameter: &str) -> String {
    format!("type of {parameter}")
}

impl Parameter {
    pub const fn required(name: &'static str) -> Self {
        Parameter { name, default: None, passing: Passing::Constant }
    }

    pub const fn optional(name: &'static str) -> Self {
        Parameter::required(name).or("NULL")
    }

    pub const fn or(self, default: &'static str) -> Self {
        Parameter { default: Some(default), ..self }
    }

    pub const fn passed(self, passing: Passing) -> Self {
        Parameter { passing, ..self }
    }

    pub const fn column(self, field: Field, holds: Holds) -> Self {
        self.passed(Passing::Column(field, holds))
    }
}

impl Function {
    pub fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        self.positional.iter().chain(self.named.iter().copied().flatten())
    }

    pub fn full_name(&self) -> String {
        format!("pgq.{}", self.name)
    }

    /// Whether its SQL must run without the extension.
    pub fn is_portable(&self) -> bool {
        matches!(self.kind, Kind::Edges(OfEdges::ReachSql) | Kind::Query(_, Gives::Sql))
    }
}
