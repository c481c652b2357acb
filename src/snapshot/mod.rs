//! Tables that are copied into memory once, and the ways to read only a part of them. Knows nothing of DuckDB.
//!
//! Every value is a *cell* of 64 bits: a narrow one its own bits, and any other its number in the one dictionary that
//! all the tables share. So two values of one type are equal if their cells are.

mod access;
mod barriers;
mod cells;
mod cheapest;
mod column;
mod draft;
mod evaluate;
mod facts;
mod groups;
mod indexes;
mod kept;
mod key_sets;
mod names;
mod nodes;
mod program;
mod reader;
mod region;
mod side;
mod store;

pub use barriers::{Barrier, Barriers};
pub use cells::{Batch, Node, Rows};
pub use draft::Draft;
pub use facts::{Fact, Facts};
pub use kept::{KeptGraph, Pass};
pub use key_sets::KeySets;
pub use names::Floats;
pub use program::{
    End, Hint, KeySet, Kind, Lookup, Ordering, Program, Rank, Selection, Step, Truncation, Value, Walks,
};
pub use reader::{Access, Reader};
pub use region::{Needed, Region, Wanted};
pub use store::Snapshot;
