//! Operators and brackets.

use super::resolver::{Resolver, Usage, Within};
use crate::bind::binding::{Attribute, Origin};
use crate::bind::catalog::Kind;
use crate::bind::graph_values::{self};
use crate::bind::variable::{Name, Sort};
use crate::bind::written::Template;
use crate::bind::{constants, function_kinds, parameters, text_order, value_types};
use crate::error::Result;
use crate::plan::{Comparison, Constant, Item, Join, Meaning, Operator, Relation, Scalar, Type, interval};
use crate::syntax::expression::{BinaryOperator, Element, Opaque};
use crate::syntax::inner_query::InnerQuery;
use crate::syntax::value_type::ValueType;
use crate::syntax::{Expr, ExprKind, Span, Token, closing, graph_table};

pub fn comparison(operator: BinaryOperator) -> Option<Comparison> {
    Some(match operator {
        BinaryOperator::Less => Comparison::Less,
        BinaryOperator::AtMost => Comparison::AtMost,
        BinaryOperator::Equal => Comparison::Equal,
        BinaryOperator::AtLeast => Comparison::AtLeast,
        BinaryOperator::Greater => Comparison::Greater,
        BinaryOperator::Different => Comparison::Different,
        _ => return None,
    })
}

/// Whether an odd number of some tests hold. Halving keeps the tree low.
fn exclusion(tests: &[Scalar]) -> Scalar {
    match tests.split_at(tests.len() / 2) {
        ([], only) => Scalar::all(only.to_vec()).cast(Type::Boolean),
        (first, second) => exclusion(first).compare(Comparison::Different, exclusion(second)),
    }
}

impl Resolver<'_, '_> {
    pub(super) fn each(&mut self, exprs: &[Expr]) -> Result<Vec<Scalar>> {
        exprs.iter().map(|expr| self.scalar(expr)).collect()
    }

    /// Parentheses that only group leave no trace.
    pub(super) fn scalar(&mut self, expr: &Expr) -> Result<Scalar> {
        self.bracketed(expr.bare())
    }

    pub(super) fn bracketed(&mut self, expr: &Expr) -> Result<Scalar> {
        if let Some(path) = self.constructed_path(expr)? {
            return graph_values::whole(self.binder.context.catalogs, &path);
        }
        let template = &mut Template::default();
        Ok(match &expr.kind {
            ExprKind::Literal(tokens) => constants::written_literal(tokens),
            ExprKind::Parameter(name) => self.parameter(name)?,
            ExprKind::Name { name, follows_operand } => self.name(name, (!follows_operand).then_some(name))?,
            ExprKind::Field(owner, field) => self.field(owner, field)?,
            ExprKind::Index(list, index) => {
                template.operand(self.bracketed(list)?).operand(self.bracketed(index)?).atom(Meaning::Unknown)
            }
            ExprKind::Cast(value, type_name) => {
                // A parameter of text is read when the query runs, but its value is known already.
                let given = match (&value.bare().kind, self.binder.context.parameters) {
                    (ExprKind::Parameter(name), Some(parameters)) => Some(parameters.get(name)?.0),
                    _ => None,
                };
                let value = self.scalar(value)?;
                let meaning = constants::cast(given.or(value.constant()), type_name);
                template.words("CAST(").argument(value).words(" AS ");
                match function_kinds::respelt_type(self.binder.context, type_name) {
                    Some(ours) => template.words(&ours),
                    None => template.tokens(type_name),
                };
                template.words(")").atom(meaning)
            }
            ExprKind::Call(call) => self.call(call, &expr.span)?,
            ExprKind::Group(bracket, items) => {
                let is_subquery = matches!(&items[..], [Expr { kind: ExprKind::Opaque(only), .. }] if only.is_subquery);
                let items = items.iter().map(|item| self.bracketed(item)).collect::<Result<Vec<_>>>()?;
                let constant = if let [only] = &items[..] { only.constant().filter(|_| bracket.is("(")) } else { None };
                let other = match bracket.is("(") {
                    true if is_subquery => Meaning::Subquery,
                    true if items.len() > 1 => Meaning::Row,
                    _ => Meaning::Unknown,
                };
                let meaning = constant.cloned().map_or(other, Meaning::Constant);
                template.words(&bracket.text).arguments(items).words(closing(&bracket.text)).atom(meaning)
            }
            ExprKind::Lambda { head, parameters, body } => {
                let enter = |within: &mut Within| {
                    within.locals.extend_from_slice(parameters);
                    within.lambda = true;
                };
                let body = self.inside(enter, |resolver| resolver.scalar(body))?;
                template.tokens(head).words(" ").operand(body).phrase(Meaning::Unknown)
            }
            ExprKind::Not(test) => self.scalar(test)?.negated(),
            ExprKind::And(tests) => Scalar::all(self.each(tests)?),
            ExprKind::Or(tests) => Scalar::any(self.each(tests)?),
            ExprKind::Xor(tests) => exclusion(&self.each(tests)?),
            ExprKind::Negate(value) => Operator::Negate.of([self.scalar(value)?]),
            ExprKind::Binary(operator, sides) => self.binary(*operator, sides, expr)?,
            ExprKind::Between(parts) => {
                parts[1..].iter().try_for_each(|bound| self.check_order([&parts[0], bound], &expr.span))?;
                Operator::Between.of(self.each(&parts[..])?)
            }
            ExprKind::Predicate(variable, predicate) => self.predicate(variable, predicate)?,
            ExprKind::IsTyped(value, types) => self.is_typed(value, types, &expr.span)?,
            ExprKind::Let(definitions, body) => self.let_expression(definitions, body)?,
            ExprKind::InnerQuery(query) => self.inner_query(query)?,
            ExprKind::GraphTable(inside) => self.graph_table(inside)?,
            ExprKind::Opaque(opaque) => self.opaque(opaque)?,
        })
    }

