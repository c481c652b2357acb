//! Runs taint and maximum flow, which have ends of their own, and encodes the rows of taint.

use std::ops::Range;

use super::encoder::Encoder;
use super::ffi::Storage;
use super::sizes::fixed_bytes;
use super::{arrays, cells};
use crate::error::Result;
use crate::graph::{Attribute, Bits, Encoding, Key, NULL, NodeId, NumberKind, Stack, Ties, Work};
use crate::money::flow;
use crate::money::taint::{self, Balances, Holdings, Report};
use crate::plan::{Field, Output, Role, Tracing};
use crate::search::Sink;

/// A key that a column has twice.
fn repeated<'k>(keys: &'k Attribute, work: &Work) -> Result<Option<Key<'k>>> {
    let mut seen = Bits::new(keys.keys.count(), &work.budget)?;
    let mut numbers = keys.numbers.cells().filter(|&number| number != NULL);
    Ok(numbers.find(|&number| !seen.insert(number as usize)).map(|number| keys.keys.key(number)))
}

/// `None` if a key has two, of which the result then tells.
pub fn balances(encoder: &Encoder, work: &Work) -> Result<Option<Balances>> {
    let (joined, setup) = (encoder.joined, encoder.setup);
    if let Some(key) = repeated(joined.end_field(Role::Balance, Field::Src), work)? {
        return encoder.accuse(key).map(|()| None);
    }
    let kind = setup.feed.logical_type(Field::Balance).map(|own| cells::number_kind(own, setup.carry)).transpose()?;
    let (mut rows, mut others) = (Stack::new(&work.budget), Stack::new(&work.budget));
    let (amounts, is_slice) =
        (joined.end_field(Role::Balance, Field::Balance), setup.scan.operation.resumption().is_some());
    for (row, node) in joined.nodes(Role::Balance, Field::Src, work).enumerate() {
        match node {
            Some(node) => rows.push((node, amounts.key(row).word()))?,
            None => others.extend(is_slice.then(|| amounts.key(row).word()))?,
        }
    }
    work.check().map(|()| Some(Balances { kind: kind.unwrap_or(NumberKind::whole(Encoding::Signed)), rows, others }))
}

pub fn taint(Tracing { policy, lists_edges, has_windows, .. }: Tracing, encoder: &Encoder, work: &Work) -> Result<()> {
    let (joined, Some(balances)) = (encoder.joined, balances(encoder, work)?) else { return Ok(()) };
    let sources = joined.origins(has_windows, &|seed| joined.window(seed), work)?.into_set(work)?;
    let report = if lists_edges { Report::Edges } else { Report::Nodes(encoder) };
    taint::run(&joined.graph, (&sources, policy, &balances), (report, encoder), work)
}

pub fn max_flow(ties: Option<Ties>, encoder: &Encoder, work: &Work) -> Result<()> {
    let (joined, ends) = (encoder.joined, [(Role::Source, Field::Src), (Role::Target, Field::Dst)]);
    let [sources, targets] = ends.map(|(role, field)| joined.end_field(role, field));
    let mut is_source = Bits::new(sources.keys.count(), &work.budget)?;
    sources.numbers.cells().filter(|&number| number != NULL).for_each(|number| is_source.set(number as usize));
    let is_both = |key: &Key| sources.keys.find(*key).is_some_and(|number| is_source.get(number as usize));
    if let Some(key) = targets.numbers.cells().map(|number| targets.keys.key(number)).find(is_both) {
        return encoder.accuse(key);
    }
    let [sources, targets] =
        ends.map(|(role, field)| Stack::collect(joined.nodes(role, field, work).flatten(), &work.budget));
    work.check()?;
    flow::run(&joined.graph, ties, [&sources?, &targets?], work, encoder)
}

impl Sink<Holdings> for Encoder<'_> {
    fn deliver(&self, rows: Holdings) -> Result<()> {
        let nodes = |output, range: Range<usize>| -> &[NodeId] {
            if output == Output::Source { &rows.sources[range] } else { &rows.targets[range] }
        };
        let bytes = |output, range: Range<usize>| match output {
            Output::Source | Output::Target => self.node_bytes(nodes(output, range).iter().copied()),
            Output::State => fixed_bytes(range.len()) + rows.states[range].iter().map(Vec::len).sum::<usize>(),
            _ => fixed_bytes(range.len()),
        };
        self.send(rows.targets.len(), bytes, |output, range| {
            Ok(match output {
                Output::Source | Output::Target => self.nodes(nodes(output, range).iter().copied()),
                Output::Received => Some(arrays::doubles(&rows.received[range])),
                Output::Held => Some(arrays::doubles(&rows.held[range])),
                Output::State => {
                    Some(arrays::keys(Storage::Text, rows.states[range].iter().map(|own| Key::of_text(own))))
                }
                Output::TargetValue => self.values(rows.firsts[range].iter().copied().map(Some)),
                Output::Start => self.of_seeds(Field::Start, rows.seeds[range].iter().copied())?,
                Output::Until => self.of_seeds(Field::Until, rows.seeds[range].iter().copied())?,
                _ => None,
            })
        })
    }
}
