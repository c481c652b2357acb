//! Places in the user's text, and errors that point at them.

use std::fmt::{self, Display};
use std::rc::Rc;

use crate::error::Error;

/// Of a long line, so many characters are shown on either side of the place.
const CONTEXT: usize = 60;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Span {
    pub(super) source: Rc<str>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(&self, last: &Span) -> Span {
        Span { end: last.end.max(self.start), ..self.clone() }
    }

    pub fn text(&self) -> &str {
        self.source.get(self.start..self.end).unwrap_or("")
    }

    pub fn follows(&self, symbol: char) -> bool {
        self.source.get(..self.start).is_some_and(|before| before.ends_with(symbol))
    }

    /// The problem, then its line with a caret under the place.
    pub fn error(&self, problem: impl Display) -> Error {
        if self.source.is_empty() {
            return Error::Input(problem.to_string());
        }
        let (before, after) = self.source.split_at_checked(self.start).unwrap_or((&self.source, ""));
        let line = before.matches('\n').count() + 1;
        let (before, after) = (before.rsplit('\n').next().unwrap_or(""), after.lines().next().unwrap_or(""));
        let before: String = before.chars().skip(before.chars().count().saturating_sub(CONTEXT)).collect();
        let after: String = after.chars().take(CONTEXT).collect();
        let label = format!("line {line}: {}", before.trim_start().replace('\t', " "));
        let carets = "^".repeat(self.text().chars().count().min(after.chars().count()).max(1));
        Error::Input(format!("{problem}\n{label}{after}\n{}{carets}", " ".repeat(label.chars().count())))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}
