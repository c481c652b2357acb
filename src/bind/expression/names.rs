//! Variables, their properties, and the tests of elements.

use super::resolver::{Resolver, Usage};
use crate::bind::binding::{Attribute, Binding, Origin};
use crate::bind::catalog::Kind;
use crate::bind::graph_values::{self, Reader};
use crate::bind::variable::{Name, Sort};
use crate::bind::written::Template;
use crate::error::{Error, Result};
use crate::names::suggestion;
use crate::plan::{Meaning, Operator, Scalar};
use crate::syntax::expression::{BinaryOperator, Predicate};
use crate::syntax::{self, Expr, ExprKind, Token};

/// Names that DuckDB gives a value by itself.
const SESSION_VALUES: &str = "current_catalog current_date current_role current_schema current_time current_timestamp \
                              current_user localtime localtimestamp session_user user";

impl Resolver<'_, '_> {
    pub(super) fn variable(&self, name: &Token) -> Option<Binding> {
        self.block.scope.find(&Name::of(name)).filter(|_| !self.within.locals.contains(&name.key())).cloned()
    }

    pub(super) fn graph_value(&mut self, expr: &Expr) -> Result<Option<Binding>> {
        let ExprKind::Binary(BinaryOperator::Concatenate, sides) = &expr.bare().kind else {
            return Ok(expr
                .name()
                .and_then(|name| self.variable(name))
                .filter(|found| found.variable.sort != Sort::Value));
        };
        let mut path = |side| Ok(self.graph_value(side)?.filter(|found| found.variable.sort == Sort::Path));
        let (Some(first), Some(second)) = (path(&sides[0])?, path(&sides[1])?) else { return Ok(None) };
        let joined = graph_values::joined_paths(&self.binder.context.catalogs[first.graph], &first, &second)?;
        joined.listed()?.values().try_for_each(|value| self.binder.context.charge(value, &expr.span))?;
        Ok(Some(joined))
    }

    /// Whether two elements or two paths are one, if that is what the expressions are.
    pub(super) fn same(&mut self, left: &Expr, right: &Expr) -> Result<Option<Scalar>> {
        let (Some(left), Some(right)) = (self.graph_value(left)?, self.graph_value(right)?) else { return Ok(None) };
        if self.within.subquery || left.variable.is_element() != right.variable.is_element() {
            return Ok(None);
        } else if self.along.is_none() || !(left.variable.is_group() || right.variable.is_group()) {
            return graph_values::same(self.binder.context.catalogs, &left, &right).map(Some);
        }
        let mut id = |element| self.for_each(element, |reader| reader.read(&Attribute::Id));
        Ok(Some(id(&left)?.equals(id(&right)?)))
    }

    /// What `read` gives for an element, or for a group the list of that, unless an aggregate is going along it already.
    pub(super) fn for_each(
        &mut self,
        binding: &Binding,
        read: impl FnOnce(&mut Reader) -> Result<Scalar>,
    ) -> Result<Scalar> {
        let (context, mut outermost) = (self.binder.context, None);
        let indexed = self.along.as_mut().unwrap_or(&mut outermost);
        let each = read(&mut Reader { catalog: &context.catalogs[binding.graph], binding, indexed })?;
        context.charge(&each, &binding.variable.span)?;
        Ok(graph_values::along(each, outermost))
    }

    /// `as_property` is the name again, if it stands where a property could.
    pub(super) fn name(&mut self, name: &Token, as_property: Option<&Token>) -> Result<Scalar> {
        match self.variable(name) {
            Some(found) if found.variable.sort == Sort::Value => {
                let value = found.get(&Attribute::Value)?;
                let indexed = self.along.as_mut().filter(|_| found.variable.is_group() && self.usage != Usage::Result);
                return Ok(if let Some(indexed) = indexed { graph_values::at_index(value, indexed) } else { value });
            }
            _ if self.within.subquery || self.within.locals.contains(&name.key()) => {}
            Some(found) if found.variable.is_element() => return self.for_each(&found, |reader| reader.whole()),
            Some(path) => return graph_values::whole(self.binder.context.catalogs, &path),
            None => {
                if let Some(owner) = as_property.map(|property| self.owner(property)).transpose()?.flatten() {
                    return self.property(&owner, name);
                } else if let Some((_, value)) =
                    self.block.earlier_columns.iter().find(|(earlier, _)| *earlier == name.key())
                {
                    return self.binder.context.charge(value, &name.span).map(|()| value.clone());
                } else if !self.within.opaque && !SESSION_VALUES.split(' ').any(|known| name.is(known)) {
                    return Ok(self.outer_column(name));
                }
            }
        }
        Ok(Template::default().token(name).atom(Meaning::Name))
    }

    /// Those whose properties may be named bare.
    fn elements(&self) -> Vec<&Binding> {
        let visible = self.block.scope.visible().into_iter().chain(self.block.scope.find(&Name::Ranked));
        visible.filter(|binding| binding.origin == Origin::Here && binding.variable.is_element()).collect()
    }

