//! The functions that take a table of children and parents, or a stored index.

use crate::emit::table_probe;
use crate::emit::trees::{Forest, stored, table_edges};
use crate::error::Result;
use crate::files::Wanted;
use crate::plan::edges::check_keys;
use crate::plan::{Arguments, Mentions, Type};

/// What is asked of a stored index.
pub fn wanted_of_index() -> Wanted {
    Wanted { keys: vec!["node".to_owned(), "parent".to_owned()], least_width: 2, ..Wanted::default() }
}

pub fn mention(arguments: &Arguments, mentions: &mut Mentions) {
    let (keys, others) = (arguments.texts(&["child", "parent"]), arguments.texts(&["order_by"]));
    if let Ok(Some(text)) = arguments.text("index") {
        mentions.add_argument(text, wanted_of_index());
    } else if let (Ok(Some(text)), false) = (arguments.text("edges"), keys.is_empty()) {
        mentions.add_argument(text, Wanted { keys, others, least_width: 2, ..Wanted::default() });
    }
}

pub fn compile(function: &str, arguments: &Arguments, types: Option<&Type>) -> Result<String> {
    if !["pgq.tree_index", "pgq.check_tree"].contains(&function) {
        arguments.check_positions("node")?;
        return Ok(stored(&arguments.required_relation("index")?, arguments.flag("renamed")?));
    }
    arguments.check_positions("parent")?;
    let table = arguments.required_relation("edges")?;
    let (child, parent, rank) =
        (arguments.required_text("child")?, arguments.required_text("parent")?, arguments.column("order_by")?);
    let Some(row) = types.and_then(|types| types.field("edges")) else {
        return Ok(table_probe(&table).text(function, arguments));
    };
    let (first, second) = (row.column("child", child)?, row.column("parent", parent)?);
    check_keys(("child", &first), ("parent", &second))?;
    let rank = rank.as_deref().map(|rank| row.column("order_by", rank).map(|own_type| (rank, own_type))).transpose()?;
    let is_ranked = rank.is_some();
    let has_integers = [&first, &second].iter().all(|own| matches!(own, Type::Integer { .. } | Type::Null));
    let edges = table_edges(function, &table, [(child, first), (parent, second)], rank);
    let forest = Forest { function, edges, is_strict: false, has_integers, is_ranked };
    Ok(if function == "pgq.tree_index" { forest.index(arguments.flag("dewey")?) } else { forest.check() })
}
