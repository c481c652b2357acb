//! Refuses a condition that puts edges in order by a file's amounts or dates, where those are read as text.
//!
//! The file's owner never chose that type, and `'10,5' > '9,5'` is false.

use super::previous::comparisons;
use super::{Pattern, Scope, Sort, Variable};
use crate::error::Result;
use crate::files::why_text;
use crate::plan::Type;
use crate::plan::catalog::Catalog;
use crate::search::Order;
use crate::syntax::pattern::Match;
use crate::syntax::{Token, expr};

/// `earlier` are the variables of the clauses before.
pub fn check(clause: &Match, patterns: &[Pattern], earlier: &[Variable], catalog: &Catalog) -> Result<()> {
    if catalog.tables.iter().all(|table| table.relation.layout().is_none()) {
        return Ok(());
    }
    let mut variables = earlier.to_vec();
    for pattern in patterns {
        variables.extend(pattern.scope.variables(&catalog.all(false))?);
    }
    patterns.iter().try_for_each(|pattern| check_scope(&pattern.scope, &variables, catalog))?;
    let mut conjuncts = clause.condition.iter().flat_map(|condition| expr::conjuncts(condition));
    conjuncts.try_for_each(|conjunct| check_conjunct(&conjunct, &variables, catalog))
}

fn check_scope(scope: &Scope, variables: &[Variable], catalog: &Catalog) -> Result<()> {
    scope.conditions.iter().try_for_each(|condition| check_conjunct(condition.sql(), variables, catalog))?;
    scope.legs.iter().flat_map(|leg| leg.scopes()).try_for_each(|inner| check_scope(inner, variables, catalog))
}

/// `t.ts > PREV(t.ts)`, `x.ts <= y.ts`
fn check_conjunct(conjunct: &[Token], variables: &[Variable], catalog: &Catalog) -> Result<()> {
    let edge_property = |tokens: &[Token]| {
        let inner = expr::call(tokens, "PREV").filter(|_| tokens.len() == 2).unwrap_or(tokens);
        let (name, property) = expr::property(inner)?;
        Some((variables.iter().find(|own| own.sort == Sort::Edge && own.key() == name.key())?, property.text.clone()))
    };
    for (left, order, right) in comparisons(conjunct).unwrap_or_default() {
        let is_order = order != Order::EQUAL && order != Order::DIFFERENT;
        let sides = edge_property(left).zip(edge_property(right)).filter(|_| is_order);
        for (variable, name) in sides.into_iter().flat_map(<[_; 2]>::from) {
            for table in variable.tables.iter().map(|&table| &catalog.tables[table]) {
                let is_text =
                    table.property(&name).is_some_and(|own| own.value.is_none() && own.own_type == Type::Text);
                if let Some(column) = table.relation.sampled(&name).filter(|own| is_text && own.is_misordered_as_text) {
                    let cause = why_text(&name, &table.relation.name.path(), column.odd_line.as_deref());
                    return Err(expr::span(conjunct).error(cause));
                }
            }
        }
    }
    Ok(())
}
