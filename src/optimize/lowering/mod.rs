//! Lowers a path search to the search node: an automaton over labelled edges, the relations that feed those, and what
//! SQL adds to the paths that are found.

mod ambiguity;
mod automaton;
mod criteria;
mod feeds;
mod firsts;
mod ports;
mod results;
mod search;
mod seeds;

pub use ambiguity::finds_each_match_once;
pub use search::run;
