//! Binds `MATCH`: brings a pattern to normal form, splits it into joins and searches, and lowers both.

mod bound_path;
mod choices;
mod clause;
mod ends_read;
mod handovers;
mod joins;
mod letters;
mod links;
mod narrow;
mod resolve;
mod search;
mod segments;
mod sequence;
mod subpath_marks;
mod subpaths;
mod sums;
mod tracks;
mod tree_index;
mod variables;

pub use clause::bind_match;
pub use tree_index::{label, towards_parent, tree_edges};
