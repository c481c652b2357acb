//! Reads and changes a relation's parts, whatever its kind.

use std::collections::BTreeSet;

use super::column::{Column, SubplanRead};
use super::feed::Field;
use super::native::{Native, NativeTest, Ordering};
use super::relation::{Cell, JoinKind, Letter, PathSearch, Relation, Unit};
use super::scalar::Scalar;
use super::types::Type;
use crate::automata::Regex;
use crate::search::Anchor;

/// Writes each accessor once, for shared and for mutable references.
macro_rules! accessors {
    ($inputs:ident, $scalars:ident, $iter:ident, $values:ident $(, $mutable:tt)?) => {
        impl Relation {
            /// The relations that it reads. The units of a path search are not among them.
            pub fn $inputs(&$($mutable)? self) -> Vec<&$($mutable)? Relation> {
                match self {
                    Relation::Scan(_) | Relation::Shared(_) | Relation::Ends(_) | Relation::Paths(_) => Vec::new(),
                    Relation::Phantom => Vec::new(),
                    Relation::Join(join) => join.inputs.$iter().map(|input| &$($mutable)? input.relation).collect(),
                    Relation::Set { branches, .. } => branches.$iter().map(|(branch, _)| branch).collect(),
                    Relation::Search(search) => search.feeds.$iter().map(|feed| &$($mutable)? feed.relation).collect(),
                    Relation::Project { input, .. }
                    | Relation::Aggregate { input, .. }
                    | Relation::Distinct { input, .. }
                    | Relation::Qualify { input, .. }
                    | Relation::Truncate { input, .. }
                    | Relation::Page { input, .. } => vec![input],
                }
            }

            /// The scalars that it evaluates on the rows of its inputs.
            pub fn $scalars(&$($mutable)? self) -> Vec<&$($mutable)? Scalar> {
                match self {
                    Relation::Scan(_) | Relation::Shared(_) | Relation::Ends(_) | Relation::Paths(_) => Vec::new(),
                    Relation::Phantom => Vec::new(),
                    Relation::Join(join) => {
                        let attached = join.inputs.$iter().filter_map(|input| match &$($mutable)? input.kind {
                            JoinKind::Inner => None,
                            JoinKind::Left(test) | JoinKind::Anti(test) => Some(test),
                        });
                        attached.chain(join.conditions.$iter().map(|condition| &$($mutable)? condition.test)).collect()
                    }
                    Relation::Project { items, .. } | Relation::Aggregate { items, .. } | Relation::Distinct { items, .. } => {
                        items.$iter().map(|item| &$($mutable)? item.value).collect()
                    }
                    Relation::Set { branches, .. } => branches.$iter().flat_map(|(_, values)| values).collect(),
                    Relation::Qualify { tests, .. } => tests.$iter().collect(),
                    Relation::Truncate { origin, limits, .. } => {
                        let of_limits = limits.$iter().flat_map(|limit| {
                            limit.among.$iter().chain(limit.order.$iter().map(|key| &$($mutable)? key.value))
                        });
                        origin.$iter().chain(of_limits).collect()
                    }
                    Relation::Page { order, offset, limit, .. } => {
                        order.$iter().map(|key| &$($mutable)? key.value).chain(offset).chain(limit).collect()
                    }
                    Relation::Search(search) => search.feeds.$iter().flat_map(|feed| feed.fields.$values()).collect(),
                }
            }
        }

        impl Unit {
            /// The scalars that are evaluated on its rows.
            pub fn $scalars(&$($mutable)? self) -> Vec<&$($mutable)? Scalar> {
                let Unit { near, far, hops, cells, links, opening, native: Native { ordering, tests, narrowing, .. }, .. } = self;
                let cells = cells.$values().map(|(Cell::One(value) | Cell::List(value))| value);
                let ordered = ordering.$iter().map(|ordering| &$($mutable)? ordering.value);
                let sides = tests.$iter().chain(narrowing.$iter().flatten()).flat_map(|NativeTest { anchor, parts, .. }| {
                    let count = if *anchor == Anchor::Seed { 1 } else { 2 };
                    parts.$iter().flat_map(move |sides| sides.$iter().take(count))
                });
                [near, far, hops].into_iter().chain(cells).chain(links).chain(opening).chain(ordered).chain(sides).collect()
            }
        }
    };
}

