//! Regular expressions over any kind of letter.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantifier {
    pub min: u32,
    /// `None` is no bound.
    pub max: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Regex<L> {
    Letter(L),
    Sequence(Vec<Regex<L>>),
    Choice(Vec<Regex<L>>),
    Repeat(Box<Regex<L>>, Quantifier),
}
