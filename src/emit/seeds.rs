//! The ends that a query asks for, brought to the types of its edges. Both engines read them so.

use super::edges::{key_target, value_target};
use super::quote::string;
use super::relation::relation;
use crate::plan::edges::Query;
use crate::plan::{Relation, Type};

/// The CTE in which a macro passes the arguments that need not be constant.
pub const ARGUMENTS: &str = "\"pgq:arguments\"";

/// A type to cast to.
pub enum Target {
    Named(Type),
    /// A NULL of the type. It holds a subquery, which `TRY` cannot, so it is selected one level further in.
    Like(String),
}

impl Target {
    fn null(&self) -> String {
        match self {
            Target::Named(own) => format!("CAST(NULL AS {own})"),
            Target::Like(null) => null.clone(),
        }
    }

    /// `given` in this type, or NULL. `null` is the column that holds [`Target::null`].
    fn cast(&self, given: &str, null: &str) -> String {
        match self {
            Target::Named(own) => format!("TRY_CAST({given} AS {own})"),
            Target::Like(_) => attempt(&format!("cast_to_type({given}, {null})"), given),
        }
    }

    /// `given` as a key, or NULL if no key equals it: 1.5 is not the node 2.
    fn key(&self, given: &str, given_type: Option<&Type>) -> String {
        let cast = self.cast(given, "s.key");
        match (self, given_type) {
            (Target::Named(Type::Text), _) => format!("({cast} COLLATE \"binary\")"),
            (Target::Named(Type::Integer { .. }), Some(Type::Integer { .. })) => cast,
            (Target::Named(own), _) if given_type == Some(own) => cast,
            _ => {
                let [before, after] = [given, &cast].map(|own| format!("TRY_CAST(CAST({own} AS VARCHAR) AS DOUBLE)"));
                format!(
                    "CASE WHEN {cast} IS NULL THEN NULL\n    WHEN typeof({given}) = 'VARCHAR' THEN if({before} <> {after}, NULL, {cast})\n    \
                     WHEN {} THEN {cast} END",
                    attempt(&format!("{cast} = {given}"), given)
                )
            }
        }
    }
}

/// NULL where `expression` fails. The CASE stops DuckDB 1.5 from moving a cast that it sees twice out of the `TRY`.
fn attempt(expression: &str, given: &str) -> String {
    format!("CASE WHEN {given} IS NOT NULL THEN TRY({expression}) END")
}

/// The type of a column of `pairs` or `sources`, if it is known.
fn column_type<'a>(query: &'a Query, argument: &str, index: usize) -> Option<&'a Type> {
    Some(&query.given.as_ref()?.field(argument)?.fields().get(index)?.1)
}

/// The column `node`, with the keys in `source` or `target`.
pub fn listed(query: &Query, argument: &str) -> String {
    let (key, mut own) = (key_target(query), query.given.as_ref().and_then(|given| given.field(argument)));
    let given = if own.is_some_and(Type::is_scalar) {
        format!("a.{argument}")
    } else {
        format!("unnest([a.{argument}], recursive := true)")
    };
    while let Some(Type::List(element)) = own {
        own = Some(element);
    }
    format!(
        "SELECT {} AS node FROM (SELECT {given}, {} FROM {ARGUMENTS} AS a) AS s(given, key)",
        key.key("s.given", own),
        key.null()
    )
}

/// The columns `src` and `dst`.
pub fn pairs(query: &Query, pairs: &Relation) -> String {
    let key = key_target(query);
    format!(
        "SELECT {} AS src,\n    {} AS dst\n  FROM (SELECT p.\"pgq:1\", p.\"pgq:2\", {} FROM {} AS p(\"pgq:1\", \"pgq:2\")) AS s(a, b, key)",
        key.key("s.a", column_type(query, "pairs", 0)),
        key.key("s.b", column_type(query, "pairs", 1)),
        key.null(),
        relation(pairs)
    )
}

/// The columns of [`windows`] after `node`: the bounds as given, then each in the values' type
/// and whether the cast moved it outward, which makes it exclusive.
pub const WINDOW: [&str; 6] = ["start", "until", "least", "least_open", "greatest", "greatest_open"];

/// The distinct rows of `sources`.
pub fn windows(query: &Query, sources: &Relation) -> String {
    let (function, keys, values) = (&query.scan.function, key_target(query), value_target(query));
    let (key, value) = (keys.null(), values.null());
    let mistyped = format!(
        "concat({}, s.given, ', ', s.start, ', ', s.until, '); cast them in a view')",
        string(&format!("{function}: start and until in sources need the type of value, unlike those in the row ("))
    );
    let mut bounds = Vec::new();
    let mut possible = Vec::new();
    for (given, own, outward, side) in [("s.start", "least", "<", ""), ("s.until", "greatest", ">", "NOT ")] {
        let (cast, text) = (values.cast(given, "s.value"), format!("CAST({given} AS VARCHAR)"));
        // The lists let the cast back bind even if the bound's type is NULL.
        let moved = attempt(&format!("cast_to_type([{cast}], [{given}])[1] {outward} {given}"), given);
        bounds.push(format!("{cast} AS {own}, coalesce({moved}, false) AS {own}_open"));
        let zero = values.cast("0", "s.value");
        // A bound that the values' type cannot hold is below all values or above them all.
        possible.push(format!(
            "CASE WHEN {given} IS NULL THEN true\n    \
             WHEN typeof({given}) = 'VARCHAR' OR (typeof({given}) = 'INTEGER' AND {zero} IS NULL)\n      \
             THEN error({mistyped})\n    \
             ELSE {cast} IS NOT NULL OR {side}coalesce(TRY_CAST({text} AS DOUBLE) < 0, {text} < '1970') END"
        ));
    }
    format!(
        "SELECT DISTINCT {} AS node, s.start, s.until,\n    {}\n  \
         FROM (SELECT w.\"pgq:1\", w.start, w.until, {key}, {value}\n    \
         FROM (FROM {} AS w(\"pgq:1\") UNION ALL BY NAME SELECT NULL AS start, NULL AS until WHERE false) AS w\n  \
         ) AS s(given, start, until, key, value)\n  WHERE {}",
        keys.key("s.given", column_type(query, "sources", 0)),
        bounds.join(",\n    "),
        relation(sources),
        possible.join("\n  AND ")
    )
}
