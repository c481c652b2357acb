//! The search for a segment: its relations of steps, and the automaton over them.

use std::collections::BTreeMap;

use super::letters::{Letter, Speller};
use super::{Context, Ordering, Repetition, Scope, Segment, Stop, Unit, Variable, Wanted, ambiguity};
use crate::error::{Result, refuse};
use crate::plan::positions::{Positions, too_many_states};
use crate::search::{Automaton, Goal, Link, MAX_STATES, Mode, Order, Request, Selector, State, StateId};

/// Each is a branch of a UNION that DuckDB must plan.
const MAX_STEPS: usize = 256;

/// A relation that is fed to the search.
#[derive(Clone, Debug)]
pub struct Step {
    /// With the nodes before and after it that belong to no other unit.
    pub unit: Unit,
    /// The unit without those nodes, by its place in [`Walk::units`].
    pub base: usize,
    pub repetition: Repetition,
    pub label: u32,
    /// With an ordering, the label of the rows with no value. For a long unit, that of its edges but the last.
    pub second_label: Option<u32>,
    /// Whether each row stands for several edges, or for a varying number.
    pub is_long: bool,
}

#[derive(Clone, Debug)]
pub struct Walk {
    pub units: Vec<Unit>,
    pub steps: Vec<Step>,
    /// The ways to match an empty path.
    pub empties: Vec<Scope>,
    pub request: Request,
    pub falling: bool,
    /// Whether the search may find one match twice.
    pub is_ambiguous: bool,
    /// Whether the [ordering](Walk::ordering) holds between every two edges.
    pub is_ordered_throughout: bool,
}

/// A state: the nodes that lead, the position of a unit, and the nodes that trail.
type Point = (Vec<usize>, usize, Vec<usize>);

/// The nodes that may be passed, and the position of the next unit. `None` is the end.
type Junction = (Vec<(usize, bool)>, Option<usize>);

impl Walk {
    /// `first` are the variables of the segment's first node.
    pub fn new(segment: &Segment, first: &[Variable], context: Context) -> Result<Walk> {
        let collapses = segment.wanted == Wanted::Pairs && segment.mode == Mode::Walk;
        let mut speller =
            Speller { context, units: Vec::new(), collapses, first, counted: None, is_ordered_throughout: false };
        let regex = speller.segment(&segment.scope)?;
        if !collapses && segment.mode == Mode::Walk && speller.units.iter().any(|unit| unit.scope.is_endless()) {
            refuse!(
                "a condition or a repeated variable spans a repetition with no upper bound, so its paths would have to \
                 be listed; bound it, add a mode such as TRAIL, or move the condition to the final WHERE"
            );
        }
        let (least, most) = speller.counted.unwrap_or((1, speller.length(&regex).1));
        let positions = Positions::new(&regex, "the pattern")?;
        let request = Request::new(Automaton { states: Vec::new() }, Goal::Reach);
        let mut walk = Walk {
            units: speller.units,
            steps: Vec::new(),
            empties: Vec::new(),
            request,
            falling: false,
            is_ambiguous: false,
            is_ordered_throughout: speller.is_ordered_throughout,
        };
        let steps = walk.build(&positions, &segment.scope.stops[0], collapses)?;
        let clamp = |hops: u64| u32::try_from(hops).unwrap_or(u32::MAX);
        (walk.request.min_hops, walk.request.max_hops) = (clamp(least.max(1)), most.map(|most| clamp(most.max(1))));
        walk.is_ambiguous = walk.empties.len() > 1 || ambiguity::may_match_twice(&walk, &steps);
        walk.request.goal = match segment.wanted {
            Wanted::Pairs if segment.mode == Mode::Walk && segment.all_different.is_none() => Goal::Reach,
            Wanted::Pairs => Goal::Paths(Selector::Shortest(1), segment.mode),
            Wanted::Lengths if segment.mode == Mode::Walk => Goal::Lengths,
            Wanted::Lengths => Goal::Paths(Selector::All, segment.mode),
            // The k shortest matches are among those of the k least lengths, however often each is found.
            Wanted::Paths(Selector::Shortest(k @ 2..)) if walk.is_ambiguous => {
                Goal::Paths(Selector::ShortestGroups(k), segment.mode)
            }
            Wanted::Paths(Selector::Cheapest(2..)) if walk.is_ambiguous => {
                refuse!(
                    "the pattern can match one path in two ways, which CHEAPEST k cannot tell apart; name its edges"
                )
            }
            Wanted::Paths(selector) => Goal::Paths(selector, segment.mode),
        };
        // The sweeps know only rising order.
        let mut links: Vec<_> =
            walk.request.automaton.states.iter_mut().flat_map(|state| &mut state.moves).map(|own| &mut own.0).collect();
        walk.falling = matches!(links[..], [Link { order: Order::GREATER | Order::AT_LEAST, .. }]);
        links.iter_mut().filter(|_| walk.falling).for_each(|link| link.order = link.order.swapped());
        Ok(walk)
    }

