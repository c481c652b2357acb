//! A whole query: a relation, its named columns, and the subplans that its parts share.

use std::collections::BTreeSet;

use super::check::Check;
use super::column::{Column, SubplanId, SubplanRead};
use super::relation::{Item, Relation};
use super::scalar::Scalar;

#[derive(Clone, Debug)]
pub struct Query {
    pub root: Relation,
    pub columns: Vec<(String, Column)>,
    pub subplans: Subplans,
    /// What must be tested before the rows can be trusted, even if the bad data leaves none.
    pub checks: Vec<Check>,
    /// The calls of `GRAPH_TABLE` in its expressions.
    pub graph_tables: Vec<Query>,
    pub lateral: Option<Lateral>,
}

/// How a query that ran for all the rows of an outer one at once gives each of those its own rows.
///
/// Its last columns are then the values that a row was made for, and whether it is a match. Values with no match have
/// one row that is none.
#[derive(Clone, Debug)]
pub struct Lateral {
    /// As the outer row has them.
    pub values: Vec<Scalar>,
    /// Whether the outer row must be among those that it ran for.
    pub is_expected: Scalar,
    /// The column that has all those values, made in a way that binds outside the outer query too.
    pub row_for_probe: Option<Item>,
}

#[derive(Clone, Debug)]
pub struct Subplan {
    pub relation: Relation,
    pub placement: Placement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// Written out wherever it is read.
    Inline,
    /// Written once. DuckDB chooses whether to keep its rows.
    Named,
    /// Evaluated once, since it numbers its rows or may read a stream.
    Materialised,
}

#[derive(Clone, Debug, Default)]
pub struct Subplans(Vec<Subplan>);

impl Subplans {
    pub fn add(&mut self, relation: Relation, placement: Placement) -> SubplanRead {
        let read = SubplanRead { subplan: SubplanId(self.0.len()), columns: relation.outputs() };
        self.0.push(Subplan { relation, placement });
        read
    }

    /// A relation with the same columns, which is cheap to copy.
    pub fn share(&mut self, relation: Relation) -> Relation {
        Relation::Shared(self.add(relation, Placement::Named))
    }
}

impl std::ops::Index<SubplanId> for Subplans {
    type Output = Subplan;

    fn index(&self, id: SubplanId) -> &Subplan {
        &self.0[id.0]
    }
}

impl std::ops::IndexMut<SubplanId> for Subplans {
    fn index_mut(&mut self, id: SubplanId) -> &mut Subplan {
        &mut self.0[id.0]
    }
}

impl Query {
    pub fn new(input: Relation, values: Vec<(String, Scalar)>, subplans: Subplans) -> Query {
        let items: Vec<_> = values.into_iter().map(|(name, value)| Item::new(&name, value).always()).collect();
        let columns = items.iter().map(|item| (item.column.name.to_string(), item.column.clone())).collect();
        Query {
            root: input.project(items),
            columns,
            subplans,
            checks: Vec::new(),
            graph_tables: Vec::new(),
            lateral: None,
        }
    }

    pub fn add_check(&mut self, check: Check) {
        if !self.checks.contains(&check) {
            self.checks.push(check);
        }
    }

    /// Makes a query that stands in an expression read its outer columns as arguments, and returns those columns.
    pub fn turn_free_columns_into_arguments(&mut self) -> Vec<Scalar> {
        let tops = || self.subplan_order().into_iter().map(|id| &self.subplans[id].relation).chain([&self.root]);
        let free: BTreeSet<_> = tops().flat_map(Relation::free_columns).collect();
        let arguments = free.iter().cloned().zip((0..).map(Scalar::Argument)).collect();
        let subplans = self.subplans.0.iter_mut().map(|subplan| &mut subplan.relation);
        for relation in subplans.chain([&mut self.root]) {
            relation.change_scalars(&mut |scalar| scalar.substitute(&arguments));
        }
        free.iter().map(Scalar::from).collect()
    }

    /// The subplans that are read at all, each after those that it reads.
    pub fn subplan_order(&self) -> Vec<SubplanId> {
        fn read_by(relation: &Relation) -> Vec<SubplanId> {
            let mut ids = Vec::new();
            relation.parts().for_each(|part| ids.extend(part.subplan_reads().iter().map(|read| read.subplan)));
            ids
        }
        let checked = self.checks.iter().filter_map(Check::subplan_read).map(|read| read.subplan);
        // Each with whether all that it reads is in the order already.
        let mut open: Vec<_> = checked.chain(read_by(&self.root).into_iter().rev()).map(|id| (id, false)).collect();
        let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
        while let Some((id, is_ready)) = open.pop() {
            if is_ready {
                order.push(id);
            } else if seen.insert(id) {
                open.push((id, true));
                open.extend(read_by(&self.subplans[id].relation).into_iter().rev().map(|inner| (inner, false)));
            }
        }
        order
    }

    /// Every relation of the root and of the subplans that are read.
    pub fn relations(&self) -> impl Iterator<Item = &Relation> {
        let subplans = self.subplan_order().into_iter().map(|id| &self.subplans[id].relation);
        subplans.chain([&self.root]).flat_map(Relation::parts)
    }

    /// Visits each of [`relations`](Self::relations) after its inputs. New subplans are not visited.
    pub fn change_each<E>(
        &mut self,
        mut change: impl FnMut(&mut Relation, &mut Subplans) -> Result<(), E>,
    ) -> Result<(), E> {
        for id in self.subplan_order() {
            let mut relation = self.subplans[id].relation.take();
            relation.change_each(&mut |part| change(part, &mut self.subplans))?;
            self.subplans[id].relation = relation;
        }
        self.root.change_each(&mut |part| change(part, &mut self.subplans))
    }
}
