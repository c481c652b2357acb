//! Drops each column that nothing reads, so that only what a query reads is fetched or carried along a path.
//!
//! The rows stay the same, since a column that decides them is marked as always needed.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::Result;
use crate::plan::{Check, Column, Need, Query, Relation, Scalar, SubplanId, SubplanRead};

type Columns = BTreeSet<Column>;

/// What is read of each subplan.
#[derive(Default)]
struct Readers(BTreeMap<SubplanId, Columns>);

pub fn run(query: &mut Query) -> Result<()> {
    let (mut readers, order) = (Readers::default(), query.subplan_order());
    query.checks.iter().filter_map(Check::subplan_read).for_each(|read| readers.note(read));
    readers.prune(&mut query.root, &query.columns.iter().map(|(_, column)| column.clone()).collect());
    for id in order.into_iter().rev() {
        if let Some(needed) = readers.0.remove(&id) {
            readers.prune(&mut query.subplans[id].relation, &needed);
        }
    }
    Ok(())
}

impl Readers {
    fn note(&mut self, read: &SubplanRead) {
        self.0.entry(read.subplan).or_default().extend(read.columns.iter().cloned());
    }

    fn prune(&mut self, relation: &mut Relation, needed: &Columns) {
        drop_outputs(relation, needed);
        relation.subplan_reads().into_iter().for_each(|read| self.note(read));
        match relation {
            // Their branches may be copies of one relation, and still need different columns of it.
            Relation::Set { branches, .. } => {
                for (branch, values) in branches {
                    self.prune(branch, &values.iter().flat_map(Scalar::columns).cloned().collect());
                }
            }
            Relation::Search(search) => {
                for feed in &mut search.feeds {
                    self.prune(&mut feed.relation, &feed.fields.values().flat_map(Scalar::columns).cloned().collect());
                }
            }
            _ => {
                let mut read = relation.columns_read();
                let searches = relation.inputs().into_iter().filter(|input| matches!(input, Relation::Paths(_)));
                read.extend(searches.flat_map(Relation::free_columns));
                if matches!(
                    relation,
                    Relation::Join(_) | Relation::Qualify { .. } | Relation::Truncate { .. } | Relation::Page { .. }
                ) {
                    read.extend(needed.iter().cloned());
                }
                relation.inputs_mut().into_iter().for_each(|input| self.prune(input, &read));
            }
        }
    }
}

fn drop_outputs(relation: &mut Relation, needed: &Columns) {
    let is_kept = |column: &Column, need| need == Need::Always || needed.contains(column);
    match relation {
        Relation::Scan(scan) => scan.columns.retain(|scanned| needed.contains(&scanned.column)),
        Relation::Project { items, .. } => {
            // In a projection, only an item that makes several rows of one decides which there are.
            items.retain(|item| needed.contains(&item.column) || (item.need == Need::Always && !item.value.is_pure()));
        }
        Relation::Aggregate { items, .. } | Relation::Distinct { items, .. } => {
            items.retain(|item| is_kept(&item.column, item.need))
        }
        Relation::Set { columns, branches, .. } => {
            let kept: Vec<_> = columns.iter().map(|(column, need)| is_kept(column, *need)).collect();
            retain_marked(columns, &kept);
            branches.iter_mut().for_each(|(_, values)| retain_marked(values, &kept));
        }
        Relation::Shared(read) => read.columns.retain(|column| needed.contains(column)),
        Relation::Paths(search) => {
            let outputs = search.tracks.iter_mut().map(|track| &mut track.output).chain([&mut search.hops]);
            outputs.for_each(|output| _ = output.take_if(|column| !needed.contains(column)));
        }
        Relation::Search(search) => search.outputs.retain(|(column, _)| needed.contains(column)),
        Relation::Join(_)
        | Relation::Qualify { .. }
        | Relation::Truncate { .. }
        | Relation::Page { .. }
        | Relation::Phantom
        | Relation::Ends(_) => {}
    }
}

fn retain_marked<T>(all: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    all.retain(|_| kept.next() == Some(&true));
}
