//! The functions that take a table of edges.

use crate::emit;
use crate::error::{Error, Result, refuse};
use crate::files::Wanted;
use crate::plan::edges::{OMITTED, Query};
use crate::plan::{Arguments, Mentions, Type};
use crate::syntax::SortKey;

pub fn mention(arguments: &Arguments, mentions: &mut Mentions) {
    let keys = arguments.texts(&["src", "dst"]);
    if keys.is_empty() {
        return;
    }
    let mut others = arguments.texts(&["value", "arrival", "trip", "cost", "id"]);
    others.extend(arguments.texts(&["truncate_by"]).iter().map(|key| SortKey::parse(key).column));
    let bounds = vec!["start".to_owned(), "until".to_owned()];
    for (argument, wanted) in [
        ("edges", Wanted { keys, others, least_width: 2, ..Wanted::default() }),
        ("sources", Wanted { others: bounds, least_width: 1, ..Wanted::default() }),
        ("pairs", Wanted { least_width: 2, ..Wanted::default() }),
    ] {
        if let Ok(Some(text)) = arguments.text(argument) {
            mentions.add_argument(text, wanted);
        }
    }
}

pub fn compile(function: &str, arguments: &Arguments, types: Option<&Type>) -> Result<String> {
    let plan = match function {
        "pgq.reach" | "pgq.reach_sql" => Query::reach,
        "pgq.paths" => Query::paths,
        "pgq.leveled_nodes" => Query::leveled_nodes,
        "pgq.leveled_edges" => Query::leveled_edges,
        _ => return Err(Error::bug("no such function")),
    };
    arguments.check_positions("value")?;
    let query = plan(function, arguments)?;
    if function == "pgq.reach_sql" {
        let (source, target) = (literal(arguments, "source")?, literal(arguments, "target")?);
        return Ok(emit::portable_query(&query.with_ends(source.is_some(), target.is_some())?, source, target));
    }
    Ok(match types {
        None => emit::edge_probe(&query).text(function, arguments),
        Some(types) => emit::edge_query(&query.with_types(types)?),
    })
}

fn literal<'a>(arguments: &'a Arguments, name: &str) -> Result<emit::Literal<'a>> {
    let own_type = arguments.required_text(&format!("{name}_type"))?;
    if own_type.starts_with(&format!("STRUCT({OMITTED} ")) {
        return Ok(None);
    } else if own_type.starts_with("STRUCT") || own_type.starts_with("MAP") {
        refuse!("{name} is a {own_type}; give a key or a list of keys");
    }
    Ok(Some((arguments.text(name)?, own_type)))
}
