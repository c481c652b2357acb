//! Makes the arrays of a result from batches of ids and codes.

use std::ops::Range;

use arrow_array::ArrayRef;

use super::ffi::{Shape, Storage};
use super::joined::Joined;
use super::results::{Projection, column_type};
use super::setup::Setup;
use super::sizes::{PIECE_BYTES, cell_bytes, fixed_bytes, pieces};
use super::stream::Outlet;
use super::{arrays, packed};
use crate::error::{Error, Result};
use crate::graph::{Column, EdgeId, Key, NULL, NodeId};
use crate::leveled::{Level, LeveledEdge};
use crate::money::AMOUNT;
use crate::plan::{EdgeOutput, Field, Output, Role};
use crate::search::{Rows, Sink};

/// Turns the rows of any operation into batches, on the thread that found them.
pub struct Encoder<'a> {
    pub setup: &'a Setup,
    pub joined: &'a Joined,
    pub projection: &'a Projection,
    pub outlet: &'a Outlet,
}

impl Encoder<'_> {
    /// Sends some rows in pieces. For a column and a range of the rows, `bytes` bounds the size of what `array` makes.
    pub fn send(
        &self,
        rows: usize,
        bytes: impl Fn(Output, Range<usize>) -> usize,
        array: impl Fn(Output, Range<usize>) -> Result<Option<ArrayRef>>,
    ) -> Result<()> {
        let outputs = || self.projection.outputs();
        for (range, size) in pieces(rows, |range| outputs().map(|output| bytes(output, range.clone())).sum()) {
            // Ordinary pieces are few and small. A single row can be of any size.
            let mut charge = self.setup.budget.reservation();
            charge.cover(if size > PIECE_BYTES { size } else { 0 })?;
            let batch = self.projection.batch(range.len(), |output| array(output, range.clone()))?;
            self.outlet.send(batch, size.div_ceil(PIECE_BYTES))?;
        }
        Ok(())
    }

    pub fn node_bytes(&self, nodes: impl ExactSizeIterator<Item = NodeId>) -> usize {
        let graph = &self.joined.graph;
        cell_bytes(&graph.nodes, nodes.map(|node| graph.key_number(node)))
    }

    fn carried_bytes(&self, number: usize, edges: impl ExactSizeIterator<Item = Option<EdgeId>>) -> usize {
        let graph = &self.joined.graph;
        let Some(values) = graph.carried.get(&number) else { return 0 };
        let numbers = edges.map(|edge| edge.map_or(NULL, |edge| values.numbers.get(graph.row(edge))));
        match self.setup.feed.shape(Field::Carried(number)) {
            None | Some(Shape::Scalar(_)) => cell_bytes(&values.keys, numbers),
            Some(shape) => numbers.map(|number| packed::unpacked_bytes(shape, values.keys.key(number))).sum(),
        }
    }

    /// An array in the type of a collected field, if there is that field.
    pub fn like<'k>(&self, field: Field, keys: impl ExactSizeIterator<Item = Key<'k>>) -> Option<ArrayRef> {
        Some(arrays::keys(self.setup.feed.storage(field)?, keys))
    }

    pub fn nodes(&self, nodes: impl ExactSizeIterator<Item = NodeId>) -> Option<ArrayRef> {
        let graph = &self.joined.graph;
        self.like(Field::Src, nodes.map(|node| graph.nodes.key(graph.key_number(node))))
    }

    pub fn values(&self, codes: impl ExactSizeIterator<Item = Option<u64>>) -> Option<ArrayRef> {
        let scale = &self.joined.graph.scale;
        let Some(tuples) = &self.joined.graph.tuples else {
            return self
                .like(Field::Value, codes.map(|code| code.map_or(Key::Null, |code| Key::Word(scale.value(code)))));
        };
        let codes: Vec<_> = codes.flatten().map(|code| scale.value(code)[0]).collect();
        let part =
            |(index, storage)| arrays::keys(storage, codes.iter().map(|&code| Key::Word(tuples.part(code, index))));
        Some(arrays::structs(self.setup.feed.part_storages(Field::Value).into_iter().enumerate().map(part).collect()))
    }

    /// An array of what was only to be handed back, in the type of its field.
    fn handed_back<'k>(&self, field: Field, keys: impl ExactSizeIterator<Item = Key<'k>>) -> Result<Option<ArrayRef>> {
        match self.setup.feed.shape(field) {
            None => Ok(None),
            Some(Shape::Scalar(storage)) => Ok(Some(arrays::keys(*storage, keys))),
            Some(shape) => packed::unpack(shape, keys).map(Some),
        }
    }

    fn carried(&self, number: usize, edges: impl ExactSizeIterator<Item = Option<EdgeId>>) -> Result<Option<ArrayRef>> {
        let graph = &self.joined.graph;
        let Some(values) = graph.carried.get(&number) else { return Ok(None) };
        self.handed_back(
            Field::Carried(number),
            edges.map(|edge| edge.map_or(Key::Null, |edge| values.key(graph.row(edge)))),
        )
    }

    pub fn of_seeds(&self, field: Field, seeds: impl ExactSizeIterator<Item = u32>) -> Result<Option<ArrayRef>> {
        let column = self.joined.end_field(Role::Source, field);
        self.handed_back(field, seeds.map(|seed| column.key(seed as usize)))
    }

    /// Ends the result with the row on which its SQL fails, and prints the key.
    pub fn accuse(&self, key: Key) -> Result<()> {
        if !self.projection.outputs().any(|output| output == Output::Culprit) {
            return Err(Error::bug("a key is at fault, and nothing can name it"));
        }
        let culprit = |output, _| Ok(self.like(Field::Src, [key].into_iter()).filter(|_| output == Output::Culprit));
        self.send(1, |_, _| key.text_bytes(), culprit)
    }

    /// One of the totals that each row has.
    fn totals(&self, output: Output, batch: &Rows, range: Range<usize>) -> Option<ArrayRef> {
        let index = match output {
            Output::Total(wanted) => {
                self.projection.measures(&self.joined.graph).iter().position(|&own| own == wanted)?
            }
            _ => 0,
        };
        let (count, storage) =
            (batch.totals.len() / batch.rows.len(), column_type(output, &self.setup.feed).storage()?);
        Some(arrays::keys(storage, range.map(|row| batch.totals[row * count + index])))
    }

    /// A column of rows that are edges.
    fn of_edges(&self, output: EdgeOutput, batch: &Rows, range: Range<usize>) -> Result<Option<ArrayRef>> {
        let (graph, edges) = (&self.joined.graph, batch.edges[range.clone()].iter());
        Ok(match output {
            EdgeOutput::Src | EdgeOutput::Dst => self.nodes(self.ends(output, &batch.edges[range])),
            EdgeOutput::Value => {
                graph.value.as_ref().and_then(|codes| self.values(edges.map(|edge| Some(codes.get(edge.index())))))
            }
            EdgeOutput::Amount => {
                let amounts = graph.term(AMOUNT)?;
                self.like(Field::Term(AMOUNT), edges.map(|edge| amounts.key(edge.index())))
            }
            EdgeOutput::Carried(number) => self.carried(number, edges.copied().map(Some))?,
            EdgeOutput::Total | EdgeOutput::Flow => self.totals(Output::Edge(output), batch, range),
        })
    }

    fn ends(&self, end: EdgeOutput, edges: &[EdgeId]) -> impl ExactSizeIterator<Item = NodeId> {
        let nodes = if end == EdgeOutput::Src { &self.joined.graph.src } else { &self.joined.graph.dst };
        edges.iter().map(|edge| NodeId(nodes.get(edge.index())))
    }

    fn costs(&self, sums: &[Key]) -> ArrayRef {
        let is_float = matches!(self.setup.feed.storage(Field::Cost), Some(Storage::Float | Storage::Double));
        arrays::keys(if is_float { Storage::Double } else { Storage::Signed(16) }, sums.iter().copied())
    }
}

