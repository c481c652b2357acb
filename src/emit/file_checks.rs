//! The tests of a text file's data, where a guess at its types or a stray space would change the answer in silence.

use super::given_ends::each_key;
use super::internal::ARGUMENTS;
use super::quote::{F, name, string};
use super::table::table;
use crate::files::{PADDED_KEYS, SPACES};
use crate::plan::{Guessed, Type};

fn cells(column: &Guessed) -> String {
    format!("(SELECT \"pgq:file\".{} AS cell FROM {} AS \"pgq:file\")", name(&column.column), table(&column.table))
}

/// Fails if `rows` has any that meet `having`. The message is `before`, the least `cell` and `after`.
fn fails(rows: &str, having: &str, [before, after]: [&str; 2]) -> String {
    let message = format!("{} || CAST({F}min(cell) AS VARCHAR) || {}", string(before), string(after));
    format!("(SELECT CASE WHEN {F}count_star() > 0 AND {having} THEN {F}error({message}) ELSE false END FROM {rows})")
}

/// ' 7', '007' and '7.0' are read as 7 in a column of numbers, but stay as they are beside one word.
pub fn key_spelling(function: &str, text: &Guessed, other: &Guessed) -> String {
    let parsed = &other.data_type;
    let rows = format!(
        "(SELECT cell, TRY_CAST(cell AS {parsed}) AS key FROM {})\n  WHERE CAST(key AS VARCHAR) <> cell \
         AND coalesce(TRY_CAST(cell AS DOUBLE) % 1 = 0, true) AND key IN {}",
        cells(text),
        cells(other)
    );
    let after = format!(
        "', which would not match the same key in {}, read as {parsed}; spell it one way, or read both as \
         text in a view with read_csv(file, types := {{...}})",
        other.column
    );
    fails(&rows, "true", [&format!("{function}: {} is read as text and has '", text.column), &after])
}

pub fn key_rounding(function: &str, keys: &Guessed) -> String {
    let before = format!("{function}: {} is read as DOUBLE, which rounds keys as long as ", keys.column);
    let after = " and may merge two; read it as text in a view with read_csv(file, types := {...})";
    fails(&format!("{} WHERE {F}abs(cell) >= {}", cells(keys), 1u64 << 53), "true", [&before, after])
}

/// The `cell` of each of some relations, as text that is compared byte by byte.
fn texts(relations: impl Iterator<Item = String>) -> String {
    let texts = relations.map(|rows| format!("SELECT CAST(cell AS VARCHAR) COLLATE \"binary\" AS cell FROM {rows}"));
    texts.collect::<Vec<_>>().join(" UNION ALL ")
}

fn bare(cell: &str) -> String {
    format!("{F}trim({cell}, {}) COLLATE \"binary\"", string(&String::from_iter(SPACES)))
}

/// If no key is padded, DuckDB reads only the suspects.
pub fn padding(function: &str, suspects: &[Guessed], all: &[Guessed]) -> String {
    let ([before, between, after], bare) = (PADDED_KEYS, bare("cell"));
    let rows = format!(
        "(SELECT {F}min(cell) || {} || {F}max(cell) AS cell FROM ({})\n  \
         WHERE {bare} IN (SELECT {bare} FROM ({}) WHERE cell <> {bare}) GROUP BY {bare} HAVING {F}min(cell) <> {F}max(cell))",
        string(between),
        texts(all.iter().map(cells)),
        texts(suspects.iter().map(cells))
    );
    fails(&rows, "true", [&format!("{function}: {before}"), after])
}

pub fn padded_ends(function: &str, arguments: &[(&str, Type)], files: &[Guessed], keys: &[Guessed]) -> String {
    let listed =
        |(end, given): &(&str, Type)| format!("(SELECT {} AS cell FROM {ARGUMENTS} AS a)", each_key(end, Some(given)));
    let [before, between, after] = PADDED_KEYS;
    let rows = format!(
        "(SELECT {F}least(asked.cell, known.cell) || {} || {F}greatest(asked.cell, known.cell) AS cell\n  \
         FROM ({}) AS asked JOIN (SELECT DISTINCT cell FROM ({})) AS known ON {} = {} AND asked.cell <> known.cell)",
        string(between),
        texts(arguments.iter().map(listed).chain(files.iter().map(cells))),
        texts(keys.iter().map(cells)),
        bare("asked.cell"),
        bare("known.cell")
    );
    fails(&rows, "true", [&format!("{function}: {before}"), after])
}

pub fn thousands(function: &str, column: &str, line: &str) -> String {
    let message = format!(
        "{function}: the numbers in {column} can be read in two ways, since the point in {line} may group thousands; say \
         which is meant in a view with read_csv(file), or read_csv(file, thousands := '.', decimal_separator := ',')"
    );
    format!("(SELECT CAST({F}error({}) AS BOOLEAN))", string(&message))
}

pub fn date_order(function: &str, dates: &Guessed, has_short_years: bool) -> String {
    let option = if dates.data_type == Type::Date { "dateformat" } else { "timestampformat" };
    let could_swap = format!("{F}max({F}day(cell)) <= 12 AND {F}bool_or({F}day(cell) <> {F}month(cell))");
    let before = format!("{function}: the dates in {} can be read in two ways; DuckDB took one for ", dates.column);
    let after = format!(", so say which is meant in a view with read_csv(file, {option} := '...')");
    fails(&cells(dates), if has_short_years { "true" } else { &could_swap }, [&before, &after])
}
