//! Groups rows and removes repeated ones.

use std::collections::BTreeSet;

use super::flow::Caller;
use crate::bind::context::Binder;
use crate::plan::{Builtin, Effect, Input, Item, Join, JoinKind, Need, Relation, Rows, Scalar, SortKey};

/// Replaces each part that is an item's value by that item's column.
fn over_items(mut value: Scalar, items: &[Item]) -> Scalar {
    let is_computed = |part: &Scalar| part.columns().next().is_some() || part.effect() != Effect::None;
    value.replace(&mut |part| {
        items.iter().find(|item| item.value == *part).filter(|_| is_computed(part)).map(Item::read)
    });
    value
}

/// The key as the columns of some items give it, after adding an item if they do not.
///
/// Where rows `are_merged`, a key that is no function of the items has several values in one row, and the first counts.
pub fn sort_key(SortKey { value, direction }: SortKey, items: &mut Vec<Item>, are_merged: bool) -> SortKey {
    let (outputs, over_outputs): (BTreeSet<_>, _) =
        (items.iter().map(|item| item.column.clone()).collect(), over_items(value.clone(), items));
    if over_outputs.reads_only(&outputs)
        && over_outputs.parts().all(|part| !matches!(part.effect(), Effect::Aggregate { .. } | Effect::Window))
    {
        return SortKey { value: over_outputs, direction };
    }
    let first = if direction.is_descending { Builtin::Max } else { Builtin::Min };
    let is_merged = are_merged && !value.has_aggregate() && !has_window(&value);
    items.push(Item::new("order", if is_merged { first.of([value]) } else { value }));
    SortKey { value: items[items.len() - 1].read(), direction }
}

fn has_window(value: &Scalar) -> bool {
    value.parts().any(|part| part.effect() == Effect::Window)
}

/// Whether it reads a column outside all that is, or may be, an aggregate.
fn reads_rows(value: &Scalar) -> bool {
    matches!(value, Scalar::Column(_))
        || (!matches!(value.effect(), Effect::Aggregate { .. } | Effect::Unknown)
            && value.operands().iter().any(reads_rows))
}

/// A row for each group. The items with no aggregate in them are the keys.
///
/// A window, or an aggregate beside a column, is computed after the grouping, from its aggregates and keys.
fn aggregate(input: Relation, items: Vec<Item>, is_keyed: bool) -> Relation {
    let is_later = |item: &Item| has_window(&item.value) || (item.value.has_aggregate() && reads_rows(&item.value));
    let (mut later, mut grouped): (Vec<_>, Vec<_>) = items.into_iter().partition(is_later);
    let passed: Vec<_> = grouped.iter().map(|item| Item::passing(&item.column)).collect();
    for item in &mut later {
        item.value.replace(&mut |part| {
            let is_aggregate = matches!(part.effect(), Effect::Aggregate { .. });
            let known = grouped
                .iter()
                .position(|item| item.value == *part && (is_aggregate || part.columns().next().is_some()));
            if known.is_none() && (is_aggregate || matches!(part, Scalar::Column(_))) {
                grouped.push(Item::new("grouped", part.clone()).always());
                return grouped.last().map(Item::read);
            }
            known.map(|index| grouped[index].read())
        });
    }
    // With no aggregate and no key, only an aggregate keeps the rows from staying as they are.
    if !grouped.iter().any(|item| item.need == Need::Always && item.value.has_aggregate()) && !is_keyed {
        grouped.push(Item::new("rows", Builtin::CountRows.of([])).always());
    }
    let groups = Relation::Aggregate { input: Box::new(input), items: grouped, is_keyed };
    if later.is_empty() { groups } else { groups.project(passed.into_iter().chain(later).collect()) }
}

/// Inside `CALL`, the first item is the number of the calling row. Each such row has its group even if it is empty,
/// unless something else `is_keyed`.
pub fn group(
    binder: &mut Binder,
    input: Relation,
    items: Vec<Item>,
    is_keyed: bool,
    caller: Option<&Caller>,
) -> Relation {
    let Some(caller) = caller.filter(|_| !is_keyed) else { return aggregate(input, items, is_keyed) };
    let columns: Vec<_> = items.iter().map(|item| item.column.clone()).collect();
    let of_nothing = aggregate(input.clone().filter([Scalar::boolean(false)]), items[1..].to_vec(), is_keyed);
    let groups = binder.subplans.share(aggregate(input, items, true));
    let found = Item::new("row", Scalar::from(&columns[0]));
    let kind = JoinKind::Anti(found.read().equals(Scalar::from(&caller.number)));
    let mut missing = Join::of([Relation::Shared(caller.rows.clone())]);
    missing.inputs.push(Input { relation: groups.clone().project(vec![found]), kind });
    missing.add(of_nothing);
    let values = |number| [number].into_iter().chain(&columns[1..]).map(Scalar::from).enumerate().collect();
    let branches = vec![
        Rows { relation: groups, values: values(&columns[0]) },
        Rows { relation: Relation::Join(missing), values: values(&caller.number) },
    ];
    let Rows { relation, values } = Rows::union(branches, |&index: &usize| columns[index].name.to_string());
    relation.project(
        columns
            .iter()
            .zip(values.into_values())
            .map(|(column, value)| Item { value, ..Item::passing(column) })
            .collect(),
    )
}

/// Each distinct row of the items, whose aggregates are only those that [`sort_key`] added.
pub fn distinct(input: Relation, items: Vec<Item>) -> Relation {
    match items.iter().any(|item| item.value.has_aggregate()) {
        true => Relation::Aggregate { input: Box::new(input), items, is_keyed: true },
        false => input.distinct(items),
    }
}
