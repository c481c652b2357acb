//! Lowers a path search to the search node: an automaton over labelled edges, the relations that feed those, and what
//! SQL adds to the paths that are found.

mod ambiguity;
mod automaton;
mod feeds;
mod results;
mod search;

pub use search::run;
