//! Runs the tree operations, which need the order of the keys, and encodes their rows.

use std::ops::Range;

use arrow_array::ArrayRef;

use super::encoder::Encoder;
use super::ffi::Storage;
use super::sizes::fixed_bytes;
use super::{arrays, setup::Setup};
use crate::error::Result;
use crate::graph::{Buffer, Graph, Key, Keys, NULL, NodeId, Work, wide};
use crate::plan::{Field, Output, TreeOutput};
use crate::search::Sink;
use crate::tree::{self, Entries, Entry, Options};

/// Siblings go by their sort keys if the rows carry any, first the child's and then the parent's, and else by their integer keys.
pub fn index(
    setup: &Setup,
    graph: &Graph,
    (is_strict, wants_dewey): (bool, bool),
    work: &Work,
    sink: &dyn Sink<Entries>,
) -> Result<()> {
    // For each node, one more than the row with its least sort key, and which of the two that is.
    let mut least =
        Buffer::<[u32; 2]>::zeroed(if graph.carried.is_empty() { 0 } else { graph.node_count() }, &work.budget)?;
    let sort_key = |[row, end]: [u32; 2]| graph.carried[&(end as usize)].key(row as usize - 1);
    for (&end, nodes) in graph.carried.keys().zip([&graph.src, &graph.dst]) {
        for (node, row) in nodes.cells().zip(1..) {
            let (known, candidate) = (least[node as usize], [row, end as u32]);
            work.check()?;
            if known[0] == 0 || (end == 0 && sort_key(candidate).text() < sort_key(known).text()) {
                least[node as usize] = candidate;
            }
        }
    }
    let by_sort_key = |a: u32, b: u32| sort_key(least[a as usize]).text().cmp(sort_key(least[b as usize]).text());
    let sign = match setup.feed.storage(Field::Src) {
        Some(Storage::Signed(16)) => 1 << 127,
        Some(Storage::Signed(_)) => 1 << 63,
        _ => 0,
    };
    let integer = |node| if let Key::Word(word) = graph.nodes.key(node) { wide(word) ^ sign } else { 0 };
    let by_integer = |a, b| integer(a).cmp(&integer(b));
    let compare: Option<&dyn Fn(u32, u32) -> _> = match graph.nodes {
        _ if !graph.carried.is_empty() => Some(&by_sort_key),
        Keys::Listed(_) => Some(&by_integer),
        Keys::Direct { .. } => None,
    };
    tree::index(graph, &Options { is_strict, wants_dewey, compare }, work, sink)
}

impl Sink<Entries> for Encoder<'_> {
    fn deliver(&self, Entries { rows, deweys }: Entries) -> Result<()> {
        let nodes = |output, range: Range<usize>| {
            rows[range].iter().map(move |row| match output {
                TreeOutput::Parent => NodeId(if row.depth == 0 { NULL } else { row.parent }),
                TreeOutput::Root => NodeId(row.root),
                _ => NodeId(row.node),
            })
        };
        let bytes = |output, range: Range<usize>| match output {
            Output::Tree(output @ (TreeOutput::Node | TreeOutput::Parent | TreeOutput::Root)) => {
                self.node_bytes(nodes(output, range))
            }
            Output::Tree(TreeOutput::Dewey) if !deweys.is_empty() => deweys[range].iter().map(Vec::len).sum(),
            _ => fixed_bytes(range.len()),
        };
        self.send(rows.len(), bytes, |output, range| {
            let Output::Tree(output) = output else { return Ok(None) };
            fn counts(rows: &[Entry], count: impl Fn(&Entry) -> u64) -> Option<ArrayRef> {
                Some(arrays::integers(Storage::Signed(8), rows.iter().map(count)))
            }
            let rows = &rows[range.clone()];
            Ok(match output {
                TreeOutput::Node | TreeOutput::Parent | TreeOutput::Root => self.nodes(nodes(output, range)),
                TreeOutput::Depth => counts(rows, |row| row.depth.into()),
                TreeOutput::Height => counts(rows, |row| row.height.into()),
                TreeOutput::Size => counts(rows, |row| row.size.into()),
                TreeOutput::Pre => counts(rows, |row| row.pre),
                TreeOutput::Post => counts(rows, |row| (row.pre + 2 * u64::from(row.size)).saturating_sub(1)),
                TreeOutput::Children => counts(rows, |row| row.children.into()),
                TreeOutput::Problem => counts(rows, |row| row.problem as u64),
                TreeOutput::Dewey => deweys
                    .get(range)
                    .map(|deweys| arrays::keys(Storage::Text, deweys.iter().map(|dewey| Key::Long(dewey)))),
            })
        })
    }
}
