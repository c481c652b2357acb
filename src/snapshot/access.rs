//! Finds the rows of a selection that have to be looked at: all of them, or through an index those with some keys.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::groups::Groups;
use super::program::{Rank, Selection, Value};
use super::reader::{Access, Reader};
use super::store::Arrangement;
use crate::error::Result;
use crate::graph::{Stack, Window};

/// A group with more rows than this is worth an index in which a range of values is found by bisection.
const LONG_GROUP: usize = 256;
/// One with so few is read faster than it is bisected.
const SHORT_GROUP: usize = 64;
const SAMPLES: usize = 32;
const LARGE_TABLE: usize = 1 << 15;
/// A range that leaves out more than this share of a large table is worth an index.
const NARROW_RANGE: f64 = 0.9;

impl Reader<'_> {
    pub fn whole(&self, selection: &Selection) -> Result<Access> {
        let count = if selection.tests.contains(&Value::FALSE) { 0 } else { self.snapshot.rows(selection.table) };
        let places = Stack::collect(std::iter::once(0..count as u32), &self.work.budget)?;
        Ok(Access { groups: None, places, count, is_truncated: false, filters: Vec::new() })
    }

    /// The rows that have one of some cells in a column. With each comes a window on the codes of the column `ordered`,
    /// and rows outside it may be left out.
    pub(super) fn keyed(
        &self,
        selection: &Selection,
        (column, ordered): (usize, Option<usize>),
        keys: impl Iterator<Item = (u64, Window)> + Clone,
    ) -> Result<Access> {
        let (Reader { snapshot, work, .. }, table) = (self, selection.table);
        if let Some(truncation) = selection.truncation.as_ref().filter(|own| own.origin == column) {
            let groups = snapshot.ordered_groups(&Arrangement::of_truncation(table, truncation), work)?;
            let access = self.in_groups(groups, keys, |rows, _| 0..rows.len().min(truncation.count as usize))?;
            return Ok(Access { is_truncated: true, ..access });
        }
        let ordered = ordered.filter(|_| keys.clone().any(|(_, window)| window != Window::ALL));
        let ranged = ordered.or_else(|| self.bounded_column(selection));
        let (tested, saved) = (ranged.map_or(Window::ALL, |ranged| window_of(selection, ranged)), Cell::new(0));
        let keys = keys.map(|(cell, window)| (cell, if ordered.is_some() { narrowed(tested, window) } else { tested }));
        let plain = self.in_groups(snapshot.plain_groups(table, column, work)?, keys.clone(), |rows, window| {
            if let Some(ranged) = ranged.filter(|_| rows.len() > LONG_GROUP) {
                let outside = self.share_outside((table, ranged), window, rows.len(), |place| rows[place] as usize);
                saved.set(saved.get() + (outside * rows.len() as f64) as usize);
            }
            0..rows.len()
        })?;
        match ranged.filter(|_| saved.get() * 2 > plain.count) {
            Some(ranged) => self.in_order((table, Some(column), ranged), keys),
            None => Ok(plain),
        }
    }

    /// The rows in the range that a test sets for a column, if that is only a small part of a large table.
    pub(super) fn ranged(&self, selection: &Selection) -> Result<Option<Access>> {
        let (table, rows) = (selection.table, self.snapshot.rows(selection.table));
        let ranged = self.bounded_column(selection).map(|column| (column, window_of(selection, column)));
        let is_narrow =
            |&(column, window): &_| self.share_outside((table, column), window, rows, |row| row) > NARROW_RANGE;
        let access = |(column, window)| self.in_order((table, None, column), [(0, window)].into_iter());
        ranged.filter(|_| rows > LARGE_TABLE).filter(is_narrow).map(access).transpose()
    }

    fn bounded_column(&self, selection: &Selection) -> Option<usize> {
        let tests = selection.tests.iter().filter(|test| !self.snapshot.always_passes(test, selection));
        tests.filter_map(range_of).map(|(column, _)| column).next()
    }

    /// By a sample of so many rows, which `row` gives by their places.
    fn share_outside(
        &self,
        (table, column): (usize, usize),
        window: Window,
        count: usize,
        row: impl Fn(usize) -> usize,
    ) -> f64 {
        let values = &self.snapshot.tables[table][column];
        let is_inside = |bits| (window.start..=window.until).contains(&values.kind.code(bits));
        let outside = (0..SAMPLES).filter(|sample| !values.get(row(sample * count / SAMPLES)).is_some_and(is_inside));
        outside.count() as f64 / SAMPLES as f64
    }

    /// Finds each key's window by bisection, in the index of a column whose groups are in the order of another.
    fn in_order(
        &self,
        (table, column, ranged): (usize, Option<usize>, usize),
        keys: impl Iterator<Item = (u64, Window)>,
    ) -> Result<Access> {
        let order = vec![Rank { column: ranged, is_descending: false, has_nulls_first: false }];
        let groups =
            self.snapshot.ordered_groups(&Arrangement { table, column, tests: Vec::new(), order }, self.work)?;
        let values = &self.snapshot.tables[table][ranged];
        let code = |row: u32| values.get(row as usize).map(|bits| values.kind.code(bits));
        self.in_groups(groups, keys, |rows, Window { start, until }| {
            if rows.len() <= SHORT_GROUP {
                return 0..rows.len();
            }
            let first = rows.partition_point(|&row| code(row).is_some_and(|code| code < start));
            first..first + rows[first..].partition_point(|&row| code(row).is_some_and(|code| code <= until))
        })
    }

    /// `cut` gives the part of a key's group that is wanted.
    fn in_groups(
        &self,
        groups: Arc<Groups>,
        keys: impl Iterator<Item = (u64, Window)>,
        cut: impl Fn(&[u32], Window) -> Range<usize>,
    ) -> Result<Access> {
        let (mut places, mut count) = (Stack::new(&self.work.budget), 0);
        for (cell, window) in keys {
            self.work.check()?;
            let group = groups.of(cell);
            let kept = cut(groups.at(group.clone()), window);
            count += kept.len();
            places
                .extend((!kept.is_empty()).then(|| group.start + kept.start as u32..group.start + kept.end as u32))?;
        }
        Ok(Access { groups: Some(groups), places, count, is_truncated: false, filters: Vec::new() })
    }
}

/// The column of the selection's own table that a test bounds, and the codes that it allows.
fn range_of(test: &Value) -> Option<(usize, Window)> {
    let Value::Within(_, value, [start, until]) = test else { return None };
    if let Value::Column(0, column) = **value { Some((column, Window { start: *start, until: *until })) } else { None }
}

fn window_of(selection: &Selection, column: usize) -> Window {
    let ranges = selection.tests.iter().filter_map(range_of).filter(|(own, _)| *own == column);
    ranges.fold(Window::ALL, |all, (_, window)| narrowed(all, window))
}

fn narrowed(first: Window, second: Window) -> Window {
    Window { start: first.start.max(second.start), until: first.until.min(second.until) }
}
