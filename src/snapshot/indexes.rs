//! The indexes whose groups are in an order. Each is built on first use, and kept.

use std::sync::Arc;

use super::cells::{BATCH_ROWS, NULL_TAG, Rows};
use super::groups::Groups;
use super::program::{Selection, Truncation};
use super::store::{Arrangement, Snapshot};
use crate::error::Result;
use crate::graph::{Bits, Buffer, Work};

impl Arrangement {
    pub fn of_truncation(table: usize, Truncation { origin, tests, order, .. }: &Truncation) -> Self {
        Arrangement { table, column: Some(*origin), tests: tests.clone(), order: order.clone() }
    }
}

impl Snapshot {
    pub(super) fn ordered_groups(&self, wanted: &Arrangement, work: &Work) -> Result<Arc<Groups>> {
        self.groups.get_or_build(wanted.clone(), work, || {
            work.spend(self.rows(wanted.table))?;
            let (columns, kept) = (&self.tables[wanted.table], self.passing(wanted, work)?);
            let mut groups = match wanted.column {
                Some(column) => Groups::new(&columns[column], Some(&kept), work)?,
                None => Groups::one(self.rows(wanted.table), work)?,
            };
            let first = wanted.order.first().filter(|rank| columns[rank.column].kind.is_narrow());
            let codes = |rows: &[u32]| {
                let Some(rank) = first else { return vec![0; rows.len()] };
                let (column, ones_if) = (&columns[rank.column], |is_so: bool| if is_so { u64::MAX } else { 0 });
                let code = |(tag, bits)| match tag {
                    NULL_TAG => ones_if(!rank.has_nulls_first),
                    _ => column.kind.code(bits) ^ ones_if(rank.is_descending),
                };
                column.gather(rows).nodes().map(code).collect()
            };
            groups.sort(codes, |a, b| self.compare(wanted.table, &wanted.order, [a, b]), work)?;
            Ok(groups)
        })
    }

    /// Each row's place in its group, or the greatest number if it is in none.
    pub(super) fn ranks(&self, wanted: &Arrangement, work: &Work) -> Result<Arc<Buffer<u32>>> {
        self.ranks.get_or_build(wanted.clone(), work, || {
            work.spend(self.rows(wanted.table))?;
            let (groups, mut ranks) =
                (self.ordered_groups(wanted, work)?, Buffer::zeroed(self.rows(wanted.table), &work.budget)?);
            let of_rows = &mut ranks[..];
            of_rows.fill(u32::MAX);
            for places in groups.all() {
                work.check()?;
                groups.at(places).iter().zip(0..).for_each(|(&row, rank)| of_rows[row as usize] = rank);
            }
            Ok(ranks)
        })
    }

    fn passing(&self, Arrangement { table, tests, .. }: &Arrangement, work: &Work) -> Result<Bits> {
        let (count, selection) = (self.rows(*table), Selection { table: *table, ..Selection::default() });
        let mut kept = Bits::new(count, &work.budget)?;
        for start in (0..count).step_by(BATCH_ROWS) {
            work.check()?;
            let mut rows = Rows(vec![(start as u32..count.min(start + BATCH_ROWS) as u32).collect()]);
            self.filter(tests.iter(), &selection, &mut rows, work)?;
            rows.0[0].iter().for_each(|&row| kept.set(row as usize));
        }
        Ok(kept)
    }
}
