//! The ends that a table function is asked for, brought to the types of its edges. Both engines read them so.

use super::internal::ARGUMENTS;
use super::quote::{F, name, string, type_name};
use super::table::table;
use crate::plan::{Field, GivenEnds, KeySource, Relation, SearchNode, Table, Type, TypeOf};

/// A SELECT of the source's [fields](KeySource::fields), in their order.
pub fn given_ends(function: &str, ends: &GivenEnds) -> String {
    let given_type = |index: usize| ends.given_types.get(index).and_then(Option::as_ref);
    match &ends.source {
        KeySource::Argument(argument, _) => listed(argument, given_type(0), &ends.key_type),
        KeySource::Pairs(rows) | KeySource::Balances(rows) => format!(
            "SELECT {},\n    {}\n  FROM (SELECT p.\"pgq:1\", p.\"pgq:2\", {} FROM {} AS p(\"pgq:1\", \"pgq:2\")) AS s(a, b, key)",
            key(&ends.key_type, "s.a", given_type(0)),
            if let KeySource::Pairs(_) = ends.source {
                key(&ends.key_type, "s.b", given_type(1))
            } else {
                "s.b".into()
            },
            null(&ends.key_type),
            table(rows)
        ),
        KeySource::Nodes(rows) => nodes(function, rows, given_type(0), &ends.key_type),
        KeySource::Earlier(rows, columns, values) => earlier(function, rows, columns, [&ends.key_type, values]),
        KeySource::Windows(sources, values @ (TypeOf::Known(Type::Struct(_)) | TypeOf::Row(..))) => {
            windows_of_rows(sources, &key(&ends.key_type, "s.given", given_type(0)), [&ends.key_type, values])
        }
        KeySource::Windows(sources, values) => {
            windows(function, sources, &key(&ends.key_type, "s.given", given_type(0)), [&ends.key_type, values])
        }
    }
}

/// Whether several of a search's feeds read the call's arguments. One source and one target do not count: sharing
/// would cost a short query more than the few rows of a pair can.
pub fn reads_arguments_twice(search: &SearchNode) -> bool {
    let read = search.feeds.iter().flat_map(|feed| feed.relation.parts()).filter_map(|part| match part {
        Relation::Ends(ends) => match ends.source {
            KeySource::Argument(name, _) => Some((name, ends.given_types[0].as_ref().is_some_and(Type::is_scalar))),
            _ => None,
        },
        _ => None,
    });
    !matches!(read.collect::<Vec<_>>()[..], [] | [_] | [("source", true), ("target", true)])
}

/// A NULL of the type. It may hold a subquery, which `TRY` cannot, so it is selected one level further in.
fn null(wanted: &TypeOf) -> String {
    match wanted {
        TypeOf::Known(data_type) => {
            format!("CAST(NULL AS {})", type_name(data_type).unwrap_or_else(|| data_type.to_string()))
        }
        TypeOf::Row(rows, columns) => {
            let parts: Vec<_> = columns.iter().map(|column| format!("{0} := \"pgq:row\".{0}", name(column))).collect();
            format!(
                "{F}cast_to_type(NULL, (SELECT {F}struct_pack({}) FROM {} AS \"pgq:row\"))",
                parts.join(", "),
                table(rows)
            )
        }
        TypeOf::Columns(rows, columns) => {
            let [a, b] = columns.each_ref().map(|column| format!("\"pgq:row\".{}", name(column)));
            format!(
                "{F}cast_to_type(NULL, (SELECT (SELECT {a} UNION ALL SELECT {b}) FROM {} AS \"pgq:row\"))",
                table(rows)
            )
        }
    }
}

/// `given` in the type, or NULL. `null` is the column that holds a [`null`] of it.
fn cast(wanted: &TypeOf, given: &str, null: &str) -> String {
    match wanted {
        TypeOf::Known(data_type) => format!("TRY_CAST({given} AS {data_type})"),
        TypeOf::Columns(..) | TypeOf::Row(..) => attempt(&format!("{F}cast_to_type({given}, {null})"), given),
    }
}

