//! The functions that take a property graph.

use std::collections::BTreeMap;

use super::signatures::check_argument_names;
use super::trees::wanted_of_index;
use crate::emit::graphs::{NO_TREES, checks, fetch_definitions, graph_probe, tree_checks, with_copied_keys};
use crate::emit::pattern::Writer;
use crate::emit::{quote, with};
use crate::error::{Error, Result, refuse};
use crate::files::Wanted;
use crate::plan::catalog::{Catalog, qualified};
use crate::plan::relevance::drop_unread_tables;
use crate::plan::{Arguments, Constant, Located, Mentions, Parameters, Type};
use crate::search::DEFAULT_MAX_STEPS;
use crate::syntax::definition::{self, Definition, ElementTable};
use crate::syntax::query::{Body, Language, Query};
use crate::syntax::{RelationName, suggestion};

pub fn compile(function: &str, arguments: &Arguments, types: Option<&Type>) -> Result<String> {
    arguments.check_positions("text")?;
    if function == "pgq.property_graph" {
        let text = arguments.required_text("definition")?;
        return Catalog::check(&definition::parse(text)?).map(|_| text.to_owned());
    } else if !matches!(arguments.get("params"), None | Some(Constant::Struct(_))) {
        refuse!("params must be a STRUCT, as in params := {{'name': value}}");
    }
    let (query, names) = parsed(function, arguments)?;
    if !names.is_empty() && !arguments.has("graph0") {
        return Ok(fetch_definitions(function, arguments, &names));
    }
    let graphs = names
        .into_iter()
        .enumerate()
        .map(|(place, name)| fetched(arguments, place, name, query.as_ref()))
        .collect::<Result<Vec<_>>>()?;
    let located = arguments.located()?;
    let Some(types) = types else {
        return Ok(graph_probe(&graphs, arguments.has("params"), &located).text(function, arguments));
    };
    let catalogs = graphs
        .iter()
        .enumerate()
        .map(|(place, own)| catalog(place, own, types, &located))
        .collect::<Result<Vec<_>>>()?;
    let Some(Query { whole, body }) = query else {
        let (catalog, copies) = with_copied_keys(&catalogs[0]);
        return Ok(with(&copies, &format!("FROM ({})", whole_graph(function, arguments, &[catalog])?)));
    };

    check_argument_names(whole.children().unwrap_or_default())?;
    let parameters = Parameters::new(arguments.get("params"), types.field("params").unwrap_or(&Type::Null));
    let is_shown = function == "pgq.to_sql";
    let max_steps = arguments.count("max_steps", 1)?.unwrap_or(DEFAULT_MAX_STEPS);
    let mut writer =
        Writer::new(function, &catalogs, (!is_shown || arguments.has("params")).then_some(&parameters), max_steps);
    let sql = match &body {
        Body::GraphTable(call) => writer.graph_table(call)?,
        Body::Select(_) => writer.query(&whole)?,
        Body::Gql(clauses) => writer.gql(clauses, &whole.span)?,
    };
    Ok(if is_shown { format!("SELECT {} AS sql", quote::string(&sql)) } else { sql })
}

/// The query, if the function takes one, and the graphs that the call names.
fn parsed(function: &str, arguments: &Arguments) -> Result<(Option<Query>, Vec<RelationName>)> {
    let language = match function {
        "pgq.graph_table" => Some(Language::GraphTable),
        "pgq.query" => Some(Language::Select),
        "pgq.gql" => Some(Language::Gql),
        "pgq.to_sql" => None,
        _ => return Ok((None, vec![RelationName::parse(arguments.required_text("graph")?)])),
    };
    let query = Query::parse(arguments.required_text("text")?, language)?;
    let names = query.graph_names();
    Ok((Some(query), names))
}

