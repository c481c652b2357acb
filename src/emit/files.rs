//! Tests of a CSV file's data, where DuckDB's guess at its types would change the answer in silence.
//!
//! A file can be read twice, unlike a stream. Each test is a scalar that is false, or else fails the query.

use super::quote::{name, relation, string};
use crate::plan::Type;
use crate::syntax::RelationName;

/// A column of a relation, and the type that DuckDB gave it.
#[derive(Clone, Copy)]
pub struct Guessed<'a> {
    pub relation: &'a RelationName,
    pub column: &'a str,
    pub own_type: &'a Type,
}

impl Guessed<'_> {
    fn cells(&self) -> String {
        format!("(SELECT \"pgq:file\".{} AS cell FROM {} AS \"pgq:file\")", name(self.column), relation(self.relation))
    }
}

/// Fails if `rows` has any that meet `having`. The message is `before`, the least `cell` and `after`.
fn fails(rows: &str, having: &str, [before, after]: [&str; 2]) -> String {
    let message = format!("{} || CAST(min(cell) AS VARCHAR) || {}", string(before), string(after));
    format!("(SELECT if(count(*) > 0 AND {having}, error({message}), false) FROM {rows})")
}

/// The tests for two columns whose keys must meet.
pub fn key_checks(function: &str, columns: [Guessed; 2]) -> Vec<String> {
    if columns.iter().all(|own| own.relation.csv_file().is_none()) {
        return Vec::new();
    }
    let check = |(own, other): (Guessed, Guessed)| match (own.own_type, other.own_type) {
        // ' 7', '007' and '7.0' are read as 7 in a column of numbers, but stay as they are beside one word.
        (Type::Text, parsed @ (Type::Integer { .. } | Type::Scalar("UUID"))) => {
            let rows = format!(
                "(SELECT cell, TRY_CAST(cell AS {parsed}) AS key FROM {})\n  WHERE CAST(key AS VARCHAR) <> cell \
                 AND coalesce(TRY_CAST(cell AS DOUBLE) % 1 = 0, true) AND key IN {}",
                own.cells(),
                other.cells()
            );
            let after = format!(
                "', which would not match the same key in {}, read as {parsed}; spell it one way, or read both as \
                 text in a view with read_csv(file, types := {{...}})",
                other.column
            );
            Some(fails(&rows, "true", [&format!("{function}: {} is read as text and has '", own.column), &after]))
        }
        (Type::Double, _) if own.relation.csv_file().is_some() => {
            let before = format!("{function}: {} is read as DOUBLE, which rounds keys as long as ", own.column);
            let after = " and may merge two; read it as text in a view with read_csv(file, types := {...})";
            Some(fails(&format!("{} WHERE abs(cell) >= {}", own.cells(), 1u64 << 53), "true", [&before, after]))
        }
        _ => None,
    };
    [(columns[0], columns[1]), (columns[1], columns[0])].into_iter().filter_map(check).collect()
}

/// The test that dates were read in the only way they can be. `file` is the path of the column's relation.
pub fn date_check(function: &str, file: &str, own: Guessed) -> Option<String> {
    let option = match own.own_type {
        Type::Date => "dateformat",
        Type::Timestamp { .. } => "timestampformat",
        _ => return None,
    };
    // A file whose dates start with the whole year gives no row here, and is then not read again.
    let format =
        format!("(SELECT {option} AS format FROM system.main.sniff_csv({}) WHERE format NOT LIKE '_Y%')", string(file));
    let could_swap = "(max(day(cell)) <= 12 AND bool_or(day(cell) <> month(cell)))";
    let before = format!("{function}: the dates in {} can be read in two ways; DuckDB took one for ", own.column);
    let after = format!(", so say which is meant in a view with read_csv(file, {option} := '...')");
    Some(fails(
        &format!("{}, {format}", own.cells()),
        &format!("(contains(min(format), '%y') OR {could_swap})"),
        [&before, &after],
    ))
}

/// A condition that holds unless one of the tests fails.
pub fn passes(checks: &[String]) -> Option<String> {
    (!checks.is_empty()).then(|| format!("NOT ({})", checks.join("\n  OR ")))
}
