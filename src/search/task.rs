//! All that a search is given besides its ends.

use std::borrow::Cow;

use super::instructions::Instructions;
use super::measure::Measure;
use super::output::{Detail, Rows, Sink};
use super::request::{Goal, Request, Selector};
use crate::error::{Error, Result};
use crate::graph::{Graph, Work};

/// A request on a graph, and where its rows go.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub graph: &'a Graph,
    pub request: &'a Request,
    pub detail: Detail,
    /// The totals that the reader will look at.
    pub measures: &'a [Measure],
    pub instructions: Instructions,
    pub work: &'a Work,
    pub sink: &'a dyn Sink<Rows>,
}

impl<'a> Task<'a> {
    /// The request without the states that no edge of this graph can enter.
    pub(super) fn fitted_request(&self) -> Cow<'a, Request> {
        if self.graph.label.is_some() || self.request.automaton.labels() == 1 {
            return Cow::Borrowed(self.request);
        }
        Cow::Owned(Request { automaton: self.request.automaton.on_first_label(), ..self.request.clone() })
    }

    pub(super) fn check_data(&self) -> Result<()> {
        let (request, graph) = (self.request, self.graph);
        if graph.label_count > request.automaton.labels() {
            return Err(Error::bug("an edge has a label that no state has"));
        }
        // A snapshot has made this check of all its rows.
        if let Some((value, arrival)) = graph.value.as_ref().zip(graph.arrival.as_ref())
            && !graph.keeps_indexes()
            && value.cells().zip(arrival.cells()).any(|(leaves, lands)| lands < leaves)
        {
            return Err(Error::bug("an edge that lands before it leaves was let in"));
        }
        let measures = request.has_gaps()
            || request.max_span.is_some()
            || matches!(request.goal, Goal::Paths(Selector::Fastest, _));
        if measures {
            graph.scale.check_metric()?;
        }
        let is_by_cost = matches!(request.goal, Goal::Paths(selector, _) if selector.is_by_cost());
        match &graph.costs {
            _ if !is_by_cost && (request.max_cost.is_none() || graph.charges.is_some()) => Ok(()),
            Some(costs) => costs.check_weights(self.work),
            None => Err(Error::bug("a search by cost needs costs")),
        }
    }
}
