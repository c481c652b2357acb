//! The automaton of a path search, and the steps that give its labels their edges.

use std::collections::BTreeMap;

use crate::automata::{Positions, Quantifier, Regex, too_many_states};
use crate::error::{Result, refuse};
use crate::optimize::native_conditions;
use crate::plan::{Letter, Ordering, PathSearch};
use crate::search::{Automaton, Link, MAX_STATES, Order, State, StateId};

/// Each is a branch of a UNION that DuckDB must plan.
const MAX_STEPS: usize = 256;

/// Where a unit lies among the repetitions of a quantifier with `PREV`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Repetition {
    pub is_later: bool,
    /// With an ordering: whether it has a value, without which nothing can follow. Else: whether one does follow.
    pub goes_on: bool,
    is_infinite: bool,
}

/// A unit with the nodes before and after it that belong to no other unit. Its rows are fed to the search.
#[derive(Clone, Debug)]
pub struct Step {
    pub leading: Vec<usize>,
    pub unit: usize,
    pub trailing: Vec<usize>,
    pub repetition: Repetition,
    /// With an ordering, the rows with no value have the next label, and those with an infinite one the label after
    /// that. For a long step, the edges before the last have the next.
    pub label: u32,
    pub label_count: u32,
    /// Whether each row stands for several edges, or for a varying number.
    pub is_long: bool,
    /// With an ordering: whether any state takes the rows with no value.
    pub takes_missing_values: bool,
}

pub struct Walks {
    pub automaton: Automaton,
    pub steps: Vec<Step>,
    /// The step of each state.
    pub state_steps: Vec<usize>,
    /// The ways to match an empty path, each as the units of its node.
    pub empties: Vec<Vec<usize>>,
    /// Whether one ordering holds between every two edges.
    pub is_ordered_throughout: bool,
}

type Symbol = (Letter, Repetition);

/// A state: the nodes that lead, the position of a unit, and the nodes that trail.
type Point = (Vec<usize>, usize, Vec<usize>);

/// The nodes that may be passed on the way to a unit, or with no `next` to the end.
struct Junction {
    trailing: Vec<usize>,
    leading: Vec<usize>,
    next: Option<usize>,
}

impl Step {
    pub fn units(&self) -> impl Iterator<Item = usize> {
        self.leading.iter().chain([&self.unit]).chain(&self.trailing).copied()
    }
}

/// The expression with each repetition that has `PREV` spelt out by where its units lie.
fn expanded(search: &PathSearch, regex: &Regex<Letter>, is_whole: bool) -> Regex<Symbol> {
    let each = |parts: &[Regex<Letter>]| parts.iter().map(|part| expanded(search, part, false)).collect();
    let (body, Quantifier { min, max }) = match regex {
        Regex::Letter(letter) => return Regex::Letter((*letter, Repetition::default())),
        Regex::Sequence(parts) => return Regex::Sequence(each(parts)),
        Regex::Choice(branches) => return Regex::Choice(each(branches)),
        Regex::Repeat(body, quantifier) => (&**body, *quantifier),
    };
    let (letter, unit) = match body {
        Regex::Letter(letter @ Letter::Unit(unit)) => (*letter, Some(&search.units[*unit])),
        _ => (Letter::Unit(0), None),
    };
    let Some(unit) = unit.filter(|unit| unit.native.links_repetitions() || !unit.links.is_empty()) else {
        return expanded(search, body, false).repeated(Quantifier { min, max });
    };
    let minds_infinities = unit.native.ordering.as_ref().is_some_and(|ordering| ordering.between_infinities.is_some());
    let symbol = |is_later, goes_on| {
        let kinds = [false].into_iter().chain((minds_infinities && goes_on).then_some(true));
        Regex::Choice(
            kinds.map(|is_infinite| Regex::Letter((letter, Repetition { is_later, goes_on, is_infinite }))).collect(),
        )
    };
    let (first, middle, last, only) =
        (symbol(false, true), symbol(true, true), symbol(true, false), symbol(false, false));
    let fewer = |by: u32| Quantifier { min: min.saturating_sub(by), max: max.map(|max| max - by) };
    let mut forms = Vec::new();
    if unit.links.is_empty() && is_whole {
        // No link leads into a first edge, so one state serves for all, and the sweeps apply.
        forms.push(middle.repeated(Quantifier { min: 1, max: None }));
    } else if unit.links.is_empty() {
        forms.push(Regex::Sequence(vec![first, middle.repeated(fewer(1))]));
    } else if max != Some(1) {
        forms.push(Regex::Sequence(vec![first, middle.repeated(fewer(2)), last]));
    }
    let has_only = !unit.links.is_empty() || unit.native.ordering.as_ref().is_some_and(Ordering::may_lack_value);
    forms.extend((min <= 1 && has_only).then_some(only));
    forms.extend((min == 0).then(|| Regex::Sequence(Vec::new())));
    Regex::Choice(forms)
}

