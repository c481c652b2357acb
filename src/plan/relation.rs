//! The relations of a plan. They are only data here: `walk` reads and changes them, and `rows` builds them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::check::Check;
use super::column::{Column, SubplanRead};
use super::constant::Constant;
use super::feed::{Field, Role};
use super::gap::{CostLimit, Gaps};
use super::native::{Native, Ordering};
use super::scalar::{Comparison, Scalar, SortKey};
use super::scan::{Operation, Output};
use super::snapshot::StoredTable;
use super::stored::Stored;
use super::table::Table;
use super::types::Type;
use crate::automata::{Length, Regex};
use crate::search::{Among, Measure, Mode, Selector};

#[derive(Clone, Debug)]
pub enum Relation {
    Scan(TableScan),
    /// Also the filter, which is a join of one input, and the one row of no columns, which is a join of none.
    Join(Join),
    /// If it `is_merged`, it takes no SELECT of its own.
    Project {
        input: Box<Relation>,
        items: Vec<Item>,
        is_merged: bool,
    },
    /// The items with no aggregate in them are the keys. Unless it `is_keyed`, it gives a row even for no input.
    Aggregate {
        input: Box<Relation>,
        items: Vec<Item>,
        is_keyed: bool,
    },
    Distinct {
        input: Box<Relation>,
        items: Vec<Item>,
    },
    /// Each branch has a value for each column. With no branch there are no rows.
    Set {
        operator: SetOperator,
        columns: Vec<(Column, Need)>,
        branches: Vec<(Relation, Vec<Scalar>)>,
    },
    /// A filter whose tests have windows in them.
    Qualify {
        input: Box<Relation>,
        tests: Vec<Scalar>,
    },
    /// Keeps the first edges out of each node. `origin` tells those nodes apart.
    Truncate {
        input: Box<Relation>,
        origin: Vec<Scalar>,
        limits: Vec<Limit>,
    },
    Page {
        input: Box<Relation>,
        order: Vec<SortKey>,
        offset: Option<Scalar>,
        limit: Option<Scalar>,
    },
    Shared(SubplanRead),
    /// No rows and no columns, but DuckDB expects half a million rows while it chooses the sides of its joins.
    Phantom,
    Ends(Box<GivenEnds>),
    /// Only an input of a join, whose other inputs it may read. `optimize` lowers each to a search.
    Paths(Box<PathSearch>),
    Search(Box<SearchNode>),
}

#[derive(Clone, Debug)]
pub struct TableScan {
    pub table: Table,
    /// The name by which computed columns know the table.
    pub alias: String,
    pub columns: Vec<ScanColumn>,
}

