//! Runs the compiler without DuckDB, on a small bank graph, for its tests and its benchmark.

use std::sync::Arc;

use pathwise::error::Result;
use pathwise::functions::{Call, Host, Outcome, pass};
use pathwise::names::RelationName;
use pathwise::plan::{
    Answer, Constant, CopiedColumn, CopiedTable, Query, Question, Schema, Shown, StoredTable, Table, Type,
};

pub const BANK: &str = "VERTEX TABLES (account KEY (id) LABEL Account, person KEY (id) LABEL Person)
    EDGE TABLES (
      transfer KEY (id) SOURCE KEY (sender) REFERENCES account DESTINATION KEY (receiver) REFERENCES account LABEL Transfer,
      owns SOURCE KEY (person) REFERENCES person DESTINATION KEY (account) REFERENCES account LABEL Owns)";

pub fn compiled(function: &str, text: &str, definition: &str) -> Result<String> {
    called(function, &[("text", text)], definition)
}

/// All the passes that DuckDB would cause. Every graph has this definition, and every column is a BIGINT.
pub fn called(function: &str, arguments: &[(&str, &str)], definition: &str) -> Result<String> {
    let constant = |text: &str| if text == "true" { Constant::Boolean(true) } else { Constant::Text(text.to_owned()) };
    let arguments = arguments.iter().map(|&(name, text)| (name.to_owned(), constant(text))).collect();
    let (mut call, mut row) = (
        Call::new(
            arguments,
            Host { can_plan_calls: true, counts_lists: true, shares_outer_ctes: true, ..Host::default() },
        )?,
        None,
    );
    call.definitions = Some(vec![Constant::Text(definition.to_owned()); 8]);
    call.located.snapshots = vec![snapshot_of_bank()];
    loop {
        match pass(function, &call, row.as_ref())? {
            Outcome::Text(text) => return Ok(text),
            Outcome::Probe(probe) => {
                call.answers
                    .extend(probe.questions.into_iter().map(|question| (question.clone(), answer_to(&question))));
                let types = [Type::BIGINT].into_iter().chain(probe.shown.iter().map(type_of));
                let of_query = |query: &Query| {
                    Type::Struct(query.columns.iter().map(|(name, _)| (name.clone(), Type::BIGINT)).collect())
                };
                let types = types.chain(probe.queries.iter().map(of_query));
                row = Some(Type::Struct(types.map(|data_type| (String::new(), data_type)).collect()));
            }
        }
    }
}

/// `pgq.bank`
fn snapshot_of_bank() -> Arc<Schema> {
    let tables = [("account", vec![0]), ("person", vec![0]), ("transfer", vec![1, 2]), ("owns", vec![0, 1])];
    let table = |(index, (name, required)): (usize, (&str, Vec<usize>))| {
        let origin = RelationName::parse(name);
        let row = type_of(&Shown::Row(Table::named(origin.clone())));
        let column = |(name, data_type)| CopiedColumn { name, data_type, text: None };
        let (columns, has_edges) = (row.fields().iter().cloned().map(column).collect(), required.len() > 1);
        let (alias, computed) = (name.to_owned(), Type::Struct(Vec::new()));
        let copy = CopiedTable { alias, origin, layout: None, row, computed, columns, required, has_edges };
        Arc::new(StoredTable { snapshot: "bank".to_owned(), signature: 0, index, copy, facts: Default::default() })
    };
    let tables = tables.into_iter().enumerate().map(table).collect();
    Arc::new(Schema { name: "bank".to_owned(), definition: Some(BANK.to_owned()), tables })
}

fn answer_to(question: &Question) -> Answer {
    match question {
        Question::Definition(_) | Question::TypeDefinition(_) => Answer::Missing,
        Question::FunctionKind { .. } => Answer::Unknown,
        _ => Answer::PlainText,
    }
}

fn type_of(shown: &Shown) -> Type {
    let columns = match shown {
        Shown::Argument(_) => return Type::BIGINT,
        Shown::Name { .. } => vec!["item"],
        Shown::Computed { values, .. } => vec!["computed"; values.len()],
        Shown::Row(table) => match &table.name.path()[..] {
            "account" => vec!["id", "owner", "parent"],
            "person" => vec!["id", "name"],
            "owns" => vec!["person", "account"],
            _ => vec!["id", "sender", "receiver", "ts", "amount"],
        },
    };
    Type::Struct(columns.into_iter().map(|name| (name.to_owned(), Type::BIGINT)).collect())
}
