//! The errors that several of the internal functions raise.

use super::ffi::Outcome;
use crate::error::{Error, Result};

pub const MISUSE: &str = "pathwise: its internal functions work only in the SQL that the functions in pgq write";

/// A correlated argument makes DuckDB group the aggregate, with a sentinel row for each outer value, and leave
/// one scan. With many outer rows it may also run that scan first.
pub fn correlated(function: &str) -> Error {
    let problem = if ["graph_table", "query", "gql"].iter().any(|name| function.ends_with(name)) {
        "a repetition reads a column of an outer query or a parameter of a macro, and the text does not show where its \
         values come from; write the GRAPH_TABLE in that query itself, with the table's name before the column, or match \
         for all the values at once and join the result"
    } else {
        "an argument or the edges read a column of an outer query; pass all the keys at once, \
         as a list, sources or pairs, and join the result"
    };
    Error::Input(problem.into())
}

/// Puts the public function's name before an error.
pub fn named<T>(function: &str, result: Result<T>) -> Outcome<T> {
    result.map_err(|error| format!("{function}: {error}"))
}

/// Reads back what [`crate::emit::quote::json`] wrote.
pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Outcome<T> {
    serde_json::from_str(text).map_err(|error| format!("{MISUSE} ({error})"))
}
