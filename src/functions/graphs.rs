//! The functions that take a property graph.

use super::call::{Call, Types};
use super::function::{Function, Gives, Kind, OfGraph};
use super::spelling::check_argument_names;
use super::trees::wanted_of_index;
use crate::bind::catalog::{Catalog, TableTypes, computed, qualified};
use crate::bind::relevance::drop_unread_tables;
use crate::bind::{Context, Facts, Parameters, forest, function_kinds, gql, graph_check, graph_table, partials};
use crate::error::{Error, Result, refuse};
use crate::files::Wanted;
use crate::names::RelationName;
use crate::plan::{Constant, Mentions, Question, Shown, Statement, Type};
use crate::search::DEFAULT_MAX_STEPS;
use crate::syntax::definition::{self, Definition, ElementTable};
use crate::syntax::query::{Body, Query};
use crate::syntax::select;

pub struct Request<'a> {
    function: &'a Function,
    call: &'a Call,
    query: Option<Query>,
    /// The graphs that the call names.
    pub names: Vec<RelationName>,
}

pub struct Graph {
    name: RelationName,
    definition: Definition,
}

fn in_graph(name: &RelationName, error: &Error) -> Error {
    Error::Input(format!("in the graph {}, {error}", name.path()))
}

impl Graph {
    fn tables(&self) -> impl Iterator<Item = &ElementTable> {
        self.definition.vertices.iter().chain(&self.definition.edges)
    }

    /// For each table its row, and its computed properties if it has any.
    fn shown(&self, call: &Call) -> impl Iterator<Item = (Shown, Option<Shown>)> {
        self.tables().map(|declared| {
            let (table, values) = (call.located.table(qualified(&self.name, &declared.relation)), computed(declared));
            (
                Shown::Row(table.clone()),
                (!values.is_empty()).then(|| Shown::Computed { table, alias: declared.alias.clone(), values }),
            )
        })
    }

    fn catalog(&self, call: &Call, types: &Types, facts: &Facts) -> Result<Catalog> {
        let of_table = |(row, computed): (Shown, Option<Shown>)| {
            Ok(TableTypes {
                row: types.of(&row)?,
                computed: computed.map(|shown| types.of(&shown)).transpose()?.map_or(&[], Type::fields),
            })
        };
        let types = self.shown(call).map(of_table).collect::<Result<Vec<_>>>()?;
        Catalog::new(&self.name, &self.definition, &types, &call.located, facts)
            .map_err(|error| in_graph(&self.name, &error))
    }

    fn wanted_of(&self, table: &ElementTable) -> Wanted {
        let ends = self.definition.edges.iter().flat_map(|edges| &edges.ends);
        let references =
            ends.filter(|end| end.table.eq_ignore_ascii_case(&table.alias)).flat_map(|end| &end.references);
        let keys = table.key.iter().chain(table.ends.iter().flat_map(|end| &end.columns)).chain(references);
        Wanted {
            keys: keys.map(|key| key.text.clone()).collect(),
            least_width: table.ends.len().max(1),
            reads_all: true,
            ..Wanted::default()
        }
    }
}

pub fn mention(function: &Function, call: &Call, mentions: &mut Mentions) -> Result<()> {
    // Every file's name has a dot, so most definitions need not be parsed for this.
    if !call.definitions.iter().flatten().any(|given| matches!(given, Constant::Text(text) if text.contains('.'))) {
        return Ok(());
    }
    for graph in Request::new(function, call)?.graphs()? {
        graph.tables().for_each(|table| mentions.add(qualified(&graph.name, &table.relation), graph.wanted_of(table)));
        let indexes = graph.definition.trees.iter().filter_map(|tree| tree.index.as_ref());
        indexes.for_each(|index| mentions.add(qualified(&graph.name, index), wanted_of_index()));
    }
    Ok(())
}

impl<'a> Request<'a> {
    pub fn new(function: &'a Function, call: &'a Call) -> Result<Self> {
        if !matches!(call.arguments.get("params"), None | Some(Constant::Struct(_))) {
            refuse!("params must be a STRUCT, as in params := {{'name': value}}");
        }
        let text = call.arguments.required_text(function.positional[0].name)?;
        let query =
            if let Kind::Query(language, _) = function.kind { Some(Query::parse(text, language)?) } else { None };
        let names = query.as_ref().map_or_else(|| vec![RelationName::parse(text)], Query::graph_names);
        Ok(Request { function, call, query, names })
    }

