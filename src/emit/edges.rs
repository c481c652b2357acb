//! The functions that take a table of edges: how both engines read it, and the text around either.

use super::quote::{json, name, relation, string};
use super::recursive::{self, Direction};
use super::seeds::ARGUMENTS;
use super::{after_probe, internal, native};
use crate::plan::edges::{Check, EdgeTable, Engine, OMITTED, Query, Seeds};

const ROW: &str = "\"pgq:row\"";

/// The text that a macro runs. It reads `source` and `target` from the macro's own CTE.
pub fn edge_query(query: &Query) -> String {
    let body = match query.engine {
        Engine::Native => native::edge_query(query),
        Engine::Sql => recursive::reach(query, &[Direction::Forward, Direction::Backward], None),
    };
    let mut given = vec![format!("edges := {ROW}")];
    let mut from = vec![format!("{} AS {ROW}", relation(&query.table.relation))];
    if query.seeds != Seeds::None {
        given.push(format!("source := {ARGUMENTS}.source, target := {ARGUMENTS}.target"));
        from.push(ARGUMENTS.to_owned());
    }
    if let Seeds::Sources(seeds) | Seeds::Pairs(seeds) = &query.seeds {
        let argument = if matches!(query.seeds, Seeds::Pairs(_)) { "pairs" } else { "sources" };
        given.push(format!("{argument} := \"pgq:seed\""));
        from.push(format!("{} AS \"pgq:seed\"", relation(seeds)));
    }
    let (function, check) = (string(&query.scan.function), json(&Check::new(query)));
    let probe = format!("{}({function}, {check}, struct_pack({}))", internal::CHECK, given.join(", "));
    after_probe(&probe, &from.join(", "), &body)
}

/// A constant as DuckDB prints it and its type. `None` is an argument that is left out.
pub type Literal<'a> = Option<(Option<&'a str>, &'a str)>;

/// A recursive CTE that needs nothing of ours.
pub fn portable_query(query: &Query, source: Literal, target: Literal) -> String {
    let constant = |literal: Literal| match literal {
        None => format!("{{'{OMITTED}': NULL}}"),
        // Neither NULL nor a list of nothing else has a type that can be named.
        Some((Some(text), own_type)) if !own_type.starts_with("\"NULL\"") => {
            format!("CAST({} AS {own_type})", string(text))
        }
        Some(_) => "NULL".to_owned(),
    };
    let arguments = format!("SELECT {} AS source, {} AS target", constant(source), constant(target));
    let from_targets = query.seeds == Seeds::Arguments && source.is_none() && target.is_some();
    recursive::reach(query, &[if from_targets { Direction::Backward } else { Direction::Forward }], Some(&arguments))
}

fn column(column: &str) -> String {
    format!("{ROW}.{}", name(column))
}

/// Two columns in the type that a UNION would give them. The subquery is only bound, never run.
fn unified(a: &str, b: &str) -> [String; 2] {
    let (a, b) = (column(a), column(b));
    [&a, &b].map(|own| format!("cast_to_type({own}, (SELECT {a} UNION ALL SELECT {b}))"))
}

/// The columns that the table has, by our names for them.
fn columns(table: &EdgeTable) -> Vec<(&'static str, String)> {
    let mut all: Vec<_> = ["src", "dst"].into_iter().zip(unified(&table.src, &table.dst)).collect();
    match (&table.value, &table.arrival) {
        (Some(value), Some(arrival)) => all.extend(["value", "arrival"].into_iter().zip(unified(value, arrival))),
        (Some(value), None) => all.push(("value", column(value))),
        (None, _) => {}
    }
    let others = [("trip", &table.trip), ("cost", &table.cost), ("id", &table.id), ("rank", &table.rank)];
    all.extend(others.into_iter().filter_map(|(alias, own)| Some((alias, column(own.as_ref()?)))));
    all
}

/// A NULL of the type of one of the [`rows`]' columns.
pub(super) fn null_like(table: &EdgeTable, alias: &str) -> String {
    let own = columns(table).into_iter().find(|own| own.0 == alias).map_or("0".to_owned(), |own| own.1);
    format!("cast_to_type(NULL, (SELECT {own} FROM {} AS {ROW}))", relation(&table.relation))
}

/// For SQL that runs without our checks: a condition that fails on the types that would mislead in silence.
pub(super) fn type_guard(query: &Query) -> String {
    let (table, function) = (&query.table, &query.scan.function);
    let fail = |problem: &str| format!("error({})", string(&format!("{function}: {problem}")));
    let pair = format!("[typeof({}), typeof({})]", column(&table.src), column(&table.dst));
    let exact = "['FLOAT', 'DOUBLE', 'TINYINT', 'UTINYINT', 'SMALLINT', 'USMALLINT']";
    let mix = fail("src and dst are a mix that could merge two keys; cast one of them in a view");
    let mut cases = format!(
        "WHEN list_has_any({pair}, ['FLOAT', 'DOUBLE']) AND NOT list_has_all({exact}, {pair})\n      \
         AND NOT list_has_all(['DOUBLE', 'INTEGER', 'UINTEGER'], {pair}) THEN {mix}"
    );
    for own in table.value.iter().chain(&table.arrival) {
        let text =
            fail(&format!("the column {own} is text, where '9' > '10'; cast it to a number or a time in a view"));
        cases += &format!("\n    WHEN typeof({}) = 'VARCHAR' THEN {text}", column(own));
    }
    format!("CASE {cases} ELSE true END")
}

/// The edges, as `src`, `dst` and those of `value`, `arrival`, `trip`, `cost` and `id` that are given.
/// With `both_ways` each comes in both directions, under one `identity`.
pub(super) fn rows(query: &Query, both_ways: bool, guard: Option<String>) -> String {
    let (table, columns) = (&query.table, columns(&query.table));
    let list: Vec<_> = columns.iter().map(|(alias, own)| format!("{own} AS {alias}")).collect();
    let required = [&table.src, &table.dst].into_iter().chain(&table.value).chain(&table.arrival);
    let present: Vec<_> = required.map(|own| format!("{} IS NOT NULL", column(own))).chain(guard).collect();
    let (list, from, present) = (list.join(",\n    "), relation(&table.relation), present.join(" AND "));
    let mut rows = format!("SELECT {list}\n  FROM {from} AS {ROW}\n  WHERE {present}");
    if both_ways {
        rows = format!(
            "SELECT e.* REPLACE (if(way.back, e.dst, e.src) AS src, if(way.back, e.src, e.dst) AS dst)\n  \
             FROM (SELECT *, row_number() OVER () AS identity FROM ({rows})) AS e, (VALUES (false), (true)) AS way(back)\n  \
             WHERE NOT (way.back AND e.src = e.dst)"
        );
    }
    let Some(truncation) = query.truncation else { return rows };
    let direction = if truncation.descending { "DESC" } else { "ASC" };
    let rank = table.rank.iter().map(|_| format!("e.rank {direction} NULLS LAST"));
    // The columns after the far node and the value only make the choice the same on every run.
    let ties = columns.iter().filter(|(alias, _)| !["src", "rank"].contains(alias));
    let order: Vec<_> = rank.chain(ties.map(|(alias, _)| format!("e.{alias} ASC NULLS LAST"))).collect();
    let kept = if table.rank.is_some() { "* EXCLUDE (rank)" } else { "*" };
    format!(
        "SELECT {kept} FROM ({rows}) AS e\n  QUALIFY row_number() OVER (PARTITION BY e.src ORDER BY {}) <= {}",
        order.join(", "),
        truncation.limit
    )
}
