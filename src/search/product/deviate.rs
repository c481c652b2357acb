//! The k shortest or cheapest paths between two nodes that repeat no node (Yen 1971, as Lawler 1972 partitions it).
//!
//! The paths not yet reported fall into classes: each shares a prefix with a reported path, and then leaves it. The
//! best of a class is a best *walk* that avoids the prefix, with any loop cut out, so this is polynomial. It serves
//! wherever cutting out a loop breaks no condition. The guide makes each search an A*, and bounds a class before it is
//! searched, so most classes never are. Like all that follows the guide, it runs from the goal to the origin.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::guide::Guide;
use super::marks::{Claims, Marks};
use super::moves::{Onward, Product, Round, Spans};
use super::objective::{Objective, Score};
use super::phase::Phase;
use super::queue::Queue;
use super::restrict::Restriction;
use super::walks::{ROOT, Tree};
use crate::error::Result;
use crate::graph::{NodeId, Stack};
use crate::search::automaton::StateId;
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};

/// The paths that start with the first `depth` steps of a path, and go on by none of the steps that are banned.
#[derive(Clone, Copy)]
struct Class {
    /// Where that path starts among the positions.
    path: usize,
    depth: usize,
    /// The last of a list in `bans`.
    ban: Option<usize>,
    /// The length of that path, once it is the best of this class.
    best: Option<usize>,
}

/// The end of a prefix or of a walk.
#[derive(Clone, Copy)]
struct Tip {
    point: Option<(usize, Phase)>,
    score: Score,
    hops: u32,
}

#[derive(Clone, Copy)]
struct Pair<'p> {
    guide: &'p Guide<'p>,
    start: NodeId,
    end: NodeId,
    round: Round,
}

pub struct Deviator<'a> {
    product: Product<'a>,
    objective: Objective,
    restriction: Restriction<'a>,
    /// The steps of each path that was found, in turn.
    positions: Stack<u32>,
    /// A step, and the ban before it in its list.
    bans: Stack<(usize, Option<usize>)>,
    classes: Stack<Class>,
    /// A bound on each class, whether that is only a bound, and its index.
    waiting: Queue<(Score, bool, usize)>,
    /// A walk's bound and its score, furthest first among equals, then its hops and its visit.
    open: Queue<(Score, Reverse<Score>, u32, u32)>,
    tree: Tree,
    closed: Claims,
    /// The score, inverted, and the landing of a walk that went on from each node.
    expanded: Marks<[Score; 2]>,
    spans: Spans,
    trace: Trace,
}

impl<'a> Deviator<'a> {
    pub fn new(product: Product<'a>, objective: Objective, restriction: Restriction<'a>, out: &Output) -> Result<Self> {
        let max_hops = product.request.max_hops.filter(|_| objective == Objective::Cost);
        let (product, budget) = (max_hops.map_or(product, |most| product.counting_hops(most)), &out.work.budget);
        Ok(Deviator {
            product,
            objective,
            restriction,
            positions: Stack::new(budget),
            bans: Stack::new(budget),
            classes: Stack::new(budget),
            waiting: Queue::new(budget),
            open: Queue::new(budget),
            tree: Tree::new(budget),
            closed: Claims::new(product.shape(), product.network.adjacency.steps.len(), budget)?,
            expanded: Marks::new(product.shape(), product.network.graph.node_count(), budget)?,
            spans: Spans::new(budget),
            trace: Trace::new(budget),
        })
    }

    pub fn run(&mut self, guide: &Guide, origin: &Origin, goal: NodeId, mut k: u32, out: &mut Output) -> Result<()> {
        let pair = Pair { guide, start: goal, end: origin.node, round: Round::of(origin).mirrored() };
        self.restriction.begin(goal);
        self.positions.clear();
        self.bans.clear();
        self.classes.clear();
        self.waiting.clear();
        self.add(Class { path: 0, depth: 0, ban: None, best: None }, 0)?;
        while let Some((_, _, index)) = self.waiting.pop() {
            let class = self.classes[index];
            let length = class.best.unwrap_or(class.depth);
            self.mark(class, length, |hops| hops, out)?;
            if class.best.is_none() {
                self.search(pair, class, out)?;
            } else {
                self.report(pair, origin, class.path..class.path + length, out)?;
                k -= 1;
                if k > 0 {
                    self.split(pair, class, length, out)?;
                }
            }
            self.mark(class, length, |_| 0, out)?;
            if k == 0 {
                break;
            }
        }
        Ok(())
    }

    fn add(&mut self, class: Class, bound: Score) -> Result<()> {
        self.classes.push(class)?;
        self.waiting.push((bound, class.best.is_none(), self.classes.len() - 1))
    }

    fn mark(&mut self, class: Class, length: usize, mark: fn(u32) -> u32, out: &mut Output) -> Result<()> {
        for (&position, hops) in self.positions[class.path..][..length].iter().zip(1..) {
            let step = self.product.network.adjacency.steps[position as usize];
            self.restriction.mark(step.edge, step.to, mark(hops));
        }
        out.toil(length)
    }

    fn report(&mut self, pair: Pair, origin: &Origin, path: std::ops::Range<usize>, out: &mut Output) -> Result<()> {
        let steps =
            self.positions[path].iter().map(|&position| self.product.network.adjacency.steps[position as usize]);
        self.trace.clear();
        self.trace.nodes.extend([pair.start].into_iter().chain(steps.clone().map(|step| step.to)))?;
        self.trace.edges.extend(steps.map(|step| step.edge))?;
        out.path(origin, &self.trace, Heading::Inward)
    }