/// Finds the nodes and the edges of any range of a batch's paths.
struct Paths<'a> {
    batch: &'a Rows,
    /// For each row and for the end, the hops of the rows before it. Empty if the batch has only pairs.
    hops_before: Vec<usize>,
}

impl<'a> Paths<'a> {
    fn new(batch: &'a Rows) -> Self {
        let mut hops_before = Vec::new();
        if !batch.nodes.is_empty() || !batch.edges.is_empty() {
            hops_before.push(0);
            batch
                .rows
                .iter()
                .zip(0..)
                .for_each(|(row, index)| hops_before.push(hops_before[index] + row.hops as usize));
        }
        Paths { batch, hops_before }
    }

    /// `extra` is how many more items than hops each path has.
    fn items<T>(&self, all: &'a [T], rows: &Range<usize>, extra: usize) -> &'a [T] {
        let before = |row: usize| self.hops_before[row] + row * extra;
        if all.is_empty() { all } else { &all[before(rows.start)..before(rows.end)] }
    }

    fn nodes(&self, rows: &Range<usize>) -> &'a [NodeId] {
        self.items(&self.batch.nodes, rows, 1)
    }

    fn edges(&self, rows: &Range<usize>) -> &'a [EdgeId] {
        self.items(&self.batch.edges, rows, 0)
    }
}

