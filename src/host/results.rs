//! The columns of a result: their types, and which of them DuckDB wants.

use arrow::array::{ArrayRef, RecordBatch};

use super::arrays;
use super::ffi::{Basic, LogicalType};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::plan::{Operation, Output, Scan, TreeOutput, Type, carried};
use crate::search::{Detail, Goal};

/// `row` is the collected STRUCT. A column with nothing behind it is an INTEGER, as a bare NULL is.
pub fn column_type(output: Output, row: &LogicalType) -> LogicalType {
    let like = |field: &str| {
        row.field(field).filter(|own| own.describe() != Type::Null).unwrap_or(LogicalType::new(Basic::Integer))
    };
    match output {
        Output::Source | Output::Target | Output::Tree(TreeOutput::Node | TreeOutput::Parent | TreeOutput::Root) => {
            like("src")
        }
        Output::Tree(TreeOutput::Dewey) => LogicalType::new(Basic::Varchar),
        Output::SourceValue | Output::TargetValue => like("value"),
        Output::Start => like("start"),
        Output::Until => like("until"),
        Output::Hops | Output::Tree(_) => LogicalType::new(Basic::BigInt),
        Output::Nodes => like("src").list(),
        Output::Values | Output::Arrivals => like("value").list(),
        Output::Carried(number) => like(&carried(number)).list(),
        Output::Id => like("id"),
        Output::IsWait => LogicalType::new(Basic::Boolean),
        Output::Cost => match like("cost").describe() {
            Type::Decimal { scale, .. } => LogicalType::widest_decimal(scale),
            Type::Float | Type::Double => LogicalType::new(Basic::Double),
            Type::Interval => LogicalType::new(Basic::Interval),
            _ => LogicalType::new(Basic::HugeInt),
        },
    }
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
        let has_paths =
            matches!(&scan.operation, Operation::Search(search) if matches!(search.request.goal, Goal::Paths(..)));
        Projection { outputs, has_paths }
    }

    fn has(&self, output: Output) -> bool {
        self.has_paths
            || !matches!(output, Output::Nodes | Output::Values | Output::Arrivals | Output::Carried(_) | Output::Cost)
    }

    pub fn outputs(&self) -> impl Iterator<Item = Output> {
        self.outputs.iter().flatten().copied().filter(|&output| self.has(output))
    }

    pub fn detail(&self, graph: &Graph) -> Detail {
        let needs_edges = |output: Output| match output {
            Output::Values | Output::Arrivals => graph.value.is_some(),
            Output::Carried(_) => !graph.carried.is_empty(),
            Output::Cost => graph.costs.is_some(),
            _ => false,
        };
        Detail { nodes: self.outputs().any(|own| own == Output::Nodes), edges: self.outputs().any(needs_edges) }
    }

    /// A row that the outer query drops. DuckDB looks for an interrupt only between chunks.
    pub fn heartbeat(&self) -> Result<RecordBatch> {
        self.batch(1, true, |_| Ok(None))
    }

    /// A column for which `array` has nothing is NULL.
    pub fn batch(
        &self,
        rows: usize,
        heartbeat: bool,
        array: impl Fn(Output) -> Result<Option<ArrayRef>>,
    ) -> Result<RecordBatch> {
        let column = |output: &Option<Output>| match *output {
            Some(output) if !self.has(output) => Ok(("", arrays::nulls(rows))),
            Some(output) => Ok(("", array(output)?.unwrap_or_else(|| arrays::nulls(rows)))),
            None => Ok(("", arrays::flags(std::iter::repeat_n(heartbeat, rows)))),
        };
        RecordBatch::try_from_iter(self.outputs.iter().map(column).collect::<Result<Vec<_>>>()?).map_err(Error::bug)
    }
}