/// `given` as a key, or NULL if no key equals it: 1.5 is not the node 2.
fn key(wanted: &TypeOf, given: &str, given_type: Option<&Type>) -> String {
    let cast = cast(wanted, given, "s.key");
    match (wanted, given_type) {
        (TypeOf::Known(Type::Text), _) => format!("({cast} COLLATE \"binary\")"),
        (TypeOf::Known(Type::Integer { .. }), Some(Type::Integer { .. })) => cast,
        (TypeOf::Known(known), _) if given_type == Some(known) => cast,
        _ => {
            let [before, after] = [given, &cast].map(|value| format!("TRY_CAST(CAST({value} AS VARCHAR) AS DOUBLE)"));
            format!(
                "CASE WHEN {cast} IS NULL THEN NULL\n    \
                 WHEN {F}typeof({given}) = 'VARCHAR' THEN CASE WHEN {before} <> {after} THEN NULL ELSE {cast} END\n    \
                 WHEN {} THEN {cast} END",
                attempt(&format!("{cast} = {given}"), given)
            )
        }
    }
}

/// NULL where `expression` fails. The CASE stops DuckDB 1.5 from moving a cast that it sees twice out of the `TRY`.
fn attempt(expression: &str, given: &str) -> String {
    format!("CASE WHEN {given} IS NOT NULL THEN TRY({expression}) END")
}

/// Each key of an argument, whose row is `a`. DuckDB 1.5 flattens an ARRAY, but a recursive `unnest` stops at one.
pub fn each_key(argument: &str, given_type: Option<&Type>) -> String {
    let mut keys = format!("{F}list_value(a.{argument})");
    match given_type {
        None => format!("{F}unnest({keys}, recursive := true)"),
        Some(mut given_type @ Type::List(_)) => {
            while let Type::List(element) = given_type {
                (keys, given_type) = (format!("{F}flatten({keys})"), element);
            }
            format!("{F}unnest({keys})")
        }
        Some(_) => format!("a.{argument}"),
    }
}

/// The keys in `source` or `target`.
fn listed(argument: &str, mut given_type: Option<&Type>, wanted: &TypeOf) -> String {
    let given = each_key(argument, given_type);
    while let Some(Type::List(element)) = given_type {
        given_type = Some(element);
    }
    format!(
        "SELECT {} FROM (SELECT {given}, {} FROM {ARGUMENTS} AS a) AS s(given, key)",
        key(wanted, "s.given", given_type),
        null(wanted)
    )
}

/// The keys in the first column of `nodes`. One that the edges' type cannot hold is an error, since it would be lost.
fn nodes(function: &str, rows: &Table, given_type: Option<&Type>, wanted: &TypeOf) -> String {
    let problem = format!(
        "{F}error({F}concat({}, s.given, ', which the type of src and dst cannot hold; cast them all to one type in views'))",
        string(&format!("{function}: nodes has the key "))
    );
    format!(
        "SELECT coalesce({}, CASE WHEN s.given IS NOT NULL THEN {problem} END)\n  \
         FROM (SELECT p.\"pgq:1\", {} FROM {} AS p(\"pgq:1\")) AS s(given, key)",
        key(wanted, "s.given", given_type),
        null(wanted),
        table(rows)
    )
}