/// All ways from some positions to a unit or the end. A repetition has an edge, so no way is a cycle.
fn junctions(positions: &Positions<Symbol>, next: &[usize], may_end: bool) -> Result<Vec<Junction>> {
    let junction = |nodes: &[(usize, bool)], next: Option<usize>| {
        let (leading, trailing): (Vec<_>, Vec<_>) = nodes.iter().partition(|(_, leads)| *leads && next.is_some());
        let units = |nodes: Vec<&(usize, bool)>| nodes.into_iter().map(|(unit, _)| *unit).collect();
        Junction { trailing: units(trailing), leading: units(leading), next }
    };
    let mut found = Vec::from_iter(may_end.then(|| junction(&[], None)));
    let mut open: Vec<_> = next.iter().rev().map(|&position| (Vec::new(), position)).collect();
    while let Some((mut nodes, position)) = open.pop() {
        if let (Letter::Node { unit, leads }, _) = positions.letters[position] {
            nodes.push((unit, leads));
            found.extend(positions.whole.last.contains(&position).then(|| junction(&nodes, None)));
            open.extend(positions.follow[position].iter().map(|&after| (nodes.clone(), after)));
        } else {
            found.push(junction(&nodes, Some(position)));
        }
        if found.len() + open.len() > MAX_STATES {
            return too_many_states("the pattern");
        }
    }
    Ok(found)
}

/// The points that a walk can be at, and how it goes on from each.
#[derive(Default)]
struct Points {
    all: Vec<Point>,
    numbers: BTreeMap<Point, usize>,
    initial: Vec<usize>,
    /// For each, whether it accepts and which may follow.
    rows: Vec<(bool, Vec<usize>)>,
    empties: Vec<Vec<usize>>,
}

impl Points {
    fn new(positions: &Positions<Symbol>) -> Result<Points> {
        let mut points = Points::default();
        for Junction { trailing, leading, next } in
            junctions(positions, &positions.whole.first, positions.whole.may_be_empty)?
        {
            match (next, [trailing, leading].concat()) {
                (Some(position), nodes) => {
                    let entered = points.enter(positions, &nodes, position)?;
                    points.initial.extend(entered);
                }
                (None, nodes) => points.empties.push(nodes),
            }
        }
        while let Some((_, position, trailing)) = points.all.get(points.rows.len()).cloned() {
            let (mut accepts, mut following) = (false, Vec::new());
            for junction in Points::onward(positions, position)?.iter().filter(|junction| junction.trailing == trailing)
            {
                match junction.next {
                    Some(next) => following.extend(points.enter(positions, &junction.leading, next)?),
                    None => accepts = true,
                }
            }
            following.sort_unstable();
            following.dedup();
            points.rows.push((accepts, following));
            if points.all.len() > MAX_STATES {
                return too_many_states("the pattern");
            }
        }
        Ok(points)
    }

    fn onward(positions: &Positions<Symbol>, position: usize) -> Result<Vec<Junction>> {
        junctions(positions, &positions.follow[position], positions.whole.last.contains(&position))
    }

    /// The points at a position, one for each way to go on from it.
    fn enter(&mut self, positions: &Positions<Symbol>, leading: &[usize], position: usize) -> Result<Vec<usize>> {
        let number = |junction: Junction| {
            *self.numbers.entry((leading.to_vec(), position, junction.trailing)).or_insert_with_key(|point| {
                self.all.push(point.clone());
                self.all.len() - 1
            })
        };
        Ok(Points::onward(positions, position)?.into_iter().map(number).collect())
    }
}

