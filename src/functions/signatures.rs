//! The macros that are the public functions, and a check of the names of their arguments.
//!
//! DuckDB refuses an unknown name before any code of ours runs, and does not say which it is. So this helps only where
//! we see the text first.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::error::Result;
use crate::syntax::query::places;
use crate::syntax::{Token, suggestion, tokenise};

/// `LOAD` runs these in order.
pub const MACROS: [&str; 3] = [
    include_str!("../../sql/macros/trees.sql"),
    include_str!("../../sql/macros/edges.sql"),
    include_str!("../../sql/macros/graphs.sql"),
];

/// Each function's parameters.
static PARAMETERS: LazyLock<BTreeMap<String, Vec<String>>> = LazyLock::new(|| {
    let mut all = BTreeMap::new();
    for whole in MACROS.iter().filter_map(|text| tokenise("the macros", text).ok()) {
        let tokens = whole.children().unwrap_or_default();
        let declarations = (1..tokens.len()).filter(|&place| tokens[place - 1].is("MACRO"));
        for (function, parameters) in declarations.filter_map(|place| call(&tokens[place..])) {
            let names = parameters.split(|token| token.is(",")).filter_map(|item| Some(item.first()?.key()));
            all.insert(function.key(), names.filter(|name| name != "by_position").collect());
        }
    }
    all
});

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

/// Refuses the first argument that a function of ours does not have, anywhere in some SQL.
pub fn check_argument_names(tokens: &[Token]) -> Result<()> {
    for (function, arguments) in places(tokens).into_iter().filter_map(|(all, place)| call(&all[place..])) {
        let Some(known) = PARAMETERS.get(&function.key()) else { continue };
        for argument in arguments.split(|token| token.is(",")) {
            let [name, first, second, ..] = argument else { continue };
            let is_named = (first.is(":") && second.is("=")) || (first.is("=") && second.is(">"));
            if is_named && name.is_name() && !known.contains(&name.key()) && name.key() != "by_position" {
                let hint = suggestion(&name.text, known.iter().map(String::as_str));
                let hint = hint.unwrap_or_else(|| format!("; its arguments are {}", known.join(", ")));
                return Err(name.span.error(format!("pgq.{} has no argument {}{hint}", function.key(), name.text)));
            }
        }
    }
    Ok(())
}
