//! Decides what a statement about a graph does, once its turn has come and the catalog is known.

use super::alter::{self, Touched};
use super::definition_text;
use super::graph_steps::{Client, NO_TABLES, STEPPING, changes, comment, is_in_temp, renamed, written_definition};
use super::keys::fill_in;
use super::listed::{DATABASE, Listed, Macro};
use super::translate::{FREE_NAMES, translate};
use crate::bind::Facts;
use crate::bind::function_kinds::aggregates_rows;
use crate::emit::internal::NEXT_STEP;
use crate::emit::quote::{name, string};
use crate::error::{Error, Result};
use crate::functions::call::{Call, Types};
use crate::functions::graph::Graph;
use crate::names::{RelationName, Schema};
use crate::plan::{self, Constant, Join, Mentions, Query, Relation, Scalar, Shown, Subplans};
use crate::syntax::definition::Properties;
use crate::syntax::script::{self, Action, GraphStatement, Statement};
use crate::syntax::tokenise;

pub enum Step {
    Text(String),
    /// The definition of this graph is needed.
    Fetch(RelationName),
    Check(Box<Altered>),
}

/// A definition that stands only if the tables have the columns that it names.
pub struct Altered {
    /// Only the tables that the statement concerns, so that a broken graph can be mended a table at a time.
    part: Graph,
    touched: Touched,
    answer: String,
}

impl Altered {
    pub fn shown(&self, call: &Call) -> Vec<Shown> {
        let mut all = Vec::new();
        self.part.shown(call).for_each(|shown| all.extend((!all.contains(&shown)).then_some(shown)));
        all
    }

    pub fn checked(&self, call: &Call, types: &Types, facts: &Facts) -> Result<plan::Statement> {
        let catalog = self.part.catalog(call, types, facts)?;
        for (alias, label, name) in &self.touched.properties {
            let all = catalog.tables.iter().filter(|table| table.alias == *alias).flat_map(|table| &table.properties);
            if all.filter(|own| own.label == label.key() && own.name.eq_ignore_ascii_case(&name.text)).count() > 1 {
                return Err(name
                    .span
                    .error(format!("the label {} of {alias} has a property {} already", label.text, name.text)));
            }
        }
        for (_, properties) in self.part.definition.tables().flat_map(|table| &table.labels) {
            if let Properties::Listed(items) = properties
                && let Some(item) = items.iter().find(|item| aggregates_rows(&item.value))
            {
                return Err(item.value.span.error("a property is computed from one row; put the aggregate in a view"));
            }
        }
        let columns = vec![(NEXT_STEP.to_owned(), Scalar::text(&self.answer))];
        Ok(plan::Statement::Query(Box::new(Query::new(Relation::Join(Join::default()), columns, Subplans::default()))))
    }
}

pub fn mention(call: &Call, mentions: &mut Mentions) -> Result<()> {
    if let Some(Step::Check(altered)) = call.definitions.as_ref().map(|_| step(call)).transpose()? {
        altered.part.mention(mentions);
    }
    Ok(())
}

pub fn step(call: &Call) -> Result<Step> {
    let text = call.arguments.required_text("text")?;
    let client = if call.arguments.flag(STEPPING)? { Client::Stepping } else { Client::Plain };
    if !call.arguments.has(DATABASE) {
        return translate(text, client, call.arguments.list(FREE_NAMES).unwrap_or_default()).map(Step::Text);
    }
    let whole = tokenise("the text", text)?;
    let Some(Statement::Graph(statement)) = script::split(&whole).next().map(script::statement).transpose()? else {
        return Err(Error::bug("a step is no statement about a graph"));
    };
    let turn = Turn { statement: &statement, listed: Listed::new(&call.arguments)?, client };
    match statement.action {
        Action::Create { .. } => turn.create(),
        _ => turn.change(call.definitions.iter().flatten().next()),
    }
}

fn done(answer: &str) -> Step {
    Step::Text(format!("SELECT {} AS {}", string(answer), name(NEXT_STEP)))
}

struct Turn<'a> {
    statement: &'a GraphStatement<'a>,
    listed: Listed<'a>,
    client: Client,
}

