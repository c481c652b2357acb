//! How a row is kept outside a table: as a few numbers of 64 bits, its *strands*. The first two are its nodes.
//!
//! Values stay as they came, since a wide one or one of several parts has a code only among those of one table. Their
//! *order*, a list of numbers that is compared in turn, rises along a walk.

use std::ops::Range;

use crate::error::Result;
use crate::graph::cells::Cells;
use crate::graph::collect::{Field, Layout, Share};
use crate::graph::dictionary::{Key, Word};
use crate::graph::table::EdgeTable;
use crate::graph::values::Encoding;

/// The one carried field that can be kept. Its third strand is one of the three kinds below. A long text has its length
/// in the first, and its bytes follow the block's strands.
pub const CARRIED: Field = Field::Carried(0);
const WORD: u64 = 0;
const NULL: u64 = 1;
const LONG: u64 = 2;

pub fn carried_strands(key: Key) -> [u64; 3] {
    match key {
        Key::Word([low, high]) => [low, high, WORD],
        Key::Null => [0, 0, NULL],
        Key::Long(text) => [text.len() as u64, 0, LONG],
    }
}

/// Takes the bytes of a long text off the start of `texts`.
pub fn carried_key<'t>([low, high, kind]: [u64; 3], texts: &mut &'t [u8]) -> Key<'t> {
    match kind {
        WORD => Key::Word([low, high]),
        NULL => Key::Null,
        _ => Key::Long(texts.split_off(..low as usize).unwrap_or_default()),
    }
}

/// One number of a value's order.
#[derive(Clone, Copy)]
pub struct Digit {
    encoding: Encoding,
    part: usize,
    /// The part's first.
    strand: usize,
    /// A wide part has two digits: its high bits, and then its low ones.
    shift: u32,
    flip: u64,
}

impl Digit {
    #[inline(always)]
    fn of_word(self, word: impl Fn(usize) -> u64) -> u64 {
        let Digit { encoding, shift, flip, .. } = self;
        flip ^ if encoding.is_wide() {
            (encoding.sort_key([word(0), word(1)]) >> shift) as u64
        } else {
            encoding.code(word(0))
        }
    }

    /// `row` gives a strand.
    #[inline(always)]
    pub fn of(self, row: impl Fn(usize) -> u64) -> u64 {
        self.of_word(|half| row(self.strand + half))
    }
}

#[derive(Clone)]
pub struct Strands {
    /// Of the rows as they come back.
    pub(super) layout: Layout,
    /// The nodes come first.
    pub(super) fields: Vec<(Field, Range<usize>)>,
    pub(super) digits: Vec<Digit>,
}

impl Strands {
    /// `None` if the rows have no value, or a field that cannot be kept. Their identities are left out.
    pub fn new(layout: &Layout) -> Option<Self> {
        let mut layout = layout.clone();
        layout.fields.retain(|&field| field != Field::Identity);
        let (mut fields, mut digits) = (vec![(Field::Src, 0..1), (Field::Dst, 1..2)], Vec::new());
        let flip = if layout.falling { !0 } else { 0 };
        for &field in layout.fields.iter().filter(|field| !matches!(field, Field::Src | Field::Dst)) {
            let encoding = match field {
                Field::Value | Field::Arrival => layout.values,
                Field::ValuePart(part) => layout.value_parts[part],
                Field::Term(_) => layout.numbers.iter().find(|(own, _)| *own == field)?.1.encoding,
                CARRIED => Encoding::WideUnsigned,
                _ => return None,
            };
            let (strand, halves) = (fields[fields.len() - 1].1.end, 1 + usize::from(encoding.is_wide()));
            fields.push((field, strand..strand + halves + usize::from(field == CARRIED)));
            if let Field::Value | Field::ValuePart(_) = field {
                let part = if let Field::ValuePart(part) = field { part } else { 0 };
                digits.extend([64, 0][2 - halves..].iter().map(|&shift| Digit { encoding, part, strand, shift, flip }));
            }
        }
        (!digits.is_empty() && layout.sides.is_empty()).then_some(Strands { layout, fields, digits })
    }

    pub(super) fn count(&self) -> usize {
        self.fields[self.fields.len() - 1].1.end
    }

    pub(super) fn of(&self, field: Field) -> Option<Range<usize>> {
        self.fields.iter().find(|(own, _)| *own == field).map(|(_, strands)| strands.clone())
    }

    /// Whether a value has the same code in every table.
    pub fn has_fixed_codes(&self) -> bool {
        self.layout.value_parts.is_empty() && !self.layout.values.is_wide()
    }

    #[inline(always)]
    pub(super) fn order(&self, row: impl Fn(usize) -> u64 + Copy) -> impl Iterator<Item = u64> {
        self.digits.iter().map(move |digit| digit.of(row))
    }

    /// The order of a value, from its parts. A NULL part is greater than any other.
    pub fn order_of_parts(&self, parts: &[Key]) -> Vec<u64> {
        let of = |digit: &Digit| match parts[..=digit.part].contains(&Key::Null) {
            true => !digit.flip,
            false => digit.of_word(|half| parts[digit.part].word()[half]),
        };
        self.digits.iter().map(of).collect()
    }

    pub fn order_of_code(&self, table: &EdgeTable, code: u64) -> Vec<u64> {
        self.digits.iter().map(|digit| digit.of_word(|half| table.value_part(code, digit.part)[half])).collect()
    }
}

/// Appends to a field of one strand, or of two.
pub fn extend(share: &mut Share, field: Field, strands: &[Vec<u64>]) -> Result<()> {
    let [low, high] = strands else { return share.extend(field, Cells::Narrow(&strands[0])) };
    let words: Vec<Word> = low.iter().zip(high).map(|(&low, &high)| [low, high]).collect();
    share.extend(field, Cells::Words(&words))
}