    /// The first unit's, whose type of value and whose gaps are those of the search.
    pub fn ordering(&self) -> Option<&Ordering> {
        self.units.iter().find_map(|unit| unit.ordering.as_ref())
    }

    /// Whether the search needs nodes that the graph does not have: inside a long step, or as ports for `PREV`.
    pub fn makes_up_nodes(&self) -> bool {
        self.steps.iter().any(|step| step.is_long || !step.unit.previous.is_empty())
    }

    /// Fills the steps, the empties and the automaton. Returns the step of each state.
    fn build(&mut self, positions: &Positions<Letter>, start: &Stop, collapses: bool) -> Result<Vec<usize>> {
        let onward = |position: usize| {
            junctions(positions, &positions.follow[position], positions.whole.last.contains(&position))
        };
        let split = |(nodes, next): &Junction| -> (Vec<usize>, Vec<usize>) {
            let of = |leading| {
                nodes.iter().filter(|node| (node.1 && next.is_some()) == leading).map(|node| node.0).collect()
            };
            (of(false), of(true))
        };
        let (mut points, mut numbers) = (Vec::<Point>::new(), BTreeMap::<Point, usize>::new());
        let mut enter = |points: &mut Vec<Point>, leading: Vec<usize>, position: usize| -> Result<Vec<usize>> {
            let number = |junction| {
                *numbers.entry((leading.clone(), position, split(junction).0)).or_insert_with_key(|point| {
                    points.push(point.clone());
                    points.len() - 1
                })
            };
            Ok(onward(position)?.iter().map(number).collect())
        };
        let mut initial = Vec::new();
        for (nodes, next) in junctions(positions, &positions.whole.first, positions.whole.may_be_empty)? {
            let nodes: Vec<_> = nodes.into_iter().map(|node| node.0).collect();
            match next {
                Some(position) => initial.extend(enter(&mut points, nodes, position)?),
                None => self.empties.push(self.merged(Scope::at(start.bare()), &nodes)),
            }
        }
        // For each point, whether it accepts and which may follow.
        let mut rows: Vec<(bool, Vec<usize>)> = Vec::new();
        while let Some((_, position, trailing)) = points.get(rows.len()).cloned() {
            let mut row = (false, Vec::new());
            for junction in onward(position)?.iter().filter(|junction| split(junction).0 == trailing) {
                match junction.1 {
                    Some(next) => row.1.extend(enter(&mut points, split(junction).1, next)?),
                    None => row.0 = true,
                }
            }
            row.1.sort_unstable();
            row.1.dedup();
            rows.push(row);
            if points.len() > MAX_STATES {
                return too_many_states("the pattern");
            }
        }
        self.states(positions, &points, &rows, &initial, collapses)
    }

    fn merged(&self, mut scope: Scope, units: &[usize]) -> Scope {
        units.iter().for_each(|&unit| scope.extend(&self.units[unit].scope));
        scope
    }

