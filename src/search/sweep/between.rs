//! The edges that lie on a walk in order of value from some sources to some goals.
//!
//! Such an edge leaves after the earliest arrival at its start, and lands before the latest departure from its end. So
//! this takes a sweep and a scan from each side. O(edges).

use super::single::arrivals;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Graph, NodeId, Picks, Run, Ties, Window, prefetch};
use crate::search::output::Output;

/// What an edge needs is fetched so many edges ahead.
const AHEAD: usize = 48;

/// From when each node can be left, in one direction.
struct Openings {
    is_open: Bits,
    least_codes: Buffer<u64>,
}

impl Openings {
    fn new(
        (graph, direction): (&Graph, Direction),
        ties: Ties,
        (starts, window): (&[NodeId], Window),
        out: &mut Output,
    ) -> Result<Self> {
        let (nodes, budget) = (graph.node_count(), &out.work.budget);
        let (mut is_open, mut least_codes) = (Bits::new(nodes, budget)?, Buffer::zeroed(nodes, budget)?);
        starts.iter().for_each(|node| is_open.set(node.index()));
        arrivals(graph.edges(direction), ties, (starts.iter().copied(), window), out, |node, code, _| {
            let least = code.checked_add(u64::from(ties == Ties::Block));
            if let Some(least) = least.filter(|_| is_open.insert(node.index())) {
                least_codes[node.index()] = least;
            }
            Ok(true)
        })?;
        Ok(Openings { is_open, least_codes })
    }

    /// Those of a run's edges that can leave one of their `ends`, at their code with some bits flipped.
    #[inline]
    fn allow(&self, run: Run, ends: &[u32], flip: u64) -> Picks {
        let (least_codes, is_open) = (&self.least_codes[..], &self.is_open);
        run.filter(
            #[inline(always)]
            move |edge| {
                prefetch(least_codes, ends[(edge + AHEAD).min(ends.len() - 1)] as usize);
                let node = ends[edge] as usize;
                is_open.get(node) & (run.value(edge) ^ flip >= least_codes[node])
            },
        )
    }
}

/// Those of each of the graph's forward runs. With no `goals`, every node is one.
pub fn edges_between(
    graph: &Graph,
    ties: Ties,
    (sources, goals): (&[NodeId], Option<&[NodeId]>),
    window: Window,
    out: &mut Output,
) -> Result<Vec<Picks>> {
    let (runs, size, work) = (graph.edges(Direction::Forward).runs(), graph.edge_count() * 4, out.work);
    let near = Openings::new((graph, Direction::Forward), ties, (sources, window), out)?;
    let picks = work.map(size, runs.clone(), |run| match window {
        Window::ALL => Ok(near.allow(run, run.from, 0)),
        _ => Ok(near.allow(run.only(&Picks::within(&run, window)), run.from, 0)),
    })?;
    let Some(goals) = goals else { return Ok(picks) };
    let far = Openings::new((graph, Direction::Mirrored), ties, (goals, window.mirrored()), out)?;
    work.map(size, Run::each_only(&runs, &picks), |run| Ok(far.allow(run, run.to, !0)))
}
