//! Lists the paths between two nodes by growing each from both of its ends, always at the end that has fewer edges.
//!
//! This is the search for rings (after Kumar and Calders 2018; Blanuša, Atasu and Ienne 2023). A hub is then read only
//! if both ends are at hubs, and only within the time that the path has left. The edge that joins the ends is looked
//! for in the shorter of their two lists. A path comes once, since its edges so far decide which end grows next.
//!
//! Three things keep dead ends short: strong components, a [`Ball`] around the goal, and after many steps without a
//! path the question whether the ends can still be joined at all. The automaton must be one link, and trips may not
//! matter.

use std::ops::Range;

use super::ball::Ball;
use super::moves::{Onward, Product, Round, Spans};
use super::phase::Phase;
use super::restrict::Restriction;
use super::rotations::Rotations;
use super::verify::qualifies;
use super::walker::Walker;
use crate::error::{Error, Result};
use crate::graph::{Components, NodeId, Stack, Weight, Window};
use crate::search::automaton::{Order, StateId};
use crate::search::ends::Origin;
use crate::search::output::{Output, Trace};

/// The ends, as indexes. The head grows from the origin, and the tail from the goal, in the mirror.
const HEAD: usize = 0;
const TAIL: usize = 1;
const PHASE: Phase = Phase::uncounted(StateId(0));
const FIRST_EDGES_AT_ONCE: usize = 32;
/// An end with so few edges grows without a look at the other.
const FEW_EDGES: usize = 2;
/// The steps without a path before the first wall check, and then for each step that a check took.
const LEAST_PATIENCE: u64 = 1 << 14;
const PATIENCE_FOR_A_STEP: u64 = 8;

/// What a visitor may tighten, to cut off the paths that it has no use for.
#[derive(Clone, Copy)]
pub struct Limits {
    pub max_hops: u32,
    /// On every landing.
    pub until: u64,
    /// The search gives up after so many steps.
    pub steps: u64,
}

/// A path from its origin, with its first value and its last landing.
pub struct Path<'p> {
    pub trace: &'p Trace,
    pub first: u64,
    pub landing: u64,
}

#[derive(Clone, Copy)]
struct End {
    node: NodeId,
    /// Of its last step, if it has any.
    position: Option<u32>,
    hops: u32,
}

#[derive(Clone, Copy)]
struct Frame {
    ends: [End; 2],
    /// The end that its last edge was added to, and the one that grows next.
    grown: usize,
    growing: usize,
    /// Where its spans start on the shared stack, and the last landing that they may have.
    spans: usize,
    until: u64,
    spent: Weight,
}

pub struct TwoEnded<'a> {
    products: [Product<'a>; 2],
    order: Order,
    restriction: Restriction<'a>,
    rotations: Option<&'a Rotations<'a>>,
    components: Option<&'a Components>,
    ball: Ball<'a>,
    walker: Option<Walker<'a>>,
    frames: Stack<Frame>,
    spans: Spans,
    trace: Trace,
    /// Of the present search.
    origin: NodeId,
    goal: NodeId,
    round: Round,
    steps: u64,
    /// The steps at the last path or wall check, and how many may follow before the next check.
    fruitful_at: u64,
    patience: u64,
}

