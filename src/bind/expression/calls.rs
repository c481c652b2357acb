//! Calls: `PREV`, aggregates along a path, the functions of graph values, and all others.

use super::resolver::{Resolver, Usage};
use crate::bind::binding::{Attribute, Binding};
use crate::bind::catalog::Kind;
use crate::bind::graph_values::{self};
use crate::bind::variable::{Degree, Sort};
use crate::bind::written::Template;
use crate::bind::{aggregates, constants, function_kinds};
use crate::error::Result;
use crate::plan::{Builtin, Effect, Meaning, Operator, Piece, Scalar, Type};
use crate::syntax::expression::{Call, Predicate};
use crate::syntax::{Expr, ExprKind, Span, Token};

/// Whether it is the last argument of `array_agg(x ORDER BY y)`.
fn has_order_by(argument: &Expr) -> bool {
    let ExprKind::Opaque(opaque) = &argument.kind else { return false };
    !opaque.is_subquery && opaque.elements.iter().any(|word| word.is("ORDER"))
}

impl Resolver<'_, '_> {
    /// The list of what `bind` gives for each element of the group variables that it reads.
    pub(super) fn along_path(&mut self, bind: impl FnOnce(&mut Self) -> Result<Scalar>) -> Result<Scalar> {
        let outer = self.along.replace(None);
        let each = bind(self)?;
        Ok(graph_values::along(each, std::mem::replace(&mut self.along, outer).flatten()))
    }

    /// Whether it reads a group variable other than by index or through a function of lists.
    pub(super) fn reads_group(&self, expr: &Expr) -> bool {
        let is_group = |name: &Token| {
            self.variable(name).is_some_and(|found| {
                found.variable.is_group() && (found.variable.sort != Sort::Value || self.usage != Usage::Result)
            })
        };
        match &expr.kind {
            ExprKind::Name { name, .. } => is_group(name),
            ExprKind::Predicate(name, Predicate::SourceOf(edge) | Predicate::DestinationOf(edge)) => {
                is_group(name) || is_group(edge)
            }
            ExprKind::Predicate(name, _) => is_group(name),
            ExprKind::Index(list, index) if list.property().is_some() || list.name().is_some() => {
                self.reads_group(index)
            }
            ExprKind::Call(call)
                if call.is("len")
                    || call.name.key().starts_with("list_")
                    || self.runs_along_path(&self.respelt(call))
                    || self.counts_group(call) =>
            {
                false
            }
            _ => expr.children().into_iter().any(|child| self.reads_group(child)),
        }
    }

    fn runs_along_path(&self, call: &Call) -> bool {
        let Some((value, options)) = call.arguments.split_first() else { return false };
        matches!(function_kinds::builtin_effect(call), Some(Effect::Aggregate { .. }))
            && call.qualifier.is_none()
            && call.tail.is_empty()
            && !(self.usage == Usage::Result && call.name.is_any(&aggregates::CHOOSING_A_ROW))
            && options.iter().all(|option| option.names().is_empty() || call.name.is_any(&["listagg", "string_agg"]))
            && (self.reads_group(value) || self.is_list_variable(value))
    }

    /// Where no aggregate can run over the rows, one of a plain variable runs along that list.
    fn is_list_variable(&self, expr: &Expr) -> bool {
        let is_value = |name| self.variable(name).is_some_and(|found| found.variable.sort == Sort::Value);
        self.usage != Usage::Result && !self.within.subquery && expr.name().is_some_and(is_value)
    }

    /// Elements are counted and compared by identity, not by their properties.
    pub(super) fn value_or_identity(&mut self, expr: &Expr) -> Result<Scalar> {
        match self.graph_value(expr)?.filter(|found| found.variable.is_element() && !self.within.subquery) {
            Some(element) => self.for_each(&element, |reader| reader.name()),
            None => self.scalar(expr),
        }
    }

