//! What the rest of the binder asks of an expression.

use super::resolver::{Resolver, Usage};
use crate::bind::binding::Binding;
use crate::bind::context::{Binder, Block};
use crate::error::Result;
use crate::plan::Scalar;
use crate::syntax::{Expr, Label, Token};

pub fn bind(binder: &mut Binder, block: &mut Block, expr: &Expr, usage: Usage) -> Result<Scalar> {
    let mut resolver = Resolver::new(binder, block, usage);
    // A misplaced PREV explains whatever else fails beside it.
    if let Some(misplaced) = expr.parts().find(|part| usage != Usage::Link && part.call("PREV").is_some()) {
        resolver.scalar(misplaced)?;
    }
    resolver.scalar(expr)
}

/// The element or the path that an expression is, if it is one.
pub fn graph_value(binder: &mut Binder, block: &mut Block, expr: &Expr) -> Result<Option<Binding>> {
    Resolver::new(binder, block, Usage::Value).graph_value(expr)
}

/// The variable that `LET name = value` binds.
pub fn definition(binder: &mut Binder, block: &mut Block, name: &Token, value: &Expr) -> Result<Binding> {
    Resolver::new(binder, block, Usage::Value).definition(name, value)
}

/// Whether an expression gives a list of what it reads of a group variable.
pub fn is_group_list(binder: &mut Binder, block: &mut Block, expr: &Expr) -> bool {
    Resolver::new(binder, block, Usage::Value).is_group_list(expr)
}

pub fn has_label(binder: &mut Binder, block: &mut Block, element: &Binding, label: &Label) -> Result<Scalar> {
    Resolver::new(binder, block, Usage::Condition).for_each(element, |reader| reader.has_label(label))
}

pub fn property(binder: &mut Binder, block: &mut Block, element: &Binding, name: &Token) -> Result<Scalar> {
    Resolver::new(binder, block, Usage::Condition).property(element, name)
}