    fn check_order(&self, sides: [&Expr; 2], span: &Span) -> Result<()> {
        match self.usage {
            Usage::Condition | Usage::Link => {
                text_order::check(self.binder.context.catalogs, &self.block.scope, sides, span)
            }
            _ => Ok(()),
        }
    }

    fn binary(&mut self, operator: BinaryOperator, [left, right]: &[Expr; 2], whole: &Expr) -> Result<Scalar> {
        let operator = match (operator, comparison(operator)) {
            (_, Some(comparison @ (Comparison::Equal | Comparison::Different))) => {
                if let Some(same) = self.same(left, right)? {
                    return Ok(if comparison == Comparison::Equal { same } else { same.negated() });
                }
                Operator::Compare(comparison)
            }
            (_, Some(comparison)) => {
                self.check_order([left, right], &whole.span).map(|()| Operator::Compare(comparison))?
            }
            (BinaryOperator::In, _) => return self.membership(left, right),
            (BinaryOperator::Add, _) => Operator::Add,
            (BinaryOperator::Subtract, _) => Operator::Subtract,
            (BinaryOperator::Multiply, _) => Operator::Multiply,
            _ => match self.graph_value(whole)? {
                Some(path) => return graph_values::whole(self.binder.context.catalogs, &path),
                None => Operator::Concatenate,
            },
        };
        Ok(operator.of([self.scalar(left)?, self.scalar(right)?]))
    }

    fn opaque(&mut self, Opaque { elements, is_atom, is_subquery, locals }: &Opaque) -> Result<Scalar> {
        let enter = |within: &mut Within| {
            within.locals.extend_from_slice(locals);
            within.lambda |= !is_subquery && !locals.is_empty();
            (within.subquery, within.opaque) = (within.subquery || *is_subquery, true);
        };
        let mut template = Template::default();
        let operands = self.inside(enter, |resolver| resolver.add_elements(&mut template, elements))?;
        let constant = match (&elements[..], &operands[..]) {
            ([keyword, _, Element::Word(unit)], [count]) if keyword.is("INTERVAL") => {
                count.as_ref().and_then(|count| interval::of_units(count.whole()?.try_into().ok()?, &unit.key()))
            }
            _ => None,
        };
        let joins_two_by = |words: &[&str]| match &elements[..] {
            [Element::Operand(_), between @ .., Element::Operand(_)] => {
                between.len() == words.len() && between.iter().zip(words).all(|(element, word)| element.is(word))
            }
            _ => false,
        };
        let meaning = match constant {
            Some(constant) => Meaning::Constant(constant),
            None if *is_subquery => Meaning::Name,
            None if joins_two_by(&["IS", "NOT", "DISTINCT", "FROM"]) => Meaning::Sameness(Comparison::Equal),
            None if joins_two_by(&["IS", "DISTINCT", "FROM"]) => Meaning::Sameness(Comparison::Different),
            None => Meaning::Unknown,
        };
        Ok(if *is_atom { template.atom(meaning) } else { template.phrase(meaning) })
    }

