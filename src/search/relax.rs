//! Reachability from one source under a small automaton or a hop bound.
//!
//! Bellman and Ford's rounds: each scans all edges for those that leave a node whose
//! arrivals have just improved. A state that repeats a rise or a fall would take dozens of
//! rounds, so it gets one sweep in order of value. Where a graph does not settle soon, the
//! caller turns to the product search.
//!
//! Of a node's arrivals in a state only the least and the greatest matter, so no link
//! may be `=` alone, and there may be no gaps.

use bytemuck::{Pod, Zeroable};

use super::automaton::{Automaton, Order, State, StateId};
use super::ends::{Goals, Origin};
use super::output::Output;
use super::request::Request;
use crate::error::Result;
use crate::graph::{Bits, Buffer, Direction, Event, Graph, NodeId, Picks, Run, Stack, Ties, Timeline, Window, Work};

const MAX_STATES: usize = 8;
/// After this many scans, arranging the edges for another kernel is the better bet.
pub const SCANS_WORTH_TRYING: usize = 64;
/// Runs that are scanned before what they found is applied.
const RUNS_AT_ONCE: usize = 16;

/// The values on which no edge can leave a node for a state. Zero is all of them.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
struct Closed {
    start: u64,
    inverted_until: u64,
}

impl Closed {
    const NOTHING: Closed = Closed { start: !0, inverted_until: !0 };

    /// After arrivals from `least` to `greatest`.
    fn after(order: Order, least: u64, greatest: u64) -> Closed {
        let ties = u64::from(order.allows(Order::EQUAL));
        let start = if order.allows(Order::GREATER) { greatest.checked_add(ties) } else { Some(0) };
        let until = if order.allows(Order::LESS) { least.checked_sub(ties) } else { Some(!0) };
        start.zip(until).map_or(Closed::NOTHING, |(start, until)| Closed { start, inverted_until: !until })
    }

    fn and(self, other: Closed) -> Closed {
        let both = Closed {
            start: self.start.max(other.start),
            inverted_until: self.inverted_until.max(other.inverted_until),
        };
        if both.start > !both.inverted_until { Closed::NOTHING } else { both }
    }

    #[inline]
    fn lets_out(self, value: u64) -> bool {
        (value < self.start) | (!value < self.inverted_until)
    }
}

/// What is known of one state, by node.
struct Layer {
    closed: Buffer<Closed>,
    /// The nodes that have opened further since this layer's last scan.
    opened: Bits,
    is_due: bool,
    /// The least arrival, inverted, and the greatest. Zero is none.
    arrivals: Buffer<[u64; 2]>,
}

pub fn suits(request: &Request) -> bool {
    let states = &request.automaton.states;
    let mut links = states.iter().flat_map(|state| &state.moves);
    states.len() <= MAX_STATES
        && request.has_only_links()
        && !request.has_gaps()
        && links.all(|(link, _)| link.order != Order::EQUAL)
}

/// Returns false, and no rows, if the graph did not settle within `max_scans`.
pub fn run(
    graph: &Graph,
    request: &Request,
    origin: &Origin,
    goals: Goals,
    max_scans: usize,
    out: &mut Output,
) -> Result<bool> {
    let (automaton, work, nodes) = (&request.automaton, out.work, graph.node_count());
    let mut layers = Vec::new();
    for state in &automaton.states {
        let (closed, arrivals) = (Buffer::zeroed(nodes, &work.budget)?, Buffer::zeroed(nodes, &work.budget)?);
        let opened = Bits::new(nodes, &work.budget)?;
        let mut layer = Layer { closed, opened, is_due: false, arrivals };
        if state.initial {
            layer.open(origin.node.index(), Closed::NOTHING);
        }
        layers.push(layer);
    }
    let (runs, mut scans, mut timeline) = (graph.edges(Direction::Forward).runs(), 0, None);
    let may_sweep = request.max_hops.is_none() && graph.label.is_none();
    let mut slopes: Vec<_> = automaton.ids().map(|(id, state)| slope(id, state).filter(|_| may_sweep)).collect();
    for _ in 0..request.max_hops.unwrap_or(u32::MAX) {
        // Unless a round must be a hop, a state settles before those after it start.
        let at_once = if request.max_hops.is_some() { MAX_STATES } else { 1 };
        let due: Vec<usize> = (0..layers.len()).filter(|&state| layers[state].is_due).take(at_once).collect();
        scans += due.len();
        if due.is_empty() {
            break;
        } else if scans > max_scans {
            return Ok(false);
        }
        let improve = |&state: &usize| {
            let Some(slope) = slopes[state].take() else {
                return layers[state].scan(&runs, &automaton.states[state], origin.window, work);
            };
            let sorted = timeline.take().map_or_else(|| graph.timeline(Ties::Block, work), Ok)?;
            layers[state].sweep(timeline.insert(sorted), slope, origin.window, work)
        };
        let improved: Vec<Bits> = due.iter().map(improve).collect::<Result<_>>()?;
        for (state, improved) in due.into_iter().zip(improved) {
            pass_on(&mut layers, automaton, state, &improved, out)?;
        }
    }
    let accepting: Vec<_> = layers.iter().zip(&automaton.states).filter(|(_, state)| state.accepting).collect();
    for node in (0..nodes as u32).map(NodeId) {
        work.check()?;
        if !goals.contains(node) {
            continue;
        }
        let arrivals =
            accepting.iter().map(|(layer, _)| layer.arrivals[node.index()]).filter(|&arrivals| arrivals != [0, 0]);
        arrivals.map(|[least, _]| !least).min().map_or(Ok(()), |least| out.pair(origin, node, 0, least))?;
    }
    Ok(true)
}

