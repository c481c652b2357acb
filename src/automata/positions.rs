//! The position automaton of a regular expression (Glushkov): a state for each letter, and no empty moves.

use super::regex::{Quantifier, Regex};
use crate::error::{Result, refuse};
use crate::search::MAX_STATES;

/// `(x?){5000}` has few states, but a link between any two.
const MAX_LINKS: usize = 100 * MAX_STATES;

/// How a part of the expression starts and ends.
#[derive(Clone, Default)]
pub struct Border {
    pub first: Vec<usize>,
    pub last: Vec<usize>,
    pub may_be_empty: bool,
}

impl Border {
    fn empty() -> Self {
        Border { may_be_empty: true, ..Border::default() }
    }
}

pub struct Positions<L> {
    pub letters: Vec<L>,
    /// The positions that may come after each.
    pub follow: Vec<Vec<usize>>,
    pub whole: Border,
    links: usize,
}

pub fn too_many_states<T>(what: &str) -> Result<T> {
    refuse!("{what} needs an automaton beyond the limit of {MAX_STATES} states; lower its bounds or simplify it")
}

impl<L: Clone> Positions<L> {
    /// `what` names the expression in an error.
    pub fn new(regex: &Regex<L>, what: &str) -> Result<Self> {
        let mut positions = Positions { letters: Vec::new(), follow: Vec::new(), whole: Border::default(), links: 0 };
        let Some(whole) = positions.add(regex) else { return too_many_states(what) };
        Ok(Positions { whole, ..positions })
    }

    /// `None` if a limit is passed.
    fn add(&mut self, regex: &Regex<L>) -> Option<Border> {
        match regex {
            Regex::Letter(letter) => {
                let position = Some(self.letters.len()).filter(|&position| position < MAX_STATES)?;
                self.letters.push(letter.clone());
                self.follow.push(Vec::new());
                Some(Border { first: vec![position], last: vec![position], may_be_empty: false })
            }
            Regex::Sequence(parts) => parts.iter().try_fold(Border::empty(), |before, part| {
                let after = self.add(part)?;
                self.join(before, after)
            }),
            Regex::Choice(branches) => branches.iter().try_fold(Border::default(), |mut all, branch| {
                let border = self.add(branch)?;
                all.first.extend(border.first);
                all.last.extend(border.last);
                Some(Border { may_be_empty: all.may_be_empty || border.may_be_empty, ..all })
            }),
            Regex::Repeat(body, quantifier) => self.repeat(body, *quantifier),
        }
    }

    /// `x{2,4}` is `x x (x x?)?`, and `x{2,}` is `x x+`.
    fn repeat(&mut self, body: &Regex<L>, Quantifier { min, max }: Quantifier) -> Option<Border> {
        let mut rest = Border::empty();
        for copy in (0..max.unwrap_or(min.max(1))).rev() {
            let border = self.add(body)?;
            if border.first.is_empty() {
                return Some(Border { may_be_empty: border.may_be_empty || min == 0, ..border });
            } else if max.is_none() && rest.first.is_empty() {
                self.link(&border.last, &border.first)?;
            }
            rest = self.join(border, rest)?;
            rest.may_be_empty |= copy >= min;
        }
        Some(rest)
    }

    fn join(&mut self, mut before: Border, mut after: Border) -> Option<Border> {
        self.link(&before.last, &after.first)?;
        if before.may_be_empty {
            before.first.extend(after.first);
        }
        if after.may_be_empty {
            after.last.extend(before.last);
        }
        Some(Border { first: before.first, last: after.last, may_be_empty: before.may_be_empty && after.may_be_empty })
    }

    fn link(&mut self, from: &[usize], to: &[usize]) -> Option<()> {
        self.links = Some(self.links + from.len() * to.len()).filter(|&links| links <= MAX_LINKS)?;
        from.iter().for_each(|&position| self.follow[position].extend(to));
        Some(())
    }
}
