//! Which walks a selector wants, and the order in which a search must find them for that.

use super::rules::{Rules, Walk};
use crate::search::request::{Goal, Selector};

/// Less is better.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Nothing,
    /// How early it starts.
    Start,
    Landing,
    Changes,
    Hops,
}

use Measure::{Changes, Hops, Landing, Nothing, Start};

impl Measure {
    #[inline]
    fn of(self, walk: &Walk) -> u64 {
        match self {
            Nothing => 0,
            Start => !walk.first,
            Landing => walk.landing,
            Changes => walk.changes.into(),
            Hops => walk.hops.into(),
        }
    }

    fn mirrored(self) -> Measure {
        match self {
            Start => Landing,
            Landing => Start,
            other => other,
        }
    }
}

/// What makes one walk between two nodes better than another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ranking {
    /// Compared in turn.
    score: [Measure; 3],
    /// A walk that is better in this is wanted too, whatever its score.
    also: Measure,
}

/// The order in which a search makes its labels, and what else they must be compared in.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub ranking: Ranking,
    /// Compared in turn. No further edge changes which of two walks that end alike comes first.
    key: [Measure; 2],
    minds_hops: bool,
    minds_changes: bool,
    minds_start: bool,
    minds_cost: bool,
    min_hops: u32,
    /// Whether walks that end alike differ in nothing but their key.
    pub is_plain: bool,
}

impl Ranking {
    pub const SOONEST: Ranking = Ranking { score: [Landing, Nothing, Nothing], also: Nothing };

    pub fn of(rules: &Rules) -> Ranking {
        let has_trips = rules.network.graph.trip.is_some();
        // With open edges, each earlier start has a node's long contacts read again, so that tie is left where it can be.
        let latest = if rules.has_open_edges() && !has_trips { Nothing } else { Start };
        let (score, also) = match rules.request.goal {
            Goal::Paths(Selector::Earliest, _) if has_trips => ([Landing, Changes, Start], Nothing),
            Goal::Paths(Selector::Pareto, _) => ([Landing, Changes, latest], Changes),
            Goal::Paths(Selector::Profile, _) => ([Landing, Start, Changes], Start),
            Goal::Reach | Goal::Paths(Selector::Earliest, _) => return Ranking::SOONEST,
            _ => ([Hops, Nothing, Nothing], Nothing),
        };
        let seen = |measure: Measure| if rules.network.direction.is_mirrored() { measure.mirrored() } else { measure };
        Ranking { score: score.map(seen), also: seen(also) }
    }

    /// Whether the second walk is not wanted beside the first.
    #[inline]
    pub fn beats(&self, a: &Walk, b: &Walk) -> bool {
        self.also.of(a) <= self.also.of(b) && self.score.map(|own| own.of(a)) <= self.score.map(|own| own.of(b))
    }

    /// Whether only walks that land the soonest are wanted, and there is more to choose them by.
    pub fn parts_the_soonest(&self) -> bool {
        self.score[..2] == [Landing, Changes] && self.also == Nothing
    }

    fn has(&self, measure: Measure) -> bool {
        self.score.contains(&measure)
    }

    fn is_profile(&self) -> bool {
        matches!(self.also, Start | Landing)
    }
}

impl Schedule {
    /// For the best walks.
    pub fn of(ranking: Ranking, rules: &Rules) -> Schedule {
        // Under a span a later start is a gain in itself, and the latest go first so that it need not be minded.
        let goes_by_start = ranking.score[0] == Start || ranking.is_profile() || rules.request.max_span.is_some();
        let only = |measure| if ranking.has(measure) { measure } else { Nothing };
        let key = match ranking.score[0] {
            Hops => [Hops, Nothing],
            _ if goes_by_start => [Start, only(Changes)],
            _ => [only(Changes), only(Start)],
        };
        let changes_outrank_start = ranking.also == Changes || ranking.parts_the_soonest();
        Schedule::new(ranking, key, [changes_outrank_start && key[0] != Changes, false], rules)
    }

    /// For labels of which one stands for every walk, in each measure and in hops.
    pub fn complete(ranking: Ranking, rules: &Rules) -> Schedule {
        Schedule::new(ranking, [Hops, Nothing], [ranking.has(Changes), ranking.has(Start)], rules)
    }

    fn new(ranking: Ranking, key: [Measure; 2], [changes, start]: [bool; 2], rules: &Rules) -> Schedule {
        let request = rules.request;
        let minds_hops = request.max_hops.is_some() && key[0] != Hops;
        let minds_changes = changes || (request.max_changes.is_some() && key[0] != Changes);
        let minds_start = start || (request.max_span.is_some() && key[0] != Start);
        let (minds_cost, min_hops) = (request.max_cost.is_some(), request.min_hops);
        let is_plain = !(minds_hops || minds_changes || minds_start || minds_cost || min_hops > 1);
        Schedule { ranking, key, minds_hops, minds_changes, minds_start, minds_cost, min_hops, is_plain }
    }

    #[inline]
    pub fn key(&self, walk: &Walk) -> [u64; 2] {
        self.key.map(|measure| measure.of(walk))
    }

    /// Whether the first walk, whose key is no greater, is as good as the second in all but its landing.
    #[inline]
    pub fn covers(&self, a: &Walk, b: &Walk) -> bool {
        self.is_plain
            || (a.spent <= b.spent
                && a.hops >= b.hops.min(self.min_hops)
                && (!self.minds_hops || a.hops <= b.hops)
                && (!self.minds_changes || a.changes <= b.changes)
                && (!self.minds_start || a.first >= b.first))
    }

    /// A number that only walks which cover each other share, if what is minded takes few values. It is 0 if nothing is.
    pub fn class(&self, walk: &Walk) -> Option<u32> {
        if self.is_plain {
            return Some(0);
        }
        let hops = if self.minds_hops { walk.hops } else { walk.hops.min(self.min_hops) };
        let [hops, changes] = [hops, if self.minds_changes { walk.changes } else { 0 }].map(u16::try_from);
        Some(u32::from(changes.ok()?) << 16 | u32::from(hops.ok()?)).filter(|_| !self.minds_start && !self.minds_cost)
    }

    /// Whether a goal that has a walk wants no later one that lands after it.
    pub fn must_land_sooner(&self) -> bool {
        self.ranking.also != Changes || self.key[0] == Changes
    }

    /// Whether a goal that has a walk wants none whose key starts higher.
    pub fn first_is_best(&self) -> bool {
        self.ranking.also == Nothing && self.ranking.score[0] == self.key[0]
    }

    /// Whether a walk need only be compared with its goal's newest. A profile may have very many.
    pub fn newest_decides(&self) -> bool {
        self.ranking.is_profile() && self.key[0] == Start
    }
}
