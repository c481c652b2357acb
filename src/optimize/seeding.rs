//! Works out from the rest of a join which nodes a search must start from, and which a truncation must rank at.
//!
//! The inputs that equalities tie to a search's end give every node that can end up there in a row of the result. A
//! selector chooses for each pair apart, so leaving out the other nodes changes no row.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::{
    Builtin, Column, Comparison, Condition, Item, Join, Meaning, Operator, Relation, Scalar, Subplans, Type, Wanted,
};

type Inputs = BTreeSet<usize>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// A search or a truncation that is still to be seeded.
    Waiting,
    Table,
    /// What an earlier clause or another search gave, and so may be few rows.
    Found,
}

/// A join, as far as it can be read so far.
pub struct Known<'a> {
    join: &'a Join,
    statuses: &'a [Status],
    owners: BTreeMap<Column, usize>,
    /// The conditions that seeding may repeat, with the inputs that each reads.
    conditions: Vec<(&'a Condition, Inputs)>,
}

/// Whether it ties its inputs together cheaply.
fn is_equality(test: &Scalar) -> bool {
    matches!(test, Scalar::Apply(Operator::Compare(Comparison::Equal) | Operator::IsSame | Operator::InSubplan(_), _))
        || *test.meaning() == Meaning::Membership
}

/// The parts of the row and the subquery of `(a, b) IN (SELECT ...)`, if the subquery reads nothing of ours.
fn row_in_subquery(test: &Scalar) -> Option<(&[Scalar], &Scalar)> {
    let (Meaning::Membership, [row, rows]) = (test.meaning(), test.operands()) else { return None };
    let is_flat = |part: &Scalar| part.data_type().is_some_and(|own| own.family().is_some() || own == Type::Text);
    let stands_alone = *rows.meaning() == Meaning::Subquery && rows.columns().next().is_none();
    let is_steady = test.is_steady();
    (*row.meaning() == Meaning::Row && row.operands().iter().all(is_flat) && stands_alone && is_steady)
        .then_some((row.operands(), rows))
}

/// DuckDB tests `(a.id, b.id) IN (...)` on every pair of nodes, so that is no way to find a search's ends. This gives
/// the rows of each such subquery, and equalities with them that every row of the result meets.
pub fn memberships_as_joins(join: &Join) -> Join {
    let (mut implied, selective) = (Join::default(), join.conditions.iter().filter(|condition| condition.is_selective));
    for (parts, rows) in selective.filter_map(|condition| row_in_subquery(&condition.test)) {
        let row = Item::new("row", Builtin::Unnest.of([Operator::ListOfRows(parts.len()).of([rows.clone()])])).always();
        for (index, part) in parts.iter().enumerate() {
            implied.select(Operator::IsSame.of([part.clone(), Operator::PartOfRow(index).of([row.read()])]));
        }
        implied.add(Relation::Join(Join::default()).project(vec![row]));
    }
    implied
}

/// Whether a column holds the key of a vertex table, or an element's id.
pub fn is_key_of(relation: &Relation, column: &Column) -> bool {
    let is_key = |input: &Relation, value: &Scalar| match value {
        Scalar::Column(inner) => is_key_of(input, inner),
        _ => matches!(value, Scalar::Apply(Operator::Concatenate, _)),
    };
    match relation {
        Relation::Scan(scan) => scan.columns.iter().any(|scanned| scanned.column == *column && scanned.key.is_some()),
        Relation::Project { input, items, .. } => {
            items.iter().any(|item| item.column == *column && is_key(input, &item.value))
        }
        Relation::Set { columns, branches, .. } => {
            let index = columns.iter().position(|(own, _)| own == column);
            index.is_some_and(|index| branches.iter().any(|(branch, values)| is_key(branch, &values[index])))
        }
        _ => relation.inputs().into_iter().any(|input| is_key_of(input, column)),
    }
}

