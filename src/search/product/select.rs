//! Answers a selector of the best paths, and a mode, with the cheapest search that is right for them.
//!
//! Walks need only a polynomial search. Under a mode the best walks are tried first, since they are often paths.
//! Only the pairs where they are not, and the selectors that want whole groups, go on to Yen's algorithm or to
//! backtracking.

use super::allowance::Allowance;
use super::backtrack::Backtracker;
use super::best_walks::BestWalks;
use super::deepen;
use super::deviate::Deviator;
use super::finder::Finder;
use super::guide::Guide;
use super::moves::{Product, Round};
use super::network::Networks;
use super::objective::Objective;
use super::ranked::Ranker;
use super::restrict::Restriction;
use super::rounds::Rounds;
use super::verify::qualifies;
use super::walks::{Found, Tree};
use crate::error::{Error, Result};
use crate::graph::{Stack, sort_checked};
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};
use crate::search::request::{Mode, Request, Selector};

/// With so many goals, one search for all their best walks is quicker than a search from each.
const GOALS_WORTH_ONE_SEARCH: usize = 3;

/// Up to so many best walks to each of many goals are found at once, in the hope that they are paths.
const MOST_HOPEFUL_WALKS: u32 = 16;

/// One thread's searches. Each kernel's memory is taken when it is first needed.
pub struct Selection<'a> {
    networks: &'a Networks<'a>,
    request: &'a Request,
    product: Product<'a>,
    /// As seen from the end where the searches start.
    selector: Selector,
    mode: Mode,
    finder: Option<Finder<'a>>,
    /// The second counts hops, for when the cheapest walks break `max_hops`.
    rankers: [Option<Ranker<'a>>; 2],
    /// How many walks they find for each goal.
    ranked: u32,
    best_walks: Option<BestWalks<'a>>,
    guide: Option<Guide<'a>>,
    backtracker: Option<Backtracker<'a>>,
    deviator: Option<Deviator<'a>>,
    rounds: Rounds,
    walks: Stack<Found>,
    reporter: Reporter<'a>,
}

/// Reports the walks that are paths of the request.
struct Reporter<'a> {
    product: Product<'a>,
    restriction: Restriction<'a>,
    /// Whether the searches for walks hold them to `max_cost`, if there is one.
    are_affordable: bool,
    /// Whether a best walk repeats no node, unless it ends where it starts.
    have_no_loops: bool,
    /// Whether a walk's score is its cost, as summed from its source.
    scores_are_costs: bool,
    trace: Trace,
}

/// The value in `slot`, made first if there is none.
fn once<T>(slot: &mut Option<T>, make: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    let value = slot.take().map_or_else(make, Ok)?;
    Ok(slot.insert(value))
}

impl Reporter<'_> {
    /// Whether every walk that is found will do.
    fn is_free(&self) -> bool {
        self.restriction.is_free() && self.are_affordable
    }

    /// Traces a walk, and tests it.
    fn is_path(&mut self, origin: &Origin, walk: Found, tree: &Tree, out: &mut Output) -> Result<bool> {
        let network = self.product.network;
        tree.trace(walk.visit, origin, &network.adjacency, &mut self.trace, out)?;
        let (edges, request, seed) = (self.trace.edges.iter().copied(), self.product.request, Some(origin.seed));
        let is_affordable = self.are_affordable
            || if network.direction.is_mirrored() {
                qualifies(network, request, edges, seed)?
            } else {
                qualifies(network, request, edges.rev(), seed)?
            };
        Ok(is_affordable && self.restriction.admits(&self.trace))
    }

    /// The walk must be a path. It is traced only if the reader wants that.
    fn write(&mut self, origin: &Origin, walk: Found, tree: &Tree, out: &mut Output) -> Result<()> {
        if !out.detail.has_lists() && (self.scores_are_costs || !out.detail.cost) {
            return out.weighed(origin, walk.goal, walk.hops, walk.score);
        }
        tree.trace(walk.visit, origin, &self.product.network.adjacency, &mut self.trace, out)?;
        out.path(origin, &self.trace, Heading::Inward)
    }

    /// Reports the best walks to one goal, if they are all paths, and returns whether they are.
    fn report(&mut self, origin: &Origin, walks: &[Found], tree: &Tree, out: &mut Output) -> Result<bool> {
        let graph = self.product.network.graph;
        let is_closed = graph.original(walks[0].goal) == graph.original(origin.node);
        for (rank, &walk) in walks.iter().enumerate() {
            let is_sure = self.is_free() || (self.have_no_loops && !is_closed && rank == 0);
            if !is_sure && !self.is_path(origin, walk, tree, out)? {
                return Ok(false);
            }
        }
        walks.iter().try_for_each(|&walk| self.write(origin, walk, tree, out)).map(|()| true)
    }
}

