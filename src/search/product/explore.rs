//! The best walk from one origin to every goal, by breadth-first search of the product.
//!
//! Each step is taken once per phase, and of the arrivals at a node only those
//! that no other can stand for go on ([`Keep`]). Breadth-first order makes that
//! sound for hops too: what stands for an arrival was found no later.
//! O(edges × phases).
//!
//! Where the first value matters there are several [`Rounds`]. What a later start reached, an earlier one cannot use
//! better, so the marks stay between rounds. If hops count too, a step is taken again only in fewer of them.

use super::frontier::{Entry, Frontier, Offers, VISITS_AT_ONCE};
use super::marks::{Claims, Marks, Shape};
use super::moves::{Keep, Onward, Product, Round, Spans};
use super::objective::Objective;
use super::phase::Phase;
use super::rounds::Rounds;
use super::walks::{Best, ROOT, Tree};
use crate::error::Result;
use crate::graph::{NULL, NodeId, Stack};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

/// The least (inverted) and greatest code that has landed on a node, so that zero is "none".
type Extremes = [u64; 2];

pub struct Explorer<'a> {
    product: Product<'a>,
    keeps: Vec<Keep>,
    claims: Claims,
    extremes: Marks<Extremes>,
    pub(super) tree: Tree,
    pub(super) best: Best,
    /// For rounds in which hops count, made when first needed.
    by_level: Option<ByLevel>,
    /// The visits of the next level, and whether each was the first of its node and phase.
    next: Stack<(u32, bool)>,
    /// The visits of this level.
    level: Stack<Entry>,
    spans: Offers,
    fresh_spans: Spans,
    rounds: Rounds,
    /// Whether idle threads help to find followers. Once those are too many, they are not asked again.
    uses_threads: bool,
}

struct ByLevel {
    claims: Claims,
    /// The fewest hops in which any round has taken each step.
    fewest_hops: Marks<u32>,
}

/// What stays the same through one level.
#[derive(Clone, Copy)]
struct Level<'a> {
    goals: Goals<'a>,
    objective: Objective,
    round: Round,
    hops: u32,
    has_own_claims: bool,
}

/// So many spans are gathered before any is walked, so that their cache misses overlap.
const SPANS_AT_ONCE: usize = 64;
/// The threads find the followers of so many visits before any is walked.
const VISITS_IN_A_WAVE: usize = 1 << 14;

impl<'a> Explorer<'a> {
    pub fn new(product: Product<'a>, out: &Output) -> Result<Self> {
        let (budget, adjacency) = (&out.work.budget, &product.network.adjacency);
        let nodes = product.network.graph.node_count();
        Ok(Explorer {
            product,
            keeps: product.keeps(),
            claims: Claims::new(product.shape(), adjacency.steps.len(), budget)?,
            extremes: Marks::new(product.shape(), nodes, budget)?,
            tree: Tree::new(budget),
            best: Best::new(nodes, budget)?,
            by_level: None,
            next: Stack::new(budget),
            level: Stack::new(budget),
            spans: Stack::new(budget),
            fresh_spans: Spans::new(budget),
            rounds: Rounds::new(budget),
            uses_threads: !product.request.criteria.is_empty() && out.work.has_idle_threads(),
        })
    }

    /// Fills `best`. The objective may not be the cost.
    pub fn run(&mut self, origin: &Origin, goals: Goals, objective: Objective, out: &mut Output) -> Result<()> {
        self.best.clear();
        self.tree.visits.clear();
        self.rounds.fill(&self.product, origin, objective, out.work)?;
        let (max_hops, count) = (self.product.request.max_hops, self.rounds.count());
        let first_is_best = objective == Objective::Latest || (objective == Objective::Hops && count == 1);
        let are_apart = self.product.minds_first_edge();
        let has_own_claims = count > 1 && !are_apart && (max_hops.is_some() || objective == Objective::Hops);
        if has_own_claims {
            self.clear_levels(out)?;
        }
        for number in 0..count {
            if number == 0 || are_apart || has_own_claims {
                self.claims.clear();
                self.extremes.clear();
            }
            let mut level = Level { goals, objective, round: self.rounds.get(number).0, hops: 1, has_own_claims };
            self.start(number, level, out)?;
            loop {
                if first_is_best && self.best.found.len() == goals.count() {
                    return Ok(());
                } else if self.next.is_empty() || max_hops == Some(level.hops) {
                    break;
                }
                level.hops += 1;
                self.walk_level(level, out)?;
            }
        }
        Ok(())
    }

