//! The best walk from one origin to every goal, by breadth-first search of the product.
//!
//! Each step is taken once per phase, and of the arrivals at a node only those
//! that no other can stand for go on ([`Keep`]). Breadth-first order makes that
//! sound for hops too: what stands for an arrival was found no later.
//! O(edges × phases).
//!
//! Where the first value matters there is a round for each, latest first (as in
//! Delling et al.'s rRAPTOR). What a later start reached, an earlier one cannot
//! use better, so the marks stay between rounds unless hops are counted.

use super::marks::{Claims, Marks};
use super::moves::{Keep, Onward, Product, Round, Span};
use super::objective::Objective;
use super::phase::Phase;
use super::walks::{Found, ROOT, Tree};
use crate::error::Result;
use crate::graph::{Buffer, NULL, NodeId, Stack};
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
    pub found: Stack<Found>,
    /// For each node, one more than its index in `found`.
    entries: Buffer<u32>,
    /// The visits of the next level, and whether each was the first of its node and phase.
    next: Stack<(u32, bool)>,
    /// The visits of this level, and how each may go on.
    level: Stack<(u32, Onward)>,
    spans: Stack<(Span, u32)>,
    fresh_spans: Stack<Span>,
    rounds: Stack<Round>,
}

/// What stays the same through one level.
#[derive(Clone, Copy)]
struct Level<'a> {
    goals: Goals<'a>,
    objective: Objective,
    round: Round,
    hops: u32,
}

/// Spans are gathered for this many visits before any is walked, so that their cache misses overlap.
const VISITS_AT_ONCE: usize = 64;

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
            found: Stack::new(budget),
            entries: Buffer::zeroed(nodes, budget)?,
            next: Stack::new(budget),
            level: Stack::new(budget),
            spans: Stack::new(budget),
            fresh_spans: Stack::new(budget),
            rounds: Stack::new(budget),
        })
    }

    /// Fills `found`. The objective may not be the cost.
    pub fn run(&mut self, origin: &Origin, goals: Goals, objective: Objective, out: &mut Output) -> Result<()> {
        while let Some(found) = self.found.pop() {
            self.entries[found.goal.index()] = 0;
        }
        self.tree.visits.clear();
        self.product.rounds(origin, objective, &mut self.fresh_spans, &mut self.rounds, out.work)?;
        let max_hops = self.product.request.max_hops;
        let first_is_best = objective == Objective::Latest || (objective == Objective::Hops && self.rounds.len() == 1);

        for round_number in 0..self.rounds.len() {
            if round_number == 0 || max_hops.is_some() || objective == Objective::Hops {
                self.claims.clear();
                self.extremes.clear();
            }
            let mut level = Level { goals, objective, round: self.rounds[round_number], hops: 1 };
            self.start(origin, level, out)?;
            loop {
                if first_is_best && self.found.len() == goals.count() {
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

    /// Reports each goal once for each length of walk. The product must count every hop, and have no span.
    pub fn lengths(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        self.tree.visits.clear();
        self.claims.clear();
        self.extremes.clear();
        let mut level =
            Level { goals, objective: Objective::Hops, round: Round { first: None, window: origin.window }, hops: 1 };
        self.start(origin, level, out)?;
        loop {
            while let Some(found) = self.found.pop() {
                self.entries[found.goal.index()] = 0;
                out.pair(origin, found.goal, level.hops, 0)?;
            }
            if self.next.is_empty() {
                return Ok(());
            }
            level.hops += 1;
            self.walk_level(level, out)?;
        }
    }

    fn start(&mut self, origin: &Origin, level: Level, out: &mut Output) -> Result<()> {
        out.toil(1)?;
        self.next.clear();
        self.spans.clear();
        self.fresh_spans.clear();
        self.product.starts(origin.node, level.round, &mut self.fresh_spans)?;
        self.spans.extend(self.fresh_spans.iter().map(|span| (span.clone(), ROOT)))?;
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
        for start in (0..self.level.len()).step_by(VISITS_AT_ONCE) {
            for &(number, onward) in self.level[start..].iter().take(VISITS_AT_ONCE) {
                let visit = self.tree.visits[number as usize];
                self.fresh_spans.clear();
                product.successors(
                    visit.position as usize,
                    visit.phase,
                    level.round.window,
                    onward,
                    &mut self.fresh_spans,
                )?;
                self.spans.extend(self.fresh_spans.iter().map(|span| (span.clone(), number)))?;
                out.step(1)?;
                out.toil(product.move_count(visit.phase))?;
            }
            self.walk_spans(level, out)?;
        }
        Ok(())
    }

    fn walk_spans(&mut self, level: Level, out: &mut Output) -> Result<()> {
        let Explorer { product, keeps, claims, extremes, tree, found, entries, next, spans, .. } = self;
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
                    let score =
                        level.objective.score(level.hops, level.round.first.unwrap_or(0), landing, &product.metric);
                    let entry = entries[node.index()] as usize;
                    if entry == 0 || score < found[entry - 1].score {
                        let visit = visit.map_or_else(|| tree.add(position, phase, *parent), Ok)?;
                        if entry == 0 {
                            found.push(Found { goal: node, score, visit })?;
                            entries[node.index()] = found.len() as u32;
                        } else {
                            found[entry - 1] = Found { goal: node, score, visit };
                        }
                    }
                }
                Ok(true)
            })?;
            out.step(taken)?;
        }
        spans.clear();
        Ok(())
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
