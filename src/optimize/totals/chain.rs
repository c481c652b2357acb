//! The relations below an aggregate that work row by row, down to its searches.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::{Column, Item, Query, Relation, Scalar, SubplanId, Subplans};

pub struct Chain<'a> {
    pub subplans: &'a mut Subplans,
    /// A subplan with several readers must stay as it is.
    pub read_once: &'a BTreeSet<SubplanId>,
}

pub fn subplans_read_once(query: &Query) -> BTreeSet<SubplanId> {
    let mut counts = BTreeMap::<SubplanId, usize>::new();
    let checked = query.checks.iter().filter_map(|check| check.subplan_read());
    query
        .relations()
        .flat_map(Relation::subplan_reads)
        .chain(checked)
        .for_each(|read| *counts.entry(read.subplan).or_default() += 1);
    counts.into_iter().filter(|(_, count)| *count == 1).map(|(id, _)| id).collect()
}

impl Chain<'_> {
    /// Visits each of them after its inputs. A subplan's reader comes with the columns that the subplan then has.
    pub fn visit(&mut self, relation: &mut Relation, visit: &mut impl FnMut(&mut Relation, &[Column])) {
        let mut shared = Vec::new();
        match relation {
            _ if !relation.scalars().into_iter().all(Scalar::is_pure) => return,
            Relation::Join(join) => {
                let inner = join.inputs.iter_mut().filter(|input| input.is_inner());
                inner.for_each(|input| self.visit(&mut input.relation, visit));
            }
            Relation::Project { input, .. } => self.visit(input, visit),
            Relation::Shared(read) if self.read_once.contains(&read.subplan) => {
                let mut inner = self.subplans[read.subplan].relation.take();
                self.visit(&mut inner, visit);
                (shared, self.subplans[read.subplan].relation) = (inner.outputs(), inner);
            }
            Relation::Paths(_) => {}
            _ => return,
        }
        visit(relation, &shared)
    }
}

/// Has one of them drop some columns, and pass on those of `wanted` that come to it.
pub fn pass_on(
    relation: &mut Relation,
    shared: &[Column],
    is_dropped: impl Fn(&Column) -> bool,
    wanted: &BTreeSet<Column>,
) {
    let before = relation.outputs();
    let is_new = |column: &&Column| wanted.contains(column) && !before.contains(column);
    match relation {
        Relation::Project { input, items, .. } => {
            items.retain(|item| !is_dropped(&item.column));
            items.extend(input.outputs().iter().filter(is_new).map(Item::passing));
        }
        Relation::Shared(read) => {
            read.columns.retain(|column| !is_dropped(column));
            read.columns.extend(shared.iter().filter(is_new).cloned());
        }
        _ => {}
    }
}
