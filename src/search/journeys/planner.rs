//! Answers a selector and a mode for one origin. The best walks are found first, since they are often paths. Only
//! the goals where they are not, and the selectors that want more than the best, go on to a listing.

use super::journey::Journey;
use super::labels::{Label, LabelSearch, Question};
use super::listing::{First, Lister, Visitor};
use super::maximal::Lengthener;
use super::ranking::{Ranking, Schedule};
use super::rules::{Leg, Rules, Walk};
use crate::error::Result;
use crate::graph::{Adjacency, NodeId, Stack};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;
use crate::search::product::Restriction;
use crate::search::request::{Goal, Mode, Selector};

pub struct Planner<'a> {
    rules: &'a Rules<'a>,
    ranking: Ranking,
    search: LabelSearch<'a>,
    restriction: Restriction<'a>,
    lister: Lister<'a>,
    /// For `'maximal'`.
    lengthener: Option<Lengthener<'a>>,
    journey: Journey,
    /// The goals that need a listing.
    unsettled: Stack<NodeId>,
}

/// Reports every path, or every one that cannot be made longer.
struct Every<'v, 'a> {
    rules: &'a Rules<'a>,
    origin: &'v Origin,
    lengthener: Option<&'v mut Lengthener<'a>>,
}

/// Reports the paths of one length, and finds the next length that may have some.
struct OfLength<'v> {
    rules: &'v Rules<'v>,
    origin: &'v Origin,
    hops: u32,
    next: Option<u32>,
    /// How many more are wanted.
    room: u64,
}

/// Keeps the paths that no other beats.
struct Front {
    ranking: Ranking,
    paths: Stack<(Walk, Stack<Leg>)>,
}

impl Visitor for Every<'_, '_> {
    fn wants(&mut self, _: &Walk) -> bool {
        true
    }

    fn path(&mut self, walk: &Walk, journey: &mut Journey, out: &mut Output) -> Result<bool> {
        let longer = self.lengthener.as_mut().map(|own| own.lengthens(self.origin, (&journey.legs, walk), out));
        if longer.transpose()? != Some(true) {
            journey.report(self.rules, self.origin, out)?;
        }
        Ok(true)
    }
}

impl Visitor for OfLength<'_> {
    fn wants(&mut self, best: &Walk) -> bool {
        self.wants_hops(best.hops)
    }

    fn wants_hops(&mut self, least: u32) -> bool {
        if least > self.hops && self.rules.request.max_hops.is_none_or(|most| least <= most) {
            self.next = Some(self.next.map_or(least, |next| next.min(least)));
        }
        least <= self.hops
    }

    fn path(&mut self, walk: &Walk, journey: &mut Journey, out: &mut Output) -> Result<bool> {
        if walk.hops == self.hops {
            journey.report(self.rules, self.origin, out)?;
            self.room -= 1;
        }
        Ok(self.room > 0)
    }
}

impl Visitor for Front {
    fn wants(&mut self, best: &Walk) -> bool {
        !self.paths.iter().any(|(known, _)| self.ranking.beats(known, best))
    }

    fn path(&mut self, walk: &Walk, journey: &mut Journey, out: &mut Output) -> Result<bool> {
        self.paths.retain(|(known, _)| !self.ranking.beats(walk, known));
        self.paths.push((*walk, Stack::collect(journey.legs.iter().copied(), &out.work.budget)?)).map(|()| true)
    }
}

/// The legs of a label's walk, from the last back.
fn legs_back<'l>(rules: &'l Rules, labels: &'l [Label], last: usize) -> impl Iterator<Item = Leg> + use<'l> {
    let chain = std::iter::successors(labels.get(last), |label| labels.get(label.parent as usize));
    chain.map(|label| rules.leg(label.position as usize))
}

/// Searches from some origins only to count the steps.
pub fn try_origins(rules: &Rules, mut origins: impl Iterator<Item = Origin>, out: &mut Output) -> Result<()> {
    let (mut search, question) = (LabelSearch::new(rules, out)?, Question::best(Ranking::SOONEST, Goals::All, rules));
    origins.try_for_each(|origin| search.run(&origin, &question, out))
}

impl<'a> Planner<'a> {
    /// `mirror` is needed for paths that are maximal at the start too.
    pub fn new(rules: &'a Rules<'a>, mode: Mode, mirror: Option<&'a Adjacency>, out: &Output) -> Result<Self> {
        let (budget, restriction) = (&out.work.budget, || Restriction::new(rules.network.graph, mode, out));
        let is_maximal = matches!(rules.request.goal, Goal::Paths(Selector::Maximal { .. }, _));
        Ok(Planner {
            rules,
            ranking: Ranking::of(rules),
            search: LabelSearch::new(rules, out)?,
            restriction: restriction()?,
            lister: Lister::new(rules, restriction()?, out),
            lengthener: is_maximal.then(restriction).transpose()?.map(|own| Lengthener::new(rules, mirror, own, out)),
            journey: Journey::new(budget),
            unsettled: Stack::new(budget),
        })
    }

