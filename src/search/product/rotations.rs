//! Chooses the one node from which a ring is reported: the least of the origins from which it qualifies.

use super::moves::Product;
use super::verify::qualifies;
use crate::error::Result;
use crate::graph::{Bits, NodeId, Work};
use crate::search::automaton::Order;
use crate::search::ends::Origin;
use crate::search::output::{Output, Trace};

/// From how many of its nodes a ring can qualify.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Starts {
    /// Under a strict order, only the one that its least edge leaves.
    One,
    Some,
    /// No condition tells its edges apart by their place.
    AllOrNone,
}

pub struct Rotations<'a> {
    product: Product<'a>,
    is_origin: Bits,
    starts: Starts,
}

impl<'a> Rotations<'a> {
    pub fn new(product: Product<'a>, origins: &[Origin], work: &Work) -> Result<Self> {
        let (request, network) = (product.request, product.network);
        let mut is_origin = Bits::new(network.graph.node_count(), &work.budget)?;
        origins.iter().for_each(|origin| is_origin.set(origin.node.index()));
        let is_symmetric = !request.has_gaps()
            && request.criteria.is_empty()
            && request.max_changes.is_none()
            && network.allowance.is_none_or(|allowance| allowance.is_exact_in_any_order());
        let starts = match request.automaton.only_link().map(|link| link.order) {
            Some(Order::LESS) => Starts::One,
            Some(Order::ANY) if is_symmetric => Starts::AllOrNone,
            _ => Starts::Some,
        };
        Ok(Rotations { product, is_origin, starts })
    }

    /// Whether a node comes before the origin in the choice. A ring through a stop can start nowhere else.
    #[inline]
    fn precedes(&self, node: NodeId, origin: NodeId) -> bool {
        node < origin && self.is_origin.get(node.index()) && self.product.network.graph.entrance(origin) == origin
    }

    /// Whether no ring through a node is reported from this origin.
    #[inline]
    pub fn bans(&self, node: NodeId, origin: NodeId) -> bool {
        self.starts == Starts::AllOrNone && self.precedes(node, origin)
    }

    /// Whether to report a ring that qualifies as it is traced.
    pub fn chooses(&self, Trace { nodes, edges }: &Trace, out: &mut Output) -> Result<bool> {
        for turn in (1..edges.len()).filter(|&turn| self.starts != Starts::One && self.precedes(nodes[turn], nodes[0]))
        {
            out.toil(edges.len())?;
            let turned = edges[turn..].iter().chain(&edges[..turn]).copied();
            if qualifies(self.product.network, self.product.request, turned, None)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
