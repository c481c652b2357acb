//! Takes a `MATCH` from syntax to normal form, and refuses what the standard forbids.

use super::{Condition, Context, Degree, Edge, Leg, Scope, Sort, Stop, Test, Variable, is_hidden, text_order};
use crate::error::Result;
use crate::plan::catalog::Tables;
use crate::search::{Mode, Selector};
use crate::syntax::pattern::{self, Element, Factor, Group, Label, Match};
use crate::syntax::{Expr, Kind, Quantifier, Span, Token};

/// Planning is quadratic in the elements as written, and cannot be interrupted.
const MAX_ELEMENTS: usize = 1000;

/// One of the comma-separated patterns.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Hidden if the user gave none.
    pub variable: Variable,
    pub selector: Option<Selector>,
    pub mode: Mode,
    pub different_edges: bool,
    pub scope: Scope,
}

#[derive(Clone, Debug)]
pub struct Truncation {
    /// `None` for each label.
    pub label: Option<String>,
    pub order: Vec<Expr>,
    pub limit: u32,
}

struct Resolver<'a> {
    context: Context<'a>,
    elements: usize,
}

/// `earlier` are the variables of the clauses before.
pub fn resolve(clause: &Match, earlier: &[Variable], context: Context) -> Result<(Vec<Pattern>, Vec<Truncation>)> {
    let (mut resolver, catalog) = (Resolver { context, elements: 0 }, context.catalog);
    let mut patterns = clause.paths.iter().map(|path| resolver.path(path, clause)).collect::<Result<Vec<_>>>()?;
    // Each round carries what is known of a variable to one more pattern.
    for _ in 0..patterns.len().min(4) + 1 {
        let mut known: Vec<_> = earlier
            .iter()
            .filter(|own| !is_hidden(&own.name))
            .map(|own| Variable {
                degree: if own.degree == Degree::Group { own.degree } else { Degree::Single },
                ..own.clone()
            })
            .collect();
        for pattern in &patterns {
            let own = pattern.scope.variables(&catalog.all(false))?.into_iter().chain([pattern.variable.clone()]);
            own.filter(|own| !is_hidden(&own.name)).try_for_each(|own| Variable::join(&mut known, own))?;
        }
        patterns.iter_mut().for_each(|pattern| pattern.scope.narrow(catalog, &known));
    }
    for (place, pattern) in patterns.iter().enumerate().filter(|(_, pattern)| pattern.selector.is_some()) {
        let others = patterns.iter().enumerate().filter(|(other, _)| *other != place);
        check_alone(pattern, &others.flat_map(|(_, other)| other.scope.declared()).collect::<Vec<_>>())?;
    }
    patterns.iter_mut().for_each(|own| own.variable.tables = &own.scope.tables(false) | &own.scope.tables(true));
    text_order::check(clause, &patterns, earlier, catalog)?;
    let truncation = |own: &pattern::Truncation| {
        own.label.as_ref().map(|label| catalog.labelled(&Label::Named(label.clone()), true)).transpose()?;
        Ok(Truncation {
            label: own.label.as_ref().map(Token::key),
            order: own.order.clone(),
            limit: context.parameters.count(&own.limit)?,
        })
    };
    Ok((patterns, clause.truncations.iter().map(truncation).collect::<Result<_>>()?))
}

/// A selector chooses before the patterns are joined, so only its end nodes may meet the `others`' variables.
fn check_alone(Pattern { scope, variable, different_edges, .. }: &Pattern, others: &[String]) -> Result<()> {
    let ends: Vec<_> = scope.stops[0].keys().chain(scope.stops[scope.legs.len()].keys()).collect();
    if *different_edges && !others.is_empty() {
        return Err(variable
            .span
            .error("under DIFFERENT EDGES a pattern with a selector must stand alone; remove the others"));
    }
    match scope.declared().into_iter().chain(scope.read()).find(|name| others.contains(name) && !ends.contains(name)) {
        Some(name) => Err(variable.span.error(format!(
            "a pattern with a selector shares only its first and last node with other patterns, and {name} is neither; \
             compare them in the final WHERE"
        ))),
        None => Ok(()),
    }
}