/// The strict order within the link by which a state repeats, if that is only one.
fn slope(id: StateId, state: &State) -> Option<Order> {
    let (link, _) = state.moves.iter().find(|(_, next)| *next == id)?;
    Some(link.order.and(Order::DIFFERENT)).filter(|&order| order == Order::LESS || order == Order::GREATER)
}

/// Opens the moves out of the nodes whose arrivals in a state have improved.
fn pass_on(layers: &mut [Layer], automaton: &Automaton, state: usize, improved: &Bits, out: &mut Output) -> Result<()> {
    for node in improved.ones() {
        out.toil(1)?;
        let [least, greatest] = layers[state].arrivals[node];
        for (link, next) in &automaton.states[state].moves {
            layers[next.index()].open(node, Closed::after(link.order, !least, greatest));
        }
    }
    Ok(())
}

impl Layer {
    fn open(&mut self, node: usize, closed: Closed) {
        let closed = closed.and(self.closed[node]);
        if std::mem::replace(&mut self.closed[node], closed) != closed {
            self.opened.set(node);
            self.is_due = true;
        }
    }

    /// Does the work of all the scans that repeating `slope` would cause.
    fn sweep(&mut self, timeline: &Timeline, slope: Order, window: Window, work: &Work) -> Result<Bits> {
        let (nodes, budget) = (self.arrivals.len(), &work.budget);
        let (mut entered, mut active) = (Bits::new(nodes, budget)?, Bits::new(nodes, budget)?);
        let (mut firsts, mut lasts) = (Buffer::<u64>::zeroed(nodes, budget)?, Buffer::<u64>::zeroed(nodes, budget)?);
        let (firsts, lasts, closed) = (&mut firsts[..], &mut lasts[..], &self.closed[..]);
        // Entered on the value `now`, which cannot be repeated.
        let (mut pending, mut now) = (Stack::<usize>::new(budget), 0);
        let mut visit = |&Event { from, to, value }: &Event| {
            if !pending.is_empty() && value != now {
                pending.iter().for_each(|&node| active.set(node));
                pending.clear();
            }
            let (from, to) = (from.index(), to.index());
            if (active.get(from) || (self.opened.get(from) && closed[from].lets_out(value))) && window.contains(value) {
                lasts[to] = value;
                if entered.insert(to) {
                    (firsts[to], now) = (value, value);
                    return pending.push(to);
                }
            }
            Ok(())
        };
        if slope == Order::LESS {
            timeline.pieces().try_for_each(|piece| work.check().and(piece.iter().try_for_each(&mut visit)))?;
        } else {
            timeline
                .pieces()
                .rev()
                .try_for_each(|piece| work.check().and(piece.iter().rev().try_for_each(&mut visit)))?;
        }
        for node in entered.ones() {
            let (least, greatest) = (firsts[node].min(lasts[node]), firsts[node].max(lasts[node]));
            let known = self.arrivals[node];
            self.arrivals[node] = [known[0].max(!least), known[1].max(greatest)];
            self.closed[node] = self.closed[node].and(Closed::after(slope, least, greatest));
        }
        (self.opened, self.is_due) = (Bits::new(nodes, budget)?, false);
        Ok(entered)
    }

    /// Returns the nodes whose arrivals have improved.
    fn scan(&mut self, runs: &[Run], state: &State, window: Window, work: &Work) -> Result<Bits> {
        let (label, moves, nodes) = (state.label, &state.moves, self.arrivals.len());
        let mut improved = Bits::new(nodes, &work.budget)?;
        // Where nothing may fall, the greatest arrival is set so high that nothing improves on it.
        let ceiling = if moves.iter().any(|(link, _)| link.order.allows(Order::GREATER)) { 0 } else { !0 };
        for runs in runs.chunks(RUNS_AT_ONCE) {
            let (opened, closed, arrivals) = (&self.opened, &self.closed[..], &self.arrivals[..]);
            let picks = work.map(runs.iter().map(|run| run.from.len()).sum(), runs.to_vec(), |run| {
                let improves = |edge: usize| {
                    let ([least, greatest], value) = (arrivals[run.to[edge] as usize], run.value(edge));
                    (!value > least) | (value > greatest)
                };
                Ok(Picks::leaving(&run, opened)
                    .filter(|edge| closed[run.from[edge] as usize].lets_out(run.value(edge)))
                    .filter(improves)
                    .filter(|edge| {
                        window.contains(run.value(edge)) && run.labels.get(edge).is_none_or(|&known| known == label)
                    }))
            })?;
            for (run, picks) in runs.iter().zip(&picks) {
                run.only(picks).for_each(|edge| {
                    let (node, value) = (run.to[edge] as usize, run.value(edge));
                    let [least, greatest] = self.arrivals[node];
                    self.arrivals[node] = [least.max(!value), greatest.max(value | ceiling)];
                    improved.set(node);
                });
            }
        }
        (self.opened, self.is_due) = (Bits::new(nodes, &work.budget)?, false);
        Ok(improved)
    }
}
