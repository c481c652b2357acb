//! Moves a test before the inner queries that it does not read, which then run for fewer rows.
//!
//! In `LET n = COUNT { (a)->+(b) } FILTER a.id = 1 AND n > 5` the search starts from one node.

use std::borrow::Cow;

use crate::syntax::gql::Clause;
use crate::syntax::{Expr, ExprKind};

pub fn filters_first(clauses: &[Clause]) -> Vec<Cow<'_, Clause>> {
    let mut all: Vec<Cow<Clause>> = Vec::new();
    for clause in clauses {
        let Clause::Filter(condition) = clause else {
            all.push(Cow::Borrowed(clause));
            continue;
        };
        let passed = |test: &Expr| all.iter().rev().take_while(|earlier| may_pass(test, earlier)).count();
        let mut tests: Vec<_> =
            condition.conjuncts().into_iter().map(|test| (all.len() - passed(test), test)).collect();
        if tests.iter().all(|(index, _)| *index == all.len()) {
            all.push(Cow::Borrowed(clause));
            continue;
        }
        tests.sort_by_key(|(index, test)| (*index, test.inner_queries().next().is_some()));
        for (index, test) in tests.into_iter().rev() {
            all.insert(index, Cow::Owned(Clause::Filter(test.clone())));
        }
    }
    all
}

/// A call could be a window, or a macro that hides one, and so need the rows that the test drops.
fn may_pass(test: &Expr, clause: &Clause) -> bool {
    let Clause::Let(definitions) = clause else { return false };
    let (names, values) = (test.names(), || definitions.iter().map(|(_, value)| value));
    values().any(|value| value.inner_queries().next().is_some())
        && !values().flat_map(Expr::parts).any(|part| matches!(part.kind, ExprKind::Call(_)))
        && !definitions.iter().any(|(name, value)| names.contains(&name.key()) || value.name().is_some())
}
