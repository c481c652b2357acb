//! What the reads of one snapshot in one query share while they are planned.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::literals::{Parameters, folding_key};
use super::typed::Typed;
use crate::plan::{Column, Constant, Feed, Role, Scalar, SearchNode, StoredRows, StoredTable, SubplanId, Type};
use crate::snapshot::{Fact, KeySet, Kind, Program, Selection};

/// A tag is a byte, of which one value is no prefix and one is NULL.
const MOST_PREFIXES: usize = 254;

/// A set, and what its values can be compared with.
#[derive(Clone)]
pub struct Keys {
    pub set: usize,
    pub data_type: Type,
    /// Whether they are the ids of elements. `None` for text that SQL feeds, which may be either.
    pub are_ids: Option<bool>,
}

impl Keys {
    /// Whether one of them equals a value just if their cells are equal.
    pub fn meet(&self, value: &Typed) -> bool {
        self.data_type.has_cells_of(&value.data_type) && self.are_ids.is_none_or(|are_ids| are_ids == value.is_id)
    }
}

pub struct Planner<'a> {
    pub snapshot: &'a str,
    pub parameters: Parameters<'a>,
    /// The subplans that are one column of a whole table: that table, the column and its type.
    pub plain_columns: BTreeMap<SubplanId, (usize, usize, Type)>,
    /// The nodes that each search can give in one of its columns.
    pub found: BTreeMap<Column, Keys>,
    /// What those nodes can be compared with, whether or not they are known.
    pub names: BTreeMap<Column, Typed>,
    prefixes: RefCell<Vec<(String, Kind)>>,
    facts: RefCell<Vec<(usize, Fact)>>,
    sets: Vec<KeySet>,
    pinned: Vec<bool>,
    /// What feeds each set that is given.
    feeds: BTreeMap<usize, (Feed, Type)>,
}

impl<'a> Planner<'a> {
    pub fn new(snapshot: &'a str, parameters: Parameters<'a>) -> Self {
        let (plain_columns, found, names, prefixes, facts, sets, pinned, feeds) = Default::default();
        Planner { snapshot, parameters, plain_columns, found, names, prefixes, facts, sets, pinned, feeds }
    }

    /// Whether a fact holds. If so, the plan may rely on it.
    pub fn relies_on(&self, table: &StoredTable, fact: Fact) -> bool {
        let (holds, mut facts) = (table.facts.hold(fact), self.facts.borrow_mut());
        if holds && !facts.contains(&(table.index, fact)) {
            facts.push((table.index, fact));
        }
        holds
    }

    /// The value of a constant expression, if DuckDB has computed it. If not, it is asked to.
    pub fn folded(&self, scalar: Scalar) -> Option<(&'a Constant, &'a Type)> {
        let (key, mut wanted) = (folding_key(&scalar), self.parameters.wanted.borrow_mut());
        let found = self.parameters.folded.iter().find(|(own, ..)| *own == key);
        if found.is_none() && !wanted.contains(&scalar) {
            wanted.push(scalar);
        }
        found.map(|(_, value, data_type)| (value, data_type))
    }

    pub fn tag(&self, prefix: &str, kind: Kind) -> Option<u8> {
        let mut prefixes = self.prefixes.borrow_mut();
        let index = prefixes.iter().position(|known| known.0 == prefix).unwrap_or(prefixes.len());
        if index == prefixes.len() && index < MOST_PREFIXES {
            prefixes.push((prefix.to_owned(), kind));
        }
        (prefixes.get(index)?.1 == kind).then_some(index as u8 + 1)
    }

    pub fn add_set(&mut self, set: KeySet) -> usize {
        let known = self.sets.iter().position(|known| *known == set && !matches!(set, KeySet::Given(_)));
        known.unwrap_or_else(|| {
            self.pinned.push(self.pins(&set));
            self.sets.push(set);
            self.sets.len() - 1
        })
    }

    /// Whether a set comes from keys that are named one by one, and so is likely small. A flag or a range may leave many.
    pub fn is_pinned(&self, set: usize) -> bool {
        self.pinned[set]
    }

    fn pins(&self, set: &KeySet) -> bool {
        match set {
            KeySet::Values(rows, _) => rows.is_pinned() || rows.hints.iter().any(|hint| self.pinned[hint.set]),
            KeySet::Union(parts) => parts.iter().all(|&part| self.pinned[part]),
            KeySet::Reached { starts, .. } => self.pinned[*starts],
            KeySet::Constants(_) | KeySet::Given(_) => true,
        }
    }

    /// The keys that a feed has as its sources.
    pub fn add_given(&mut self, feed: Feed, data_type: Type) -> Keys {
        let set = self.add_set(KeySet::Given(data_type.kind()));
        self.feeds.insert(set, (feed, data_type.clone()));
        Keys { set, data_type, are_ids: None }
    }

    /// The sets that some selections name, and all that those do.
    fn sets_of<'s>(&self, selections: impl Iterator<Item = &'s Selection>) -> BTreeMap<usize, KeySet> {
        let named = |selection: &Selection| selection.hints.iter().map(|hint| hint.set).collect::<Vec<_>>();
        let (mut open, mut sets): (Vec<_>, _) = (selections.flat_map(named).collect(), BTreeMap::new());
        while let Some(number) = open.pop() {
            match (&self.sets[number], sets.insert(number, self.sets[number].clone())) {
                (KeySet::Values(selection, _), None) => open.extend(named(selection)),
                (KeySet::Union(parts), None) => open.extend(parts),
                (KeySet::Reached { walks, starts, .. }, None) => {
                    open.extend(walks.steps.iter().flat_map(|step| named(&step.rows)).chain([*starts]))
                }
                _ => {}
            }
        }
        sets
    }

    /// Gives a node all that its selections name. A read is fed one set at the most, and a search none.
    pub fn complete(&self, node: &mut SearchNode) {
        let Some(stored) =
            node.snapshot.as_mut().map(|read| &mut read.stored).filter(|own| own.snapshot == self.snapshot)
        else {
            return;
        };
        let mut sets = match &stored.rows {
            StoredRows::Selected(selection) => self.sets_of([selection].into_iter()),
            StoredRows::Edges(edges, _) => self.sets_of(edges.iter().map(|edges| &edges.rows)),
        };
        let fed = sets
            .keys()
            .copied()
            .rfind(|number| self.feeds.contains_key(number))
            .filter(|_| stored.selection().is_some());
        sets.retain(|number, _| !self.feeds.contains_key(number) || Some(*number) == fed);
        if let Some((feed, data_type)) = fed.map(|number| self.feeds[&number].clone()) {
            node.feeds = vec![Feed { role: Role::Source, ..feed }];
            stored.given_type = Some(data_type);
        }
        stored.program = Program { prefixes: self.prefixes.borrow().clone(), sets };
        stored.facts = self.facts.borrow().clone();
    }
}
