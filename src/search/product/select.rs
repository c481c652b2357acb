//! Answers a selector and a mode with the cheapest search that is right for them.
//!
//! Walks need only a polynomial search. Under a mode the best walk is tried
//! first, since it is often a path already; only the pairs where it is not, and
//! the selectors that want whole groups, go on to backtracking.

use super::backtrack::{Backtracker, Visitor};
use super::deepen;
use super::explore::Explorer;
use super::guide::Guide;
use super::moves::{Product, Round, Span};
use super::network::Networks;
use super::objective::{Objective, Score};
use super::ranked::Ranker;
use super::restrict::Restriction;
use super::walks::{Found, Tree};
use crate::error::{Error, Result};
use crate::graph::{NodeId, Stack, Window, sort_checked};
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};
use crate::search::request::{Mode, Request, Selector};

/// One thread's searches. Each kernel's memory is taken when it is first needed.
pub struct Selection<'a> {
    networks: &'a Networks<'a>,
    request: &'a Request,
    product: Product<'a>,
    /// As seen from the end where the searches start.
    selector: Selector,
    mode: Mode,
    restriction: Restriction<'a>,
    explorer: Option<Explorer<'a>>,
    /// The second counts hops, for when the cheapest walks break `max_hops`.
    rankers: [Option<Ranker<'a>>; 2],
    guided: Option<(Backtracker<'a>, Option<Guide<'a>>)>,
    /// The goals and window that the guide for [`Selector::All`] was filled for.
    guided_to: Option<(Goals<'a>, Window)>,
    walks: Stack<Found>,
    trace: Trace,
}

struct Every<'a>(&'a Origin);

impl Visitor for Every<'_> {
    fn limit(&self) -> Option<Score> {
        Some(Score::MAX)
    }

    fn path(&mut self, _: Score, trace: &Trace, out: &mut Output) -> Result<()> {
        out.path(self.0, trace, Heading::Outward)
    }
}

/// The value in `slot`, made first if there is none.
fn once<T>(slot: &mut Option<T>, make: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    let value = slot.take().map_or_else(make, Ok)?;
    Ok(slot.insert(value))
}

