//! The ends that a query asks for, brought to the types of its edges. Both engines read them so.
//!
//! `key` and `value` below are NULLs of those types. `TRY` cannot hold a subquery,
//! so they are selected one level further in.

use super::quote::{relation, string};
use crate::syntax::RelationName;

/// The CTE in which a macro passes the arguments that need not be constant.
pub const ARGUMENTS: &str = "\"pgq:arguments\"";

pub fn is_omitted(argument: &str) -> String {
    format!("(SELECT typeof(a.{argument}) LIKE 'STRUCT%' FROM {ARGUMENTS} AS a)")
}

/// `given` as a key, or NULL if no key equals it: 1.5 is not the node 2.
fn as_key(given: &str) -> String {
    let cast = format!("cast_to_type({given}, s.key)");
    let number = |of: &str| format!("TRY_CAST(CAST({of} AS VARCHAR) AS DOUBLE)");
    format!(
        "TRY(CASE WHEN if(typeof({given}) = 'VARCHAR', coalesce({} = {}, true),\n      \
         {cast} = {given}) THEN {cast} END)",
        number(given),
        number(&cast)
    )
}

/// The column `node`, with the keys in `source` or `target`.
pub fn listed(argument: &str, key: &str) -> String {
    format!(
        "SELECT {} AS node\n  FROM (SELECT unnest([a.{argument}], recursive := true), {key} FROM {ARGUMENTS} AS a) AS s(given, key)",
        as_key("s.given")
    )
}

/// The columns `src` and `dst`.
pub fn pairs(pairs: &RelationName, key: &str) -> String {
    format!(
        "SELECT {} AS src,\n    {} AS dst\n  FROM (SELECT p.\"pgq:1\", p.\"pgq:2\", {key} FROM {} AS p(\"pgq:1\", \"pgq:2\")) AS s(a, b, key)",
        as_key("s.a"),
        as_key("s.b"),
        relation(pairs)
    )
}

/// The columns of [`windows`] after `node`: the bounds as given, then each in the values' type
/// and whether the cast moved it outward, which makes it exclusive.
pub const WINDOW: [&str; 6] = ["start", "until", "least", "least_open", "greatest", "greatest_open"];

/// The distinct rows of `sources`.
pub fn windows(function: &str, sources: &RelationName, key: &str, value: &str) -> String {
    let mistyped =
        string(&format!("{function}: start and until in sources need the type of value; cast them in a view"));
    let mut bounds = Vec::new();
    let mut possible = Vec::new();
    for (given, own, outward, side) in [("s.start", "least", "<", ""), ("s.until", "greatest", ">", "NOT ")] {
        let (cast, text) = (format!("cast_to_type({given}, s.value)"), format!("CAST({given} AS VARCHAR)"));
        // The lists let the cast back bind even if the bound's type is NULL.
        let back = format!("cast_to_type([{cast}], [{given}])[1]");
        bounds.push(format!("TRY({cast}) AS {own}, coalesce(TRY({back} {outward} {given}), false) AS {own}_open"));
        // A bound that the values' type cannot hold is below all values or above them all.
        possible.push(format!(
            "CASE WHEN {given} IS NULL THEN true\n    \
             WHEN typeof({given}) = 'VARCHAR' OR (typeof({given}) = 'INTEGER' AND TRY(cast_to_type(0, s.value)) IS NULL)\n      \
             THEN error({mistyped})\n    \
             ELSE TRY({cast}) IS NOT NULL OR {side}coalesce(TRY_CAST({text} AS DOUBLE) < 0, {text} < '1970') END"
        ));
    }
    format!(
        "SELECT DISTINCT {} AS node, s.start, s.until,\n    {}\n  \
         FROM (SELECT w.\"pgq:1\", w.start, w.until, {key}, {value}\n    \
         FROM (FROM {} AS w(\"pgq:1\") UNION ALL BY NAME SELECT NULL AS start, NULL AS until WHERE false) AS w\n  \
         ) AS s(given, start, until, key, value)\n  WHERE {}",
        as_key("s.given"),
        bounds.join(",\n    "),
        relation(sources),
        possible.join("\n  AND ")
    )
}
