//! `IN`, before a set in brackets or before one value that holds the members.

use super::resolver::Resolver;
use crate::bind::written::Template;
use crate::error::Result;
use crate::plan::{Meaning, Operator, Scalar, Type};
use crate::syntax::{Expr, ExprKind};

/// What `value IN list` gives, by a hash table. Outside a subquery, DuckDB would copy and search the list for each row.
pub fn looked_up(value: Scalar, list: Scalar) -> Scalar {
    let template = &mut Template::default();
    template.words("CASE WHEN ").operand(value.clone()).words(" IS NULL OR (SELECT ").operand(list.clone());
    template.words(" IS NULL) THEN (SELECT NULL IN ").argument(list.clone());
    template.words(") ELSE COALESCE(").operand(value).words(" = ANY(").argument(list);
    template.words("), false) END").atom(Meaning::Membership)
}

impl Resolver<'_, '_> {
    pub(super) fn membership(&mut self, left: &Expr, right: &Expr) -> Result<Scalar> {
        let (value, set) = (self.scalar(left)?, self.members(right)?);
        let context = self.binder.context;
        if matches!(context.type_of_parameter(&set), Some(Type::List(item)) if item.is_scalar()) && value.is_steady() {
            return context.charge(&value, &left.span).map(|()| looked_up(value, set));
        }
        Ok(Template::default().operand(value).words(" IN ").argument(set).phrase(Meaning::Membership))
    }

    /// What follows `IN`. Brackets around a variable's value would make a set of it.
    pub(super) fn members(&mut self, expr: &Expr) -> Result<Scalar> {
        let bound = self.bracketed(expr)?;
        let is_plain = matches!(bound, Scalar::Column(_) | Scalar::Parameter(..))
            || matches!(bound.meaning(), Meaning::Name | Meaning::OuterColumn);
        let is_single = self.binder.context.type_of_parameter(&bound).is_some_and(|found| !found.may_have_items());
        Ok(match expr.kind {
            ExprKind::Name { .. } if !is_plain => Operator::Coalesce.of([bound]),
            // It is a set of one. In a text, DuckDB would look for a substring.
            ExprKind::Parameter(_) if is_single => {
                Template::default().words("(").argument(bound).words(")").atom(Meaning::Unknown)
            }
            _ => bound,
        })
    }
}
