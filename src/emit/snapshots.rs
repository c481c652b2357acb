//! The SQL that takes, lists and drops snapshots.

use super::internal::{COPY, HEARTBEAT, SEAL, SNAPSHOTS, STATEMENT};
use super::quote::{F, json, name, string};
use crate::plan::{Action, Blueprint, DATABASE, Token};

const COLUMNS: &str = "s.\"name\", s.nodes, s.edges, s.bytes";

fn acting(action: &Action, token: Token) -> String {
    format!("(FROM {SNAPSHOTS}({}, {token}, {STATEMENT})) AS s", json(action))
}

pub fn act(action: &Action) -> String {
    format!("SELECT {COLUMNS} FROM {}", acting(action, Token::from_bits(0)))
}

/// `selects` has the rows of each table. DuckDB runs their aggregate first, as it does that of a search.
pub fn take(function: &str, blueprint: &Blueprint, selects: &[String]) -> String {
    let token = Token::fresh();
    let named = |listing, column| {
        let own = format!("{F}lower({column}) = {F}lower({})", string(&blueprint.name));
        format!("EXISTS (FROM {F}{listing}() WHERE database_name = '{DATABASE}' AND {own})")
    };
    let listings =
        [("duckdb_tables", "table_name"), ("duckdb_views", "view_name"), ("duckdb_functions", "function_name")];
    let is_taken = listings.map(|(listing, column)| named(listing, column)).join(" OR ");
    let problem = format!(
        "{function}: {DATABASE} has a table or a function named {}, so no snapshot can have that name; choose another",
        blueprint.name
    );
    let mut counts =
        vec![format!("SELECT CASE WHEN {is_taken} THEN {F}error({}) ELSE 0 END AS copied", string(&problem))];
    counts.extend(selects.iter().enumerate().map(|(index, select)| {
        format!("SELECT {F}count({COPY}({token}, {index}, {F}struct_pack(*COLUMNS(*)))) FROM ({select})")
    }));
    format!(
        "SELECT {COLUMNS}\nFROM (SELECT {SEAL}({token}, CAST({F}sum(copied) AS BIGINT)) AS done FROM ({})) AS b,\n  {}\n\
         WHERE b.done AND NOT s.{} OFFSET 0",
        counts.join("\nUNION ALL "),
        acting(&Action::Publish(blueprint.clone()), token),
        name(HEARTBEAT)
    )
}
