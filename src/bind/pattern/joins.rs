//! Adds the nodes and edges of paths to a join, with the conditions between them, and binds their variables.

use super::bound_path::{BoundPath, PendingSearch, Step};
use super::segments::{Piece, Segment, SplitPath};
use super::sequence::{Condition, EdgePattern, NodePattern, Test};
use super::tracks::Tracks;
use super::variables;
use crate::bind::binding::{Attribute, Binding, Origin, Values};
use crate::bind::catalog::{Catalog, Kind};
use crate::bind::context::{Binder, Block};
use crate::bind::domain;
use crate::bind::element::{Branch, Element};
use crate::bind::expression::{self, Usage};
use crate::bind::graph_values::same;
use crate::bind::truncation::{Truncation, truncated};
use crate::bind::variable::{Degree, Name, Sort, Variable};
use crate::error::{Error, Result};
use crate::plan::{Join, Operator, Relation, Rows, Scalar};
use crate::syntax::Span;
use crate::syntax::pattern::Direction;

/// What holds for all the edges of a match, at any depth.
#[derive(Clone, Copy)]
pub struct Matching<'a> {
    pub truncations: &'a [Truncation],
    pub subpaths: &'a [Variable],
    /// Whether they are under `CHEAPEST`.
    pub needs_costs: bool,
    pub span: &'a Span,
}

/// Whether the first node of a path must be looked up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstNode {
    Unknown,
    /// A search has reached it, so it exists.
    Reached,
}

pub struct Joiner<'j, 'a> {
    pub binder: &'j mut Binder<'a>,
    pub block: &'j mut Block,
    pub matching: Matching<'j>,
    /// Those that are joined so far. The last is still growing.
    pub paths: Vec<BoundPath>,
}

