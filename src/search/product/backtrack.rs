//! Lists paths by depth-first search of the product, on a stack of its own.
//!
//! A [`Guide`] cuts off steps that cannot reach a goal within the hop bound and
//! the visitor's limit. Where the guide is exact, every step leads to a path and
//! memory is constant. Where it is not, two things keep dead ends short:
//!
//! - For walks, a point that led nowhere is remembered, which keeps the search polynomial.
//! - Under a mode, existence is NP-hard (Figueira, Lin and Peterfreund). After a long time
//!   without a path, the search asks which prefix has walled itself in, and leaves it.

use hashbrown::HashSet;

use super::free_cycles::FreeCycles;
use super::guide::{Guide, Remaining};
use super::moves::{Onward, Product, Round, Spans};
use super::objective::{Objective, Score};
use super::phase::Phase;
use super::restrict::Restriction;
use super::verify::qualifies;
use crate::error::Result;
use crate::graph::{Buffer, NodeId, Reservation, Stack, Weight};
use crate::search::automaton::StateId;
use crate::search::ends::Goals;
use crate::search::output::{Output, Trace};
use crate::search::request::Selector;

/// The wall check reads every edge a few times, so it waits for this many steps per edge.
const STEPS_PER_EDGE: u64 = 16;
/// The dead ends are forgotten when there are this many.
const MAX_DEAD_ENDS: usize = 1 << 22;

/// Receives the paths.
pub trait Visitor {
    /// Paths that must score above this are cut off; `None` ends the search.
    fn limit(&self) -> Option<Score>;
    /// Hears the least score of some paths that were cut off.
    fn cut(&mut self, _bound: Score) {}
    /// Whether to look at the paths that start with a step.
    fn opens(&mut self, _position: usize, _out: &mut Output) -> Result<bool> {
        Ok(true)
    }
    fn path(&mut self, score: Score, trace: &Trace, out: &mut Output) -> Result<()>;
}

#[derive(Clone, Copy)]
struct Frame {
    position: u32,
    phase: Phase,
    /// Where this frame's spans start on the shared stack.
    spans: usize,
    round: Round,
    cost: Score,
    spent: Weight,
    /// No path through this frame scores less. It never falls along a path, even where float sums round.
    bound: Score,
    least_cut: Option<Score>,
    /// Whether a path ends here, and whether one ends here or further on.
    is_path: bool,
    fruitful: bool,
    /// Whether a path ends one edge further on.
    is_extended: bool,
}

type DeadEnd = (u32, Phase, u32, u64);

pub struct Backtracker<'a> {
    product: Product<'a>,
    objective: Objective,
    selector: Selector,
    restriction: Restriction<'a>,
    free_cycles: Option<FreeCycles>,
    /// For each node, the least that an edge out of it spends, inverted. It is zero until it is needed.
    least_charges: Buffer<Weight>,
    frames: Stack<Frame>,
    spans: Spans,
    trace: Trace,
    dead_ends: HashSet<DeadEnd>,
    dead_ends_charge: Reservation,
    /// Steps since the last path or wall check.
    barren: u64,
}

impl<'a> Backtracker<'a> {
    /// `selector` is as the product's direction sees it.
    pub fn new(product: Product<'a>, selector: Selector, restriction: Restriction<'a>, out: &Output) -> Result<Self> {
        let budget = &out.work.budget;
        let may_be_endless =
            selector == Selector::AllCheapest && restriction.is_free() && product.request.max_hops.is_none();
        Ok(Backtracker {
            product,
            objective: Objective::of(selector),
            selector,
            restriction,
            free_cycles: may_be_endless.then(|| FreeCycles::new(&product, budget)).transpose()?,
            least_charges: Buffer::zeroed(
                product.network.allowance.map_or(0, |_| product.network.graph.node_count()),
                budget,
            )?,
            frames: Stack::new(budget),
            spans: Spans::new(budget),
            trace: Trace::new(budget),
            dead_ends: HashSet::new(),
            dead_ends_charge: budget.reservation(),
            barren: 0,
        })
    }

