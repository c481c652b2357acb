//! Refuses a misspelt argument of one of our functions, anywhere in some SQL.
//!
//! DuckDB refuses an unknown name before any code of ours runs, and does not say which it is. So this helps only where
//! we see the text first.

use super::arguments::BY_POSITION;
use super::table::function;
use crate::error::Result;
use crate::names::suggestion;
use crate::syntax::{Token, suffixes};

/// `pgq.reach(...)` or `pgq.main.reach(...)`: the function, and what is in the brackets.
fn call(tokens: &[Token]) -> Option<(&Token, &[Token])> {
    let rest = match tokens {
        [database, dot, rest @ ..] if database.is_name() && database.key() == "pgq" && dot.is(".") => rest,
        _ => return None,
    };
    match rest {
        [_, dot, function, arguments, ..] if dot.is(".") => Some((function, arguments.inside("(")?)),
        [function, arguments, ..] => Some((function, arguments.inside("(")?)),
        _ => None,
    }
}

pub fn check_argument_names(tokens: &[Token]) -> Result<()> {
    for (called, arguments) in suffixes(tokens).into_iter().filter_map(call) {
        let Some(function) = function(&called.key()) else { continue };
        let known: Vec<_> = function.parameters().map(|parameter| parameter.name).collect();
        for argument in arguments.split(|token| token.is(",")) {
            let [name, first, second, ..] = argument else { continue };
            let is_named = (first.is(":") && second.is("=")) || (first.is("=") && second.is(">"));
            if is_named && name.is_name() && !known.contains(&name.key().as_str()) && name.key() != BY_POSITION {
                let hint = suggestion(&name.text, known.iter().copied())
                    .unwrap_or_else(|| format!("; its arguments are {}", known.join(", ")));
                return Err(name.span.error(format!("{} has no argument {}{hint}", function.full_name(), name.text)));
            }
        }
    }
    Ok(())
}
