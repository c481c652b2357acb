//! Answers a question by listing walks, straight from the definitions. It uses nothing of the engine.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

/// In a graph without values, `value` and `landing` are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub row: usize,
    pub from: u32,
    pub to: u32,
    pub value: u64,
    pub landing: u64,
    pub label: u32,
    pub cost: u64,
    pub amount: Option<u64>,
    pub trip: Option<u64>,
    /// No walk may have one twice.
    pub unique: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Move {
    /// How an edge's landing may compare with the next edge's value.
    pub orders: Vec<Ordering>,
    pub is_gapped: bool,
    pub to: usize,
}

/// How the amount of the edge before, or of the first, plus the offset may compare with an edge's own.
#[derive(Clone, Debug)]
pub struct Rule {
    pub is_on_first: bool,
    pub orders: Vec<Ordering>,
    pub offset: u64,
}

#[derive(Clone, Debug)]
pub struct State {
    pub label: u32,
    pub is_initial: bool,
    pub is_accepting: bool,
    pub moves: Vec<Move>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Reach,
    Lengths,
    Shortest(usize),
    ShortestGroups(usize),
    Cheapest(usize),
    AllCheapest,
    Earliest,
    Latest,
    Fastest,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeats {
    Any,
    NoEdge,
    NoNode,
    OnlyTheStart,
}

/// Where walks start, and the least and greatest value on them.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub node: u32,
    pub window: (u64, u64),
}

#[derive(Clone, Debug)]
pub struct Question {
    pub edges: Vec<Edge>,
    pub is_undirected: bool,
    /// No walk has two runs.
    pub states: Vec<State>,
    pub min_hops: usize,
    pub max_hops: Option<usize>,
    pub min_gap: u64,
    pub max_gap: Option<u64>,
    pub max_span: Option<u64>,
    pub max_changes: Option<usize>,
    pub rules: Vec<Rule>,
    pub max_cost: Option<u64>,
    pub stops: Vec<u32>,
    pub wanted: Wanted,
    pub repeats: Repeats,
}

fn is_ride(before: &Edge, after: &Edge) -> bool {
    before.trip.is_some() && before.trip == after.trip
}

fn changes(walk: &[Edge]) -> usize {
    walk.windows(2).filter(|pair| !is_ride(&pair[0], &pair[1])).count()
}

fn are_distinct<T: Ord>(mut items: impl Iterator<Item = T>) -> bool {
    let mut seen = BTreeSet::new();
    items.all(|item| seen.insert(item))
}

fn is_within<T: Ord>(amount: T, most: Option<T>) -> bool {
    most.is_none_or(|most| amount <= most)
}

impl Rule {
    fn holds(&self, anchor: &Edge, edge: &Edge) -> bool {
        anchor
            .amount
            .zip(edge.amount)
            .is_some_and(|(anchor, own)| self.orders.contains(&(anchor + self.offset).cmp(&own)))
    }
}

impl Question {
    /// Each edge in each direction that it can be walked.
    pub fn steps(&self) -> Vec<Edge> {
        let two_way = self.edges.iter().filter(|edge| self.is_undirected && edge.from != edge.to);
        self.edges.iter().copied().chain(two_way.map(|edge| Edge { from: edge.to, to: edge.from, ..*edge })).collect()
    }

    fn state_after(&self, walk: &[Edge]) -> Option<usize> {
        let first = self.states.iter().position(|state| state.is_initial && state.label == walk[0].label)?;
        walk.windows(2).try_fold(first, |state, pair| {
            let (before, after) = (&pair[0], &pair[1]);
            let gap = before.landing.abs_diff(after.value);
            let gap_fits = is_ride(before, after) || (gap >= self.min_gap && is_within(gap, self.max_gap));
            let allows = |step: &&Move| {
                before.to == after.from
                    && self.states[step.to].label == after.label
                    && step.orders.contains(&before.landing.cmp(&after.value))
                    && (gap_fits || !step.is_gapped)
            };
            self.states[state].moves.iter().find(allows).map(|step| step.to)
        })
    }

