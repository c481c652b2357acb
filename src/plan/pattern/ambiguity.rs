//! Whether a search can find one match twice, as `->+ ->+` does. Only then must duplicates be removed.
//!
//! Two runs give one match if they walk the same edges and put the variables in the same places.
//! This looks for two such runs, and where it cannot tell, assumes that there are.

use std::collections::BTreeSet;

use super::{Leg, Step, Walk, is_hidden, is_mark};
use crate::search::State;

/// The search is over pairs of states.
const MAX_PAIRS: usize = 100_000;

/// `steps` has the step of each state.
pub fn may_match_twice(walk: &Walk, steps: &[usize]) -> bool {
    let states = &walk.request.automaton.states;
    let declared: Vec<_> = walk.units.iter().flat_map(|unit| &unit.reported).collect();
    // A node's name tells runs apart only if it is written once, and so always goes with the same edge.
    let tells_apart =
        |name: &&String| (!is_hidden(name) || is_mark(name)) && declared.iter().filter(|own| *own == name).count() == 1;
    let signatures: Vec<BTreeSet<_>> =
        walk.steps.iter().map(|step| step.unit.reported.iter().filter(tells_apart).collect()).collect();
    let may_share = |a: usize, b: usize| {
        let (own, other): (&Step, &Step) = (&walk.steps[steps[a]], &walk.steps[steps[b]]);
        match (&own.unit.scope.legs[..], &other.unit.scope.legs[..]) {
            _ if steps[a] == steps[b] => states[a].label == states[b].label,
            ([Leg::Edge(x)], [Leg::Edge(y)]) => {
                !x.tables.is_disjoint(&y.tables) && signatures[steps[a]] == signatures[steps[b]]
            }
            _ => true,
        }
    };
    let next = |state: &State| state.moves.iter().map(|own| own.1.index()).collect::<Vec<_>>();
    let initial: Vec<_> = (0..states.len()).filter(|&state| states[state].initial).collect();
    // A unit of varying length can split one path in two ways while staying in the same states.
    let varies = |step: &Step| step.is_long && step.unit.scope.length().1 != Some(step.unit.scope.length().0);
    if walk.steps.iter().any(varies) {
        return true;
    }
    let (mut seen, mut open, mut looked) = (BTreeSet::new(), vec![(initial.clone(), initial, false)], 0);
    while let Some((these, those, have_parted)) = open.pop() {
        looked += these.len() * those.len();
        if looked > MAX_PAIRS {
            return true;
        }
        for (a, b) in these.iter().flat_map(|&a| those.iter().map(move |&b| (a, b))).filter(|&(a, b)| may_share(a, b)) {
            let have_parted = have_parted || a != b;
            if have_parted && states[a].accepting && states[b].accepting {
                return true;
            } else if seen.insert((a, b, have_parted)) {
                open.push((next(&states[a]), next(&states[b]), have_parted));
            }
        }
    }
    false
}
