//! Queries of DuckDB's own catalog: which graphs there are, and which keys the tables declare.

use super::quote::{F, string};

/// A macro that `pgq.from_iso` writes may have its definition as the default of this parameter. DuckDB computes a
/// default when the macro is created, and nothing else in a `CREATE MACRO`.
pub const DEFINITION_PARAMETER: &str = "pgq_definition";

/// Whether a row of `duckdb_functions()` is a graph's macro. The bare text of a definition counts as one.
fn is_graph() -> String {
    let start = concat!(
        r#"(?is)^(("?pgq"?\.)?("?main"?\.)?"?property_graph"?\("#,
        r"|'\s*(CREATE\s.*PROPERTY\s+GRAPH|(VERTEX|NODE)\s+TABLES))"
    );
    format!(
        "function_type = 'macro' AND {F}regexp_matches(macro_definition, {}) \
         AND {F}list_has_all({F}list_value('{DEFINITION_PARAMETER}'), parameters)",
        string(start)
    )
}

/// The body of `pgq.graphs()`.
pub fn graphs() -> String {
    format!(
        "SELECT function_name AS \"name\", database_name AS \"database\", schema_name AS \"schema\", \"comment\" \
         FROM {F}duckdb_functions() WHERE {} ORDER BY 2 ASC, 3 ASC, 1 ASC",
        is_graph()
    )
}

/// One list of all the cells of some rows, as text.
fn cells(columns: &[&str], from: &str) -> String {
    let texts: Vec<_> = columns.iter().map(|column| format!("coalesce(CAST({column} AS VARCHAR), '')")).collect();
    format!("(SELECT {F}flatten({F}list({F}list_value({}))) FROM {from})", texts.join(", "))
}

/// For each macro with one of some names: its database, schema and name, whether it is a table macro, whether it is a
/// graph, and its comment.
pub fn macros(names: &[&str]) -> String {
    let names: Vec<_> = names.iter().map(|name| format!("{F}lower({})", string(name))).collect();
    let from = format!(
        "{F}duckdb_functions() WHERE function_type IN ('macro', 'table_macro') AND {F}lower(function_name) IN ({})",
        names.join(", ")
    );
    cells(
        &["database_name", "schema_name", "function_name", "function_type <> 'macro'", &is_graph(), "\"comment\""],
        &from,
    )
}

/// For each column of a primary or a foreign key, in order: its table's database, schema and name, the key's number,
/// the column, and for a foreign key the table and the column that it refers to. Each table and view also has a row
/// with only the first three, since it may hide another of its name.
pub fn keys() -> String {
    let of_key = format!(
        "SELECT database_name, schema_name, table_name, constraint_index, referenced_table, \
         unnest(constraint_column_names) AS own, unnest(referenced_column_names) AS referenced \
         FROM {F}duckdb_constraints() WHERE constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY')"
    );
    let from = format!(
        "({of_key} UNION ALL BY NAME SELECT database_name, schema_name, table_name FROM {F}duckdb_tables() \
         UNION ALL BY NAME SELECT database_name, schema_name, view_name AS table_name FROM {F}duckdb_views() \
         WHERE NOT internal)"
    );
    cells(
        &["database_name", "schema_name", "table_name", "constraint_index", "own", "referenced_table", "referenced"],
        &from,
    )
}
