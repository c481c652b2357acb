//! Finds the aggregates that totals can answer, and changes them together with their searches.

use std::collections::{BTreeMap, BTreeSet};

use super::aggregates::Totals;
use super::chain::{Chain, pass_on, subplans_read_once};
use super::searches::Totalled;
use crate::error::Result;
use crate::plan::{Column, Effect, Item, PathSearch, Query, Relation, Scalar, Wanted};
use crate::search::{Among, Fold, Measure, Mode, Quantity};

/// A value that is computed from a path in more steps than this is not looked into.
const MAX_PARTS: usize = 1000;

pub fn run(query: &mut Query) -> Result<()> {
    let read_once = &subplans_read_once(query);
    query.change_each(|relation, subplans| {
        if let Relation::Aggregate { input, items, .. } = relation {
            rewrite(input, items, Chain { subplans, read_once });
        }
        Ok(())
    })
}

/// Whether it gains nothing by totals, as a tree's index or a search for lengths answers it faster.
fn is_better_off((listed, Totalled { search, .. }): &(PathSearch, Totalled)) -> bool {
    let reads_terms = search.totals.iter().any(|(measure, _)| measure.term().is_some());
    let is_extreme_length = |measure| matches!(measure, Measure::Of(Fold::Least | Fold::Greatest, Quantity::Hops));
    let needs_only_lengths =
        search.wanted == Wanted::Totals(Among::All) && search.totals.iter().all(|own| is_extreme_length(own.0));
    let has_criteria = search.units.iter().any(|unit| !unit.native.tests.is_empty());
    (search.tree.is_some() && !reads_terms) || (needs_only_lengths && has_criteria && listed.mode == Mode::Walk)
}

/// The searches that could give totals, and each column that is computed from their paths, by what they give.
/// `None` if anything on the way chooses among their paths.
fn survey(input: &mut Relation, chain: &mut Chain) -> Option<(Totals, BTreeMap<Column, Scalar>)> {
    let (mut totals, mut derived, mut is_clear) = (Totals { searches: Vec::new() }, BTreeMap::new(), true);
    chain.visit(input, &mut |relation, _| match relation {
        Relation::Paths(search) => totals.searches.extend(Totalled::new(search).map(|own| ((**search).clone(), own))),
        Relation::Project { items, .. } if is_clear => {
            for Item { column, value, .. } in items.iter() {
                let mut value = value.clone();
                value.substitute(&derived);
                is_clear &= value.parts().nth(MAX_PARTS).is_none();
                if totals.reads_paths(&value) {
                    derived.insert(column.clone(), value);
                }
            }
        }
        _ => {
            let searches = relation.inputs().into_iter().filter(|input| matches!(input, Relation::Paths(_)));
            let mut read = relation.columns_read().into_iter().chain(searches.flat_map(Relation::free_columns));
            is_clear &=
                !read.any(|column| derived.contains_key(&column) || totals.reads_paths(&Scalar::Column(column)));
        }
    });
    (is_clear && !totals.searches.is_empty()).then_some((totals, derived))
}

/// Changes nothing unless it can change all.
fn rewrite(input: &mut Relation, items: &mut Vec<Item>, mut chain: Chain) -> Option<()> {
    let (mut totals, derived) = survey(input, &mut chain)?;
    let (mut changed, mut is_possible) = (items.clone(), true);
    for Item { value, .. } in &mut changed {
        value.substitute(&derived);
        value.replace(&mut |part| {
            let is_aggregate = matches!(part.effect(), Effect::Aggregate { .. });
            let total = is_aggregate.then(|| totals.aggregate(part)).flatten();
            // Any function around an aggregate runs once for each group.
            is_possible &=
                if is_aggregate { total.is_some() } else { part.effect() == Effect::None || part.has_aggregate() };
            total
        });
        is_possible &= !totals.reads_paths(value);
    }
    let searches = || totals.searches.iter().map(|(_, own)| &own.search);
    if !is_possible || searches().all(|search| search.totals.is_empty()) || totals.searches.iter().any(is_better_off) {
        return None;
    }
    let wanted: BTreeSet<_> = changed.iter().flat_map(|item| item.value.columns()).cloned().collect();
    chain.visit(input, &mut |relation, shared| match relation {
        Relation::Paths(search) => {
            if let Some(own) = searches().find(|own| own.source == search.source) {
                **search = own.clone();
            }
        }
        _ => pass_on(
            relation,
            shared,
            |column| derived.contains_key(column) || totals.reads_paths(&column.into()),
            &wanted,
        ),
    });
    *items = changed;
    Some(())
}
