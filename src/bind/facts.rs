//! What probes have told the compiler, and what it has yet to ask.
//!
//! Binding never waits. It takes a guess for an open question, and the caller then asks them all and binds again.

use std::cell::RefCell;

use crate::plan::{Answer, Question};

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
