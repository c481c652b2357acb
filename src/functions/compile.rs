//! Takes a call through as many passes as it needs. Each gives SQL: the query's own, or a text that leads to the next.

use super::call::{Awaited, Call, Types};
use super::function::{Function, Gives, Kind, OfEdges};
use super::script::Step;
use super::{edges, graphs, script, snapshots, table, trees};
use crate::bind::Facts;
use crate::bind::catalog::Catalog;
use crate::emit::probe::{Fetched, fetch, probe};
use crate::emit::{self, quote};
use crate::error::{Error, Result};
use crate::names::RelationName;
use crate::optimize::{Given, Rewrite, folding_key, optimize, side_types};
use crate::plan::explain::{Detail, explain};
use crate::plan::{Action, Constant, Mentions, Probe, Question, Shown, Statement, Type};
use crate::syntax::definition;

fn function(name: &str) -> Result<&'static Function> {
    name.strip_prefix("pgq.").and_then(table::function).ok_or_else(|| Error::bug("no such function"))
}

/// The names in a call that may be files'. The host adds what it finds to the call, before it compiles that.
/// An argument that is at fault mentions nothing, and is left for [`compile`] to refuse.
pub fn mentions(name: &str, call: &Call) -> Mentions {
    let mut mentions = Mentions::default();
    let Ok(function) = function(name) else { return mentions };
    match function.kind {
        Kind::Edges(_) => edges::mention(function, call, &mut mentions),
        Kind::Tree(_) => trees::mention(call, &mut mentions),
        Kind::TakeSnapshot if call.arguments.has("src") => snapshots::mention(call, &mut mentions),
        Kind::Graph(_) | Kind::Query(..) | Kind::TakeSnapshot => _ = graphs::mention(function, call, &mut mentions),
        Kind::Script => _ = script::mention(call, &mut mentions),
        Kind::Definition | Kind::Listing | Kind::ListSnapshots | Kind::DropSnapshot => {}
    }
    mentions.0.retain(|mention| call.located.snapshot(&mention.name).is_none());
    mentions.0.iter_mut().for_each(|mention| mention.wanted.is_portable = function.is_portable());
    mentions
}

pub enum Outcome {
    /// The query's own SQL, or a text that fetches something for the next pass.
    Text(String),
    /// What the next pass must know.
    Probe(Probe),
}

/// A pass with no types known.
pub fn compile(name: &str, call: &Call) -> Result<String> {
    printed(name, call, pass(name, call, None)?)
}

/// The pass that a probe causes. `row` is the type of what it shows.
pub fn probed(name: &str, call: Call, row: &Type, answers: &str) -> Result<String> {
    let call = call.answered(answers)?;
    printed(name, &call, pass(name, &call, Some(row))?)
}

fn printed(name: &str, call: &Call, outcome: Outcome) -> Result<String> {
    match outcome {
        Outcome::Text(text) => Ok(text),
        Outcome::Probe(wanted) => probe(name, &call.awaiting(Awaited::Answers(wanted.questions.clone())), &wanted),
    }
}

