//! Runs the questions about a whole graph, which may have nodes that no edge has, and encodes their rows.

use std::cmp::Ordering;
use std::ops::Range;

use super::encoder::Encoder;
use super::ffi::Storage;
use super::sizes::fixed_bytes;
use super::{arrays, cells};
use crate::error::Result;
use crate::graph::{Buffer, Key, Keys, NULL, NodeId, Stack, Work};
use crate::plan::{Analysis, Field, NodeOutput, Output, Role, Type};
use crate::search::Sink;
use crate::whole::{Members, NodeRow, betweenness, components, levels, pagerank, triangles};

/// An error lists so many nodes of a cycle.
const LISTED_NODES: usize = 100;

pub struct NodeEncoder<'a> {
    encoder: &'a Encoder<'a>,
    /// The keys of `nodes` that the graph has no id for. Their ids follow the graph's.
    added: Stack<Key<'a>>,
}

impl<'a> NodeEncoder<'a> {
    pub fn new(encoder: &'a Encoder<'a>, work: &Work) -> Self {
        NodeEncoder { encoder, added: Stack::new(&work.budget) }
    }

    #[inline]
    fn key(&self, node: NodeId) -> Key<'a> {
        let graph = &self.encoder.joined.graph;
        match node.index().checked_sub(graph.node_count()) {
            Some(index) => self.added[index],
            None => graph.nodes.key(graph.key_number(node)),
        }
    }

    /// For each number of a key of `nodes`, one more than its id. It is zero for a number that no row has.
    fn add_nodes(&mut self, work: &Work) -> Result<Buffer<u32>> {
        let (graph, listed) = (&self.encoder.joined.graph, self.encoder.joined.end_field(Role::Node, Field::Src));
        let mut ids = Buffer::<u32>::zeroed(listed.keys.count(), &work.budget)?;
        for number in listed.numbers.cells().filter(|&number| number != NULL) {
            work.check()?;
            if ids[number as usize] == 0 {
                let key = listed.keys.key(number);
                let known = graph.nodes.find(key);
                self.added.extend(known.is_none().then_some(key))?;
                ids[number as usize] = known.map_or((graph.node_count() + self.added.len()) as u32, |id| id + 1);
            }
        }
        Ok(ids)
    }

    /// Orders keys as DuckDB does, and text byte by byte.
    fn key_order(&self) -> impl Fn(NodeId, NodeId) -> Ordering + Sync {
        let (setup, graph) = (self.encoder.setup, &self.encoder.joined.graph);
        let storage = setup.feed.storage(Field::Src).unwrap_or(Storage::Signed(8));
        let (encoding, key_type) =
            (cells::encoding(storage, setup.carry), setup.feed.logical_type(Field::Src).map(|own| own.describe()));
        let [is_zoned, is_bits] = ["TIMETZ", "BIT"].map(|name| key_type == Some(Type::Scalar(name)));
        let go_by_id = matches!(graph.nodes, Keys::Direct { .. }) && self.added.is_empty() && !is_zoned;
        let code = move |key: Key| match key.word() {
            word if encoding.is_wide() => encoding.sort_key(word),
            [bits, _] if is_zoned => time_in_utc(bits),
            [bits, _] => encoding.code(bits).into(),
        };
        move |a, b| match storage {
            _ if go_by_id => a.cmp(&b),
            Storage::Text if is_bits => digits(self.key(a).text()).cmp(digits(self.key(b).text())),
            Storage::Text => self.key(a).text().cmp(self.key(b).text()),
            _ => code(self.key(a)).cmp(&code(self.key(b))),
        }
    }

    /// Ends the result with the row on which its SQL fails, and prints the cycle.
    fn accuse(&self, cycle: &[NodeId]) -> Result<()> {
        let listed = cycle.iter().chain(&cycle[..1]).take(LISTED_NODES).map(|&node| self.key(node));
        let keys: Vec<_> = listed.collect();
        self.encoder.send(
            1,
            |_, _| keys.iter().map(|key| key.text_bytes()).sum(),
            |output, _| {
                Ok(match output {
                    Output::Node(NodeOutput::Cycle) => (self.encoder.like(Field::Src, keys.iter().copied()))
                        .map(|items| arrays::lists([keys.len()].into_iter(), items)),
                    Output::Node(NodeOutput::Count) => {
                        Some(arrays::integers(Storage::Signed(8), [cycle.len() as u64].into_iter()))
                    }
                    _ => None,
                })
            },
        )
    }
}

