//! Forests on dense ids. Each edge leads from a child to its parent; one with label 1 only declares a root.

mod cycles;
mod entry;
mod index;

pub use cycles::cycles;
pub use entry::{Entries, Entry, Problem};
pub use index::{Options, index};
