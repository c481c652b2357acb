//! Tells each read in a join which keys the inputs beside it can have, outward from those that constants narrow.

use std::collections::{BTreeSet, VecDeque};

use super::comparisons::equal_constant;
use super::lift::Place;
use super::literals::{known, membership};
use super::planner::{Keys, Planner};
use super::trace::{substituted, trace};
use super::typed::Typed;
use super::values::{Scope, Translator};
use crate::optimize::final_checks::reads_outer_query;
use crate::plan::{
    Column, Comparison, Condition, Effect, Feed, Field, Join, JoinKind, Operation, Operator, Placement, Relation, Role,
    Scalar, SetOperator, StoredRows, Subplans, Type,
};
use crate::snapshot::{Hint, KeySet};

/// An equality by which one input narrows another.
struct Tie {
    inputs: [usize; 2],
    values: [Scalar; 2],
    keeps_null: bool,
}

fn ties(join: &Join) -> Vec<Tie> {
    let outputs: Vec<BTreeSet<Column>> =
        join.inputs.iter().map(|input| input.relation.outputs().into_iter().collect()).collect();
    let owner =
        |side: &Scalar| outputs.iter().position(|columns| side.columns().next().is_some() && side.reads_only(columns));
    let of_inputs = join.inputs.iter().enumerate().flat_map(|(index, input)| match &input.kind {
        JoinKind::Inner => Vec::new(),
        JoinKind::Left(test) | JoinKind::Anti(test) => {
            test.clone().conjuncts().into_iter().map(|test| (test, Some(index))).collect()
        }
    });
    let mut ties = Vec::new();
    for (test, outer) in join.conditions.iter().map(|condition| (condition.test.clone(), None)).chain(of_inputs) {
        let Scalar::Apply(operator @ (Operator::Compare(Comparison::Equal) | Operator::IsSame), sides) = test else {
            continue;
        };
        for values in [[0, 1], [1, 0]].map(|order| order.map(|side| sides[side].clone())) {
            let Some((from, to)) = owner(&values[0]).zip(owner(&values[1])) else { continue };
            // Only its own condition may narrow the inner side of an outer join, and that narrows nothing else.
            if from != to && outer.map_or(join.inputs[to].is_inner(), |outer| outer == to) {
                ties.push(Tie { inputs: [from, to], values, keeps_null: operator == Operator::IsSame });
            }
        }
    }
    ties
}

/// Each way to read a test as "this value is one of those".
fn listed_keys(test: &Scalar) -> Vec<(&Scalar, &[Scalar])> {
    match test {
        Scalar::Apply(Operator::Compare(Comparison::Equal), sides) => {
            vec![(&sides[0], &sides[1..]), (&sides[1], &sides[..1])]
        }
        _ => Vec::from_iter(membership(test)),
    }
}

/// Whether a relation that no constant narrows may well have few rows, and can be evaluated first and kept.
fn is_worth_feeding(relation: &Relation, subplans: &Subplans) -> bool {
    match relation {
        Relation::Page { limit: Some(_), .. } | Relation::Ends(_) => true,
        Relation::Shared(read) => is_worth_feeding(&subplans[read.subplan].relation, subplans),
        // A search streams, and its rows may be far too many to keep.
        Relation::Search(_) | Relation::Scan(_) => false,
        Relation::Join(join)
            if join.inputs.is_empty() || join.conditions.iter().any(|condition| condition.is_selective) =>
        {
            !has_open_search(relation, subplans)
        }
        _ => {
            relation.inputs().into_iter().any(|input| is_worth_feeding(input, subplans))
                && !has_open_search(relation, subplans)
        }
    }
}

fn has_open_search(relation: &Relation, subplans: &Subplans) -> bool {
    match relation {
        Relation::Page { limit: Some(_), .. } | Relation::Aggregate { .. } => false,
        Relation::Search(node) => node.operation != Operation::Read,
        Relation::Shared(read) => subplans[read.subplan]
            .relation
            .parts()
            .any(|part| matches!(part, Relation::Search(node) if node.operation != Operation::Read)),
        _ => relation.inputs().into_iter().any(|input| has_open_search(input, subplans)),
    }
}

