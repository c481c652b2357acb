//! One graph's definition, and what must be learnt of its tables to make a catalog of it.

use super::call::{Call, Types};
use super::trees::wanted_of_index;
use crate::bind::Facts;
use crate::bind::catalog::{Catalog, TableTypes, computed, qualified};
use crate::error::{Error, Result, refuse};
use crate::files::Wanted;
use crate::names::RelationName;
use crate::plan::{Constant, Located, Mentions, Schema, Shown, Type};
use crate::syntax::definition::{self, Definition, ElementTable};

pub struct Graph {
    pub name: RelationName,
    pub definition: Definition,
    /// The definition as it was written.
    pub text: String,
}

fn in_graph(name: &RelationName, error: &Error) -> Error {
    Error::Input(format!("in the graph {}, {error}", name.path()))
}

impl Graph {
    /// `given` is what the graph's macro gave.
    pub fn new(name: &RelationName, given: &Constant) -> Result<Graph> {
        let Constant::Text(text) = given else {
            refuse!("{} is no property graph; define one with CREATE PROPERTY GRAPH or pgq.property_graph", name.path())
        };
        let definition = definition::parse(text).map_err(|error| in_graph(name, &error))?;
        Ok(Graph { name: name.clone(), definition, text: text.clone() })
    }

    /// The graph on a snapshot's own tables. A tree's stored index is none of them, so a search takes its place.
    pub fn of_snapshot(name: &RelationName, schema: &Schema) -> Result<Graph> {
        let Some(text) = &schema.definition else {
            refuse!(
                "{} is the snapshot of a relation of edges, but a property graph is needed here; take one of that, \
                 with pgq.snapshot(name, graph)",
                name.path()
            )
        };
        let mut graph = Graph::new(name, &Constant::Text(text.clone()))?;
        let Definition { vertices, edges, trees, .. } = &mut graph.definition;
        for (index, table) in vertices.iter_mut().chain(edges).enumerate() {
            table.relation = Located::name_in_snapshot(schema, index);
        }
        trees.iter_mut().for_each(|tree| tree.index = None);
        Ok(graph)
    }

    pub fn mention(&self, mentions: &mut Mentions) {
        self.definition
            .tables()
            .for_each(|table| mentions.add(qualified(&self.name, &table.relation), self.wanted_of(table)));
        let indexes = self.definition.trees.iter().filter_map(|tree| tree.index.as_ref());
        indexes.for_each(|index| mentions.add(qualified(&self.name, index), wanted_of_index()));
    }

    /// What a probe must show of its tables.
    pub fn shown(&self, call: &Call) -> impl Iterator<Item = Shown> {
        self.shown_of_each(call).flat_map(|(row, computed)| [row].into_iter().chain(computed))
    }

    /// For each table its row, and its computed properties if it has any.
    pub fn shown_of_each(&self, call: &Call) -> impl Iterator<Item = (Shown, Option<Shown>)> {
        self.definition.tables().map(|declared| {
            let (table, values) = (call.located.table(qualified(&self.name, &declared.relation)), computed(declared));
            (
                Shown::Row(table.clone()),
                (!values.is_empty()).then(|| Shown::Computed { table, alias: declared.alias.clone(), values }),
            )
        })
    }

    pub fn catalog(&self, call: &Call, types: &Types, facts: &Facts) -> Result<Catalog> {
        let of_table = |(row, computed): (Shown, Option<Shown>)| {
            Ok(TableTypes {
                row: types.of(&row)?,
                computed: computed.map(|shown| types.of(&shown)).transpose()?.map_or(&[], Type::fields),
            })
        };
        let types = self.shown_of_each(call).map(of_table).collect::<Result<Vec<_>>>()?;
        Catalog::new(&self.name, &self.definition, &types, &call.located, facts)
            .map_err(|error| in_graph(&self.name, &error))
    }

    fn wanted_of(&self, table: &ElementTable) -> Wanted {
        let ends = self.definition.edges.iter().flat_map(|edges| &edges.ends);
        let references = ends.filter(|end| end.is_at(table)).flat_map(|end| &end.references);
        let keys = table.key.iter().chain(table.ends.iter().flat_map(|end| &end.columns)).chain(references);
        Wanted {
            keys: keys.map(|key| key.text.clone()).collect(),
            least_width: table.ends.len().max(1),
            reads_all: true,
            ..Wanted::default()
        }
    }
}
