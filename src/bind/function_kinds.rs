//! Whether a function is an aggregate, and whether it gives the same value each time.
//!
//! `builtin_functions.txt` has the answer for DuckDB's own, from its catalog; scripts/builtin_functions.py writes it.
//! For any other, a probe asks the user's database.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use super::aggregates::RENAMED;
use super::context::Context;
use crate::plan::{Answer, Effect, Question, Summary};
use crate::syntax::expression::Call;
use crate::syntax::gql::Clause;
use crate::syntax::{Expr, ExprKind, Token, calls, suffixes, value_type};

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

/// The functions of the standard, of Oracle and of Google that mean ours only if the database has none of that name.
const UNRESERVED: &str = "binding_count collect destination_node_id edge_equal edge_id element_number elements \
                          is_acyclic is_simple is_trail matchnum path path_first path_last percentile_cont \
                          percentile_disc property_names size source_node_id vertex_equal vertex_id";

/// The functions of those three that we lack, and what to write instead. A function of the user's wins here too.
const LACKING: [(&str, &str); 15] = [
    ("id", "element_id(x)"),
    ("label type", "labels(x), which is a list"),
    ("in_degree out_degree", "COUNT { (x)<-() } or COUNT { (x)->() }"),
    ("path_name", "the name as text: ONE ROW PER follows one path only"),
    ("json_arrayagg", "to_json(array_agg(x))"),
    ("safe_to_json", "to_json(x)"),
    ("ordinal safe_ordinal safe_offset", "list[1] for the first item"),
    ("array_includes", "list_contains(list, x)"),
    ("array_includes_all", "list_has_all(list, items)"),
    ("array_includes_any", "list_has_any(list, items)"),
    ("zoned_datetime local_datetime zoned_time local_time", "a cast to that type, as in CAST(x AS ZONED DATETIME)"),
    ("duration duration_between", "INTERVAL 1 DAY, or a difference of two times"),
    ("normalize", "nfc_normalize(x)"),
    ("btrim", "trim(x, characters)"),
    ("byte_length", "octet_length(x), or strlen(x) for text"),
];

/// A query with a macro of one of these names would fail in most other ways too, so no probe asks about them.
const EVERYDAY_AGGREGATES: [&str; 15] = [
    "any_value",
    "arg_max",
    "arg_min",
    "array_agg",
    "avg",
    "bool_and",
    "bool_or",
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
    all.extend(RENAMED.map(|(name, _)| (name, AGGREGATE)));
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
        && !RENAMED.iter().any(|(name, _)| call.name.is(name))
}

/// The effect of a user's macro that takes the place of such an aggregate, and is none itself.
pub fn shadowing_effect(context: &Context, call: &Call, name: &[String], arguments: usize) -> Option<Effect> {
    let effect = may_be_shadowed(call).then(|| ask(context, name, arguments));
    effect.filter(|effect| matches!(effect, Effect::None | Effect::Volatile))
}

/// Whether it surely aggregates the rows that it is computed on.
pub fn aggregates_rows(expr: &Expr) -> bool {
    let is_sure =
        |part: &Expr| is_aggregate(part) && matches!(&part.kind, ExprKind::Call(call) if !may_be_shadowed(call));
    expr.parts().any(is_sure) && !expr.parts().any(Expr::is_subquery)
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
            || is_unreserved(&call.name)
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

fn is_unreserved(name: &Token) -> bool {
    UNRESERVED.split_ascii_whitespace().any(|known| name.is(known))
}

/// What to write for a call of another system's function, if the database has none of that name.
pub fn advice_for_lacking(context: &Context, call: &Call) -> Option<String> {
    let (_, ours) = LACKING.iter().find(|(names, _)| names.split(' ').any(|name| call.name.is(name)))?;
    is_undefined(context, call).then(|| format!("there is no function {}; write {ours}", call.name.text))
}

/// The questions of [`is_missing`] that a text may raise.
pub fn foreseen_definitions(text: &Token) -> Vec<Question> {
    let is_call =
        |rest: &&[Token]| rest.get(1).is_some_and(|next| next.inside("(").is_some()) && is_unreserved(&rest[0]);
    let names: BTreeSet<_> =
        suffixes(std::slice::from_ref(text)).into_iter().filter(is_call).map(|rest| rest[0].key()).collect();
    names.into_iter().map(Question::Definition).collect()
}

fn definition(context: &Context, call: &Call) -> Answer {
    let can_ask = context.can_plan_calls && call.qualifier.is_none();
    if can_ask {
        context.facts.ask(Question::Definition(call.name.key())).unwrap_or(Answer::Missing)
    } else {
        Answer::Unknown
    }
}

/// Whether the database surely has no function of that name.
pub fn is_undefined(context: &Context, call: &Call) -> bool {
    definition(context, call) == Answer::Missing
}

/// Whether a call is of one of the unreserved functions, and the database has none of that name.
pub fn is_missing(context: &Context, call: &Call) -> bool {
    is_unreserved(&call.name) && is_undefined(context, call)
}

/// DuckDB's name for a type that is written as only GQL does, unless the user has a type of that name.
pub fn respelt_type(context: &Context, tokens: &[Token]) -> Option<String> {
    let is_missing = |name: &Token| {
        context.can_plan_calls && context.facts.ask(Question::TypeDefinition(name.key())) != Some(Answer::Unknown)
    };
    let has_one_word = tokens.iter().skip(1).all(|token| token.children().is_some());
    value_type::respelt(tokens).filter(|_| !has_one_word || is_missing(&tokens[0]))
}

/// Whether a macro takes the place of one of DuckDB's functions.
pub fn is_macro(context: &Context, call: &Call) -> bool {
    definition(context, call) == Answer::Macro
}

/// Whether an expression calls none of DuckDB's functions that may give another value each time.
pub fn is_steady(expr: &Expr) -> bool {
    !expr
        .parts()
        .any(|part| matches!(&part.kind, ExprKind::Call(call) if builtin_effect(call) == Some(Effect::Volatile)))
}