    pub(super) fn call(&mut self, call: &Call, span: &Span) -> Result<Scalar> {
        let call = &*self.respelt(call);
        if call.is("PREV") {
            let problem = "PREV needs a condition inside a quantified pattern, as in -[t WHERE t.ts > PREV(t.ts)]->+";
            return match &call.arguments[..] {
                [value] if self.usage == Usage::Link && !value.mentions_prev() => match self.scalar(value)? {
                    value if value.parts().any(|part| matches!(part, Scalar::Apply(Operator::First, _))) => {
                        Err(span.error("FIRST is the same in every repetition, and cannot stand inside PREV"))
                    }
                    value => Ok(Operator::Previous.of([value])),
                },
                [value] if self.usage == Usage::Link => {
                    Err(value.span.error("PREV reaches back one repetition only, and cannot stand inside another"))
                }
                _ => Err(call.name.span.error(problem)),
            };
        } else if let Some(value) = self.end_of_repetition(call)? {
            return Ok(value);
        } else if let Some(advice) = function_kinds::advice_for_lacking(self.binder.context, call) {
            return Err(call.name.span.error(advice));
        } else if call.is("unnest") && matches!(self.usage, Usage::Condition | Usage::Link) && !self.within.subquery {
            return Err(call.name.span.error("write x IN UNNEST(list) as x IN list, and make rows with FOR x IN list"));
        } else if self.runs_along_path(call) {
            if let Some(sorted) = call.arguments.iter().find(|own| has_order_by(own)) {
                let problem = "along a path the order is the path's; for another, sort the list, as in list_sort(t.x)";
                return Err(sorted.span.error(problem));
            }
            let bind = if call.is("count") { Self::value_or_identity } else { Self::scalar };
            let mut list = self.along_path(|resolver| bind(resolver, &call.arguments[0]))?;
            if call.quantifier.as_ref().is_some_and(|word| word.is("DISTINCT")) {
                self.binder.context.charge(&list, span)?;
                list = aggregates::distinct(list);
            }
            return Ok(aggregates::of_list(&call.name.key(), list, self.each(&call.arguments[1..])?));
        }
        if let Some(value) = self.unreserved_function(call)? {
            return Ok(value);
        }
        match self.graph_function(call, span)? {
            Some(value) => Ok(value),
            None => self.other_function(call),
        }
    }

    /// `FIRST(t.x)` inside the quantifier of `t`, and `FIRST` or `LAST` of the list after it.
    fn end_of_repetition(&mut self, call: &Call) -> Result<Option<Scalar>> {
        let is_plain = call.qualifier.is_none() && call.quantifier.is_none() && call.tail.is_empty();
        let is_condition = matches!(self.usage, Usage::Condition | Usage::Link);
        let ([value], true) = (&call.arguments[..], is_plain && is_condition && call.name.is_any(&["first", "last"]))
        else {
            return Ok(None);
        };
        if self.reads_group(value) {
            let (scope, names) = (self.block.scope.clone(), value.names());
            for binding in self.block.scope.bindings.iter_mut().filter(|binding| binding.values.is_none()) {
                binding.values =
                    binding.ends.clone().filter(|_| names.contains(&binding.variable.spelling.to_ascii_lowercase()));
            }
            let list = self.along_path(|resolver| resolver.scalar(value));
            self.block.scope = scope;
            let end = Builtin::ListExtract.of([list?, Scalar::integer(if call.is("FIRST") { 1 } else { -1 })]);
            // The cast changes nothing, but shows the optimiser the type.
            return Ok(Some(self.ordered_type(value).map_or(end.clone(), |known| end.cast(known))));
        } else if self.within.subquery || self.is_list_variable(value) {
            return Ok(None);
        } else if self.usage != Usage::Link || call.is("LAST") {
            return Err(call.name.span.error(
                "FIRST and LAST read the ends of a repetition: either in a condition after it, or FIRST in one \
                 inside it, as in -[t WHERE t.ts <= FIRST(t.ts) + INTERVAL 1 DAY]->+",
            ));
        }
        let first = self.scalar(value)?;
        if first.parts().any(|part| matches!(part, Scalar::Apply(Operator::Previous | Operator::First, _))) {
            return Err(value.span.error("FIRST reads the first repetition, and cannot have PREV or FIRST inside it"));
        }
        Ok(Some(Operator::First.of([first])))
    }

    /// The type of a property of a variable of one table, if it is a number or a time.
    fn ordered_type(&self, value: &Expr) -> Option<Type> {
        let (name, property) = value.property()?;
        let found = self.variable(name).filter(|found| found.variable.tables.len() == 1)?;
        let known = Attribute::property(&property.text)
            .some_type(&self.binder.context.catalogs[found.graph], &found.variable.tables);
        known.filter(|known| known.family().is_some())
    }