impl<'a> Selection<'a> {
    /// Whether the opposite direction is needed for certain, and so worth building on all threads.
    pub fn needs_far(selector: Selector, mode: Mode, goals: Goals) -> bool {
        match selector {
            Selector::ShortestGroups(1) | Selector::AllCheapest => goals != Goals::All,
            Selector::ShortestGroups(_) => true,
            Selector::Shortest(k) | Selector::Cheapest(k) => k > 1 && mode != Mode::Walk,
            _ => false,
        }
    }

    pub fn new(
        networks: &'a Networks<'a>,
        request: &'a Request,
        selector: Selector,
        mode: Mode,
        out: &Output,
    ) -> Result<Self> {
        let (near, budget, product) = (&networks.near, &out.work.budget, Product::new(&networks.near, request));
        let are_affordable = near.allowance.is_none_or(|allowance| match selector {
            Selector::Shortest(2..) => false,
            _ => allowance.is_exact() && (allowance.is_on_costs() || !selector.is_by_cost()),
        });
        // A walk with a loop is beaten by the same without it, unless ties in cost are settled round by round.
        let has_ties = selector.is_by_cost() && (request.max_span.is_some() || request.max_hops.is_some());
        let is_plain = near.allowance.is_none() && near.graph.unique.is_none() && near.trips.of_step.is_empty();
        let sums_alike =
            !near.direction.is_mirrored() || near.graph.costs.as_ref().is_some_and(|costs| !costs.is_float());
        let reporter = Reporter {
            product,
            restriction: Restriction::new(near.graph, mode, out)?,
            are_affordable,
            have_no_loops: request.link_across_loops().is_some() && is_plain && !has_ties,
            scores_are_costs: selector.is_by_cost() && sums_alike,
            trace: Trace::new(budget),
        };
        Ok(Selection {
            networks,
            request,
            product,
            selector: if near.direction.is_mirrored() { selector.mirrored() } else { selector },
            mode,
            finder: None,
            rankers: [None, None],
            ranked: 1,
            best_walks: None,
            guide: None,
            backtracker: None,
            deviator: None,
            rounds: Rounds::new(budget),
            walks: Stack::new(budget),
            reporter,
        })
    }

    pub fn run(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        if matches!(goals, Goals::Only(&[goal]) if self.reporter.restriction.rules_out(origin.node, goal)) {
            return Ok(());
        }
        // Whether the best walks, if they are paths, are the whole answer for their pair.
        let is_worth_trying = |k| k == 1 || (k <= MOST_HOPEFUL_WALKS && goals.count() >= GOALS_WORTH_ONE_SEARCH);
        let (k, walks_suffice) = match self.selector {
            Selector::Shortest(k) | Selector::Cheapest(k) if self.reporter.is_free() || is_worth_trying(k) => (k, true),
            Selector::Earliest | Selector::Latest | Selector::Fastest => (1, true),
            _ => (1, false),
        };
        if std::mem::replace(&mut self.ranked, k) != k {
            self.rankers = [None, None];
        }
        let objective = Objective::of(self.selector);
        self.walks.clear();
        let tree: &Tree = if k > 1 || objective == Objective::Cost {
            let which = self.rank(origin, goals, k, walks_suffice, out)?;
            let Some(ranker) = &self.rankers[which] else { return Ok(()) };
            &ranker.tree
        } else {
            let (walks, tree) =
                once(&mut self.finder, || Finder::new(self.product, objective, out))?.run(origin, goals, out)?;
            self.walks.extend(walks.iter().copied())?;
            tree
        };

        // Only the best walk to each goal that is not settled stays.
        let (mut open, mut next) = (0, 0);
        while let Some(&best) = self.walks.get(next) {
            let count = self.walks[next..].iter().take_while(|walk| walk.goal == best.goal).count();
            let is_settled = self.reporter.restriction.rules_out(origin.node, best.goal)
                || (walks_suffice && self.reporter.report(origin, &self.walks[next..][..count], tree, out)?);
            if !is_settled {
                self.walks[open] = best;
                open += 1;
            }
            next += count;
        }
        self.walks.truncate(open);
        if open >= GOALS_WORTH_ONE_SEARCH {
            self.list_best_walks(origin, out)?;
        }
        if self.walks.is_empty() { Ok(()) } else { self.search_from_goals(origin, out) }
    }

