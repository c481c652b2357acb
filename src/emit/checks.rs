//! Prints each [`Check`] as a scalar that is false, or else fails the query.

use super::file_checks;
use super::quote::{F, qualified_name, string};
use super::ranks::text_rank_check;
use super::table::table;
use crate::plan::Check;

/// `rows` is a SELECT of the subplan that it reads, if it reads one.
pub fn check(function: &str, check: &Check, rows: &str) -> String {
    match check {
        Check::KeySpelling { text, parsed } => file_checks::key_spelling(function, text, parsed),
        Check::KeyRounding(keys) => file_checks::key_rounding(function, keys),
        Check::Padding { suspects, all } => file_checks::padding(function, suspects, all),
        Check::PaddedEnds { arguments, files, keys } => file_checks::padded_ends(function, arguments, files, keys),
        Check::Thousands { column, line } => file_checks::thousands(function, column, line),
        Check::DateOrder { dates, has_short_years } => file_checks::date_order(function, dates, *has_short_years),
        Check::TextRank { argument, value, remedy, .. } => {
            text_rank_check(function, [argument, value, remedy], &format!("FROM ({rows}) AS cells(cell)"))
        }
        Check::FreshIndex { index, graph, tree, .. } => {
            let graph =
                if graph.0.iter().any(|part| part.contains(['.', '"'])) { qualified_name(graph) } else { graph.path() };
            let rebuild = format!(
                "CREATE OR REPLACE TABLE {} AS FROM pgq.graph_tree_index({}, {})",
                qualified_name(&index.name),
                string(&graph),
                string(tree)
            );
            let stale =
                string(&format!("{function}: the index of the tree {tree} is stale; rebuild it with {rebuild}"));
            let digest = |rows: String| {
                format!(
                    "(SELECT {F}row({F}count_star(), coalesce({F}sum({F}hash({F}hash(node, parent))), 0)) FROM {rows})"
                )
            };
            let [edges, stored] =
                [format!("({rows}) AS edges(node, parent)"), format!("{} WHERE parent IS NOT NULL", table(index))]
                    .map(digest);
            format!("CASE WHEN {edges} = {stored} THEN false ELSE {F}error({stale}) END")
        }
    }
}