    pub fn run(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        let (rules, ranking) = (self.rules, self.ranking);
        let best = Question::best(ranking, goals, rules);
        let complete = Question { schedule: Schedule::complete(ranking, rules), keeps_all: true, ..best };
        let selector = match rules.request.goal {
            Goal::Paths(selector, _) => selector,
            _ => return self.reach(origin, &best, out),
        };
        self.unsettled.clear();
        if selector.wants_one_of_each_kind() {
            self.report_best(origin, best, out)?;
            if self.unsettled.is_empty() {
                return Ok(());
            }
        }
        self.search.run(origin, &complete, out)?;
        if !selector.wants_one_of_each_kind() {
            self.unsettled.extend(self.search.fronts.used.iter().copied().map(NodeId))?;
            self.unsettled.retain(|&goal| !self.restriction.rules_out(origin.node, goal));
        }
        let goes_by_hops = matches!(selector, Selector::Shortest(_) | Selector::ShortestGroups(_));
        self.lister.guide_by(
            origin,
            &self.search.labels,
            if goes_by_hops { First::Nearest } else { First::Soonest },
            out,
        )?;
        while let Some(goal) = self.unsettled.pop() {
            self.list(origin, goal, selector, out)?;
        }
        Ok(())
    }

    fn reach(&mut self, origin: &Origin, question: &Question, out: &mut Output) -> Result<()> {
        self.search.run(origin, question, out)?;
        let LabelSearch { labels, fronts, .. } = &self.search;
        for entry in fronts.used.iter().flat_map(|&goal| fronts.entries(goal as usize)) {
            let (label, leg) = (&labels[entry.label()], self.rules.leg(labels[entry.label()].position as usize));
            self.rules.check_landing(&label.walk, &leg)?;
            out.pair(origin, leg.to, 0, entry.landing)?;
        }
        Ok(())
    }

    /// Reports the goals whose best walks are all paths, and leaves the others unsettled.
    fn report_best(&mut self, origin: &Origin, mut question: Question, out: &mut Output) -> Result<()> {
        let Planner { rules, ranking, search, restriction, journey, unsettled, .. } = self;
        if ranking.parts_the_soonest() {
            // Without this, the search by changes would ride every trip of the day.
            search.run(origin, &Question::best(Ranking::SOONEST, question.goals, rules), out)?;
            let Some(deadline) = search.last_landing() else { return Ok(()) };
            question.deadline = deadline;
        }
        search.run(origin, &question, out)?;
        let LabelSearch { labels, fronts, .. } = &*search;
        'goals: for goal in fronts.used.iter().copied().map(NodeId) {
            if restriction.rules_out(origin.node, goal) {
                continue;
            }
            for entry in fronts.entries(goal.index()).filter(|_| !restriction.is_free()).collect::<Vec<_>>() {
                journey.fill_backward(legs_back(rules, labels, entry.label()), out)?;
                if !restriction.admits(journey.trace(origin.node)?) {
                    unsettled.push(goal)?;
                    continue 'goals;
                }
            }
            for entry in fronts.entries(goal.index()) {
                if out.detail.any() {
                    journey.fill_backward(legs_back(rules, labels, entry.label()), out)?;
                    journey.report(rules, origin, out)?;
                } else {
                    out.pair(origin, goal, labels[entry.label()].walk.hops, 0)?;
                }
            }
        }
        Ok(())
    }

    fn list(&mut self, origin: &Origin, goal: NodeId, selector: Selector, out: &mut Output) -> Result<()> {
        let rules = self.rules;
        let (room, mut lengths) = match selector {
            Selector::Shortest(k) => (k.into(), u32::MAX),
            Selector::ShortestGroups(k) => (u64::MAX, k),
            _ if selector.lists_all() => {
                let mut every = Every { rules, origin, lengthener: self.lengthener.as_mut() };
                return self.lister.run(origin, goal, &mut every, out);
            }
            _ => {
                let mut front = Front { ranking: self.ranking, paths: Stack::new(&out.work.budget) };
                self.lister.run(origin, goal, &mut front, out)?;
                return front.paths.iter().try_for_each(|(_, legs)| {
                    self.journey.fill_backward(legs.iter().rev().copied(), out)?;
                    self.journey.report(rules, origin, out)
                });
            }
        };
        let mut band = OfLength { rules, origin, hops: 0, next: Some(0), room };
        while let Some(hops) = band.next.take().filter(|_| band.room > 0 && lengths > 0) {
            let room = band.room;
            band.hops = hops;
            self.lister.run(origin, goal, &mut band, out)?;
            lengths -= u32::from(band.room < room);
        }
        Ok(())
    }
}
