//! The best walks from one origin to every goal, by labels that are made in the order of a [`Schedule`].
//!
//! By changes, that is RAPTOR's rounds (Delling, Pajor and Werneck, "Round-Based Public Transit Routing", 2012). By
//! start, latest first, it is the self-pruning profile search (Delling, Katz and Pajor, "Parallel Computation of Best
//! Connections", 2010). By nothing but the landing, it is Dijkstra's search.
//!
//! A label that comes later must land sooner to be of use. It is then offered only the steps that leave before those
//! which the earlier label could take, so each step is offered about once: O(edges × log). Each bound that is minded
//! multiplies that by the labels that a node keeps, and a step that stays open is offered again to each of those.

use super::bags::{Bags, Entry};
use super::ranking::{Ranking, Schedule};
use super::rules::{Leg, Rules, Walk};
use crate::error::{Result, refuse};
use crate::graph::{MAX_ROWS, NULL, Stack, Window};
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;
use crate::search::product::{Changes, Queue};

/// The parent of a walk's first label.
pub const ROOT: u32 = u32::MAX;
/// Up to so many goals, the last of their landings is kept up to date, and bounds the search.
const MOST_BOUNDING_GOALS: usize = 64;
/// A trip with more steps out of one node keeps a bag for them, as the node does for all.
const FEW_RIDES: usize = 4;
/// How many steps before its turn the bag at a step's far end is fetched.
const AHEAD: usize = 6;
const ALL: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Label {
    pub walk: Walk,
    pub position: u32,
    pub parent: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    /// On a step, by its position.
    Start(u32),
    /// After a label: on its trip, or by any other step.
    Ride(u32),
    Change(u32),
}

/// The key of the labels that it makes, and the landing that it starts from.
type Event = ([u64; 2], u64, Action);

/// What a search is for.
#[derive(Clone, Copy)]
pub struct Question<'q> {
    pub schedule: Schedule,
    pub goals: Goals<'q>,
    /// No walk that lands later is wanted.
    pub deadline: u64,
    /// Whether every step that is reached must have its labels, and not only those on the best walks.
    pub keeps_all: bool,
}

impl<'q> Question<'q> {
    pub fn best(ranking: Ranking, goals: Goals<'q>, rules: &Rules) -> Self {
        Question { schedule: Schedule::of(ranking, rules), goals, deadline: u64::MAX, keeps_all: false }
    }
}

pub struct LabelSearch<'a> {
    rules: &'a Rules<'a>,
    pub labels: Stack<Label>,
    /// For each goal, its best walks.
    pub fronts: Bags,
    /// For each node, the labels that have arrived, and those from which changes have been offered.
    arrived: Bags,
    changed: Bags,
    /// For each step its labels, and for the first step of a trip out of a node those from which rides have been
    /// offered. Each is made when it is first needed.
    of_steps: Option<Bags>,
    ridden: Option<Bags>,
    queue: Queue<Event>,
    changes: Changes<'a>,
    offers: Stack<u32>,
    /// The labels that ride on under the present key, and so need not wait in the queue.
    riding: Stack<u32>,
    /// Its end falls as goals are reached.
    window: Window,
}

impl<'a> LabelSearch<'a> {
    pub fn new(rules: &'a Rules<'a>, out: &Output) -> Result<Self> {
        let (budget, nodes) = (&out.work.budget, rules.network.graph.node_count());
        Ok(LabelSearch {
            rules,
            labels: Stack::new(budget),
            fronts: Bags::new(nodes, budget)?,
            arrived: Bags::new(nodes, budget)?,
            changed: Bags::new(nodes, budget)?,
            of_steps: None,
            ridden: None,
            queue: Queue::new(budget),
            changes: Changes::new(rules.network, rules.request, budget)?,
            offers: Stack::new(budget),
            riding: Stack::new(budget),
            window: Window::ALL,
        })
    }

    /// Fills `labels` and `fronts`.
    pub fn run(&mut self, origin: &Origin, question: &Question, out: &mut Output) -> Result<()> {
        let (rules, schedule) = (self.rules, &question.schedule);
        let all_bags = [&mut self.fronts, &mut self.arrived, &mut self.changed].into_iter();
        all_bags.chain(&mut self.of_steps).chain(&mut self.ridden).for_each(Bags::clear);
        self.labels.clear();
        self.queue.clear();
        self.changes.clear();
        self.riding.clear();
        self.window = Window { until: origin.window.until.min(question.deadline), ..origin.window };
        for position in rules.usable_within(origin.node, self.window) {
            out.step(1)?;
            if let Some(walk) = rules.start(&rules.leg(position), self.window) {
                self.queue.push((schedule.key(&walk), 0, Action::Start(position as u32)))?;
            }
        }
        // The first part of the key at which the last goal was reached.
        let (mut settled, settles) = (u64::MAX, schedule.first_is_best() && !question.keeps_all);
        while let Some((key, landing, action)) = self.queue.pop().filter(|event| event.0[0] <= settled) {
            out.step(1)?;
            match action {
                _ if landing > self.window.until => {}
                Action::Start(position) => {
                    let leg = rules.leg(position as usize);
                    if let Some(walk) = rules.start(&leg, self.window) {
                        self.offer(Label { walk, position, parent: ROOT }, &leg, question, out)?;
                    }
                }
                Action::Ride(label) => self.ride(label, question, out)?,
                Action::Change(label) => self.change(label, question, out)?,
            }
            self.ride_on(question, out)?;
            if settles && self.fronts.used.len() == question.goals.count() {
                settled = key[0];
            }
        }
        Ok(())
    }

