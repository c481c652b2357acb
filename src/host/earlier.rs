//! Finds the search that each row of an earlier result belongs to, and what is wrong with a user's rows.

use hashbrown::HashMap;

use super::arrays;
use super::encoder::Encoder;
use super::ends::EndRows;
use super::ffi::Storage;
use super::joined::Joined;
use super::sliced::Sliced;
use crate::error::{Error, Result};
use crate::graph::{Column, Graph, Key, NULL, NodeId, Ties, Work};
use crate::money::taint::Saved;
use crate::plan::{Field, Flaw, Output, Resumption, Role};
use crate::search::Origin;
use crate::search::sliced::{Earlier, Slices};

/// A search as its rows name it: by its node, its start and its end.
type Name<'k> = (u32, [Key<'k>; 2]);

pub struct EarlierRows<'a> {
    pub slices: &'a dyn Slices,
    pub sliced: &'a Sliced,
    /// That of the frame.
    pub encoder: Encoder<'a>,
    pub are_seeded: bool,
}

/// Gives the name of a row in a role, from its node and its number.
fn names<'e>(ends: &'e EndRows, role: Role) -> impl Fn(u32, usize) -> Name<'e> + Sync {
    let bounds = [Field::Start, Field::Until].map(|field| ends.field(role, field));
    move |node, row| (node, bounds.map(|bound| bound.key(row)))
}

fn codes(graph: &Graph) -> impl Iterator<Item = u64> {
    graph.value.iter().flat_map(|codes| codes.cells())
}

impl EarlierRows<'_> {
    /// For each row, the index of its origin, or [`NULL`]. A shared row of a taint has none.
    fn searches(&self, origins: &[Origin], work: &Work) -> Result<Column<u32>> {
        let (frame, states) = (&self.sliced.frame, self.sliced.ends.field(Role::Earlier, Field::State));
        let is_shared = |row| states.numbers.rows() > 0 && Saved::is_shared(states, row);
        let mut charge = work.budget.reservation();
        charge.cover_table::<(Name, u32)>(origins.len(), 0)?;
        if !self.are_seeded {
            let known: HashMap<u32, u32> = origins.iter().map(|origin| origin.node.0).zip(0..).collect();
            return frame
                .src
                .map_rows(work, |row, node| known.get(&node).filter(|_| !is_shared(row)).map_or(NULL, |&own| own));
        }
        let [of_source, of_row] = [Role::Source, Role::Earlier].map(|role| names(&self.sliced.ends, role));
        let names = origins.iter().map(|origin| of_source(origin.node.0, origin.seed as usize));
        let known: HashMap<Name, u32> = names.zip(0..).collect();
        let search = |row, node| known.get(&of_row(node, row)).filter(|_| !is_shared(row));
        frame.src.map_rows(work, |row, node| search(row, node).map_or(NULL, |&own| own))
    }

    /// The rows that a call on the slice before has given. The last call may want fewer searches than those.
    pub fn trusted(&self, origins: &[Origin], resumption: Option<Resumption>, work: &Work) -> Result<Earlier> {
        let is_for_a_later_call = resumption == Some(Resumption::InnerSlice);
        Ok(Earlier { searches: self.searches(origins, work)?, tie: None, is_for_a_later_call })
    }

    /// A user's rows. `None` if they have a flaw, of which the result then tells.
    pub fn checked(&self, origins: &[Origin], ties: Ties, work: &Work) -> Result<Option<Earlier>> {
        let (frame, mut earlier) = (&*self.sliced.frame, self.trusted(origins, None, work)?);
        if let Some(row) = earlier.searches.cells().position(|search| search == NULL) {
            return self.accuse(Flaw::UnknownSource, row, None);
        }
        let Some(last) = codes(frame).max().filter(|_| self.slices.count() > 0) else { return Ok(Some(earlier)) };
        let slice = Joined::of(self.slices.load(0, work)?, self.sliced.ends.clone());
        let Some(first) = codes(&slice.graph).min() else { return Ok(Some(earlier)) };
        let strands = &self.sliced.strands;
        let order = strands.order_of_code(frame, last).cmp(&strands.order_of_code(&slice.graph, first));
        if order.is_gt() || (order.is_eq() && ties == Ties::Chain) {
            let row = codes(frame).position(|code| code == last).ok_or_else(|| Error::bug("no row is the last"))?;
            return self.accuse(Flaw::LateValue, row, Some((&slice, first)));
        }
        earlier.tie = order.is_eq().then_some([last, first]);
        Ok(Some(earlier))
    }

    /// Ends the result with the row on which its SQL fails. `first` is the edges' first value, in its slice.
    pub fn accuse(&self, flaw: Flaw, row: usize, first: Option<(&Joined, u64)>) -> Result<Option<Earlier>> {
        let (encoder, frame) = (&self.encoder, &self.sliced.frame);
        let ends = [&frame.src, &frame.dst].map(|nodes| NodeId(nodes.get(row)));
        let array = |output, _| {
            Ok(match output {
                Output::Flaw => Some(arrays::integers(Storage::Signed(8), [flaw as u64].into_iter())),
                Output::Source => encoder.nodes([ends[0]].into_iter()),
                Output::Target => encoder.nodes([ends[1]].into_iter()),
                Output::TargetValue => encoder.values([frame.value.as_ref().map(|codes| codes.get(row))].into_iter()),
                Output::SourceValue => {
                    first.and_then(|(joined, code)| Encoder { joined, ..*encoder }.values([Some(code)].into_iter()))
                }
                _ => None,
            })
        };
        encoder.send(1, |_, _| encoder.node_bytes(ends.into_iter()), array).map(|()| None)
    }
}