    pub fn graphs(&self) -> Result<Vec<Graph>> {
        let graph = |(name, given): (&RelationName, &Constant)| {
            let Constant::Text(text) = given else {
                refuse!(
                    "{0} is no graph; define it with CREATE MACRO {0}() AS pgq.property_graph($$ ... $$)",
                    name.path()
                )
            };
            let mut definition = definition::parse(text).map_err(|error| in_graph(name, &error))?;
            self.query.iter().for_each(|query| drop_unread_tables(&mut definition, query));
            Ok(Graph { name: name.clone(), definition })
        };
        self.names.iter().zip(self.call.definitions.iter().flatten()).map(graph).collect()
    }

    pub fn shown(&self, graphs: &[Graph]) -> Vec<Shown> {
        let tables = graphs
            .iter()
            .flat_map(|graph| graph.shown(self.call))
            .flat_map(|(row, computed)| [row].into_iter().chain(computed));
        let mut all = Vec::from_iter(self.call.arguments.has("params").then_some(Shown::Argument("params")));
        let selects = match &self.query {
            Some(Query { whole, body: Body::Select, .. }) => select::find(whole.children().unwrap_or_default()),
            _ => Vec::new(),
        };
        tables
            .chain(selects.iter().flat_map(partials::shown))
            .for_each(|shown| all.extend((!all.contains(&shown)).then_some(shown)));
        all
    }

    /// What the first probe may as well ask.
    pub fn foreseen_questions(&self) -> Vec<Question> {
        match &self.query {
            Some(Query { body: Body::Gql(clauses), .. }) if self.call.host.can_plan_calls => {
                function_kinds::foreseen_questions(clauses)
            }
            _ => Vec::new(),
        }
    }

    pub fn lower(&self, graphs: &[Graph], types: &Types, facts: &Facts) -> Result<Statement> {
        let (call, arguments) = (self.call, &self.call.arguments);
        let mut catalogs = graphs.iter().map(|graph| graph.catalog(call, types, facts)).collect::<Result<Vec<_>>>()?;
        let mut copies = Vec::new();
        if self.query.is_none() {
            (catalogs[0], copies) = graph_check::with_copied_keys(&catalogs[0]);
        }
        let given = arguments
            .get("params")
            .map(|given| Ok(Parameters::new(given, types.of(&Shown::Argument("params"))?)))
            .transpose()?;
        let runs = matches!(self.function.kind, Kind::Query(_, Gives::Rows));
        let mut context = Context {
            catalogs: &catalogs,
            parameters: given.as_ref().or(runs.then_some(Parameters::NONE)),
            max_steps: arguments.count("max_steps", 1)?.unwrap_or(DEFAULT_MAX_STEPS),
            facts,
            asks_function_kinds: false,
            can_plan_calls: call.host.can_plan_calls,
            outer_names: Vec::new(),
            graph_table: graph_table::bind,
            scalars: Default::default(),
        };
        let Some(Query { whole, body, .. }) = &self.query else {
            return Ok(match self.function.kind {
                Kind::Graph(OfGraph::TreeIndex) => {
                    let forest = Box::new(forest::named(&context, arguments.required_text("name")?)?);
                    Statement::TreeIndex { copies, forest, wants_dewey: arguments.flag("dewey")? }
                }
                Kind::Graph(OfGraph::FindTrees) => {
                    Statement::FindTrees { copies, forests: forest::candidates(&context)? }
                }
                _ => {
                    let forests = catalogs[0]
                        .trees
                        .iter()
                        .map(|tree| Ok((tree.name.text.clone(), forest::declared(&context, tree)?)));
                    Statement::CheckGraph {
                        copies,
                        problems: graph_check::problems(&catalogs[0]),
                        forests: forests.collect::<Result<_>>()?,
                    }
                }
            });
        };
        let tokens = whole.children().unwrap_or_default();
        check_argument_names(tokens)?;
        match body {
            Body::GraphTable(inside) => {
                Ok(Statement::Query(Box::new(graph_table::bind(&context, inside, &Default::default())?)))
            }
            Body::Select => {
                context.outer_names = graph_table::outer_names(tokens);
                graph_table::bind_select(&context, tokens, |shown| {
                    Some(types.of(shown).ok()?.fields().first()?.0.clone())
                })
            }
            Body::Gql(clauses) => {
                context.asks_function_kinds = true;
                Ok(Statement::Query(Box::new(gql::bind(&context, clauses)?)))
            }
        }
    }
}
