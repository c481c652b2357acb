//! Reads the strands of rows that are in memory: a thread's share, or a whole table.

use super::strands::{CARRIED, carried_strands};
use crate::error::Result;
use crate::graph::collect::{Field, Share};
use crate::graph::column::Column;
use crate::graph::common_keys::CommonKeys;
use crate::graph::dictionary::Key;
use crate::graph::ids::NodeId;
use crate::graph::keys::{Keys, Numbered};
use crate::graph::numbers::Numbers;
use crate::graph::table::EdgeTable;

pub trait Readable {
    /// The least key and the greatest, if the nodes are their keys and not their numbers.
    fn direct_keys(&self) -> Option<[u32; 2]>;
    /// One of a field's strands, from a row on. The field is not the carried one.
    fn read_plain(&self, field: Field, half: usize, first: usize, cells: &mut [u64]);
    fn carried(&self, row: usize) -> Key<'_>;

    fn read(&self, field: Field, strand: usize, first: usize, cells: &mut [u64]) {
        match field {
            CARRIED => fill(first, cells, |row| carried_strands(self.carried(row))[strand]),
            _ => self.read_plain(field, strand, first, cells),
        }
    }
}

fn fill(first: usize, cells: &mut [u64], cell: impl Fn(usize) -> u64) {
    cells.iter_mut().zip(first..).for_each(|(own, row)| *own = cell(row));
}

fn read_numbers(numbers: Option<&Numbers>, half: usize, first: usize, cells: &mut [u64]) {
    numbers.into_iter().for_each(|numbers| numbers.halves()[half].read(first, cells, |cell| cell));
}

/// A share that takes no more rows.
pub struct Sealed {
    share: Share,
    nodes: Numbered,
}

impl Sealed {
    pub fn new(mut share: Share, common: &CommonKeys) -> Result<Self> {
        Ok(Sealed { nodes: share.take_nodes().numbered_in(common)?, share })
    }

    pub fn rows(&self) -> usize {
        self.nodes.columns[0].rows()
    }

    fn other(&self, field: Field, row: usize) -> Key<'_> {
        self.share.others.iter().find(|(own, _)| *own == field).map_or(Key::Null, |(_, keys)| keys.key(0, row))
    }
}

impl Readable for Sealed {
    fn direct_keys(&self) -> Option<[u32; 2]> {
        self.nodes.direct
    }

    fn read_plain(&self, field: Field, half: usize, first: usize, cells: &mut [u64]) {
        let (share, layout) = (&self.share, &self.share.layout);
        let (column, flip) =
            (usize::from(matches!(field, Field::Dst | Field::Arrival)), if layout.falling { !0 } else { 0 });
        match field {
            Field::Src | Field::Dst if self.nodes.renumbered.is_none() => {
                self.nodes.columns[column].read(first, cells, u64::from)
            }
            Field::Src | Field::Dst => {
                self.nodes.columns[column].read(first, cells, |cell| self.nodes.number(cell).into())
            }
            Field::Value | Field::Arrival if layout.values.is_wide() => {
                fill(first, cells, |row| share.wide_values.key(column, row).word()[half])
            }
            Field::Value | Field::Arrival => {
                let encoding = layout.values;
                share.codes[column].read(first, cells, |code| encoding.bits(code ^ flip))
            }
            Field::ValuePart(part) if !layout.value_parts[part].is_wide() => {
                share.parts[part].read(first, cells, |code| layout.value_parts[part].bits(code))
            }
            Field::ValuePart(_) => fill(first, cells, |row| self.other(field, row).word()[half]),
            _ => read_numbers(share.numbers.iter().find(|own| own.0 == field).map(|own| &own.1), half, first, cells),
        }
    }

    fn carried(&self, row: usize) -> Key<'_> {
        self.other(CARRIED, row)
    }
}

impl Readable for EdgeTable {
    fn direct_keys(&self) -> Option<[u32; 2]> {
        if let Keys::Direct { base, count } = self.nodes { Some([base, base + (count - 1) as u32]) } else { None }
    }

    fn read_plain(&self, field: Field, half: usize, first: usize, cells: &mut [u64]) {
        let mut decode = |codes: &Option<Column<u64>>, part| {
            codes.iter().for_each(|codes| codes.read(first, cells, |code| self.value_part(code, part)[half]))
        };
        let base = self.direct_keys().map_or(0, |[least, _]| least);
        match field {
            Field::Value => decode(&self.value, 0),
            Field::ValuePart(part) => decode(&self.value, part),
            Field::Arrival => decode(&self.arrival, 0),
            Field::Term(number) => read_numbers(self.terms.get(&number), half, first, cells),
            Field::Src => self.src.read(first, cells, |node| (base + node).into()),
            _ => self.dst.read(first, cells, |node| (base + self.key_number(NodeId(node))).into()),
        }
    }

    fn carried(&self, row: usize) -> Key<'_> {
        self.carried.get(&0).map_or(Key::Null, |ids| ids.key(row))
    }
}
