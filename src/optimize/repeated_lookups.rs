//! Drops the join to a vertex table of which only the key is read, where the value that it is joined to is sure to be
//! one of its keys. Such a join finds one row for each value, and that row has only the value again.
//!
//! A search gives back the nodes that it was fed, so this is most often the join to its last node. DuckDB expects few
//! paths there, and would build a hash table on them all.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::error::Result;
use crate::plan::{
    Column, Comparison, Condition, Feed, Field, Item, Join, KeyKind, Operator, Output, Query, Read, Relation, Role,
    Scalar, SearchNode, SubplanId, Subplans, Table, TableScan,
};

/// The key column of a table.
#[derive(PartialEq, Eq)]
struct Key {
    table: Table,
    column: Read,
    kind: KeyKind,
}

/// The columns of a relation whose every value is one of a table's keys, as that table spells it, and so not NULL.
type Found = BTreeMap<Column, Rc<Key>>;

pub fn run(query: &mut Query) -> Result<()> {
    let mut of_subplans = BTreeMap::new();
    for id in query.subplan_order() {
        let mut relation = query.subplans[id].relation.take();
        let found = Visitor { subplans: &query.subplans, of_subplans: &of_subplans }.visit(&mut relation);
        of_subplans.insert(id, found);
        query.subplans[id].relation = relation;
    }
    Visitor { subplans: &query.subplans, of_subplans: &of_subplans }.visit(&mut query.root);
    Ok(())
}

struct Visitor<'a> {
    subplans: &'a Subplans,
    of_subplans: &'a BTreeMap<SubplanId, Found>,
}

impl Visitor<'_> {
    fn visit(&self, relation: &mut Relation) -> Found {
        let mut inputs: Vec<_> = relation.inputs_mut().into_iter().map(|input| self.visit(input)).collect();
        match relation {
            Relation::Scan(_) | Relation::Ends(_) | Relation::Paths(_) | Relation::Phantom => Found::new(),
            Relation::Shared(read) => self.of_subplans[&read.subplan].clone(),
            Relation::Join(join) => {
                while drop_a_lookup(join, &mut inputs) {}
                let inner = inputs.into_iter().zip(&join.inputs).filter(|(_, input)| input.is_inner());
                let tested = join.conditions.iter().flat_map(|condition| self.tested(join, &condition.test));
                inner.flat_map(|(found, _)| found).chain(tested).collect()
            }
            Relation::Project { items, .. } | Relation::Aggregate { items, .. } | Relation::Distinct { items, .. } => {
                passed_on(items, &inputs[0])
            }
            Relation::Set { columns, branches, .. } => {
                let key = |index: usize| {
                    common(branches.iter().zip(&inputs).map(|((_, values), found)| key_of(&values[index], found)))
                };
                columns
                    .iter()
                    .enumerate()
                    .filter_map(|(index, (column, _))| Some((column.clone(), key(index)?)))
                    .collect()
            }
            Relation::Qualify { .. } | Relation::Page { .. } => inputs.remove(0),
            // DuckDB may test a condition on the origin first of all, on values that are no keys and could make it fail.
            Relation::Truncate { origin, .. } => {
                inputs.remove(0).into_iter().filter(|(column, _)| !origin.contains(&column.into())).collect()
            }
            Relation::Search(search) => of_search(search, &inputs),
        }
    }

    /// The columns that a condition of a join shows to hold keys.
    fn tested(&self, join: &Join, test: &Scalar) -> Found {
        let Scalar::Apply(operator, operands) = test else { return Found::new() };
        let key = |operand: &Scalar| {
            let Scalar::Column(column) = operand else { return None };
            let key = match (operator, &operands[..]) {
                (Operator::IsNotNull | Operator::Compare(_), _) => {
                    join.inputs.iter().find_map(|input| scanned_key(&input.relation, column))
                }
                (Operator::InSubplan(read), [_]) => {
                    scanned_key(&self.subplans[read.subplan].relation, &read.columns[0])
                        .filter(|key| key.kind == KeyKind::Exact && column.data_type == read.columns[0].data_type)
                }
                _ => None,
            };
            Some((column.clone(), key?))
        };
        operands.iter().filter_map(key).collect()
    }
}

fn scanned_key(relation: &Relation, column: &Column) -> Option<Rc<Key>> {
    let Relation::Scan(TableScan { table, columns, .. }) = relation else { return None };
    let scanned = columns.iter().find(|scanned| scanned.column == *column)?;
    Some(Rc::new(Key { table: table.clone(), column: scanned.read.clone(), kind: scanned.key? }))
}

fn key_of(value: &Scalar, found: &Found) -> Option<Rc<Key>> {
    if let Scalar::Column(column) = value { found.get(column).cloned() } else { None }
}

fn passed_on(items: &[Item], found: &Found) -> Found {
    items.iter().filter_map(|item| Some((item.column.clone(), key_of(&item.value, found)?))).collect()
}

