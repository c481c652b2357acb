//! The edges that a search is fed: each row of a step is one edge, or a chain of them.
//!
//! A unit of several edges passes through nodes that the graph does not have. So do those whose links DuckDB tests: see
//! [`Ports`].

use std::collections::{BTreeMap, BTreeSet};

use super::automaton::{Step, Walks};
use super::ports::{Ports, made_up};
use crate::plan::{
    Builtin, Cell, Family, Field, Item, Join, Operator, Ordering, PathSearch, Relation, Rows, Scalar, Subplans,
    TrackKind, Type, Unit,
};

/// Has some units of a join meet end to end.
pub fn join_units(join: &mut Join, units: &[&Unit]) {
    for pair in units.windows(2) {
        join.require(pair[0].far.clone().equals(pair[1].near.clone()));
    }
}

/// Stands in for the value of an edge that has none. No link ever compares it.
fn filler(data_type: &Type) -> Scalar {
    if let Type::Struct(parts) = data_type {
        return row_of(parts.iter().map(|(_, part)| (Scalar::null(Some(part)), part)));
    }
    let text = match data_type.family() {
        Some(Family::Moment) => "1970-01-01",
        Some(Family::TimeOfDay | Family::Duration) => "00:00:00",
        _ => "0",
    };
    Scalar::text(text).cast(data_type.clone())
}

/// A row whose parts may be NULL, as one of twice as many that are not. NULL is the greatest.
fn row_of<'a>(parts: impl Iterator<Item = (Scalar, &'a Type)>) -> Scalar {
    let halves =
        |(part, data_type): (Scalar, &Type)| [part.clone().is_null(), Operator::Coalesce.of([part, filler(data_type)])];
    let values: Vec<_> = parts.flat_map(halves).collect();
    Operator::Struct((0..values.len()).map(|index| format!("part{index}")).collect()).of(values)
}

/// The rows of each step, with those of their cells that are among `fields`.
pub fn edges(
    search: &PathSearch,
    walks: &Walks,
    fields: &BTreeSet<Field>,
    subplans: &mut Subplans,
) -> Vec<Rows<Field>> {
    let linked: BTreeSet<_> =
        walks.steps.iter().map(|step| step.unit).filter(|&unit| !search.units[unit].links.is_empty()).collect();
    let ports: BTreeMap<_, _> = linked.into_iter().map(|index| (index, Ports::new(search, index, subplans))).collect();
    let has_labels = walks.steps.len() > 1 || walks.steps.iter().any(|step| step.label_count > 1);
    let rows = |step: &Step| {
        let mut rows = step_rows(search, step, ports.get(&step.unit), fields);
        rows.values.retain(|field, _| has_labels || *field != Field::Label);
        rows
    };
    walks.steps.iter().map(rows).collect()
}

