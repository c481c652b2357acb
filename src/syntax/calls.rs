//! Finds the calls of functions in GQL's clauses, before anything is bound.

use super::expression::{Call, Expr, ExprKind};
use super::gql::{Clause, Page, flattened};
use super::pattern::{Factor, Group, Match};

/// Leaves out those in a subquery, and those in an inner query, whose body is not parsed yet.
pub fn calls(clauses: &[Clause]) -> Vec<&Call> {
    let (mut open, mut found) = (Vec::from_iter(flattened(clauses).into_iter().flat_map(of_clause)), Vec::new());
    while let Some(expr) = open.pop() {
        if let ExprKind::Call(call) = &expr.kind {
            found.push(&**call);
        }
        if !expr.is_subquery() {
            open.extend(expr.children());
        }
    }
    found
}

fn of_clause(clause: &Clause) -> Vec<&Expr> {
    match clause {
        Clause::Use(_) | Clause::Call { .. } | Clause::Optional(_) | Clause::Combine(..) => Vec::new(),
        Clause::Match(pattern, _) => of_match(pattern),
        Clause::Filter(only) | Clause::For(_, only, _) => vec![only],
        Clause::Let(definitions) => definitions.iter().map(|(_, value)| value).collect(),
        Clause::Page(page) => of_page(page).collect(),
        Clause::Return(result) => {
            let items = result.items.iter().map(|item| &item.value);
            items.chain(result.group_by.iter().flatten()).chain(of_page(&result.page)).collect()
        }
    }
}

fn of_page(page: &Page) -> impl Iterator<Item = &Expr> {
    page.order.iter().map(|key| &key.value).chain(&page.offset).chain(&page.limit)
}

fn of_match(pattern: &Match) -> Vec<&Expr> {
    let ranks = pattern.truncations.iter().flat_map(|limit| &limit.order).map(|key| &key.value);
    ranks.chain(pattern.paths.iter().flat_map(|path| of_group(&path.body))).chain(&pattern.condition).collect()
}

fn of_group(group: &Group) -> Vec<&Expr> {
    group.branches.iter().flatten().flat_map(of_factor).chain(&group.condition).collect()
}

fn of_factor(factor: &Factor) -> Vec<&Expr> {
    match factor {
        Factor::Node(element) | Factor::Edge(_, element) => {
            element.properties.iter().map(|(_, value)| value).chain(&element.condition).chain(&element.cost).collect()
        }
        Factor::Group(group) => of_group(group),
        Factor::Repeat(body, _) | Factor::Optional(body, _) => of_factor(body),
    }
}
