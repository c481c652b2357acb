//! Regular expressions over any kind of letter, and their position automata. Motifs and patterns share them.

mod positions;
mod regex;

pub use positions::{Positions, too_many_states};
pub use regex::{Length, Quantifier, Regex};
