//! Tells whether an edge could be put before a path, which is then not maximal.

use super::moves::{Arrival, Onward, Product, Round, Spans};
use super::phase::Phase;
use super::restrict::Restriction;
use super::verify::qualifies;
use crate::error::Result;
use crate::graph::{Components, Direction, EdgeId, NULL, NodeId, Window};
use crate::search::automaton::StateId;
use crate::search::output::{Output, Trace};

pub struct Lengthener<'a> {
    /// Of the mirror, where the edges before one are its successors.
    product: Product<'a>,
    restriction: Restriction<'a>,
    /// Given under a mode. No path comes back to a node of an earlier component.
    components: Option<&'a Components>,
    spans: Spans,
    longer: Trace,
}

impl<'a> Lengthener<'a> {
    pub fn new(
        far: Product<'a>,
        restriction: Restriction<'a>,
        components: Option<&'a Components>,
        out: &Output,
    ) -> Self {
        let budget = &out.work.budget;
        Lengthener {
            product: far.relaxed(),
            restriction,
            components,
            spans: Spans::new(budget),
            longer: Trace::new(budget),
        }
    }

    /// Finds the steps of the mirror that may come before an edge that leaves `node`.
    fn find_before(&mut self, node: NodeId, edge: EdgeId, window: Window) -> Result<()> {
        let graph = self.product.network.graph;
        let landing = graph.value.as_ref().map_or(0, |values| !values.get(graph.row(edge)));
        let trip = if self.product.network.trips.of_step.is_empty() { NULL } else { graph.trip_of(edge) };
        let (arrival, round) =
            (Arrival { node, landing, edge, trip, position: None }, Round { window, ..Round::UNBOUNDED });
        self.spans.clear();
        self.product.after((arrival, Phase::uncounted(StateId(0))), &round, Onward::AnyStep, None, &mut self.spans)
    }

    /// Whether every path that starts with an edge can be lengthened. If not, some still may.
    pub fn lengthens_all(&mut self, node: NodeId, edge: EdgeId, out: &mut Output) -> Result<bool> {
        let (product, request) = (self.product, self.product.request);
        if request.max_hops.is_some()
            || request.max_span.is_some()
            || request.max_changes.is_some()
            || request.max_cost.is_some()
        {
            return Ok(false);
        }
        self.find_before(node, edge, Window::ALL)?;
        let is_out_of_reach = |earlier: NodeId| {
            let is_a_stop = product.network.graph.entrance(earlier) != earlier;
            self.components.is_none_or(|components| {
                !components.are_together(earlier, node) && !components.is_on_cycle(node) && !is_a_stop
            })
        };
        for span in self.spans.iter() {
            for position in span.positions.clone() {
                out.toil(1)?;
                if product.includes(span, position) && is_out_of_reach(product.network.adjacency.steps[position].to) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub fn lengthens(&mut self, Trace { nodes, edges }: &Trace, out: &mut Output) -> Result<bool> {
        let (product, network) = (self.product, self.product.network);
        if product.request.max_hops == Some(edges.len() as u32) {
            return Ok(false);
        }
        let last = edges[edges.len() - 1];
        let value = network.graph.value.as_ref().map_or(0, |values| values.get(network.graph.row(last)));
        let landing = network.graph.edges(Direction::Forward).landing(last).unwrap_or(value);
        self.find_before(nodes[0], edges[0], product.window_from(!landing, Window::ALL))?;
        for step in self.spans.iter().flat_map(|span| &network.adjacency.steps[span.positions.clone()]) {
            out.step(edges.len())?;
            self.longer.clear();
            self.longer.nodes.extend([step.to].into_iter().chain(nodes.iter().copied()))?;
            self.longer.edges.extend([step.edge].into_iter().chain(edges.iter().copied()))?;
            if self.restriction.admits(&self.longer)
                && qualifies(network, product.request, self.longer.edges.iter().copied(), None)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
