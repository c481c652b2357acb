//! Chooses the way into a selection: by constants, by one of its hints, or else through the whole table.
//!
//! What a hint's set costs shows only when it is made. So each is tried with a small allowance of rows, then with a
//! greater one, until one leaves about as few rows as have been spent. The waste is a fraction of the cheapest way.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cells::NULL_TAG;
use super::nodes::Nodes;
use super::program::{KeySet, Selection, Value};
use super::reader::{Access, Reader};
use super::side::Side;
use super::store::Snapshot;
use crate::error::Result;
use crate::graph::{Attribute, Key, Window, Work};

const FIRST_ALLOWANCE: usize = 1024;
const GROWTH: usize = 8;
/// A row that is found through an index costs as much as so many that are read in their order.
const ROWS_FOR_A_SEEK: usize = 4;

enum Attempt {
    Made(Arc<Nodes>),
    /// With the allowance that was not enough.
    GivenUp(usize),
}

pub struct KeySets<'a> {
    reader: Reader<'a>,
    /// What SQL has fed. `None` if that cannot be compared with a snapshot's cells.
    given: Option<&'a Attribute>,
    attempts: BTreeMap<usize, Attempt>,
}

impl<'a> KeySets<'a> {
    pub fn new(reader: Reader<'a>, given: Option<&'a Attribute>) -> Self {
        KeySets { reader, given, attempts: BTreeMap::new() }
    }

    pub fn access(&mut self, selection: &Selection) -> Result<Access> {
        let most = (self.reader.snapshot.rows(selection.table) / ROWS_FOR_A_SEEK).max(FIRST_ALLOWANCE);
        let mut allowance = FIRST_ALLOWANCE;
        loop {
            let access = self.best(selection, allowance)?;
            if access.count <= allowance * GROWTH || allowance >= most || selection.hints.is_empty() {
                return Ok(access);
            }
            allowance = most.min(allowance * GROWTH);
        }
    }

    /// The way with the fewest rows, of those whose sets need no step of more rows than `allowance`.
    fn best(&mut self, selection: &Selection, allowance: usize) -> Result<Access> {
        let (reader, mut filters) = (self.reader, Vec::new());
        let (mut best, mut chosen, columns) =
            (reader.whole(selection)?, None, &reader.snapshot.tables[selection.table]);
        let most = best.count;
        let is_better = |access: &Access, best: &Access| {
            access.count < best.count && access.count <= (most / ROWS_FOR_A_SEEK).max(FIRST_ALLOWANCE)
        };
        // Keys have their indexes already, and any other column gets one only if no key leaves few rows.
        let mut pinned: Vec<_> = selection.tests.iter().filter_map(pinned_column).collect();
        pinned.sort_by_key(|(column, _)| !reader.snapshot.is_indexed(selection.table, *column));
        let keys = pinned.partition_point(|(column, _)| reader.snapshot.is_indexed(selection.table, *column));
        let pin = |best: &mut Access, (column, constants): &(usize, &[Value])| {
            let mut cells: Vec<_> = constants.iter().map(|constant| reader.snapshot.constant(constant)).collect();
            cells.sort_unstable();
            cells.dedup();
            let access = reader.keyed(selection, (*column, None), cells.iter().map(|&cell| (cell, Window::ALL)))?;
            Ok(is_better(&access, best).then(|| *best = access).is_some())
        };
        pinned[..keys].iter().try_for_each(|pinned| pin(&mut best, pinned).map(drop))?;
        for hint in selection.hints.iter().filter(|hint| !(hint.keeps_null && columns[hint.end.column].has_null())) {
            if best.count <= FIRST_ALLOWANCE && best.count < most {
                break;
            }
            let Some(set) = self.set(hint.set, allowance)? else { continue };
            let cells =
                set.iter().filter(|((tag, _), _)| *tag == hint.end.tag).map(|((_, cell), _)| (cell, Window::ALL));
            let access = reader.keyed(selection, (hint.end.column, None), cells)?;
            if is_better(&access, &best) {
                (best, chosen) = (access, Some(filters.len()));
            }
            filters.push((hint.end, set));
        }
        for pinned in &pinned[keys..] {
            if (best.count == most || best.count > allowance * GROWTH) && pin(&mut best, pinned)? {
                chosen = None;
            }
        }
        // The index of a range is the last resort, since it sorts the whole table.
        if best.count == most && (selection.hints.is_empty() || allowance >= most / ROWS_FOR_A_SEEK) {
            best = reader.ranged(selection)?.filter(|access| is_better(access, &best)).unwrap_or(best);
        }
        chosen.into_iter().for_each(|index| _ = filters.remove(index));
        best.filters = filters;
        Ok(best)
    }

