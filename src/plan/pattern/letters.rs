//! Spells a segment as a regular expression over units.
//!
//! A unit is a piece of the pattern that DuckDB evaluates on its own, with its conditions: usually one
//! edge and the nodes beside it. Where a condition spans more, all that it spans becomes one unit.

use super::scope::{Length, either, in_turn, repeated};
use super::{Condition, Context, Leg, Ordering, Scope, Stop, Variable};
use crate::error::Result;
use crate::syntax::{Quantifier, Regex, expr};

#[derive(Clone, Debug)]
pub struct Unit {
    pub scope: Scope,
    /// The variables that are this unit's to report. A stop between two units is read by both.
    pub reported: Vec<String>,
    pub ordering: Option<Ordering>,
    /// The conditions on `PREV` that no ordering stands for.
    pub previous: Vec<Condition>,
}

/// Where a unit lies among the repetitions of a quantifier with `PREV`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Repetition {
    pub is_later: bool,
    /// With an ordering: whether it has a value, without which nothing can follow. Else: whether one does follow.
    pub goes_on: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Letter {
    Unit(usize, Repetition),
    /// A unit of no edge. It joins the next edge if `leads`, so that it stays within its own repetition.
    Node {
        unit: usize,
        leads: bool,
    },
}

pub struct Speller<'a> {
    pub context: Context<'a>,
    pub units: Vec<Unit>,
    /// Whether a unit counts as one edge, whatever its length.
    pub collapses: bool,
    /// The variables of the segment's first node.
    pub first: &'a [Variable],
    /// Bounds on the edges, if they took the place of a quantifier's own.
    pub counted: Option<Length>,
    /// Whether the segment is one repetition, with an ordering.
    pub is_ordered_throughout: bool,
}

