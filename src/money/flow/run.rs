//! Finds the flow, and reports each edge that carries some.

use super::grain::Grain;
use super::network::{Link, Network, SINK, SOURCE};
use super::residual::Residual;
use super::{acyclic, preflow};
use crate::error::Result;
use crate::graph::{Buffer, Direction, Graph, NodeId, Ties, Work};
use crate::money::amounts::{AMOUNT, Huge, Money, fits_i64};
use crate::search::{Detail, Origin, Output, Rows, Sink};

/// The amounts of so many links stay in the cache.
const LINKS_AT_ONCE: usize = 1 << 11;

/// `ends` are the sources and the targets, which may share no node. Without `ties` the edges have no order.
pub fn run(graph: &Graph, ties: Option<Ties>, ends: [&[NodeId]; 2], work: &Work, sink: &dyn Sink<Rows>) -> Result<()> {
    if graph.rows() == 0 || ends.iter().any(|nodes| nodes.is_empty()) {
        return Ok(());
    }
    Output::new((graph, sink), work, Detail::default(), Direction::Forward, u64::MAX).fill(|out| {
        let (grain, network) = (Grain::new(graph.term(AMOUNT)?, work)?, Network::new(graph, ties, ends, out)?);
        if fits_i64(grain.total) { solve::<i64>(network, &grain, out) } else { solve::<Huge>(network, &grain, out) }
    })
}

/// A wait can carry all the money there is.
fn capacities<M: Money>(links: &[Link], grain: &Grain, work: &Work) -> Result<Buffer<M>> {
    let mut capacities = Buffer::zeroed(links.len(), &work.budget)?;
    let pieces = capacities.chunks_mut(LINKS_AT_ONCE).zip(links.chunks(LINKS_AT_ONCE)).collect();
    work.map(links.len() * 8, pieces, |(capacities, links): (&mut [M], &[Link])| {
        links.iter().filter_map(|link| link.edge).for_each(|edge| grain.amounts.prefetch(edge.index()));
        for (capacity, link) in capacities.iter_mut().zip(links) {
            *capacity = M::of(link.edge.map_or(grain.total, |edge| grain.amount(edge.index())));
        }
        Ok(())
    })?;
    Ok(capacities)
}

fn solve<M: Money>(mut network: Network, grain: &Grain, out: &mut Output) -> Result<()> {
    let capacities = capacities::<M>(&network.links, grain, out.work)?;
    // Pushing wastes its time on the money that cannot get through, so it starts from the end that offers less.
    let offered = |is_at: fn(&Link) -> bool| {
        let links = network.links.iter().zip(capacities.iter());
        links.filter(|(link, _)| is_at(link)).fold(M::zeroed(), |sum, (_, &capacity)| sum + capacity)
    };
    if offered(|link| link.tail == SOURCE) > offered(|link| link.head == SINK) {
        network.turn_round();
    }
    let mut residual = Residual::new(&network, &capacities, out.work)?;
    drop(capacities);
    let arriving = preflow::run(&mut residual, out.work)?;
    let is_trimmed = acyclic::trim(&mut residual, arriving, out.work)?;
    for (link, &back) in network.links.iter().zip(residual.backs.iter()) {
        out.toil(1)?;
        let Some(edge) = link.edge.filter(|_| is_trimmed.get(link.head as usize)) else { continue };
        let flow = residual.rooms[back as usize].spare;
        if !flow.is_zero() {
            out.edge(&Origin::at(NodeId(0)), edge, Some(grain.cell(flow.units())))?;
        }
    }
    Ok(())
}
