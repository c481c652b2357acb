//! Runs the compiler without DuckDB, on a small bank graph, for its tests and its benchmark.

use pathwise::error::Result;
use pathwise::functions::compile;
use pathwise::plan::{Arguments, Constant, Type};

pub const BANK: &str = "VERTEX TABLES (account KEY (id) LABEL Account, person KEY (id) LABEL Person)
    EDGE TABLES (
      transfer KEY (id) SOURCE KEY (sender) REFERENCES account DESTINATION KEY (receiver) REFERENCES account LABEL Transfer,
      owns SOURCE KEY (person) REFERENCES person DESTINATION KEY (account) REFERENCES account LABEL Owns)";

/// All three passes that DuckDB would cause, with every column a BIGINT.
pub fn compiled(function: &str, text: &str, definition: &str) -> Result<String> {
    let columns =
        [&["id", "owner"][..], &["id", "name"], &["id", "sender", "receiver", "ts", "amount"], &["person", "account"]];
    let row = |names: &[&str]| {
        Type::Struct(names.iter().map(|&name| (name.into(), Type::Integer { bits: 64, signed: true })).collect())
    };
    let types =
        Type::Struct(columns.iter().enumerate().map(|(table, names)| (format!("0.{table}"), row(names))).collect());
    let mut arguments = Arguments(vec![("text".into(), Constant::Text(text.into()))]);
    compile(function, &arguments, None)?;
    arguments.0.push(("graph0".into(), Constant::Text(definition.into())));
    compile(function, &arguments, None)?;
    compile(function, &arguments, Some(&types))
}