    /// The latest of the goals' soonest landings. `None` if no goal is reached.
    pub fn last_landing(&self) -> Option<u64> {
        let soonest = |&goal: &u32| self.fronts.entries(goal as usize).next().map(|entry| entry.landing);
        self.fronts.used.iter().filter_map(soonest).max()
    }

    /// Keeps a label if it is of use, and has its walk go on.
    #[inline]
    fn offer(&mut self, label: Label, leg: &Leg, question: &Question, out: &Output) -> Result<()> {
        let Question { schedule, goals, keeps_all, .. } = question;
        let (rules, walk, number, node) = (self.rules, &label.walk, self.labels.len(), leg.to.index());
        if number >= MAX_ROWS {
            refuse!("one search needs more than {MAX_ROWS} partial paths; narrow it or filter the edges");
        }
        self.labels.push(label)?;
        let (labels, entry, goes_by_node) =
            (&self.labels[..], Entry::new(number as u32, walk.landing), rules.is_sooner_better());
        let beats = |a: &Entry, b: &Entry| beats(schedule, labels, a, b);
        let longer = Walk { hops: walk.hops.saturating_add(1), ..*walk };
        let (mut is_beaten, mut may_ride) = (false, leg.trip != NULL);
        for known in self.arrived.entries(node).filter(|known| beats(known, &entry)) {
            let other = &labels[known.label()].walk;
            let changed = Walk { hops: other.hops.saturating_add(1), changes: other.changes + 1, ..*other };
            is_beaten = true;
            may_ride = may_ride
                && !(schedule.key(&changed) <= schedule.key(&longer) && could_board(rules, schedule, other, walk));
        }
        let is_new = match may_ride || *keeps_all || !goes_by_node {
            true => for_steps(&mut self.of_steps, rules, out)?.admit((label.position as usize, ALL), entry, beats)?,
            false => !is_beaten,
        };
        if !is_new {
            self.labels.pop();
            return Ok(());
        }
        let may_change = !goes_by_node || (!is_beaten && self.arrived.admit((node, ALL), entry, beats)?);
        if may_change && rules.accepts(walk) && goals.contains(leg.to) {
            let outranks =
                |a: &Entry, b: &Entry| schedule.ranking.beats(&labels[a.label()].walk, &labels[b.label()].walk);
            let is_kept =
                self.fronts.admit((node, if schedule.newest_decides() { 1 } else { ALL }), entry, outranks)?;
            let are_all_reached = self.fronts.used.len() == goals.count() && goals.count() <= MOST_BOUNDING_GOALS;
            if is_kept && are_all_reached && schedule.must_land_sooner() && !keeps_all {
                self.window.until = self.window.until.min(self.last_landing().unwrap_or(u64::MAX));
            }
        }
        let request = rules.request;
        if request.max_hops == Some(walk.hops) {
            return Ok(());
        } else if may_ride && schedule.key(&longer) == schedule.key(walk) {
            self.riding.push(number as u32)?;
        } else if may_ride {
            self.queue.push((schedule.key(&longer), walk.landing, Action::Ride(number as u32)))?;
        }
        if may_change && request.max_changes != Some(walk.changes) {
            let key = schedule.key(&Walk { changes: walk.changes + 1, ..longer });
            self.queue.push((key, walk.landing, Action::Change(number as u32)))?;
        }
        Ok(())
    }

    #[inline]
    fn ride_on(&mut self, question: &Question, out: &mut Output) -> Result<()> {
        while let Some(label) = self.riding.pop() {
            self.ride(label, question, out)?;
        }
        Ok(())
    }

