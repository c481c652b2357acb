//! Cuts a preflow down to a flow in which all that moves reaches the sink, and nothing goes round in a circle.

use super::network::SINK;
use super::residual::Residual;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Stack, Work};
use crate::money::amounts::Money;

const UNSEEN: u8 = 0;
const ON_PATH: u8 = 1;
const DONE: u8 = 2;

/// The vertices from which flow comes to the sink, each after all that feed it. Cycles are cancelled as they are met.
fn upstream_first<M: Money>(residual: &mut Residual<M>, work: &Work) -> Result<Stack<u32>> {
    let (vertices, budget) = (residual.vertices(), &work.budget);
    // How many of its entering links each vertex is done with.
    let (mut states, mut passed) = (Buffer::<u8>::zeroed(vertices, budget)?, Buffer::<u32>::zeroed(vertices, budget)?);
    let (mut order, mut path) = (Stack::new(budget), Stack::collect([SINK], budget)?);
    while let Some(&vertex) = path.last() {
        work.check()?;
        let arc_of =
            |residual: &Residual<M>, vertex: u32| residual.against(vertex).nth(passed[vertex as usize] as usize);
        states[vertex as usize] = ON_PATH;
        let Some(arc) = arc_of(residual, vertex).map(|index| residual.arcs[index]) else {
            states[vertex as usize] = DONE;
            order.extend(path.pop())?;
            continue;
        };
        match states[arc.head() as usize] {
            state if state == DONE || !arc.is_open() => passed[vertex as usize] += 1,
            UNSEEN => path.push(arc.head())?,
            _ => {
                let start = path.iter().rposition(|&earlier| earlier == arc.head()).unwrap_or(0);
                let cycle =
                    Stack::collect(path[start..].iter().filter_map(|&member| arc_of(residual, member)), budget)?;
                let least =
                    cycle.iter().map(|&index| residual.rooms[index].spare).reduce(M::least).unwrap_or(M::zeroed());
                cycle.iter().for_each(|&index| residual.send(index, least));
                let kept = start + 1 + cycle.iter().take_while(|&&index| residual.arcs[index].is_open()).count();
                path[kept..].iter().for_each(|&member| states[member as usize] = UNSEEN);
                path.truncate(kept);
            }
        }
    }
    Ok(order)
}

/// Leaves on each arc against a link the flow on that link, and returns the vertices that those leave. The arcs of the
/// others are as they were, and mean nothing. `arriving` is what reaches the sink.
pub fn trim<M: Money>(residual: &mut Residual<M>, arriving: M, work: &Work) -> Result<Bits> {
    let (order, budget) = (upstream_first(residual, work)?, &work.budget);
    let (mut needed, mut is_trimmed) =
        (Buffer::<M>::zeroed(residual.vertices(), budget)?, Bits::new(residual.vertices(), budget)?);
    needed[SINK as usize] = arriving;
    for &vertex in order.iter().rev() {
        work.check()?;
        is_trimmed.set(vertex as usize);
        let mut missing = needed[vertex as usize];
        for index in residual.against(vertex) {
            let (tail, flow) = (residual.arcs[index].head() as usize, missing.least(residual.rooms[index].spare));
            (residual.rooms[index].spare, needed[tail], missing) = (flow, needed[tail] + flow, missing - flow);
        }
    }
    Ok(is_trimmed)
}