impl Planner<'_> {
    pub fn narrow(&mut self, relation: &mut Relation, place: Place, subplans: &mut Subplans) {
        if let Relation::Search(node) = relation {
            node.feeds.iter_mut().for_each(|feed| self.narrow(&mut feed.relation, place.of_feed(feed.role), subplans));
            return self.plan_search(node, subplans);
        }
        relation.inputs_mut().into_iter().for_each(|input| self.narrow(input, place, subplans));
        let Relation::Join(join) = relation else { return };
        self.narrow_by_constants(join, subplans);
        self.narrow_by_memberships(join, subplans);
        let (ties, mut order) = (ties(join), Vec::new());
        let start = |tie: &Tie| {
            let keys = self.keys_of(&join.inputs[tie.inputs[0]].relation, &tie.values[0], subplans)?;
            Some((!self.is_pinned(keys.set), tie.inputs[0]))
        };
        let mut starts: Vec<_> = ties.iter().filter_map(start).collect();
        starts.sort_unstable();
        let starts: Vec<_> = starts.into_iter().map(|(_, input)| input).collect();
        starts.iter().for_each(|&start| self.spread(join, &ties, start, &mut order, subplans));
        if starts.iter().any(|&start| start != starts[0]) {
            for (place, &from) in order.iter().enumerate().rev() {
                let back = ties.iter().filter(|tie| tie.inputs[0] == from && order[..place].contains(&tie.inputs[1]));
                back.for_each(|tie| _ = self.pass_on(join, tie, subplans));
            }
        }
        for tie in ties.iter().filter(|_| place == Place::Elsewhere) {
            let ([from, to], [near, far]) = (tie.inputs, &tie.values);
            let mut is_pinned = |input: usize, value| {
                self.keys_of(&join.inputs[input].relation, value, subplans).is_some_and(|keys| self.is_pinned(keys.set))
            };
            if is_worth_feeding(&join.inputs[from].relation, subplans)
                && !is_pinned(from, near)
                && !is_pinned(to, far)
                && let Some(data_type) = self.type_to_narrow(&join.inputs[to].relation, far, subplans)
                && let Some(keys) = self.feed_from(&mut join.inputs[from].relation, near, data_type, subplans)
            {
                self.restrict(&mut join.inputs[to].relation, far, &keys, tie.keeps_null, subplans);
                self.spread(join, &ties, to, &mut vec![from], subplans);
            }
        }
    }

    /// A condition that could not be lifted onto a read, as one above a search's union with its empty paths, still hints.
    fn narrow_by_constants(&mut self, join: &mut Join, subplans: &Subplans) {
        for Condition { test, .. } in &join.conditions {
            for (value, keys) in listed_keys(test) {
                if let Some(keys) = keys.iter().map(|key| known(key, self.parameters)).collect::<Option<Vec<_>>>()
                    && let Some(input) =
                        join.inputs.iter_mut().find(|input| input.is_inner() && owns(&input.relation, value))
                    && let Some(data_type) = self.type_to_narrow(&input.relation, value, subplans)
                    && let Some(cells) =
                        keys.iter().map(|key| equal_constant(key, &data_type)).collect::<Option<Vec<_>>>()
                {
                    let set = self.add_set(KeySet::Constants(cells.into_iter().flatten().collect()));
                    self.restrict(
                        &mut input.relation,
                        value,
                        &Keys { set, data_type, are_ids: Some(false) },
                        false,
                        subplans,
                    );
                }
            }
        }
    }

    fn narrow_by_memberships(&mut self, join: &mut Join, subplans: &Subplans) {
        for condition in &join.conditions {
            if let Scalar::Apply(Operator::InSubplan(read), values) = &condition.test
                && let Some(keys) =
                    self.keys_of(&subplans[read.subplan].relation, &Scalar::from(&read.columns[0]), subplans)
                && let Some(input) =
                    join.inputs.iter_mut().find(|input| input.is_inner() && owns(&input.relation, &values[0]))
            {
                self.restrict(&mut input.relation, &values[0], &keys, values.len() > 1, subplans);
            }
        }
    }

    /// Narrows each input that is not in `order` yet by those before it, from one on.
    fn spread(&mut self, join: &mut Join, ties: &[Tie], start: usize, order: &mut Vec<usize>, subplans: &Subplans) {
        let mut open = VecDeque::from([start]);
        while let Some(from) = open.pop_front() {
            if !order.contains(&from) {
                order.push(from);
                let onward = ties.iter().filter(|tie| tie.inputs[0] == from && !order.contains(&tie.inputs[1]));
                open.extend(onward.filter(|tie| self.pass_on(join, tie, subplans)).map(|tie| tie.inputs[1]));
            }
        }
    }

    fn pass_on(&mut self, join: &mut Join, tie: &Tie, subplans: &Subplans) -> bool {
        let keys = self.keys_of(&join.inputs[tie.inputs[0]].relation, &tie.values[0], subplans);
        keys.is_some_and(|keys| {
            self.restrict(&mut join.inputs[tie.inputs[1]].relation, &tie.values[1], &keys, tie.keeps_null, subplans)
        })
    }

    /// The type of a value, if some read could be narrowed by it.
    fn type_to_narrow(&self, relation: &Relation, value: &Scalar, subplans: &Subplans) -> Option<Type> {
        let origins = trace(relation, vec![value.clone()], subplans)?.origins;
        let mut read = origins.iter().filter_map(|origin| origin.typed(self)?.pop()?);
        read.find(|typed| typed.value.as_end().is_some() && typed.meets(typed)).map(|typed| typed.data_type)
    }

    /// Has DuckDB evaluate a relation once, and feed a value of it to the reads that want those keys.
    pub fn feed_from(
        &mut self,
        relation: &mut Relation,
        value: &Scalar,
        data_type: Type,
        subplans: &mut Subplans,
    ) -> Option<Keys> {
        if reads_outer_query(relation, subplans) || !relation.free_columns().is_empty() || !value.is_pure() {
            return None;
        }
        match relation {
            Relation::Shared(read) if subplans[read.subplan].placement != Placement::Inline => {
                subplans[read.subplan].placement = Placement::Materialised
            }
            _ => *relation = Relation::Shared(subplans.add(relation.take(), Placement::Materialised)),
        }
        let key = if data_type == Type::Text { Operator::UnlessCollated.of([value.clone()]) } else { value.clone() };
        let rows = relation.clone().filter([value.clone().is_not_null()]);
        Some(self.add_given(Feed { role: Role::Source, relation: rows, fields: [(Field::Src, key)].into() }, data_type))
    }

    /// Gives the reads that a value comes from the hint that only these keys matter. Returns whether any took it.
    pub fn restrict(
        &mut self,
        relation: &mut Relation,
        value: &Scalar,
        keys: &Keys,
        keeps_null: bool,
        subplans: &Subplans,
    ) -> bool {
        // A union of unlike types could make two values equal whose cells are not.
        let suits = |typed: Typed| keys.meet(&typed);
        let origins = trace(relation, vec![value.clone()], subplans).map(|trace| trace.origins);
        origins.is_some_and(|origins| origins.iter().all(|origin| origin.first_typed(self).is_some_and(suits)))
            && self.hint(relation, value, keys.set, keeps_null, subplans)
    }

    fn hint(
        &mut self,
        relation: &mut Relation,
        value: &Scalar,
        set: usize,
        keeps_null: bool,
        subplans: &Subplans,
    ) -> bool {
        match relation {
            Relation::Search(node) => {
                let end = Scope::of(node)
                    .and_then(|scope| Translator { planner: self, scope: &scope }.typed(value)?.value.as_end());
                let Some((end, read)) = end.zip(node.snapshot.as_mut()) else { return false };
                let (StoredRows::Selected(selection), hint) = (&mut read.stored.rows, Hint { end, set, keeps_null })
                else {
                    return false;
                };
                if !selection.hints.contains(&hint) {
                    selection.hints.push(hint);
                    read.texts[0].push(format!(
                        "only for the values of {} that can be reached",
                        read.tables[0].copy.columns[end.column].name
                    ));
                    read.texts[0].dedup();
                }
                true
            }
            Relation::Project { input, items, .. }
            | Relation::Distinct { input, items }
            | Relation::Aggregate { input, items, .. } => {
                let has_window =
                    items.iter().flat_map(|item| item.value.parts()).any(|part| part.effect() == Effect::Window);
                let below = substituted(value, items.iter().map(|item| (&item.column, &item.value)));
                !has_window && self.hint(input, &below, set, keeps_null, subplans)
            }
            Relation::Set { operator: SetOperator::UnionAll | SetOperator::Union, columns, branches } => {
                let hint = |(input, own): &mut (Relation, Vec<Scalar>)| {
                    self.hint(
                        input,
                        &substituted(value, columns.iter().map(|(column, _)| column).zip(&*own)),
                        set,
                        keeps_null,
                        subplans,
                    )
                };
                branches.iter_mut().map(hint).filter(|is_taken| *is_taken).count() > 0
            }
            Relation::Join(join) => {
                let owner = join.inputs.iter().position(|input| input.is_inner() && owns(&input.relation, value));
                let owner = owner
                    .filter(|&owner| self.hint(&mut join.inputs[owner].relation, value, set, keeps_null, subplans));
                owner.map(|owner| self.spread(join, &ties(join), owner, &mut Vec::new(), subplans)).is_some()
            }
            Relation::Truncate { input, origin, .. } => {
                origin.contains(value) && self.hint(input, value, set, keeps_null, subplans)
            }
            Relation::Page { input, offset: None, limit: None, .. } => {
                self.hint(input, value, set, keeps_null, subplans)
            }
            _ => false,
        }
    }
}

fn owns(relation: &Relation, value: &Scalar) -> bool {
    value.columns().next().is_some() && value.reads_only(&relation.outputs().into_iter().collect())
}