accessors!(inputs, scalars, iter, values);
accessors!(inputs_mut, scalars_mut, iter_mut, values_mut, mut);

impl Relation {
    pub fn outputs(&self) -> Vec<Column> {
        match self {
            Relation::Scan(scan) => scan.columns.iter().map(|scanned| scanned.column.clone()).collect(),
            Relation::Join(join) => {
                let kept = join.inputs.iter().filter(|input| !matches!(input.kind, JoinKind::Anti(_)));
                kept.flat_map(|input| input.relation.outputs()).collect()
            }
            Relation::Project { items, .. } | Relation::Aggregate { items, .. } | Relation::Distinct { items, .. } => {
                items.iter().map(|item| item.column.clone()).collect()
            }
            Relation::Set { columns, .. } => columns.iter().map(|(column, _)| column.clone()).collect(),
            Relation::Qualify { input, .. } | Relation::Truncate { input, .. } | Relation::Page { input, .. } => {
                input.outputs()
            }
            Relation::Shared(read) => read.columns.clone(),
            Relation::Phantom => Vec::new(),
            Relation::Ends(ends) => ends.columns.clone(),
            Relation::Paths(search) => {
                let tracks = search.tracks.iter().filter_map(|track| track.output.as_ref());
                [&search.source, &search.target]
                    .into_iter()
                    .chain(&search.hops)
                    .chain(search.totals.iter().map(|(_, column)| column))
                    .chain(&search.seed)
                    .chain(tracks)
                    .cloned()
                    .collect()
            }
            Relation::Search(search) => search.outputs.iter().map(|(column, _)| column.clone()).collect(),
        }
    }

    /// This relation and all those below it, each before its inputs.
    pub fn parts(&self) -> impl Iterator<Item = &Relation> {
        let mut open = vec![self];
        std::iter::from_fn(move || open.pop().inspect(|part| open.extend(part.inputs().into_iter().rev())))
    }

    /// Whether it scans a snapshot, whose indexes do what seeding and pruning would.
    pub fn scans_snapshot(&self) -> bool {
        self.parts().any(Relation::is_snapshot_scan)
    }

    pub fn is_snapshot_scan(&self) -> bool {
        matches!(self, Relation::Scan(scan) if scan.table.stored().is_some())
    }

    /// The subplans that it reads itself, or that its units do.
    pub fn subplan_reads(&self) -> Vec<&SubplanRead> {
        let mut reads = match self {
            Relation::Shared(read) => vec![read],
            Relation::Paths(search) => {
                let inputs = search.units.iter().flat_map(|unit| &unit.rows.inputs);
                inputs.flat_map(|input| input.relation.parts()).flat_map(Relation::subplan_reads).collect()
            }
            _ => Vec::new(),
        };
        for scalar in self.scalars() {
            scalar.for_each_part(&mut |part| {
                if let Some(read) = part.subplan_read() {
                    reads.push(read)
                }
            });
        }
        reads
    }

    /// The columns that its own scalars read.
    pub fn columns_read(&self) -> BTreeSet<Column> {
        let mut columns = BTreeSet::new();
        for scalar in self.scalars() {
            scalar.for_each_part(&mut |part| {
                if let Scalar::Column(column) = part {
                    columns.insert(column.clone());
                }
            });
        }
        columns
    }

    /// Takes the relation out, and leaves one with no columns.
    pub fn take(&mut self) -> Relation {
        std::mem::replace(self, Relation::Join(Default::default()))
    }

    /// Visits each relation after its inputs, so that what `change` makes is not visited.
    pub fn change_each<E>(&mut self, change: &mut impl FnMut(&mut Relation) -> Result<(), E>) -> Result<(), E> {
        self.inputs_mut().into_iter().try_for_each(|input| input.change_each(change))?;
        change(self)
    }

    /// Changes every scalar at any depth, those in the units of a path search too.
    pub fn change_scalars(&mut self, change: &mut impl FnMut(&mut Scalar)) {
        self.scalars_mut().into_iter().for_each(&mut *change);
        self.inputs_mut().into_iter().for_each(|input| input.change_scalars(change));
        if let Relation::Paths(search) = self {
            search.ends.iter_mut().for_each(&mut *change);
            search.units.iter_mut().for_each(|unit| unit.change_scalars(change));
        }
    }

