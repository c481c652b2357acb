//! Leaves out the edges that can be on no closed walk of a short span.
//!
//! An edge of such a walk has another at each of its ends, no further away in value than the span. Each node gets a bit
//! for each period of that length in which an edge leaves it, and one for those in which one enters, so the test is two
//! looks. What it drops may strand more, so it is repeated. O(edges + nodes) for each round.

use super::edges::{Picks, Run};
use super::ids::{Direction, NodeId};
use super::memory::Buffer;
use super::table::EdgeTable;
use super::work::Work;
use crate::error::Result;

/// It ends after a round that keeps more than this share of the edges.
const SETTLED_PERCENT: usize = 80;

/// A bit for each period. They wrap round, which only keeps more edges.
type Periods = [u64; 2];
const PERIODS: usize = 128;

/// The edges to keep of each run, in either direction. `span` is a difference of codes, and the graph must be directed.
pub fn for_closed_walks(table: &EdgeTable, span: u64, work: &Work) -> Result<Vec<Picks>> {
    let all = table.edges(Direction::Forward).runs();
    // Multiplying is quicker than dividing, and its rounding only makes a period longer.
    let rate = u128::from(u64::MAX / span.max(1));
    let period = move |run: &Run, edge| ((u128::from(run.value(edge)) * rate) >> 64) as usize % PERIODS;
    let around: [Periods; PERIODS] = std::array::from_fn(|period| 0b111u128.rotate_right(1).rotate_left(period as u32))
        .map(|bits| [bits as u64, (bits >> 64) as u64]);
    let original = move |node: u32| table.original(NodeId(node)).index();
    let (mut size, mut kept) = (table.edge_count(), None::<Vec<Picks>>);
    loop {
        let runs = kept.as_ref().map_or(all.clone(), |kept| Run::each_only(&all, kept));
        let near = work.map(size * 4, vec![0, 1], |end| {
            let mut near = Buffer::<Periods>::zeroed(table.node_count(), &work.budget)?;
            for &run in &runs {
                work.check()?;
                let (near, nodes) = (&mut near[..], [run.from, run.to][end]);
                run.for_each(|edge| {
                    let (own, more) = (&mut near[original(nodes[edge])], around[period(&run, edge)]);
                    *own = [own[0] | more[0], own[1] | more[1]];
                });
            }
            Ok(near)
        })?;
        let (leaving, entering) = (&near[0][..], &near[1][..]);
        let picks = work.map(size * 4, runs, |run| {
            Ok(run.filter(|edge| {
                let (period, from, to) = (period(&run, edge), run.from[edge] as usize, original(run.to[edge]));
                (entering[from][period / 64] & leaving[to][period / 64]) >> (period % 64) & 1 == 1
            }))
        })?;
        let before = std::mem::replace(&mut size, picks.iter().map(Picks::count).sum());
        if size * 100 >= before * SETTLED_PERCENT {
            return Ok(picks);
        }
        kept = Some(picks);
    }
}
