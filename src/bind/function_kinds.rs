//! Whether a function is an aggregate, and whether it gives the same value each time.
//!
//! `builtin_functions.txt` has the answer for DuckDB's own, from its catalog; scripts/builtin_functions.py writes it.
//! For any other, a probe asks the user's database.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::context::Context;
use crate::plan::{Answer, Effect, Question, Summary};
use crate::syntax::expression::Call;
use crate::syntax::gql::Clause;
use crate::syntax::{Expr, ExprKind, calls};

const AGGREGATE: Effect = Effect::Aggregate { ignores_repeats: false };

/// Parts of DuckDB's grammar that look like calls, and so are in no catalog.
const FORMS: &str = "cast coalesce columns exists extract if ifnull overlay try try_cast values";

/// These are most often the standard's. Where one is the user's, binding asks about it.
const GRAPH_FUNCTIONS: [&str; 12] = [
    "all_different",
    "edges",
    "element_id",
    "labels",
    "nodes",
    "path_length",
    "prev",
    "properties",
    "property_exists",
    "relationships",
    "same",
    "vertices",
];

/// A query with a macro of one of these names would fail in most other ways too, so no probe asks about them.
const EVERYDAY_AGGREGATES: [&str; 16] = [
    "any_value",
    "arg_max",
    "arg_min",
    "array_agg",
    "avg",
    "bool_and",
    "bool_or",
    "collect_list",
    "count",
    "count_if",
    "list",
    "listagg",
    "max",
    "min",
    "string_agg",
    "sum",
];

static BUILTINS: LazyLock<HashMap<&str, Effect>> = LazyLock::new(|| {
    let mut all: HashMap<_, _> = FORMS.split(' ').map(|name| (name, Effect::None)).collect();
    for (kind, name) in include_str!("builtin_functions.txt").lines().filter_map(|line| line.split_once(' ')) {
        let kinds = [
            ("pure", Effect::None),
            ("volatile", Effect::Volatile),
            ("aggregate", AGGREGATE),
            ("unnest", Effect::Unnest),
        ];
        all.extend(kinds.iter().find(|(word, _)| *word == kind).map(|(_, effect)| (name, *effect)));
    }
    // The standard's name for an aggregate that DuckDB lacks.
    all.insert("collect_list", AGGREGATE);
    all
});

/// What is known of a call without asking the database.
pub fn builtin_effect(call: &Call) -> Option<Effect> {
    let name = call.name.key();
    let is_distinct = call.quantifier.as_ref().is_some_and(|word| word.is("DISTINCT"));
    Some(match BUILTINS.get(name.as_str()) {
        _ if call.is_window() => Effect::Window,
        Some(&AGGREGATE) => Effect::Aggregate { ignores_repeats: is_distinct || name == "min" || name == "max" },
        Some(&effect) => effect,
        None if call.quantifier.is_some() || !call.tail.is_empty() => AGGREGATE,
        None => return None,
    })
}

pub fn summary(call: &Call) -> Option<Summary> {
    let is_plain = call.qualifier.is_none() && call.quantifier.is_none() && call.tail.is_empty();
    let named = [("min", Summary::Min), ("max", Summary::Max), ("sum", Summary::Sum), ("avg", Summary::Average)];
    match &call.arguments[..] {
        _ if !is_plain => None,
        [] => call.is("count").then_some(Summary::Rows),
        [value] if call.is("count") => Some(if value.is_star() { Summary::Rows } else { Summary::Count }),
        [_] => named.into_iter().find(|(name, _)| call.is(name)).map(|(_, summary)| summary),
        _ => None,
    }
}

/// Whether it has the name of an aggregate of DuckDB's that a user may well have given to a macro, as `product` is.
fn may_be_shadowed(call: &Call) -> bool {
    matches!(builtin_effect(call), Some(Effect::Aggregate { .. }))
        && call.quantifier.is_none()
        && call.tail.is_empty()
        && !call.name.is_any(&EVERYDAY_AGGREGATES)
}

/// The effect of a user's macro that takes the place of such an aggregate, and is none itself.
pub fn shadowing_effect(context: &Context, call: &Call, name: &[String], arguments: usize) -> Option<Effect> {
    let effect = may_be_shadowed(call).then(|| ask(context, name, arguments));
    effect.filter(|effect| matches!(effect, Effect::None | Effect::Volatile))
}

fn is_aggregate(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Call(call) if matches!(builtin_effect(call), Some(Effect::Aggregate { .. })))
}

/// What binding these clauses is likely to ask. The first probe asks it, which saves a second.
pub fn foreseen_questions(clauses: &[Clause]) -> Vec<Question> {
    let mut all = Vec::new();
    for call in calls(clauses) {
        let question = Question::FunctionKind { name: vec![call.name.text.clone()], arguments: call.arguments.len() };
        let is_known = (builtin_effect(call).is_some() && !may_be_shadowed(call))
            || call.name.is_any(&GRAPH_FUNCTIONS)
            || call.arguments.iter().flat_map(Expr::parts).any(is_aggregate);
        if call.qualifier.is_none() && !is_known && !all.contains(&question) {
            all.push(question);
        }
    }
    all
}

/// `name` is the function's, with its schema if it has one. For a method, `arguments` counts the value before the dot.
pub fn asked_effect(context: &Context, name: &[String], arguments: usize) -> Effect {
    if context.asks_function_kinds { ask(context, name, arguments) } else { Effect::Unknown }
}

pub fn ask(context: &Context, name: &[String], arguments: usize) -> Effect {
    let question = Question::FunctionKind { name: name.to_vec(), arguments };
    match context.can_plan_calls.then(|| context.facts.ask(question)).flatten() {
        Some(Answer::Pure) => Effect::None,
        Some(Answer::Volatile) => Effect::Volatile,
        Some(Answer::Aggregate) => AGGREGATE,
        Some(Answer::Window) => Effect::Window,
        _ => Effect::Unknown,
    }
}
