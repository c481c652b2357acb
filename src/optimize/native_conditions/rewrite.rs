//! Decides, for each unit of each search, what becomes of its links and of its conditions on values from outside.

use std::collections::BTreeSet;

use super::atoms::{Atom, Split, atoms, has};
use super::{exemptions, orderings, sides};
use crate::error::Result;
use crate::optimize::seeding::{Known, Status};
use crate::plan::{
    Column, Comparison, Join, Native, NativeTest, Operator, Ordering, PathSearch, Query, Relation, Scalar, Type, Unit,
};
use crate::search::Anchor;

pub fn run(query: &mut Query) -> Result<()> {
    query.change_each(|relation, _| {
        let Relation::Join(join) = relation else { return Ok(()) };
        for index in 0..join.inputs.len() {
            let for_sources = columns_for_sources(join, index);
            if let Relation::Paths(search) = &mut join.inputs[index].relation {
                rewrite(search, &for_sources);
            }
        }
        Ok(())
    })
}

/// The outer columns that a search may take with each source. It then runs from the sources, so if only its targets are
/// few, these are just the columns that belong with the source anyway.
fn columns_for_sources(join: &Join, index: usize) -> BTreeSet<Column> {
    let Relation::Paths(search) = &join.inputs[index].relation else { return BTreeSet::new() };
    let outer = search.outer_columns();
    if outer.is_empty() {
        return outer;
    }
    let status =
        |relation: &Relation| if matches!(relation, Relation::Shared(_)) { Status::Found } else { Status::Table };
    let statuses: Vec<_> = join.inputs.iter().map(|input| status(&input.relation)).collect();
    let known = Known::inputs_of(join, &statuses).with_conditions();
    let runs_backward = known.is_narrowed(&search.ends[1..]) && !known.is_narrowed(&search.ends[..1]);
    let searched: BTreeSet<_> = join
        .inputs
        .iter()
        .filter(|input| matches!(input.relation, Relation::Paths(_)))
        .flat_map(|input| input.relation.outputs())
        .collect();
    let suits = |column: &Column| {
        !runs_backward || searched.contains(column) || known.are_tied(&[search.ends[0].clone(), column.into()])
    };
    outer.into_iter().filter(suits).collect()
}

/// What the search has settled on so far, and what a unit may do.
struct Place<'a> {
    /// Whether the unit is one edge, and all that the search repeats.
    is_whole: bool,
    /// A search has one type of value and one pair of gaps.
    value_type: Option<Type>,
    for_sources: &'a BTreeSet<Column>,
}

fn rewrite(search: &mut PathSearch, for_sources: &BTreeSet<Column>) {
    let whole = search.only_unit().filter(|_| search.counted.is_some());
    let mut place = Place { is_whole: false, value_type: search.handed_type(), for_sources };
    for (index, unit) in search.units.iter_mut().enumerate().filter(|(_, unit)| unit.length.most != Some(0)) {
        let own = unit.own_columns();
        place.is_whole = whole == Some(index) && unit.edge_tables.is_some();
        take_links(unit, &own, &place);
        take_bounds(unit, &own, &place);
        place.value_type =
            place.value_type.take().or(unit.native.ordering.as_ref().map(|ordering| ordering.data_type.clone()));
    }
}

/// The tests for all of some atoms.
fn tests_of(atoms: &[Atom], own: &BTreeSet<Column>, unit: &Unit, place: &Place) -> Option<Vec<NativeTest>> {
    let tests = |atom: &Atom| {
        sides::of_link(atom, own, &unit.native.side_types)
            .or_else(|| exemptions::tests(atom, own, &unit.native.side_types))
            .filter(|_| place.is_whole || atom.link_anchor() == Anchor::Previous)
    };
    atoms.iter().map(tests).collect::<Option<Vec<_>>>().map(|tests| tests.concat())
}