    /// Returns the value of each operand that is a constant.
    pub(super) fn add_elements(
        &mut self,
        template: &mut Template,
        mut elements: &[Element],
    ) -> Result<Vec<Option<Constant>>> {
        let mut constants = Vec::new();
        let mut follows_in = false;
        while let Some((first, rest)) = elements.split_first() {
            elements = rest;
            match (first, rest) {
                (Element::Word(word), _) => _ = template.token(word),
                (Element::Operand(left), [operator, Element::Operand(right), after @ ..])
                    if ["=", "==", "<>", "!="].iter().any(|known| operator.is(known))
                        && self.same(left, right)?.is_some() =>
                {
                    let same = Scalar::all(self.same(left, right)?);
                    template.operand(if operator.is("=") || operator.is("==") { same } else { same.negated() });
                    elements = after;
                }
                (Element::Operand(operand), _) => {
                    let bound = if follows_in { self.members(operand)? } else { self.bracketed(operand)? };
                    constants.push(bound.constant().cloned());
                    template.operand(bound);
                }
            }
            follows_in = first.is("IN");
            template.words(if elements.is_empty() { "" } else { " " });
        }
        Ok(constants)
    }

    fn parameter(&mut self, name: &Token) -> Result<Scalar> {
        let value = parameters::scalar(self.binder.context.parameters, name)?;
        Ok(self.outside_lambdas(&format!("${}", name.text), value))
    }

    /// A parameter is read by a subquery, which DuckDB allows in no lambda. There it becomes a column.
    pub(super) fn outside_lambdas(&mut self, name: &str, value: Scalar) -> Scalar {
        if !matches!(value, Scalar::Parameter(..)) || !(self.within.lambda || self.along.is_some()) {
            return value;
        }
        let item = Item::new(name, value);
        let column = item.read();
        self.block.join.add(Relation::Join(Join::default()).project(vec![item]));
        column
    }

    fn is_typed(&mut self, value: &Expr, types: &[ValueType], span: &Span) -> Result<Scalar> {
        let test = match self.graph_value(value)?.filter(|found| !found.variable.is_group() || self.along.is_some()) {
            Some(path) if path.variable.sort == Sort::Path => value_types::is_of_sort(
                Sort::Path,
                self.for_each_path(&path, |path| path.get(&Attribute::Hops))?,
                types,
            ),
            Some(element) => {
                // The vertex tables come first.
                let vertices = Scalar::count(self.binder.context.catalogs[element.graph].all(Kind::Vertex).len());
                let table = self.for_each(&element, |reader| reader.read(&Attribute::Table))?;
                let [node, edge] = [Kind::Vertex, Kind::Edge]
                    .map(|kind| value_types::is_of_sort(Sort::Element(kind), table.clone(), types));
                Operator::If.of([table.compare(Comparison::Less, vertices), node, edge])
            }
            None => value_types::is_typed(&self.scalar(value)?, types),
        };
        self.binder.context.charge(&test, span).map(|()| test)
    }

    fn inner_query(&mut self, query: &InnerQuery) -> Result<Scalar> {
        let is_indexed = |name: &String| {
            let value = self.block.scope.find(&Name::Written(name.clone())).and_then(|found| found.plain_value());
            self.along.is_some()
                && value.is_some_and(|value| value.parts().any(|part| matches!(part, Scalar::Local(_))))
        };
        if let Some(name) = query.names().iter().find(|name| self.within.locals.contains(name) || is_indexed(name)) {
            let problem = format!(
                "an inner query cannot read {name}, which belongs to a lambda, an SQL subquery or an aggregate \
                 along a path; make a row of each with FOR"
            );
            return Err(query.body.span.error(problem));
        }
        (self.binder.context.inner_query)(self.binder, self.block, query)
    }

    /// It may read the properties of the variables here, which become its operands.
    fn graph_table(&mut self, inside: &Token) -> Result<Scalar> {
        let context = self.binder.context;
        let mut query = (context.graph_table)(
            context,
            &graph_table::parse(inside)?,
            &self.block.scope.inner(Origin::EnclosingQuery),
        )?;
        let operands = query.turn_free_columns_into_arguments();
        self.binder.graph_tables.push(query);
        Ok(Operator::GraphTable(self.binder.graph_tables.len() - 1).of(operands))
    }
}
