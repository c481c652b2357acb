//! Turns the keys that SQL and the graph know into a snapshot's cells, and back.

use std::io::Write;

use super::cells::{Batch, NULL_TAG, Node};
use super::program::{Kind, Program};
use super::store::Snapshot;
use crate::error::{Error, Result};
use crate::graph::{Cells, Key, canonical};

/// What becomes of floats that are equal but differ in their bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Floats {
    Merged,
    Kept,
}

impl Snapshot {
    /// `None` if no row can have it.
    pub(super) fn cell(&self, kind: Kind, key: Key) -> Option<u64> {
        match key {
            Key::Null => None,
            _ if kind.is_narrow() => Some(key.word()[0]),
            _ => self.dictionary.find(key).map(u64::from),
        }
    }

    /// Each node that a key could name. A text may be an element's id too.
    pub fn nodes_named(&self, program: &Program, kind: Kind, key: Key) -> impl Iterator<Item = Node> {
        let prefixes = if kind == Kind::Text && key != Key::Null { &program.prefixes[..] } else { &[] };
        let as_id = move |((prefix, kind), tag): (&(String, Kind), u8)| {
            let rest = key.text().strip_prefix(prefix.as_bytes())?;
            let integer = || std::str::from_utf8(rest).ok()?.parse::<i128>().ok().map(|integer| integer as u64);
            Some((tag, if *kind == Kind::Text { self.cell(*kind, Key::of_text(rest))? } else { integer()? }))
        };
        self.cell(kind, key).map(|cell| (0, cell)).into_iter().chain(prefixes.iter().zip(1..).filter_map(as_id))
    }

    /// Hands a batch to `take` as a graph collects it. `kind` is that of the cells with no prefix.
    pub fn hand_over(
        &self,
        program: &Program,
        mut batch: Batch,
        (kind, floats): (Kind, Floats),
        take: impl FnOnce(Cells) -> Result<()>,
    ) -> Result<()> {
        if kind == Kind::Float && floats == Floats::Merged {
            batch.bits.iter_mut().for_each(|bits| *bits = canonical(f64::from_bits(*bits)));
        }
        if kind.is_narrow() && batch.tags.iter().fold(0, |all, tag| all | tag) == 0 {
            return take(Cells::Narrow(&batch.bits));
        }
        let (mut ids, mut ends) = (Vec::new(), vec![0]);
        for (tag, cell) in batch.nodes() {
            if let Some((prefix, kind)) = usize::from(tag).checked_sub(1).and_then(|index| program.prefixes.get(index))
            {
                ids.extend_from_slice(prefix.as_bytes());
                match kind {
                    Kind::Text => ids.extend_from_slice(self.decoded(*kind, cell).text()),
                    Kind::Unsigned => write!(ids, "{cell}").map_err(Error::bug)?,
                    _ => write!(ids, "{}", cell as i64).map_err(Error::bug)?,
                }
            }
            ends.push(ids.len());
        }
        let key = |((tag, cell), ends): (Node, &[usize])| match tag {
            NULL_TAG => Key::Null,
            0 => self.decoded(kind, cell),
            _ => Key::of_text(&ids[ends[0]..ends[1]]),
        };
        take(Cells::Any(&batch.nodes().zip(ends.windows(2)).map(key).collect::<Vec<_>>()))
    }
}
