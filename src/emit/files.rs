//! Tests of a text file's data, where a guess at its types or a stray space would change the answer in silence.
//!
//! A file can be read twice, unlike a stream. Each test is a scalar that is false, or else fails the query.

use super::quote::{name, string};
use super::relation::relation;
use crate::files::{Doubt, PADDED_KEYS, SPACES, Shape};
use crate::plan::{Relation, Type};

/// A column of a relation, and the type that DuckDB gave it.
#[derive(Clone, Copy)]
pub struct Guessed<'a> {
    pub relation: &'a Relation,
    pub column: &'a str,
    pub own_type: &'a Type,
}

impl Guessed<'_> {
    pub fn cells(&self) -> String {
        format!("(SELECT \"pgq:file\".{} AS cell FROM {} AS \"pgq:file\")", name(self.column), relation(self.relation))
    }

    pub fn may_be_padded(&self) -> bool {
        *self.own_type == Type::Text && self.relation.may_be_padded(self.column)
    }
}

/// Fails if `rows` has any that meet `having`. The message is `before`, the least `cell` and `after`.
fn fails(rows: &str, having: &str, [before, after]: [&str; 2]) -> String {
    let message = format!("{} || CAST(min(cell) AS VARCHAR) || {}", string(before), string(after));
    format!("(SELECT if(count(*) > 0 AND {having}, error({message}), false) FROM {rows})")
}

/// The tests of the types of two columns whose keys must meet.
pub fn key_checks(function: &str, columns: [Guessed; 2]) -> Vec<String> {
    if columns.iter().all(|own| own.relation.text_file().is_none()) {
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
        (Type::Double, _) if own.relation.text_file().is_some() => {
            let before = format!("{function}: {} is read as DOUBLE, which rounds keys as long as ", own.column);
            let after = " and may merge two; read it as text in a view with read_csv(file, types := {...})";
            Some(fails(&format!("{} WHERE abs(cell) >= {}", own.cells(), 1u64 << 53), "true", [&before, after]))
        }
        _ => None,
    };
    [(columns[0], columns[1]), (columns[1], columns[0])].into_iter().filter_map(check).collect()
}

/// The `cell` of each of some relations, as text that is compared byte by byte.
fn texts(relations: impl Iterator<Item = String>) -> String {
    let texts = relations.map(|own| format!("SELECT CAST(cell AS VARCHAR) COLLATE \"binary\" AS cell FROM {own}"));
    texts.collect::<Vec<_>>().join(" UNION ALL ")
}

fn bare(cell: &str) -> String {
    format!("trim({cell}, {}) COLLATE \"binary\"", string(&String::from_iter(SPACES)))
}

/// The test that no padded key among `suspects` is spelt in another way among `all`. If none is padded, DuckDB reads
/// only the suspects.
pub fn padding_check(function: &str, suspects: &[Guessed], all: &[Guessed]) -> Option<String> {
    let (padded, bare) = (texts(suspects.iter().filter(|own| own.may_be_padded()).map(Guessed::cells)), bare("cell"));
    let [before, between, after] = PADDED_KEYS;
    let rows = format!(
        "(SELECT min(cell) || {} || max(cell) AS cell FROM ({})\n  \
         WHERE {bare} IN (SELECT {bare} FROM ({padded}) WHERE cell <> {bare}) GROUP BY {bare} HAVING min(cell) <> max(cell))",
        string(between),
        texts(all.iter().filter(|own| matches!(own.own_type, Type::Text | Type::Enum)).map(Guessed::cells))
    );
    (!padded.is_empty()).then(|| fails(&rows, "true", [&format!("{function}: {before}"), after]))
}

/// The test that no key that is asked for is one of a file's keys but for their padding. `ends` select them as `cell`.
/// It reads the file again, so it is made only if the sample has a padded key.
pub fn padded_ends_check(function: &str, ends: &[String], keys: &[Guessed]) -> Option<String> {
    let is_padded =
        |own: &&Guessed| own.may_be_padded() && own.relation.sampled(own.column).is_some_and(|own| own.is_padded);
    let padded = texts(keys.iter().filter(is_padded).map(Guessed::cells));
    let [before, between, after] = PADDED_KEYS;
    let rows = format!(
        "(SELECT least(asked.cell, known.cell) || {} || greatest(asked.cell, known.cell) AS cell FROM ({}) AS asked JOIN (SELECT DISTINCT cell FROM ({padded})) AS known\n  \
         ON {} = {} AND asked.cell <> known.cell)",
        string(between),
        texts(ends.iter().cloned()),
        bare("asked.cell"),
        bare("known.cell")
    );
    (!padded.is_empty() && !ends.is_empty()).then(|| fails(&rows, "true", [&format!("{function}: {before}"), after]))
}

/// The test that a column's dates or numbers were read in the only way they can be.
pub fn value_check(function: &str, own: Guessed) -> Option<String> {
    let column = own.relation.sampled(own.column)?;
    if let Some(Doubt::Thousands(line)) = &column.doubt {
        let message = format!(
            "{function}: the numbers in {} can be read in two ways, since the point in {line} may group thousands; say \
             which is meant in a view with read_csv(file), or read_csv(file, thousands := '.', decimal_separator := ',')",
            own.column
        );
        return Some(format!("(SELECT CAST(error({}) AS BOOLEAN))", string(&message)));
    }
    let option = match own.own_type {
        Type::Date => "dateformat",
        Type::Timestamp { .. } => "timestampformat",
        _ => return None,
    };
    let is_doubtful = match column.shape {
        Shape::ShortYear => "true",
        Shape::YearLast => "max(day(cell)) <= 12 AND bool_or(day(cell) <> month(cell))",
        _ => return None,
    };
    let before = format!("{function}: the dates in {} can be read in two ways; DuckDB took one for ", own.column);
    let after = format!(", so say which is meant in a view with read_csv(file, {option} := '...')");
    Some(fails(&own.cells(), is_doubtful, [&before, &after]))
}

/// A condition that holds unless one of the tests fails.
pub fn passes(checks: &[String]) -> Option<String> {
    (!checks.is_empty()).then(|| format!("NOT ({})", checks.join("\n  OR ")))
}
