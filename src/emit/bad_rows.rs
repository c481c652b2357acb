//! Refuses edges that no search can take, and shows the row. Only SQL can print a value of any type.
//!
//! The tests of a row stand in the SELECT list. In a WHERE, DuckDB could run them before the user's own filter.

use super::quote::{F, printed, string};

/// `shown` are the columns of the row that matter, with their names.
pub fn failure(function: &str, [src, dst]: [&String; 2], shown: &[(&str, &str)], problem: &str) -> String {
    let others: Vec<_> = shown.iter().map(|(name, value)| format!("'{name} ' || {}", printed(value))).collect();
    format!(
        "{F}error({} || {} || ' to ' || {} || ' (' || {} || ') ' || {problem} || '; filter out or mend such rows')",
        string(&format!("{function}: the edge from ")),
        printed(src),
        printed(dst),
        others.join(" || ', ' || ")
    )
}

pub fn not_before(
    function: &str,
    ends: [&String; 2],
    value: &str,
    (name, later): (&str, &str),
    problem: &str,
) -> String {
    let failure = failure(function, ends, &[("value", value), (name, later)], &string(problem));
    format!("CASE WHEN {later} < {value} THEN {failure} ELSE {later} END")
}

/// It binds for a cost of any type.
pub fn sound_cost(function: &str, ends: [&String; 2], cost: &str) -> String {
    let number = format!("TRY_CAST({cost} AS DOUBLE)");
    let is_bad =
        format!("{cost} IS NULL OR {number} < 0 OR {F}isnan({number}) OR TRY_CAST({cost} AS INTERVAL) < {F}to_days(0)");
    let problem = format!(
        "'has a cost that is ' || CASE WHEN {cost} IS NULL THEN 'NULL' WHEN {F}isnan({number}) THEN 'NaN' ELSE 'negative' END \
         || ', but choosing or bounding paths by cost needs costs of zero or more'"
    );
    format!("CASE WHEN {is_bad} THEN {} ELSE {cost} END", failure(function, ends, &[("cost", cost)], &problem))
}

/// `values` are the columns that order the edges, with their names.
pub fn sound_types<'a>(
    function: &str,
    [src, dst]: [&String; 2],
    values: impl Iterator<Item = (&'a String, &'a String)>,
) -> String {
    let fail = |problem: &str| format!("{F}error({})", string(&format!("{function}: {problem}")));
    let both_in = |types: &str| format!("({F}typeof({src}) IN ({types}) AND {F}typeof({dst}) IN ({types}))");
    let mut cases = format!(
        "WHEN ({F}typeof({src}) IN ('FLOAT', 'DOUBLE') OR {F}typeof({dst}) IN ('FLOAT', 'DOUBLE'))\n      AND NOT {}\n      AND NOT {} THEN {}",
        both_in("'FLOAT', 'DOUBLE', 'TINYINT', 'UTINYINT', 'SMALLINT', 'USMALLINT'"),
        both_in("'DOUBLE', 'INTEGER', 'UINTEGER'"),
        fail("src and dst are a mix that could merge two keys; cast one of them in a view")
    );
    for (name, value) in values {
        let failure =
            fail(&format!("the column {name} is text, where '9' > '10'; cast it to a number or a time in a view"));
        cases += &format!("\n    WHEN {F}typeof({value}) = 'VARCHAR' THEN {failure}");
    }
    format!("CASE {cases} ELSE true END")
}
