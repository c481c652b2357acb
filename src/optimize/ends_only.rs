//! Has a search give each pair of ends once, or once for each length, where it would list paths only to be merged.
//!
//! Repeating a row changes nothing below a `DISTINCT`, so long as all between works row by row and gives equal rows
//! equal values. If nothing reads a path there but its ends and its length, one row for each will do.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::plan::{Effect, JoinKind, PathSearch, Query, Relation, Scalar, SetOperator, SubplanId, Wanted};
use crate::search::{Mode, Selector};

/// Whether it matters to the answer how often each row of a relation is there.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Repeats {
    Count,
    Ignored,
}

pub fn run(query: &mut Query) -> Result<()> {
    let (mut counted, order) = (BTreeSet::new(), query.subplan_order());
    counted.extend(query.checks.iter().filter_map(|check| Some(check.subplan_read()?.subplan)));
    visit(&mut query.root, Repeats::Count, &mut counted);
    for id in order.into_iter().rev() {
        let repeats = if counted.contains(&id) { Repeats::Count } else { Repeats::Ignored };
        visit(&mut query.subplans[id].relation, repeats, &mut counted);
    }
    Ok(())
}

fn ignores_repeats(value: &Scalar) -> bool {
    value.parts().all(|part| {
        matches!(part.effect(), Effect::None | Effect::Unnest | Effect::Aggregate { ignores_repeats: true })
    })
}

/// `counted` gathers the subplans that some reader counts the rows of.
fn visit(relation: &mut Relation, repeats: Repeats, counted: &mut BTreeSet<SubplanId>) {
    let below = match relation {
        _ if !relation.scalars().into_iter().all(ignores_repeats) => Repeats::Count,
        Relation::Distinct { .. } | Relation::Aggregate { .. } => Repeats::Ignored,
        Relation::Set { operator: SetOperator::Union | SetOperator::Intersect | SetOperator::Except, .. } => {
            Repeats::Ignored
        }
        Relation::Project { items, .. } if items.iter().any(|item| item.value.has_aggregate()) => Repeats::Ignored,
        Relation::Set { operator: SetOperator::UnionAll, .. } | Relation::Project { .. } | Relation::Join(_) => repeats,
        Relation::Page { offset: None, limit: None, .. } => repeats,
        _ => Repeats::Count,
    };
    match relation {
        Relation::Shared(read) if repeats == Repeats::Count => _ = counted.insert(read.subplan),
        Relation::Paths(search) => {
            if repeats == Repeats::Ignored {
                list_less(search);
            }
            counted.extend(relation.subplan_reads().into_iter().map(|read| read.subplan));
        }
        Relation::Join(join) => {
            for input in &mut join.inputs {
                visit(
                    &mut input.relation,
                    if matches!(input.kind, JoinKind::Anti(_)) { Repeats::Ignored } else { below },
                    counted,
                );
            }
        }
        _ => relation.inputs_mut().into_iter().for_each(|input| visit(input, below, counted)),
    }
}

fn list_less(search: &mut PathSearch) {
    if search.wanted == Wanted::Paths(Selector::All) && search.tracks.iter().all(|track| track.output.is_none()) {
        if search.hops.is_none() {
            search.wanted = Wanted::Pairs;
        } else if search.mode == Mode::Walk && !search.has_unique_values() && search.max_cost.is_none() {
            search.wanted = Wanted::Lengths;
        }
    }
}