impl Speller<'_> {
    pub fn length(&self, regex: &Regex<Letter>) -> Length {
        match regex {
            Regex::Letter(Letter::Unit(..)) if self.collapses => (1, Some(1)),
            Regex::Letter(Letter::Unit(unit, _)) => {
                (self.units[*unit].scope.length().0.max(1), self.units[*unit].scope.length().1)
            }
            Regex::Letter(Letter::Node { .. }) => (0, Some(0)),
            Regex::Sequence(parts) => in_turn(parts.iter().map(|part| self.length(part))),
            Regex::Choice(branches) => either(branches.iter().map(|branch| self.length(branch))),
            Regex::Repeat(body, quantifier) => repeated(self.length(body), *quantifier),
        }
    }

    fn add(&mut self, scope: Scope, reported: Vec<String>) -> usize {
        self.units.push(Unit { scope, reported, ordering: None, previous: Vec::new() });
        self.units.len() - 1
    }

    /// A lone repetition of fixed length is `+` with bounds on the edges, which a search counts more cheaply than states.
    pub fn segment(&mut self, scope: &Scope) -> Result<Regex<Letter>> {
        let mut open = scope.clone();
        let mut varying = open.legs.iter_mut().filter(|leg| !matches!(leg, Leg::Edge(_)));
        let (Some(Leg::Repeat(body, quantifier, _)), None) = (varying.next(), varying.next()) else {
            return self.scope(scope, false);
        };
        let is_even = if self.collapses { body.is_hop() } else { body.length().1 == Some(body.length().0) };
        if !is_even || quantifier.max == Some(0) || gather(scope).legs.iter().any(|leg| matches!(leg, Leg::Whole(_))) {
            return self.scope(scope, false);
        }
        (*quantifier, self.counted) = (Quantifier { min: quantifier.min.min(1), max: None }, Some(scope.length()));
        match &open.legs[..] {
            [Leg::Repeat(body, quantifier, _)] if open.conditions.is_empty() => self.repeat(body, *quantifier, true),
            _ => self.scope(&open, false),
        }
    }

    /// `edge_follows` says whether every path has an edge after this scope, within the repetition that it is in.
    fn scope(&mut self, scope: &Scope, edge_follows: bool) -> Result<Regex<Letter>> {
        let scope = gather(scope);
        let is_unit = |place: usize| matches!(scope.legs.get(place), Some(Leg::Edge(_) | Leg::Whole(_)));
        // A stop belongs to the unit after it, or else to the one before. Places are as in `span_of`.
        let owner = |place: usize| match place {
            _ if place % 2 == 1 => place,
            _ if is_unit(place / 2) => place + 1,
            _ if place > 0 && is_unit(place / 2 - 1) => place - 1,
            _ => place,
        };
        let conditions = |place: usize| {
            let home = |own: &Condition| {
                span_of(&scope, &own.names)
                    .map_or(owner(0), |(first, last)| if first == last { owner(first) } else { first | 1 })
            };
            scope.conditions.iter().filter(|own| home(own) == place).cloned().collect::<Vec<_>>()
        };
        let mut parts = Vec::new();
        for (place, stop) in scope.stops.iter().enumerate() {
            let follows = |from: usize| edge_follows || scope.legs[from..].iter().any(|leg| leg.length().0 > 0);
            let alone = Scope { conditions: conditions(2 * place), ..Scope::at(stop.clone()) };
            if owner(2 * place) == 2 * place
                && !(stop.names.is_empty() && stop.labelled.is_none() && alone.conditions.is_empty())
            {
                parts.push(Regex::Letter(Letter::Node {
                    unit: self.add(alone, stop.keys().collect()),
                    leads: follows(place),
                }));
            }
            let Some(leg) = scope.legs.get(place) else { break };
            parts.push(match leg {
                Leg::Repeat(body, quantifier, _) => self.repeat(body, *quantifier, false)?,
                Leg::Union(branches) => Regex::Choice(
                    branches.iter().map(|branch| self.scope(branch, follows(place + 1))).collect::<Result<_>>()?,
                ),
                _ => {
                    let mut own = Scope { conditions: conditions(2 * place + 1), ..scope.part(place, place + 1) };
                    let stops = [place, place + 1].into_iter().filter(|stop| owner(2 * stop) == 2 * place + 1);
                    let reported: Vec<_> =
                        stops.flat_map(|stop| scope.stops[stop].keys()).chain(leg.declared()).collect();
                    if let Leg::Whole(inner) = leg {
                        own = Scope { conditions: own.conditions, ..Scope::at(scope.stops[place].clone()) };
                        own.extend(inner);
                        own.extend(&Scope::at(scope.stops[place + 1].clone()));
                    }
                    let empty = own.emptied().map(|empty| Letter::Node {
                        unit: self.add(empty, reported.clone()),
                        leads: follows(place + 1),
                    });
                    let whole = Letter::Unit(self.add(own, reported), Repetition::default());
                    Regex::Choice([whole].into_iter().chain(empty).map(Regex::Letter).collect())
                }
            });
        }
        Ok(Regex::Sequence(parts))
    }

    /// `is_all` says that the repetition is the whole segment, with its bounds counted apart.
    fn repeat(&mut self, body: &Scope, quantifier: Quantifier, is_all: bool) -> Result<Regex<Letter>> {
        let Quantifier { min, max } = quantifier;
        let mut plain = body.clone();
        // A search has one type of value and one pair of gaps.
        let fits = |own: &Ordering| {
            let mut others = self.units.iter().filter_map(|unit| unit.ordering.as_ref());
            others.all(|other| other.own_type == own.own_type && own.gaps.named().next().is_none())
        };
        let ordering = Ordering::take(&mut plain, if is_all { self.first } else { &[] }, self.context).filter(fits);
        let mut scope = if ordering.is_some() { plain } else { body.clone() };
        let previous: Vec<_> = scope.conditions.extract_if(.., |own| expr::mentions_prev(own.sql())).collect();
        if max == Some(0) {
            return Ok(Regex::Sequence(Vec::new()));
        } else if ordering.is_none() && previous.is_empty() {
            return Ok(Regex::Repeat(Box::new(self.scope(body, false)?), quantifier));
        }
        let (is_ordered, unit) = (ordering.is_some(), self.units.len());
        self.units.push(Unit { reported: scope.declared(), scope, ordering, previous });
        let letter = |is_later, goes_on| Regex::Letter(Letter::Unit(unit, Repetition { is_later, goes_on }));
        let between = |less: u32| {
            let quantifier = Quantifier { min: min.saturating_sub(less), max: max.map(|max| max - less) };
            Regex::Repeat(Box::new(letter(true, true)), quantifier)
        };
        let mut forms = Vec::new();
        if is_ordered && is_all {
            // No link leads into a first edge, so one state serves for all, and the sweeps apply.
            self.is_ordered_throughout = true;
            forms.push(Regex::Repeat(Box::new(letter(true, true)), Quantifier { min: 1, max: None }));
        } else if is_ordered {
            forms.push(Regex::Sequence(vec![letter(false, true), between(1)]));
        } else if max != Some(1) {
            forms.push(Regex::Sequence(vec![letter(false, true), between(2), letter(true, false)]));
        }
        forms.extend((min <= 1).then(|| letter(false, false)));
        forms.extend((min == 0).then(|| Regex::Sequence(Vec::new())));
        Ok(Regex::Choice(forms))
    }
}

