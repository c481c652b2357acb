//! Builds relations.

use std::collections::{BTreeMap, BTreeSet};

use super::column::Column;
use super::feed::{Field, Role};
use super::relation::{
    Cell, Condition, Engine, Feed, Input, Item, Join, JoinKind, Limit, Need, Read, Relation, ScanColumn, SearchNode,
    SetOperator, TableScan,
};
use super::scalar::{Builtin, Operator, Scalar, SortKey};
use super::scan::{EndsKind, Operation, Output, Search};
use super::table::Table;
use super::types::Type;
use crate::search::{Goal, Request};

/// A relation, and some values of its rows by their job.
#[derive(Clone, Debug)]
pub struct Rows<Job> {
    pub relation: Relation,
    pub values: BTreeMap<Job, Scalar>,
}

impl<Job: Clone + Ord> Rows<Job> {
    /// All the rows of some branches, with a column for each job that any has. Jobs that have the same value in every
    /// branch share one, so that DuckDB carries a condition on one over to the other.
    pub fn union(branches: Vec<Rows<Job>>, name: impl Fn(&Job) -> String) -> Rows<Job> {
        let jobs: BTreeSet<_> = branches.iter().flat_map(|branch| branch.values.keys().cloned()).collect();
        let (mut columns, mut values) = (Vec::<(Column, Vec<Scalar>)>::new(), BTreeMap::new());
        // Only plain columns are worth sharing, and comparing nothing else keeps a wide table quick.
        let mut by_sources: BTreeMap<Vec<Column>, usize> = BTreeMap::new();
        for job in jobs {
            let cells: Vec<_> =
                branches.iter().map(|branch| branch.values.get(&job).cloned().unwrap_or(Scalar::NULL)).collect();
            let source = |cell: &Scalar| if let Scalar::Column(column) = cell { Some(column.clone()) } else { None };
            let index = match cells.iter().map(source).collect() {
                Some(sources) => *by_sources.entry(sources).or_insert(columns.len()),
                None => columns.len(),
            };
            if index == columns.len() {
                columns.push((Column::for_union(&name(&job), &cells), cells));
            }
            values.insert(job, Scalar::from(&columns[index].0));
        }
        let cells_of = |branch: usize| columns.iter().map(|(_, cells)| cells[branch].clone()).collect::<Vec<_>>();
        let mut branches: Vec<_> =
            branches.into_iter().enumerate().map(|(index, branch)| (branch.relation, cells_of(index))).collect();
        let columns = columns.into_iter().map(|(column, _)| (column, Need::IfRead));
        let relation = if branches.len() == 1 {
            let (input, cells) = branches.remove(0);
            input.project(columns.zip(cells).map(|((column, need), value)| Item { column, value, need }).collect())
        } else {
            Relation::Set { operator: SetOperator::UnionAll, columns: columns.collect(), branches }
        };
        Rows { relation, values }
    }
}

impl Column {
    /// A new column that has these values, one in each branch of a union.
    pub fn for_union(name: &str, values: &[Scalar]) -> Column {
        let is_everywhere = |first: &Type| values.iter().all(|value| value.data_type().as_ref() == Some(first));
        Column::new(name, values.first().and_then(Scalar::data_type).filter(is_everywhere))
    }
}

impl Rows<Field> {
    pub fn fed_as(self, role: Role) -> Feed {
        Feed { role, relation: self.relation, fields: self.values }
    }
}

impl Item {
    /// A new column with this value.
    pub fn new(name: &str, value: Scalar) -> Item {
        Item { column: Column::new(name, value.data_type()), value, need: Need::IfRead }
    }

    pub fn passing(column: &Column) -> Item {
        Item { column: column.clone(), value: column.into(), need: Need::IfRead }
    }

    pub fn always(self) -> Item {
        Item { need: Need::Always, ..self }
    }

    pub fn read(&self) -> Scalar {
        Scalar::from(&self.column)
    }
}

impl TableScan {
    pub fn new(table: &Table, alias: &str) -> Self {
        TableScan { table: table.clone(), alias: alias.to_owned(), columns: Vec::new() }
    }

    /// Adds a column, unless the scan has it already.
    pub fn column(&mut self, name: &str, read: Read, data_type: Option<Type>) -> &mut ScanColumn {
        let is_same = |known: &ScanColumn| match (&known.read, &read) {
            (Read::Named(known), Read::Named(wanted)) => known.eq_ignore_ascii_case(wanted),
            (known, wanted) => known == wanted,
        };
        let index = self.columns.iter().position(is_same).unwrap_or(self.columns.len());
        if index == self.columns.len() {
            self.columns.push(ScanColumn { column: Column::new(name, data_type), read, check: None, key: None });
        }
        &mut self.columns[index]
    }

    pub fn named(&mut self, name: &str, data_type: Option<Type>) -> Scalar {
        Scalar::from(&self.column(name, Read::Named(name.to_owned()), data_type).column)
    }
}

impl Join {
    pub fn of(inputs: impl IntoIterator<Item = Relation>) -> Join {
        let mut join = Join::default();
        inputs.into_iter().for_each(|input| join.add(input));
        join
    }

    pub fn add(&mut self, relation: Relation) {
        self.inputs.push(Input { relation, kind: JoinKind::Inner });
    }

    /// Adds a condition that gives the join its shape.
    pub fn require(&mut self, test: Scalar) {
        self.conditions.extend(test.conjuncts().into_iter().map(|test| Condition { test, is_selective: false }));
    }

