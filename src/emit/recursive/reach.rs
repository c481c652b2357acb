//! The CTEs around the recursive one.

use super::earlier::{Earlier, ORIGINS};
use super::instants::Clock;
use super::measures::{position, summand};
use super::walks::{EDGES, Question, Walks, Way};
use crate::error::{Error, Result};
use crate::plan::{EndsKind, Field, Gaps, GivenBounds, Operation, Output, Role, SearchNode};
use crate::search::Order;

const PAIRS: &str = "\"pgq:pairs\"";

/// `feeds` has a SELECT of the fields of each of the node's, and `outputs` the names to give its columns.
pub fn reach(
    node: &SearchNode,
    GivenBounds { gaps, ratios, instants }: &GivenBounds,
    feeds: &[(Role, String)],
    outputs: impl Iterator<Item = (Output, String)>,
) -> Result<String> {
    let feed = |wanted| feeds.iter().find(|(role, _)| *role == wanted).map(|(_, select)| select);
    let (Operation::Search(search), Some(edges), Some(rows)) =
        (&node.operation, node.feed(Role::Edge), feed(Role::Edge))
    else {
        return Err(Error::bug("the SQL engine has no search to do"));
    };
    let has = |field| edges.fields.contains_key(&field);
    let max_cost = search.max_cost.map(|limit| limit.most);
    let clock = instants.as_ref().map(|values| Clock { values, min_gap: search.request.min_gap });
    let gaps = if clock.is_some() { Gaps::default() } else { *gaps };
    let rows = clock.map_or(rows.clone(), |clock| clock.edges(rows, has(Field::Arrival)));
    let question = Question {
        clock,
        request: &search.request,
        gaps,
        ratios,
        max_cost,
        stops: feed(Role::Stop).map(String::as_str),
        is_falling: node.is_falling,
        has_values: has(Field::Value),
        has_arrivals: has(Field::Arrival),
        has_trips: has(Field::Trip),
        has_windows: search.ends == EndsKind::Seeded,
    };
    // What is measured between, if any gap is bounded.
    let measured = [Field::Value, Field::Arrival].into_iter().filter(|&field| has(field)).map(Field::name);
    let positions: String = measured
        .filter_map(|column| {
            Some(format!(", {} AS {column}_at", position(&format!("e.{column}"), gaps.named().next()?.1)))
        })
        .chain(max_cost.map(|most| format!(", {} AS spent", summand("e.cost", most))))
        .collect();
    let rows = if positions.is_empty() { rows } else { format!("SELECT *{positions} FROM ({rows}) AS e") };
    // Inlined in the recursive step, a grouped view could be scanned by DuckDB 1.5 with the last round's join filter.
    let mut ctes = vec![format!("{EDGES} AS MATERIALIZED (\n  {rows})")];
    let is_target = feed(Role::Target).map_or("true".to_owned(), |targets| format!("r.node IN ({targets})"));
    let (way, origins, wanted) = match (feed(Role::Pair), feed(Role::Source), feed(Role::Target)) {
        (Some(pairs), ..) => {
            ctes.push(format!("{PAIRS} AS (\n  {pairs})"));
            let wanted = format!("EXISTS (FROM {PAIRS} AS p WHERE p.src = r.origin AND p.dst = r.node)");
            (Way::Forward, format!("SELECT DISTINCT src AS node FROM {PAIRS}"), wanted)
        }
        (_, Some(sources), _) => {
            let sources =
                clock.filter(|_| question.has_windows).map_or(sources.clone(), |clock| clock.sources(sources));
            (Way::Forward, format!("SELECT * RENAME (src AS node) FROM ({sources})"), is_target)
        }
        // A sum of floats depends on its order, and an instant on the walk before it.
        (_, _, Some(targets)) if max_cost.is_none() && clock.is_none() => {
            (Way::Backward, format!("SELECT dst AS node FROM ({targets})"), "true".to_owned())
        }
        _ => (Way::Forward, format!("SELECT DISTINCT src AS node FROM {EDGES}"), is_target),
    };
    let walks = Walks::new(question, way);
    let outputs: Vec<_> = outputs.collect();
    let mut result = walks.result(&wanted, outputs.iter().cloned())?;
    if let Some(rows) = feed(Role::Earlier) {
        let is_strict = search.request.automaton.only_link().is_some_and(|link| link.order == Order::LESS);
        let earlier = Earlier { rows, has_windows: question.has_windows, is_falling: node.is_falling, is_strict };
        ctes.extend(earlier.ctes(feed(Role::Source).map(|_| origins.as_str())));
        ctes.push(walks.cte(&format!("FROM {ORIGINS}"), |first| earlier.first_rows(&first)));
        result = format!("{result}\nUNION ALL {}", Earlier::flawed_row(&outputs));
    } else {
        ctes.push(walks.cte(&origins, |first| first));
    }
    Ok(format!("WITH RECURSIVE\n{}\n{result}", ctes.join(",\n")))
}
