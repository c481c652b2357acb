//! Tests a whole walk against a request, edge by edge from its source.
//!
//! This is for the walks that no search has built in that order: two halves that meet, a ring read from another node,
//! or a path with one more edge at its start. It knows neither windows nor modes.

use super::criteria::{Test, all_hold};
use super::network::Network;
use super::sieve::Anchors;
use crate::error::Result;
use crate::graph::{Column, Direction, EdgeId, NULL};
use crate::search::automaton::{Link, Order, StateId};
use crate::search::criterion::Anchor;
use crate::search::request::Request;

/// `edges` must meet end to end. The network may have either direction.
pub fn qualifies(
    network: &Network,
    request: &Request,
    edges: impl Iterator<Item = EdgeId> + Clone,
    seed: Option<u32>,
) -> Result<bool> {
    let (graph, states) = (network.graph, &request.automaton.states);
    let metric = graph.scale.metric(Direction::Forward);
    let code = |column: Option<&Column<u64>>, row| column.map_or(0, |codes| codes.get(row));
    let (mut current, mut next) = (Vec::<StateId>::new(), Vec::new());
    let (mut anchors, mut hops, mut changes) = (Anchors { seed, ..Anchors::NONE }, 0, 0);
    let (mut first, mut landing, mut trip) = (0, 0, NULL);
    for edge in edges.clone() {
        let row = graph.row(edge);
        let (value, label) =
            (code(graph.value.as_ref(), row), graph.label.as_ref().map_or(0, |labels| labels.get(row)));
        let passes = |anchors: Anchors| {
            let applies = |test: &&Test| {
                test.criterion.labels.contains(&label)
                    && (hops > 0 || test.anchor() != Anchor::First { tests_itself: false })
            };
            let rows = |test| Some((test, [row, anchors.row(Test::anchor(test))?]));
            all_hold(network.sieve.tests.iter().filter(applies).filter_map(rows))
        };
        if hops == 0 {
            (first, anchors.first) = (value, Some(row as u32));
            if passes(anchors)? {
                next.extend(
                    request
                        .automaton
                        .ids()
                        .filter(|(_, state)| state.initial && state.label == label)
                        .map(|(id, _)| id),
                );
            }
        }
        let (is_ride, gap) = (trip != NULL && trip == graph.trip_of(edge), metric.distance(landing, value));
        let gap_fits = is_ride || (gap >= request.min_gap && request.max_gap.is_none_or(|most| gap <= most));
        for &(Link { order, gapped, compared }, to) in current.iter().flat_map(|state| &states[state.index()].moves) {
            let is_open = states[to.index()].label == label
                && order.allows(Order::between(landing, value))
                && (gap_fits || !gapped);
            if is_open
                && !next.contains(&to)
                && passes(Anchors { previous: anchors.previous.filter(|_| compared), ..anchors })?
            {
                next.push(to);
            }
        }
        if next.is_empty() {
            return Ok(false);
        }
        current.clear();
        std::mem::swap(&mut current, &mut next);
        changes += u32::from(hops > 0 && !is_ride);
        landing = graph.arrival.as_ref().map_or(value, |arrivals| arrivals.get(row));
        (hops, trip, anchors.previous) = (hops + 1, graph.trip_of(edge), Some(row as u32));
    }
    Ok(current.iter().any(|state| states[state.index()].accepting)
        && (request.min_hops..=request.max_hops.unwrap_or(u32::MAX)).contains(&hops)
        && request.max_changes.is_none_or(|most| changes <= most)
        && request.max_span.is_none_or(|most| metric.distance(first, landing) <= most)
        && network.allowance.is_none_or(|allowance| allowance.admits(edges)))
}
