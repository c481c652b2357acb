//! The statements that stand for one `CREATE`, `ALTER`, `DROP` or `COMMENT ON PROPERTY GRAPH`.

use super::keys::needs_keys;
use super::listed::{DATABASE, KEYS, MACROS, SEARCH_PATH};
use crate::bind::catalog::Catalog;
use crate::emit::internal::{COMPILE, NEXT_STEP};
use crate::emit::listings::{self, DEFINITION_PARAMETER};
use crate::emit::quote::{F, name, qualified_name, string};
use crate::error::Result;
use crate::names::RelationName;
use crate::syntax::alteration::Change;
use crate::syntax::script::{Action, GraphStatement};
use crate::syntax::{Token, source};

/// The argument by which a client says that it is [`Client::Stepping`].
pub const STEPPING: &str = "stepping";

/// What runs the statements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Client {
    /// It runs them as they are. The first ones then fail if the last must not run, and leave it a definition.
    Plain,
    /// It runs the text that the first gives in its place, and so on, as `pathwise.sql` does.
    Stepping,
}

/// Whether a name says that it is temporary.
pub fn is_in_temp(name: &RelationName) -> bool {
    name.0.len() > 1 && name.0[0].eq_ignore_ascii_case("temp")
}

pub fn renamed(graph: &RelationName, new: &Token) -> RelationName {
    RelationName([&graph.0[..graph.0.len() - 1], std::slice::from_ref(&new.text)].concat())
}

/// The text of a definition that has no tables. An empty text would look like none.
pub const NO_TABLES: &str = "VERTEX TABLES ()";

/// The statements that do what one says, to a graph of this name. With no `definition` they take it from the variable.
pub fn changes(statement: &GraphStatement, graph: &RelationName, definition: Option<&str>) -> Vec<String> {
    let word = |is_there: bool, word| if is_there { word } else { "" };
    let create = |graph: &RelationName, replaces, is_temporary: bool, if_absent| {
        let head = format!(
            "CREATE {}{}MACRO {}{}",
            word(replaces, "OR REPLACE "),
            word(is_temporary || is_in_temp(graph), "TEMP "),
            word(if_absent, "IF NOT EXISTS "),
            qualified_name(graph)
        );
        match definition {
            Some(text) => format!("{head}() AS pgq.property_graph({})", string(text)),
            None => format!(
                "{head}({DEFINITION_PARAMETER} := pgq.property_graph({F}getvariable({}))) \
                 AS pgq.property_graph({DEFINITION_PARAMETER})",
                string(NEXT_STEP)
            ),
        }
    };
    let drop = format!("DROP MACRO {}{}", word(statement.is_optional, "IF EXISTS "), qualified_name(graph));
    match &statement.action {
        &Action::Create { replaces, is_temporary, .. } => {
            vec![create(graph, replaces, is_temporary, statement.is_optional)]
        }
        Action::Alter(all) if all.iter().all(|change| matches!(change, Change::Compile)) => Vec::new(),
        Action::Alter(_) => vec![create(graph, true, false, false)],
        Action::Rename(new) => vec![create(&renamed(graph, new), false, false, false), drop],
        Action::Comment(text) => vec![comment(graph, &text.text)],
        Action::Drop => vec![drop],
    }
}

pub fn comment(graph: &RelationName, literal: &str) -> String {
    format!("COMMENT ON MACRO {} IS {literal}", qualified_name(graph))
}

/// The definition as the statement writes it, if nothing needs to be added.
pub fn written_definition(statement: &GraphStatement) -> Option<String> {
    match &statement.action {
        Action::Create { tokens: [], .. } => Some(NO_TABLES.to_owned()),
        Action::Create { tokens, definition, .. } if !needs_keys(definition) => Some(source(tokens)),
        _ => None,
    }
}

/// `text` is the statement's own.
pub fn graph_steps(statement: &GraphStatement, text: &str, client: Client) -> Result<Vec<String>> {
    let (mut names, written) = (vec![statement.name.last()], written_definition(statement));
    match &statement.action {
        // Its faults show now, before any statement has run.
        Action::Create { definition, .. } => _ = Catalog::check(definition)?,
        Action::Rename(new) => names.push(&new.text),
        _ => {}
    }
    let reads_keys = matches!(statement.action, Action::Create { .. } | Action::Alter(_)) && written.is_none();
    let fields = [
        ("text", string(text)),
        (STEPPING, (client == Client::Stepping).to_string()),
        (SEARCH_PATH, format!("{F}current_setting('search_path')")),
        (DATABASE, format!("{F}current_database()")),
        (MACROS, listings::macros(&names)),
        (KEYS, if reads_keys { listings::keys() } else { "NULL".to_owned() }),
    ];
    let fields = fields.map(|(field, value)| format!("{} := {value}", name(field))).join(", ");
    let (first, variable) = (format!("SELECT {COMPILE}('pgq.from_iso', {F}struct_pack({fields}))"), name(NEXT_STEP));
    if client == Client::Stepping {
        return Ok(vec![format!("{first} AS {variable}")]);
    }
    let (reset, start) = (format!("RESET VARIABLE {variable}"), format!("SET VARIABLE {variable} = ({first})"));
    let last = changes(statement, &statement.name, written.as_deref());
    Ok(if reads_keys || matches!(statement.action, Action::Rename(_)) {
        let second = format!("SET VARIABLE {variable} = (FROM {F}query({F}getvariable({})))", string(NEXT_STEP));
        [vec![reset.clone(), start, second], last, vec![reset]].concat()
    } else {
        [vec![start, reset], last].concat()
    })
}