impl<'a> Selection<'a> {
    /// Whether the opposite direction is needed for certain, and so worth building on all threads.
    pub fn needs_far(request: &Request, selector: Selector, mode: Mode, goals: Goals) -> bool {
        match selector {
            Selector::All => goals != Goals::All || request.automaton.only_link().is_none() || request.min_hops > 1,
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
        let (near, budget) = (&networks.near, &out.work.budget);
        Ok(Selection {
            networks,
            request,
            product: Product::new(&networks.near, request),
            selector: if near.direction.is_mirrored() { selector.mirrored() } else { selector },
            mode,
            restriction: Restriction::new(near.graph, mode, out)?,
            explorer: None,
            rankers: [None, None],
            guided: None,
            guided_to: None,
            walks: Stack::new(budget),
            trace: Trace::new(budget),
        })
    }

    pub fn run(&mut self, origin: &Origin, goals: Goals<'a>, out: &mut Output) -> Result<()> {
        let (objective, free) = (Objective::of(self.selector), self.restriction.is_free());
        if !self.restriction.allows_cycles() && goals == Goals::Only(&[origin.node]) {
            return Ok(());
        }
        // Whether a best walk that the mode admits is the whole answer for its pair.
        let (k, walks_suffice) = match self.selector {
            Selector::All => return self.list_all(origin, goals, out),
            Selector::Shortest(k) | Selector::Cheapest(k) if free || k == 1 => (k, true),
            Selector::Shortest(_) | Selector::Cheapest(_) | Selector::ShortestGroups(_) => (1, false),
            Selector::Earliest | Selector::Latest | Selector::Fastest => (1, true),
        };
        self.walks.clear();
        let tree: &Tree = if k > 1 || objective == Objective::Cost {
            let which = self.rank(origin, goals, k, out)?;
            let Some(ranker) = &self.rankers[which] else { return Ok(()) };
            &ranker.tree
        } else {
            let explorer = once(&mut self.explorer, || Explorer::new(self.product, out))?;
            explorer.run(origin, goals, objective, out)?;
            self.walks.extend(explorer.found.iter().copied())?;
            &explorer.tree
        };

        let mut open = 0;
        for index in 0..self.walks.len() {
            let walk = self.walks[index];
            if walks_suffice {
                tree.trace(walk.visit, origin, &self.networks.near.adjacency, &mut self.trace, out)?;
                if free || self.restriction.admits(&self.trace) {
                    out.path(origin, &self.trace, Heading::Inward)?;
                    continue;
                }
            }
            if walk.goal != origin.node || self.restriction.allows_cycles() {
                self.walks[open] = walk;
                open += 1;
            }
        }
        self.walks.truncate(open);
        if open > 0 { self.backtrack_to_walks(origin, out) } else { Ok(()) }
    }

    /// Finds the k best walks to each goal, and returns which ranker holds them. They are
    /// reported at once where nothing can overturn them, and otherwise left in `walks`.
    fn rank(&mut self, origin: &Origin, goals: Goals, k: u32, out: &mut Output) -> Result<usize> {
        let (objective, adjacency) = (Objective::of(self.selector), &self.networks.near.adjacency);
        let (mut rounds, mut spans) = (Stack::<Round>::new(&out.work.budget), Stack::<Span>::new(&out.work.budget));
        self.product.rounds(origin, objective, &mut spans, &mut rounds, out.work)?;
        // Counting hops multiplies the product by `max_hops`, so a bound that never bites must not cause it.
        let max_hops = self.request.max_hops.filter(|_| objective == Objective::Cost);
        let streams = self.restriction.is_free() && rounds.len() == 1 && max_hops.is_none();
        for (which, product) in [Some(self.product), max_hops.map(|most| self.product.counting_hops(most))]
            .into_iter()
            .flatten()
            .enumerate()
        {
            let ranker = once(&mut self.rankers[which], || Ranker::new(product, k, objective, out))?;
            let mut too_long = false;
            ranker.tree.visits.clear();
            self.walks.clear();
            for &round in rounds.iter() {
                ranker.run(origin, round, goals, out, |tree, walk, hops, out| {
                    too_long |= max_hops.is_some_and(|most| hops > most);
                    if !streams {
                        return self.walks.push(walk);
                    }
                    tree.trace(walk.visit, origin, adjacency, &mut self.trace, out)?;
                    out.path(origin, &self.trace, Heading::Inward)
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

    fn far_product(&self, out: &Output) -> Result<Product<'a>> {
        Ok(Product::new(self.networks.far(self.request, &out.work.serial())?, self.request))
    }

    fn backtracker(&self, product: Product<'a>, selector: Selector, out: &Output) -> Result<Backtracker<'a>> {
        let restriction = Restriction::new(product.network.graph, self.mode, out)?;
        Ok(Backtracker::new(product, Objective::of(selector), restriction, out))
    }

    /// One guide from the origin serves all its goals, so backtracking runs from each goal inward.
    fn backtrack_to_walks(&mut self, origin: &Origin, out: &mut Output) -> Result<()> {
        if self.guided.is_none() {
            let backtracker = self.backtracker(self.far_product(out)?, self.selector.mirrored(), out)?;
            self.guided = Some((backtracker, Some(Guide::new(self.product, Objective::of(self.selector), out)?)));
        }
        let Some((backtracker, Some(guide))) = &mut self.guided else { return Ok(()) };
        let longest = self.walks.iter().map(|walk| walk.score as u32).max();
        let only_shortest = self.selector == Selector::ShortestGroups(1) && self.restriction.is_free();
        let max_hops = if only_shortest { longest } else { self.request.max_hops };
        guide.fill([origin.node].into_iter(), origin.window, max_hops.unwrap_or(u32::MAX), out)?;
        self.walks.iter().try_for_each(|&walk| deepen::run(backtracker, guide, origin, walk, self.selector, out))
    }

    fn list_all(&mut self, origin: &Origin, goals: Goals<'a>, out: &mut Output) -> Result<()> {
        if self.guided.is_none() {
            let guided = Self::needs_far(self.request, Selector::All, self.mode, goals);
            let guide = guided.then(|| Guide::new(self.far_product(out)?, Objective::Hops, out)).transpose()?;
            self.guided = Some((self.backtracker(self.product, Selector::All, out)?, guide));
        }
        let Some((backtracker, guide)) = &mut self.guided else { return Ok(()) };
        // With every node a goal, a guide for each window would cost more than it saves.
        let window = if goals == Goals::All { Window::ALL } else { origin.window };
        if let Some(guide) = guide.as_mut().filter(|_| self.guided_to != Some((goals, window))) {
            let max_hops = self.request.max_hops.unwrap_or(u32::MAX);
            let nodes = self.networks.near.graph.node_count() as u32;
            match goals {
                Goals::All => guide.fill((0..nodes).map(NodeId), window.mirrored(), max_hops, out)?,
                Goals::Only(nodes) => guide.fill(nodes.iter().copied(), window.mirrored(), max_hops, out)?,
            }
            self.guided_to = Some((goals, window));
            out.start_search();
        }
        backtracker.run((origin.node, origin.window), goals, guide.as_ref(), &mut Every(origin), out).map(drop)
    }
}