impl<'a> TwoEnded<'a> {
    /// `products` are of the graph and of its mirror. `components` may be given only for closed searches.
    pub fn new(
        products: [Product<'a>; 2],
        restriction: Restriction<'a>,
        rotations: Option<&'a Rotations<'a>>,
        components: Option<&'a Components>,
        out: &Output,
    ) -> Result<Self> {
        let link = products[HEAD].request.automaton.only_link().ok_or_else(|| Error::bug("two ends need one link"))?;
        let budget = &out.work.budget;
        Ok(TwoEnded {
            products: products.map(Product::relaxed),
            order: link.order,
            restriction,
            rotations,
            components,
            ball: Ball::new(products[TAIL], budget)?,
            walker: None,
            frames: Stack::new(budget),
            spans: Spans::new(budget),
            trace: Trace::new(budget),
            origin: NodeId(0),
            goal: NodeId(0),
            round: Round::UNBOUNDED,
            steps: 0,
            fruitful_at: 0,
            patience: LEAST_PATIENCE,
        })
    }

    /// Whether each first edge starts a search of its own, since it bounds the others.
    pub fn starts_by_edge(product: &Product) -> bool {
        product.request.max_span.is_some() || product.minds_first_edge()
    }

    /// Visits the paths, and returns false if it gave up. If it [starts by edge](Self::starts_by_edge), only those
    /// of the origin's steps are first whose positions are among `firsts`.
    pub fn run(
        &mut self,
        (origin, goal): (&Origin, NodeId),
        firsts: Range<usize>,
        limits: &mut Limits,
        visit: &mut impl FnMut(Path, &mut Limits, &mut Output) -> Result<()>,
        out: &mut Output,
    ) -> Result<bool> {
        let (product, whole) = (self.products[HEAD], Round::of(origin));
        if self.restriction.rules_out(origin.node, goal) {
            return Ok(true);
        }
        self.restriction.begin(origin.node);
        (self.origin, self.goal, self.round) = (origin.node, goal, whole);
        (self.steps, self.fruitful_at, self.patience) = (0, 0, LEAST_PATIENCE);
        let ends = [origin.node, goal].map(|node| End { node, position: None, hops: 0 });
        let root = Frame { ends, grown: HEAD, growing: HEAD, spans: 0, until: whole.window.until, spent: 0 };
        self.frames.clear();
        self.spans.clear();
        if !Self::starts_by_edge(&product) {
            self.ball.reset(goal, whole.window.mirrored(), 0)?;
            self.push(root, limits)?;
            return self.descend(0, limits, visit, out);
        }
        product.starts(origin.node, &whole, &mut self.spans)?;
        let spans = self.spans.len();
        self.frames.push(Frame { spans, ..root })?;
        for span in 0..spans {
            let Range { start, end } = self.spans[span].positions;
            let positions = start.max(firsts.start)..end.min(firsts.end);
            self.steps += positions.len() as u64;
            out.step(positions.len())?;
            for start in positions.clone().step_by(FIRST_EDGES_AT_ONCE) {
                let (hopeful, count) = self.hopeful_firsts(start..positions.end.min(start + FIRST_EDGES_AT_ONCE));
                for &position in &hopeful[..count] {
                    let Some(round) = product.opened(position as usize, whole)? else { continue };
                    (self.round, self.frames[0].until) = (round, round.window.until);
                    self.ball.reset(goal, self.window_after(round.first, round.window).mirrored(), self.steps)?;
                    self.take(position as usize, limits, visit, out)?;
                    if !self.descend(1, limits, visit, out)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn window_after(&self, first: u64, window: Window) -> Window {
        if self.is_rising() { Window { start: first, ..window } } else { window }
    }

    /// Those of some first steps in whose time an edge enters the goal and another follows them, and their number.
    /// Most rings end here.
    #[inline]
    fn hopeful_firsts(&self, positions: Range<usize>) -> ([u32; FIRST_EDGES_AT_ONCE], usize) {
        let [near, far] = self.products.map(|product| &*product.network.adjacency);
        let window = |position: usize| {
            let first = near.steps[position].value;
            self.window_after(first, self.products[HEAD].window_from(first, Window::ALL))
        };
        let (mut hopeful, mut count, entering) = ([0; FIRST_EDGES_AT_ONCE], 0, far.leaving(self.goal));
        // The windows rise with the positions, so in the mirror each starts no later than the one before.
        let mut next = far.seek(entering.clone(), window(positions.start).mirrored().start);
        for position in positions {
            let Window { start, until } = window(position).mirrored();
            if next > entering.start && far.steps[next - 1].value >= start {
                next = far.seek_back(entering.start..next, start);
            }
            hopeful[count] = position as u32;
            count += usize::from(next < entering.end && far.steps[next].value <= until);
        }
        let positions = hopeful[..count].iter().map(|&position| position as usize);
        near.prepare_seeks(positions.map(|position| (near.steps[position].to, near.landing(position))));
        let mut kept = 0;
        for index in 0..count {
            let position = hopeful[index] as usize;
            let (to, Window { start, until }) = (near.steps[position].to, window(position));
            let leaving = near.leaving(to);
            let next = near.seek(leaving.clone(), start);
            hopeful[kept] = position as u32;
            kept += usize::from(to == self.goal || (next < leaving.end && near.steps[next].value <= until));
        }
        (hopeful, kept)
    }

    fn is_rising(&self) -> bool {
        !self.order.allows(Order::GREATER)
    }

    /// Searches until only so many frames are left.
    #[inline]
    fn descend(
        &mut self,
        floor: usize,
        limits: &mut Limits,
        visit: &mut impl FnMut(Path, &mut Limits, &mut Output) -> Result<()>,
        out: &mut Output,
    ) -> Result<bool> {
        while let Some(top) = self.frames[floor.min(self.frames.len())..].last() {
            let (hops, other) = (top.ends[HEAD].hops + top.ends[TAIL].hops, top.ends[1 - top.growing].node);
            let steps = &self.products[top.growing].network.adjacency.steps;
            let Some(span) = self.spans[top.spans..].last_mut().filter(|_| hops < limits.max_hops) else {
                self.retreat();
                continue;
            };
            let Range { start, end } = span.positions;
            // The last edge must join the ends.
            let next = if hops + 1 == limits.max_hops {
                steps[start..end].iter().position(|step| { step.to } == other)
            } else {
                Some(0)
            };
            let looked = next.map_or(end - start, |skipped| skipped + 1);
            span.positions.start += looked;
            if start + looked == end {
                self.spans.pop();
            }
            self.steps += looked as u64;
            out.step(looked)?;
            if let Some(skipped) = next {
                self.take(start + skipped, limits, visit, out)?;
            }
            if self.steps > limits.steps {
                (0..self.frames.len()).for_each(|_| self.retreat());
                return Ok(false);
            } else if self.steps - self.fruitful_at > self.patience {
                self.leave_walled_frames(floor, limits, out)?;
            }
        }
        Ok(true)
    }

    /// Whether no path from this origin that is wanted passes through a node.
    #[inline]
    fn is_banned(
        rotations: Option<&Rotations>,
        components: Option<&Components>,
        [origin, goal]: [NodeId; 2],
        node: NodeId,
    ) -> bool {
        rotations.is_some_and(|rotations| rotations.bans(node, origin))
            || components.is_some_and(|components| origin == goal && !components.are_together(node, origin))
    }

    /// Tries a step at the growing end of the top frame.
    #[inline]
    fn take(
        &mut self,
        position: usize,
        limits: &mut Limits,
        visit: &mut impl FnMut(Path, &mut Limits, &mut Output) -> Result<()>,
        out: &mut Output,
    ) -> Result<()> {
        let top = self.frames[self.frames.len() - 1];
        let (side, network, hops) =
            (top.growing, self.products[top.growing].network, top.ends[HEAD].hops + top.ends[TAIL].hops + 1);
        let step = network.adjacency.steps[position];
        let (edge, to, spent) =
            (step.edge, step.to, network.allowance.map_or(0, |own| own.after(top.spent, step.edge)));
        if network.adjacency.landing(position) > top.until || network.allowance.is_some_and(|own| own.rules_out(spent))
        {
            return Ok(());
        }
        let mut ends = top.ends;
        ends[side] = End { node: to, position: Some(position as u32), hops: ends[side].hops + 1 };
        let (forbids_nodes, is_allowed) = (self.restriction.forbids_nodes(), self.restriction.allows(edge, to, hops));
        if to == ends[1 - side].node && (forbids_nodes || is_allowed) {
            self.report(ends, side, limits, visit, out)?;
            if limits.until < self.round.window.until && self.leave_late_tail(limits) {
                return Ok(());
            }
        }
        let (rotations, components, pair) = (self.rotations, self.components, [self.origin, self.goal]);
        if hops >= limits.max_hops
            || !is_allowed
            || (forbids_nodes && pair.contains(&to))
            || (side == HEAD
                && self.ball.least_hops(to).saturating_add(ends[HEAD].hops) > limits.max_hops.min(u32::MAX - 1))
            || Self::is_banned(rotations, components, pair, to)
        {
            return Ok(());
        }
        self.ball.grow(self.steps, limits.max_hops - 1, |node| Self::is_banned(rotations, components, pair, node))?;
        if self.push(Frame { ends, grown: side, spent, ..top }, limits)? {
            self.restriction.mark(edge, to, hops);
        }
        Ok(())
    }

    /// Takes back the whole tail, if it lands later than the visitor now allows.
    fn leave_late_tail(&mut self, limits: &Limits) -> bool {
        let steps = &self.products[TAIL].network.adjacency.steps;
        let outermost =
            self.frames.iter().enumerate().find_map(|(depth, frame)| Some((depth, frame.ends[TAIL].position?)));
        let late = outermost.filter(|&(_, position)| !steps[position as usize].value > limits.until);
        late.inspect(|&(depth, _)| (depth..self.frames.len()).for_each(|_| self.retreat())).is_some()
    }

    /// The bounds on the edges between two ends. `None` if nothing fits.
    #[inline]
    fn round_between(&self, ends: &[End; 2], limits: &Limits) -> Option<Round> {
        let mut window = Window { until: self.round.window.until.min(limits.until), ..self.round.window };
        let landing = |side: usize| {
            let position = ends[side].position.filter(|_| self.is_rising())?;
            Some(self.products[side].network.adjacency.landing(position as usize))
        };
        window.start = window.start.max(landing(HEAD).unwrap_or(0));
        window.until = window.until.min(!landing(TAIL).unwrap_or(0));
        (window.start <= window.until).then_some(Round { window, ..self.round })
    }

    /// Appends the steps by which an end can grow, and counts them.
    #[inline]
    fn offer(&mut self, side: usize, end: End, round: Round) -> Result<usize> {
        let (before, round) = (self.spans.len(), if side == HEAD { round } else { round.mirrored() });
        match end.position {
            Some(position) => self.products[side].successors(
                (position as usize, PHASE),
                &round,
                Onward::AnyStep,
                None,
                &mut self.spans,
            )?,
            None => self.products[side].starts(end.node, &round, &mut self.spans)?,
        }
        Ok(self.spans[before..].iter().map(|span| span.positions.len()).sum())
    }

    /// Adds a frame that grows at the better end, unless one of them cannot grow.
    #[inline]
    fn push(&mut self, frame: Frame, limits: &Limits) -> Result<bool> {
        let (Some(round), spans) = (self.round_between(&frame.ends, limits), self.spans.len()) else {
            return Ok(false);
        };
        // The end that has not moved was read just now, so it is in the cache. But a hub's edges take long to sift.
        let degree = |side: usize| self.products[side].network.adjacency.leaving(frame.ends[side].node).len();
        let (mut known, mut fresh) = (1 - frame.grown, frame.grown);
        if !self.products[HEAD].request.criteria.is_empty() && degree(fresh) < degree(known) {
            (known, fresh) = (fresh, known);
        }
        let known_count = self.offer(known, frame.ends[known], round)?;
        let (middle, mut growing) = (self.spans.len(), known);
        if known_count == 0 {
            return Ok(false);
        } else if known_count > FEW_EDGES || (known == TAIL && frame.ends[TAIL].hops > frame.ends[HEAD].hops) {
            let mut counts = [known_count; 2];
            counts[fresh] = self.offer(fresh, frame.ends[fresh], round)?;
            // Only the head is pruned by the ball.
            growing = if counts[TAIL] * 2 < counts[HEAD] { TAIL } else { HEAD };
            let kept = if growing == known { spans..middle } else { middle..self.spans.len() };
            kept.clone().zip(spans..).for_each(|(from, to)| self.spans.swap(from, to));
            self.spans.truncate(spans + kept.len());
        }
        let until = if growing == HEAD { round.window.until } else { !round.window.start };
        self.steps += 1;
        let is_alive = self.spans.len() > spans;
        if is_alive && frame.ends[HEAD].hops + frame.ends[TAIL].hops + 1 < limits.max_hops {
            let adjacency = &self.products[growing].network.adjacency;
            let first = self.spans[self.spans.len() - 1].positions.clone().take(FIRST_EDGES_AT_ONCE);
            adjacency.prepare_seeks(first.map(|position| (adjacency.steps[position].to, adjacency.landing(position))));
        }
        if is_alive { self.frames.push(Frame { growing, spans, until, ..frame }).map(|()| true) } else { Ok(false) }
    }

    #[inline]
    fn retreat(&mut self) {
        let Some(frame) = self.frames.pop() else { return };
        self.spans.truncate(frame.spans);
        if let Some(position) = frame.ends[frame.grown].position {
            let step = self.products[frame.grown].network.adjacency.steps[position as usize];
            self.restriction.mark(step.edge, step.to, 0);
        }
    }

    /// The ends have met, by a step on one side that has no frame.
    fn report(
        &mut self,
        ends: [End; 2],
        side: usize,
        limits: &mut Limits,
        visit: &mut impl FnMut(Path, &mut Limits, &mut Output) -> Result<()>,
        out: &mut Output,
    ) -> Result<()> {
        let (request, networks) = (self.products[HEAD].request, self.products.map(|product| product.network));
        let landing = |side: usize| Some(networks[side].adjacency.landing(ends[side].position? as usize));
        let is_in_order =
            landing(HEAD).zip(landing(TAIL)).is_none_or(|(head, tail)| self.order.allows(Order::between(head, !tail)));
        if !is_in_order || ends[HEAD].hops + ends[TAIL].hops < request.min_hops {
            return Ok(());
        }
        let grown =
            || self.frames[1..].iter().map(|frame| (frame.grown, frame.ends[frame.grown])).chain([(side, ends[side])]);
        let steps = |wanted: usize| {
            let positions = grown().filter_map(move |(side, end)| end.position.filter(|_| side == wanted));
            positions.map(move |position| networks[wanted].adjacency.steps[position as usize])
        };
        self.trace.clear();
        self.trace.nodes.push(self.origin)?;
        self.trace.nodes.extend(steps(HEAD).map(|step| step.to))?;
        self.trace.nodes.extend(steps(TAIL).rev().map(|step| step.to).chain([self.goal]).skip(1))?;
        self.trace.edges.extend(steps(HEAD).chain(steps(TAIL).rev()).map(|step| step.edge))?;
        // The step that leaves the origin may be the tail's, and the one that enters the goal the head's.
        let outermost = |side: usize| {
            steps(side).next().map(|step| step.value).or(landing(1 - side).map(|code| !code)).unwrap_or(0)
        };
        let (first, landing) = (outermost(HEAD), !outermost(TAIL));
        let is_plain = !request.has_gaps() && request.criteria.is_empty() && request.max_cost.is_none();
        // Round a cycle, each step can close a path that is longer than the last.
        self.steps += self.trace.edges.len() as u64;
        out.toil(self.trace.edges.len())?;
        if (is_plain || qualifies(networks[HEAD], request, self.trace.edges.iter().copied(), self.round.anchors.seed)?)
            && self.rotations.map_or(Ok(true), |rotations| rotations.chooses(&self.trace, out))?
        {
            self.fruitful_at = self.steps;
            visit(Path { trace: &self.trace, first, landing }, limits, out)?;
        }
        Ok(())
    }

    /// Whether some walk joins the ends of a frame and avoids what the frames up to it have used.
    fn is_open(&mut self, depth: usize, limits: &Limits, out: &mut Output) -> Result<bool> {
        let (ends, product) = (self.frames[depth].ends, self.products[HEAD]);
        let (Some(round), hops) = (self.round_between(&ends, limits), ends[HEAD].hops + ends[TAIL].hops) else {
            return Ok(false);
        };
        let mut walker = self.walker.take().map_or_else(|| Walker::new(product, out), Ok)?;
        walker.start(ends[HEAD].position.is_none().then_some(self.origin).into_iter(), round, out)?;
        ends[HEAD].position.map_or(Ok(()), |position| walker.follow(position as usize, PHASE, out))?;
        let (mut is_open, pair) = (false, [self.origin, self.goal]);
        walker.breadth_first(limits.max_hops.saturating_sub(hops), out, |position, _, _| {
            let step = product.network.adjacency.steps[position];
            self.patience += PATIENCE_FOR_A_STEP;
            is_open |= { step.to } == ends[TAIL].node;
            let is_own_end = self.restriction.forbids_nodes() && pair.contains(&{ step.to });
            let is_barred = is_own_end || Self::is_banned(self.rotations, self.components, pair, step.to);
            Ok(!is_open && !is_barred && self.restriction.allows(step.edge, step.to, hops))
        })?;
        self.walker = Some(walker);
        Ok(is_open)
    }

    /// Backs out of the first frame whose ends cannot be joined, if there is one.
    #[cold]
    fn leave_walled_frames(&mut self, floor: usize, limits: &Limits, out: &mut Output) -> Result<()> {
        (self.fruitful_at, self.patience) = (self.steps, LEAST_PATIENCE);
        let (mut first_doubtful, mut walled) = (floor, self.frames.len());
        while first_doubtful < walled {
            let middle = (first_doubtful + walled) / 2;
            if self.is_open(middle, limits, out)? { first_doubtful = middle + 1 } else { walled = middle }
        }
        (walled..self.frames.len()).for_each(|_| self.retreat());
        Ok(())
    }
}
