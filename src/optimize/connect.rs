//! Makes each path search of a join stand alone, and joins it back by its ends. Each is seeded from those before it.
//!
//! A search whose conditions read something outside it runs on a copy of the graph for each distinct row of those
//! values, its *context*. Each such row has a number, with which the names of its nodes start.

use std::collections::BTreeMap;

use super::restrict::{restrict, truncation_origin};
use super::seeding::{Known, Status, memberships_as_joins};
use crate::error::{Result, refuse};
use crate::plan::{
    Builtin, Cell, Column, Field, Item, Join, Operator, PathSearch, Placement, Query, Relation, Scalar, Seeds,
    SubplanRead, Subplans, Type,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seeding {
    On,
    Off,
}

pub fn run(query: &mut Query, seeding: Seeding) -> Result<()> {
    query.change_each(|relation, subplans| match relation {
        Relation::Join(join) if join.inputs.len() > 1 => Connector::new(join, subplans, seeding).run_with_memberships(),
        _ => Ok(()),
    })
}

struct Connector<'a> {
    join: &'a mut Join,
    statuses: Vec<Status>,
    subplans: &'a mut Subplans,
    seeding: Seeding,
}

fn known<'a>(join: &'a Join, statuses: &'a [Status], seeding: Seeding) -> Known<'a> {
    let inputs = Known::inputs_of(join, statuses);
    if seeding == Seeding::On { inputs.with_conditions() } else { inputs }
}

impl<'a> Connector<'a> {
    fn new(join: &'a mut Join, subplans: &'a mut Subplans, seeding: Seeding) -> Self {
        let status = |relation: &Relation| match relation {
            Relation::Paths(_) => Status::Waiting,
            Relation::Shared(_) if seeding == Seeding::On => Status::Found,
            _ if seeding == Seeding::On && truncation_origin(relation).is_some() && !relation.scans_snapshot() => {
                Status::Waiting
            }
            _ => Status::Table,
        };
        Connector {
            statuses: join.inputs.iter().map(|input| status(&input.relation)).collect(),
            join,
            subplans,
            seeding,
        }
    }

    /// The joins that stand for memberships serve only to seed, since their rows may repeat.
    fn run_with_memberships(mut self) -> Result<()> {
        if self.seeding == Seeding::Off || !self.statuses.contains(&Status::Waiting) {
            return self.run();
        }
        let Join { inputs, conditions } = memberships_as_joins(self.join);
        let added = |before: usize, count: usize| before..before + count;
        let (own_inputs, own_conditions) =
            (added(self.join.inputs.len(), inputs.len()), added(self.join.conditions.len(), conditions.len()));
        self.statuses.extend(inputs.iter().map(|_| Status::Found));
        self.join.inputs.extend(inputs);
        self.join.conditions.extend(conditions);
        self.run()?;
        self.join.inputs.drain(own_inputs);
        self.join.conditions.drain(own_conditions);
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        let outer_values = |relation: &Relation| match relation {
            Relation::Paths(search) => search.outer_columns().iter().map(Scalar::from).collect(),
            _ => Vec::new(),
        };
        let contexts: Vec<Vec<_>> = self.join.inputs.iter().map(|input| outer_values(&input.relation)).collect();
        while self.statuses.contains(&Status::Waiting) {
            let known = known(self.join, &self.statuses, self.seeding);
            let is_narrowed = |&index: &usize| match &self.join.inputs[index].relation {
                Relation::Paths(search) => search.ends.chunks(1).any(|end| known.is_narrowed(end)),
                truncated => {
                    truncation_origin(truncated).is_some_and(|origin| known.is_narrowed(&known.origin_ties(&origin).1))
                }
            };
            let is_ready = |&index: &usize| {
                self.statuses[index] == Status::Waiting
                    && known.can_read(&contexts[index])
                    && match &self.join.inputs[index].relation {
                        Relation::Paths(search) => {
                            search.bounds().iter().all(|bound| known.can_read(std::slice::from_ref(bound)))
                        }
                        _ => true,
                    }
            };
            let mut ready = (0..contexts.len()).filter(is_ready);
            let Some(index) = ready.clone().find(is_narrowed).or_else(|| ready.next()) else {
                refuse!("two repetitions each have a condition on the other's variables; move one to the final WHERE");
            };
            match self.join.inputs[index].relation.clone() {
                Relation::Paths(search) => self.connect_search(index, *search, &contexts[index]),
                _ => self.seed_truncation(index),
            }
        }
        Ok(())
    }

    fn candidates(&mut self, items: Vec<Item>) -> SubplanRead {
        let rows = known(self.join, &self.statuses, self.seeding).candidates(items);
        self.subplans.add(rows, Placement::Named)
    }

    fn seed_truncation(&mut self, index: usize) {
        let known = known(self.join, &self.statuses, self.seeding);
        let (origin, nodes) =
            known.origin_ties(&truncation_origin(&self.join.inputs[index].relation).unwrap_or_default());
        if known.is_narrowed(&nodes) {
            let nodes = self.candidates(nodes.into_iter().map(|value| Item::new("node", value)).collect());
            restrict(&mut self.join.inputs[index].relation, Operator::InSubplan(nodes).of(origin));
        }
        let relation = &mut self.join.inputs[index].relation;
        (*relation, self.statuses[index]) = (self.subplans.share(relation.take()), Status::Table);
    }

