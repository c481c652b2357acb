//! Whether a search can find one match twice, as `->+ ->+` does. Only then must duplicates be removed.
//!
//! Two runs give one match if they walk the same edges and put the variables in the same positions.
//! This looks for two such runs, and where it cannot tell, assumes that there are.

use std::collections::BTreeSet;

use super::automaton::{Step, Walks};
use crate::plan::PathSearch;
use crate::search::State;

/// The search is over pairs of states.
const MAX_PAIRS: usize = 100_000;

/// For a search that is not lowered yet. It must have an edge to walk.
pub fn finds_each_match_once(search: &PathSearch) -> bool {
    Walks::new(search).is_ok_and(|walks| !walks.steps.is_empty() && !may_match_twice(search, &walks))
}

pub fn may_match_twice(search: &PathSearch, walks: &Walks) -> bool {
    let (states, units) = (&walks.automaton.states, &search.units);
    // A unit of varying length can split one path in two ways while staying in the same states.
    let has_varying = walks.steps.iter().any(|step| step.is_long && !units[step.unit].length.is_fixed());
    if walks.empties.len() > 1 || has_varying || units.iter().any(|unit| unit.has_twins) {
        return true;
    }
    // A variable tells runs apart only if it is written once, and so always goes with the same edge.
    let tells_apart = |mark: &&usize| units.iter().filter(|unit| unit.marks.contains(mark)).count() == 1;
    let signature =
        |step: &Step| step.units().flat_map(|unit| &units[unit].marks).filter(tells_apart).collect::<BTreeSet<_>>();
    let signatures: Vec<_> = walks.steps.iter().map(signature).collect();
    let may_share = |a: usize, b: usize| {
        let (of_a, of_b) = (walks.state_steps[a], walks.state_steps[b]);
        match [of_a, of_b].map(|step| units[walks.steps[step].unit].edge_tables.as_ref()) {
            _ if of_a == of_b => states[a].label == states[b].label,
            [Some(these), Some(those)] => !these.is_disjoint(those) && signatures[of_a] == signatures[of_b],
            _ => true,
        }
    };
    let next = |state: &State| state.moves.iter().map(|(_, to)| to.index()).collect::<Vec<_>>();
    let initial: Vec<_> = (0..states.len()).filter(|&state| states[state].initial).collect();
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