fn mode(own: Option<pattern::Mode>) -> Mode {
    own.map_or(Mode::Walk, |own| [Mode::Walk, Mode::Trail, Mode::Acyclic, Mode::Simple][own as usize])
}

impl Resolver<'_> {
    fn hidden(&mut self, prefix: &str, span: &Span) -> Result<String> {
        self.elements += 1;
        if self.elements > MAX_ELEMENTS {
            return Err(span.error(format!("the pattern has more than {MAX_ELEMENTS} elements; shorten it")));
        }
        Ok(format!("\0{prefix}{}", span.start))
    }

    fn path(&mut self, path: &pattern::Path, clause: &Match) -> Result<Pattern> {
        let selector = path.prefix.selector.as_ref().map(|(kind, count)| {
            let k = count.as_ref().map_or(Ok(1), |count| self.context.parameters.count(count))?;
            Ok(match kind {
                _ if k == 0 => {
                    return Err(count
                        .as_ref()
                        .map_or(&path.body.span, |count| &count.span)
                        .error("a selector's count must be at least 1"));
                }
                pattern::Selector::Any | pattern::Selector::Shortest => Selector::Shortest(k),
                pattern::Selector::ShortestGroups => Selector::ShortestGroups(k),
                pattern::Selector::Cheapest => Selector::Cheapest(k),
            })
        });
        let (selector, span) =
            (selector.transpose()?, path.variable.as_ref().map_or(&path.body.span, |name| &name.span));
        let name = path.variable.as_ref().map_or_else(|| self.hidden("path", span), |name| Ok(name.text.clone()))?;
        let (mut scope, mut mode) = (self.group(&path.body)?, mode(path.prefix.mode));
        if !self.has_node(&Factor::Group(path.body.clone())) {
            return Err(path.body.span.error("a path pattern needs a node outside its optional parts; add ()"));
        }
        // `(TRAIL ...)` around all of it is the mode of the whole.
        if let ([Leg::Restricted(own, inner)], Mode::Walk, [first, last]) = (&scope.legs[..], mode, &scope.stops[..]) {
            let mut whole = Scope { conditions: scope.conditions.clone(), ..Scope::at(first.clone()) };
            whole.extend(inner);
            whole.extend(&Scope::at(last.clone()));
            (mode, scope) = (*own, whole);
        }
        let mode = if clause.different_edges && mode == Mode::Walk { Mode::Trail } else { mode };
        let variable = Variable::new(&name, Sort::Path, &Tables::new(), span);
        Ok(Pattern { variable, selector, mode, different_edges: clause.different_edges, scope })
    }

    fn has_node(&self, factor: &Factor) -> bool {
        match factor {
            Factor::Node(_) | Factor::Edge(..) => true,
            Factor::Group(group) => {
                group.branches.iter().all(|branch| branch.iter().any(|factor| self.has_node(factor)))
            }
            Factor::Repeat(_, bounds) => {
                bounds.min.as_ref().is_some_and(|min| self.context.parameters.count(min) != Ok(0))
            }
            Factor::Optional(..) => false,
        }
    }

    fn empty(&self) -> Scope {
        Scope::at(Stop::any(self.context.catalog.all(false)))
    }

    fn around(&self, leg: Leg) -> Scope {
        let mut scope = self.empty();
        scope.stops.push(scope.stops[0].clone());
        scope.legs.push(leg);
        scope
    }

    fn group(&mut self, group: &Group) -> Result<Scope> {
        let mut branches = Vec::new();
        for (number, factors) in group.branches.iter().enumerate() {
            let mut branch = self.empty();
            if group.keeps_duplicates {
                branch.stops[0].names.push((self.hidden(&format!("|{number}:"), &group.span)?, group.span.clone()));
            }
            factors.iter().try_for_each(|factor| self.factor(factor).map(|own| branch.extend(&own)))?;
            branches.push(branch);
        }
        let mut scope = if branches.len() == 1 { branches.remove(0) } else { self.around(Leg::Union(branches)) };
        scope.conditions.extend(group.condition.iter().flat_map(Condition::all_of));
        Ok(if mode(group.mode) == Mode::Walk { scope } else { self.around(Leg::Restricted(mode(group.mode), scope)) })
    }

    /// What a quantifier or `?` applies to.
    fn body(&mut self, factor: &Factor, span: &Span) -> Result<Scope> {
        let body = self.factor(factor)?;
        if body.length().0 == 0 {
            return Err(
                span.error("what is repeated or optional must match at least one edge; put the quantifier on an edge")
            );
        }
        Ok(body)
    }

    fn factor(&mut self, factor: &Factor) -> Result<Scope> {
        Ok(match factor {
            Factor::Group(group) => self.group(group)?,
            Factor::Optional(body, span) => {
                let branches = vec![self.body(body, span)?, self.empty()];
                self.around(Leg::Union(branches))
            }
            Factor::Repeat(body, bounds) => {
                let [min, max] = [&bounds.min, &bounds.max]
                    .map(|own| own.as_ref().map(|own| self.context.parameters.count(own)).transpose());
                let quantifier = Quantifier { min: min?.unwrap_or(0), max: max? };
                if quantifier.max.is_some_and(|max| max < quantifier.min) {
                    return Err(bounds.span.error("the lower bound is above the upper one; swap them"));
                }
                let body = self.body(body, &bounds.span)?;
                self.around(Leg::Repeat(body, quantifier, bounds.span.clone()))
            }
            Factor::Node(node) => {
                let (name, labelled, conditions) = self.element(node, false)?;
                let names = (node.variable.is_some() || !conditions.is_empty())
                    .then(|| (name, node.span.clone()))
                    .into_iter()
                    .collect();
                let stop = Stop { names, labelled: node.label.as_ref().map(|_| labelled.clone()), tables: labelled };
                Scope { conditions, ..Scope::at(stop) }
            }
            Factor::Edge(direction, edge) => {
                let (name, labelled, conditions) = self.element(edge, true)?;
                let (direction, cost, span) = (*direction, edge.cost.clone(), edge.span.clone());
                Scope {
                    conditions,
                    ..self.around(Leg::Edge(Edge { name, direction, tables: labelled.clone(), labelled, cost, span }))
                }
            }
        })
    }

    fn element(&mut self, element: &Element, is_edge: bool) -> Result<(String, Tables, Vec<Condition>)> {
        let (catalog, span, hidden) = (self.context.catalog, &element.span, self.hidden("", &element.span)?);
        let name = element.variable.as_ref().map_or(hidden, |name| name.text.clone());
        if catalog.all(is_edge).is_empty() {
            return Err(span.error("the graph has no edge tables; add EDGE TABLES to its definition"));
        } else if element.cost.is_some() && !is_edge {
            return Err(span.error("only an edge has a COST; move it there"));
        }
        let label = element.label.clone().unwrap_or(Label::Any);
        let ((tables, is_decided), key) = (catalog.labelled(&label, is_edge)?, name.to_ascii_lowercase());
        let mut conditions: Vec<_> = element.condition.iter().flat_map(Condition::all_of).collect();
        for (property, value) in &element.properties {
            let [variable, dot, equals] = [(Kind::Quoted, name.as_str()), (Kind::Symbol, "."), (Kind::Symbol, "=")]
                .map(|(kind, text)| property.sibling(kind, text));
            let test =
                vec![variable, dot, property.clone(), equals, value[0].sibling(Kind::Group(value[..].into()), "(")];
            conditions.extend(Condition::all_of(&test));
        }
        conditions.extend((!is_decided).then(|| Condition {
            names: vec![key.clone()],
            test: Test::Labelled(key, label),
            span: span.clone(),
        }));
        Ok((name, tables, conditions))
    }
}
