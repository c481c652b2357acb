//! Makes the macro and the help of each public function.
//!
//! A macro passes its constants to the compiler, and DuckDB binds the SQL that comes back in the caller's own scope.

use super::arguments::{BY_POSITION, RENAMED};
use super::function::{Form, Function, Kind, Parameter, Passing, type_field};
use super::table::FUNCTIONS;
use crate::emit::internal::{ARGUMENTS, COMPILE};
use crate::emit::quote::{F, name, string};
use crate::emit::{listings, snapshots};
use crate::plan::Action;

/// The statements that `LOAD` runs.
pub fn macros() -> String {
    FUNCTIONS.iter().map(definition).collect()
}

/// DuckDB takes any parameter by position, so one of ours catches the first that should have gone by name.
fn parameters(function: &Function) -> impl Iterator<Item = Parameter> {
    let guard = (!function.named.is_empty()).then_some(Parameter::optional(BY_POSITION));
    function.positional.iter().copied().chain(guard).chain(function.named.iter().copied().flatten().copied())
}

/// The call of the compiler, with `more` fields after the constants.
fn compiled(function: &Function, more: &str) -> String {
    let field = |Parameter { name: parameter, passing, .. }| match passing {
        Passing::Constant | Passing::Column(..) | Passing::Parameters => {
            Some(format!("{} := {parameter}", name(parameter)))
        }
        Passing::Typed => Some(format!(
            "{} := {parameter}, {} := {F}typeof({parameter})",
            name(parameter),
            name(&type_field(parameter))
        )),
        Passing::PrintedKeys => Some(format!(
            r#""{parameter}" := {F}struct_pack("text" := CAST({parameter} AS VARCHAR), "data_type" := {F}typeof({parameter}))"#
        )),
        Passing::Keys | Passing::Body => None,
    };
    let fields = parameters(function).filter_map(field).collect::<Vec<_>>().join(", ");
    format!("{COMPILE}({}, {F}struct_pack({fields}{more}))", string(&function.full_name()))
}

fn definition(function: &Function) -> String {
    let rows = |more| format!("{F}query({})", compiled(function, more));
    let renamed = format!(", {} := true", name(RENAMED));
    let over_index = |body: &str| body.replace("{index}", &rows("")).replace("{renamed}", &rows(&renamed));
    let waiting =
        parameters(function).filter(|parameter| matches!(parameter.passing, Passing::Keys | Passing::Parameters));
    let waiting = waiting.map(|parameter| format!("{0} AS {0}", parameter.name)).collect::<Vec<_>>().join(", ");
    let (kind, body) = match function.form {
        Form::Table if waiting.is_empty() => ("TABLE ", format!("FROM {}", rows(""))),
        Form::Table => ("TABLE ", format!("WITH {ARGUMENTS} AS (SELECT {waiting}) FROM {}", rows(""))),
        Form::Listing if function.kind == Kind::ListSnapshots => ("TABLE ", snapshots::act(&Action::List)),
        Form::Listing => ("TABLE ", listings::graphs()),
        Form::Text => ("", compiled(function, "")),
        Form::TableOverIndex(body) => ("TABLE ", over_index(body)),
        Form::ScalarOverIndex(body) => ("", over_index(body)),
    };
    let declared = |parameter: Parameter| {
        parameter.default.map_or(parameter.name.to_owned(), |default| format!("{} := {default}", parameter.name))
    };
    format!(
        "CREATE MACRO pgq.main.{0}({1}) AS {kind}{body};\nCOMMENT ON MACRO {kind}pgq.main.{0} IS {2};\n",
        function.name,
        parameters(function).map(declared).collect::<Vec<_>>().join(", "),
        string(&format!("{} Example: {}", function.help, function.example))
    )
}
