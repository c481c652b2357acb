//! The columns of a result: their types, and their arrays for a batch of ids and codes.

use arrow::array::{ArrayRef, RecordBatch};

use super::arrays;
use super::ffi::{Basic, LogicalType, Storage};
use super::input::{Joined, Setup};
use super::stream::Outlet;
use crate::error::{Error, Result};
use crate::graph::{Column, EdgeId, Graph, Key, NodeId};
use crate::leveled::{Level, LeveledEdge};
use crate::plan::{Output, Role, Scan, TreeOutput, Type, carried};
use crate::search::{Detail, Rows, Sink};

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

/// The columns that DuckDB wants, in its order. `None` is the heartbeat.
#[derive(Clone)]
pub struct Projection(Vec<Option<Output>>);

impl Projection {
    pub fn new(scan: &Scan, columns: &[usize]) -> Self {
        Projection(columns.iter().map(|&index| scan.columns.get(index).map(|column| column.1)).collect())
    }

    pub fn detail(&self, graph: &Graph) -> Detail {
        let needs_edges = |output: &Output| match output {
            Output::Values | Output::Arrivals => graph.value.is_some(),
            Output::Carried(_) => !graph.carried.is_empty(),
            Output::Cost => graph.costs.is_some(),
            _ => false,
        };
        Detail { nodes: self.0.contains(&Some(Output::Nodes)), edges: self.0.iter().flatten().any(needs_edges) }
    }

    /// A row that the outer query drops. DuckDB looks for an interrupt only between chunks.
    pub fn heartbeat(&self) -> Result<RecordBatch> {
        self.batch(1, true, |_| Ok(None))
    }

    /// A column for which `array` has nothing is NULL.
    fn batch(
        &self,
        rows: usize,
        heartbeat: bool,
        array: impl Fn(Output) -> Result<Option<ArrayRef>>,
    ) -> Result<RecordBatch> {
        let column = |output: &Option<Output>| match *output {
            Some(output) => Ok(("", array(output)?.unwrap_or_else(|| arrays::nulls(rows)))),
            None => Ok(("", arrays::flags(std::iter::repeat_n(heartbeat, rows)))),
        };
        RecordBatch::try_from_iter(self.0.iter().map(column).collect::<Result<Vec<_>>>()?).map_err(Error::bug)
    }
}

/// Turns the rows of any operation into batches, on the thread that found them.
pub struct Encoder<'a> {
    pub setup: &'a Setup,
    pub joined: &'a Joined,
    pub projection: &'a Projection,
    pub outlet: &'a Outlet,
}

impl Encoder<'_> {
    pub fn send(&self, rows: usize, array: impl Fn(Output) -> Result<Option<ArrayRef>>) -> Result<()> {
        self.outlet.send(self.projection.batch(rows, false, array)?)
    }

    /// An array in the type of a collected field, if there is that field.
    fn like<'k>(&self, field: &str, keys: impl ExactSizeIterator<Item = Key<'k>>) -> Option<ArrayRef> {
        Some(arrays::keys(self.setup.storage(field)?, keys))
    }

    pub fn nodes(&self, nodes: impl ExactSizeIterator<Item = NodeId>) -> Option<ArrayRef> {
        self.like("src", nodes.map(|node| self.joined.graph.nodes.key(node.0)))
    }

    fn values(&self, codes: impl ExactSizeIterator<Item = Option<u64>>) -> Option<ArrayRef> {
        self.like(
            "value",
            codes.map(|code| code.map_or(Key::Null, |code| Key::Word(self.joined.graph.scale.value(code)))),
        )
    }

    fn carried(&self, number: usize, edges: impl ExactSizeIterator<Item = Option<EdgeId>>) -> Option<ArrayRef> {
        let (graph, ids) = (&self.joined.graph, self.joined.graph.carried.get(&number)?);
        self.like(&carried(number), edges.map(|edge| edge.map_or(Key::Null, |edge| ids.key(graph.row(edge)))))
    }

    fn costs(&self, Rows { rows, edges, .. }: &Rows) -> Result<Option<ArrayRef>> {
        let (graph, mut edges) = (&self.joined.graph, edges.iter());
        let Some(costs) = &graph.costs else { return Ok(None) };
        let sum = |hops: u32| {
            let (own, rest) = edges.as_slice().split_at(hops as usize);
            edges = rest.iter();
            costs.sum(own.iter().map(|&edge| graph.row(edge)))
        };
        let sums = rows.iter().map(|row| row.hops).map(sum).collect::<Result<Vec<_>>>()?;
        let is_float = matches!(self.setup.storage("cost"), Some(Storage::Float | Storage::Double));
        Ok(Some(arrays::keys(if is_float { Storage::Double } else { Storage::Signed(16) }, sums.into_iter())))
    }
}

impl Sink<Rows> for Encoder<'_> {
    fn deliver(&self, batch: Rows) -> Result<()> {
        let (graph, rows, edges) = (&self.joined.graph, || batch.rows.iter(), || batch.edges.iter().copied());
        let per_path =
            |extra, items: Option<ArrayRef>| Some(arrays::lists(rows().map(|row| row.hops as usize + extra), items?));
        let along =
            |codes: &Column<u64>| per_path(0, self.values(edges().map(|edge| Some(codes.get(graph.row(edge))))));
        let of_seed = |field| {
            let column = self.joined.end_field(Role::Source, field);
            self.like(field, rows().map(|row| column.key(row.seed as usize)))
        };
        self.send(batch.rows.len(), |output| {
            Ok(match output {
                Output::Source => self.nodes(rows().map(|row| row.source)),
                Output::Target => self.nodes(rows().map(|row| row.target)),
                Output::TargetValue => self.values(rows().map(|row| Some(row.last))),
                Output::Start => of_seed("start"),
                Output::Until => of_seed("until"),
                Output::Hops => Some(arrays::integers(Storage::Signed(8), rows().map(|row| row.hops.into()))),
                Output::Nodes => per_path(1, self.nodes(batch.nodes.iter().copied())),
                Output::Values => graph.value.as_ref().and_then(along),
                Output::Arrivals => graph.arrival.as_ref().and_then(along),
                Output::Carried(number) => per_path(0, self.carried(number, edges().map(Some))),
                Output::Cost => self.costs(&batch)?,
                _ => None,
            })
        })
    }

    fn is_waiting(&self) -> bool {
        self.outlet.is_waiting()
    }
}

impl Sink<Vec<Level>> for Encoder<'_> {
    fn deliver(&self, levels: Vec<Level>) -> Result<()> {
        self.send(levels.len(), |output| {
            Ok(match output {
                Output::Target => self.nodes(levels.iter().map(|level| level.0)),
                _ => self.values(levels.iter().map(|level| level.1)),
            })
        })
    }
}

impl Sink<Vec<LeveledEdge>> for Encoder<'_> {
    fn deliver(&self, edges: Vec<LeveledEdge>) -> Result<()> {
        self.send(edges.len(), |output| {
            Ok(match output {
                Output::Source => self.nodes(edges.iter().map(|edge| edge.from.0)),
                Output::SourceValue => self.values(edges.iter().map(|edge| edge.from.1)),
                Output::Target => self.nodes(edges.iter().map(|edge| edge.to.0)),
                Output::TargetValue => self.values(edges.iter().map(|edge| edge.to.1)),
                Output::IsWait => Some(arrays::flags(edges.iter().map(|edge| edge.edge.is_none()))),
                _ => self.carried(0, edges.iter().map(|edge| edge.edge)),
            })
        })
    }
}