    /// The standard's functions of elements and paths. With other arguments, most of their names are DuckDB's or the user's.
    fn graph_function(&mut self, call: &Call, span: &Span) -> Result<Option<Scalar>> {
        let (context, function) = (self.binder.context, call.name.key());
        let Some(first) = call.arguments.first().filter(|_| call.qualifier.is_none()) else { return Ok(None) };
        if function == "same" || function == "all_different" {
            return self.compare_all(call, span).map(Some);
        }
        let Some(subject) = self.graph_value(first)? else {
            let takes_path = ["path_length", "vertices", "edges", "element_id"].contains(&function.as_str());
            let is_unknown = |name: &&Token| {
                self.variable(name).is_none()
                    && matches!(self.owner(name), Ok(None))
                    && !self.within.opaque
                    && !self.within.lambda
            };
            return match first.name().filter(is_unknown) {
                Some(name) if takes_path => Err(self.no_variable(name)),
                _ if takes_path && function_kinds::is_undefined(context, call) => Err(first.span.error(format!(
                    "{function} takes a variable of a pattern, and this is a plain value; for a list of subpaths q, \
                     {function}(q) gives a list"
                ))),
                _ => Ok(None),
            };
        };
        let list = |kind| move |path: &Binding| graph_values::shown_list(context.catalogs, path, kind);
        let value = match (function.as_str(), subject.variable.sort, &call.arguments[1..]) {
            ("path_length" | "length", Sort::Path, []) => {
                self.for_each_path(&subject, |path| path.get(&Attribute::Hops))?
            }
            ("vertices" | "nodes", Sort::Path, []) => self.for_each_path(&subject, list(Kind::Vertex))?,
            ("edges" | "relationships", Sort::Path, []) => self.for_each_path(&subject, list(Kind::Edge))?,
            ("element_id", Sort::Path, []) => self.for_each_path(&subject, graph_values::path_ids)?,
            (_, Sort::Path, _) => return Ok(None),
            ("path_length" | "vertices" | "edges", ..) => {
                return Err(first.span.error("this takes a path; name one, as in p = (a)->+(b)"));
            }
            ("element_id", _, []) => self.for_each(&subject, |reader| reader.read(&Attribute::Id))?,
            ("labels", _, []) => self.for_each(&subject, |reader| reader.labels())?,
            ("properties", _, []) => self.for_each(&subject, |reader| reader.properties())?,
            ("property_exists", _, [name]) if name.children().is_empty() => {
                let name = name.name().map_or(name.span.text().trim_matches('\''), |name| &name.text);
                self.for_each(&subject, |reader| Ok(reader.read(&Attribute::property(name))?.is_not_null()))?
            }
            _ => return Ok(None),
        };
        context.charge(&value, span).map(|()| Some(value))
    }

    /// `SAME(a, b)`, `ALL_DIFFERENT(a, b, c)`, `ALL_DIFFERENT(t.kind)`
    fn compare_all(&mut self, call: &Call, span: &Span) -> Result<Scalar> {
        let all =
            call.arguments.iter().map(|argument| self.graph_value(argument)).collect::<Result<Option<Vec<_>>>>()?;
        let Some(all) = all.filter(|all| all.len() > 1) else {
            let problem = "this takes two or more variables, or for ALL_DIFFERENT a property of a group variable";
            return match &call.arguments[..] {
                [value] if call.is("all_different") && self.reads_group(value) => {
                    let list = self.along_path(|resolver| resolver.value_or_identity(value))?;
                    self.binder.context.charge(&list, span).map(|()| aggregates::all_different(list))
                }
                _ => Err(call.name.span.error(problem)),
            };
        };
        if let Some(other) =
            all.iter().find(|found| found.variable.degree != Degree::Single || !found.variable.is_element())
        {
            let name = &other.variable.spelling;
            return Err(call
                .name
                .span
                .error(format!("this compares single nodes or edges, but {name} may be none or several")));
        }
        let mut tests = Vec::new();
        for (index, element) in all.iter().enumerate() {
            for other in all[..index].iter().take(if call.is("same") { 1 } else { usize::MAX }) {
                let same = graph_values::same(self.binder.context.catalogs, element, other)?;
                self.binder.context.charge(&same, span)?;
                tests.push(if call.is("same") { same } else { same.negated() });
            }
        }
        Ok(Scalar::all(tests))
    }

