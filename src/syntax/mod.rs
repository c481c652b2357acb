//! Text to syntax trees. Knows nothing of what the names in them refer to.

mod cursor;
pub mod definition;
pub mod expr;
pub mod gql;
pub mod graph_table;
pub mod motif;
mod name;
pub mod pattern;
pub mod query;
mod regex;
pub mod script;
mod span;
mod tokens;

pub use cursor::{Cursor, Item};
pub use expr::Expr;
pub use name::{RelationName, SortKey};
pub use regex::{Quantifier, Regex};
pub use span::Span;
pub use tokens::{Kind, Token, closing, tokenise};

use crate::error::{Result, refuse};

pub const MAX_TEXT_BYTES: usize = 1 << 20;
pub const MAX_NESTING: usize = 128;

/// Refuses a text that is too long to parse, or that cannot pass through DuckDB's C API.
pub fn check_text(what: &str, text: &str) -> Result<()> {
    if text.len() > MAX_TEXT_BYTES {
        refuse!("{what} is longer than the limit of 1 MiB; shorten it");
    } else if text.contains('\0') {
        refuse!("{what} contains a NUL character; remove it");
    }
    Ok(())
}

/// "; did you mean ...?" with the candidate nearest to a name that was not found, if one is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    // The edit distance is quadratic.
    let name = Some(name.to_lowercase()).filter(|name| name.len() <= 256)?;
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    let nearest = candidates.into_iter().filter(|candidate| candidate.len() <= 256).min_by_key(|c| distance(c))?;
    (distance(nearest) <= name.chars().count().div_ceil(3)).then(|| format!("; did you mean {nearest}?"))
}