#[derive(Clone, Debug)]
pub struct ScanColumn {
    pub column: Column,
    pub read: Read,
    /// To be made only if the column is read.
    pub check: Option<Check>,
    /// If it is by itself the key of a vertex table.
    pub key: Option<KeyKind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    /// Equal values have equal bytes.
    Exact,
    Loose,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Read {
    Named(String),
    /// A property's expression, which names the table's columns itself.
    Computed(Scalar),
    /// A number for each row, the same in every scan of one query.
    RowNumber,
}

#[derive(Clone, Debug, Default)]
pub struct Join {
    pub inputs: Vec<Input>,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub relation: Relation,
    pub kind: JoinKind,
}

/// How an input meets those before it.
#[derive(Clone, Debug)]
pub enum JoinKind {
    Inner,
    Left(Scalar),
    Anti(Scalar),
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub test: Scalar,
    /// Whether it may well leave few rows, as one of the user's does. The others only give a pattern its shape.
    pub is_selective: bool,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub column: Column,
    pub value: Scalar,
    pub need: Need,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// The rows would be others without it.
    Always,
    IfRead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOperator {
    UnionAll,
    Union,
    IntersectAll,
    Intersect,
    ExceptAll,
    Except,
}

#[derive(Clone, Debug)]
pub struct Limit {
    /// The edges that it ranks, if not all.
    pub among: Option<Scalar>,
    pub order: Vec<SortKey>,
    pub count: u32,
}

/// The ends that the arguments of a table function ask for, in the types of its edges.
#[derive(Clone, Debug)]
pub struct GivenEnds {
    pub source: KeySource,
    /// The types in which the keys are given, where they are known.
    pub given_types: Vec<Option<Type>>,
    pub key_type: TypeOf,
    /// One for each of the source's [`fields`](KeySource::fields).
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug)]
pub enum KeySource {
    /// `source` or `target`, and the field that it fills.
    Argument(&'static str, Field),
    Pairs(Table),
    /// The distinct rows of `sources`, with their bounds in the type of the values.
    Windows(Table, TypeOf),
    Balances(Table),
    /// The first column of `nodes`.
    Nodes(Table),
    /// The rows of `resume`: for each field, its column there and that column's type. The values get the given type.
    Earlier(Table, Vec<(Field, String, Type)>, TypeOf),
}

#[derive(Clone, Debug)]
pub enum TypeOf {
    Known(Type),
    /// The type that a union of two columns would have.
    Columns(Table, [String; 2]),
    /// A STRUCT of some columns.
    Row(Table, Vec<String>),
}

/// The native engine at work, or the recursive CTE that stands in for it. Table functions and patterns both end in this.
#[derive(Clone, Debug)]
pub struct SearchNode {
    pub engine: Engine,
    pub operation: Operation,
    /// Whether values must fall along a walk.
    pub is_falling: bool,
    pub is_undirected: bool,
    /// Whether to refuse keys that differ only by a space at an end, as for those from a text file.
    pub checks_padding: bool,
    pub feeds: Vec<Feed>,
    pub outputs: Vec<(Column, Output)>,
    /// Whether each edge that is fed is one of the graph's, between its real nodes, and needs no other row to be made.
    pub has_plain_edges: bool,
    pub is_fed_hop_by_hop: bool,
    /// Whether it only finds the edges, or the pairs of them, on which DuckDB tests the links of another.
    pub finds_links: bool,
    /// What became of a pattern's conditions on its repeated edges, and whether one holds between every two edges.
    pub orderings: Vec<Ordering>,
    pub is_ordered_throughout: bool,
    /// For people: its other native conditions.
    pub native_texts: Vec<String>,
    pub growth: Vec<Growth>,
    /// A stored index that could stand in for it.
    pub tree: Option<TreeIndex>,
    pub snapshot: Option<Box<SnapshotRead>>,
}

/// What a node reads of a snapshot by itself.
#[derive(Clone, Debug)]
pub struct SnapshotRead {
    pub stored: Stored,
    /// The table of each slot, where the rows are its result.
    pub tables: Vec<Arc<StoredTable>>,
    /// For people: each selection, and then its conditions.
    pub texts: Vec<Vec<String>>,
}

#[derive(Clone, Debug)]
pub enum Engine {
    Native,
    Sql(Box<GivenBounds>),
}

/// The SQL engine need not know the types of the columns, so it takes the bounds as they were given.
#[derive(Clone, Debug)]
pub struct GivenBounds {
    pub gaps: Gaps,
    /// How each edge's amount, its side 0, compares with a ratio of the one before.
    pub ratios: Vec<(Comparison, Constant, Type)>,
    /// The type of the values, if the edges stay open. It must then be known, since walks land at new ones.
    pub instants: Option<Type>,
}

/// Rows of one role that a search is fed.
#[derive(Clone, Debug)]
pub struct Feed {
    pub role: Role,
    pub relation: Relation,
    pub fields: BTreeMap<Field, Scalar>,
}

/// Why the feed of a search may be larger than the graph.
#[derive(Clone, Debug)]
pub enum Growth {
    /// These conditions are tested on each pair of edges that meet.
    PairsOfEdges(Vec<Scalar>),
    /// The same, but only on the pairs that the sources reach and the native conditions allow.
    NarrowedPairs(Vec<Scalar>),
    /// The edges are fed once for each distinct row of these values from outside.
    Copies(Vec<Scalar>),
    /// A condition spans several edges, which are joined before the search.
    LongSteps,
}

/// The part of a pattern that needs a search: a regular expression over units, which DuckDB evaluates.
#[derive(Clone, Debug)]
pub struct PathSearch {
    pub regex: Regex<Letter>,
    pub units: Vec<Unit>,
    /// The unit of every node at which a path may start, for the paths that are empty.
    pub start: usize,
    /// Bounds on the edges, if they took the place of the one quantifier's own.
    pub counted: Option<Length>,
    /// Whether a unit counts as one edge, whatever its length.
    pub collapses: bool,
    pub wanted: Wanted,
    pub mode: Mode,
    pub max_steps: u64,
    /// The names of its first and last node, as the rest of the join has them.
    pub ends: [Scalar; 2],
    /// Whether those are element ids, and not keys.
    pub has_ids: bool,
    /// The columns of its first node.
    pub first_node: BTreeSet<Column>,
    pub source: Column,
    pub target: Column,
    pub hops: Option<Column>,
    /// Where those are wanted. A unit has its part of each term as a cell.
    pub totals: Vec<(Measure, Column)>,
    /// A unit's cell for a track is its [`Field::Carried`] of that index.
    pub tracks: Vec<Track>,
    /// The tracks that together tell one match from another.
    pub match_key: Vec<usize>,
    /// Whether equal values of [`Field::Unique`] may differ in their bytes.
    pub has_loose_unique: bool,
    /// Bounds the sum of [`Field::Charge`].
    pub max_cost: Option<CostLimit>,
    pub end_edges: Option<EndEdges>,
    pub handovers: Vec<Handover>,
    /// See [`Search::mergeable_end`](super::scan::Search::mergeable_end).
    pub mergeable_end: Option<usize>,
    pub tree: Option<TreeIndex>,
    /// The number of the row of its sources, where a source alone does not tell its bounds.
    pub seed: Option<Column>,
    /// Set once it is connected to its join, from when it reads nothing outside itself.
    pub seeds: Option<Seeds>,
    /// What it read from outside until then.
    pub context: Vec<Scalar>,
}

/// Why a search under a selector is refused.
pub const ENDLESS_SPAN: &str = "a condition or a repeated variable spans a repetition with no upper bound, so its paths \
    would have to be listed; bound it or add a mode such as TRAIL. Only an order that goes on through a waypoint needs \
    neither: -[x WHERE x.ts > PREV(x.ts)]->+ (m) -[y WHERE y.ts > PREV(y.ts) AND y.ts > LAST(x.ts)]->+";

/// Each edge of a unit compares so with the last edge of the unit before it, by their cells for [`Field::Value`].
#[derive(Clone, Copy, Debug)]
pub struct Handover {
    pub units: [usize; 2],
    pub comparison: Comparison,
    /// Whether each is repeated.
    pub repeats: [bool; 2],
}

/// What is read of the paths of a search for pairs. Its tracks then have only a first and a last edge.
#[derive(Clone, Copy, Debug)]
pub struct EndEdges {
    /// Whether the first is read, and the last.
    pub wanted: [bool; 2],
    /// A track of which only the least value for each pair matters, or if the flag is set the greatest.
    pub loosest: Option<(usize, bool)>,
}

/// What a search must give for each pair of ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Pairs,
    /// Each length that some path has.
    Lengths,
    Totals(Among),
    Paths(Selector),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Letter {
    Unit(usize),
    /// A unit of no edge. It joins the next edge if it `leads`, so that it stays within its own repetition.
    Node {
        unit: usize,
        leads: bool,
    },
}

/// A piece of a pattern with its conditions: usually one edge and the nodes beside it.
#[derive(Clone, Debug)]
pub struct Unit {
    pub rows: Join,
    /// The names of the nodes at its two ends.
    pub near: Scalar,
    pub far: Scalar,
    pub hops: Scalar,
    pub length: Length,
    pub cells: BTreeMap<Field, Cell>,
    /// The conditions with `PREV` or `FIRST` that are left to DuckDB.
    pub links: Vec<Scalar>,
    /// Beside those, the conditions on the first repetition alone.
    pub opening: Vec<Scalar>,
    pub native: Native,
    /// If it is one edge, the tables of that edge.
    pub edge_tables: Option<BTreeSet<usize>>,
    /// Whether it has exactly one row for each edge that it matches.
    pub is_one_way: bool,
    /// Whether two of its rows may be one match, which two branches of a union found.
    pub has_twins: bool,
    /// The tracks of the positions of the variables that it reports, among those that keep matches apart.
    pub marks: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum Cell {
    /// For the unit's only edge, or for a variable that it binds once.
    One(Scalar),
    /// For each of its edges, or each binding of a variable.
    List(Scalar),
}

/// Something that a search gathers along each path.
#[derive(Clone, Debug)]
pub struct Track {
    /// `None` if nothing outside reads it.
    pub output: Option<Column>,
    pub item_type: Option<Type>,
    pub kind: TrackKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackKind {
    /// A list with a value for each edge.
    Edges,
    /// The same, where that value is the name of the node after the edge.
    Names,
    /// No list, but a number for each path.
    Number,
    /// How many edges come before each binding of a variable.
    Positions { is_group: bool },
    /// An attribute of a variable, whose bindings are where the track `positions` has one.
    Attribute { is_group: bool, positions: usize },
}

/// The ends from which a search starts. `None` is every node.
#[derive(Clone, Debug)]
pub enum Seeds {
    Product {
        sources: Option<SubplanRead>,
        targets: Option<SubplanRead>,
    },
    /// Each source comes with bounds. Its columns are the name that is fed, the bounds of the window if there is one,
    /// each with whether it is open, and then the sides of the seeds' tests in the order of the units.
    Bounded {
        sources: SubplanRead,
        /// If the search has a `seed`: the name of each source, even of one that starts no search, and its number.
        numbers: Option<SubplanRead>,
        targets: Option<SubplanRead>,
        is_closed: bool,
    },
    Pairs(SubplanRead),
}

/// A stored index of the very edges that a search repeats.
#[derive(Clone, Debug)]
pub struct TreeIndex {
    pub table: Table,
    pub goes_down: bool,
    /// What makes the search's name for a node of the index's key, if the two differ.
    pub id_prefix: Option<String>,
    /// `None` if the index is trusted.
    pub check: Option<Check>,
}

impl KeySource {
    /// A window has its bounds as given, then each in the values' type and whether the cast moved it outward, which
    /// makes it exclusive.
    pub fn fields(&self) -> Vec<Field> {
        use Field::{Dst, Greatest, GreatestOpen, Least, LeastOpen, Src, Start, Until};
        match self {
            KeySource::Argument(_, field) => vec![*field],
            KeySource::Balances(_) => vec![Src, Field::Balance],
            KeySource::Earlier(_, columns, _) => columns.iter().map(|column| column.0).collect(),
            KeySource::Nodes(_) => vec![Src],
            KeySource::Pairs(_) => vec![Src, Dst],
            KeySource::Windows(..) => vec![Src, Start, Until, Least, LeastOpen, Greatest, GreatestOpen],
        }
    }
}
