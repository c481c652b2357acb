//! Variables, their properties, and the tests of elements.

use super::resolver::{Resolver, Usage};
use crate::bind::binding::{Attribute, Binding, Origin};
use crate::bind::catalog::Kind;
use crate::bind::context::{Context, OuterRead};
use crate::bind::function_kinds;
use crate::bind::graph_values::{self, Reader};
use crate::bind::variable::{Name, Sort, Variable};
use crate::bind::written::Template;
use crate::error::{Error, Result};
use crate::names::suggestion;
use crate::plan::{Meaning, Operator, Scalar};
use crate::syntax::expression::{BinaryOperator, Predicate};
use crate::syntax::{self, Expr, ExprKind, Token, dialects};

/// Names that DuckDB gives a value by itself.
const SESSION_VALUES: &str = "current_catalog current_date current_role current_schema current_time current_timestamp \
                              current_user localtime localtimestamp session_user user";

/// `@x` is Google's parameter, and DuckDB's absolute value.
fn follows_at_sign(name: &Token) -> bool {
    name.span.follows('@')
}

impl Resolver<'_, '_> {
    pub(super) fn variable(&self, name: &Token) -> Option<Binding> {
        self.block.scope.find(&Name::of(name)).filter(|_| !self.within.locals.contains(&name.key())).cloned()
    }

    pub(super) fn graph_value(&mut self, expr: &Expr) -> Result<Option<Binding>> {
        if let Some(path) = self.constructed_path(expr.bare())? {
            return Ok(Some(path));
        }
        let ExprKind::Binary(BinaryOperator::Concatenate, sides) = &expr.bare().kind else {
            return Ok(expr
                .name()
                .and_then(|name| self.variable(name))
                .filter(|found| found.variable.sort != Sort::Value));
        };
        let mut path = |side| {
            Ok(self.graph_value(side)?.filter(|found| found.variable.sort == Sort::Path && !found.variable.is_group()))
        };
        let (Some(first), Some(second)) = (path(&sides[0])?, path(&sides[1])?) else { return Ok(None) };
        let joined = graph_values::joined_paths(&self.binder.context.catalogs[first.graph], &first, &second)?;
        joined.listed()?.values().try_for_each(|value| self.binder.context.charge(value, &expr.span))?;
        Ok(Some(joined))
    }

