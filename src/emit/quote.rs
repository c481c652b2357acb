//! Keeps names and values text.

use serde::Serialize;

use crate::syntax::RelationName;

pub fn name(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn relation(RelationName(parts): &RelationName) -> String {
    parts.iter().map(|part| name(part)).collect::<Vec<_>>().join(".")
}

/// A plan as a string for one of our own functions to read back.
pub fn json(plan: &impl Serialize) -> String {
    string(&serde_json::to_string(plan).unwrap_or_default())
}
