//! The functions that take a table of edges: how both engines read it, and the text around either.

use super::bad_rows::{with_sound_arrivals, with_sound_costs};
use super::files::{Guessed, key_checks, padded_ends_check, padding_check, passes, value_check};
use super::quote::{name, string};
use super::ranks::text_rank_check;
use super::relation::relation;
use super::seeds::{ARGUMENTS, Target};
use super::{Probe, intern, native, recursive};
use crate::plan::edges::{Engine, Query, Seeds, Truncation};
use crate::plan::{Relation, Type};
use crate::search::{Goal, Selector};

pub(super) const ROW: &str = "\"pgq:row\"";

/// Shows the type of a row of the table, as `edges`.
pub fn table_probe(table: &Relation) -> Probe {
    Probe { shown: vec![("edges".into(), ROW.into())], from: vec![format!("{} AS {ROW}", relation(table))] }
}

/// Shows the types that [`Query::with_types`] takes.
pub fn edge_probe(query: &Query) -> Probe {
    let Probe { mut shown, mut from } = table_probe(&query.table.relation);
    if query.seeds != Seeds::None {
        shown.extend(["source", "target"].map(|end| (end.to_owned(), format!("{ARGUMENTS}.{end}"))));
        from.push(ARGUMENTS.to_owned());
    }
    if let Seeds::Sources(seeds) | Seeds::Pairs(seeds) = &query.seeds {
        let argument = if matches!(query.seeds, Seeds::Pairs(_)) { "pairs" } else { "sources" };
        shown.push((argument.to_owned(), "\"pgq:seed\"".to_owned()));
        from.push(format!("{} AS \"pgq:seed\"", relation(seeds)));
    }
    Probe { shown, from }
}

/// The text that a macro runs. It reads `source` and `target` from the macro's own CTE.
pub fn edge_query(query: &Query) -> String {
    match query.engine {
        Engine::Native => native::edge_query(query),
        Engine::Sql => recursive::reach(query, None),
    }
}

/// A constant as DuckDB prints it and its type. `None` is an argument that is left out.
pub type Literal<'a> = Option<(Option<&'a str>, &'a str)>;

/// A recursive CTE that needs nothing of ours.
pub fn portable_query(query: &Query, source: Literal, target: Literal) -> String {
    let constant = |literal: Literal| match literal {
        // Neither NULL nor a list of nothing else has a type that can be named.
        Some((Some(text), own_type)) if !own_type.starts_with("\"NULL\"") => {
            format!("CAST({} AS {own_type})", string(text))
        }
        _ => "NULL".to_owned(),
    };
    recursive::reach(query, Some(&format!("SELECT {} AS source, {} AS target", constant(source), constant(target))))
}

pub(super) fn column(column: &str) -> String {
    format!("{ROW}.{}", name(column))
}

fn common_type(query: &Query, a: &str, b: &str) -> Option<Type> {
    query.type_of(a)?.common(&query.type_of(b)?)
}

fn unified(query: &Query, a: &str, b: &str) -> [String; 2] {
    in_one_type(&query.scan.function, [a, b].map(|own| (own, query.type_of(own))))
}

/// Two columns of [`ROW`], each with its type if that is known, in their common type. Text is compared
/// byte by byte, whatever its collation, as the native engine does.
pub(super) fn in_one_type(function: &str, columns: [(&str, Option<Type>); 2]) -> [String; 2] {
    let [(a, first), (b, second)] = &columns;
    let common = first.as_ref().zip(second.as_ref()).and_then(|(first, second)| first.common(second));
    columns.each_ref().map(|(own, own_type)| match &common {
        Some(Type::Text) => format!("(CAST({} AS VARCHAR) COLLATE \"binary\")", column(own)),
        Some(_) if *own_type == common => column(own),
        Some(common) if *own_type == Some(Type::UHUGEINT) => {
            let before = string(&format!(
                "{function}: {own} is a UHUGEINT beside a signed column, and no type holds both those and its "
            ));
            let failure =
                format!("error({before} || {} || '; cast both to VARCHAR or UHUGEINT in a view')", column(own));
            format!("if({0} > {1}::UHUGEINT, {failure}, TRY_CAST({0} AS {common}))", column(own), i128::MAX)
        }
        Some(common) => format!("CAST({} AS {common})", column(own)),
        None if a == b => column(own),
        // The type that a UNION would give. The subquery is only bound, never run.
        None => format!("cast_to_type({}, (SELECT {} UNION ALL SELECT {}))", column(own), column(a), column(b)),
    })
}