fn step_rows(search: &PathSearch, step: &Step, ported: Option<&Ports>, fields: &BTreeSet<Field>) -> Rows<Field> {
    let (unit, units) = (&search.units[step.unit], step.units().map(|index| &search.units[index]).collect::<Vec<_>>());
    let rows = |index: usize| {
        ported
            .filter(|_| index == step.unit)
            .map_or_else(|| Relation::Join(search.units[index].rows.clone()), |ported| ported.rows.clone())
    };
    let mut join = Join::of(step.units().map(rows));
    join_units(&mut join, &units);
    unit.opening.iter().filter(|_| !step.repetition.is_later).for_each(|test| join.require(test.clone()));
    let src =
        ported.filter(|_| step.repetition.is_later).map_or(unit.near.clone(), |ported| ported.follow(&mut join, unit));
    let dst = ported.filter(|_| step.repetition.goes_on).map_or(unit.far.clone(), |ported| ported.port.clone());
    let is_position = |field: &Field| matches!(field, Field::Carried(track) if matches!(search.tracks[*track].kind, TrackKind::Positions { .. }));

    let mut cells = BTreeMap::new();
    for (index, part) in units.iter().enumerate() {
        for (field, cell) in part
            .cells
            .iter()
            .filter(|(field, _)| fields.contains(field) || matches!(field, Field::Side(_) | Field::Term(_)))
        {
            match cell {
                // A unit of no edge has none of the bindings of a group.
                Cell::List(_) if index != step.leading.len() => None,
                Cell::One(position) if is_position(field) && index > step.leading.len() => {
                    cells.insert(*field, Cell::One(position.clone().plus(unit.hops.clone())))
                }
                _ => cells.insert(*field, cell.clone()),
            };
        }
    }
    let mut label = Scalar::integer(step.label);
    if let Some(data_type) = search.ordering().map(|first| first.data_type.clone()).or_else(|| search.handed_type()) {
        let mut value = unit.handed_value().cloned().unwrap_or_else(|| filler(&data_type));
        if let Some(Ordering { value: row, data_type: Type::Struct(parts), .. }) = &unit.native.ordering {
            value = row_of(row.operands().iter().cloned().zip(parts.iter().map(|(_, part)| part)));
        } else if let Some(ordering) = &unit.native.ordering {
            let given = || ordering.value.clone();
            if ordering.between_infinities.is_some() {
                label = Operator::If.of([Builtin::IsInfinite.of([given()]), Scalar::integer(step.label + 2), label]);
            }
            (value, label) = (
                Operator::Coalesce.of([given(), value]),
                Operator::If.of([given().is_null(), Scalar::integer(step.label + 1), label]),
            );
            if !step.takes_missing_values {
                join.require(given().is_not_null());
            }
        }
        cells.insert(Field::Value, Cell::One(value));
    }
    let (mut edges, hop) = if step.is_long {
        chained(step, join, [src, dst, unit.hops.clone()], &mut cells)
    } else {
        (
            Rows {
                relation: Relation::Join(join),
                values: [(Field::Src, src), (Field::Dst, dst), (Field::Label, label)].into(),
            },
            Scalar::integer(1),
        )
    };
    // A NULL in place of an attempt would mean that it failed.
    let attempts = search.units.iter().flat_map(|unit| &unit.cells).filter_map(|(&field, cell)| {
        let is_attempt = matches!((field, cell), (Field::Term(_), Cell::One(Scalar::Apply(Operator::Attempt, _))));
        is_attempt.then(|| (field, Operator::Attempt.of([Scalar::NULL])))
    });
    let absent: BTreeMap<_, _> = attempts.collect();
    edges.values.extend(absent.clone());
    for (field, cell) in cells {
        let mut value = match cell {
            Cell::List(list) => Builtin::ListExtract.of([list, hop.clone()]),
            Cell::One(value) if step.is_long && matches!(field, Field::Carried(_) | Field::Term(_)) => Operator::If
                .of([hop.clone().equals(Scalar::integer(1)), value].into_iter().chain(absent.get(&field).cloned())),
            Cell::One(value) => value,
        };
        if is_position(&field) {
            // The edge's own position in the path is added when that is known.
            value = Operator::Subtract.of([value, hop.clone()]).cast(Type::INTEGER);
        } else if field == Field::Cost {
            value =
                Operator::SoundCost.of([edges.values[&Field::Src].clone(), edges.values[&Field::Dst].clone(), value]);
        }
        edges.values.insert(field, value);
    }
    edges
}

/// A row for each edge of each row of a long step, and the number of that edge from 1. The cells then read these rows.
fn chained(
    step: &Step,
    rows: Join,
    [src, dst, hops]: [Scalar; 3],
    cells: &mut BTreeMap<Field, Cell>,
) -> (Rows<Field>, Scalar) {
    let number = Builtin::RowNumber.over(Vec::new(), Vec::new());
    let mut items =
        vec![Item::new("src", src), Item::new("dst", dst), Item::new("hops", hops), Item::new("row", number)];
    let [src, dst, hops, number] = [0, 1, 2, 3].map(|index| items[index].read());
    for (field, Cell::One(value) | Cell::List(value)) in cells {
        items.push(Item::new(&field.name(), value.clone()));
        *value = items[items.len() - 1].read();
    }
    let each_hop = Item::new(
        "hop",
        Builtin::Unnest.of([Builtin::Range.of([Scalar::integer(1), hops.clone().plus(Scalar::integer(1))])]),
    )
    .always();
    let hop = each_hop.read();
    let after = |hop: Scalar| made_up([Scalar::text(""), Scalar::integer(step.label), number.clone(), hop]);
    let (is_first, is_last) = (hop.clone().equals(Scalar::integer(1)), hop.clone().equals(hops));
    let values = [
        (Field::Src, Operator::If.of([is_first, src, after(hop.clone().plus(Scalar::integer(-1)))])),
        (Field::Dst, Operator::If.of([is_last.clone(), dst, after(hop.clone())])),
        (Field::Label, Operator::If.of([is_last, Scalar::integer(step.label), Scalar::integer(step.label + 1)])),
    ];
    (Rows { relation: Relation::Join(rows).project(items).extend([each_hop]), values: values.into() }, hop)
}

/// All the steps in one relation, with a number in place of each distinct value that may not repeat.
pub fn with_numbered_unique_values(steps: Vec<Rows<Field>>) -> Rows<Field> {
    let Rows { relation, mut values } = Rows::union(steps, |field| field.name());
    let value = values.remove(&Field::Unique).unwrap_or(Scalar::NULL);
    let number =
        Item::new("unique", Builtin::DenseRank.over(Vec::new(), vec![value.clone().ascending()]).where_present(value));
    values.insert(Field::Unique, number.read());
    Rows { relation: relation.extend([number]), values }
}