    fn connect_search(&mut self, index: usize, mut search: PathSearch, context: &[Scalar]) {
        let is_closed = search.ends[0] == search.ends[1];
        let are_tied = self.seeding == Seeding::On && self.known_around(&search).are_tied(&search.ends);
        let found = [&search.source, &search.target].map(Scalar::from);
        let meets_ends = if context.is_empty() {
            if search.makes_up_nodes() && !search.has_ids {
                // Keys become text, to stand beside the names of the made-up nodes, which start with a colon.
                let prefixes = vec![Scalar::text(""); search.units.len()];
                rename_nodes(&mut search, &Scalar::text(""), &prefixes);
            }
            Scalar::equal_rows(found.to_vec(), search.ends.to_vec())
        } else {
            let plain_ends = search.ends.clone();
            meets_in_context(found, plain_ends, self.add_context(&mut search, context))
        };
        search.seeds = Some(match search.bounds().is_empty() {
            true => self.seeds(&search, are_tied),
            false => self.bounded_seeds(&mut search, is_closed),
        });
        // DuckDB might else join the two ends to each other first, which can give the square of the nodes.
        for index in self.known_around(&search).between(&search.ends) {
            let test = &mut self.join.conditions[index].test;
            *test = test.clone().where_present(Scalar::from(&search.source));
        }
        self.join.require(meets_ends);
        self.join.inputs[index].relation = self.subplans.share(Relation::Paths(Box::new(search)));
        self.statuses[index] = if self.seeding == Seeding::On { Status::Found } else { Status::Table };
    }

    /// Returns the number of the context, as the join has it.
    fn add_context(&mut self, search: &mut PathSearch, context: &[Scalar]) -> Scalar {
        let key = |value: Scalar| {
            let name = value.columns().next().map_or("outer".into(), |column| column.name.clone());
            Item::new(&name, value)
        };
        let keys: Vec<_> = context.iter().cloned().flat_map(Scalar::exact_keys).map(key).collect();
        let number = Item::new("context", Builtin::RowNumber.over(Vec::new(), Vec::new()));
        let rows = known(self.join, &self.statuses, self.seeding).candidates(keys.clone()).extend([number.clone()]);
        let rows = Relation::Shared(self.subplans.add(rows, Placement::Materialised));
        // The join and each unit have the context under columns of their own.
        let copy = || {
            let items: Vec<_> =
                [&number].into_iter().chain(&keys).map(|item| Item::new(&item.column.name, item.read())).collect();
            (items.iter().map(Item::read).collect::<Vec<_>>(), rows.clone().project(items))
        };
        let mut numbers = Vec::new();
        for unit in &mut search.units {
            let (columns, relation) = copy();
            let outer = |(key, inner): (&Item, &Scalar)| {
                if let Scalar::Column(outer) = &key.value { Some((outer.clone(), inner.clone())) } else { None }
            };
            let inner: BTreeMap<_, _> = keys.iter().zip(&columns[1..]).filter_map(outer).collect();
            unit.change_scalars(&mut |scalar| scalar.substitute(&inner));
            unit.rows.add(relation);
            numbers.push(columns[0].clone());
        }
        let (columns, relation) = copy();
        self.join.add(relation);
        self.statuses.push(Status::Table);
        keys.iter()
            .zip(&columns[1..])
            .for_each(|(key, inner)| self.join.require(Operator::IsSame.of([key.value.clone(), inner.clone()])));
        rename_nodes(search, &columns[0], &numbers);
        search.context = context.to_vec();
        columns[0].clone()
    }

