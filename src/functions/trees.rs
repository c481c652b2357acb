//! The functions that take a table of children and parents, or a stored index.

use crate::emit::table_probe;
use crate::emit::trees::{Forest, stored, table_edges};
use crate::error::Result;
use crate::plan::edges::check_keys;
use crate::plan::{Arguments, Type};
use crate::syntax::RelationName;

pub fn compile(function: &str, arguments: &Arguments, types: Option<&Type>) -> Result<String> {
    if !["pgq.tree_index", "pgq.check_tree"].contains(&function) {
        arguments.check_positions("node")?;
        return Ok(stored(&RelationName::parse(arguments.required_text("index")?), arguments.flag("renamed")?));
    }
    arguments.check_positions("parent")?;
    let table = RelationName::parse(arguments.required_text("edges")?);
    let (child, parent, rank) =
        (arguments.required_text("child")?, arguments.required_text("parent")?, arguments.column("order_by")?);
    let Some(row) = types.and_then(|types| types.field("edges")) else {
        return Ok(table_probe(&table).text(function, arguments));
    };
    let (first, second) = (row.column("child", child)?, row.column("parent", parent)?);
    check_keys(("child", &first), ("parent", &second))?;
    rank.iter().try_for_each(|rank| row.column("order_by", rank).map(drop))?;
    let has_integers = [&first, &second].iter().all(|own| matches!(own, Type::Integer { .. } | Type::Null));
    let edges = table_edges(function, &table, [(child, first), (parent, second)], rank.as_deref());
    let forest = Forest { function, edges, is_strict: false, has_integers, is_ranked: rank.is_some() };
    Ok(if function == "pgq.tree_index" {
        forest.index(arguments.flag("dewey")?)
    } else {
        forest.problems().join("\nUNION ALL ")
    })
}
