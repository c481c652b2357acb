//! Finds the search that each row of an earlier result belongs to, and what is wrong with a user's rows.

use hashbrown::HashMap;

use super::arrays;
use super::encoder::Encoder;
use super::ffi::Storage;
use super::joined::Joined;
use super::sliced::Sliced;
use crate::error::{Error, Result};
use crate::graph::{Buffer, Graph, Key, NULL, NodeId, Ties, Work};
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

fn codes(graph: &Graph) -> impl Iterator<Item = u64> {
    graph.value.iter().flat_map(|codes| codes.cells())
}

impl EarlierRows<'_> {
    fn name(&self, node: u32, role: Role, row: usize) -> Name<'_> {
        let bound = |field| if self.are_seeded { self.sliced.ends.cell(role, field, row) } else { Key::Null };
        (node, [Field::Start, Field::Until].map(bound))
    }

    /// For each row, the index of its origin, or [`NULL`].
    fn searches(&self, origins: &[Origin], work: &Work) -> Result<Buffer<u32>> {
        let (frame, mut charge) = (&self.sliced.frame, work.budget.reservation());
        charge.cover_table::<(Name, u32)>(origins.len(), 0)?;
        let names = origins.iter().map(|origin| self.name(origin.node.0, Role::Source, origin.seed as usize));
        let known: HashMap<Name, u32> = names.zip(0..).collect();
        let (mut searches, mut last) = (Buffer::zeroed(frame.rows(), &work.budget)?, None);
        for (row, (search, node)) in searches.iter_mut().zip(frame.src.cells()).enumerate() {
            work.check()?;
            *search = match last {
                Some((own, search)) if own == node && !self.are_seeded => search,
                _ => known.get(&self.name(node, Role::Earlier, row)).copied().unwrap_or(NULL),
            };
            last = Some((node, *search));
        }
        Ok(searches)
    }

    /// The rows that a call on the slice before has given. The last call may want fewer searches than those.
    pub fn trusted(&self, origins: &[Origin], resumption: Option<Resumption>, work: &Work) -> Result<Earlier> {
        let mut searches = self.searches(origins, work)?;
        let states = self.sliced.ends.field(Role::Earlier, Field::State);
        (0..states.numbers.rows()).filter(|&row| Saved::is_shared(states, row)).for_each(|row| searches[row] = NULL);
        let mut earlier = Earlier::new(&searches, origins.len(), work)?;
        earlier.is_for_a_later_call = resumption == Some(Resumption::InnerSlice);
        Ok(earlier)
    }

    /// A user's rows. `None` if they have a flaw, of which the result then tells.
    pub fn checked(&self, origins: &[Origin], ties: Ties, work: &Work) -> Result<Option<Earlier>> {
        let (frame, searches) = (&*self.sliced.frame, self.searches(origins, work)?);
        if let Some(row) = searches.iter().position(|&search| search == NULL) {
            return self.accuse(Flaw::UnknownSource, row, None);
        }
        let mut earlier = Earlier::new(&searches, origins.len(), work)?;
        if let Some(row) = earlier.repeated(frame, work)? {
            return self.accuse(Flaw::RepeatedPair, row, None);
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
    fn accuse(&self, flaw: Flaw, row: usize, first: Option<(&Joined, u64)>) -> Result<Option<Earlier>> {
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