    /// The names before the dot of a call, if they are a schema's and no value's.
    fn schema<'e>(&self, qualifier: &'e Expr) -> Option<Vec<&'e Token>> {
        match &qualifier.kind {
            ExprKind::Name { name, .. }
                if self.variable(name).is_none()
                    && !self.within.locals.contains(&name.key())
                    && self.binder.context.variable(name).is_none() =>
            {
                Some(vec![name])
            }
            ExprKind::Field(owner, name) => Some([self.schema(owner)?, vec![name]].concat()),
            _ => None,
        }
    }

    fn other_function(&mut self, call: &Call) -> Result<Scalar> {
        let (mut template, mut path, mut count) = (Template::default(), Vec::new(), call.arguments.len());
        match call.qualifier.as_ref().map(|qualifier| (qualifier, self.schema(qualifier))) {
            Some((_, Some(schema))) => {
                schema.iter().for_each(|name| _ = template.token(name).words("."));
                path.extend(schema.iter().map(|name| name.text.clone()));
            }
            Some((value, None)) => count += self.add_owner(&mut template, value).map(|_| 1)?,
            None => {}
        }
        path.push(call.name.text.clone());
        let bind = if call.is("count") { Self::value_or_identity } else { Self::bracketed };
        let arguments = call.arguments.iter().map(|argument| bind(self, argument)).collect::<Result<Vec<_>>>()?;
        let is_called = self.block.calling_row.is_some();
        let effect = match function_kinds::builtin_effect(call) {
            // The rows that these work on are the subquery's.
            Some(Effect::Aggregate { .. } | Effect::Window | Effect::Unnest) if self.within.subquery => Effect::None,
            Some(effect) => function_kinds::shadowing_effect(self.binder.context, call, &path, count).unwrap_or(effect),
            None if self.within.subquery => Effect::Unknown,
            // Aggregates do not nest, and this runs once for each group, so it costs nothing to assume the worst.
            None if !is_called && arguments.iter().any(Scalar::has_aggregate) => Effect::Volatile,
            // Only what is known to be pure can be computed once for each edge.
            None if self.usage == Usage::Link => Some(function_kinds::ask(self.binder.context, &path, count))
                .filter(|&own| own == Effect::None)
                .unwrap_or(Effect::Unknown),
            None => match function_kinds::asked_effect(self.binder.context, &path, count) {
                Effect::Window if is_called => {
                    let problem = "this macro's window would run over the rows of all calls; write the window here";
                    return Err(call.name.span.error(problem));
                }
                // It may hold aggregates too.
                Effect::Window => Effect::Unknown,
                effect => effect,
            },
        };
        if call.is("lag") && !call.is_window() && matches!(effect, Effect::Aggregate { .. }) {
            return Err(call.name.span.error("this needs OVER; for the edge before on a path, write PREV"));
        } else if matches!(effect, Effect::Aggregate { .. }) && self.usage != Usage::Result {
            let problem = "an aggregate here must run along a path, over a group variable, and so outside its quantifier, as in \
                 (-[t]->+ WHERE SUM(t.fee) <= 10); one over rows goes in RETURN, or in the query around the pattern";
            return Err(call.name.span.error(problem));
        }
        let constant = constants::call(&call.name.key(), &arguments).filter(|_| call.qualifier.is_none());
        match aggregates::RENAMED.iter().find(|(name, _)| call.is(name)) {
            Some((_, function)) => template.piece(Piece::Builtin(*function)),
            None => template.token(&call.name),
        }
        .words("(");
        call.quantifier.iter().for_each(|word| _ = template.token(word).words(" "));
        template.arguments(arguments).words(if call.tail.is_empty() { ")" } else { ") " });
        self.inside(|within| within.opaque = true, |resolver| resolver.add_tail(&mut template, &call.tail))?;
        Ok(match constant {
            Some(constant) => template.atom(Meaning::Constant(constant)),
            None if call.is("abs") && call.qualifier.is_none() && effect == Effect::None => {
                template.atom(Meaning::Magnitude)
            }
            None if call.is("collect_list") => Operator::Coalesce
                .of([aggregates::without_nulls(template.call(effect, Meaning::Unknown)), Scalar::empty_list(None)]),
            None => {
                let summary = function_kinds::summary(call).filter(|_| matches!(effect, Effect::Aggregate { .. }));
                template.call(effect, summary.map_or(Meaning::Unknown, Meaning::Summary))
            }
        })
    }
}
