//! Takes a `MATCH` from syntax to normal form, and refuses what the standard forbids.

use super::narrow::narrow;
use super::sequence::{Condition, EdgePattern, NodePattern, Part, Sequence, Test, names_in};
use super::{links, subpath_marks, variables};
use crate::automata::Quantifier;
use crate::bind::catalog::{Catalog, Kind};
use crate::bind::parameters::Parameters;
use crate::bind::truncation::Truncation;
use crate::bind::variable::{Degree, Name, Sort, Variable};
use crate::error::Result;
use crate::search::{Mode, Selector};
use crate::syntax::pattern::{self, Element, Factor, Group, Match};
use crate::syntax::{Label, Span, Token};

/// Planning is quadratic in the elements as written, and cannot be interrupted.
const MAX_ELEMENTS: usize = 1000;

/// One of the comma-separated patterns.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub variable: Variable,
    /// The variables of its subpaths, each once.
    pub subpaths: Vec<Variable>,
    pub selector: Option<Selector>,
    pub mode: Mode,
    pub different_edges: bool,
    pub sequence: Sequence,
}

struct Resolver<'a> {
    catalog: &'a Catalog,
    parameters: &'a Parameters,
    elements: usize,
    /// Those of the path pattern so far.
    subpaths: Vec<Variable>,
}

/// `earlier` are the variables of the clauses before.
pub fn patterns(
    clause: &Match,
    earlier: &[Variable],
    catalog: &Catalog,
    parameters: &Parameters,
) -> Result<Vec<Pattern>> {
    let mut resolver = Resolver { catalog, parameters, elements: 0, subpaths: Vec::new() };
    let mut patterns = clause.paths.iter().map(|path| resolver.path(path, clause)).collect::<Result<Vec<_>>>()?;
    // One that did not match earlier may still be repeated, and then matches nothing.
    let joinable = |variable: &Variable| Variable {
        degree: if variable.is_group() { Degree::Group } else { Degree::Single },
        ..variable.clone()
    };
    // Each round carries what is known of a variable to one more pattern.
    for _ in 0..patterns.len().min(4) + 1 {
        let mut known: Vec<_> = earlier.iter().map(joinable).collect();
        for pattern in &patterns {
            let declared = variables::of_sequence(&pattern.sequence, &catalog.all(Kind::Vertex))?
                .into_iter()
                .chain([pattern.variable.clone()])
                .chain(pattern.subpaths.clone());
            declared
                .filter(|variable| variable.name.is_written())
                .try_for_each(|variable| Variable::join(&mut known, variable))?;
        }
        patterns.iter_mut().for_each(|pattern| narrow(&mut pattern.sequence, catalog, &known));
    }
    for (index, pattern) in patterns.iter().enumerate().filter(|(_, pattern)| pattern.selector.is_some()) {
        let others = patterns[..index].iter().chain(&patterns[index + 1..]);
        check_alone(pattern, &others.flat_map(|other| other.sequence.declared()).collect::<Vec<_>>())?;
    }
    for Pattern { variable, subpaths, sequence, .. } in &mut patterns {
        let tables = &sequence.tables(Kind::Vertex) | &sequence.tables(Kind::Edge);
        subpaths.iter_mut().chain([variable]).for_each(|path| path.tables = tables.clone());
    }
    Ok(patterns)
}

pub fn truncations(clause: &Match, catalog: &Catalog, parameters: &Parameters) -> Result<Vec<Truncation>> {
    let resolve = |pattern::Truncation { label, order, limit }: &pattern::Truncation| {
        label.as_ref().map(|label| catalog.labelled(&Label::Named(label.clone()), Kind::Edge)).transpose()?;
        Ok(Truncation { label: label.as_ref().map(Token::key), order: order.clone(), limit: parameters.count(limit)? })
    };
    clause.truncations.iter().map(resolve).collect()
}

/// A selector chooses before the patterns are joined, so only its end nodes may meet the `others`' variables.
fn check_alone(Pattern { sequence, variable, different_edges, .. }: &Pattern, others: &[Name]) -> Result<()> {
    let ends: Vec<_> = sequence.nodes[0].names().chain(sequence.nodes[sequence.parts.len()].names()).collect();
    if *different_edges && !others.is_empty() {
        return Err(variable
            .span
            .error("under DIFFERENT EDGES a pattern with a selector must stand alone; remove the others"));
    }
    match sequence
        .declared()
        .into_iter()
        .chain(sequence.read())
        .find(|name| others.contains(name) && !ends.contains(name))
    {
        Some(Name::Written(name)) => Err(variable.span.error(format!(
            "a pattern with a selector shares only its first and last node with other patterns, and {name} is neither; \
             compare them in the final WHERE"
        ))),
        _ => Ok(()),
    }
}