    /// The conditions that no further edge can mend.
    fn may_begin(&self, source: Source, walk: &[Edge]) -> bool {
        let (starts, ends) = (walk.iter().map(|edge| edge.from), walk.iter().map(|edge| edge.to));
        walk[0].from == source.node
            && self.state_after(walk).is_some()
            && walk.iter().all(|edge| source.window.0 <= edge.value && edge.landing <= source.window.1)
            && is_within(walk.len(), self.max_hops)
            && is_within(walk[walk.len() - 1].landing.abs_diff(walk[0].value), self.max_span)
            && is_within(changes(walk), self.max_changes)
            && is_within(walk.iter().map(|edge| edge.cost).sum(), self.max_cost)
            && walk[1..].iter().all(|edge| !self.stops.contains(&edge.from))
            && self.rules.iter().all(|rule| {
                walk.windows(2).all(|pair| rule.holds(if rule.is_on_first { &walk[0] } else { &pair[0] }, &pair[1]))
            })
            && are_distinct(walk.iter().filter_map(|edge| edge.unique))
            && match self.repeats {
                Repeats::Any => true,
                Repeats::NoEdge => are_distinct(walk.iter().map(|edge| edge.row)),
                Repeats::NoNode => are_distinct(ends.chain([source.node])),
                Repeats::OnlyTheStart => are_distinct(starts) && are_distinct(ends),
            }
    }

    pub fn qualifies(&self, source: Source, walk: &[Edge]) -> bool {
        walk.len() >= self.min_hops
            && self.may_begin(source, walk)
            && self.state_after(walk).is_some_and(|state| self.states[state].is_accepting)
    }

    /// Less is better.
    pub fn score(&self, walk: &[Edge]) -> u64 {
        let (first, landing) = (walk[0].value, walk[walk.len() - 1].landing);
        match self.wanted {
            Wanted::Reach | Wanted::Earliest => landing,
            Wanted::Latest => u64::MAX - first,
            Wanted::Fastest => landing - first,
            Wanted::Cheapest(_) | Wanted::AllCheapest => walk.iter().map(|edge| edge.cost).sum(),
            Wanted::Lengths | Wanted::Shortest(_) | Wanted::ShortestGroups(_) | Wanted::All => walk.len() as u64,
        }
    }

    /// How many walks are wanted for a pair, if that is a fixed number.
    fn quota(&self) -> Option<usize> {
        match self.wanted {
            Wanted::Reach | Wanted::Earliest | Wanted::Latest | Wanted::Fastest => Some(1),
            Wanted::Shortest(count) | Wanted::Cheapest(count) => Some(count),
            Wanted::Lengths | Wanted::ShortestGroups(_) | Wanted::AllCheapest | Wanted::All => None,
        }
    }

    /// Where nothing bounds the walks, one is dropped if a quota of others go on in the same ways and score no worse.
    /// A question without a quota must have finitely many.
    pub fn walks(&self, source: Source) -> Vec<Vec<Edge>> {
        let is_endless = self.max_hops.is_none()
            && self.repeats == Repeats::Any
            && self.edges.iter().all(|edge| edge.unique.is_none());
        let (steps, mut walks, mut level) = (self.steps(), Vec::new(), vec![Vec::new()]);
        let mut scores_by_future = BTreeMap::<_, Vec<u64>>::new();
        while !level.is_empty() {
            let longer = level.iter().flat_map(|walk| steps.iter().map(move |step| [&walk[..], &[*step]].concat()));
            level = longer.filter(|walk| self.may_begin(source, walk)).collect();
            if let Some(quota) = self.quota().filter(|_| is_endless) {
                level.retain(|walk| {
                    let counts = (walk.len().min(self.min_hops), self.max_changes.map(|_| changes(walk)));
                    let spent = self.max_cost.map(|_| walk.iter().map(|edge| edge.cost).sum::<u64>());
                    let future =
                        ((walk[0].value, walk[0].amount), walk[walk.len() - 1], self.state_after(walk), counts, spent);
                    let (rivals, score) = (scores_by_future.entry(future).or_default(), self.score(walk));
                    rivals.push(score);
                    rivals.iter().filter(|&&rival| rival <= score).count() <= quota
                });
            }
            walks.extend(level.iter().filter(|walk| self.qualifies(source, walk)).cloned());
        }
        walks
    }

    /// For each node that is reached, the scores of its rows in rising order.
    pub fn answer(&self, source: Source) -> BTreeMap<u32, Vec<u64>> {
        let mut answer = BTreeMap::<u32, Vec<u64>>::new();
        for walk in self.walks(source) {
            answer.entry(walk[walk.len() - 1].to).or_default().push(self.score(&walk));
        }
        for scores in answer.values_mut() {
            scores.sort_unstable();
            let mut distinct = scores.clone();
            distinct.dedup();
            match self.wanted {
                Wanted::Lengths => *scores = distinct,
                Wanted::AllCheapest => scores.retain(|&score| score == distinct[0]),
                Wanted::ShortestGroups(count) => {
                    scores.retain(|score| distinct.iter().take(count).any(|length| length == score))
                }
                _ => scores.truncate(self.quota().unwrap_or(usize::MAX)),
            }
        }
        answer
    }
}
