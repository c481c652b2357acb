//! The SQL engine: reachability as a recursive CTE over leveled nodes.
//!
//! The text needs to know no type, so that `reach_sql` can return it.

mod walks;

use super::edges::{rows, type_guard};
use super::quote::decimal;
use super::seeds::{self, ARGUMENTS, WINDOW};
use crate::plan::edges::{Query, Seeds};
use crate::plan::{Gap, Search};
use walks::Walks;

const EDGES: &str = "\"pgq:edges\"";
const PAIRS: &str = "\"pgq:pairs\"";

/// With `arguments`, the SELECT that gives `source` and `target`, the text stands alone.
pub fn reach(query: &Query, arguments: Option<&str>) -> String {
    let Some(search) = query.search_part() else { return String::new() };
    let given = arguments.filter(|_| query.has_source || query.has_target);
    let mut ctes: Vec<_> = given.map(|select| format!("{ARGUMENTS} AS ({select})")).into_iter().collect();
    // Inlined in the recursive step, a grouped view could be scanned by DuckDB 1.5 with the last round's join filter.
    ctes.push(format!("{EDGES} AS MATERIALIZED (\n  {})", edges(query, search, arguments.map(|_| type_guard(query)))));
    let forward = query.has_source || !query.has_target || query.seeds != Seeds::Arguments;
    let (walks, targets) = (Walks::new(query, search, forward), || seeds::listed(query, "target"));
    let mut wanted = if forward && query.has_target { format!("r.node IN ({})", targets()) } else { "true".to_owned() };
    let origins = match &query.seeds {
        Seeds::Pairs(pairs) => {
            ctes.push(format!("{PAIRS} AS (\n  {})", seeds::pairs(query, pairs)));
            wanted = format!("EXISTS (FROM {PAIRS} AS p WHERE p.src = r.origin AND p.dst = r.node)");
            format!("SELECT DISTINCT src AS node FROM {PAIRS}")
        }
        Seeds::Sources(sources) => seeds::windows(query, sources),
        _ if query.has_source => seeds::listed(query, "source"),
        _ if query.has_target => targets(),
        _ => format!("SELECT DISTINCT src AS node FROM {EDGES}"),
    };
    ctes.push(walks.cte(&origins));
    format!("WITH RECURSIVE\n{}\n{}", ctes.join(",\n"), walks.result(&wanted))
}

fn window_columns(query: &Query) -> &'static [&'static str] {
    if matches!(query.seeds, Seeds::Sources(_)) { &WINDOW } else { &[] }
}

/// The edges, with `value_at` and `arrival_at` to measure between if any gap is bounded.
fn edges(query: &Query, search: &Search, guard: Option<String>) -> String {
    let rows = rows(query, query.scan.undirected, guard);
    let mut columns = vec!["*".to_owned()];
    if let Some((_, gap)) = search.gaps.named().next() {
        let measured = ["value"].into_iter().chain(query.table.arrival.as_ref().map(|_| "arrival"));
        columns.extend(measured.map(|own| format!("{} AS {own}_at", position(&format!("e.{own}"), gap))));
    }
    if columns.len() > 1 { format!("SELECT {} FROM ({rows}) AS e", columns.join(", ")) } else { rows }
}

/// A value as a number so wide that differences cannot overflow; a time, in nanoseconds.
fn position(value: &str, gap: Gap) -> String {
    if !matches!(gap, Gap::Nanos(_)) {
        return format!("coalesce({value}, NULL::HUGEINT)");
    }
    let infinite = 1i128 << 100;
    // DuckDB's epoch of an interval gives a year 365.25 days, but its order gives it 360.
    let interval = format!("TRY_CAST(CAST({value} AS VARCHAR) AS INTERVAL)");
    format!(
        "coalesce(CASE WHEN typeof({value}) LIKE '%NS' THEN epoch_ns({value})::HUGEINT\n      \
         WHEN typeof({value}) = 'INTERVAL' THEN 1000::HUGEINT * epoch_us({interval} - to_years(year({interval})::INTEGER) \
         + to_days(year({interval})::INTEGER * 360))\n      \
         ELSE 1000::HUGEINT * epoch_us({value}) END,\n      if(CAST({value} AS VARCHAR) LIKE '-%', -{infinite}, {infinite}))"
    )
}

fn gap_literal(gap: Gap) -> String {
    match gap {
        Gap::Nanos(nanos) => nanos.to_string(),
        Gap::Exact { digits, scale } => decimal(digits, scale),
        Gap::Float(bits) => format!("'{:e}'::DOUBLE", f64::from_bits(bits)),
    }
}