    /// `PATH[a, e, b]` or Google's `PATH(a, e, b)`, unless something of the user's is called `path`.
    pub(super) fn constructed_path(&mut self, expr: &Expr) -> Result<Option<Binding>> {
        let items = match &expr.kind {
            ExprKind::Call(call) if call.is("PATH") && function_kinds::is_missing(self.binder.context, call) => {
                &call.arguments
            }
            ExprKind::Index(list, index) => match (list.name(), &index.kind) {
                (Some(name), ExprKind::Group(_, items)) if name.is("PATH") && self.variable(name).is_none() => items,
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let element =
            |item: &Expr| item.name().and_then(|name| self.variable(name)).filter(|found| found.variable.is_element());
        if items.first().and_then(element).is_none() && items.len() < 2 {
            return Ok(None);
        }
        let problem = "PATH takes single node and edge variables in turn, with a node at each end, as in PATH[a, e, b]";
        let in_turn = |(index, item): (usize, &Expr)| {
            let sort = Sort::Element([Kind::Vertex, Kind::Edge][index % 2]);
            element(item)
                .filter(|found| found.variable.sort == sort && !found.variable.is_group() && items.len() % 2 == 1)
                .ok_or_else(|| item.span.error(problem))
        };
        let elements = items.iter().enumerate().map(in_turn).collect::<Result<Vec<_>>>()?;
        let variable = Variable::unnamed(Name::Path(expr.span.start), Sort::Path, &expr.span);
        let path = graph_values::path_of(&self.binder.context.catalogs[elements[0].graph], &elements, variable)?;
        path.listed()?.values().try_for_each(|value| self.binder.context.charge(value, &expr.span))?;
        Ok(Some(path))
    }

    /// Whether two elements or two paths are one, if that is what the expressions are.
    pub(super) fn same(&mut self, left: &Expr, right: &Expr) -> Result<Option<Scalar>> {
        let (Some(left), Some(right)) = (self.graph_value(left)?, self.graph_value(right)?) else { return Ok(None) };
        if self.within.subquery || left.variable.is_element() != right.variable.is_element() {
            return Ok(None);
        }
        self.are_same(&left, &right).map(Some)
    }

    pub(super) fn are_same(&mut self, left: &Binding, right: &Binding) -> Result<Scalar> {
        let catalogs = self.binder.context.catalogs;
        match self.along.as_mut().filter(|_| left.variable.is_group() || right.variable.is_group()) {
            None => graph_values::same(catalogs, left, right),
            Some(indexed) if !left.variable.is_element() => graph_values::same(
                catalogs,
                &graph_values::one_path(left, indexed)?,
                &graph_values::one_path(right, indexed)?,
            ),
            Some(_) => {
                let mut id = |element| self.for_each(element, |reader| reader.read(&Attribute::Id));
                Ok(id(left)?.equals(id(right)?))
            }
        }
    }

    /// The same as [`for_each`](Self::for_each), for a path.
    pub(super) fn for_each_path(
        &mut self,
        path: &Binding,
        read: impl FnOnce(&Binding) -> Result<Scalar>,
    ) -> Result<Scalar> {
        let mut outermost = None;
        let each = read(&graph_values::one_path(path, self.along.as_mut().unwrap_or(&mut outermost))?)?;
        Ok(graph_values::along(each, outermost))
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
            Some(found) if found.plain_value().is_some() => {
                let value = found.get(&Attribute::Value)?;
                let indexed = self.along.as_mut().filter(|_| found.variable.is_group() && self.usage != Usage::Result);
                return Ok(if let Some(indexed) = indexed { graph_values::at_index(value, indexed) } else { value });
            }
            _ if self.within.locals.contains(&name.key()) => {}
            None if as_property.is_some() && self.binder.context.variable(name).is_some() => {
                return Ok(self.macro_parameter(name));
            }
            _ if self.within.subquery => {}
            Some(found) if found.variable.is_element() => return self.for_each(&found, |reader| reader.whole()),
            Some(path) => {
                let catalogs = self.binder.context.catalogs;
                return self.for_each_path(&path, |path| graph_values::whole(catalogs, path));
            }
            None => {
                if let Some(owner) = as_property.map(|property| self.owner(property)).transpose()?.flatten() {
                    return self.property(&owner, name);
                } else if let Some((_, value)) =
                    self.block.earlier_columns.iter().find(|(earlier, _)| *earlier == name.key())
                {
                    return self.binder.context.charge(value, &name.span).map(|()| value.clone());
                } else if (!self.within.opaque || follows_at_sign(name))
                    && !SESSION_VALUES.split(' ').any(|known| name.is(known))
                {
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
        let similar = suggestion(&name.text, known.map(String::as_str)).filter(|_| name.text.len() > 1);
        let hint = follows_at_sign(name).then(|| format!("; {}", dialects::PARAMETERS)).or(similar).or(quotes);
        let problem = format!("{} is no variable or property{}", name.text, hint.unwrap_or_default());
        let column = Template::default().token(name).atom(Meaning::OuterColumn);
        let is_in_lambda = self.within.lambda || self.along.is_some();
        self.outer_value(&[name], if is_in_lambda { column } else { Operator::Explained(problem).of([column]) })
    }

    /// A column of an outer query: as it was brought in, or else as it is `written`.
    fn outer_value(&self, parts: &[&Token], written: Scalar) -> Scalar {
        let brought = self.block.scope.find(&Name::Outer(parts.iter().map(|part| part.key()).collect()));
        brought.and_then(Binding::plain_value).cloned().unwrap_or_else(|| {
            let (parts, is_in_result) = (parts.iter().copied().cloned().collect(), self.usage == Usage::Result);
            self.binder.context.outer_reads.borrow_mut().push(OuterRead {
                parts,
                value: written.clone(),
                is_in_result,
            });
            written
        })
    }

    fn macro_parameter(&mut self, name: &Token) -> Scalar {
        self.outside_lambdas(&name.text, self.binder.context.variable(name).unwrap_or(Scalar::NULL))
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
                None if self.binder.context.variable(name).is_some() && !self.within.locals.contains(&name.key()) => {}
                None => {
                    template.token(name).words(".").token(field);
                    let Context { outer_names, outer_tables, .. } = self.binder.context;
                    let may_be_outer = outer_tables.contains(&name.key()) && field.is_name() && !self.within.lambda;
                    return if (self.within.subquery && !may_be_outer) || self.within.locals.contains(&name.key()) {
                        Ok(template.atom(Meaning::Name))
                    } else if outer_names.contains(&name.key()) {
                        Ok(self.outer_value(&[name, field], template.atom(Meaning::OuterColumn)))
                    } else {
                        Err(self.no_variable(name))
                    };
                }
            }
        }
        if let ExprKind::Index(list, _) = &owner.kind
            && let ExprKind::Call(call) = &list.kind
            && call.name.is_any(&["nodes", "vertices", "edges", "elements"])
            && let [path] = &call.arguments[..]
            && self.graph_value(path)?.is_some_and(|found| found.variable.sort == Sort::Path)
        {
            let problem = "this list has keys, not elements; for properties index a group variable, as in t[1].amount, \
                           or write FOR x IN nodes(p)";
            return Err(list.span.error(problem));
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
                self.binder.context.catalogs[element.graph].check_label_of(label, kind, &element.variable.labelled)?;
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