pub fn pass(name: &str, call: &Call, row: Option<&Type>) -> Result<Outcome> {
    let function = function(name)?;
    let arguments = &call.arguments;
    if let Some(parameter) =
        arguments.0.iter().find_map(|(_, value)| placeholder(value)).filter(|_| !call.has_real_arguments)
    {
        return Ok(Outcome::Text(fetch(name, &call.awaiting(Awaited::Placeholder), &[Fetched::Name(&parameter)])));
    }
    arguments.check_positions(function.positional.last().map_or("", |parameter| parameter.name))?;
    let run = |shown: Vec<Shown>, mut questions: Vec<Question>, lower: &dyn Fn(&Types, &Facts) -> Result<Statement>| {
        let (facts, mut queries) = (Facts::new(&call.answers), Vec::new());
        let (known, shown): (Vec<_>, Vec<_>) = shown.into_iter().partition(|shown| call.known_type(shown).is_some());
        if row.is_some() || (shown.is_empty() && !known.is_empty()) {
            let (types, of_queries) = row.map_or(Ok(Default::default()), |row| Types::new(&shown, row))?;
            let statement = lower(&types.with_known(call, &known), &facts);
            questions = facts.open_questions();
            if questions.is_empty() {
                let mut statement = statement?;
                (queries, questions) = side_types::learn(&mut statement, of_queries, &call.answers)?;
                if queries.is_empty() {
                    return finish(function, call, statement).map(Outcome::Text);
                }
            }
        }
        Ok(Outcome::Probe(Probe { shown, queries, questions }))
    };
    match function.kind {
        Kind::Edges(OfEdges::ReachSql) => {
            let (statement, keys) = edges::Request::new(function, OfEdges::ReachSql, call)?.portable()?;
            Ok(Outcome::Text(emit::portable(&finish(function, call, statement)?, &keys)))
        }
        Kind::Edges(kind) => {
            let request = edges::Request::new(function, kind, call)?;
            run(request.shown(), Vec::new(), &|types, _| request.lower(types))
        }
        Kind::Tree(kind) => match trees::shown(kind, call)? {
            None => finish(function, call, trees::stored(call)?).map(Outcome::Text),
            Some(shown) => run(vec![shown], Vec::new(), &|types, _| trees::lower(kind, call, types)),
        },
        Kind::TakeSnapshot if snapshots::is_of_relation(call)? => {
            let table = call.required_table("relation")?;
            run(vec![Shown::Row(table.clone())], Vec::new(), &|types, facts| {
                snapshots::of_relation(call, &table, types, facts)
            })
        }
        Kind::DropSnapshot => Ok(Outcome::Text(emit::snapshots::act(&Action::Drop(snapshots::name(call)?)))),
        Kind::Graph(_) | Kind::Query(..) | Kind::TakeSnapshot => {
            let request = graphs::Request::new(function, call)?;
            if call.definitions.is_none() && request.fetched_names().next().is_some() {
                let fetched = |graph| match call.host.can_plan_calls {
                    true => Fetched::CheckedGraph(graph, &call.located.snapshots),
                    false => Fetched::Graph(graph),
                };
                let graphs: Vec<_> = request.fetched_names().map(fetched).collect();
                return Ok(Outcome::Text(fetch(name, &call.awaiting(Awaited::Definitions), &graphs)));
            }
            let graphs = request.graphs()?;
            let foreseen = if row.is_none() { request.foreseen_questions() } else { Vec::new() };
            run(request.shown(&graphs), foreseen, &|types, facts| request.lower(&graphs, types, facts))
        }
        Kind::Definition => {
            let text = arguments.required_text("definition")?;
            let definition = definition::parse(text)?;
            Catalog::check_columns(&definition).and(Catalog::check(&definition)).map(|_| Outcome::Text(text.to_owned()))
        }
        Kind::Script => match script::step(call)? {
            Step::Text(text) => Ok(Outcome::Text(text)),
            Step::Fetch(graph) => {
                Ok(Outcome::Text(fetch(name, &call.awaiting(Awaited::Definitions), &[Fetched::Graph(&graph)])))
            }
            Step::Check(altered) => {
                run(altered.shown(call), Vec::new(), &|types, facts| altered.checked(call, types, facts))
            }
        },
        Kind::Listing | Kind::ListSnapshots => Err(Error::bug("a listing was compiled")),
    }
}

/// No macro passes `without` or `detail`. They let a test leave rewrites out, and see a whole plan.
fn finish(function: &Function, call: &Call, mut statement: Statement) -> Result<String> {
    let rewrite =
        |name: &str| Rewrite::NAMED.iter().find(|(known, _)| *known == name.trim()).map(|(_, rewrite)| *rewrite);
    let without = call.arguments.text("without")?.unwrap_or_default().split_terminator(',').map(rewrite);
    let without: Vec<_> =
        without.collect::<Option<_>>().ok_or_else(|| Error::Input("without names no rewrite".into()))?;
    let params = call.arguments.get("params").zip(call.params_type.as_ref());
    let given = Given { params, folded: &call.folded, ..Given::default() };
    optimize(&mut statement, &without, &given)?;
    // A text that is kept must not have today's `now()` in it.
    let wanted = Some(given.wanted.take())
        .filter(|wanted| !wanted.is_empty() && call.folded.is_empty() && !function.is_portable());
    if let Some(wanted) = wanted {
        let texts = wanted.iter().map(emit::verbatim).collect::<Result<Vec<_>>>()?;
        let call = call.awaiting(Awaited::Constants(wanted.iter().map(folding_key).collect()));
        return Ok(fetch(
            &function.full_name(),
            &call,
            &texts.iter().map(|text| Fetched::Constant(text)).collect::<Vec<_>>(),
        ));
    }
    let one_row = |text: String, column| format!("SELECT {} AS {}", quote::string(&text), quote::name(column));
    let detail = if call.arguments.flag("detail")? { Detail::Columns } else { Detail::Steps };
    match function.kind {
        Kind::Query(_, Gives::Plan) => Ok(one_row(explain(&statement, detail), "plan")),
        Kind::Query(_, Gives::Sql) => Ok(one_row(emit::statement(&function.full_name(), &statement)?, "sql")),
        _ => emit::statement(&function.full_name(), &statement),
    }
}

/// When the user creates a macro that calls ours, DuckDB 1.5 passes us the name of its parameter as a string. Handing
/// that back as a name makes DuckDB put the call off until it has a value.
fn placeholder(value: &Constant) -> Option<RelationName> {
    match value {
        Constant::Struct(fields) => fields.iter().find_map(|(_, field)| placeholder(field)),
        Constant::Text(text) => {
            let (owner, rest) = text[text.find("0_macro_parameters")?..].split_once('.')?;
            let parameter =
                rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|name| !name.is_empty())?;
            Some(RelationName(vec![owner.to_owned(), parameter.to_owned()]))
        }
        _ => None,
    }
}