    /// Lists the paths from `start`, and returns the least score that the limit cut off.
    pub fn run(
        &mut self,
        (start, round): (NodeId, Round),
        goals: Goals,
        guide: Option<&Guide>,
        visitor: &mut impl Visitor,
        out: &mut Output,
    ) -> Result<Option<Score>> {
        let (product, network, request) = (self.product, self.product.network, self.product.request);
        let (adjacency, allowance) = (&network.adjacency, network.allowance);
        let (steps, max_hops) = (&adjacency.steps[..], request.max_hops.unwrap_or(u32::MAX));
        let is_simple = allowance.is_none() && !request.reads_first_edge();
        let remembers =
            self.restriction.is_free() && self.objective == Objective::Hops && request.has_history() && is_simple;
        let checks_walls = !self.restriction.is_free() && goals != Goals::All;
        // The sum of some floats depends on their order, and a tie must be one in the order of the path.
        let rounding =
            network.graph.costs.as_ref().filter(|costs| self.selector == Selector::AllCheapest && costs.is_float());
        let reports_leaves = matches!(self.selector, Selector::Maximal { .. });
        self.begin(start, round)?;

        while let Some(limit) = visitor.limit() {
            let depth = self.frames.len() - 1;
            let top = &self.frames[depth];
            let Some(span) = self.spans[top.spans..].last_mut() else {
                if depth == 0 {
                    break;
                } else if reports_leaves && top.is_path && !top.is_extended {
                    visitor.path(top.bound, &self.trace, out)?;
                } else if remembers && !top.fruitful {
                    self.note_dead_end((top.position, top.phase, depth as u32, top.round.window.until))?;
                }
                self.retreat()?;
                continue;
            };
            let (position, phase) = (span.positions.start, span.phase);
            let included = product.includes(span, position);
            span.positions.start += 1;
            if span.positions.start == span.positions.end {
                self.spans.pop();
            }
            out.step(1)?;
            self.barren += 1;

            let (step, landing, hops) = (steps[position], adjacency.landing(position), depth as u32 + 1);
            let (edge, to) = (step.edge, step.to);
            let Some(more) = guide.map_or(Some(Remaining::default()), |guide| guide.remaining(phase.state, edge))
            else {
                continue;
            };
            let round = match depth {
                0 if !visitor.opens(position, out)? => None,
                0 => product.opened(position, top.round)?,
                _ => Some(top.round),
            };
            let least_hops = hops.saturating_add(more.hops).max(request.min_hops);
            let Some(round) = round.filter(|round| included && landing <= round.window.until && least_hops <= max_hops)
            else {
                continue;
            };
            let spent = allowance.map_or(0, |allowance| allowance.after(top.spent, edge));
            if !self.restriction.allows(edge, to, hops)
                || allowance.is_some_and(|own| own.rules_out(own.add(spent, more.spent)))
            {
                continue;
            }
            let (cost, bound) = if self.objective == Objective::Cost {
                let cost = network.cost_after(top.cost, position);
                let bound = network.add(cost, more.cost);
                (cost, rounding.map_or(bound, |costs| costs.in_any_order(bound)))
            } else {
                (0, self.objective.score(least_hops, round.first, landing, &product.metric))
            };
            let bound = bound.max(top.bound);
            if bound > limit {
                self.cut(bound, visitor);
                continue;
            } else if remembers && self.dead_ends.contains(&(position as u32, phase, hops, round.window.until)) {
                continue;
            } else if let Some(cycles) = &mut self.free_cycles
                && !cycles.enter((position, phase), [cost, spent])?
            {
                continue;
            }

            self.trace.nodes.push(to)?;
            self.trace.edges.push(edge)?;
            self.restriction.mark(edge, to, hops);
            let is_path = product.accepts(phase) && goals.contains(to) && self.is_verified(&round, out)?;
            self.frames[depth].is_extended |= is_path;
            let (spans, fruitful) = (self.spans.len(), is_path);
            let frame = Frame {
                position: position as u32,
                phase,
                spans,
                round,
                cost,
                spent,
                bound,
                is_path,
                fruitful,
                ..Frame::ROOT
            };
            self.frames.push(frame)?;
            if is_path {
                self.barren = 0;
                match rounding.map_or(Ok(bound), |_| self.cost_from_source(out))? {
                    score if score > limit => self.cut(score, visitor),
                    _ if reports_leaves => {}
                    score => {
                        self.free_cycles.iter_mut().try_for_each(FreeCycles::note_path)?;
                        visitor.path(score, &self.trace, out)?
                    }
                }
            }
            if hops < max_hops && self.restriction.may_go_on(to, goals) && self.can_afford_more(to, spent, out)? {
                out.toil(product.move_count(phase))?;
                product.successors((position, phase), &round, Onward::AnyStep, None, &mut self.spans)?;
            }
            if checks_walls && self.barren > STEPS_PER_EDGE * steps.len() as u64 {
                self.leave_walled_prefix(goals, out)?;
            }
        }
        while self.frames.len() > 1 {
            self.retreat()?;
        }
        Ok(self.frames[0].least_cut)
    }

