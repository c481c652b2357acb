//! The functions that take a property graph.

use super::call::{Call, Types};
use super::edges::whole;
use super::function::{Function, Gives, Kind, OfGraph, OfWhole};
use super::graph::Graph;
use super::snapshots;
use super::spelling::check_argument_names;
use crate::bind::catalog::Catalog;
use crate::bind::description::describe;
use crate::bind::relevance::drop_unread_tables;
use crate::bind::{
    self, Context, Facts, Parameters, forest, function_kinds, gql, graph_check, graph_table, lateral, partials,
};
use crate::error::{Result, refuse};
use crate::names::RelationName;
use crate::plan::{Constant, Description, Mentions, NodeOutput, Question, Shown, Statement, Type};
use crate::search::DEFAULT_MAX_STEPS;
use crate::syntax::query::{Body, Query};
use crate::syntax::table_names::table_names;
use crate::syntax::{ctes, select};

/// No parameter, but what `DESCRIBE PROPERTY GRAPH` passes to have DuckPGQ's columns.
pub const AS_DUCKPGQ: &str = "as_duckpgq";
const VARIABLES: &str = "variables";

pub struct Request<'a> {
    function: &'a Function,
    call: &'a Call,
    query: Option<Query>,
    /// The graphs that the call names.
    pub names: Vec<RelationName>,
}

pub fn mention(function: &Function, call: &Call, mentions: &mut Mentions) -> Result<()> {
    // Every file's name has a dot, so most definitions need not be parsed for this.
    if !call.definitions.iter().flatten().any(|given| matches!(given, Constant::Text(text) if text.contains('.'))) {
        return Ok(());
    }
    Request::new(function, call)?.graphs()?.iter().for_each(|graph| graph.mention(mentions));
    Ok(())
}

impl<'a> Request<'a> {
    pub fn new(function: &'a Function, call: &'a Call) -> Result<Self> {
        if !matches!(call.arguments.get("params"), None | Some(Constant::Struct(_))) {
            refuse!("params must be a STRUCT, as in params := {{'name': value}}");
        }
        let argument = function.positional[usize::from(function.kind == Kind::TakeSnapshot)].name;
        let text = call.arguments.required_text(argument)?;
        let query = if let Kind::Query(language, _) = function.kind {
            Some(Query::parse(text, language, call.arguments.text("around")?)?)
        } else {
            None
        };
        let names = query.as_ref().map_or_else(|| vec![RelationName::parse(text)], Query::graph_names);
        Ok(Request { function, call, query, names })
    }

    /// The graphs whose definitions only their macros have.
    pub fn fetched_names(&self) -> impl Iterator<Item = &RelationName> {
        self.names.iter().filter(|name| self.call.located.snapshot(name).is_none())
    }

    pub fn graphs(&self) -> Result<Vec<Graph>> {
        let mut fetched = self.call.definitions.iter().flatten();
        if fetched.clone().count() < self.fetched_names().count() {
            refuse!("a snapshot was taken or dropped while this query was planned; run it again");
        }
        let graph = |name: &RelationName| {
            let mut graph = match self.call.located.snapshot(name) {
                Some(schema) => Graph::of_snapshot(name, schema)?,
                None => Graph::new(name, fetched.next().unwrap_or(&Constant::Null))?,
            };
            self.query.iter().for_each(|query| drop_unread_tables(&mut graph.definition, query));
            Ok(graph)
        };
        self.names.iter().map(graph).collect()
    }

    pub fn shown(&self, graphs: &[Graph]) -> Vec<Shown> {
        let tables = graphs.iter().flat_map(|graph| graph.shown(self.call));
        let mut all = Vec::from_iter(self.call.arguments.has("params").then_some(Shown::Argument("params")));
        all.extend(self.takes_variables().then_some(Shown::Argument(VARIABLES)));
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
        let Some(query) = self.query.as_ref().filter(|_| self.call.host.can_plan_calls) else { return Vec::new() };
        let kinds =
            if let Body::Gql(clauses) = &query.body { function_kinds::foreseen_questions(clauses) } else { Vec::new() };
        [kinds, function_kinds::foreseen_definitions(&query.whole)].concat()
    }

    fn takes_variables(&self) -> bool {
        self.function.parameters().any(|parameter| parameter.name == VARIABLES)
    }