    /// For `price`, the one variable that has such a property.
    pub(super) fn owner(&self, property: &Token) -> Result<Option<Binding>> {
        let has_it = |binding: &&Binding| {
            let catalog = &self.binder.context.catalogs[binding.graph];
            binding.variable.labelled.iter().any(|&table| catalog.tables[table].property(&property.text).is_some())
        };
        match self.elements().into_iter().filter(has_it).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only.clone())),
            [a, b, ..] => Err(property.span.error(format!(
                "both {0} and {1} have this property; write {0}.{2} or {1}.{2}",
                a.variable.spelling, b.variable.spelling, property.text
            ))),
        }
    }

    /// A name that is nothing of ours. Only DuckDB can tell whether a query around this one has it.
    fn outer_column(&self, name: &Token) -> Scalar {
        let (context, visible, elements) = (self.binder.context, self.block.scope.visible(), self.elements());
        let properties =
            elements.iter().flat_map(|binding| context.catalogs[binding.graph].properties(&binding.variable.labelled));
        let known =
            visible.iter().map(|binding| &binding.variable.spelling).chain(properties.map(|property| &property.name));
        let quotes = (name.kind == syntax::Kind::Quoted).then(|| "; write text in single quotes".to_owned());
        let hint = suggestion(&name.text, known.map(String::as_str)).filter(|_| name.text.len() > 1).or(quotes);
        let problem = format!("{} is no variable or property{}", name.text, hint.unwrap_or_default());
        let column = Template::default().token(name).atom(Meaning::OuterColumn);
        if self.within.lambda || self.along.is_some() { column } else { Operator::Explained(problem).of([column]) }
    }

    pub(super) fn no_variable(&self, name: &Token) -> Error {
        let visible = self.block.scope.visible();
        let names = || visible.iter().map(|binding| binding.variable.spelling.as_str());
        let listed = || format!("; the variables here are {}", names().collect::<Vec<_>>().join(", "));
        let hint = suggestion(&name.text, names()).filter(|_| name.text.len() > 1).unwrap_or_else(listed);
        name.span.error(format!("{} is no variable{}", name.text, if visible.is_empty() { "" } else { &hint }))
    }

    /// `a.id`, `a.address.city`, `outer_table.id`
    pub(super) fn field(&mut self, owner: &Expr, field: &Token) -> Result<Scalar> {
        let mut template = Template::default();
        if let Some(name) = owner.name() {
            match self.variable(name) {
                Some(found) if found.variable.is_element() => return self.property(&found, field),
                Some(found) if found.variable.sort == Sort::Path => {
                    return Err(name.span.error(format!(
                        "{0} is a path and has no properties; use path_length({0}), vertices({0}) or edges({0})",
                        found.variable.spelling
                    )));
                }
                Some(_) => {}
                None => {
                    template.token(name).words(".").token(field);
                    return if self.within.subquery || self.within.locals.contains(&name.key()) {
                        Ok(template.atom(Meaning::Name))
                    } else if self.binder.context.outer_names.contains(&name.key()) {
                        Ok(template.atom(Meaning::OuterColumn))
                    } else {
                        Err(self.no_variable(name))
                    };
                }
            }
        }
        Ok(self.add_owner(&mut template, owner)?.token(field).atom(Meaning::Unknown))
    }

    /// Adds what stands before a dot, and the dot. A name that DuckDB resolves may be a schema, and takes no brackets.
    pub(super) fn add_owner<'t>(&mut self, template: &'t mut Template, owner: &Expr) -> Result<&'t mut Template> {
        let bound = self.bracketed(owner)?;
        Ok(match (bound.meaning(), &bound) {
            (Meaning::Name | Meaning::OuterColumn, _) => template.operand(bound).words("."),
            (_, Scalar::Apply(Operator::Written(_), _))
                if matches!(owner.kind, ExprKind::Field(..)) && owner.property().is_none() =>
            {
                template.operand(bound).words(".")
            }
            _ => template.words("(").argument(bound).words(")."),
        })
    }

    pub(super) fn property(&mut self, element: &Binding, name: &Token) -> Result<Scalar> {
        let variable = &element.variable;
        let known = self.binder.context.catalogs[element.graph].properties(&variable.labelled);
        if !name.is_name() {
            return Err(name.span.error("expected a property"));
        } else if !variable.labelled.is_empty()
            && !known.iter().any(|property| property.name.eq_ignore_ascii_case(&name.text))
        {
            let names = || known.iter().map(|property| property.name.as_str());
            let listed = || format!("; it has {}", names().take(30).collect::<Vec<_>>().join(", "));
            let hint =
                if known.is_empty() { String::new() } else { suggestion(&name.text, names()).unwrap_or_else(listed) };
            let owner = if variable.name.is_written() { &variable.spelling } else { "this element" };
            return Err(name.span.error(format!("{owner} has no property {}{hint}", name.text)));
        }
        self.for_each(element, |reader| reader.read(&Attribute::property(&name.text)))
    }

    fn element(&self, name: &Token) -> Result<(Binding, Kind)> {
        let binding = self.variable(name).ok_or_else(|| self.no_variable(name))?;
        let Sort::Element(kind) = binding.variable.sort else {
            return Err(name.span.error("this takes a node or an edge"));
        };
        Ok((binding, kind))
    }

    pub(super) fn predicate(&mut self, name: &Token, predicate: &Predicate) -> Result<Scalar> {
        let (element, kind) = self.element(name)?;
        let (edge_name, end) = match predicate {
            Predicate::Labelled(label) => {
                self.binder.context.catalogs[element.graph].labelled(label, kind)?;
                return self.for_each(&element, |reader| reader.has_label(label));
            }
            Predicate::Directed => return self.for_each(&element, |reader| reader.exists()),
            Predicate::SourceOf(edge) => (edge, 0),
            Predicate::DestinationOf(edge) => (edge, 1),
        };
        let Ok((edge, Kind::Edge)) = self.element(edge_name) else {
            return Err(edge_name.span.error("expected an edge variable"));
        };
        let test = |resolver: &mut Self| {
            let node = resolver.for_each(&element, |reader| reader.read(&Attribute::Id))?;
            Ok(node.equals(resolver.for_each(&edge, |reader| reader.read(&Attribute::End(end)))?))
        };
        if self.along.is_some() { test(self) } else { self.along_path(test) }
    }
}