impl<'a> Joiner<'_, 'a> {
    fn catalog(&self) -> &'a Catalog {
        self.binder.catalog(&self.block.scope)
    }

    pub fn add_path(&mut self, split: &SplitPath, first: FirstNode) -> Result<()> {
        let index = self.paths.len();
        self.paths.push(BoundPath { nodes: Vec::new(), steps: Vec::new() });
        let starts_with_edge = matches!(split.pieces.first(), Some(Piece::Edge(_)));
        if !(first == FirstNode::Reached && split.nodes[0].variables.is_empty() && starts_with_edge) {
            self.add_node(&split.nodes[0])?;
        }
        for (number, piece) in split.pieces.iter().enumerate() {
            let (near, far, before) = (&split.nodes[number], &split.nodes[number + 1], self.paths[index].hops());
            match piece {
                Piece::Search(segment) => self.add_search(segment, &before).and_then(|()| self.add_node(far))?,
                Piece::Edge(edge) => {
                    let (end, is_looked_up) = self.add_edge(edge, [near, far], before)?;
                    if is_looked_up && number + 1 == split.pieces.len() && far.variables.is_empty() {
                        let node = self.known_from_edge(far, end);
                        self.paths[index].nodes.push(node);
                    } else {
                        self.add_node(far)?;
                        self.join_end(&end)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn path(&mut self) -> &mut BoundPath {
        let last = self.paths.len() - 1;
        &mut self.paths[last]
    }

    fn nameless(&self, node: &NodePattern) -> Variable {
        let span = self.matching.span;
        let labelled = node.labelled.clone().unwrap_or_else(|| self.catalog().all(Kind::Vertex));
        Variable::unnamed(Name::Element(span.start), Sort::Element(Kind::Vertex), span).over(&node.tables, &labelled)
    }

    /// A node that is sure to exist, and of which nothing is read but what the columns of an edge at it show.
    fn known_from_edge(&self, node: &NodePattern, end: Values) -> Binding {
        Binding::new(self.nameless(node), end, self.block.scope.graph)
    }

    /// The binding of a name, if it is one that an element can share.
    fn reusable(&self, name: &Name) -> Option<&Binding> {
        let is_searched = self.paths.iter().any(|path| path.has_from_search(name, self.block));
        self.block.scope.find(name).filter(|binding| binding.origin == Origin::Here && !is_searched)
    }

    /// Binds a variable, and if the name is taken, joins the two. A search that has the name as well gives it up, and
    /// reads this binding from outside.
    fn declare(&mut self, binding: Binding) -> Result<()> {
        let name = &binding.variable.name;
        let is_searched = self.paths.iter().any(|path| path.has_from_search(name, self.block));
        if let Some(known) =
            self.block.scope.find(name).filter(|known| known.origin != Origin::EnclosingQuery && !is_searched)
        {
            self.block.join.require(same(self.binder.context.catalogs, known, &binding)?);
            if known.origin == Origin::Here {
                return Ok(());
            }
        }
        self.block.scope.bindings.push(binding);
        Ok(())
    }

    fn add_node(&mut self, node: &NodePattern) -> Result<()> {
        let (catalog, position) = (self.catalog(), self.path().hops());
        let variables: Vec<_> = variables::of_node(node, &catalog.all(Kind::Vertex)).collect();
        let (binding, reused) = match node.names().find_map(|name| self.reusable(&name)).cloned() {
            Some(known) => {
                // An earlier clause may have bound it more widely, or to NULL.
                if known.variable.degree != Degree::Single || !known.variable.tables.is_subset(&node.tables) {
                    let tables = node.tables.iter().copied().map(Scalar::count).chain([Scalar::integer(-1)]);
                    self.block
                        .join
                        .require(Operator::OneOf.of([known.get(&Attribute::Table)?].into_iter().chain(tables)));
                }
                (known.with((Attribute::Position, position))?, Some(known.variable.name))
            }
            None => {
                let variable = variables.first().cloned().unwrap_or_else(|| self.nameless(node));
                let element = Element::new(catalog, &variable, &node.labels);
                let Rows { relation, values } = element.rows();
                let [mut values, ..] = element.values(values);
                values.insert(Attribute::Position, position);
                self.block.join.add(relation);
                (Binding::new(variable, values, self.block.scope.graph), None)
            }
        };
        for variable in variables.iter().filter(|variable| Some(&variable.name) != reused.as_ref()) {
            self.declare(binding.named_as(variable))?;
        }
        self.path().nodes.push(binding);
        Ok(())
    }

    /// Returns what the edge shows of the node after it, and whether that node has been looked up already.
    fn add_edge(
        &mut self,
        edge: &EdgePattern,
        [near, far]: [&NodePattern; 2],
        position: Scalar,
    ) -> Result<(Values, bool)> {
        let (catalog, graph) = (self.catalog(), self.block.scope.graph);
        let all =
            edge.variable.tables.iter().flat_map(|&table| edge.ways().iter().map(move |&from| Branch { table, from }));
        let element = Element {
            branches: all
                .filter(|branch| {
                    near.tables.contains(&branch.near(catalog)) && far.tables.contains(&branch.far(catalog))
                })
                .collect(),
            is_either_way: edge.direction == Direction::Either,
            ends: [near.tables.clone(), far.tables.clone()],
            ..Element::new(catalog, &edge.variable, &edge.labels)
        };
        element.add_checks(self.binder);
        let ranked = truncated(self.binder, graph, &element, edge.ways(), self.matching.truncations)?;
        let is_looked_up = ranked.is_some();
        let Rows { relation, values } = ranked.unwrap_or_else(|| element.rows());
        let [mut values, start, end] = element.values(values);
        values.insert(Attribute::Position, position);
        self.block.join.add(relation);
        let binding = Binding::new(edge.variable.clone(), values, graph);
        self.declare(binding.clone())?;
        if self.path().nodes.is_empty() {
            let node = self.known_from_edge(near, start);
            node.identity(self.binder.context.catalogs)?
                .into_iter()
                .for_each(|column| self.block.join.require(column.is_not_null()));
            self.path().nodes.push(node);
        } else {
            self.join_end(&start)?;
        }
        self.path().steps.push(Step::Edge(Box::new(edge.clone()), binding));
        Ok((end, is_looked_up))
    }

    /// Joins the last node to one end of an edge. Where the node has keys and the end has none, they meet by id.
    fn join_end(&mut self, end: &Values) -> Result<()> {
        let catalogs = self.binder.context.catalogs;
        let node = self.path().nodes.last().cloned().ok_or_else(|| Error::bug("a path has no node"))?;
        let keys = node.identifying(catalogs);
        let identity = if keys.iter().all(|key| end.contains_key(key)) { keys } else { vec![Attribute::Id] };
        for attribute in &identity {
            self.block.join.require(end[attribute].clone().equals(node.get(attribute)?));
        }
        Ok(())
    }

    fn add_search(&mut self, segment: &Segment, before: &Scalar) -> Result<()> {
        let costs = Vec::from_iter(self.matching.needs_costs.then_some(Attribute::Costs));
        let tracks = Tracks::new(self.catalog(), segment, &costs)?;
        let is_taken = |variable: &Variable| {
            let known = self.block.scope.find(&variable.name);
            variable.degree == Degree::Single && known.is_some_and(|known| known.origin != Origin::EnclosingQuery)
        };
        let fresh = tracks.variables.iter().filter(|variable| !is_taken(variable));
        let declared: Vec<_> = fresh.map(|variable| tracks.binding(variable, before, self.block.scope.graph)).collect();
        self.block.scope.bindings.extend_from_slice(&declared);
        let search = PendingSearch { segment: segment.clone(), tracks, input: self.block.join.inputs.len(), declared };
        self.block.join.add(Relation::Join(Join::default()));
        self.path().steps.push(Step::Search(Box::new(search)));
        Ok(())
    }
}

pub fn test(binder: &mut Binder, block: &mut Block, condition: &Condition, usage: Usage) -> Result<Scalar> {
    let element = |name| block.scope.find(name).cloned().ok_or_else(|| Error::bug("a variable is not bound"));
    let position = condition.only_in.as_ref().map(|mark| element(mark)?.get(&Attribute::Position)).transpose()?;
    let test = match &condition.test {
        Test::Written(test) => expression::bind(binder, block, test, usage),
        Test::Labelled(name, label) => {
            element(name).and_then(|element| expression::has_label(binder, block, &element, label))
        }
        Test::Property(name, property, value) => {
            let element = element(name)?;
            Ok(expression::property(binder, block, &element, property)?
                .equals(expression::bind(binder, block, value, usage)?))
        }
    };
    Ok(Scalar::any(position.map(Scalar::is_null).into_iter().chain([test?])))
}

/// Adds those that have no inner query. They need no search to be built yet.
pub fn add_conditions(binder: &mut Binder, block: &mut Block, conditions: &[Condition]) -> Result<()> {
    let mut plain = conditions.iter().filter(|condition| condition.inner_queries().next().is_none());
    plain.try_for_each(|condition| test(binder, block, condition, Usage::Condition).map(|test| block.join.select(test)))
}

/// Adds the others, once the searches are built. Those go first that can still narrow a search.
pub fn add_inner_queries(binder: &mut Binder, block: &mut Block, conditions: &[&Condition]) -> Result<()> {
    let needs_all_rows = |query| {
        let imports = domain::imports(binder.context.catalogs, &block.scope, query);
        domain::part_with(block, &domain::columns_of(&imports)).is_none()
    };
    let mut others: Vec<_> = conditions.iter().filter(|condition| condition.inner_queries().next().is_some()).collect();
    others.sort_by_cached_key(|condition| condition.inner_queries().any(needs_all_rows));
    others
        .into_iter()
        .try_for_each(|condition| test(binder, block, condition, Usage::Condition).map(|test| block.join.select(test)))
}