    /// Without this, each walk that comes to a hub with nothing left to spend would try all its edges.
    #[inline]
    fn can_afford_more(&mut self, node: NodeId, spent: Weight, out: &mut Output) -> Result<bool> {
        let (Some(allowance), adjacency) = (self.product.network.allowance, &self.product.network.adjacency) else {
            return Ok(true);
        };
        let least = &mut self.least_charges[node.index()];
        if *least == 0 {
            let steps = &adjacency.steps[adjacency.leaving(node)];
            out.toil(steps.len())?;
            *least = !steps.iter().map(|step| allowance.after(0, step.edge)).min().unwrap_or(0);
        }
        Ok(!allowance.rules_out(allowance.add(spent, !*least)))
    }

    fn cut(&mut self, bound: Score, visitor: &mut impl Visitor) {
        visitor.cut(bound);
        self.frames.last_mut().into_iter().for_each(|top| top.note_cut(Some(bound)));
    }

    /// Whether the path meets the conditions that could not be tested on the way.
    #[inline]
    fn is_verified(&self, round: &Round, out: &mut Output) -> Result<bool> {
        let (network, request, edges) = (self.product.network, self.product.request, self.trace.edges.iter().copied());
        let is_mirrored = network.direction.is_mirrored();
        if network.allowance.is_none_or(|own| own.is_exact_in_any_order())
            && !(is_mirrored && request.reads_first_edge())
        {
            return Ok(true);
        }
        out.toil(edges.len())?;
        match is_mirrored {
            true => qualifies(network, request, edges.rev(), round.anchors.seed),
            false => qualifies(network, request, edges, round.anchors.seed),
        }
    }

    fn cost_from_source(&self, out: &mut Output) -> Result<Score> {
        let (network, frames) = (self.product.network, self.frames[1..].iter());
        let add = |cost, frame: &Frame| network.cost_after(cost, frame.position as usize);
        out.toil(frames.len())?;
        Ok(if network.direction.is_mirrored() { frames.rev().fold(0, add) } else { frames.fold(0, add) })
    }

    fn begin(&mut self, start: NodeId, round: Round) -> Result<()> {
        if !self.dead_ends.is_empty() {
            self.dead_ends = HashSet::new();
        }
        self.restriction.begin(start);
        self.trace.clear();
        self.trace.nodes.push(start)?;
        self.spans.clear();
        self.product.starts(start, &round, &mut self.spans)?;
        self.frames.clear();
        self.frames.push(Frame { round, ..Frame::ROOT })
    }

    /// Takes back the last edge.
    #[inline]
    fn retreat(&mut self) -> Result<()> {
        let (Some(frame), Some(edge), Some(node)) = (self.frames.pop(), self.trace.edges.pop(), self.trace.nodes.pop())
        else {
            return Ok(());
        };
        self.restriction.mark(edge, node, 0);
        self.spans.truncate(frame.spans);
        if let Some(parent) = self.frames.last_mut() {
            parent.fruitful |= frame.fruitful;
            parent.note_cut(frame.least_cut);
        }
        self.free_cycles.as_mut().map_or(Ok(()), FreeCycles::leave)
    }

    fn note_dead_end(&mut self, dead_end: DeadEnd) -> Result<()> {
        if self.dead_ends.len() == MAX_DEAD_ENDS {
            self.dead_ends.clear();
        }
        self.dead_ends_charge.cover_table::<DeadEnd>(self.dead_ends.len(), self.dead_ends.capacity())?;
        self.dead_ends.insert(dead_end);
        Ok(())
    }

    /// Backs out of the shortest prefix that leaves no way to a goal. Its cuts
    /// are forgotten: a higher limit would find nothing there either.
    fn leave_walled_prefix(&mut self, goals: Goals, out: &mut Output) -> Result<()> {
        self.barren = 0;
        let adjacency = &self.product.network.adjacency;
        let mut open = |hops| self.restriction.leaves_a_way(&self.trace, hops, goals, adjacency, out);
        let (mut alive, mut walled) = (0, self.trace.edges.len() as u32);
        if open(walled)? {
            return Ok(());
        }
        while walled - alive > 1 {
            let middle = (alive + walled) / 2;
            if open(middle)? { alive = middle } else { walled = middle }
        }
        while self.frames.len() > walled as usize {
            let depth = self.frames.len() - 1;
            self.frames[depth].least_cut = None;
            self.retreat()?;
        }
        Ok(())
    }
}

impl Frame {
    const ROOT: Frame = Frame {
        position: 0,
        phase: Phase::uncounted(StateId(0)),
        spans: 0,
        round: Round::UNBOUNDED,
        cost: 0,
        spent: 0,
        bound: 0,
        least_cut: None,
        is_path: false,
        fruitful: false,
        is_extended: false,
    };

    #[inline]
    fn note_cut(&mut self, cut: Option<Score>) {
        if let Some(cut) = cut {
            self.least_cut = Some(self.least_cut.map_or(cut, |least| least.min(cut)));
        }
    }
}
