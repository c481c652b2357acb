//! Gives a row of an outer query its part of a result that was made for all such rows at once.

use super::internal::FAIL;
use super::quote::string;

/// The arguments are those of a [`Lateral`](crate::plan::Lateral), and the SELECT and the columns of its query.
///
/// That SELECT reads nothing of the outer row, so DuckDB runs it once. But it reads the outer relations a second time,
/// and if they then give other rows, some matches would be missing in silence.
pub fn for_outer_row(function: &str, select: &str, columns: &[String], values: &[String], is_expected: &str) -> String {
    let (shown, hidden) = columns.split_at(columns.len() - values.len() - 1);
    let of_result = |column: &String| format!("\"pgq:all\".{column}");
    let outer: String = values.iter().zip(hidden).map(|(value, column)| format!("{value} AS {column}, ")).collect();
    let is_same = |column: &String| format!("\"pgq:one\".{column} IS NOT DISTINCT FROM {}", of_result(column));
    let problem = format!(
        "{function}: a repetition starts from the rows of the outer query, which were other rows when read again, as \
         those of a sample or a stream are; put them in a table first"
    );
    format!(
        "SELECT {}\n  FROM (SELECT {outer}{is_expected} AS \"pgq:expected\") AS \"pgq:one\"\n  \
         LEFT JOIN ({select}) AS \"pgq:all\" ON {}\n  \
         WHERE CASE WHEN {is_match} IS NULL AND \"pgq:one\".\"pgq:expected\" THEN {FAIL}({}) ELSE {is_match} END",
        shown.iter().map(of_result).collect::<Vec<_>>().join(", "),
        hidden[..values.len()].iter().map(is_same).collect::<Vec<_>>().join(" AND "),
        string(&problem),
        is_match = of_result(&hidden[values.len()]),
    )
}
