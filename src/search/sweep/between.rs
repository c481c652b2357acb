//! The edges that lie on a walk in order of value from some sources to some goals.
//!
//! Such an edge leaves after the earliest arrival at its start, and lands before the latest departure from its end. So
//! this takes a sweep from each side, and a scan. O(edges).

use super::single::arrivals;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Graph, NodeId, Picks, Ties, Window, prefetch};
use crate::search::output::Output;

/// What an edge needs is fetched so many edges ahead.
const AHEAD: usize = 32;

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

    /// Whether an edge can leave its node among a run's `ends`, at a code.
    #[inline(always)]
    fn allows(&self, ends: &[u32], edge: usize, code: u64) -> bool {
        prefetch(&self.least_codes, ends[(edge + AHEAD).min(ends.len() - 1)] as usize);
        self.is_open.get(ends[edge] as usize) & (code >= self.least_codes[ends[edge] as usize])
    }
}

/// Those of each of the graph's forward runs. With no `goals`, every node is one.
pub fn edges_between(
    graph: &Graph,
    ties: Ties,
    (sources, goals): (&[NodeId], Option<&[NodeId]>),
    window: Window,
    out: &Output,
) -> Result<Vec<Picks>> {
    let (size, work) = (graph.edge_count() * 4, out.work);
    let mut sides = vec![(Direction::Forward, (sources, window), out.sibling())];
    sides.extend(goals.map(|goals| (Direction::Mirrored, (goals, window.mirrored()), out.sibling())));
    let sides = work
        .map(size, sides, |(direction, starts, mut out)| Openings::new((graph, direction), ties, starts, &mut out))?;
    let (near, far) = (&sides[0], sides.get(1));
    work.map(size, graph.edges(Direction::Forward).runs(), |run| {
        Ok(run.filter(
            #[inline(always)]
            |edge| {
                let code = run.value(edge);
                window.contains(code)
                    & near.allows(run.from, edge, code)
                    & far.is_none_or(|far| far.allows(run.to, edge, !code))
            },
        ))
    })
}
