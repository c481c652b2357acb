//! Takes each public function from its arguments, through `plan` and `emit`, to SQL.

mod edges;
mod graphs;
mod signatures;
mod trees;

pub use signatures::MACROS;

use crate::emit::script::script;
use crate::emit::{internal, quote};
use crate::error::{Error, Result};
use crate::plan::{Arguments, Constant, Mentions, Type};
use crate::syntax::script::statements;
use crate::syntax::tokenise;

/// The arguments of a call, with those of its earlier pass.
pub fn with_earlier(arguments: Arguments) -> Result<Arguments> {
    let Some(earlier) = arguments.get(internal::EARLIER) else { return Ok(arguments) };
    let Constant::Text(earlier) = earlier else { return Err(Error::bug("the earlier arguments are no text")) };
    let Arguments(mut all) = serde_json::from_str(earlier).map_err(Error::bug)?;
    all.extend(arguments.0.into_iter().filter(|own| own.0 != internal::EARLIER));
    Ok(Arguments(all))
}

/// The names in a call that may be files'. The host adds what it finds to the arguments, before it compiles them.
/// An argument that is at fault mentions nothing, and is left for [`compile`] to refuse.
pub fn mentions(function: &str, arguments: &Arguments) -> Mentions {
    let mut mentions = Mentions::default();
    edges::mention(arguments, &mut mentions);
    trees::mention(arguments, &mut mentions);
    let _ = graphs::mention(function, arguments, &mut mentions);
    for mention in &mut mentions.0 {
        mention.wanted.is_portable = ["pgq.reach_sql", "pgq.to_sql"].contains(&function);
    }
    mentions
}

/// Without `types`, most functions give a [probe](crate::emit::Probe), which calls this again with them.
pub fn compile(function: &str, arguments: &Arguments, types: Option<&Type>) -> Result<String> {
    if let Some(placeholder) = arguments.0.iter().find_map(|own| placeholder(&own.1)) {
        return Ok(format!("FROM system.main.query({placeholder})"));
    }
    match function.trim_start_matches("pgq.") {
        "reach" | "reach_sql" | "paths" | "leveled_nodes" | "leveled_edges" => {
            edges::compile(function, arguments, types)
        }
        "property_graph" | "graph_table" | "query" | "gql" | "to_sql" | "check_graph" | "find_trees"
        | "graph_tree_index" => graphs::compile(function, arguments, types),
        "from_iso" => {
            let whole = tokenise("the text", arguments.required_text("text")?)?;
            signatures::check_argument_names(whole.children().unwrap_or_default())?;
            Ok(script(&statements(&whole)?))
        }
        _ => trees::compile(function, arguments, types),
    }
}

/// When the user creates a macro that calls ours, DuckDB 1.5 passes us the name of its parameter as a
/// string. Handing that back as a name makes DuckDB put the call off until it has a value.
fn placeholder(value: &Constant) -> Option<String> {
    match value {
        Constant::Struct(fields) => fields.iter().find_map(|own| placeholder(&own.1)),
        Constant::Text(text) => {
            let (owner, rest) = text[text.find("0_macro_parameters")?..].split_once('.')?;
            let parameter = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next()?;
            Some(format!("{}.{}", quote::name(owner), quote::name(parameter)))
        }
        _ => None,
    }
}
