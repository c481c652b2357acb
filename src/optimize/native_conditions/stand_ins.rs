//! Lets a probe learn the type of a value that reads columns from outside its unit. The relations that make those may
//! have a search in them, so the probe has small ones in their place, which give columns of the same types.

use std::collections::{BTreeMap, BTreeSet};

use super::atoms::reads_elsewhere;
use super::sides::evident_type;
use crate::plan::{Column, Effect, Item, Join, Query, Relation, Scalar, TableScan};

/// `LET b = a + a, c = b + b` and so on would double the stand-ins at each step.
const MAX_STEPS: usize = 200;

/// How the columns of a query that have no evident type are made, as far as a probe can do the same.
#[derive(Default)]
pub struct Origins {
    values: BTreeMap<Column, Scalar>,
    scans: BTreeMap<Column, TableScan>,
}

fn is_unknown(column: &Column) -> bool {
    evident_type(&column.into()).is_none()
}

/// Whether it binds in a SELECT of its own.
fn stands_alone(value: &Scalar) -> bool {
    let is_aggregate = matches!(value.effect(), Effect::Aggregate { .. });
    let is_known = |part: &Scalar| !reads_elsewhere(part) && part.effect() != Effect::Unknown;
    value.parts().all(is_known) && (is_aggregate || !value.has_aggregate())
}

impl Origins {
    pub fn of(query: &Query) -> Origins {
        let mut origins = Origins::default();
        let needs_some = |relation: &Relation| match relation {
            Relation::Paths(search) => search.outer_columns().iter().any(is_unknown),
            _ => false,
        };
        if !query.relations().any(needs_some) {
            return origins;
        }
        for relation in query.relations() {
            match relation {
                Relation::Scan(scan) => {
                    for scanned in scan.columns.iter().filter(|scanned| is_unknown(&scanned.column)) {
                        let (table, alias, columns) = (scan.table.clone(), scan.alias.clone(), vec![scanned.clone()]);
                        origins.scans.insert(scanned.column.clone(), TableScan { table, alias, columns });
                    }
                }
                Relation::Project { items, .. }
                | Relation::Aggregate { items, .. }
                | Relation::Distinct { items, .. } => {
                    let made = items.iter().filter(|item| item.value != item.read() && stands_alone(&item.value));
                    origins.values.extend(made.map(|item| (item.column.clone(), item.value.clone())));
                }
                _ => {}
            }
        }
        let outer_row = query.lateral.as_ref().and_then(|lateral| lateral.row_for_probe.clone());
        origins.values.extend(outer_row.map(|item| (item.column, item.value)));
        origins
    }

    /// A value that has the type of `side` and reads only `own` and some stand-ins, which this adds to `join`.
    pub fn replace(&self, side: &Scalar, own: &BTreeSet<Column>, join: &mut Join) -> Option<Scalar> {
        let mut added = Join::default();
        let value = self.replaced(side, own, &mut added, &mut 0)?;
        join.inputs.extend(added.inputs);
        Some(value)
    }

    fn replaced(&self, side: &Scalar, own: &BTreeSet<Column>, join: &mut Join, steps: &mut usize) -> Option<Scalar> {
        let (mut value, mut is_complete) = (side.clone(), true);
        value.replace(&mut |part| {
            let is_outer = part.columns().next().is_some() && part.columns().all(|column| !own.contains(column));
            let found = match (evident_type(part).filter(|_| is_outer), part) {
                // A column, since DuckDB 1.5 gives `0.5 * NULL::INT` no type.
                (Some(known), _) => Some((Join::default(), Scalar::null(Some(&known)))),
                (_, Scalar::Column(column)) if is_outer => self.made_again(column, steps),
                _ => return None,
            };
            is_complete &= found.is_some();
            let (rows, value) = found?;
            let item = Item::new("outer", value);
            join.add(Relation::Join(rows).project(vec![item.clone()]));
            Some(item.read())
        });
        is_complete.then_some(value)
    }

    fn made_again(&self, column: &Column, steps: &mut usize) -> Option<(Join, Scalar)> {
        *steps += 1;
        if let Some(scan) = self.scans.get(column) {
            return Some((Join::of([Relation::Scan(scan.clone())]), column.into()));
        }
        match self.values.get(column).filter(|_| *steps <= MAX_STEPS)? {
            Scalar::Column(earlier) if is_unknown(earlier) => self.made_again(earlier, steps),
            value => {
                let mut rows = Join::default();
                let value = self.replaced(value, &BTreeSet::new(), &mut rows, steps)?;
                Some((rows, value))
            }
        }
    }
}
