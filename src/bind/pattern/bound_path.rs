//! A path whose nodes, edges and searches are in a join, and what can be read along it.

use super::segments::Segment;
use super::sequence::EdgePattern;
use super::tracks::Tracks;
use crate::bind::binding::{Attribute, Binding, Values};
use crate::bind::catalog::{Catalog, Kind, Naming, Tables};
use crate::bind::context::{Binder, Block};
use crate::bind::expression::{self, Usage};
use crate::bind::variable::{Name, Variable};
use crate::error::{Error, Result};
use crate::plan::{Cell, Scalar, Type};

pub struct BoundPath {
    /// One more than the steps.
    pub nodes: Vec<Binding>,
    pub steps: Vec<Step>,
}

pub enum Step {
    Edge(Box<EdgePattern>, Binding),
    Search(Box<PendingSearch>),
}

/// A search whose variables are bound, so that any other part of the match can read them, but whose units are not yet.
pub struct PendingSearch {
    pub segment: Segment,
    pub tracks: Tracks,
    /// Its index among the inputs of the join.
    pub input: usize,
    /// The variables that it was the first to bind.
    pub declared: Vec<Binding>,
}

impl PendingSearch {
    /// Whether the scope has this binding from the search itself.
    pub fn is_source_of(&self, binding: &Binding) -> bool {
        let is_same =
            |declared: &Binding| declared.variable.name == binding.variable.name && declared.values == binding.values;
        self.declared.iter().any(is_same)
    }
}

impl BoundPath {
    pub fn searches(&self) -> impl Iterator<Item = &PendingSearch> {
        self.steps.iter().filter_map(|step| if let Step::Search(search) = step { Some(&**search) } else { None })
    }

    /// Whether a search was the one to bind a name.
    pub fn has_from_search(&self, name: &Name, block: &Block) -> bool {
        block.scope.find(name).is_some_and(|binding| self.searches().any(|search| search.is_source_of(binding)))
    }

    /// The number of edges so far.
    pub fn hops(&self) -> Scalar {
        let edges = Scalar::count(self.steps.len() - self.searches().count());
        self.searches().fold(edges, |sum, search| sum.plus(Scalar::from(&search.tracks.hops)))
    }

    /// A cell for each step, with its edges or the nodes after them. `tables` are all that those may be of.
    pub fn cells(&self, catalog: &Catalog, kind: Kind, tables: &Tables, naming: Naming) -> Result<Vec<Cell>> {
        let cell = |(step, far): (&Step, &Binding)| match (step, kind) {
            (Step::Edge(_, edge), Kind::Edge) => edge.name_among(catalog, tables, naming).map(Cell::One),
            (Step::Edge(..), Kind::Vertex) => far.name_among(catalog, tables, naming).map(Cell::One),
            (Step::Search(search), _) => {
                let list = search.tracks.of_path(&if kind == Kind::Edge {
                    Attribute::Edges(naming)
                } else {
                    Attribute::Nodes(naming)
                });
                let has_none = search.segment.sequence.tables(kind).is_empty();
                let list = list.or(has_none.then(|| Scalar::empty_list(None)));
                list.map(Cell::List).ok_or_else(|| Error::bug("a search does not list its paths"))
            }
        };
        self.steps.iter().zip(&self.nodes[1..]).map(cell).collect()
    }

    pub fn costs(&self, binder: &mut Binder, block: &mut Block) -> Result<Vec<Cell>> {
        let cell = |step: &Step| match step {
            Step::Search(search) => search
                .tracks
                .of_path(&Attribute::Costs)
                .map(Cell::List)
                .ok_or_else(|| Error::bug("a search has no costs")),
            Step::Edge(edge, _) => {
                let problem = "CHEAPEST needs the cost of every edge; add COST and an expression inside the brackets";
                let cost = edge.cost.as_ref().ok_or_else(|| edge.variable.span.error(problem))?;
                expression::bind(binder, block, cost, Usage::Value).map(Cell::One)
            }
        };
        self.steps.iter().map(cell).collect()
    }

    /// The path as the value of a variable. Its searches must list their paths.
    pub fn binding(&self, catalog: &Catalog, variable: &Variable, graph: usize) -> Result<Binding> {
        let mut values = Values::from([(Attribute::Hops, self.hops().cast(Type::BIGINT))]);
        for kind in [Kind::Vertex, Kind::Edge] {
            let tables = &variable.tables & &catalog.all(kind);
            let key = catalog.single_key(&tables).map(|key| (Naming::Key, &key.data_type));
            for (naming, item_type) in [(Naming::Id, &Type::Text)].into_iter().chain(key) {
                let list = Cell::concatenated(self.cells(catalog, kind, &tables, naming)?, Some(item_type));
                if kind == Kind::Edge {
                    values.insert(Attribute::Edges(naming), list);
                } else {
                    values.insert(Attribute::Nodes(naming), list);
                    values.insert(Attribute::First(naming), self.nodes[0].name_among(catalog, &tables, naming)?);
                }
            }
        }
        Ok(Binding::new(variable.clone(), values, graph))
    }
}
