//! Runs the steps, for each snapshot that a query reads.

use std::collections::BTreeSet;

use super::branch::stored_name;
use super::lift::{Place, lift};
use super::literals::Parameters;
use super::planner::Planner;
use super::values::column_type;
use crate::error::{Error, Result};
use crate::plan::{Query, Read, Relation, TableScan};

fn scans(query: &Query) -> impl Iterator<Item = &TableScan> {
    query.relations().filter_map(|relation| if let Relation::Scan(scan) = relation { Some(scan) } else { None })
}

/// Refuses a column that a snapshot has not copied.
pub fn check_columns(query: &Query) -> Result<()> {
    for (scan, table) in scans(query).filter_map(|scan| Some((scan, scan.table.stored()?))) {
        for scanned in &scan.columns {
            if let Read::Named(name) = &scanned.read {
                table.column(name)?;
            }
        }
    }
    Ok(())
}

/// Returns whether there was any.
pub fn run(query: &mut Query, parameters: Parameters) -> Result<bool> {
    let names: BTreeSet<_> = scans(query).filter_map(|scan| Some(scan.table.stored()?.snapshot.clone())).collect();
    for name in &names {
        let mut planner = Planner::new(name, parameters);
        for id in query.subplan_order() {
            if let Relation::Scan(TableScan { table, columns, .. }) = &query.subplans[id].relation
                && let (Some(table), [only]) = (table.stored().filter(|table| table.snapshot == *name), &columns[..])
                && let Some(column) = stored_name(&only.read).and_then(|name| table.column(name).ok())
            {
                planner.plain_columns.insert(id, (table.index, column, column_type(table, column)));
            }
        }
        for id in query.subplan_order() {
            let mut relation = query.subplans[id].relation.take();
            lift(&mut relation, Place::Elsewhere, &mut planner);
            planner.narrow(&mut relation, Place::Elsewhere, &mut query.subplans);
            query.subplans[id].relation = relation;
        }
        lift(&mut query.root, Place::Elsewhere, &mut planner);
        planner.narrow(&mut query.root, Place::Elsewhere, &mut query.subplans);
        query.change_each(|relation, _| {
            if let Relation::Search(node) = relation {
                planner.complete(node);
            }
            Ok::<_, Error>(())
        })?;
    }
    Ok(!names.is_empty())
}
