//! `LET`, as a clause and inside an expression.

use super::resolver::{Resolver, Within};
use crate::bind::binding::Binding;
use crate::bind::variable::{Degree, Sort, Variable};
use crate::bind::written::Template;
use crate::error::Result;
use crate::plan::{Builtin, Effect, Meaning, Scalar};
use crate::syntax::{Expr, Token};

impl Resolver<'_, '_> {
    pub(super) fn is_group_list(&self, expr: &Expr) -> bool {
        let owner = expr.property().map(|(variable, _)| variable).or(expr.name());
        owner.is_some() && self.along.is_none() && self.reads_group(expr)
    }

    pub(super) fn definition(&mut self, name: &Token, value: &Expr) -> Result<Binding> {
        if let Some(binding) = self.graph_value(value)? {
            return Ok(Binding { variable: binding.variable.clone().renamed(&name.text), ..binding });
        }
        let degree = if self.is_group_list(value) { Degree::Group } else { Degree::Single };
        Ok(Binding::value(Variable { degree, ..Variable::written(name, Sort::Value) }, self.scalar(value)?))
    }

    /// `LET x = 1, y = 2 IN body END`. Each value takes its variable's place, unless it may differ from one place to
    /// the next. Then it is the one item of a list, over which a lambda runs.
    pub(super) fn let_expression(&mut self, definitions: &[(Token, Expr)], body: &Expr) -> Result<Scalar> {
        let Some(((name, value), later)) = definitions.split_first() else { return self.scalar(body) };
        let (binding, key) = (self.definition(name, value)?, name.key());
        let names = later.iter().map(|(_, value)| value).chain([body]).flat_map(Expr::names);
        let uses = names.filter(|used| *used == key).count();
        let may_differ =
            |value: &&Scalar| value.parts().any(|part| matches!(part.effect(), Effect::Volatile | Effect::Unknown));
        if let Some(value) = binding.plain_value().filter(|value| uses > 1 && may_differ(value)) {
            let enter = |within: &mut Within| {
                within.locals.push(key);
                within.lambda = true;
            };
            let body = self.inside(enter, |resolver| resolver.let_expression(later, body))?;
            let lambda =
                Template::default().words("lambda ").token(name).words(": ").operand(body).phrase(Meaning::Unknown);
            let results = Builtin::ListTransform.of([Scalar::list([value.clone()]), lambda]);
            return Ok(Builtin::ListExtract.of([results, Scalar::integer(1)]));
        }
        for value in binding.values.iter().flat_map(|values| values.values()).cycle().take(uses) {
            self.binder.context.charge(value, &name.span)?;
        }
        self.block.scope.bindings.push(binding);
        let enter = |within: &mut Within| within.locals.retain(|local| *local != key);
        let bound = self.inside(enter, |resolver| resolver.let_expression(later, body));
        self.block.scope.bindings.pop();
        bound
    }
}