impl Walks {
    /// A state for each point, and for a long step one more for each edge before its last.
    pub fn new(search: &PathSearch) -> Result<Walks> {
        let is_one_repetition = search.counted.is_some()
            && matches!(&search.regex, Regex::Repeat(body, _) if matches!(**body, Regex::Letter(_)));
        let positions = Positions::new(&expanded(search, &search.regex, is_one_repetition), "the pattern")?;
        let Points { all: points, initial, rows, empties, .. } = Points::new(&positions)?;
        let is_ordered_throughout = is_one_repetition && search.units.iter().any(|unit| unit.native.ordering.is_some());
        let (automaton, steps, state_steps) = (Automaton { states: Vec::new() }, Vec::new(), Vec::new());
        let mut walks = Walks { automaton, steps, state_steps, empties, is_ordered_throughout };
        let repetitions: Vec<_> = points.iter().map(|(_, position, _)| positions.letters[*position].1).collect();
        for (point, (accepting, _)) in points.iter().zip(&rows) {
            walks.add_state(search, point, positions.letters[point.1], *accepting)?;
        }
        let entries: Vec<_> = (0..points.len()).map(|point| walks.add_inner_states(search, point)).collect();
        for (from, (_, following)) in rows.iter().enumerate() {
            for &to in following {
                let units = [from, to].map(|state| walks.steps[walks.state_steps[state]].unit);
                let native = &search.units[units[1]].native;
                let are_infinite = repetitions[from].is_infinite && repetitions[to].is_infinite;
                let (order, gapped) = match &native.ordering {
                    Some(Ordering { between_infinities: Some(order), .. }) if are_infinite => (*order, false),
                    Some(ordering) => (ordering.order, ordering.has_gaps()),
                    None => (Order::ANY, false),
                };
                let is_linked = repetitions[to].is_later && native.links_repetitions();
                let link = match search.handovers.iter().find(|handover| handover.units == units) {
                    Some(handover) => Link { order: native_conditions::order(handover.comparison), ..Link::FREE },
                    None if is_linked => Link { order, gapped, compared: true },
                    None => Link::FREE,
                };
                walks.automaton.states[from].moves.extend(entries[to].iter().map(|&entry| (link, entry)));
            }
        }
        initial
            .iter()
            .flat_map(|&point| &entries[point])
            .for_each(|entry| walks.automaton.states[entry.index()].initial = true);
        if walks.automaton.states.len() > MAX_STATES { too_many_states("the pattern") } else { Ok(walks) }
    }

    fn add_state(
        &mut self,
        search: &PathSearch,
        (leading, _, trailing): &Point,
        (letter, repetition): Symbol,
        accepting: bool,
    ) -> Result<()> {
        let (Letter::Unit(unit) | Letter::Node { unit, .. }) = letter;
        let ordering = search.units[unit].native.ordering.as_ref();
        // Unless DuckDB tests its links, the rows are the same wherever the unit lies.
        let shared = if search.units[unit].links.is_empty() { Repetition::default() } else { repetition };
        let is_same = |step: &Step| {
            (&step.leading, step.unit, step.repetition, &step.trailing) == (leading, unit, shared, trailing)
        };
        let index = self.steps.iter().position(is_same).unwrap_or(self.steps.len());
        if index == MAX_STEPS {
            refuse!("a repeated part of the pattern has more than {MAX_STEPS} different edges; simplify it");
        } else if index == self.steps.len() {
            let (is_long, label) = (
                search.units[unit].is_long() && !search.collapses,
                self.steps.last().map_or(0, |last| last.label + last.label_count),
            );
            let label_count = ordering
                .map_or(1 + u32::from(is_long), |ordering| 2 + u32::from(ordering.between_infinities.is_some()));
            self.steps.push(Step {
                leading: leading.clone(),
                unit,
                trailing: trailing.clone(),
                repetition: shared,
                label,
                label_count,
                is_long,
                takes_missing_values: false,
            });
        }
        let offset = if repetition.is_infinite { 2 } else { u32::from(ordering.is_some() && !repetition.goes_on) };
        self.steps[index].takes_missing_values |= offset == 1;
        self.automaton.states.push(State {
            label: self.steps[index].label + offset,
            initial: false,
            accepting,
            moves: Vec::new(),
        });
        self.state_steps.push(index);
        Ok(())
    }

    /// Returns the states at which a walk may enter the step of a point.
    fn add_inner_states(&mut self, search: &PathSearch, point: usize) -> Vec<StateId> {
        let (index, mut entries) = (self.state_steps[point], vec![StateId(point as u32)]);
        let (step, states) = (&self.steps[index], &mut self.automaton.states);
        let length = search.units[step.unit].length;
        let is_even = length.is_fixed() && (1..64).contains(&length.least);
        for _ in (0..if is_even { length.least - 1 } else { 1 }).filter(|_| step.is_long) {
            let inner = StateId(states.len() as u32);
            entries.extend((!is_even).then_some(inner));
            states.push(State {
                label: step.label + 1,
                moves: entries.iter().map(|&next| (Link::FREE, next)).collect(),
                ..State::default()
            });
            self.state_steps.push(index);
            if is_even {
                entries = vec![inner];
            }
        }
        entries
    }
}
