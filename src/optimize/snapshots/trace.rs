//! Follows some values of a relation down to the reads and the searches that they come from.

use std::collections::BTreeMap;

use super::planner::{Keys, Planner};
use super::typed::Typed;
use super::values::{Scope, Translator};
use crate::plan::{Column, Input, Relation, Scalar, SearchNode, SetOperator, Subplans};
use crate::snapshot::{KeySet, Selection};

/// Stands for a value that cannot be followed.
const LOST: Scalar = Scalar::Local("lost");
const MOST_PARTS: usize = 256;
/// A subplan may be read many times over, so a trace gives up after so many relations.
const MOST_VISITS: usize = 1024;

/// A node, and the values over its columns.
pub struct Origin<'a> {
    pub node: &'a SearchNode,
    pub values: Vec<Scalar>,
}

/// The origins have every row of the values that the relation has. If it `is_exact` they have no other.
pub struct Trace<'a> {
    pub origins: Vec<Origin<'a>>,
    pub is_exact: bool,
    visits: usize,
}

impl Origin<'_> {
    /// `None` for a search, or a read of another snapshot.
    pub fn selection(&self, planner: &Planner) -> Option<&Selection> {
        self.node.snapshot.as_ref().filter(|read| read.stored.snapshot == planner.snapshot)?.stored.selection()
    }

    pub fn translated<T>(&self, planner: &Planner, translate: impl Fn(Translator, &Scalar) -> T) -> Option<Vec<T>> {
        let scope = self.selection(planner).and(Scope::of(self.node))?;
        Some(self.values.iter().map(|value| translate(Translator { planner, scope: &scope }, value)).collect())
    }

    /// The type of its first value, which may be a node that a search gives.
    pub fn first_typed(&self, planner: &Planner) -> Option<Typed> {
        match (self.typed(planner), &self.values[0]) {
            (Some(typed), _) => typed.into_iter().next()?,
            (None, Scalar::Column(column)) => planner.names.get(column).cloned(),
            _ => None,
        }
    }

    pub fn typed(&self, planner: &Planner) -> Option<Vec<Option<Typed>>> {
        self.translated(planner, |translator, value| translator.typed(value))
    }
}

pub fn substituted<'s>(value: &Scalar, columns: impl Iterator<Item = (&'s Column, &'s Scalar)>) -> Scalar {
    let read: Vec<_> = value.columns().collect();
    let columns: BTreeMap<_, _> =
        columns.filter(|(column, _)| read.contains(column)).map(|(a, b)| (a.clone(), b.clone())).collect();
    let mut value = value.clone();
    value.substitute(&columns);
    if value.parts().count() > MOST_PARTS { LOST } else { value }
}

/// The first value decides which input of a join is followed.
pub fn trace<'a>(relation: &'a Relation, values: Vec<Scalar>, subplans: &'a Subplans) -> Option<Trace<'a>> {
    let mut trace = Trace { origins: Vec::new(), is_exact: true, visits: 0 };
    trace.follow(relation, values, subplans).map(|()| trace)
}

impl<'a> Trace<'a> {
    fn follow(&mut self, relation: &'a Relation, values: Vec<Scalar>, subplans: &'a Subplans) -> Option<()> {
        self.visits = Some(self.visits + 1).filter(|visits| *visits < MOST_VISITS)?;
        match relation {
            Relation::Search(node) => self.origins.push(Origin { node, values }),
            Relation::Shared(read) => self.follow(&subplans[read.subplan].relation, values, subplans)?,
            Relation::Project { input, items, .. }
            | Relation::Distinct { input, items }
            | Relation::Aggregate { input, items, .. } => {
                self.is_exact &=
                    matches!(relation, Relation::Project { .. }) && items.iter().all(|item| item.value.is_pure());
                let below = |value| substituted(value, items.iter().map(|item| (&item.column, &item.value)));
                self.follow(input, values.iter().map(below).collect(), subplans)?
            }
            Relation::Set { operator: operator @ (SetOperator::UnionAll | SetOperator::Union), columns, branches } => {
                self.is_exact &= *operator == SetOperator::UnionAll;
                for (input, own) in branches {
                    let below = |value| substituted(value, columns.iter().map(|(column, _)| column).zip(own));
                    self.follow(input, values.iter().map(below).collect(), subplans)?;
                }
            }
            // A join with no inputs that is false has no rows.
            Relation::Join(join) if join.conditions.iter().any(|own| own.test == Scalar::boolean(false)) => {
                self.is_exact = false
            }
            Relation::Join(join) => {
                self.is_exact &= join.inputs.len() == 1 && join.conditions.is_empty();
                let outputs = |input: &'a Input| (input, input.relation.outputs().into_iter().collect());
                let mut inputs = join.inputs.iter().filter(|input| input.is_inner()).map(outputs);
                let (input, columns) = inputs.find(|(_, columns)| values[0].reads_only(columns))?;
                let values = values.into_iter().map(|value| if value.reads_only(&columns) { value } else { LOST });
                self.follow(&input.relation, values.collect(), subplans)?
            }
            Relation::Qualify { input, .. }
            | Relation::Truncate { input, .. }
            | Relation::Page { input, limit: None, .. } => {
                self.is_exact = false;
                self.follow(input, values, subplans)?
            }
            _ => return None,
        }
        Some(())
    }
}

impl Planner<'_> {
    /// A set that has every value which a scalar has in a relation, if constants narrow each of its origins.
    pub fn keys_of(&mut self, relation: &Relation, value: &Scalar, subplans: &Subplans) -> Option<Keys> {
        let mut all: Vec<Keys> = Vec::new();
        for origin in trace(relation, vec![value.clone()], subplans)?.origins {
            let Some(selection) = origin.selection(self) else {
                let Scalar::Column(column) = &origin.values[0] else { return None };
                all.push(self.found.get(column)?.clone());
                continue;
            };
            let has_vertices = !origin.node.snapshot.as_ref()?.tables[0].copy.has_edges;
            let is_narrow =
                selection.is_pinned() || !selection.hints.is_empty() || (has_vertices && selection.is_bounded());
            let typed = origin.typed(self)?.pop()?.filter(|typed| is_narrow && typed.meets(typed))?;
            let set = self.add_set(KeySet::Values(selection.clone(), typed.value));
            all.push(Keys { set, data_type: typed.data_type, are_ids: Some(typed.is_id) });
        }
        let first = all.first()?.clone();
        let are_ids = all.iter().find_map(|keys| keys.are_ids);
        all.iter()
            .all(|keys| keys.data_type.has_cells_of(&first.data_type) && keys.are_ids.or(are_ids) == are_ids)
            .then_some(())?;
        let set = if all.len() == 1 {
            first.set
        } else {
            self.add_set(KeySet::Union(all.iter().map(|keys| keys.set).collect()))
        };
        Some(Keys { set, are_ids, ..first })
    }
}
