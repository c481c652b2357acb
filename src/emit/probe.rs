//! The texts by which the compiler learns what only DuckDB knows. Each has DuckDB call the compiler again.

use std::sync::Arc;

use serde::Serialize;

use super::internal::{ARGUMENTS, COMPILE, EARLIER, FETCHED, PROBE, REFUSE, RESUME};
use super::query::{Names, query};
use super::quote::{F, json, name, qualified_name, string};
use super::statement::verbatim;
use super::table::table;
use crate::error::Result;
use crate::names::RelationName;
use crate::plan::{Answer, Probe, Question, Schema, Shown, Token, no_snapshot, snapshot_name};

/// Something that only DuckDB can read.
pub enum Fetched<'a> {
    /// The macro of a graph, which gives its definition.
    Graph(&'a RelationName),
    /// The same, with an error of our own if there is none. The host must be able to plan calls.
    CheckedGraph(&'a RelationName, &'a [Arc<Schema>]),
    /// A name. DuckDB hands it back as a string, unless it is the parameter of a macro that is being created.
    Name(&'a RelationName),
    /// The text of an expression. It is NULL if it fails, and then left to the query itself.
    Constant(&'a str),
}

/// Calls the compiler again, with the call so far and the values of `wanted` as a STRUCT.
pub fn fetch(function: &str, call: &impl Serialize, wanted: &[Fetched]) -> String {
    let value = |(index, wanted): (usize, &Fetched)| match wanted {
        Fetched::Graph(graph) => format!("v{index} := {}()", qualified_name(graph)),
        Fetched::CheckedGraph(graph, snapshots) => {
            // With `typeof` the check is dropped once it is bound, and so is made only once.
            format!(
                "v{index} := CASE WHEN {F}typeof({}) <> '' THEN {}() END",
                refuse_missing(function, graph, snapshots),
                qualified_name(graph)
            )
        }
        Fetched::Constant(text) => format!("v{index} := TRY({text})"),
        // Directly after `:=`, DuckDB 1.5 would look for the field's name among the parameters.
        Fetched::Name(parts) => format!("v{index} := coalesce({})", qualified_name(parts)),
    };
    let values = wanted.iter().enumerate().map(value).collect::<Vec<_>>().join(", ");
    let fields = format!("{} := {}, {} := {F}struct_pack({values})", name(EARLIER), json(call), name(FETCHED));
    format!("FROM {F}query({COMPILE}({}, {F}struct_pack({fields})))", string(function))
}

/// What DuckDB says to a call, as JSON.
fn complaint_about(call: &str) -> String {
    format!("{F}json_serialize_plan({})", string(&format!("SELECT {F}typeof({call})")))
}

/// Whether DuckDB complains that a function or a type is missing, and names none like it in another schema or
/// database. A view would find one in its own database, where a complaint does not look.
fn is_missing(complaint: &str, kind: &str, own: &str) -> String {
    let elsewhere = string(&format!(r#"(?i)"candidates":"([^:]*\W)?{own}\b"#));
    let missing = string(&format!("(?i){kind} with name {own} does not exist"));
    format!(
        "CASE WHEN {F}regexp_matches({complaint}, {missing}) THEN NOT {F}regexp_matches({complaint}, {elsewhere}) END"
    )
}

/// A NULL, which fails to bind if there is surely no such graph. DuckDB's own error would speak of a function.
fn refuse_missing(function: &str, graph: &RelationName, snapshots: &[Arc<Schema>]) -> String {
    let (own, complaint) = (graph.last(), complaint_about(&format!("{}()", qualified_name(graph))));
    if snapshot_name(graph).is_some() {
        let problem = string(&format!("{function}: {}", no_snapshot(own, snapshots)));
        return format!("{REFUSE}(CASE WHEN {F}contains({complaint}, 'does not exist') THEN {problem} ELSE '' END)");
    }
    if !own.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return "NULL".to_owned();
    }
    let meant = snapshots.iter().find(|schema| graph.0.len() == 1 && schema.name.eq_ignore_ascii_case(own));
    let aside = match meant {
        Some(_) => format!(" (the snapshot of that name is pgq.{own})"),
        None if function == "pgq.snapshot" => " (for a table of edges, give src and dst too)".to_owned(),
        None => String::new(),
    };
    let problem = format!(
        "{function}: there is no property graph {}{aside}; pgq.graphs() lists those that there are, and CREATE PROPERTY \
             GRAPH or pgq.property_graph defines one",
        graph.path()
    );
    // DuckDB looks for like names in only so many schemas. This view is in the last, so all were seen if it is named.
    let has_seen_all = format!("{F}contains({F}json_serialize_plan('FROM key_column_usage'), 'information_schema.')");
    let is_missing = is_missing(&complaint, "Function", own);
    format!(
        "{REFUSE}(CASE WHEN {is_missing} THEN CASE WHEN {has_seen_all} THEN {} ELSE '' END ELSE '' END)",
        string(&problem)
    )
}

/// DuckDB binds the probe, which compiles the call again. It then binds that text in place of `resume`.
///
/// The probe sees a STRUCT with a field for each thing that is shown, and a digit for each answer. `typeof` drops it as
/// it is bound, so that even with no optimiser it does not run, which would use up a stream.
pub fn probe(function: &str, call: &impl Serialize, Probe { shown, queries, questions }: &Probe) -> Result<String> {
    let (token, mut from, mut fields) = (Token::fresh(), Vec::new(), vec!["v := 0".to_owned()]);
    let row = |index: usize| format!("\"pgq:row{index}\"");
    // For a table's name as a value, DuckDB would call any macro of the user's that is named `struct_pack`.
    let whole =
        |index, rows| (row(index), format!("(SELECT {F}struct_pack(*COLUMNS(*)) AS {} FROM {rows})", row(index)));
    for (index, wanted) in shown.iter().enumerate() {
        let (value, rows) = match wanted {
            Shown::Argument(argument) => (format!("{ARGUMENTS}.{argument}"), ARGUMENTS.to_owned()),
            Shown::Row(rows) => whole(index, table(rows)),
            Shown::Name { item, alias, columns } => {
                let columns: String = columns.iter().map(|column| format!(", 0 AS {}", name(column))).collect();
                whole(index, format!("(SELECT {} FROM (SELECT 0{columns}) AS {})", verbatim(item)?, name(alias)))
            }
            Shown::Computed { table: rows, alias, values } => {
                let item = |(index, value)| Ok(format!("({}) AS c{index}", verbatim(value)?));
                let items = values.iter().enumerate().map(item).collect::<Result<Vec<_>>>()?.join(", ");
                whole(index, format!("(SELECT {items} FROM {} AS {})", table(rows), name(alias)))
            }
        };
        fields.push(format!("v{index} := {value}"));
        from.extend((!from.contains(&rows)).then_some(rows));
    }
    for (index, plan) in (shown.len()..).zip(queries) {
        let (value, rows) = whole(index, format!("({})", query(function, plan, &[], &mut Names::default())?));
        fields.push(format!("v{index} := {value}"));
        from.push(rows);
    }
    let answer = |question: &Question| match question {
        Question::TextKind { table, column } => {
            let index = shown
                .iter()
                .position(|known| matches!(known, Shown::Row(rows) if rows == table))
                .unwrap_or(shown.len());
            text_kind(&format!("{F}struct_extract({}, {})", row(index), string(column)))
        }
        Question::ColumnKind { query, column } => {
            let column = format!("{F}struct_extract({}, {})", row(shown.len() + query), string(column));
            format!(
                "CASE WHEN {F}typeof({column}) = 'VARCHAR' THEN {} ELSE {} END",
                text_kind(&column),
                digit(Answer::Unknown)
            )
        }
        Question::FunctionKind { name, arguments } => {
            function_kind(&qualified_name(&RelationName(name.clone())), *arguments)
        }
        Question::TypeDefinition(type_name) => {
            let complaint = complaint_about(&format!("NULL::{}", name(type_name)));
            let [missing, other] = [Answer::Missing, Answer::Unknown].map(digit);
            format!("CASE WHEN {} THEN {missing} ELSE {other} END", is_missing(&complaint, "Type", type_name))
        }
        Question::Definition(function) => {
            // No macro is likely to take so many, so it is not expanded.
            let complaint = complaint_about(&format!("{}({})", name(function), ["NULL"; 20].join(", ")));
            let [missing, is_macro, other] = [Answer::Missing, Answer::Macro, Answer::Unknown].map(digit);
            format!(
                "CASE WHEN {} THEN {missing} WHEN {F}contains({complaint}, '\"Macro ') THEN {is_macro} \
                 ELSE {other} END",
                is_missing(&complaint, "Function", function)
            )
        }
    };
    let answers: String = questions.iter().map(|question| format!(" || {}", answer(question))).collect();
    Ok(format!(
        "SELECT * EXCLUDE (\"pgq:probe\") FROM \
         (SELECT {F}typeof((SELECT {PROBE}({}, {}, {F}struct_pack({}), {token}, ''{answers}){}{})) \
         AS \"pgq:probe\" WHERE false\nUNION ALL BY NAME FROM {F}query({RESUME}({token})))",
        string(function),
        json(call),
        fields.join(", "),
        if from.is_empty() { "" } else { " FROM " },
        from.join(", ")
    ))
}

fn digit(answer: Answer) -> String {
    format!("'{}'", answer as u8)
}

/// No type shows a collation. But each takes some other spelling of this letter for the same. The letter stands in
/// double quotes, so that it is valid as JSON too.
fn text_kind(column: &str) -> String {
    let tests = ["É", "e", "e\u{301}"].map(|other| format!(r#"{F}cast_to_type('"é"', {column}) = '"{other}"'"#));
    let [json, collated, plain] = [Answer::Json, Answer::Collated, Answer::PlainText].map(digit);
    let tests = tests.join(" OR ");
    format!("CASE WHEN {F}typeof({column}) = 'JSON' THEN {json} WHEN {tests} THEN {collated} ELSE {plain} END")
}

/// Has DuckDB plan a call where no aggregate and nothing volatile may stand, and reads its complaint. We do not know
/// the types that the function takes, so this tries some.
fn function_kind(function: &str, arguments: usize) -> String {
    let complaint = |data_type| {
        let call = format!(
            "SELECT 1 FROM (SELECT NULL::{data_type} AS x) WHERE TRY({function}({})) IS NULL",
            vec!["x"; arguments].join(", ")
        );
        format!("{F}left({F}json_serialize_plan({}), 200)", string(&call))
    };
    let complaints = ["INTEGER", "VARCHAR", "TIMESTAMP", "INTEGER[]"].map(complaint).join(" || ");
    let kinds = [
        ("\"error\":false", Answer::Pure),
        ("aggregates", Answer::Aggregate),
        ("volatile function", Answer::Volatile),
        ("window functions", Answer::Window),
        // As DuckDB 1.5 has it.
        ("BindExpression: WINDOW", Answer::Window),
    ];
    let words = format!("{F}regexp_extract({complaints}, {})", string(&kinds.map(|(words, _)| words).join("|")));
    // A CASE would copy the complaints into each of its branches, so this goes by the first letter.
    let initials: String = kinds.iter().map(|(words, _)| &words[..1]).collect();
    let digits: String = kinds.iter().map(|(_, kind)| (*kind as u8).to_string()).collect();
    format!("{F}translate({F}left({words} || {}, 1), {}, '{digits}')", digit(Answer::Unknown), string(&initials))
}