    /// The type of that argument.
    fn variables(&self, types: &Types) -> Result<Type> {
        match self.takes_variables().then(|| types.of(&Shown::Argument(VARIABLES))).transpose()? {
            None => Ok(Type::Struct(Vec::new())),
            Some(given @ Type::Struct(_)) => Ok(given.clone()),
            Some(_) => refuse!("variables must be a STRUCT, as in variables := {{'name': value}}"),
        }
    }

    pub fn lower(&self, graphs: &[Graph], types: &Types, facts: &Facts) -> Result<Statement> {
        let (call, arguments) = (self.call, &self.call.arguments);
        let mut catalogs = graphs.iter().map(|graph| graph.catalog(call, types, facts)).collect::<Result<Vec<_>>>()?;
        let mut copies = Vec::new();
        if let Kind::Graph(kind @ (OfGraph::Describe | OfGraph::Summarize)) = self.function.kind {
            let form = match arguments.flag(AS_DUCKPGQ)? {
                true => Description::DuckPgq(self.names[0].last().to_owned()),
                false if kind == OfGraph::Describe => Description::Own,
                false => Description::Summary,
            };
            return Ok(describe(&catalogs[0], form));
        } else if let Kind::Graph(OfGraph::Whole(kind)) = self.function.kind {
            let labels = [arguments.required_text("vertex_label")?, arguments.required_text("edge_label")?];
            let column = match kind {
                OfWhole::Components => ("componentId", NodeOutput::Leader),
                OfWhole::PageRank => ("pagerank", NodeOutput::Score),
                _ => ("local_clustering_coefficient", NodeOutput::Score),
            };
            let query = bind::whole::bind(&catalogs[0], labels, whole::analysis(kind, arguments, false)?, column)?;
            return Ok(Statement::Query(Box::new(query)));
        } else if self.function.kind == Kind::TakeSnapshot {
            return snapshots::of_graph(call, &graphs[0], &catalogs[0], types, facts);
        } else if self.query.is_none() {
            (catalogs[0], copies) = graph_check::with_copied_keys(&catalogs[0]);
        } else if !self.query.as_ref().is_some_and(Query::may_truncate) {
            // Truncation breaks ties by the parts of a key.
            catalogs.iter_mut().for_each(Catalog::use_joined_keys);
        }
        let given = arguments
            .get("params")
            .map(|given| Ok(Parameters::new(given, types.of(&Shown::Argument("params"))?)))
            .transpose()?;
        let runs = matches!(self.function.kind, Kind::Query(_, Gives::Rows));
        let mut context = Context {
            catalogs: &catalogs,
            parameters: given.as_ref().or(runs.then_some(Parameters::NONE)),
            variables: self.variables(types)?,
            max_steps: arguments.count("max_steps", 1)?.unwrap_or(DEFAULT_MAX_STEPS),
            facts,
            asks_function_kinds: self.query.as_ref().is_some_and(Query::has_gql),
            can_plan_calls: call.host.can_plan_calls,
            counts_lists: call.host.counts_lists,
            shares_outer_ctes: call.host.shares_outer_ctes,
            outer_names: Vec::new(),
            outer_tables: Vec::new(),
            outer_ctes: Vec::new(),
            outer_reads: Default::default(),
            element_names: self.query.as_ref().map_or(Vec::new(), Query::element_names),
            graph_table: graph_table::bind,
            inner_query: gql::inner_query::bind,
            scalars: Default::default(),
        };
        let Some(Query { whole, body, around, .. }) = &self.query else {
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
                context.outer_names = bind::select::outer_names(around.as_slice());
                context.outer_tables = table_names(around.as_slice());
                Ok(Statement::Query(Box::new(lateral::bind(&context, inside, around.as_ref())?)))
            }
            Body::Select => {
                context.outer_names = bind::select::outer_names(tokens);
                context.outer_tables = table_names(tokens);
                context.outer_ctes = ctes::names(tokens);
                bind::select::bind(&context, tokens, |shown| Some(types.of(shown).ok()?.fields().first()?.0.clone()))
            }
            Body::Gql(clauses) => Ok(Statement::Query(Box::new(gql::bind(&context, clauses)?))),
        }
    }
}