/// A TIMETZ has microseconds above 24 bits, and in those the seconds by which its offset falls short of the greatest.
fn time_in_utc(bits: u64) -> u128 {
    u128::from(bits) + ((u128::from(bits & 0xFF_FFFF) * 1_000_000) << 24)
}

/// The digits of a BIT, whose first byte counts the unused ones that come before them.
fn digits(bytes: &[u8]) -> impl Iterator<Item = u8> {
    let all = bytes.iter().skip(1).flat_map(|byte| (0..8).rev().map(move |digit| byte >> digit & 1));
    all.skip(bytes.first().map_or(0, |&unused| unused.into()))
}

pub fn analyse(analysis: Analysis, encoder: &Encoder, work: &Work) -> Result<()> {
    let (joined, graph, mut sink) = (encoder.joined, &*encoder.joined.graph, NodeEncoder::new(encoder, work));
    let ids = sink.add_nodes(work)?;
    let id_of = |number: u32| ids[number as usize].checked_sub(1).map(NodeId);
    let mut members = Members::new(graph, sink.added.len(), work)?;
    (0..ids.len() as u32).filter_map(id_of).for_each(|node| members.add(node));
    let (members, sink, order) = (&members, &sink, &sink.key_order());
    let starts = |has_sources: bool| {
        if !has_sources {
            return Stack::collect(members.nodes(), &work.budget);
        }
        let (given, listed) = (joined.end_field(Role::Source, Field::Src), joined.end_field(Role::Node, Field::Src));
        let node = |key| graph.nodes.find(key).map(NodeId).or_else(|| id_of(listed.keys.find(key)?));
        let nodes = (0..given.numbers.rows()).filter_map(|row| node(given.key(row)));
        Stack::collect(nodes.filter(|&node| members.has(node)), &work.budget)?.into_set(work)
    };
    match analysis {
        Analysis::Components(connection) => components::run(graph, (members, order), connection, work, sink),
        Analysis::Levels => {
            levels::run(graph, (members, order), work, sink)?.map_or(Ok(()), |cycle| sink.accuse(&cycle))
        }
        Analysis::PageRank { options, has_sources } => {
            let weights = graph.terms.get(&pagerank::WEIGHT);
            pagerank::run(graph, (members, &starts(has_sources)?), (options, weights), work, sink)
        }
        Analysis::Triangles => triangles::run(graph, members, work, sink),
        Analysis::Betweenness { ties, has_sources } => {
            betweenness::run(graph, (members, &starts(has_sources)?), ties, work, sink)
        }
    }
}

impl Sink<Vec<NodeRow>> for NodeEncoder<'_> {
    fn deliver(&self, rows: Vec<NodeRow>) -> Result<()> {
        let keys = |output, range: Range<usize>| {
            rows[range]
                .iter()
                .map(move |row| self.key(if output == NodeOutput::Leader { row.leader } else { row.node }))
        };
        let has_texts = self.encoder.setup.feed.storage(Field::Src) == Some(Storage::Text);
        let bytes = |output, range: Range<usize>| match output {
            Output::Node(output @ (NodeOutput::Key | NodeOutput::Leader)) if has_texts => {
                fixed_bytes(range.len()) + keys(output, range).map(Key::text_bytes).sum::<usize>()
            }
            _ => fixed_bytes(range.len()),
        };
        self.encoder.send(rows.len(), bytes, |output, range| {
            let own = rows[range.clone()].iter();
            Ok(match output {
                Output::Node(output @ (NodeOutput::Key | NodeOutput::Leader)) => {
                    self.encoder.like(Field::Src, keys(output, range))
                }
                Output::Node(NodeOutput::Count) => Some(arrays::integers(Storage::Signed(8), own.map(|row| row.count))),
                Output::Node(NodeOutput::Score) => Some(arrays::doubles(&own.map(|row| row.score).collect::<Vec<_>>())),
                Output::Start => self.encoder.of_seeds(Field::Start, own.map(|row| row.seed))?,
                Output::Until => self.encoder.of_seeds(Field::Until, own.map(|row| row.seed))?,
                _ => None,
            })
        })
    }
}