/// The columns that the table has, by our names for them.
fn columns(query: &Query) -> Vec<(&'static str, String)> {
    let (table, single) = (&query.table, |own| unified(query, own, own)[0].clone());
    let mut all: Vec<_> = ["src", "dst"].into_iter().zip(unified(query, &table.src, &table.dst)).collect();
    match (&table.value, &table.arrival) {
        (Some(value), Some(arrival)) => {
            all.extend(["value", "arrival"].into_iter().zip(unified(query, value, arrival)))
        }
        (value, _) => all.extend(value.iter().map(|own| ("value", single(own)))),
    }
    let others = [("trip", &table.trip), ("cost", &table.cost), ("id", &table.id)];
    all.extend(others.into_iter().filter_map(|(alias, own)| Some((alias, single(own.as_ref()?)))));
    all.extend(table.rank.iter().map(|own| ("rank", column(own))));
    all
}

fn target(query: &Query, a: &str, b: &str) -> Target {
    let (own, from) = (&unified(query, a, b)[0], relation(&query.table.relation));
    let like = || Target::Like(format!("cast_to_type(NULL, (SELECT {own} FROM {from} AS {ROW}))"));
    common_type(query, a, b).map_or_else(like, Target::Named)
}

pub(super) fn key_target(query: &Query) -> Target {
    target(query, &query.table.src, &query.table.dst)
}

