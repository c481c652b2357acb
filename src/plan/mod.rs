//! The typed plan: relations, scalars, columns and the search node. Knows neither syntax nor SQL text.
//!
//! `bind` and `functions` make a plan, `optimize` rewrites it, and `emit` prints it.

mod check;
mod column;
mod constant;
pub mod describe;
pub mod explain;
mod feed;
mod gap;
pub mod interval;
mod native;
mod query;
mod relation;
mod rows;
mod scalar;
mod scan;
mod snapshot;
mod statement;
mod stored;
mod table;
mod token;
mod types;
mod walk;

pub use check::{Check, Guessed, key_checks, padded_ends_check, padding_check, value_check};
pub use column::{Column, SubplanId, SubplanRead};
pub use constant::Constant;
pub use feed::{Field, Role};
pub use gap::{CostLimit, Gap, Gaps};
pub use native::{Bound, Native, NativeTest, Ordering, SideType};
pub use query::{Lateral, Placement, Query, Subplan, Subplans};
pub use relation::{
    Cell, Condition, ENDLESS_SPAN, EndEdges, Engine, Feed, GivenBounds, GivenEnds, Growth, Handover, Input, Item, Join,
    JoinKind, KeyKind, KeySource, Letter, Limit, Need, PathSearch, Read, Relation, ScanColumn, SearchNode, Seeds,
    SetOperator, SnapshotRead, TableScan, Track, TrackKind, TreeIndex, TypeOf, Unit, Wanted,
};
pub use rows::Rows;
pub use scalar::{
    Builtin, Comparison, Direction, Effect, Literal, Meaning, Operator, Piece, Scalar, SortKey, Summary, Written,
};
pub use scan::{
    Analysis, EdgeOutput, EndsKind, Flaw, NodeOutput, Operation, Output, Resumption, Scan, Search, Tracing, TreeOutput,
};
pub use snapshot::{
    Action, Blueprint, CopiedColumn, CopiedTable, DATABASE, Schema, StoredTable, TextKind, computed_column,
    no_snapshot, snapshot_name,
};
pub use statement::{
    Answer, Copy, DescribedEnd, DescribedTable, Description, Forest, Partials, Probe, Problem, Question, Shown,
    Statement,
};
pub use stored::{Stored, StoredEdges, StoredRows};
pub use table::{Located, Mention, Mentions, Reading, Table};
pub use token::Token;
pub use types::{Family, Type};