    /// Reports each goal once for each length of walk. The product must count every hop.
    pub fn lengths(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        self.rounds.fill(&self.product, origin, Objective::Hops, out.work)?;
        let mut lengths = Stack::new(&out.work.budget);
        for number in 0..self.rounds.count() {
            self.tree.visits.clear();
            if number == 0 || self.product.minds_first_edge() {
                self.claims.clear();
                self.extremes.clear();
            }
            let round = self.rounds.get(number).0;
            let mut level = Level { goals, objective: Objective::Hops, round, hops: 1, has_own_claims: false };
            self.start(number, level, out)?;
            loop {
                while let Some(found) = self.best.pop() {
                    match self.rounds.count() {
                        1 => out.pair(origin, found.goal, level.hops, 0)?,
                        _ => lengths.push((found.goal, level.hops))?,
                    }
                }
                if self.next.is_empty() {
                    break;
                }
                level.hops += 1;
                self.walk_level(level, out)?;
            }
        }
        lengths.into_set(out.work)?.iter().try_for_each(|&(goal, hops)| out.pair(origin, goal, hops, 0))
    }

    fn clear_levels(&mut self, out: &Output) -> Result<()> {
        let (shape, steps, budget) =
            (self.product.shape(), self.product.network.adjacency.steps.len(), &out.work.budget);
        if let Some(ByLevel { claims, fewest_hops }) = &mut self.by_level {
            claims.clear();
            fewest_hops.clear();
        } else {
            let levels = self.product.request.max_hops.map_or(usize::MAX, |most| most as usize + 1);
            let claims = Claims::new(Shape { hops: levels, ..shape }, steps, budget)?;
            self.by_level = Some(ByLevel { claims, fewest_hops: Marks::new(shape, steps, budget)? });
        }
        Ok(())
    }

    fn start(&mut self, round: usize, level: Level, out: &mut Output) -> Result<()> {
        out.toil(1)?;
        self.next.clear();
        self.spans.clear();
        self.spans.extend(self.rounds.get(round).1.iter().map(|span| (span.clone(), ROOT)))?;
        self.walk_spans(level, out)
    }

    fn walk_level(&mut self, level: Level, out: &mut Output) -> Result<()> {
        let (product, adjacency) = (self.product, &self.product.network.adjacency);
        self.level.clear();
        for &(number, first) in self.next.iter() {
            out.toil(1)?;
            let visit = self.tree.visits[number as usize];
            let position = visit.position as usize;
            let [least, greatest] = self.extremes.get(visit.phase, adjacency.steps[position].to.index());
            let landing = adjacency.landing(position);
            let stands = self.keeps[visit.phase.state.index()].holds(first, landing == !least, landing == greatest);
            if stands || product.network.trip(position) != NULL {
                self.level.push((number, if stands { Onward::AnyStep } else { Onward::SameTrip }))?;
            }
        }
        self.next.clear();
        for index in self.walk_waves(level, out)?..self.level.len() {
            let frontier = Frontier { product, tree: &self.tree, round: &level.round };
            if index % VISITS_AT_ONCE == 0 {
                frontier.prepare(&self.level[index..self.level.len().min(index + VISITS_AT_ONCE)]);
            }
            let (entry @ (number, _), (claims, _)) =
                (self.level[index], claims_of(level, &mut self.claims, &mut self.by_level));
            frontier.expand(entry, Some(claims), &mut self.fresh_spans, &mut self.spans)?;
            out.step(1)?;
            out.toil(product.move_count(self.tree.visits[number as usize].phase))?;
            if self.spans.len() >= SPANS_AT_ONCE {
                self.walk_spans(level, out)?;
            }
        }
        self.walk_spans(level, out)
    }

    /// Walks on from as many of the level's first visits as are worth threads, and counts them.
    fn walk_waves(&mut self, level: Level, out: &mut Output) -> Result<usize> {
        let mut done = 0;
        loop {
            let wave = &self.level[done..self.level.len().min(done + VISITS_IN_A_WAVE)];
            if !self.uses_threads || !Frontier::is_worth_threads(wave, out.work) {
                return Ok(done);
            }
            let frontier = Frontier { product: self.product, tree: &self.tree, round: &level.round };
            let Some(parts) = frontier.expand_in_parallel(wave, out.work)? else {
                self.uses_threads = false;
                return Ok(done);
            };
            done += wave.len();
            out.step(wave.len())?;
            for offers in parts {
                self.spans = offers;
                self.walk_spans(level, out)?;
            }
        }
    }