pub fn mention(function: &str, arguments: &Arguments, mentions: &mut Mentions) -> Result<()> {
    // Every file's name has a dot, so most definitions need not be parsed for this.
    let definitions = (0..).map_while(|place| arguments.get(&format!("graph{place}")));
    if !definitions.into_iter().any(|own| matches!(own, Constant::Text(text) if text.contains('.'))) {
        return Ok(());
    }
    let (query, names) = parsed(function, arguments)?;
    for (place, name) in names.into_iter().enumerate() {
        let (name, definition) = fetched(arguments, place, name, query.as_ref())?;
        for table in definition.vertices.iter().chain(&definition.edges) {
            mentions.add(qualified(&name, &table.relation), false, wanted_of(table, &definition));
        }
        for index in definition.trees.iter().filter_map(|tree| tree.index.as_ref()) {
            mentions.add(qualified(&name, index), false, wanted_of_index());
        }
    }
    Ok(())
}

fn wanted_of(table: &ElementTable, definition: &Definition) -> Wanted {
    let ends_here = definition
        .edges
        .iter()
        .flat_map(|edges| &edges.ends)
        .filter(|end| end.table.eq_ignore_ascii_case(&table.alias));
    let keys = table
        .key
        .iter()
        .chain(table.ends.iter().flat_map(|end| &end.columns))
        .chain(ends_here.flat_map(|end| &end.references));
    Wanted {
        keys: keys.map(|key| key.text.clone()).collect(),
        others: Vec::new(),
        least_width: table.ends.len().max(1),
        reads_all: true,
        is_portable: false,
    }
}

fn whole_graph(function: &str, arguments: &Arguments, catalogs: &[Catalog]) -> Result<String> {
    let (catalog, mut writer) = (&catalogs[0], Writer::new(function, catalogs, None, DEFAULT_MAX_STEPS));
    let mut queries = Vec::new();
    if function == "pgq.graph_tree_index" {
        let (name, trees) = (arguments.required_text("name")?, || catalog.trees.iter());
        let Some(tree) = trees().find(|tree| tree.name.text.eq_ignore_ascii_case(name)) else {
            let hint = suggestion(name, trees().map(|tree| tree.name.text.as_str()));
            refuse!(
                "the graph has no tree {name}{}",
                hint.unwrap_or("; declare it with TREES (...) after the edge tables".into())
            )
        };
        return Ok(writer.declared_forest(0, tree)?.index(arguments.flag("dewey")?));
    } else if function == "pgq.find_trees" {
        let labels = catalog.all(true).into_iter().flat_map(|table| &catalog.tables[table].labels);
        for label in labels.map(|own| (own.0.to_ascii_lowercase(), &own.0)).collect::<BTreeMap<_, _>>().into_values() {
            for end in ["source", "destination"] {
                queries.push(writer.forest(0, &[label], end == "source")?.summary(label, end));
            }
        }
        queries.push(NO_TREES.to_owned());
    } else {
        queries = checks(catalog);
        for tree in &catalog.trees {
            queries.extend(tree_checks(&tree.name.text, &writer.declared_forest(0, tree)?));
        }
    }
    Ok(queries.join("\nUNION ALL "))
}

fn in_graph(name: &RelationName, error: &Error) -> Error {
    Error::Input(format!("in the graph {}, {error}", name.0.join(".")))
}

fn fetched(
    arguments: &Arguments,
    place: usize,
    name: RelationName,
    query: Option<&Query>,
) -> Result<(RelationName, Definition)> {
    let Some(Constant::Text(text)) = arguments.get(&format!("graph{place}")) else {
        refuse!("{0} is no graph; define it with CREATE MACRO {0}() AS pgq.property_graph($$ ... $$)", name.0.join("."))
    };
    let mut definition = definition::parse(text).map_err(|error| in_graph(&name, &error))?;
    if let Some(query) = query {
        drop_unread_tables(&mut definition, query);
    }
    Ok((name, definition))
}

fn catalog(
    graph: usize,
    (name, definition): &(RelationName, Definition),
    types: &Type,
    located: &Located,
) -> Result<Catalog> {
    let shown = |place, suffix| types.field(&format!("{graph}.{place}{suffix}")).unwrap_or(&Type::Null);
    let rows: Vec<_> = (0..definition.vertices.len() + definition.edges.len())
        .map(|place| (shown(place, ""), shown(place, "+")))
        .collect();
    Catalog::new(name, definition, &rows, located).map_err(|error| in_graph(name, &error))
}
