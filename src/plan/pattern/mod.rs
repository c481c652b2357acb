//! Plans `MATCH`: resolves a pattern, cuts it into joins and searches, and gives each search its automaton.

mod ambiguity;
mod automaton;
mod distinct;
mod letters;
mod narrow;
mod previous;
mod resolve;
mod scope;
mod segments;
mod text_order;
mod variables;

pub use automaton::{Step, Walk};
pub use distinct::least_wanted;
pub use letters::{Repetition, Unit};
pub use previous::{Bound, Ordering};
pub use resolve::{Pattern, Truncation, resolve};
pub use scope::{Condition, Edge, Leg, Scope, Stop, Test, is_hidden, is_mark};
pub use segments::{Cut, Piece, Segment, Wanted};
pub use variables::{Degree, Sort, Variable};

use super::Parameters;
use super::catalog::Catalog;

/// What a pattern is planned against.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub catalog: &'a Catalog,
    pub parameters: &'a Parameters,
}
