//! What a query reads of a snapshot. It travels as JSON inside the emitted SQL, and is never stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::graph::{Encoding, Word, canonical};

/// How the cells of a column are read and ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Signed,
    Unsigned,
    /// The bits of a DOUBLE. Equal ones may differ.
    Float,
    Text,
    WideSigned,
    WideUnsigned,
    /// Only ever handed back.
    Opaque,
}

impl Kind {
    /// Whether a cell is the value itself, and not a number in the dictionary.
    pub fn is_narrow(self) -> bool {
        matches!(self, Kind::Signed | Kind::Unsigned | Kind::Float)
    }

    /// A number in the order of the narrow values.
    #[inline]
    pub fn code(self, bits: u64) -> u64 {
        match self {
            Kind::Signed => Encoding::Signed.code(bits),
            Kind::Float => Encoding::Double.code(canonical(f64::from_bits(bits))),
            _ => bits,
        }
    }
}

/// An expression over the rows of a [`Selection`]. A test gives 1, 0 or NULL, as in SQL.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    /// A slot and a column of its table. Slot 0 is the selection's own row, and each lookup adds one.
    Column(usize, usize),
    RowNumber(usize),
    Null,
    Bits(u64),
    /// A constant that only the dictionary can give a cell. It serves for equality alone.
    Text(String),
    Word(Word),
    /// An element's id: the [prefix](Program::prefixes) with this tag, then the value as text.
    Prefixed(u8, Box<Value>),
    IsNull(Box<Value>),
    Not(Box<Value>),
    And(Vec<Value>),
    Or(Vec<Value>),
    If(Box<[Value; 3]>),
    Coalesce(Box<[Value; 2]>),
    Equal(Box<[Value; 2]>),
    Less(Kind, Box<[Value; 2]>),
    /// Whether its [code](Kind::code) is from the first number to the second.
    Within(Kind, Box<Value>, [u64; 2]),
    /// The same for a signed number of 128 bits.
    WideWithin(Box<Value>, [Word; 2]),
    /// The constants are not NULL.
    OneOf(Box<Value>, Vec<Value>),
    /// Whether a table has it in a column. Only its truth counts: it is false where SQL would give NULL.
    Exists(Box<Value>, usize, usize),
    Bit(Box<Value>, usize),
    /// The product with a cell of the same kind. It cannot overflow.
    Times(Kind, Box<Value>, u64),
}

impl Value {
    pub const TRUE: Value = Value::Bits(1);
    pub const FALSE: Value = Value::Bits(0);

    fn operands(&self) -> &[Value] {
        match self {
            Value::Column(..)
            | Value::RowNumber(_)
            | Value::Null
            | Value::Bits(_)
            | Value::Text(_)
            | Value::Word(_) => &[],
            Value::Prefixed(_, only) | Value::IsNull(only) | Value::Not(only) | Value::Bit(only, _) => {
                std::slice::from_ref(only)
            }
            Value::Within(_, only, _)
            | Value::WideWithin(only, _)
            | Value::Times(_, only, _)
            | Value::OneOf(only, _)
            | Value::Exists(only, ..) => std::slice::from_ref(only),
            Value::And(all) | Value::Or(all) => all,
            Value::If(all) => &all[..],
            Value::Coalesce(both) | Value::Equal(both) | Value::Less(_, both) => &both[..],
        }
    }

    /// The last slot that it reads. `None` for a constant.
    pub fn last_slot(&self) -> Option<usize> {
        match self {
            Value::Column(slot, _) | Value::RowNumber(slot) => Some(*slot),
            _ => self.operands().iter().filter_map(Value::last_slot).max(),
        }
    }

    /// The column of the selection's own table that it is, or makes an id of.
    pub fn as_end(&self) -> Option<End> {
        match self {
            Value::Column(0, column) => Some(End { column: *column, tag: 0 }),
            Value::Prefixed(tag, key) => Some(End { tag: *tag, ..key.as_end()? }),
            _ => None,
        }
    }
}

/// A column that names nodes, and the tag of their prefix. Tag 0 is no prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct End {
    pub column: usize,
    pub tag: u8,
}

/// Some rows of one table, each with the rows that it refers to in others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    pub table: usize,
    /// Comes before the lookups and the tests.
    pub truncation: Option<Truncation>,
    pub lookups: Vec<Lookup>,
    pub tests: Vec<Value>,
    pub hints: Vec<Hint>,
}

impl Selection {
    /// Whether a test holds one of its own columns to some constants.
    pub fn is_pinned(&self) -> bool {
        self.tests.iter().any(|test| matches!(test, Value::OneOf(value, _) if value.as_end().is_some()))
    }

    /// Whether a test holds a value to a range, or asks for a flag.
    pub fn is_bounded(&self) -> bool {
        self.tests.iter().any(|test| matches!(test, Value::Within(..) | Value::Column(..)))
    }

    pub fn table_of(&self, slot: usize) -> usize {
        slot.checked_sub(1).map_or(self.table, |lookup| self.lookups[lookup].table)
    }
}

/// An inner join with the rows of a table that have `key` in `column`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lookup {
    pub key: Value,
    pub table: usize,
    pub column: usize,
}

/// Of the rows that pass `tests`, keeps the first `count` that have each value of the column `origin`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Truncation {
    pub origin: usize,
    pub tests: Vec<Value>,
    pub order: Vec<Rank>,
    pub count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rank {
    pub column: usize,
    pub is_descending: bool,
    pub has_nulls_first: bool,
}

/// Says that no row matters unless its `end` is in a set. The reader may ignore it, and does if the set costs too much.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hint {
    pub end: End,
    pub set: usize,
    /// Whether a row with NULL there matters too.
    pub keeps_null: bool,
}

/// Has all of some values, and perhaps more. It names other sets by their numbers, which are lower than its own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeySet {
    Values(Selection, Value),
    Constants(Vec<Value>),
    Union(Vec<usize>),
    /// The keys that SQL feeds to the read.
    Given(Kind),
    /// The nodes within so many hops of the set `starts`, those included.
    Reached {
        walks: Walks,
        is_backward: bool,
        starts: usize,
        hops: Option<u32>,
    },
}

/// All the edges that a search may take, and perhaps more.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Walks {
    pub steps: Vec<Step>,
    /// That of the nodes' names.
    pub kind: Kind,
    pub order: Option<Ordering>,
    pub is_undirected: bool,
}

/// Says that no value of a walk comes before the one that it follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ordering {
    pub kind: Kind,
    pub is_falling: bool,
    pub is_strict: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub rows: Selection,
    pub ends: [End; 2],
    /// Read only under an order, and then never NULL.
    pub value: Value,
}

/// What the selections of one read share.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Program {
    /// The prefix with tag 1 comes first. Each has the kind of the keys that follow it.
    pub prefixes: Vec<(String, Kind)>,
    /// A set that is not here has every value.
    pub sets: BTreeMap<usize, KeySet>,
}
