//! The columns of a result: their types, and which of them DuckDB wants.

use arrow_array::{ArrayRef, RecordBatch};

use super::arrays;
use super::feed::Feed;
use super::ffi::{Basic, LogicalType};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::money::AMOUNT;
use crate::plan::{EdgeOutput, Field, NodeOutput, Operation, Output, Scan, TreeOutput, Type};
use crate::search::{Detail, Fold, Goal, Measure, Quantity};

/// A column with nothing behind it is an INTEGER, as a bare NULL is.
pub fn column_type(output: Output, feed: &Feed) -> LogicalType {
    let like = |field| {
        let typed = feed.logical_type(field).filter(|fed| fed.describe() != Type::Null);
        typed.map_or_else(|| LogicalType::new(Basic::Integer), LogicalType::clone)
    };
    match output {
        Output::Source | Output::Target | Output::Tree(TreeOutput::Node | TreeOutput::Parent | TreeOutput::Root) => {
            like(Field::Src)
        }
        Output::Culprit | Output::Edge(EdgeOutput::Src | EdgeOutput::Dst) => like(Field::Src),
        Output::Node(NodeOutput::Key | NodeOutput::Leader) => like(Field::Src),
        Output::Node(NodeOutput::Count) => LogicalType::new(Basic::BigInt),
        Output::Node(NodeOutput::Score) => LogicalType::new(Basic::Double),
        Output::Edge(EdgeOutput::Amount | EdgeOutput::Flow) => like(Field::Term(AMOUNT)),
        Output::Edge(EdgeOutput::Carried(number)) => like(Field::Carried(number)),
        Output::Received | Output::Held | Output::Edge(EdgeOutput::Total) => LogicalType::new(Basic::Double),
        Output::Total(Measure::Count | Measure::Of(_, Quantity::Product(_))) => LogicalType::new(Basic::Double),
        Output::Total(Measure::ExactCount | Measure::Of(Fold::Sum, Quantity::Hops)) => LogicalType::new(Basic::HugeInt),
        Output::Total(Measure::Of(_, Quantity::Hops)) => LogicalType::new(Basic::BigInt),
        Output::Total(Measure::Of(_, Quantity::Sum(term))) => sum_type(&like(Field::Term(term))),
        Output::Tree(TreeOutput::Dewey) => LogicalType::new(Basic::Varchar),
        Output::State => LogicalType::new(Basic::Blob),
        Output::Flaw => LogicalType::new(Basic::BigInt),
        Output::SourceValue | Output::TargetValue | Output::Edge(EdgeOutput::Value) => like(Field::Value),
        Output::Start => like(Field::Start),
        Output::Until => like(Field::Until),
        Output::Hops | Output::Tree(_) | Output::RowNumber(_) => LogicalType::new(Basic::BigInt),
        Output::Nodes | Output::Node(NodeOutput::Cycle) => like(Field::Src).list(),
        Output::Values | Output::Arrivals => like(Field::Value).list(),
        Output::Carried(number) => like(Field::Carried(number)).list(),
        Output::Id => like(Field::Carried(0)),
        // Only the snapshot knows the type of a stored column.
        Output::IsWait | Output::Stored(..) => LogicalType::new(Basic::Boolean),
        Output::Cost => sum_type(&like(Field::Cost)),
    }
}

/// `terms` may be the only part of a STRUCT.
fn sum_type(terms: &LogicalType) -> LogicalType {
    match terms.describe() {
        Type::Struct(_) => terms.fields().pop().map_or(LogicalType::new(Basic::HugeInt), |(_, part)| sum_type(&part)),
        Type::Decimal { scale, .. } => LogicalType::widest_decimal(scale),
        Type::Float | Type::Double => LogicalType::new(Basic::Double),
        Type::Interval => LogicalType::new(Basic::Interval),
        _ => LogicalType::new(Basic::HugeInt),
    }
}

/// What the heartbeat column says of a row.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Found,
    Heartbeat,
}

/// The columns that DuckDB wants.
#[derive(Clone)]
pub struct Projection {
    /// In its order. `None` is the heartbeat.
    outputs: Vec<Option<Output>>,
    /// If not, the columns of a path are NULL. DuckDB asks for them only where it is set not to drop unread ones.
    has_paths: bool,
}

impl Projection {
    pub fn new(scan: &Scan, columns: &[usize]) -> Self {
        let outputs = columns.iter().map(|&index| scan.columns.get(index).map(|column| column.1)).collect();
        let has_paths = matches!(&scan.operation, Operation::Search(search) if matches!(search.request.goal, Goal::Paths(..) | Goal::Edges));
        Projection { outputs, has_paths }
    }

    fn has(&self, output: Output) -> bool {
        self.has_paths
            || !matches!(output, Output::Nodes | Output::Values | Output::Arrivals | Output::Carried(_) | Output::Cost)
    }

    pub fn outputs(&self) -> impl Iterator<Item = Output> {
        self.outputs.iter().flatten().copied().filter(|&output| self.has(output))
    }

    /// In the order of each row's totals. One whose term is not fed is NULL.
    pub fn measures(&self, graph: &Graph) -> Vec<Measure> {
        let measures =
            self.outputs().filter_map(|output| if let Output::Total(own) = output { Some(own) } else { None });
        measures.filter(|measure| measure.term().is_none_or(|term| graph.terms.contains_key(&term))).collect()
    }

    pub fn detail(&self, graph: &Graph) -> Detail {
        let needs_edges = |output: Output| match output {
            Output::Values | Output::Arrivals => graph.value.is_some(),
            Output::Carried(_) => !graph.carried.is_empty(),
            _ => false,
        };
        let has = |wanted| self.outputs().any(|output| output == wanted);
        Detail {
            ignores_last: !has(Output::TargetValue),
            nodes: has(Output::Nodes),
            edges: self.outputs().any(needs_edges),
            cost: has(Output::Cost) && graph.costs.is_some(),
        }
    }

    /// A row that the outer query drops. DuckDB looks for an interrupt only between chunks.
    pub fn heartbeat(&self) -> Result<RecordBatch> {
        self.marked_batch(1, Mark::Heartbeat, |_| Ok(None))
    }

    /// A column for which `array` has nothing is NULL.
    pub fn batch(&self, rows: usize, array: impl Fn(Output) -> Result<Option<ArrayRef>>) -> Result<RecordBatch> {
        self.marked_batch(rows, Mark::Found, array)
    }

    fn marked_batch(
        &self,
        rows: usize,
        mark: Mark,
        array: impl Fn(Output) -> Result<Option<ArrayRef>>,
    ) -> Result<RecordBatch> {
        let column = |output: &Option<Output>| match *output {
            Some(output) if !self.has(output) => Ok(("", arrays::nulls(rows))),
            Some(output) => Ok(("", array(output)?.unwrap_or_else(|| arrays::nulls(rows)))),
            None => Ok(("", arrays::flags(std::iter::repeat_n(mark == Mark::Heartbeat, rows)))),
        };
        RecordBatch::try_from_iter(self.outputs.iter().map(column).collect::<Result<Vec<_>>>()?).map_err(Error::bug)
    }
}