    /// The columns that it reads and that nothing in it makes.
    pub fn free_columns(&self) -> BTreeSet<Column> {
        let mut uses = Uses::default();
        uses.add(self);
        uses.free()
    }
}

impl Unit {
    pub fn change_scalars(&mut self, change: &mut impl FnMut(&mut Scalar)) {
        self.scalars_mut().into_iter().for_each(&mut *change);
        self.rows.conditions.iter_mut().for_each(|condition| change(&mut condition.test));
        self.rows.inputs.iter_mut().for_each(|input| input.relation.change_scalars(change));
    }

    /// What a handover reads of it.
    pub fn handed_value(&self) -> Option<&Scalar> {
        self.cells.get(&Field::Value)?.single()
    }

    pub fn own_columns(&self) -> BTreeSet<Column> {
        self.rows.inputs.iter().flat_map(|input| input.relation.outputs()).collect()
    }

    /// Whether its rows stand for several edges each, or for a varying number.
    pub fn is_long(&self) -> bool {
        self.length.most != Some(0) && !(self.length.least == 1 && self.length.is_fixed())
    }
}

impl PathSearch {
    /// What its units read from outside it.
    pub fn outer_columns(&self) -> BTreeSet<Column> {
        let mut uses = Uses::default();
        self.units.iter().for_each(|unit| uses.add_unit(unit));
        uses.free()
    }

    /// The first that any unit has. It gives the search its type of value and its gaps.
    pub fn ordering(&self) -> Option<&Ordering> {
        self.units.iter().find_map(|unit| unit.native.ordering.as_ref())
    }

    /// That of the values which its handovers compare.
    pub fn handed_type(&self) -> Option<Type> {
        self.units.iter().find_map(|unit| unit.handed_value()?.data_type())
    }

    /// The least and the greatest value that each source allows.
    pub fn window(&self) -> [Option<&Scalar>; 2] {
        let bounds =
            self.ordering().map_or([None; 2], |ordering| [ordering.least.as_ref(), ordering.greatest.as_ref()]);
        bounds.map(|bound| bound.map(|bound| &bound.value))
    }

    /// All that it reads for each source.
    pub fn bounds(&self) -> Vec<&Scalar> {
        self.window().into_iter().flatten().chain(self.units.iter().flat_map(|unit| unit.native.seed_sides())).collect()
    }

    /// The unit that it repeats, if that is all it does.
    pub fn only_unit(&self) -> Option<usize> {
        let Regex::Repeat(body, _) = &self.regex else { return None };
        if let Regex::Letter(Letter::Unit(unit)) = **body { Some(unit) } else { None }
    }

    /// Whether some value may not repeat along a path.
    pub fn has_unique_values(&self) -> bool {
        self.units.iter().any(|unit| unit.cells.contains_key(&Field::Unique))
    }

    /// Whether it needs nodes that the graph does not have: inside a long unit, or between two linked repetitions.
    pub fn makes_up_nodes(&self) -> bool {
        self.units.iter().any(|unit| !unit.links.is_empty() || (unit.is_long() && !self.collapses))
    }
}

#[derive(Default)]
struct Uses {
    read: BTreeSet<Column>,
    made: BTreeSet<Column>,
}

impl Uses {
    fn read<'a>(&mut self, scalars: impl IntoIterator<Item = &'a Scalar>) {
        self.read.extend(scalars.into_iter().flat_map(Scalar::columns).cloned());
    }

    fn add(&mut self, relation: &Relation) {
        for part in relation.parts() {
            self.read(part.scalars());
            self.made.extend(part.outputs());
            if let Relation::Paths(search) = part
                && search.seeds.is_none()
            {
                self.read(search.ends.iter().chain(search.bounds()));
                search.units.iter().for_each(|unit| self.add_unit(unit));
            }
        }
    }

    fn add_unit(&mut self, unit: &Unit) {
        self.read(unit.scalars().into_iter().chain(unit.rows.conditions.iter().map(|condition| &condition.test)));
        unit.rows.inputs.iter().for_each(|input| self.add(&input.relation));
    }

    fn free(self) -> BTreeSet<Column> {
        &self.read - &self.made
    }
}