impl Turn<'_> {
    fn error(&self, problem: &str) -> Error {
        self.statement.span.error(problem.replace("{}", &self.statement.name.path()))
    }

    /// For a stepping client the statements to run, and else the definition that its next one takes.
    fn answer(&self, graph: &RelationName, definition: &str, kept_comment: Option<String>) -> String {
        match self.client {
            Client::Plain => definition.to_owned(),
            Client::Stepping => changes(self.statement, graph, Some(definition))
                .into_iter()
                .chain(kept_comment)
                .collect::<Vec<_>>()
                .join("; "),
        }
    }

    /// Where a `CREATE MACRO` of the statement's name may put it.
    fn targets(&self, is_temporary: bool) -> Vec<Schema> {
        let (name, schemas) = (&self.statement.name, &self.listed.search_path.schemas);
        match name.0.len() {
            _ if is_temporary || is_in_temp(name) => schemas[..1].to_vec(),
            1 => schemas[1..2].to_vec(),
            _ => self.listed.search_path.schemas_of(name).into_iter().filter(|schema| *schema != schemas[0]).collect(),
        }
    }

    /// The name under which a query finds the tables of a graph in one of some schemas.
    fn name_for_tables(&self, schemas: &[Schema]) -> RelationName {
        let is_same = |a: &Schema, b: &Schema| a.iter().zip(b).all(|(a, b)| a.eq_ignore_ascii_case(b));
        let is_near = schemas.iter().any(|own| self.listed.search_path.schemas.iter().any(|near| is_same(own, near)));
        if is_near { RelationName(vec![self.statement.name.last().to_owned()]) } else { self.statement.name.clone() }
    }

    fn create(&self) -> Result<Step> {
        let GraphStatement {
            name, is_optional, action: Action::Create { replaces, is_temporary, definition, .. }, ..
        } = self.statement
        else {
            return Err(Error::bug("a statement creates nothing"));
        };
        let targets = self.targets(*is_temporary);
        let mut taken = targets
            .iter()
            .filter_map(|schema| self.listed.macro_in(schema, name.last()))
            .filter(|own| !own.is_table)
            .peekable();
        match (taken.peek().is_some(), taken.all(|own| own.is_graph)) {
            (true, true) if *is_optional && !replaces => return Ok(done(&self.answer(name, NO_TABLES, None))),
            (true, false) => {
                return Err(self.error("{} is the name of a macro that is no property graph; choose another"));
            }
            (true, true) if !replaces => {
                return Err(self.error(
                    "the property graph {} already exists; write CREATE OR REPLACE PROPERTY GRAPH, or ALTER it",
                ));
            }
            _ => {}
        }
        let filled_in = || {
            let mut definition = definition.clone();
            fill_in(&mut definition, &self.name_for_tables(&targets), &self.listed)
                .map(|()| definition_text::text(&definition))
        };
        Ok(done(&self.answer(name, &written_definition(self.statement).map_or_else(filled_in, Ok)?, None)))
    }

    /// The graph that the statement names, unless it may be missing and is.
    fn graph(&self) -> Result<Option<Macro<'_>>> {
        let may_skip = self.client == Client::Stepping || matches!(self.statement.action, Action::Drop);
        match self.listed.find_macro(&self.statement.name) {
            None if self.statement.is_optional && may_skip => Ok(None),
            None => Err(self.error("there is no property graph {}; pgq.graphs() lists those that there are")),
            Some(found) if found.is_graph => Ok(Some(found)),
            Some(_) => Err(self.error("{} is no property graph, and is left as it is")),
        }
    }

    /// `given` is what the graph's macro gave, once that has been fetched.
    fn change(&self, given: Option<&Constant>) -> Result<Step> {
        let Some(graph) = self.graph()? else { return Ok(done("")) };
        let schema = [graph.name.0[0].clone(), graph.name.0[1].clone()];
        let new_name = match &self.statement.action {
            Action::Drop | Action::Comment(_) => return Ok(done(&self.answer(&graph.name, "", None))),
            Action::Rename(new) if self.listed.macro_in(&schema, &new.text).is_some_and(|own| !own.is_table) => {
                return Err(new.span.error(format!("the name {} is taken; choose another", new.text)));
            }
            Action::Rename(new) => renamed(&graph.name, new),
            _ => graph.name.clone(),
        };
        let is_target =
            |target: &Schema| self.listed.macro_in(target, graph.name.last()).is_some_and(|own| own.name == graph.name);
        if self.client == Client::Plain && !self.targets(false).iter().any(is_target) {
            return Err(self.error(&format!("{{}} is not in the schema in use; write {}", graph.name.path())));
        }
        let Some(given) = given else { return Ok(Step::Fetch(graph.name)) };
        let kept_comment = (!graph.comment.is_empty()).then(|| comment(&new_name, &string(graph.comment)));
        let mut part = Graph::new(&self.name_for_tables(&[schema]), given)?;
        let changes = match (&self.statement.action, given) {
            (Action::Alter(changes), _) => changes,
            (_, Constant::Text(text)) => return Ok(done(&self.answer(&graph.name, text, kept_comment))),
            _ => return Err(Error::bug("a definition is no text")),
        };
        let touched = alter::apply(&mut part.definition, changes)?;
        fill_in(&mut part.definition, &part.name, &self.listed)?;
        let answer = self.answer(&graph.name, &definition_text::text(&part.definition), kept_comment);

        let (definition, is_touched) =
            (&mut part.definition, |alias: &str| touched.tables.contains(&alias.to_ascii_lowercase()));
        definition.edges.retain(|table| is_touched(&table.alias));
        let ends: Vec<_> = definition.edges.iter().flat_map(|table| &table.ends).collect();
        definition.vertices.retain(|table| is_touched(&table.alias) || ends.iter().any(|end| end.is_at(table)));
        Ok(Step::Check(Box::new(Altered { part, touched, answer })))
    }
}
