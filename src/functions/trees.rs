//! The functions that take a table of children and parents, or a stored index.

use super::arguments::RENAMED;
use super::call::{Call, Types};
use super::edges::{check_keys, in_one_type, passes};
use super::function::OfTree;
use crate::error::Result;
use crate::files::Wanted;
use crate::plan::{
    Builtin, Forest, Guessed, Mentions, Query, Relation, Shown, Statement, Subplans, TableScan, Type, key_checks,
    padding_check, value_check,
};

/// What is asked of a stored index.
pub fn wanted_of_index() -> Wanted {
    Wanted { keys: vec!["node".to_owned(), "parent".to_owned()], least_width: 2, ..Wanted::default() }
}

pub fn mention(Call { arguments, .. }: &Call, mentions: &mut Mentions) {
    let (keys, others) = (arguments.texts(&["child", "parent"]), arguments.texts(&["order_by"]));
    if let Ok(Some(text)) = arguments.text("index") {
        mentions.add_argument(text, wanted_of_index());
    } else if let (Ok(Some(text)), false) = (arguments.text("edges"), keys.is_empty()) {
        mentions.add_argument(text, Wanted { keys, others, least_width: 2, ..Wanted::default() });
    }
}

pub fn stored(call: &Call) -> Result<Statement> {
    Ok(Statement::StoredIndex { table: call.required_table("index")?, is_renamed: call.arguments.flag(RENAMED)? })
}

/// `None` for a stored index, whose types do not matter.
pub fn shown(kind: OfTree, call: &Call) -> Result<Option<Shown>> {
    (kind != OfTree::Stored).then(|| call.required_table("edges").map(Shown::Row)).transpose()
}

pub fn lower(kind: OfTree, call: &Call, types: &Types) -> Result<Statement> {
    let (table, arguments) = (call.required_table("edges")?, &call.arguments);
    let row = types.of_row(&table)?;
    let guessed = |argument| {
        arguments.required_text(argument).and_then(|name| Ok(Guessed::new(&table, name, &row.column(argument, name)?)))
    };
    let ends = [guessed("child")?, guessed("parent")?];
    check_keys(("child", &ends[0].data_type), ("parent", &ends[1].data_type))?;
    let (mut scan, mut checks) = (TableScan::new(&table, "edges"), key_checks(&ends));
    checks.extend(padding_check(&ends, &ends));
    // A row with no child says nothing.
    let has_child = scan.named(&ends[0].column, Some(ends[0].data_type.clone())).is_not_null();
    let keys = in_one_type(&mut scan, ends.each_ref().map(|end| (end.column.as_str(), Some(end.data_type.clone()))));
    let mut columns: Vec<_> = ["child".to_owned(), "parent".to_owned()].into_iter().zip(keys).collect();
    if arguments.has("order_by") {
        let Guessed { column, data_type, .. } = guessed("order_by")?;
        checks.extend(value_check(&table, &column, &data_type));
        let rank = scan.named(&column, Some(data_type.clone()));
        // A sort key would ignore the collation.
        let numbered =
            || Builtin::DenseRank.over(Vec::new(), vec![rank.clone().ascending()]).where_present(rank.clone());
        columns.push((
            "rank".to_owned(),
            if matches!(data_type, Type::Text | Type::List(_) | Type::Struct(_)) { numbered() } else { rank },
        ));
    }
    let edges = Query::new(
        Relation::Scan(scan).filter([has_child].into_iter().chain(passes(checks))),
        columns,
        Subplans::default(),
    );
    let has_integers = ends.iter().all(|end| matches!(end.data_type, Type::Integer { .. } | Type::Null));
    let forest = Box::new(Forest { edges, is_strict: false, has_integers });
    Ok(match kind {
        OfTree::Index => Statement::TreeIndex { copies: Vec::new(), forest, wants_dewey: arguments.flag("dewey")? },
        _ => Statement::CheckTree(forest),
    })
}