    /// Settles the goals to which all the best walks are wanted, and are paths.
    fn list_best_walks(&mut self, origin: &Origin, out: &mut Output) -> Result<()> {
        let (objective, is_free, graph) =
            (Objective::of(self.selector), self.reporter.is_free(), self.product.network.graph);
        let are_paths = match self.selector {
            Selector::ShortestGroups(1) => is_free || self.reporter.have_no_loops,
            selector => selector == Selector::AllCheapest && is_free,
        };
        if !are_paths || !BestWalks::suits(&self.product, objective) {
            return Ok(());
        }
        let is_doubtful = |walk: &Found| !is_free && graph.original(walk.goal) == graph.original(origin.node);
        let settled = Stack::collect(self.walks.iter().copied().filter(|walk| !is_doubtful(walk)), &out.work.budget)?;
        self.walks.retain(is_doubtful);
        once(&mut self.best_walks, || BestWalks::new(self.product, objective, out))?.run(origin, &settled, out)
    }

    /// Finds the k best walks to each goal, and returns which ranker holds them. They are
    /// reported at once where nothing can overturn them, and otherwise left in `walks`.
    fn rank(&mut self, origin: &Origin, goals: Goals, k: u32, walks_suffice: bool, out: &mut Output) -> Result<usize> {
        let objective = Objective::of(self.selector);
        self.rounds.fill(&self.product, origin, objective, out.work)?;
        // Counting hops multiplies the product by `max_hops`, so a bound that never bites must not cause it.
        let max_hops = self.request.max_hops.filter(|_| objective == Objective::Cost);
        let streams = walks_suffice && self.reporter.is_free() && self.rounds.count() == 1 && max_hops.is_none();
        for (which, product) in [Some(self.product), max_hops.map(|most| self.product.counting_hops(most))]
            .into_iter()
            .flatten()
            .enumerate()
        {
            let ranker = once(&mut self.rankers[which], || Ranker::new(product, k, objective, out))?;
            let mut too_long = false;
            ranker.tree.visits.clear();
            self.walks.clear();
            for round in 0..self.rounds.count() {
                ranker.run(self.rounds.get(round), goals, out, |tree, walk, out| {
                    too_long |= max_hops.is_some_and(|most| walk.hops > most);
                    if streams { self.reporter.write(origin, walk, tree, out) } else { self.walks.push(walk) }
                })?;
            }
            if !too_long {
                sort_checked(&mut self.walks, |&walk| walk, out.work)?;
                let (mut goal, mut rank) = (None, 0);
                self.walks.retain(|walk| {
                    rank = if goal.replace(walk.goal) == Some(walk.goal) { rank + 1 } else { 0 };
                    rank < k
                });
                return Ok(which);
            }
        }
        Err(Error::bug("a walk exceeds max_hops although hops were counted"))
    }

    /// How many paths Yen's algorithm is to find, if it applies.
    fn deviations(&self) -> Option<u32> {
        let (Selector::Shortest(k) | Selector::Cheapest(k)) = self.selector else { return None };
        let near = &self.networks.near;
        let bounds_score = |allowance: Allowance| {
            self.selector.is_by_cost() && allowance.is_on_costs() && allowance.is_exact_in_any_order()
        };
        let applies = self.reporter.restriction.forbids_nodes()
            && self.request.link_across_loops().is_some()
            && self.request.max_span.is_none()
            && near.graph.unique.is_none()
            && near.trips.of_step.is_empty()
            && near.allowance.is_none_or(bounds_score);
        applies.then_some(k)
    }

    /// One guide from the origin serves all its goals, so the search for paths runs from each goal inward.
    fn search_from_goals(&mut self, origin: &Origin, out: &mut Output) -> Result<()> {
        let far = Product::new(self.networks.far(self.request, &out.work.serial())?, self.request);
        let (objective, deviations) = (Objective::of(self.selector), self.deviations());
        let longest = self.walks.iter().map(|walk| walk.hops).max();
        let only_shortest = self.selector == Selector::ShortestGroups(1) && self.reporter.is_free();
        let max_hops = if only_shortest { longest } else { self.request.max_hops };
        let guide = once(&mut self.guide, || Guide::new(self.product, objective, out))?;
        guide.fill([origin.node].into_iter(), Round::of(origin), max_hops.unwrap_or(u32::MAX), out)?;
        let restriction = || Restriction::new(far.network.graph, self.mode, out);
        if let Some(k) = deviations {
            let deviator = once(&mut self.deviator, || Deviator::new(far, objective, restriction()?, out))?;
            return self.walks.iter().try_for_each(|walk| deviator.run(guide, origin, walk.goal, k, out));
        }
        let backtracker =
            once(&mut self.backtracker, || Backtracker::new(far, self.selector.mirrored(), restriction()?, out))?;
        self.walks.iter().try_for_each(|&walk| deepen::run(backtracker, guide, origin, walk, self.selector, out))
    }
}