/// Whether it is an equality with a constant, or a list of them.
pub fn pins(Condition { test, is_selective }: &Condition) -> bool {
    *is_selective && is_equality(test) && test.operands().iter().any(|side| side.columns().next().is_none())
}

/// Whether some condition [`pins`] the rows of a relation, which are then likely few.
pub fn is_pinned(relation: &Relation, subplans: &Subplans) -> bool {
    relation.parts().any(|part| match part {
        Relation::Join(join) => join.conditions.iter().any(pins),
        Relation::Shared(read) => is_pinned(&subplans[read.subplan].relation, subplans),
        _ => false,
    })
}

impl<'a> Known<'a> {
    /// Knows the inputs, and none of the conditions.
    pub fn inputs_of(join: &'a Join, statuses: &'a [Status]) -> Self {
        let outputs = join
            .inputs
            .iter()
            .enumerate()
            .flat_map(|(index, input)| input.relation.outputs().into_iter().map(move |column| (column, index)));
        Known { join, statuses, owners: outputs.collect(), conditions: Vec::new() }
    }

    pub fn with_conditions(mut self) -> Self {
        let is_repeatable =
            |condition: &&Condition| condition.test.is_steady() && row_in_subquery(&condition.test).is_none();
        self.conditions = self
            .join
            .conditions
            .iter()
            .filter(is_repeatable)
            .map(|condition| (condition, self.read_by([&condition.test])))
            .collect();
        self
    }

    /// Without the user's equalities that tie two ends together by no key, as `a.city = b.city` does. The pairs that such
    /// a one allows can be the square of the nodes, so it is better tested after the search. The same goes for a tie to
    /// one of the `later_ends`, of searches still to be seeded, unless that is narrowed.
    pub fn without_loose_ties(mut self, ends: &[Scalar; 2], later_ends: &[Scalar]) -> Self {
        let is_key = |side: &Scalar| match side {
            Scalar::Column(column) => {
                self.owners.get(column).is_some_and(|&input| is_key_of(&self.join.inputs[input].relation, column))
            }
            _ => ends.contains(side),
        };
        let is_loose = |(condition, read): &(&Condition, Inputs)| {
            let is_comparison =
                matches!(condition.test, Scalar::Apply(Operator::Compare(Comparison::Equal) | Operator::IsSame, _));
            let is_found = read.iter().any(|&input| self.statuses[input] == Status::Found);
            is_comparison
                && condition.is_selective
                && read.len() > 1
                && !is_found
                && !condition.test.operands().iter().any(is_key)
        };
        let (loose, firm): (Vec<_>, Vec<_>) = self.conditions.iter().cloned().partition(is_loose);
        self.conditions = firm;
        let wide: Vec<_> = later_ends.iter().filter(|end| !self.is_narrowed(std::slice::from_ref(end))).collect();
        let pairs = ends.iter().flat_map(|end| wide.iter().map(|&other| [end.clone(), other.clone()]));
        let apart: Vec<_> = pairs.chain([ends.clone()]).filter(|pair| !self.are_tied(pair)).collect();
        for tie in loose {
            self.conditions.push(tie);
            if apart.iter().any(|pair| self.are_tied(pair)) {
                self.conditions.pop();
            }
        }
        self
    }