fn take_links(unit: &mut Unit, own: &BTreeSet<Column>, place: &Place) {
    let all: Vec<_> = unit.links.iter().flat_map(atoms).collect();
    let fits = |(ordering, _): &(Ordering, Vec<Atom>)| {
        unit.edge_tables.is_some()
            && unit.handed_value().is_none_or(|handed| *handed == ordering.value)
            && place.value_type.as_ref().is_none_or(|first| *first == ordering.data_type && !ordering.has_gaps())
    };
    let (mut ordering, mut rest) = orderings::choose(&all, own)
        .filter(fits)
        .map_or((None, all.clone()), |(ordering, rest)| (Some(ordering), rest));
    if let Some(ordering) = ordering.as_mut().filter(|_| place.is_whole) {
        rest.retain(|atom| orderings::add_span(ordering, atom).is_none());
    }
    if let Some(tests) = tests_of(&rest, own, unit, place) {
        (unit.native.ordering, unit.native.tests, unit.links) = (ordering, tests, Vec::new());
        return;
    }
    // Some links are left to DuckDB, which then tests all those with PREV. Those with FIRST alone need no pairs of edges.
    let (on_previous, on_first): (Vec<_>, Vec<_>) =
        unit.links.iter().cloned().partition(|link| has(link, &Operator::Previous));
    if let Some(tests) = tests_of(&on_first.iter().flat_map(atoms).collect::<Vec<_>>(), own, unit, place) {
        (unit.native.tests, unit.links) = (tests, on_previous);
    }
    let (mut narrowing, mut has_equality) = (Vec::new(), false);
    for atom in all.iter().filter(|atom| atom.link_anchor() == Anchor::Previous) {
        match tests_of(std::slice::from_ref(atom), own, unit, place) {
            Some(tests) => narrowing.extend(tests),
            None => has_equality |= atom.split_link(own).is_some_and(|split| split.comparison == Comparison::Equal),
        }
    }
    // DuckDB hashes an equality, which may well leave fewer pairs than all the tests do.
    unit.native.narrowing = Some(if has_equality { Vec::new() } else { narrowing });
}

fn take_bounds(unit: &mut Unit, own: &BTreeSet<Column>, place: &Place) {
    let takes_window = place.is_whole && unit.links.is_empty();
    let mut kept = Vec::new();
    for condition in std::mem::take(&mut unit.rows.conditions) {
        let reads_outer = |test: &Scalar| test.columns().any(|column| !own.contains(column));
        let may_go = condition.is_selective
            && reads_outer(&condition.test)
            && condition.test.columns().all(|column| own.contains(column) || place.for_sources.contains(column));
        let mut native = unit.native.clone();
        let (bounds, plain): (Vec<_>, Vec<_>) = if may_go { atoms(&condition.test) } else { Vec::new() }
            .into_iter()
            .partition(|atom| reads_outer(&atom.test));
        let mut take = |atom: &Atom| take_bound(&mut native, atom, &atom.split_bound(own)?, takes_window);
        // Half of a BETWEEN keeps its meaning alone if the two bounds agree in type.
        let stands_alone = |atom: &Atom| {
            let types = atom
                .witness
                .iter()
                .chain(atom.test.operands().first())
                .map(|side| sides::type_of(side, &unit.native.side_types));
            let types: Option<Vec<_>> = types.map(|side| Some(side?.data_type)).collect();
            atom.witness.is_none()
                || types.is_some_and(|types| types[0] == types[1] || types.iter().all(Type::is_exact))
        };
        if may_go && plain.iter().all(stands_alone) && bounds.iter().all(|atom| take(atom).is_some()) {
            unit.native = native;
            plain.into_iter().for_each(|atom| unit.rows.select(atom.test));
        } else {
            kept.push(condition);
        }
    }
    unit.rows.conditions.splice(0..0, kept);
}

fn take_bound(native: &mut Native, atom: &Atom, split: &Split, takes_window: bool) -> Option<()> {
    if let Some(mut ordering) =
        native.ordering.clone().or_else(|| orderings::for_window(split)).filter(|_| takes_window)
        && orderings::add_bound(&mut ordering, split, &native.side_types).is_some()
    {
        native.ordering = Some(ordering);
    } else {
        native.tests.push(sides::of_split(atom, split, &native.side_types)?);
    }
    Some(())
}