/// The first and last place where a scope declares any of the names. Stop i is at 2i, and the leg after it at 2i + 1.
fn span_of(scope: &Scope, names: &[String]) -> Option<(usize, usize)> {
    let declares = |&place: &usize| match place % 2 {
        0 => scope.stops[place / 2].keys().any(|key| names.contains(&key)),
        _ => scope.legs[place / 2].declared().iter().any(|key| names.contains(key)),
    };
    let mut places = (0..=2 * scope.legs.len()).filter(declares);
    places.next().map(|first| (first, places.next_back().unwrap_or(first)))
}

/// Makes a [`Leg::Whole`] of each stretch that a condition, a repeated variable or a mode ties together.
fn gather(scope: &Scope) -> Scope {
    let mut ties: Vec<_> = scope.conditions.iter().map(|own| span_of(scope, &own.names)).collect();
    let repeats = scope
        .declared()
        .into_iter()
        .map(|name| span_of(scope, &[name]))
        .filter(|span| span.is_some_and(|(first, last)| first < last));
    ties.extend(repeats);
    for (place, leg) in scope.legs.iter().enumerate() {
        let (place, declared) = (2 * place + 1, leg.declared());
        let outside: Vec<_> = leg.read().into_iter().filter(|name| !declared.contains(name)).collect();
        ties.push(span_of(scope, &outside).map(|(first, last)| (first.min(place), last.max(place))));
        ties.push(matches!(leg, Leg::Restricted(..)).then_some((place, place)));
    }
    // For each leg, whether it is tied at all, and whether to the one before.
    let (mut is_tied, mut to_previous) = (vec![false; scope.legs.len()], vec![false; scope.legs.len()]);
    for (first, last) in ties.into_iter().flatten() {
        let legs = first / 2..last.div_ceil(2);
        if !matches!(scope.legs[legs.clone()], [] | [Leg::Edge(_)]) {
            legs.clone()
                .for_each(|leg| (is_tied[leg], to_previous[leg]) = (true, to_previous[leg] || leg > legs.start));
        }
    }
    let (mut gathered, mut first) = (Scope::at(scope.stops[0].clone()), 0);
    for last in (1..=scope.legs.len()).filter(|&last| to_previous.get(last) != Some(&true)) {
        let mut inner = scope.part(first, last);
        [0, last - first].into_iter().for_each(|end| inner.stops[end] = Stop::bare(&inner.stops[end]));
        gathered.legs.push(if is_tied[first] { Leg::Whole(inner) } else { scope.legs[first].clone() });
        gathered.stops.push(scope.stops[last].clone());
        first = last;
    }
    Scope { conditions: scope.conditions.clone(), ..gathered }
}
