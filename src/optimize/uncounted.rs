//! Finds the joins whose rows nothing counts.
//!
//! Repeating a row changes nothing below a `DISTINCT`, so long as all between works row by row and gives equal rows
//! equal values.

use std::collections::BTreeSet;

use crate::plan::{
    Builtin, Column, Effect, Join, JoinKind, Operator, Query, Relation, Scalar, SetOperator, SubplanId, Subplans,
};

/// Whether it matters to the answer how often each row of a relation is there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    Count,
    Ignored,
}

/// `change` gets each such join after its inputs, and the columns that are read above it.
pub fn change_joins(query: &mut Query, mut change: impl FnMut(&mut Join, &BTreeSet<Column>, &mut Subplans)) {
    change_relations(query, |relation, repeats, read_above, subplans| {
        if for_inputs(relation, repeats) == Repeats::Ignored
            && let Relation::Join(join) = relation
        {
            change(join, read_above, subplans);
        }
    });
}

/// The same for every relation outside the searches, with whether its own rows are counted.
pub fn change_relations(
    query: &mut Query,
    change: impl FnMut(&mut Relation, Repeats, &BTreeSet<Column>, &mut Subplans),
) {
    let counted = query.checks.iter().filter_map(|check| Some(check.subplan_read()?.subplan)).collect();
    let order = query.subplan_order();
    let mut visitor = Visitor { counted, subplans: &mut query.subplans, change };
    visitor.visit_top(&mut query.root, Repeats::Count);
    for id in order.into_iter().rev() {
        let repeats = if visitor.counted.contains(&id) { Repeats::Count } else { Repeats::Ignored };
        let mut relation = visitor.subplans[id].relation.take();
        visitor.visit_top(&mut relation, repeats);
        visitor.subplans[id].relation = relation;
    }
}

fn ignores_repeats(value: &Scalar) -> bool {
    value.parts().all(|part| {
        matches!(part.effect(), Effect::None | Effect::Unnest | Effect::Aggregate { ignores_repeats: true })
    })
}

/// If the tests only keep one [`Builtin::Choice`]: the values that have one each, and those that are chosen.
pub fn as_choice(tests: &[Scalar]) -> Option<(&[Scalar], &[Scalar])> {
    let [test] = tests else { return None };
    let Scalar::Apply(Operator::Window(Builtin::Choice, order), keys) = test.operands().first()? else { return None };
    Some(keys.split_at(keys.len() - order.len()))
}

fn for_inputs(relation: &Relation, repeats: Repeats) -> Repeats {
    match relation {
        Relation::Qualify { tests, .. } if as_choice(tests).is_some() => repeats,
        _ if !relation.scalars().into_iter().all(ignores_repeats) => Repeats::Count,
        Relation::Distinct { .. } | Relation::Aggregate { .. } => Repeats::Ignored,
        Relation::Set { operator: SetOperator::Union | SetOperator::Intersect | SetOperator::Except, .. } => {
            Repeats::Ignored
        }
        Relation::Project { items, .. } if items.iter().any(|item| item.value.has_aggregate()) => Repeats::Ignored,
        Relation::Set { operator: SetOperator::UnionAll, .. } | Relation::Project { .. } | Relation::Join(_) => repeats,
        Relation::Page { offset: None, limit: None, .. } => repeats,
        _ => Repeats::Count,
    }
}

struct Visitor<'a, Change> {
    /// The subplans that some reader counts the rows of.
    counted: BTreeSet<SubplanId>,
    subplans: &'a mut Subplans,
    change: Change,
}

impl<Change: FnMut(&mut Relation, Repeats, &BTreeSet<Column>, &mut Subplans)> Visitor<'_, Change> {
    fn visit_top(&mut self, relation: &mut Relation, repeats: Repeats) {
        self.visit(relation, repeats, &relation.outputs().into_iter().collect());
    }

    fn visit(&mut self, relation: &mut Relation, repeats: Repeats, read_above: &BTreeSet<Column>) {
        let (below, mut read) = (for_inputs(relation, repeats), &relation.columns_read() | read_above);
        match relation {
            Relation::Shared(read) if repeats == Repeats::Count => _ = self.counted.insert(read.subplan),
            Relation::Paths(_) => self.counted.extend(relation.subplan_reads().into_iter().map(|read| read.subplan)),
            Relation::Join(join) => {
                let searches = join.inputs.iter().filter(|input| matches!(input.relation, Relation::Paths(_)));
                read.extend(searches.flat_map(|input| input.relation.free_columns()));
                for input in &mut join.inputs {
                    let own = if matches!(input.kind, JoinKind::Anti(_)) { Repeats::Ignored } else { below };
                    self.visit(&mut input.relation, own, &read);
                }
            }
            _ => relation.inputs_mut().into_iter().for_each(|input| self.visit(input, below, &read)),
        }
        (self.change)(relation, repeats, read_above, self.subplans);
    }
}
