//! Reads the rows of a selection, in batches: truncates them, tests them and looks up their vertices.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::cells::{BATCH_ROWS, Batch, NULL_TAG, Rows};
use super::groups::Groups;
use super::nodes::Nodes;
use super::program::{End, Program, Selection, Value};
use super::store::{Arrangement, Snapshot};
use crate::error::Result;
use crate::graph::{Stack, Work};

/// From so many lookups at once, it is worth knowing whether each is sure to find one row.
const SURE_LOOKUPS: usize = BATCH_ROWS / 2;
/// The batch of a whole table's rows. They are so cheap to read that handing over smaller ones would take longer.
const SCANNED_ROWS: usize = 4 * BATCH_ROWS;
/// One thread reads so many rows at a time.
const TASK_ROWS: usize = 16 * BATCH_ROWS;

/// The rows that have to be looked at.
pub struct Access {
    /// `None` where the places are the table's own rows.
    pub(super) groups: Option<Arc<Groups>>,
    pub(super) places: Stack<Range<u32>>,
    pub count: usize,
    /// Whether the places have only rows that the truncation keeps.
    pub(super) is_truncated: bool,
    /// Hints that were not the way in, and whose sets are known.
    pub(super) filters: Vec<(End, Arc<Nodes>)>,
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub snapshot: &'a Snapshot,
    pub program: &'a Program,
    pub work: &'a Work,
}

impl Reader<'_> {
    pub fn evaluate(&self, value: &Value, selection: &Selection, rows: &Rows) -> Result<Batch> {
        self.snapshot.evaluate(value, selection, rows, self.work)
    }

    /// Hands `visit` the rows that pass, in batches.
    pub fn visit(
        &self,
        selection: &Selection,
        access: &Access,
        visit: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        self.work.spend(access.count)?;
        self.visit_places(selection, access, &access.places, visit)
    }

    /// The same on as many threads as it is worth. Each has a state that `start` makes, and those are returned.
    pub fn share<S: Send>(
        &self,
        selection: &Selection,
        access: &Access,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, Rows) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        self.work.spend(access.count)?;
        // An order is sorted on all the threads, and so must be asked for outside them.
        self.visit_rows(selection, access, Vec::new(), &mut |_| Ok(()))?;
        let (mut pieces, mut ends, mut size) = (Stack::new(&self.work.budget), vec![0], 0);
        for places in access.places.iter() {
            for first in places.clone().step_by(TASK_ROWS) {
                pieces.push(first..places.end.min(first.saturating_add(TASK_ROWS as u32)))?;
                size += pieces[pieces.len() - 1].len();
                ends.extend((size >= ends.len() * TASK_ROWS).then_some(pieces.len()));
            }
        }
        ends.push(pieces.len());
        let (threads, next) = (self.work.threads_for(access.count * 4), AtomicUsize::new(0));
        self.work.map(access.count * 4, vec![(); threads], |()| {
            let mut state = start();
            while let Some(task) = ends.windows(2).nth(next.fetch_add(1, Relaxed)) {
                self.visit_places(selection, access, &pieces[task[0]..task[1]], &mut |rows| visit(&mut state, rows))?;
            }
            Ok(state)
        })
    }

    fn visit_places(
        &self,
        selection: &Selection,
        access: &Access,
        places: &[Range<u32>],
        visit: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        let size = if access.groups.is_some() { BATCH_ROWS } else { SCANNED_ROWS };
        let mut rows = Vec::new();
        for mut places in places.iter().cloned() {
            while !places.is_empty() {
                let taken = places.start..places.start + places.len().min(size - rows.len()) as u32;
                places.start = taken.end;
                match &access.groups {
                    Some(groups) => rows.extend_from_slice(groups.at(taken)),
                    None => rows.extend(taken),
                }
                if rows.len() == size {
                    self.visit_rows(selection, access, std::mem::replace(&mut rows, Vec::with_capacity(size)), visit)?;
                }
            }
        }
        if rows.is_empty() { Ok(()) } else { self.visit_rows(selection, access, rows, visit) }
    }

    fn visit_rows(
        &self,
        selection: &Selection,
        access: &Access,
        rows: Vec<u32>,
        visit: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        let mut rows = Rows(vec![rows]);
        if let Some(truncation) = selection.truncation.as_ref().filter(|_| !access.is_truncated && access.count > 0) {
            let ranks = self.snapshot.ranks(&Arrangement::of_truncation(selection.table, truncation), self.work)?;
            let kept: Vec<_> = rows.0[0].iter().map(|&row| ranks[row as usize] < truncation.count).collect();
            rows.keep(kept.into_iter());
        }
        for (end, set) in &access.filters {
            let cells = self.evaluate(&Value::Column(0, end.column), selection, &rows)?;
            rows.keep(cells.nodes().map(|(tag, cell)| tag != NULL_TAG && set.get((end.tag, cell)).is_some()));
        }
        self.go_on(selection, rows, visit)
    }

    /// Makes the tests that the last slot allows, and then the next lookup.
    fn go_on(&self, selection: &Selection, mut rows: Rows, visit: &mut dyn FnMut(Rows) -> Result<()>) -> Result<()> {
        self.work.check()?;
        let slot = rows.0.len() - 1;
        let tests = selection.tests.iter().filter(|test| test.last_slot().unwrap_or(0) == slot);
        self.snapshot.filter(tests, selection, &mut rows, self.work)?;
        let Some(lookup) = selection.lookups.get(slot).filter(|_| rows.count() > 0) else {
            return if rows.count() > 0 { visit(rows) } else { Ok(()) };
        };
        if let Value::Column(from, column) = lookup.key
            && rows.count() >= SURE_LOOKUPS
            && self.snapshot.refers(selection.table_of(from), column, lookup, self.work)?
        {
            rows.0.push(Vec::new());
            return self.go_on(selection, rows, visit);
        }
        let groups = self.snapshot.plain_groups(lookup.table, lookup.column, self.work)?;
        let keys = self.evaluate(&lookup.key, selection, &rows)?;
        let found: Vec<_> =
            keys.nodes().map(|(tag, cell)| if tag == NULL_TAG { 0..0 } else { groups.of(cell) }).collect();
        if found.iter().all(|places| places.len() == 1) {
            let all = &groups.rows[..];
            rows.0.push(found.iter().map(|places| all[places.start as usize]).collect());
            return self.go_on(selection, rows, visit);
        }
        // A key that a table has twice gives two rows, as it does in a join.
        let mut matches = found
            .into_iter()
            .enumerate()
            .flat_map(|(index, places)| groups.at(places).iter().map(move |&row| (index, row)));
        loop {
            let (indexes, matched): (Vec<_>, Vec<_>) = matches.by_ref().take(BATCH_ROWS).unzip();
            if indexes.is_empty() {
                return Ok(());
            }
            let earlier =
                rows.0.iter().map(|rows| indexes.iter().filter_map(|&index| rows.get(index).copied()).collect());
            self.go_on(selection, Rows(earlier.chain([matched]).collect()), visit)?;
        }
    }
}
