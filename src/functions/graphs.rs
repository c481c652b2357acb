//! The functions that take a property graph.

use std::collections::BTreeMap;

use crate::emit::graphs::{NO_TREES, checks, fetch_definitions, graph_probe, tree_checks};
use crate::emit::pattern::Writer;
use crate::emit::quote;
use crate::error::{Error, Result, refuse};
use crate::plan::catalog::Catalog;
use crate::plan::{Arguments, Constant, Parameters, Type};
use crate::search::DEFAULT_MAX_STEPS;
use crate::syntax::definition::{self, Definition};
use crate::syntax::gql::{self, Clause};
use crate::syntax::graph_table::{self, GraphTable};
use crate::syntax::{RelationName, Token, suggestion, tokenise};

enum Text {
    GraphTable(Box<GraphTable>),
    Select(Token),
    Gql(Vec<Clause>, Token),
}

pub fn compile(function: &str, arguments: &Arguments, types: Option<&Type>) -> Result<String> {
    arguments.check_positions("text")?;
    if function == "pgq.property_graph" {
        let text = arguments.required_text("definition")?;
        return Catalog::check(&definition::parse(text)?).map(|_| text.to_owned());
    } else if !matches!(arguments.get("params"), None | Some(Constant::Struct(_))) {
        refuse!("params must be a STRUCT, as in params := {{'name': value}}");
    }
    let text = arguments.has("text").then(|| parse(function, arguments.required_text("text")?)).transpose()?;
    let names = match &text {
        Some(text) => graph_names(text)?,
        None if ["pgq.graph_table", "pgq.query", "pgq.gql", "pgq.to_sql"].contains(&function) => {
            return arguments.required_text("text").map(str::to_owned);
        }
        None => vec![RelationName::parse(arguments.required_text("graph")?)],
    };
    if !names.is_empty() && !arguments.has("graph0") {
        return Ok(fetch_definitions(function, arguments, &names));
    }
    let graphs = names
        .into_iter()
        .enumerate()
        .map(|(place, name)| fetched(arguments, place, name))
        .collect::<Result<Vec<_>>>()?;
    let Some(types) = types else { return Ok(graph_probe(&graphs, arguments.has("params")).text(function, arguments)) };
    let catalogs =
        graphs.iter().enumerate().map(|(place, own)| catalog(place, own, types)).collect::<Result<Vec<_>>>()?;
    let Some(text) = text else { return whole_graph(function, arguments, &catalogs) };

    let parameters = Parameters::new(arguments.get("params"), types.field("params").unwrap_or(&Type::Null));
    let is_shown = function == "pgq.to_sql";
    let max_steps = arguments.count("max_steps", 1)?.unwrap_or(DEFAULT_MAX_STEPS);
    let mut writer =
        Writer::new(function, &catalogs, (!is_shown || arguments.has("params")).then_some(&parameters), max_steps);
    let sql = match &text {
        Text::GraphTable(query) => writer.graph_table(query)?,
        Text::Select(whole) => writer.query(whole)?,
        Text::Gql(clauses, whole) => writer.gql(clauses, &whole.span)?,
    };
    Ok(if is_shown { format!("SELECT {} AS sql", quote::string(&sql)) } else { sql })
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

/// `to_sql` takes any of the three, and tells them apart by how they start.
fn parse(function: &str, text: &str) -> Result<Text> {
    let whole = tokenise("the query", text)?;
    let first = whole.children().and_then(<[Token]>::first);
    let starts = |words: &[&str]| {
        function == "pgq.to_sql"
            && first.is_some_and(|first| first.is_any(words) || (words[0] == "SELECT" && first.children().is_some()))
    };
    Ok(if function == "pgq.gql" || starts(&["USE", "LET", "FOR", "RETURN", "CALL"]) {
        Text::Gql(gql::parse(&whole, true)?, whole)
    } else if function == "pgq.query" || starts(&["SELECT", "FROM", "WITH"]) {
        Text::Select(whole)
    } else {
        Text::GraphTable(graph_table::parse(&whole)?.into())
    })
}

/// In order of appearance, each once.
fn graph_names(text: &Text) -> Result<Vec<RelationName>> {
    fn gather(tokens: &[Token], is_gql: bool, names: &mut Vec<RelationName>) -> Result<()> {
        for (place, token) in tokens.iter().enumerate() {
            if let Some((_, group)) = graph_table::call(&tokens[place..]).filter(|_| !is_gql) {
                names.push(graph_table::parse(group)?.graph);
            } else if is_gql && token.is("USE") && (place == 0 || !tokens[place - 1].is_any(&[".", "AS", ":"])) {
                names.extend(crate::syntax::Cursor::after_first(&tokens[place..]).relation("").ok().map(|own| own.0));
            }
            gather(token.children().unwrap_or_default(), is_gql, names)?;
        }
        Ok(())
    }
    let mut names = Vec::new();
    match text {
        Text::GraphTable(query) => names.push(query.graph.clone()),
        Text::Select(whole) | Text::Gql(_, whole) => {
            gather(std::slice::from_ref(whole), matches!(text, Text::Gql(..)), &mut names)?
        }
    }
    Ok(names
        .iter()
        .enumerate()
        .filter(|(place, name)| !names[..*place].contains(name))
        .map(|own| own.1.clone())
        .collect())
}

fn in_graph(name: &RelationName, error: &Error) -> Error {
    Error::Input(format!("in the graph {}, {error}", name.0.join(".")))
}

fn fetched(arguments: &Arguments, place: usize, name: RelationName) -> Result<(RelationName, Definition)> {
    let Some(Constant::Text(text)) = arguments.get(&format!("graph{place}")) else {
        refuse!("{0} is no graph; define it with CREATE MACRO {0}() AS pgq.property_graph($$ ... $$)", name.0.join("."))
    };
    definition::parse(text).map_err(|error| in_graph(&name, &error)).map(|own| (name, own))
}

fn catalog(graph: usize, (name, definition): &(RelationName, Definition), types: &Type) -> Result<Catalog> {
    let shown = |place, suffix| types.field(&format!("{graph}.{place}{suffix}")).unwrap_or(&Type::Null);
    let rows: Vec<_> = (0..definition.vertices.len() + definition.edges.len())
        .map(|place| (shown(place, ""), shown(place, "+")))
        .collect();
    Catalog::new(name, definition, &rows).map_err(|error| in_graph(name, &error))
}