    fn after(&self, tip: Tip, position: usize) -> Tip {
        let score = match self.objective {
            Objective::Cost => self.product.network.cost_after(tip.score, position),
            _ => tip.score + 1,
        };
        let hops = tip.hops.min(self.product.shape().hops as u32 - 1);
        Tip { point: Some((position, Phase { hops, ..Phase::uncounted(StateId(0)) })), score, hops: tip.hops + 1 }
    }

    fn prefix(&self, class: Class) -> Tip {
        let positions = self.positions[class.path..][..class.depth].iter();
        positions.fold(Tip { point: None, score: 0, hops: 0 }, |tip, &position| self.after(tip, position as usize))
    }

    /// Divides what is left of a class once its best path is reported.
    fn split(&mut self, pair: Pair, class: Class, length: usize, out: &mut Output) -> Result<()> {
        let mut tip = self.prefix(class);
        for depth in class.depth..length {
            let position = self.positions[class.path + depth] as usize;
            self.bans.push((position, class.ban.filter(|_| depth == class.depth)))?;
            let part = Class { depth, ban: Some(self.bans.len() - 1), best: None, ..class };
            self.forget();
            self.offer(pair, part, (tip, ROOT), out)?;
            if let Some((bound, ..)) = self.open.pop() {
                self.add(part, bound)?;
            }
            tip = self.after(tip, position);
        }
        Ok(())
    }

    fn forget(&mut self) {
        self.open.clear();
        self.tree.visits.clear();
        self.closed.clear();
        self.expanded.clear();
    }

    /// Opens the walks of a class that are one step longer than one of them, or than its prefix.
    fn offer(&mut self, pair: Pair, class: Class, (tip, parent): (Tip, u32), out: &mut Output) -> Result<()> {
        let (product, network) = (self.product, self.product.network);
        match tip.point {
            Some(point) => product.successors(point, &pair.round, Onward::AnyStep, None, &mut self.spans)?,
            None => product.starts(pair.start, &pair.round, &mut self.spans)?,
        }
        let bans = std::iter::successors(class.ban.filter(|_| parent == ROOT), |&ban| self.bans[ban].1);
        let mut banned: Vec<usize> = bans.map(|ban| self.bans[ban].0).collect();
        banned.sort_unstable();
        while let Some(span) = self.spans.pop() {
            out.step(span.positions.len())?;
            for position in span.positions.clone() {
                let (step, next) = (network.adjacency.steps[position], self.after(tip, position));
                let Some(more) = pair.guide.remaining(span.phase.state, step.edge) else { continue };
                let (hops, is_cost) = (next.hops + more.hops, self.objective == Objective::Cost);
                let bound = if is_cost { network.add(next.score, more.cost) } else { hops.into() };
                if network.adjacency.landing(position) <= pair.round.window.until
                    && product.request.max_hops.is_none_or(|most| hops <= most)
                    && network.allowance.is_none_or(|allowance| bound <= allowance.limit)
                    && self.restriction.allows(step.edge, step.to, class.depth as u32)
                    && (step.to == pair.end || self.restriction.may_go_on(step.to, Goals::Only(&[pair.end])))
                    && !self.closed.has(span.phase, position)
                    && banned.binary_search(&position).is_err()
                {
                    self.open.push((
                        bound,
                        Reverse(next.score),
                        next.hops,
                        self.tree.add(position, span.phase, parent)?,
                    ))?;
                }
            }
        }
        Ok(())
    }

    /// Finds the best path of a class, if it has any, and lets that wait.
    fn search(&mut self, pair: Pair, class: Class, out: &mut Output) -> Result<()> {
        let (adjacency, is_ordered) = (&self.product.network.adjacency, !self.product.goes_by_node()[0]);
        self.forget();
        self.offer(pair, class, (self.prefix(class), ROOT), out)?;
        while let Some((_, Reverse(score), hops, number)) = self.open.pop() {
            let visit = self.tree.visits[number as usize];
            let (position, phase) = (visit.position as usize, visit.phase);
            let (node, landing) =
                (adjacency.steps[position].to, if is_ordered { adjacency.landing(position).into() } else { 0 });
            if node == pair.end {
                return self.keep(class, number, score, out);
            }
            let [best, earliest] = self.expanded.get(phase, node.index());
            if !self.closed.has(phase, position) && (score < !best || landing < earliest) {
                self.closed.offer(phase, position..position + 1, out.work, |_| Ok(true))?;
                self.expanded.set(phase, node.index(), [!score, landing])?;
                self.offer(pair, class, (Tip { point: Some((position, phase)), score, hops }, number), out)?;
            }
        }
        Ok(())
    }

    /// Stores the prefix and the walk that ends with a visit, without its loops.
    fn keep(&mut self, class: Class, last: u32, score: Score, out: &mut Output) -> Result<()> {
        let (path, steps) = (self.positions.len(), &self.product.network.adjacency.steps);
        (class.path..class.path + class.depth).try_for_each(|index| self.positions.push(self.positions[index]))?;
        let visits = std::iter::successors(self.tree.visits.get(last as usize), |visit| {
            self.tree.visits.get(visit.parent as usize)
        });
        let walk = Stack::collect(visits.map(|visit| visit.position), &out.work.budget)?;
        // The walk is stored from its end, so the first index of a node is the last time that the walk is there.
        let mut charge = out.work.budget.reservation();
        charge.cover(walk.len() * 4 * size_of::<(NodeId, usize)>())?;
        let departures: HashMap<NodeId, usize> =
            walk.iter().enumerate().rev().map(|(index, &position)| (steps[position as usize].to, index)).collect();
        let mut next = Some(walk.len() - 1);
        while let Some(index) = next {
            self.positions.push(walk[index])?;
            next = departures[&{ steps[walk[index] as usize].to }].checked_sub(1);
        }
        out.toil(self.positions.len() - path)?;
        self.add(Class { path, best: Some(self.positions.len() - path), ..class }, score)
    }
}