    fn ride(&mut self, number: u32, question: &Question, out: &mut Output) -> Result<()> {
        let (rules, schedule, label) = (self.rules, &question.schedule, self.labels[number as usize]);
        let (before, walk, steps) = (rules.leg(label.position as usize), &label.walk, &rules.network.adjacency.steps);
        let (mut rides, mut until) = (rules.network.rides(before.to, before.trip), self.window.until);
        if rides.len() > FEW_RIDES && rules.is_sooner_better() {
            let bags = for_steps(&mut self.ridden, rules, out)?;
            let Some(covered) = take_turn((bags, rides[0] as usize), number, schedule, &self.labels)? else {
                return Ok(());
            };
            until = until.min(covered);
        }
        if !rules.has_open_edges() {
            rides = &rides[rides.partition_point(|&ride| steps[ride as usize].value < walk.landing)..];
        }
        for &position in rides.iter().take_while(|&&ride| steps[ride as usize].value <= until) {
            out.step(1)?;
            self.follow((number, walk, &before), position as usize, question, out)?;
        }
        Ok(())
    }

    fn change(&mut self, number: u32, question: &Question, out: &mut Output) -> Result<()> {
        let (rules, schedule, label) = (self.rules, &question.schedule, self.labels[number as usize]);
        let (before, walk, min_gap) = (rules.leg(label.position as usize), &label.walk, rules.request.min_gap);
        let (node, mut until) = (before.to, rules.deadline(walk.first, self.window));
        if rules.is_sooner_better() {
            let turn = take_turn((&mut self.changed, node.index()), number, schedule, &self.labels)?;
            let Some(covered) = turn else { return Ok(()) };
            until = if covered < until { until.min(rules.metric.furthest(covered, min_gap)) } else { until };
        }
        // Where no label stands for another at a node, the first of a class to be offered a step stands for the rest there.
        let class = schedule.class(walk).filter(|_| !rules.is_sooner_better());
        self.changes.after((label.position as usize, walk.landing), (until, class), &mut self.offers, out)?;
        for &position in self.offers.iter().take(AHEAD) {
            self.arrived.prefetch({ rules.network.adjacency.steps[position as usize].to }.index());
        }
        // The first steps go first, and are ridden at once, since they leave most of the others useless.
        for index in 0..self.offers.len() {
            let position = self.offers[index];
            if let Some(&later) = self.offers.get(index + AHEAD) {
                self.arrived.prefetch({ rules.network.adjacency.steps[later as usize].to }.index());
            }
            let leg = rules.leg(position as usize);
            if let Some(walk) = rules.enter(walk, &leg, (leg.value, 1), self.window) {
                self.offer(Label { walk, position, parent: number }, &leg, question, out)?;
                self.ride_on(question, out)?;
            }
        }
        if rules.has_open_edges() {
            for position in rules.open_at(node, rules.metric.after(walk.landing, min_gap)) {
                out.step(1)?;
                if before.trip == NULL || before.trip != rules.network.trip(position) {
                    self.follow((number, walk, &before), position, question, out)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn follow(
        &mut self,
        (parent, walk, before): (u32, &Walk, &Leg),
        position: usize,
        question: &Question,
        out: &Output,
    ) -> Result<()> {
        let leg = self.rules.leg(position);
        let Some(walk) = self.rules.follow(walk, [before, &leg], self.window)? else { return Ok(()) };
        self.offer(Label { walk, position: position as u32, parent }, &leg, question, out)
    }
}

/// Whether the first label can stand for the second, which was made later.
#[inline]
fn beats(schedule: &Schedule, labels: &[Label], a: &Entry, b: &Entry) -> bool {
    a.landing <= b.landing && (schedule.is_plain || schedule.covers(&labels[a.label()].walk, &labels[b.label()].walk))
}

/// Whether a walk that lands no later than a rider is in time to change to that one's trip, and is then as good.
#[inline]
fn could_board(rules: &Rules, schedule: &Schedule, other: &Walk, rider: &Walk) -> bool {
    rules.metric.distance(other.landing, rider.landing) >= rules.request.min_gap
        && schedule.covers(&Walk { changes: other.changes + 1, ..*other }, rider)
}

fn for_steps<'b>(bags: &'b mut Option<Bags>, rules: &Rules, out: &Output) -> Result<&'b mut Bags> {
    match bags {
        Some(bags) => Ok(bags),
        None => Ok(bags.insert(Bags::new(rules.network.adjacency.steps.len(), &out.work.budget)?)),
    }
}

/// Notes that a label is about to be offered some steps. Returns the soonest landing of an earlier one that was, and
/// that is otherwise as good, or `None` if such a one landed no later.
fn take_turn(
    (bags, bag): (&mut Bags, usize),
    number: u32,
    schedule: &Schedule,
    labels: &[Label],
) -> Result<Option<u64>> {
    let walk = &labels[number as usize].walk;
    let as_good =
        bags.entries(bag).filter(|known| schedule.is_plain || schedule.covers(&labels[known.label()].walk, walk));
    let covered = as_good.map(|known| known.landing).min().unwrap_or(u64::MAX);
    let is_kept = bags.admit((bag, ALL), Entry::new(number, walk.landing), |a, b| beats(schedule, labels, a, b))?;
    Ok(is_kept.then_some(covered))
}
