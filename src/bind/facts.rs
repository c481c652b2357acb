//! What probes have told the compiler, and what it has yet to ask.
//!
//! Binding never waits. It takes a guess for an open question, and the caller then asks them all and binds again.

use std::cell::RefCell;

use crate::plan::{Answer, Question, Table, TextKind};

#[derive(Default)]
pub struct Facts {
    known: Vec<(Question, Answer)>,
    open: RefCell<Vec<Question>>,
}

impl Facts {
    pub fn new(known: &[(Question, Answer)]) -> Self {
        Facts { known: known.to_vec(), open: RefCell::default() }
    }

    /// `None` if the question is still open.
    pub fn ask(&self, question: Question) -> Option<Answer> {
        let answer = self.known.iter().find(|(asked, _)| *asked == question).map(|(_, answer)| *answer);
        let mut open = self.open.borrow_mut();
        if answer.is_none() && !open.contains(&question) {
            open.push(question);
        }
        answer
    }

    pub fn open_questions(self) -> Vec<Question> {
        self.open.into_inner()
    }
}

/// Whether a column of text is JSON or has a collation. A snapshot knows that without being asked.
pub fn text_kind(table: &Table, column: &str, facts: &Facts) -> Option<Answer> {
    let Some(stored) = table.stored() else {
        return facts.ask(Question::TextKind { table: table.clone(), column: column.to_owned() });
    };
    Some(match stored.column(column).ok().and_then(|index| stored.copy.columns[index].text) {
        Some(TextKind::Plain) => Answer::PlainText,
        Some(TextKind::Json) => Answer::Json,
        _ => Answer::Collated,
    })
}
