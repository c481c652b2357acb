//! The SQL that feeds rows to the native engine and streams its result.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::edges::{leaves_padding_to_the_engine, rows};
use super::internal::{COLLECT, HEARTBEAT, SCAN, TAG, UNREAD};
use super::quote::{json, name};
use super::seeds;
use crate::plan::edges::{Query, Seeds};
use crate::plan::{Operation, Role, Scan};

/// Rows of one role. `columns` and `rest` are a SELECT's list and what follows it.
pub fn part(role: Role, columns: &str, rest: &str) -> String {
    let comma = if columns.is_empty() { "" } else { ", " };
    format!("SELECT {}::UTINYINT AS role{comma}{columns} {rest}", role as u8)
}

/// Collects the [`part`]s, then scans.
///
/// DuckDB binds `tag` and then the scan, which learns the rows' type from it. It runs the
/// aggregate first too, as the small side of the join, provided that `OFFSET 0` keeps the
/// optimiser from mixing this join with the caller's. The call's number keeps it from taking
/// either side for that of another call.
pub fn scan(scan: &Scan, parts: &[String]) -> String {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    let call = CALLS.fetch_add(1, Relaxed);
    // Inside a recursive CTE, DuckDB 2 stops waiting for a side that it knows cannot change, yet runs the
    // aggregate again. It does not know that of `repeat`.
    let (heartbeat, sentinel) = (name(HEARTBEAT), part(Role::Sentinel, "", "FROM system.main.repeat(0, 1)"));
    format!(
        "SELECT s.* EXCLUDE ({heartbeat}, \"{UNREAD}\")\nFROM (SELECT {COLLECT}({TAG}(\"pgq:feed\", {call}), \"pgq:feed\") AS done FROM (\n  {}\n  \
         UNION ALL BY NAME {sentinel}) AS \"pgq:feed\") AS b,\n  \
         (FROM {SCAN}({}, current_setting('threads'), current_setting('memory_limit'), {call})) AS s\n\
         WHERE b.done AND NOT s.{heartbeat} OFFSET 0",
        parts.join("\n  UNION ALL BY NAME "),
        json(scan)
    )
}

pub fn edge_query(query: &Query) -> String {
    // Truncation ranks each direction of an edge apart, so SQL must spell both out.
    let both_ways = query.scan.undirected && query.truncation.is_some();
    let mut parts = vec![part(Role::Edge, "*", &format!("FROM ({})", rows(query, both_ways, None)))];
    let mut add = |role, columns, select: String| parts.push(part(role, columns, &format!("FROM ({select})")));
    match &query.seeds {
        Seeds::Pairs(pairs) => add(Role::Pair, "*", seeds::pairs(query, pairs)),
        Seeds::Sources(sources) => add(Role::Source, "* RENAME (node AS src)", seeds::windows(query, sources)),
        _ if query.has_source => add(Role::Source, "node AS src", seeds::listed(query, "source")),
        _ => {}
    }
    if query.has_target {
        add(Role::Target, "node AS dst", seeds::listed(query, "target"));
    }
    let (undirected, checks_padding) = (query.scan.undirected && !both_ways, leaves_padding_to_the_engine(query));
    let mut plan = Scan { undirected, checks_padding, ..query.scan.clone() };
    if let Operation::Search(search) = &mut plan.operation {
        (search.every_source, search.every_target) = (!query.has_source, !query.has_target);
    }
    scan(&plan, &parts)
}