/// The rows of `resume`. A key or a value that is NULL, or that the edges' type cannot hold, is an error.
fn earlier(function: &str, rows: &Table, columns: &[(Field, String, Type)], [keys, values]: [&TypeOf; 2]) -> String {
    let item = |(index, (field, column, given_type)): (usize, &(Field, String, Type))| {
        let given = format!("s.c{index}");
        let (exact, own) = match (field, values) {
            (Field::Src | Field::Dst, _) => (key(keys, &given, Some(given_type)), "src and dst"),
            (Field::Value, TypeOf::Known(known)) if known == given_type => (given.clone(), "value"),
            (Field::Value, _) => {
                let cast = attempt(&format!("{F}cast_to_type({given}, s.value)"), &given);
                (format!("CASE WHEN {} THEN {cast} END", attempt(&format!("{cast} = {given}"), &given)), "value")
            }
            _ => return given,
        };
        let before = string(&format!("{function}: resume has a row whose {column} is "));
        let after = string(&format!(
            ", which is no value of the type of {own}; give a result of pgq.reach under an ordering, on edges of the same types"
        ));
        format!("coalesce({exact}, {F}error({F}concat({before}, coalesce(CAST({given} AS VARCHAR), 'NULL'), {after})))")
    };
    let items: Vec<_> = columns.iter().enumerate().map(item).collect();
    let read: Vec<_> =
        columns.iter().enumerate().map(|(index, own)| format!("p.{} AS c{index}", name(&own.1))).collect();
    format!(
        "SELECT {}\n  FROM (SELECT {}, {} AS key, {} AS value FROM {} AS p) AS s",
        items.join(",\n    "),
        read.join(", "),
        null(keys),
        null(values),
        table(rows)
    )
}

/// The FROM of `sources`, with both bounds whether it has them or not, and a NULL of the keys' and of the values' type.
fn from_sources(sources: &Table, [keys, values]: [&TypeOf; 2]) -> String {
    format!(
        "FROM (SELECT w.\"pgq:1\", w.start, w.until, {}, {}\n    \
         FROM (FROM {} AS w(\"pgq:1\") UNION ALL BY NAME SELECT NULL AS start, NULL AS until WHERE false) AS w\n  \
         ) AS s(given, start, until, key, value)",
        null(keys),
        null(values),
        table(sources)
    )
}

/// The distinct rows of `sources`, for values of several parts. No cast of those rounds, so no bound is open.
fn windows_of_rows(sources: &Table, node: &str, types: [&TypeOf; 2]) -> String {
    let [least, greatest] = ["s.start", "s.until"].map(|given| format!("{F}cast_to_type({given}, s.value), false"));
    format!("SELECT DISTINCT {node}, s.start, s.until, {least}, {greatest}\n  {}", from_sources(sources, types))
}

/// The distinct rows of `sources`.
fn windows(function: &str, sources: &Table, node: &str, [keys, values]: [&TypeOf; 2]) -> String {
    let mistyped = format!(
        "{F}concat({}, s.given, ', ', s.start, ', ', s.until, '); cast them in a view')",
        string(&format!("{function}: start and until in sources need the type of value, unlike those in the row ("))
    );
    let (mut bounds, mut possible) = (Vec::new(), Vec::new());
    for (given, outward, side) in [("s.start", "<", ""), ("s.until", ">", "NOT ")] {
        let (bound, zero, text) =
            (cast(values, given, "s.value"), cast(values, "0", "s.value"), format!("CAST({given} AS VARCHAR)"));
        // The lists let the cast back bind even if the bound's type is NULL.
        let back = format!("{F}list_extract({F}cast_to_type({F}list_value({bound}), {F}list_value({given})), 1)");
        bounds.push(format!("{bound}, coalesce({}, false)", attempt(&format!("{back} {outward} {given}"), given)));
        // A bound that the values' type cannot hold is below all values or above them all.
        possible.push(format!(
            "CASE WHEN {given} IS NULL THEN true\n    \
             WHEN {F}typeof({given}) = 'VARCHAR' OR ({F}typeof({given}) = 'INTEGER' AND {zero} IS NULL)\n      \
             THEN {F}error({mistyped})\n    \
             ELSE {bound} IS NOT NULL OR {side}coalesce(TRY_CAST({text} AS DOUBLE) < 0, {text} < '1970') END"
        ));
    }
    let (bounds, from) = (bounds.join(",\n    "), from_sources(sources, [keys, values]));
    format!("SELECT DISTINCT {node}, s.start, s.until,\n    {bounds}\n  {from}\n  WHERE {}", possible.join("\n  AND "))
}