    /// Adds a condition that may leave few rows.
    pub fn select(&mut self, test: Scalar) {
        self.conditions.extend(test.conjuncts().into_iter().map(|test| Condition { test, is_selective: true }));
    }
}

impl Input {
    pub fn is_inner(&self) -> bool {
        matches!(self.kind, JoinKind::Inner)
    }
}

impl Relation {
    pub fn filter(self, tests: impl IntoIterator<Item = Scalar>) -> Relation {
        let mut join = Join::of([self]);
        tests.into_iter().for_each(|test| join.require(test));
        if join.conditions.is_empty() { join.inputs.remove(0).relation } else { Relation::Join(join) }
    }

    pub fn project(self, items: Vec<Item>) -> Relation {
        Relation::Project { input: Box::new(self), items, is_merged: false }
    }

    /// Its own columns, and some more.
    pub fn extend(self, more: impl IntoIterator<Item = Item>) -> Relation {
        let items = self.outputs().iter().map(Item::passing).chain(more).collect();
        self.project(items)
    }

    pub fn distinct(self, items: Vec<Item>) -> Relation {
        Relation::Distinct { input: Box::new(self), items }
    }

    pub fn qualify(self, tests: Vec<Scalar>) -> Relation {
        if tests.is_empty() { self } else { Relation::Qualify { input: Box::new(self), tests } }
    }

    pub fn truncate(self, origin: Vec<Scalar>, limits: Vec<Limit>) -> Relation {
        if limits.is_empty() { self } else { Relation::Truncate { input: Box::new(self), origin, limits } }
    }
}

impl Cell {
    pub fn single(&self) -> Option<&Scalar> {
        if let Cell::One(value) = self { Some(value) } else { None }
    }

    /// The values of some cells in turn, as one list.
    pub fn concatenated(cells: Vec<Cell>, item_type: Option<&Type>) -> Scalar {
        let runs = cells.chunk_by(|a, b| a.single().and(b.single()).is_some());
        let lists = runs.map(|run| match run {
            [Cell::List(list)] => list.clone(),
            singles => Scalar::list(singles.iter().filter_map(Cell::single).cloned()),
        });
        Scalar::joined(Operator::Builtin(Builtin::ListConcat), lists).unwrap_or(Scalar::empty_list(item_type))
    }
}

impl Limit {
    /// `ties` make the choice the same on every run, and wherever a query makes it.
    pub fn new(count: u32, rank: Vec<SortKey>, ties: &[Scalar]) -> Limit {
        Limit {
            among: None,
            order: rank.into_iter().chain(ties.iter().cloned().map(Scalar::ascending)).collect(),
            count,
        }
    }
}

impl SearchNode {
    pub fn new(operation: Operation, feeds: Vec<Feed>) -> Self {
        SearchNode {
            engine: Engine::Native,
            operation,
            is_falling: false,
            is_undirected: false,
            checks_padding: false,
            feeds,
            outputs: Vec::new(),
            has_plain_edges: false,
            is_fed_hop_by_hop: false,
            finds_links: false,
            orderings: Vec::new(),
            is_ordered_throughout: false,
            native_texts: Vec::new(),
            growth: Vec::new(),
            tree: None,
            snapshot: None,
        }
    }

    /// The feeds that are no edges say from where it starts.
    pub fn for_request(request: Request, feeds: Vec<Feed>) -> Self {
        let feed = |role| feeds.iter().find(|feed| feed.role == role);
        let ends = match (feed(Role::Pair), feed(Role::Source)) {
            (Some(_), _) => EndsKind::Pairs,
            (_, Some(sources)) if sources.fields.len() > 1 => EndsKind::Seeded,
            _ => EndsKind::Product,
        };
        let [every_source, every_target] =
            [Role::Source, Role::Target].map(|role| feed(role).or(feed(Role::Pair)).is_none());
        let (is_closed, max_cost, may_start_widely) = (false, None, every_source && every_target);
        let search = Search {
            request,
            ends,
            every_source,
            every_target,
            is_closed,
            max_cost,
            may_start_widely,
            mergeable_end: None,
            counting: None,
            resumption: None,
        };
        SearchNode::new(Operation::Search(Box::new(search)), feeds)
    }

    /// Changes what it asks of a search, if it is one.
    pub fn with_search(mut self, change: impl FnOnce(&mut Search)) -> Self {
        if let Operation::Search(search) = &mut self.operation {
            change(search);
        }
        self
    }

    /// What it asks of a search, if it is one.
    pub fn goal(&self) -> Option<Goal> {
        if let Operation::Search(search) = &self.operation { Some(search.request.goal) } else { None }
    }

    pub fn output(&mut self, name: &str, output: Output) -> Column {
        let column = Column::new(name, None);
        self.outputs.push((column.clone(), output));
        column
    }

    /// Its rows, or else a failure that has the key at fault between two texts.
    pub fn accusing(mut self, [before, after]: [&str; 2]) -> Relation {
        let culprit = Scalar::Column(self.output("culprit", Output::Culprit));
        let failure = Operator::Fail.of([Scalar::text(before), culprit.clone().cast(Type::Text), Scalar::text(after)]);
        Relation::Search(Box::new(self)).filter([Operator::If.of([culprit.is_null(), Scalar::boolean(true), failure])])
    }

    pub fn feed(&self, role: Role) -> Option<&Feed> {
        self.feeds.iter().find(|feed| feed.role == role)
    }
}