    /// `None` if it would take more than the allowance.
    fn set(&mut self, number: usize, allowance: usize) -> Result<Option<Arc<Nodes>>> {
        match self.attempts.get(&number) {
            Some(Attempt::Made(set)) => return Ok(Some(set.clone())),
            Some(Attempt::GivenUp(tried)) if *tried >= allowance => return Ok(None),
            _ => {}
        }
        let set = self.make(number, allowance)?.map(Arc::new);
        self.attempts.insert(number, set.clone().map_or(Attempt::GivenUp(allowance), Attempt::Made));
        Ok(set)
    }

    fn make(&mut self, number: usize, allowance: usize) -> Result<Option<Nodes>> {
        let (reader @ Reader { snapshot, program, work }, mut nodes) =
            (self.reader, Nodes::new(&self.reader.work.budget));
        match program.sets.get(&number) {
            None => return Ok(None),
            Some(KeySet::Values(selection, value)) => {
                let access = self.best(selection, allowance)?;
                if access.count > allowance {
                    return Ok(None);
                }
                reader.visit(selection, &access, &mut |rows| {
                    nodes.extend(reader.evaluate(value, selection, &rows)?.nodes().filter(|(tag, _)| *tag != NULL_TAG))
                })?;
            }
            Some(KeySet::Constants(all)) => {
                nodes.extend(all.iter().map(|constant| (0, snapshot.constant(constant))))?
            }
            Some(KeySet::Union(parts)) => {
                for &part in parts {
                    let Some(part) = self.set(part, allowance)? else { return Ok(None) };
                    nodes.extend(part.iter().map(|(node, ())| node))?;
                }
            }
            Some(KeySet::Given(kind)) => {
                let Some(given) = self.given.filter(|given| given.numbers.rows() <= allowance) else { return Ok(None) };
                for key in given.numbers.cells().map(|number| given.keys.key(number)) {
                    // SQL feeds a NULL in place of a key that equals more than its own bytes.
                    if key == Key::Null {
                        return Ok(None);
                    }
                    nodes.extend(snapshot.nodes_named(program, *kind, key))?;
                }
            }
            Some(KeySet::Reached { walks, is_backward, starts, hops }) => {
                let Some(starts) = self.set(*starts, allowance)? else { return Ok(None) };
                let mut side =
                    Side::new((reader, walks), *is_backward, starts.iter().map(|(node, ())| node), Window::ALL)?;
                let mut spent = 0;
                for _ in 0..hops.unwrap_or(u32::MAX) {
                    match side.width()? {
                        0 => break,
                        width if (spent + width) * ROWS_FOR_A_SEEK > allowance => return Ok(None),
                        width => spent += width,
                    }
                    side.grow(None)?;
                }
                nodes.extend(side.reached())?;
            }
        }
        work.spend(nodes.count()).map(|()| Some(nodes))
    }
}

impl Snapshot {
    /// How many rows have the constants that a selection asks for, if an index that is built already can tell.
    pub fn pinned_rows(&self, selection: &Selection, work: &Work) -> Option<usize> {
        let most = selection.truncation.as_ref().map(|truncation| (truncation.origin, truncation.count as usize));
        let count = |(column, constants): (usize, &[Value])| {
            let groups = self
                .is_indexed(selection.table, column)
                .then(|| self.plain_groups(selection.table, column, work))?
                .ok()?;
            let most = most.filter(|(origin, _)| *origin == column).map_or(usize::MAX, |(_, count)| count);
            Some(constants.iter().map(|constant| groups.of(self.constant(constant)).len().min(most)).sum())
        };
        selection.tests.iter().filter_map(pinned_column).filter_map(count).min()
    }
}

/// The column of the selection's own table that a test holds to some constants.
fn pinned_column(test: &Value) -> Option<(usize, &[Value])> {
    const TRUE: &[Value] = &[Value::Bits(1)];
    match test {
        Value::Column(0, flag) => Some((*flag, TRUE)),
        Value::OneOf(value, constants) => Some((value.as_end()?.column, constants)),
        _ => None,
    }
}
