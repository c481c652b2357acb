//! Refuses edges that no search can take, and shows the row. Only SQL can print a value of any type.
//!
//! The tests stand in the SELECT list. In a WHERE, DuckDB could run them before the user's own filter.

use super::printed;
use super::quote::string;

/// The failure, for a row with `src` and `dst`. `shown` are its other columns that matter.
fn failure(function: &str, shown: &[&str], problem: &str) -> String {
    let others: Vec<_> = shown.iter().map(|column| format!("'{column} ' || {}", printed(column))).collect();
    format!(
        "error({} || {} || ' to ' || {} || ' (' || {} || ') ' || {problem} || '; filter out or mend such rows')",
        string(&format!("{function}: the edge from ")),
        printed("src"),
        printed("dst"),
        others.join(" || ', ' || ")
    )
}

/// The same rows, unless an `arrival` is before its `value`.
pub fn with_sound_arrivals(function: &str, rows: &str) -> String {
    let failure = failure(function, &["value", "arrival"], "'lands before it leaves'");
    format!("SELECT * REPLACE (if(arrival < value, {failure}, arrival) AS arrival) FROM ({rows})")
}

/// The same rows, unless a `cost` keeps any path from being the cheapest. It binds for a cost of any type.
pub fn with_sound_costs(function: &str, rows: &str) -> String {
    let number = "TRY_CAST(cost AS DOUBLE)";
    let is_bad = format!("cost IS NULL OR {number} < 0 OR isnan({number}) OR TRY_CAST(cost AS INTERVAL) < to_days(0)");
    let problem = format!(
        "'has a cost that is ' || CASE WHEN cost IS NULL THEN 'NULL' WHEN isnan({number}) THEN 'NaN' ELSE 'negative' END \
         || ', so no path is the cheapest'"
    );
    format!("SELECT * REPLACE (if({is_bad}, {}, cost) AS cost) FROM ({rows})", failure(function, &["cost"], &problem))
}
