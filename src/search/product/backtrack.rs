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

use super::guide::Guide;
use super::moves::{Onward, Product, Round, Span};
use super::objective::{Objective, Score};
use super::phase::Phase;
use super::restrict::Restriction;
use crate::error::Result;
use crate::graph::{NodeId, Reservation, Stack, Window};
use crate::search::automaton::StateId;
use crate::search::ends::Goals;
use crate::search::output::{Output, Trace};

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
    fn path(&mut self, score: Score, trace: &Trace, out: &mut Output) -> Result<()>;
}

#[derive(Clone, Copy)]
struct Frame {
    position: u32,
    phase: Phase,
    /// Where this frame's spans start on the shared stack.
    spans: usize,
    first: u64,
    window: Window,
    cost: Score,
    /// No path through this frame scores less. It never falls along a path, even where float sums round.
    bound: Score,
    least_cut: Option<Score>,
    fruitful: bool,
}

type DeadEnd = (u32, Phase, u32, u64);

pub struct Backtracker<'a> {
    product: Product<'a>,
    objective: Objective,
    pub(super) restriction: Restriction<'a>,
    frames: Stack<Frame>,
    spans: Stack<Span>,
    trace: Trace,
    dead_ends: HashSet<DeadEnd>,
    dead_ends_charge: Reservation,
    /// Steps since the last path or wall check.
    barren: u64,
}

impl<'a> Backtracker<'a> {
    pub fn new(product: Product<'a>, objective: Objective, restriction: Restriction<'a>, out: &Output) -> Self {
        let budget = &out.work.budget;
        Backtracker {
            product,
            objective,
            restriction,
            frames: Stack::new(budget),
            spans: Stack::new(budget),
            trace: Trace::new(budget),
            dead_ends: HashSet::new(),
            dead_ends_charge: budget.reservation(),
            barren: 0,
        }
    }

    /// Lists the paths from `start`, and returns the least score that the limit cut off.
    pub fn run(
        &mut self,
        (start, window): (NodeId, Window),
        goals: Goals,
        guide: Option<&Guide>,
        visitor: &mut impl Visitor,
        out: &mut Output,
    ) -> Result<Option<Score>> {
        let (product, adjacency) = (self.product, &self.product.network.adjacency);
        let (steps, max_hops) = (&adjacency.steps[..], product.request.max_hops.unwrap_or(u32::MAX));
        let remembers =
            self.restriction.is_free() && self.objective == Objective::Hops && product.request.has_history();
        let checks_walls = !self.restriction.is_free() && goals != Goals::All;
        self.begin(start, window)?;

        while let Some(limit) = visitor.limit() {
            let depth = self.frames.len() - 1;
            let top = self.frames[depth];
            let Some(span) = self.spans[top.spans..].last_mut() else {
                if depth == 0 {
                    break;
                }
                if remembers && !top.fruitful {
                    self.note_dead_end((top.position, top.phase, depth as u32, top.window.until))?;
                }
                self.retreat();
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
            let Some((more_hops, more_cost)) = guide.map_or(Some((0, 0)), |guide| guide.remaining(phase.state, edge))
            else {
                continue;
            };
            let (first, window) = if depth == 0 {
                (step.value, product.window_from(step.value, window))
            } else {
                (top.first, top.window)
            };
            let least_hops = hops.saturating_add(more_hops).max(product.request.min_hops);
            if !included || landing > window.until || least_hops > max_hops || !self.restriction.allows(edge, to, hops)
            {
                continue;
            }
            let (score, bound) = if self.objective == Objective::Cost {
                let cost = product.network.cost_after(top.cost, position);
                (cost, product.network.add(cost, more_cost))
            } else {
                let score = |hops| self.objective.score(hops, first, landing, &product.metric);
                (score(hops), score(least_hops))
            };
            let bound = bound.max(top.bound);
            if bound > limit {
                visitor.cut(bound);
                self.frames[depth].note_cut(Some(bound));
                continue;
            } else if remembers && self.dead_ends.contains(&(position as u32, phase, hops, window.until)) {
                continue;
            }

            let fruitful = product.accepts(phase) && goals.contains(to);
            let spans = self.spans.len();
            self.frames.push(Frame {
                position: position as u32,
                phase,
                spans,
                first,
                window,
                cost: score,
                bound,
                least_cut: None,
                fruitful,
            })?;
            self.trace.nodes.push(to)?;
            self.trace.edges.push(edge)?;
            self.restriction.mark(edge, to, hops);
            if fruitful {
                self.barren = 0;
                visitor.path(bound, &self.trace, out)?;
            }
            if hops < max_hops && self.restriction.may_go_on(to, goals) {
                out.toil(product.move_count(phase))?;
                product.successors(position, phase, window, Onward::AnyStep, &mut self.spans)?;
            }
            if checks_walls && self.barren > STEPS_PER_EDGE * steps.len() as u64 {
                self.leave_walled_prefix(goals, out)?;
            }
        }
        while self.frames.len() > 1 {
            self.retreat();
        }
        Ok(self.frames[0].least_cut)
    }

    fn begin(&mut self, start: NodeId, window: Window) -> Result<()> {
        if !self.dead_ends.is_empty() {
            self.dead_ends = HashSet::new();
        }
        self.restriction.begin(start);
        self.trace.clear();
        self.trace.nodes.push(start)?;
        self.spans.clear();
        self.product.starts(start, Round { first: None, window }, &mut self.spans)?;
        let phase = Phase { state: StateId(0), hops: 0, changes: 0 };
        self.frames.clear();
        self.frames.push(Frame {
            position: 0,
            phase,
            spans: 0,
            first: 0,
            window,
            cost: 0,
            bound: 0,
            least_cut: None,
            fruitful: false,
        })
    }

    /// Takes back the last edge.
    #[inline]
    fn retreat(&mut self) {
        let (Some(frame), Some(edge), Some(node)) = (self.frames.pop(), self.trace.edges.pop(), self.trace.nodes.pop())
        else {
            return;
        };
        self.restriction.mark(edge, node, 0);
        self.spans.truncate(frame.spans);
        if let Some(parent) = self.frames.last_mut() {
            parent.fruitful |= frame.fruitful;
            parent.note_cut(frame.least_cut);
        }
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
            self.retreat();
        }
        Ok(())
    }
}

impl Frame {
    #[inline]
    fn note_cut(&mut self, cut: Option<Score>) {
        if let Some(cut) = cut {
            self.least_cut = Some(self.least_cut.map_or(cut, |least| least.min(cut)));
        }
    }
}