    /// No walk goes on from the last level, so where only hops count all that matters is which goals it is first to reach.
    fn walk_last_spans(&mut self, level: Level, out: &mut Output) -> Result<()> {
        let Explorer { product, claims, tree, best, spans, .. } = self;
        let (steps, landings) = (&product.network.adjacency.steps[..], product.network.adjacency.landings());
        for (span, parent) in spans.iter().filter(|(span, _)| product.accepts(span.phase)) {
            let mut taken = 0;
            claims.offer(span.phase, span.positions.clone(), out.work, |position| {
                if !product.includes(span, position) {
                    return Ok(false);
                }
                taken += 1;
                let node = steps[position].to;
                let landing = || landings.get(position).copied().unwrap_or(steps[position].value);
                if !best.has(node) && landing() <= level.round.window.until && level.goals.contains(node) {
                    best.offer(node, level.hops.into(), level.hops, || tree.add(position, span.phase, *parent))?;
                }
                Ok(true)
            })?;
            out.step(taken)?;
        }
        spans.clear();
        Ok(())
    }

    fn walk_spans(&mut self, level: Level, out: &mut Output) -> Result<()> {
        let is_last = self.product.request.max_hops == Some(level.hops);
        if is_last && level.objective == Objective::Hops && self.rounds.count() == 1 {
            return self.walk_last_spans(level, out);
        }
        let Explorer { product, keeps, claims, by_level, extremes, tree, best, next, spans, .. } = self;
        let (claims, mut fewest_hops) = claims_of(level, claims, by_level);
        let network = product.network;
        let (steps, landings, trips) =
            (&network.adjacency.steps[..], network.adjacency.landings(), &network.trips.of_step[..]);
        for (span, parent) in spans.iter() {
            let phase: Phase = span.phase;
            let (keep, accepts) = (keeps[phase.state.index()], product.accepts(phase));
            let mut taken = 0;
            claims.offer(phase, span.positions.clone(), out.work, |position| {
                if !product.includes(span, position) {
                    return Ok(false);
                }
                taken += 1;
                if let Some(fewest_hops) = &mut fewest_hops {
                    if (1..=level.hops).contains(&fewest_hops.get(phase, position)) {
                        return Ok(true);
                    }
                    fewest_hops.set(phase, position, level.hops)?;
                }
                let (node, landing): (NodeId, _) =
                    (steps[position].to, landings.get(position).copied().unwrap_or(steps[position].value));
                let [least, greatest] = extremes.get(phase, node.index());
                let first = [least, greatest] == [0, 0];
                let (lower, higher) = (first || landing < !least, first || landing > greatest);
                let goes_on = keep.holds(first, lower, higher) || trips.get(position).is_some_and(|&trip| trip != NULL);
                // A better score always comes with a lower landing: hops only grow, and first values only fall.
                if !(goes_on || lower) || landing > level.round.window.until {
                    return Ok(true);
                }
                extremes.set(phase, node.index(), [least.max(!landing), greatest.max(landing)])?;
                let mut visit = None;
                if goes_on {
                    let number = *visit.insert(tree.add(position, phase, *parent)?);
                    next.push((number, first))?;
                }
                if accepts && lower && level.goals.contains(node) {
                    let score = level.objective.score(level.hops, level.round.first, landing, &product.metric);
                    best.offer(node, score, level.hops, || {
                        visit.map_or_else(|| tree.add(position, phase, *parent), Ok)
                    })?;
                }
                Ok(true)
            })?;
            out.step(taken)?;
        }
        spans.clear();
        Ok(())
    }
}

/// The claims of a level, and the fewest hops of each step if it has claims of its own.
fn claims_of<'c>(
    level: Level,
    shared: &'c mut Claims,
    by_level: &'c mut Option<ByLevel>,
) -> (&'c mut Claims, Option<&'c mut Marks<u32>>) {
    match by_level.as_mut().filter(|_| level.has_own_claims) {
        Some(ByLevel { claims, fewest_hops }) => {
            claims.level = Some(level.hops);
            (claims, Some(fewest_hops))
        }
        None => (shared, None),
    }
}

impl Keep {
    /// Whether to keep an arrival that is the first, the least or the greatest so far.
    #[inline]
    fn holds(self, first: bool, least: bool, greatest: bool) -> bool {
        match self {
            Keep::None => false,
            Keep::Any => first,
            Keep::Least => least,
            Keep::Greatest => greatest,
            Keep::Extremes => least || greatest,
            Keep::Every => true,
        }
    }
}