    fn read_by<'s>(&self, values: impl IntoIterator<Item = &'s Scalar>) -> Inputs {
        values.into_iter().flat_map(Scalar::columns).filter_map(|column| self.owners.get(column).copied()).collect()
    }

    fn has(&self, inputs: &Inputs) -> bool {
        inputs.iter().all(|&input| self.statuses[input] != Status::Waiting)
    }

    pub fn can_read(&self, values: &[Scalar]) -> bool {
        self.has(&self.read_by(values))
    }

    /// The inputs that some values read, and all that are tied to those.
    fn around(&self, values: &[Scalar]) -> Inputs {
        let mut all = self.read_by(values);
        let ties: Vec<_> =
            self.conditions.iter().filter(|(condition, read)| is_equality(&condition.test) && self.has(read)).collect();
        loop {
            let count = all.len();
            for (_, read) in ties.iter().chain(ties.iter().rev()) {
                if !read.is_disjoint(&all) {
                    all.extend(read);
                }
            }
            if all.len() == count {
                return all;
            }
        }
    }

    /// Whether a condition of the user's, an earlier clause or another search narrows these values.
    pub fn is_narrowed(&self, values: &[Scalar]) -> bool {
        let all = self.around(values);
        let narrows = |(condition, read): &(&Condition, Inputs)| {
            condition.is_selective && !read.is_empty() && read.is_subset(&all)
        };
        self.has(&all)
            && (all.iter().any(|&input| self.statuses[input] == Status::Found) || self.conditions.iter().any(narrows))
    }

    /// Whether anything at all is joined to them.
    fn is_joined(&self, values: &[Scalar]) -> bool {
        let all = self.around(values);
        all.len() > 1 && self.has(&all)
    }

    /// Whether the join has only some pairs of these two ends.
    pub fn are_tied(&self, ends: &[Scalar; 2]) -> bool {
        self.can_read(ends) && !self.around(&ends[..1]).is_disjoint(&self.around(&ends[1..]))
    }

    /// The indexes of the user's conditions that read both what is tied to one end and what is tied to the other.
    pub fn between(&self, ends: &[Scalar; 2]) -> Vec<usize> {
        let sides = [&ends[..1], &ends[1..]].map(|end| self.around(end));
        let reads_both = |condition: &Condition| {
            let read = self.read_by([&condition.test]);
            condition.is_selective && sides.iter().all(|side| !side.is_disjoint(&read))
        };
        let all = self.join.conditions.iter().enumerate().filter(|_| sides[0].is_disjoint(&sides[1]));
        all.filter(|(_, condition)| reads_both(condition)).map(|(index, _)| index).collect()
    }

    /// Whether to list the sources of a search, and whether its targets.
    pub fn worth_listing(&self, ends: &[Scalar; 2], wanted: Wanted) -> [bool; 2] {
        let [source, target] = [&ends[..1], &ends[1..]];
        let mut listed = [source, target].map(|end| self.is_narrowed(end));
        if listed == [false, false] {
            listed = [source, target].map(|end| self.is_joined(end));
        }
        // A search for pairs from a few nodes is cheaper than the join that would find its targets.
        listed[1] &= !(listed[0] && !matches!(wanted, Wanted::Paths(_)) && self.is_joined(target));
        listed
    }

    /// All the values that some items can have in a row of the join, and perhaps more, each once.
    pub fn candidates(&self, items: Vec<Item>) -> Relation {
        let inputs = self.around(&items.iter().map(|item| item.value.clone()).collect::<Vec<_>>());
        let conditions = self
            .conditions
            .iter()
            .filter(|(_, read)| read.is_subset(&inputs))
            .map(|(condition, _)| (*condition).clone())
            .collect();
        let inputs = inputs.into_iter().map(|index| self.join.inputs[index].clone()).collect();
        Relation::Join(Join { inputs, conditions }).distinct(items.into_iter().map(Item::always).collect())
    }

    /// The values of a truncation's `origin`, and the values of the node that the join has there.
    pub fn origin_ties(&self, origin: &BTreeSet<Column>) -> (Vec<Scalar>, Vec<Scalar>) {
        let tie = |(condition, _): &(&Condition, Inputs)| match &condition.test {
            Scalar::Apply(Operator::Compare(Comparison::Equal), sides) if !condition.is_selective => {
                let is_origin = sides[0].columns().next().is_some() && sides[0].reads_only(origin);
                (is_origin && self.can_read(&sides[1..])).then(|| (sides[0].clone(), sides[1].clone()))
            }
            _ => None,
        };
        self.conditions.iter().filter_map(tie).unzip()
    }
}