fn mode(written: Option<pattern::Mode>) -> Mode {
    match written {
        None | Some(pattern::Mode::Walk) => Mode::Walk,
        Some(pattern::Mode::Trail) => Mode::Trail,
        Some(pattern::Mode::Acyclic) => Mode::Acyclic,
        Some(pattern::Mode::Simple) => Mode::Simple,
    }
}

/// The labels that an expression asks for, in lower case.
fn wanted_labels(label: &Label) -> Vec<String> {
    match label {
        Label::Named(name) => vec![name.key()],
        Label::All(parts) | Label::OneOf(parts) => parts.iter().flat_map(wanted_labels).collect(),
        Label::Any | Label::Not(_) => Vec::new(),
    }
}

impl Resolver<'_> {
    /// `name` is what the variable goes by if it is not `written`.
    fn variable(&mut self, written: Option<&Token>, name: Name, sort: Sort, span: &Span) -> Result<Variable> {
        self.elements += 1;
        if self.elements > MAX_ELEMENTS {
            return Err(span.error(format!("the pattern has more than {MAX_ELEMENTS} elements; shorten it")));
        }
        let variable = Variable::unnamed(name, sort, span);
        Ok(if let Some(written) = written { variable.renamed(&written.text) } else { variable })
    }

    fn selector(&self, (kind, count): &(pattern::Selector, Option<Token>)) -> Result<Selector> {
        let k = count.as_ref().map_or(Ok(1), |count| self.parameters.count(count))?;
        if let Some(count) = count.as_ref().filter(|_| k == 0) {
            return Err(count.span.error("a selector's count must be at least 1"));
        }
        Ok(match kind {
            pattern::Selector::Any | pattern::Selector::Shortest => Selector::Shortest(k),
            pattern::Selector::ShortestGroups => Selector::ShortestGroups(k),
            pattern::Selector::Cheapest => Selector::Cheapest(k),
            pattern::Selector::AllCheapest => Selector::AllCheapest,
        })
    }

    fn path(&mut self, path: &pattern::Path, clause: &Match) -> Result<Pattern> {
        let selector = path.prefix.selector.as_ref().map(|selector| self.selector(selector)).transpose()?;
        let span = path.variable.as_ref().map_or(&path.body.span, |name| &name.span);
        let variable = self.variable(path.variable.as_ref(), Name::Path(span.start), Sort::Path, span)?;
        let (mut sequence, mut mode) = (self.group(&path.body)?, mode(path.prefix.mode));
        if !self.has_node(&path.body) {
            return Err(path.body.span.error("a path pattern needs a node outside its optional parts; add ()"));
        }
        // `(TRAIL ...)` around all of it is the mode of the whole.
        if let ([Part::Restricted(inner_mode, inner)], Mode::Walk, [first, last]) =
            (&sequence.parts[..], mode, &sequence.nodes[..])
        {
            let mut whole = Sequence::between(first, inner, last);
            whole.conditions.extend_from_slice(&sequence.conditions);
            (mode, sequence) = (*inner_mode, whole);
        }
        let mode = if clause.different_edges && mode == Mode::Walk { Mode::Trail } else { mode };
        let subpaths = std::mem::take(&mut self.subpaths);
        subpath_marks::note_reads(&mut sequence, &subpaths);
        Ok(Pattern { variable, subpaths, selector, mode, different_edges: clause.different_edges, sequence })
    }

    fn has_node(&self, group: &Group) -> bool {
        let has_one = |factor: &Factor| match factor {
            Factor::Node(_) | Factor::Edge(..) => true,
            Factor::Group(inner) => self.has_node(inner),
            Factor::Repeat(_, bounds) => bounds.min.as_ref().is_some_and(|min| self.parameters.count(min) != Ok(0)),
            Factor::Optional(..) => false,
        };
        group.branches.iter().all(|branch| branch.iter().any(has_one))
    }

    fn empty(&self) -> Sequence {
        Sequence::at(NodePattern::any(self.catalog.all(Kind::Vertex)))
    }

    fn around(&self, part: Part) -> Sequence {
        let mut sequence = self.empty();
        sequence.nodes.push(sequence.nodes[0].clone());
        sequence.parts.push(part);
        sequence
    }

    fn group(&mut self, group: &Group) -> Result<Sequence> {
        let mut branches = Vec::new();
        for (number, factors) in group.branches.iter().enumerate() {
            let mut branch = self.empty();
            if group.keeps_duplicates {
                let name = Name::Branch { group: group.span.start, branch: number };
                branch.nodes[0].variables.push(self.variable(None, name, Sort::Element(Kind::Vertex), &group.span)?);
            }
            factors.iter().try_for_each(|factor| self.factor(factor).map(|next| branch.extend(&next)))?;
            branches.push(branch);
        }
        let mut sequence = if branches.len() == 1 { branches.remove(0) } else { self.around(Part::Union(branches)) };
        sequence.conditions.extend(group.condition.iter().flat_map(Condition::all_of));
        if let Some(name) = &group.variable {
            let variable = self.variable(Some(name), Name::of(name), Sort::Path, &name.span)?;
            subpath_marks::mark_ends(&mut sequence, &variable);
            self.subpaths.retain(|known| known.name != variable.name);
            self.subpaths.push(variable);
        }
        Ok(match (mode(group.mode), sequence.length().most) {
            // So short a path can repeat nothing that the mode forbids.
            (Mode::Walk, _) | (_, Some(0)) | (Mode::Trail | Mode::Simple, Some(1)) => sequence,
            (mode, _) => self.around(Part::Restricted(mode, sequence)),
        })
    }

    /// What a quantifier or `?` applies to.
    fn body(&mut self, factor: &Factor, span: &Span) -> Result<Sequence> {
        let body = self.factor(factor)?;
        if body.length().least == 0 {
            return Err(
                span.error("what is repeated or optional must match at least one edge; put the quantifier on an edge")
            );
        }
        Ok(body)
    }

    fn factor(&mut self, factor: &Factor) -> Result<Sequence> {
        Ok(match factor {
            Factor::Group(group) => self.group(group)?,
            Factor::Optional(body, span) => {
                let branches = vec![self.body(body, span)?, self.empty()];
                self.around(Part::Union(branches))
            }
            Factor::Repeat(body, bounds) => {
                let [min, max] = [&bounds.min, &bounds.max]
                    .map(|bound| bound.as_ref().map(|count| self.parameters.count(count)).transpose());
                let quantifier = Quantifier { min: min?.unwrap_or(0), max: max? };
                if quantifier.max.is_some_and(|max| max < quantifier.min) {
                    return Err(bounds.span.error("the lower bound is above the upper one; swap them"));
                }
                let mut body = self.body(body, &bounds.span)?;
                links::hoist(&mut body);
                self.around(Part::Repeat(body, quantifier))
            }
            Factor::Node(element) => {
                let (variable, conditions) = self.element(element, Kind::Vertex)?;
                let mut node = NodePattern::any(variable.tables.clone());
                node.labelled = element.label.as_ref().map(|_| variable.tables.clone());
                node.labels.extend(element.label.iter().flat_map(wanted_labels));
                node.variables.extend((element.variable.is_some() || !conditions.is_empty()).then_some(variable));
                Sequence { conditions, ..Sequence::at(node) }
            }
            Factor::Edge(direction, element) => {
                let (variable, conditions) = self.element(element, Kind::Edge)?;
                let labels = element.label.iter().flat_map(wanted_labels).collect();
                let edge = EdgePattern { variable, labels, direction: *direction, cost: element.cost.clone() };
                Sequence { conditions, ..self.around(Part::Edge(Box::new(edge))) }
            }
        })
    }

    fn element(&mut self, element: &Element, kind: Kind) -> Result<(Variable, Vec<Condition>)> {
        let (span, label) = (&element.span, element.label.clone().unwrap_or(Label::Any));
        let variable =
            self.variable(element.variable.as_ref(), Name::Element(span.start), Sort::Element(kind), span)?;
        if element.cost.is_some() && kind == Kind::Vertex {
            return Err(span.error("only an edge has a COST; move it there"));
        }
        let (tables, name) = (self.catalog.labelled(&label, kind)?, || variable.name.clone());
        let mut conditions: Vec<_> = element.condition.iter().flat_map(Condition::all_of).collect();
        conditions.extend(element.properties.iter().map(|(property, value)| {
            let names = [name()].into_iter().chain(names_in(value)).collect();
            Condition::new(Test::Property(name(), property.clone(), value.clone()), names)
        }));
        if !self.catalog.decides(&label, kind) {
            conditions.push(Condition::new(Test::Labelled(name(), label), vec![name()]));
        }
        Ok((variable.over(&tables, &tables), conditions))
    }
}
