//! Finds the rows for which an inner query, such as `EXISTS { ... }`, must run.
//!
//! It runs once for each distinct value of the variables that it reads, so any rows will do that have all those values.
//! The block's own rows have the fewest. But they are known only after its searches and joins, which the inner query's
//! answer could have narrowed: in `(a WHERE EXISTS { ... })->+(b)` it tells where to start. So where nothing else is
//! narrower, it runs for the rows of a part of the join.

use std::collections::{BTreeMap, BTreeSet};

use super::binding::{Attribute, Binding, Origin, Scope};
use super::catalog::{Catalog, Table};
use super::context::{Binder, Block};
use super::element::Element;
use super::variable::Name;
use crate::error::Result;
use crate::plan::{Column, Comparison, Condition, Input, Item, Join, Operator, Placement, Relation, Rows, Scalar};
use crate::syntax::inner_query::InnerQuery;

type Inputs = BTreeSet<usize>;

/// The variables of a scope that an inner query may read.
pub fn imports(catalogs: &[Catalog], scope: &Scope, query: &InnerQuery) -> Vec<Binding> {
    let (names, bare_names) = (query.names(), query.bare_names());
    let has_property = |binding: &Binding| {
        let mut tables = binding.variable.labelled.iter().map(|&table| &catalogs[binding.graph].tables[table]);
        binding.variable.is_element()
            && tables.any(|table| bare_names.iter().any(|name| table.property(name).is_some()))
    };
    let is_read = |binding: &&Binding| match &binding.variable.name {
        Name::Outer(parts) => names.contains(&parts[0]),
        Name::Written(name) => names.contains(name) || (binding.origin == Origin::Here && has_property(binding)),
        _ => false,
    };
    scope.readable().into_iter().filter(is_read).cloned().collect()
}

/// The columns of those that differ from one row to the next.
pub fn columns_of(imports: &[Binding]) -> BTreeSet<Column> {
    let own = imports.iter().filter(|binding| binding.origin != Origin::EnclosingQuery);
    let values = own.flat_map(|binding| &binding.values).flat_map(|values| values.iter());
    let passed = values.filter(|(attribute, _)| **attribute != Attribute::Position);
    passed.flat_map(|(_, value)| value.columns()).cloned().collect()
}

/// The inputs of some joins that are no searches, and the conditions that can be tested on those a second time.
struct Plain<'a> {
    inputs: Vec<&'a Input>,
    owners: BTreeMap<Column, usize>,
    conditions: Vec<(&'a Condition, Inputs)>,
}

impl<'a> Plain<'a> {
    fn new(joins: &[&'a Join]) -> Self {
        let is_plain = |input: &&Input| input.is_inner() && !matches!(input.relation, Relation::Paths(_));
        let inputs: Vec<_> = joins.iter().flat_map(|join| &join.inputs).filter(is_plain).collect();
        let outputs =
            |(index, input): (usize, &&Input)| input.relation.outputs().into_iter().map(move |column| (column, index));
        let mut plain =
            Plain { owners: inputs.iter().enumerate().flat_map(outputs).collect(), inputs, conditions: Vec::new() };
        let is_steady = |condition: &&Condition| condition.test.is_steady();
        let conditions = joins.iter().flat_map(|join| &join.conditions).filter(is_steady);
        plain.conditions = conditions.filter_map(|own| Some((own, plain.owners_of(own.test.columns())?))).collect();
        plain
    }

    fn owners_of<'c>(&self, columns: impl IntoIterator<Item = &'c Column>) -> Option<Inputs> {
        columns.into_iter().map(|column| self.owners.get(column).copied()).collect()
    }

    /// Some inputs, and all that equalities tie to them.
    fn tied_to(&self, mut inputs: Inputs) -> Inputs {
        let is_tie =
            |test: &Scalar| matches!(test, Scalar::Apply(Operator::Compare(Comparison::Equal) | Operator::IsSame, _));
        let ties: Vec<_> =
            self.conditions.iter().filter(|(condition, _)| is_tie(&condition.test)).map(|(_, read)| read).collect();
        while let Some(more) = ties.iter().find(|read| !read.is_disjoint(&inputs) && !read.is_subset(&inputs)) {
            inputs.extend(*more);
        }
        inputs
    }

    /// Whether a condition of the user's or an earlier clause narrows some inputs.
    fn narrows(&self, inputs: &Inputs) -> bool {
        inputs.iter().any(|&index| matches!(self.inputs[index].relation, Relation::Shared(_)))
            || self.conditions.iter().any(|(own, read)| own.is_selective && !read.is_empty() && read.is_subset(inputs))
    }

