//! The SQL that feeds rows to the native engine and streams its result.

use super::internal::{ARGUMENTS, COLLECT, HEARTBEAT, READ, SCAN, STATEMENT, TAG};
use super::quote::{F, json, name};
use crate::plan::{Operation, Output, Role, Scan, Stored, StoredTable, Token};
use crate::snapshot::Selection;

const ROW: &str = "system.main.struct_pack(*COLUMNS(*))";
const NEXT_FEED: &str = "\n  UNION ALL BY NAME ";

/// What a feed's SELECT starts with.
pub fn role(role: Role) -> String {
    format!("{}::UTINYINT AS role", role as u8)
}

/// Collects the `feeds`, each a SELECT of a [`role`] and some fields, and then gives the scan's columns under the names `aliases`.
///
/// DuckDB binds `tag` and then the scan, which learns the rows' type from it. It runs the
/// aggregate first too, as the small side of the join, provided that `OFFSET 0` keeps the
/// optimiser from mixing this join with the caller's. The token keeps it from taking
/// either side for that of another call.
pub fn scan(scan: &Scan, aliases: &[String], feeds: &[String]) -> String {
    let (token, heartbeat) = (Token::fresh(), name(HEARTBEAT));
    let columns: Vec<_> =
        scan.columns.iter().zip(aliases).map(|((column, _), alias)| format!("s.{} AS {alias}", name(column))).collect();
    let columns = if columns.is_empty() { "true".to_owned() } else { columns.join(", ") };
    let call = match scan.stored {
        Some(_) => format!("{READ}({}, {token}, {STATEMENT})", json(scan)),
        None => format!(
            "{SCAN}({}, {F}current_setting('threads'), {F}current_setting('memory_limit'), {token})",
            json(scan)
        ),
    };

    // Inside a recursive CTE, DuckDB 2 stops waiting for a side that it knows cannot change, yet runs the
    // aggregate again. It does not know that of `repeat`.
    format!(
        "SELECT {columns}\nFROM (SELECT {COLLECT}({TAG}({ROW}, {token}), {ROW}) AS done FROM (\n  {}\n  \
         UNION ALL BY NAME SELECT {} FROM {F}repeat(0, 1))) AS b,\n  \
         (FROM {call}) AS s\n\
         WHERE b.done AND NOT s.{heartbeat} OFFSET 0",
        feeds.join(NEXT_FEED),
        role(Role::Sentinel)
    )
}

/// Feeds as one, which reads the call's arguments once. Were they read twice, and had a subquery, DuckDB would keep them
/// above the whole query, and then not tell the scan which of its columns go unread.
pub fn sharing_arguments(feeds: &[String]) -> String {
    format!("(WITH {ARGUMENTS} AS MATERIALIZED (FROM {ARGUMENTS})\n  {})", feeds.join(NEXT_FEED))
}

/// The table function for rows of a snapshot, where nothing is fed. Its heartbeats must be dropped.
pub fn read(scan: &Scan) -> String {
    format!("{READ}({}, -{}, {STATEMENT})", json(scan), Token::fresh())
}

/// All the rows of a snapshot's table, under the names of its columns.
pub fn whole_table(table: &StoredTable) -> String {
    let columns = &table.copy.columns;
    let scan = Scan {
        function: "pathwise".to_owned(),
        operation: Operation::Read,
        falling: false,
        undirected: false,
        columns: (0..columns.len()).map(|index| (format!("c{index}"), Output::Stored(0, index))).collect(),
        checks_padding: false,
        stored: Some(Box::new(Stored::selecting(table, Selection { table: table.index, ..Selection::default() }))),
    };
    let items: Vec<_> =
        columns.iter().enumerate().map(|(index, own)| format!("s.c{index} AS {}", name(&own.name))).collect();
    format!("(SELECT {} FROM {} AS s WHERE NOT s.{})", items.join(", "), read(&scan), name(HEARTBEAT))
}
