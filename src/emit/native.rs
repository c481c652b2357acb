//! The SQL that feeds rows to the native engine and streams its result.

use super::edges::{null_like, rows};
use super::internal::{COLLECT, HEARTBEAT, SCAN, TAG};
use super::quote::{json, name};
use super::seeds;
use crate::plan::edges::{Query, Seeds};
use crate::plan::{Role, Scan};

/// Rows of one role. `columns` and `rest` are a SELECT's list and what follows it.
pub fn part(role: Role, columns: &str, rest: &str) -> String {
    let comma = if columns.is_empty() { "" } else { ", " };
    format!("SELECT {}::UTINYINT AS role{comma}{columns} {rest}", role as u8)
}

/// Collects the [`part`]s, then scans.
///
/// DuckDB binds `tag` and then the scan, which learns the rows' type from it. It runs the
/// aggregate first too, as the small side of the join, provided that `OFFSET 0` keeps the
/// optimiser from mixing this join with the caller's.
pub fn scan(scan: &Scan, parts: &[String]) -> String {
    let (heartbeat, sentinel) = (name(HEARTBEAT), part(Role::Sentinel, "", ""));
    format!(
        "SELECT s.* EXCLUDE ({heartbeat})\nFROM (SELECT {COLLECT}({TAG}(\"pgq:feed\"), \"pgq:feed\") AS done FROM (\n  {}\n  \
         UNION ALL BY NAME {sentinel}) AS \"pgq:feed\") AS b,\n  \
         {SCAN}({}, current_setting('threads'), current_setting('memory_limit')) AS s\n\
         WHERE b.done AND NOT s.{heartbeat} OFFSET 0",
        parts.join("\n  UNION ALL BY NAME "),
        json(scan)
    )
}

pub fn edge_query(query: &Query) -> String {
    // Truncation ranks each direction of an edge apart, so SQL must spell both out.
    let both_ways = query.scan.undirected && query.truncation.is_some();
    let key = null_like(&query.table, "src");
    let listed = |argument, column, some, every| {
        let keys = part(some, &format!("node AS {column}"), &format!("FROM ({})", seeds::listed(argument, &key)));
        [keys, part(every, "", &format!("WHERE {}", seeds::is_omitted(argument)))]
    };
    let mut parts = vec![part(Role::Edge, "*", &format!("FROM ({})", rows(query, both_ways, None)))];
    match &query.seeds {
        Seeds::None => {}
        Seeds::Arguments => parts.extend(listed("source", "src", Role::Source, Role::EverySource)),
        Seeds::Pairs(pairs) => parts.push(part(Role::Pair, "*", &format!("FROM ({})", seeds::pairs(pairs, &key)))),
        Seeds::Sources(sources) => {
            let windows = seeds::windows(&query.scan.function, sources, &key, &null_like(&query.table, "value"));
            parts.push(part(Role::Source, "* RENAME (node AS src)", &format!("FROM ({windows})")));
        }
    }
    if matches!(query.seeds, Seeds::Arguments | Seeds::Sources(_)) {
        parts.extend(listed("target", "dst", Role::Target, Role::EveryTarget));
    }
    scan(&Scan { undirected: query.scan.undirected && !both_ways, ..query.scan.clone() }, &parts)
}