    fn join(&self, inputs: &Inputs) -> Join {
        let conditions = self.conditions.iter().filter(|(_, read)| read.is_subset(inputs));
        Join {
            inputs: inputs.iter().map(|&index| self.inputs[index].clone()).collect(),
            conditions: conditions.map(|(condition, _)| (*condition).clone()).collect(),
        }
    }
}

/// A part of the block that has all the values of some columns, unless the whole block serves better.
pub fn part_with(block: &Block, columns: &BTreeSet<Column>) -> Option<Join> {
    if columns.is_empty() {
        return Some(Join::default());
    }
    let mut plain = Plain::new(&[&block.join]);
    if let Some(enclosing) = &block.enclosing {
        if plain.owners_of(columns).is_none() {
            plain = Plain::new(&[&block.join, enclosing]);
        }
        let owners = plain.owners_of(columns)?;
        return Some(plain.join(&if owners.len() == 1 { owners } else { plain.tied_to(owners) }));
    }
    let owners = plain.owners_of(columns).filter(|_| block.join.inputs.len() > 1)?;
    let is_narrowest = |inputs: &Inputs| plain.narrows(inputs) || !plain.narrows(&(0..plain.inputs.len()).collect());
    let (tied, has_search) =
        (plain.tied_to(owners.iter().copied().take(1).collect()), plain.inputs.len() < block.join.inputs.len());
    if owners.len() == 1 && is_narrowest(&owners) {
        Some(plain.join(&owners))
    } else {
        (has_search && owners.is_subset(&tied) && is_narrowest(&tied)).then(|| plain.join(&tied))
    }
}

/// Rows that have all the values that some variables take in a block. The block keeps its columns.
pub fn rows_with(binder: &mut Binder, block: &mut Block, imports: &[Binding], query: &InnerQuery) -> Result<Relation> {
    let columns = columns_of(imports);
    let part = match part_with(block, &columns) {
        Some(part) => part,
        None => {
            let rows = Relation::Join(block.join.clone()).extend([]);
            let has_all = || rows.free_columns().is_empty() && columns.is_subset(&rows.outputs().into_iter().collect());
            if block.enclosing.is_none() || has_all() {
                let rows = binder.subplans.add(rows, Placement::Materialised);
                (block.join, block.calling_rows) = (Join::of([Relation::Shared(rows.clone())]), Some(rows.clone()));
                return Ok(Relation::Shared(rows));
            }
            let problem = "inside a repetition or under a selector, an inner query cannot read a list or a path that \
                           another repetition has bound; move it to the final WHERE";
            with_whole_tables(binder.context.catalogs, block, imports).ok_or_else(|| query.body.span.error(problem))?
        }
    };
    for input in &part.inputs {
        if let Relation::Shared(read) = &input.relation {
            binder.subplans[read.subplan].placement = Placement::Materialised;
        }
    }
    Ok(Relation::Join(part))
}

/// For a unit whose rows depend on what is around it. Each element that a search binds is read from its tables again.
fn with_whole_tables(catalogs: &[Catalog], block: &Block, imports: &[Binding]) -> Option<Join> {
    let (mut columns, mut tables) = (columns_of(imports), Vec::new());
    for import in imports {
        let own = &columns_of(std::slice::from_ref(import)) & &columns;
        if part_with(block, &own).is_none() {
            let rows = whole_tables(&catalogs[import.graph], import, &own)?;
            columns = &columns - &rows.outputs().into_iter().collect();
            tables.push(rows);
        }
    }
    let mut part = part_with(block, &columns)?;
    tables.into_iter().for_each(|rows| part.add(rows));
    Some(part)
}

/// Every element that a variable can match, and a NULL, under some of that variable's columns.
fn whole_tables(catalog: &Catalog, import: &Binding, columns: &BTreeSet<Column>) -> Option<Relation> {
    let variable = Some(&import.variable).filter(|variable| variable.is_element() && !variable.is_group())?;
    // Where two labels give one name two values, only the pattern knows which is meant.
    let is_ambiguous = |table: &Table| {
        table.properties.iter().any(|own| table.property(&own.name).is_some_and(|first| first.value != own.value))
    };
    if variable.tables.iter().any(|&table| is_ambiguous(&catalog.tables[table])) {
        return None;
    }
    let element = Element::new(catalog, variable, &[]);
    let nothing = Rows { relation: Relation::Join(Join::default()), values: BTreeMap::new() };
    let Rows { relation, values } = element.union(vec![element.rows(), nothing]);
    let [found, ..] = element.values(values);
    let item = |(attribute, value): (&Attribute, &Scalar)| match value {
        Scalar::Column(column) if columns.contains(column) => {
            Some((column.clone(), Item { value: found.get(attribute)?.clone(), ..Item::passing(column) }))
        }
        _ => None,
    };
    let items: BTreeMap<_, _> = import.values.as_ref()?.iter().filter_map(item).collect();
    Some(relation.project(items.into_values().collect()))
}