impl Sink<Rows> for Encoder<'_> {
    fn deliver(&self, batch: Rows) -> Result<()> {
        let (graph, paths) = (&self.joined.graph, Paths::new(&batch));
        let bytes = |output, range: Range<usize>| match output {
            Output::Source => self.node_bytes(batch.rows[range].iter().map(|row| row.source)),
            Output::Target => self.node_bytes(batch.rows[range].iter().map(|row| row.target)),
            Output::Nodes => self.node_bytes(paths.nodes(&range).iter().copied()),
            Output::Carried(number) | Output::Edge(EdgeOutput::Carried(number)) => {
                self.carried_bytes(number, paths.edges(&range).iter().copied().map(Some))
            }
            Output::Edge(end @ (EdgeOutput::Src | EdgeOutput::Dst)) => {
                self.node_bytes(self.ends(end, &batch.edges[range]))
            }
            Output::Values | Output::Arrivals => {
                fixed_bytes(paths.edges(&range).len() * self.setup.feed.part_storages(Field::Value).len().max(1))
            }
            _ => fixed_bytes(range.len()),
        };
        self.send(batch.rows.len(), bytes, |output, range| {
            let (rows, edges) = (|| batch.rows[range.clone()].iter(), || paths.edges(&range).iter().copied());
            let per_path = |extra, items: Option<ArrayRef>| {
                Some(arrays::lists(rows().map(|row| row.hops as usize + extra), items?))
            };
            // `side` is 0 for the entries, and 1 for the landings.
            let along = |codes: &Column<u64>, side: usize| match paths.items(&batch.instants, &range, 0) {
                [] => per_path(0, self.values(edges().map(|edge| Some(codes.get(graph.row(edge)))))),
                instants => per_path(0, self.values(instants.iter().map(|own| Some(own[side])))),
            };
            let of_seed = |field| self.of_seeds(field, rows().map(|row| row.seed));
            Ok(match output {
                Output::Source => self.nodes(rows().map(|row| row.source)),
                Output::Target => self.nodes(rows().map(|row| row.target)),
                Output::TargetValue => self.values(rows().map(|row| Some(row.last))),
                Output::Start => of_seed(Field::Start)?,
                Output::Until => of_seed(Field::Until)?,
                Output::Hops => Some(arrays::integers(Storage::Signed(8), rows().map(|row| row.hops.into()))),
                Output::Nodes => per_path(1, self.nodes(paths.nodes(&range).iter().copied())),
                Output::Values => graph.value.as_ref().and_then(|codes| along(codes, 0)),
                Output::Arrivals => graph.arrival.as_ref().and_then(|codes| along(codes, 1)),
                Output::Carried(number) => per_path(0, self.carried(number, edges().map(Some))?),
                Output::Total(_) => self.totals(output, &batch, range),
                Output::Edge(part) => self.of_edges(part, &batch, range)?,
                Output::Cost => batch.costs.get(range.clone()).map(|sums| self.costs(sums)),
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
        let nodes = |range: Range<usize>| levels[range].iter().map(|level| level.0);
        let bytes = |output, range: Range<usize>| match output {
            Output::Target => self.node_bytes(nodes(range)),
            _ => fixed_bytes(range.len()),
        };
        self.send(levels.len(), bytes, |output, range| {
            Ok(match output {
                Output::Target => self.nodes(nodes(range)),
                _ => self.values(levels[range].iter().map(|level| level.1)),
            })
        })
    }
}

impl Sink<Vec<LeveledEdge>> for Encoder<'_> {
    fn deliver(&self, edges: Vec<LeveledEdge>) -> Result<()> {
        let bytes = |output, range: Range<usize>| match (output, edges[range].iter()) {
            (Output::Source, edges) => self.node_bytes(edges.map(|edge| edge.from.0)),
            (Output::Target, edges) => self.node_bytes(edges.map(|edge| edge.to.0)),
            (Output::Id, edges) => self.carried_bytes(0, edges.map(|edge| edge.edge)),
            (_, edges) => fixed_bytes(edges.len()),
        };
        self.send(edges.len(), bytes, |output, range| {
            let edges = edges[range].iter();
            Ok(match output {
                Output::Source => self.nodes(edges.map(|edge| edge.from.0)),
                Output::SourceValue => self.values(edges.map(|edge| edge.from.1)),
                Output::Target => self.nodes(edges.map(|edge| edge.to.0)),
                Output::TargetValue => self.values(edges.map(|edge| edge.to.1)),
                Output::IsWait => Some(arrays::flags(edges.map(|edge| edge.edge.is_none()))),
                _ => self.carried(0, edges.map(|edge| edge.edge))?,
            })
        })
    }
}
