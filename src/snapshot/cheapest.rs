//! The region of the cheapest walks of one pair: Dijkstra's search from both ends, a batch of nodes at a time.
//!
//! Each side has expanded every node that is nearer than its *radius*. Once the two radii add up to more than some walk
//! costs, every edge of a walk that costs no more leaves such a node of one side or enters one of the other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cells::{NULL_TAG, Node};
use super::nodes::Nodes;
use super::program::{Kind, Value};
use super::side::{Grown, Side};
use crate::error::Result;
use crate::graph::{Budget, Reservation};

/// The sums here are DOUBLEs, whatever the costs' type, so the radii must win by this factor.
const ROUNDING: f64 = 1.0 + 1e-6;
/// A batch has one node for so many that are expanded already.
const BATCH_SHARE: usize = 8;

/// A cost that is not negative, as bits, which order as it does.
type Distance = u64;

struct Frontier {
    distances: Nodes<f64>,
    open: BinaryHeap<Reverse<(Distance, Node)>>,
    charge: Reservation,
    expanded: usize,
    edges: usize,
}

impl Frontier {
    fn new(starts: &[Node], budget: &Budget) -> Result<Self> {
        let (distances, open) = (Nodes::new(budget), BinaryHeap::new());
        let mut frontier = Frontier { distances, open, charge: budget.reservation(), expanded: 0, edges: 0 };
        starts.iter().try_for_each(|&node| frontier.reach(node, 0.0)).map(|()| frontier)
    }

    fn reach(&mut self, node: Node, distance: f64) -> Result<()> {
        // No distance is less than NaN, which so stands for none yet.
        let known = self.distances.entry(node, f64::NAN)?;
        if known.is_nan() || distance < *known {
            *known = distance;
            self.charge.cover(2 * self.open.capacity() * size_of::<(Distance, Node)>())?;
            self.open.push(Reverse((distance.to_bits(), node)));
        }
        Ok(())
    }

    fn radius(&self) -> Option<f64> {
        self.open.peek().map(|Reverse((distance, _))| f64::from_bits(*distance))
    }

    fn batch(&mut self) -> Vec<Node> {
        let popped = std::iter::from_fn(|| self.open.pop()).take(1 + self.expanded / BATCH_SHARE);
        let is_current =
            |(distance, node): &(Distance, Node)| self.distances.get(*node).map(f64::to_bits) == Some(*distance);
        let nodes: Vec<_> = popped.map(|Reverse(entry)| entry).filter(is_current).map(|(_, node)| node).collect();
        self.expanded += nodes.len();
        nodes
    }
}

/// `None` if the sides would read more edges than `allowance`.
pub(super) fn grow<'a>(
    mut sides: [Side<'a>; 2],
    ends: [Option<&[Node]>; 2],
    costs: &[(&Value, Kind)],
    allowance: usize,
) -> Result<Option<Grown<'a>>> {
    let [sources, targets] = ends.map(|starts| Frontier::new(starts.unwrap_or_default(), &sides[0].reader.work.budget));
    let (mut frontiers, mut least) = ([sources?, targets?], f64::INFINITY);
    while let [Some(forward), Some(backward)] = frontiers.each_ref().map(Frontier::radius)
        && forward + backward <= least * ROUNDING
    {
        let end = usize::from(frontiers[1].edges < frontiers[0].edges);
        let (([near, far], 0) | ([far, near], _), side) = ((&mut frontiers, end), &mut sides[end]);
        for way in &side.expand(&near.batch())? {
            near.edges += way.access.count;
            if near.edges + far.edges > allowance {
                return Ok(None);
            }
            let ((cost, kind), step) = (costs[way.step], &side.walks.steps[way.step]);
            side.visit(way, &mut |rows| {
                let ends =
                    side.read(way.step, way.near, &rows)?.into_iter().zip(side.read(way.step, 1 - way.near, &rows)?);
                for (((from, _), (to, _)), bits) in ends.zip(side.reader.evaluate(cost, &step.rows, &rows)?.bits) {
                    let cost = if kind == Kind::Float { f64::from_bits(bits).abs() } else { bits as f64 };
                    let Some(distance) = near.distances.get(from).filter(|_| to.0 != NULL_TAG).map(|own| own + cost)
                    else {
                        continue;
                    };
                    least = far.distances.get(to).map_or(least, |rest| least.min(distance + rest));
                    if !side.is_closed(to) {
                        near.reach(to, distance)?;
                    }
                }
                Ok(())
            })?;
        }
    }
    Ok(Some((sides.map(Some), frontiers[0].edges + frontiers[1].edges)))
}
