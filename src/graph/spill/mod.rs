//! Keeps edges on disk when memory cannot hold them, and gives them back in *slices* of rising value.
//!
//! Each thread writes its rows in *runs*, and deals each run into *blocks* by value. The blocks' bounds stay in memory.
//! Runs need not agree on those bounds, so nothing has to be known of the values beforehand: they may come in order, be
//! skewed or have outliers. When all are written, a sample of one value from each block says where to cut the slices.
//! A slice is then read from a few consecutive blocks of every run. Equal values always share a slice.

mod disk;
mod kept;
mod numbering;
mod overflow;
mod packing;
mod readable;
mod sheet;
mod sizes;
mod store;
mod strands;
mod writer;

pub use disk::Disk;
pub use kept::KeptValues;
pub use overflow::{Overflow, Spiller};
pub use sizes::Sizes;
pub use store::Store;
pub use strands::Strands;