/// The key that all of some values have. `None` if there are no values.
fn common(mut keys: impl Iterator<Item = Option<Rc<Key>>>) -> Option<Rc<Key>> {
    keys.next()?.filter(|first| keys.all(|key| key.as_ref() == Some(first)))
}

/// An end of a path is an end of an edge, and also one of the nodes that were asked for, if any were.
fn of_search(search: &SearchNode, of_feeds: &[Found]) -> Found {
    let names = search.feeds.iter().flat_map(|feed| [Field::Src, Field::Dst].map(|field| feed.fields.get(&field)));
    let types: Vec<_> = names.flatten().map(Scalar::data_type).collect();
    // The search gives its nodes in the type of all that it is fed.
    if search.is_undirected || types.iter().any(|data_type| data_type.is_none() || *data_type != types[0]) {
        return Found::new();
    }
    let fed = |role, field| {
        let key = |(feed, found): (&Feed, &Found)| key_of(feed.fields.get(&field)?, found);
        common(search.feeds.iter().zip(of_feeds).filter(|(feed, _)| feed.role == role).map(key))
    };
    let end = |role, field| [Role::Edge, Role::Pair, role].into_iter().find_map(|role| fed(role, field));
    let key = |output: &Output| match output {
        Output::Source => end(Role::Source, Field::Src),
        Output::Target => end(Role::Target, Field::Dst),
        _ => None,
    };
    // What a search gives has lost its collation.
    let exact_key = |output| key(output).filter(|key| key.kind == KeyKind::Exact);
    search.outputs.iter().filter_map(|(column, output)| Some((column.clone(), exact_key(output)?))).collect()
}

/// If a relation has one row for each key of a table, and only values that are made of the key: those, and the key's column.
fn lookup(relation: &Relation) -> Option<(&[Item], &Column)> {
    let Relation::Project { input, items, .. } = relation else { return None };
    let Relation::Join(Join { inputs, conditions }) = &**input else { return None };
    let ([input], [condition]) = (&inputs[..], &conditions[..]) else { return None };
    let Relation::Scan(TableScan { columns, .. }) = &input.relation else { return None };
    let [key] = &columns[..] else { return None };
    let is_whole = condition.test == Scalar::from(&key.column).is_not_null();
    (is_whole && items.iter().all(|item| item.value.is_pure())).then_some((items, &key.column))
}

/// Whether a condition on a lookup alone does more than compare. Without the lookup it would be computed for each path,
/// and not once for each vertex.
fn has_costly_test(join: &Join, lookup: &Relation) -> bool {
    use Operator::{And, Between, Compare, IsNotNull, Not, OneOf, Or};
    let columns = lookup.outputs().into_iter().collect();
    let is_cheap = |part: &Scalar| {
        matches!(part, Scalar::Column(_) | Scalar::Apply(Compare(_) | Between | OneOf | IsNotNull | And | Or | Not, _))
            || part.columns().next().is_none()
    };
    join.conditions.iter().any(|Condition { test, .. }| test.reads_only(&columns) && !test.parts().all(is_cheap))
}

/// Returns whether there was one. Its columns then come from the input that it was joined to. `found` has an entry for
/// each input.
fn drop_a_lookup(join: &mut Join, found: &mut Vec<Found>) -> bool {
    let owner =
        |value: &Scalar| found.iter().enumerate().find_map(|(index, found)| Some((index, key_of(value, found)?)));
    let repeated = |(number, condition): (usize, &Condition)| {
        let Scalar::Apply(Operator::Compare(Comparison::Equal), sides) = &condition.test else { return None };
        [(0, 1), (1, 0)].into_iter().find_map(|(looked_up, known)| {
            let ((dropped, key), (kept, known_key)) = (owner(&sides[looked_up])?, owner(&sides[known])?);
            let relation = &join.inputs[dropped].relation;
            let is_repeated = dropped != kept && key == known_key;
            let (items, column) = lookup(relation).filter(|_| is_repeated && !has_costly_test(join, relation))?;
            let (mut items, values) = (items.to_vec(), [(column.clone(), sides[known].clone())].into());
            items.iter_mut().for_each(|item| item.value.substitute(&values));
            Some((number, dropped, kept, items))
        })
    };
    // An outer join could read the lookup before the input that stands in for it.
    let conditions = join.conditions.iter().enumerate().filter(|_| join.inputs.iter().all(|input| input.is_inner()));
    let Some((number, dropped, kept, items)) = conditions.filter_map(repeated).next() else { return false };
    let more = passed_on(&items, &found[kept]);
    found[kept].extend(more);
    join.inputs[kept].relation = join.inputs[kept].relation.take().extend(items);
    join.conditions.remove(number);
    join.inputs.remove(dropped);
    found.remove(dropped);
    true
}