pub(super) fn value_target(query: &Query) -> Target {
    match &query.table.value {
        Some(value) => target(query, value, query.table.arrival.as_ref().unwrap_or(value)),
        None => Target::Named(Type::Double),
    }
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

/// Whether the native engine is to look for padded keys. It cannot if truncation keeps some from it.
pub(super) fn leaves_padding_to_the_engine(query: &Query) -> bool {
    let table = &query.table;
    let may_be_padded = |own: &&String| query.type_of(own) == Some(Type::Text) && table.relation.may_be_padded(own);
    query.engine == Engine::Native && query.truncation.is_none() && [&table.src, &table.dst].iter().any(may_be_padded)
}

/// A condition that fails where a text file among the edges or the seeds would be misread.
fn file_guard(query: &Query) -> Option<String> {
    let (table, function, given) = (&query.table, &query.scan.function, query.given.as_ref()?);
    let of_edges = |column: &String| {
        let (column, own_type) =
            given.field("edges")?.fields().iter().find(|own| own.0.eq_ignore_ascii_case(column))?;
        Some(Guessed { relation: &table.relation, column, own_type })
    };
    let keys = [of_edges(&table.src)?, of_edges(&table.dst)?];
    let mut checks = key_checks(function, keys);
    checks.extend(padding_check(function, &keys, &keys).filter(|_| !leaves_padding_to_the_engine(query)));
    let values = [&table.value, &table.arrival, &table.cost, &table.rank].into_iter().flatten();
    let mut values: Vec<_> = values.filter_map(of_edges).collect();
    let seeds = match &query.seeds {
        Seeds::Sources(relation) => Some((relation, "sources", 1)),
        Seeds::Pairs(relation) => Some((relation, "pairs", 2)),
        _ => None,
    };
    let is_text = |own: &Type| own == &Type::Text || matches!(own, Type::List(element) if **element == Type::Text);
    let listed = ["source", "target"].into_iter().filter(|end| given.field(end).is_some_and(is_text));
    let mut asked: Vec<_> = listed
        .map(|end| format!("(SELECT unnest([a.{end}], recursive := true) AS cell FROM {ARGUMENTS} AS a)"))
        .collect();
    if let Some((relation, argument, key_count)) = seeds {
        let columns = given.field(argument)?.fields().iter();
        let columns: Vec<_> = columns.map(|(column, own_type)| Guessed { relation, column, own_type }).collect();
        let (ends, rest) = columns.split_at_checked(key_count)?;
        // Edges that are no file may be a stream, which this must not read.
        let nodes = if table.relation.text_file().is_some() { &keys[..] } else { &[] };
        checks.extend(padding_check(function, ends, &[ends, nodes].concat()));
        asked.extend(ends.iter().filter(|_| relation.text_file().is_some()).map(Guessed::cells));
        let is_bound = |own: &&Guessed| ["start", "until"].iter().any(|name| name.eq_ignore_ascii_case(own.column));
        values.extend(rest.iter().filter(|_| key_count == 1).filter(is_bound));
    }
    checks.extend(padded_ends_check(function, &asked, &keys));
    for check in values.into_iter().filter_map(|own| value_check(function, own)) {
        intern(&mut checks, check);
    }
    passes(&checks)
}

/// The edges, as `src`, `dst` and those of `value`, `arrival`, `trip`, `cost` and `id` that are given.
/// With `both_ways` each comes in both directions, under one `identity`.
pub(super) fn rows(query: &Query, both_ways: bool, guard: Option<String>) -> String {
    let (table, columns) = (&query.table, columns(query));
    let list: Vec<_> = columns.iter().map(|(alias, own)| format!("{own} AS {alias}")).collect();
    let required = [&table.src, &table.dst].into_iter().chain(&table.value).chain(&table.arrival);
    let present: Vec<_> =
        required.map(|own| format!("{} IS NOT NULL", column(own))).chain(guard).chain(file_guard(query)).collect();
    let (list, from, present) = (list.join(",\n    "), relation(&table.relation), present.join(" AND "));
    let mut rows = format!("SELECT {list}\n  FROM {from} AS {ROW}\n  WHERE {present}");
    if both_ways {
        rows = format!(
            "SELECT e.* REPLACE (if(way.back, e.dst, e.src) AS src, if(way.back, e.src, e.dst) AS dst)\n  \
             FROM (SELECT *, row_number() OVER () AS identity FROM ({rows})) AS e, (VALUES (false), (true)) AS way(back)\n  \
             WHERE NOT (way.back AND e.src = e.dst)"
        );
    }
    if let Some(truncation) = query.truncation {
        rows = truncated(query, truncation, &columns, &rows);
    }
    if table.arrival.is_some() {
        rows = with_sound_arrivals(&query.scan.function, &rows);
    }
    match query.search_part().map(|search| search.request.goal) {
        Some(Goal::Paths(Selector::Cheapest(_), _)) => with_sound_costs(&query.scan.function, &rows),
        _ => rows,
    }
}

fn truncated(query: &Query, truncation: Truncation, columns: &[(&str, String)], rows: &str) -> String {
    let table = &query.table;
    let direction = if truncation.descending { "DESC" } else { "ASC" };
    let rank = table.rank.iter().map(|_| format!("e.rank {direction} NULLS LAST"));
    // The columns after the far node and the value only make the choice the same on every run.
    let ties = columns.iter().filter(|(alias, _)| !["src", "rank"].contains(alias));
    let order: Vec<_> = rank.chain(ties.map(|(alias, _)| format!("e.{alias} ASC NULLS LAST"))).collect();
    let kept = if table.rank.is_some() { "* EXCLUDE (rank)" } else { "*" };
    let qualify =
        format!("QUALIFY row_number() OVER (PARTITION BY e.src ORDER BY {}) <= {}", order.join(", "), truncation.limit);
    let may_be_text = |own: &&String| {
        table.value.as_ref() != Some(own) && query.type_of(own).is_none_or(|own| matches!(own, Type::Text | Type::Enum))
    };
    let Some(rank) = table.rank.as_ref().filter(may_be_text) else {
        return format!("SELECT {kept} FROM ({rows}) AS e\n  {qualify}");
    };
    // The rows may be a stream, which can be read only once.
    let (ranked, words) = ("\"pgq:ranked\"", ["truncate_by", &name_in_message(rank), "rank by a view's column"]);
    let check = text_rank_check(&query.scan.function, words, &format!("SELECT rank AS cell FROM {ranked}"));
    format!("WITH {ranked} AS MATERIALIZED ({rows})\n  SELECT {kept} FROM {ranked} AS e WHERE NOT {check}\n  {qualify}")
}

/// A column's name as the user could paste it into SQL.
fn name_in_message(column: &str) -> String {
    let is_plain = column.starts_with(char::is_alphabetic) && column.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_plain { column.to_owned() } else { name(column) }
}