    /// The join as far as it tells where a search starts and ends.
    fn known_around(&self, search: &PathSearch) -> Known<'_> {
        let waiting = self.join.inputs.iter().filter_map(|input| match &input.relation {
            Relation::Paths(other) if other.source != search.source => Some(other.ends.clone()),
            _ => None,
        });
        let later_ends: Vec<_> = waiting.flatten().collect();
        known(self.join, &self.statuses, self.seeding).without_loose_ties(&search.ends, &later_ends)
    }

    fn ends_of(&mut self, search: &PathSearch, items: Vec<Item>) -> SubplanRead {
        let rows = self.known_around(search).candidates(items);
        self.subplans.add(rows, Placement::Named)
    }

    /// The sources and the targets, each if it is `wanted` and worth listing.
    fn listed(&mut self, search: &PathSearch, wanted: [bool; 2]) -> [Option<SubplanRead>; 2] {
        let is_worth = self.known_around(search).worth_listing(&search.ends, search.wanted);
        [0, 1].map(|end| {
            let item = Item::new(["source", "target"][end], search.ends[end].clone());
            (self.seeding == Seeding::On && wanted[end] && is_worth[end]).then(|| self.ends_of(search, vec![item]))
        })
    }

    /// `are_tied` is whether the join has only some pairs of the ends.
    fn seeds(&mut self, search: &PathSearch, are_tied: bool) -> Seeds {
        if are_tied {
            let [source, target] = search.ends.clone();
            return Seeds::Pairs(self.ends_of(search, vec![Item::new("source", source), Item::new("target", target)]));
        }
        let [sources, targets] = self.listed(search, [true; 2]);
        Seeds::Product { sources, targets }
    }

    /// Each distinct source with its bounds is a search of its own. Unless the source decides its bounds, each such row
    /// has a number, by which the paths are joined back to it.
    fn bounded_seeds(&mut self, search: &mut PathSearch, is_closed: bool) -> Seeds {
        let [_, targets] = self.listed(search, [false, !is_closed]);
        let (source, window) = (search.ends[0].clone(), search.window());
        // A comparison with NULL holds for no edge, so such a node starts no search.
        let mut items = vec![Item::new(
            "source",
            window.iter().flatten().fold(source.clone(), |name, &bound| name.where_present(bound.clone())),
        )];
        for ordering in search.ordering().filter(|ordering| ordering.is_bounded()).iter() {
            for bound in [&ordering.least, &ordering.greatest] {
                items.push(Item::new(
                    "bound",
                    bound.as_ref().map_or(Scalar::null(Some(&ordering.data_type)), |bound| bound.value.clone()),
                ));
                items.push(Item::new("is open", Scalar::boolean(bound.as_ref().is_some_and(|bound| bound.is_open))));
            }
        }
        items.extend(
            search.units.iter().flat_map(|unit| unit.native.seed_sides()).map(|side| Item::new("bound", side.clone())),
        );
        if search.context.is_empty() && search.bounds().iter().all(|bound| bound.reads_only(&search.first_node)) {
            return Seeds::Bounded { sources: self.ends_of(search, items), numbers: None, targets, is_closed };
        }
        let (name, number) =
            (Item::new("source", source), Item::new("seed", Builtin::RowNumber.over(Vec::new(), Vec::new())));
        let keys: Vec<_> =
            items[1..].iter().filter(|item| item.value.columns().next().is_some()).chain([&name]).cloned().collect();
        let rows = self.known_around(search).candidates([&items[..], std::slice::from_ref(&name)].concat());
        let rows = self.subplans.add(rows.extend([number.clone()]), Placement::Materialised);
        let read = |items: &[Item]| SubplanRead {
            columns: items.iter().map(|item| item.column.clone()).collect(),
            ..rows.clone()
        };
        let (seed, copies) = (
            Column::new("seed", None),
            keys.iter().chain([&number]).map(|key| Item::new(&key.column.name, key.read())),
        );
        let copies: Vec<_> = copies.collect();
        keys.iter()
            .zip(&copies)
            .for_each(|(key, copy)| self.join.require(Operator::IsSame.of([key.value.clone(), copy.read()])));
        self.join.require(Scalar::from(&seed).equals(copies[keys.len()].read()));
        self.join.add(Relation::Shared(rows.clone()).project(copies));
        self.statuses.push(Status::Table);
        search.seed = Some(seed);
        Seeds::Bounded { sources: read(&items), numbers: Some(read(&[name, number])), targets, is_closed }
    }
}

/// The test that the ends which a search found are these nodes, in the context of that number.
///
/// It takes the found names apart. Were it to put the join's together, each test would read three inputs, and DuckDB
/// would pair every path with every node before it could make one.
fn meets_in_context(found: [Scalar; 2], ends: [Scalar; 2], number: Scalar) -> Scalar {
    let slash = |name: &Scalar| Builtin::Position.of([name.clone(), Scalar::text("/")]);
    let prefix =
        Builtin::Substring.of([found[0].clone(), Scalar::integer(1), slash(&found[0]).plus(Scalar::integer(-1))]);
    let nodes = found.map(|name| Builtin::Substring.of([name.clone(), slash(&name).plus(Scalar::integer(1))]));
    let wanted = [number].into_iter().chain(ends).map(|value| value.cast(Type::Text));
    Scalar::equal_rows([prefix].into_iter().chain(nodes).collect(), wanted.collect())
}

/// Puts a prefix before the name of each node: `outer` as the join has it, and one of `inner` as each unit has.
fn rename_nodes(search: &mut PathSearch, outer: &Scalar, inner: &[Scalar]) {
    let renamed = |prefix: &Scalar, name: &Scalar| {
        Operator::Concatenate.of([prefix.clone(), Scalar::text("/"), name.clone().cast(Type::Text)])
    };
    search.ends.iter_mut().for_each(|end| *end = renamed(outer, end));
    for (unit, prefix) in search.units.iter_mut().zip(inner) {
        (unit.near, unit.far) = (renamed(prefix, &unit.near), renamed(prefix, &unit.far));
        match unit.cells.get_mut(&Field::Visited) {
            Some(Cell::One(name)) => *name = renamed(prefix, name),
            Some(Cell::List(names)) => *names = names.clone().each(|name| renamed(prefix, &name)),
            None => {}
        }
    }
}