    /// A state for each point, and for a long unit one more for each edge before its last.
    fn states(
        &mut self,
        positions: &Positions<Letter>,
        points: &[Point],
        rows: &[(bool, Vec<usize>)],
        initial: &[usize],
        collapses: bool,
    ) -> Result<Vec<usize>> {
        let (mut known, mut states, mut steps, mut links) = (BTreeMap::new(), Vec::new(), Vec::new(), Vec::new());
        for ((leading, position, trailing), (accepting, _)) in points.iter().zip(rows) {
            let Letter::Unit(base, repetition) = positions.letters[*position] else { continue };
            let ordering = self.units[base].ordering.clone();
            let shared = if ordering.is_some() { Repetition::default() } else { repetition };
            let step = *known
                .entry((leading, base, shared, trailing))
                .or_insert_with(|| self.add_step(leading, base, shared, trailing, collapses));
            let own = &self.steps[step];
            let label = own.second_label.filter(|_| ordering.is_some() && !repetition.goes_on).unwrap_or(own.label);
            let link = ordering
                .filter(|_| repetition.is_later)
                .map(|own| Link { order: own.order, gapped: own.gaps.named().next().is_some() });
            states.push(State { label, initial: false, accepting: *accepting, moves: Vec::new() });
            steps.push(step);
            links.push(link.unwrap_or(Link::FREE));
        }
        let id = |state: usize| StateId(state as u32);
        let mut entries: Vec<Vec<usize>> = (0..points.len()).map(|point| vec![point]).collect();
        for point in 0..points.len() {
            let step = &self.steps[steps[point]];
            let Some(label) = step.second_label.filter(|_| step.is_long) else { continue };
            let (least, most) = step.unit.scope.length();
            let is_even = most == Some(least) && (1..64).contains(&least);
            for _ in 0..if is_even { least - 1 } else { 1 } {
                let next = entries[point].iter().copied().chain((!is_even).then_some(states.len()));
                states.push(State {
                    label,
                    moves: next.map(|next| (Link::FREE, id(next))).collect(),
                    ..State::default()
                });
                steps.push(steps[point]);
                entries[point].truncate(usize::from(!is_even));
                entries[point].push(states.len() - 1);
            }
        }
        for (state, (_, next)) in states.iter_mut().zip(rows) {
            state.moves.extend(
                next.iter()
                    .flat_map(|&point| entries[point].iter().map(move |&entry| (point, entry)))
                    .map(|(point, entry)| (links[point], id(entry))),
            );
        }
        initial.iter().flat_map(|&point| &entries[point]).for_each(|&state| states[state].initial = true);
        if states.len() > MAX_STATES {
            return too_many_states("the pattern");
        } else if self.steps.len() > MAX_STEPS {
            refuse!("a repeated part of the pattern has more than {MAX_STEPS} different edges; simplify it");
        }
        self.request.automaton = Automaton { states };
        Ok(steps)
    }

    fn add_step(
        &mut self,
        leading: &[usize],
        base: usize,
        repetition: Repetition,
        trailing: &[usize],
        collapses: bool,
    ) -> usize {
        let all = [leading, &[base], trailing].concat();
        let scope = self.merged(self.units[all[0]].scope.clone(), &all[1..]);
        let reported = all.iter().flat_map(|&unit| self.units[unit].reported.clone()).collect();
        let (is_long, unit) =
            (!collapses && scope.length() != (1, Some(1)), Unit { scope, reported, ..self.units[base].clone() });
        let label = self.steps.last().map_or(0, |last| last.second_label.unwrap_or(last.label) + 1);
        let second_label = (is_long || unit.ordering.is_some()).then_some(label + 1);
        self.steps.push(Step { unit, base, repetition, label, second_label, is_long });
        self.steps.len() - 1
    }
}

/// All ways from some positions to a unit or the end. A repetition has an edge, so no way is a cycle.
fn junctions(positions: &Positions<Letter>, next: &[usize], may_end: bool) -> Result<Vec<Junction>> {
    let mut found: Vec<Junction> = may_end.then(|| (Vec::new(), None)).into_iter().collect();
    let mut open: Vec<_> = next.iter().rev().map(|&position| (Vec::new(), position)).collect();
    while let Some((mut nodes, position)) = open.pop() {
        if let Letter::Node { unit, leads } = positions.letters[position] {
            nodes.push((unit, leads));
            found.extend(positions.whole.last.contains(&position).then(|| (nodes.clone(), None)));
            open.extend(positions.follow[position].iter().map(|&after| (nodes.clone(), after)));
        } else {
            found.push((nodes, Some(position)));
        }
        if found.len() + open.len() > MAX_STATES {
            return too_many_states("the pattern");
        }
    }
    Ok(found)
}
