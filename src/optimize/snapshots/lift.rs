//! Lifts filters, projections, unions, truncations and lookups of vertices onto the scans of a snapshot below them.

use std::collections::BTreeSet;

use super::branch::Branch;
use super::planner::Planner;
use super::typed::Typed;
use crate::plan::{
    Column, Comparison, Condition, Input, Item, Join, JoinKind, Need, Operator, Relation, Role, Scalar, SetOperator,
    Type,
};
use crate::snapshot::Value;

/// A join of unions is a union of joins, and these limits keep that and its copied expressions small.
const MOST_BRANCHES: usize = 64;
const MOST_PARTS: usize = 32;

/// The union of some branches, of which there is at least one.
struct Union {
    columns: Vec<Column>,
    branches: Vec<Branch>,
}

enum Lifted {
    Native(Union),
    Other(Relation),
}

/// Where a relation stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Among the edges of a search, which only its own ends narrow.
    Edges,
    Elsewhere,
}

impl Place {
    pub fn of_feed(self, role: Role) -> Place {
        if role == Role::Edge { Place::Edges } else { self }
    }
}

pub fn lift(relation: &mut Relation, place: Place, planner: &mut Planner) {
    *relation = lifted(relation.take(), place, planner).into_relation(planner);
}

impl Lifted {
    fn into_relation(self, planner: &mut Planner) -> Relation {
        let Union { columns, branches } = match self {
            Lifted::Native(union) => union,
            Lifted::Other(relation) => return relation,
        };
        let branch = |branch: &Branch| {
            (branch.rows(planner), columns.iter().map(|column| branch.values[column].clone()).collect())
        };
        let mut branches: Vec<(_, Vec<_>)> = branches.iter().map(branch).collect();
        if branches.len() > 1 {
            let columns = columns.into_iter().map(|column| (column, Need::IfRead)).collect();
            return Relation::Set { operator: SetOperator::UnionAll, columns, branches };
        }
        let (rows, values) = branches.remove(0);
        rows.project(
            columns.into_iter().zip(values).map(|(column, value)| Item { column, value, need: Need::IfRead }).collect(),
        )
    }
}

impl Union {
    fn has(&self, scalar: &Scalar) -> bool {
        scalar.columns().all(|column| self.columns.contains(column))
    }

    fn filter(&mut self, condition: &Condition, planner: &Planner) {
        self.branches.iter_mut().for_each(|branch| branch.filter(condition));
        let first = self.branches[0].clone();
        self.branches.retain(|branch| !branch.is_empty(planner));
        self.branches.extend(self.branches.is_empty().then_some(first));
    }

    /// The values of each branch, if they are cheap enough to compute wherever they are read.
    fn cheap_values<'s>(&self, values: impl Iterator<Item = &'s Scalar> + Clone) -> Option<Vec<Vec<Scalar>>> {
        let of_branch = |branch: &Branch| {
            let is_cheap = |value: &Scalar| {
                let is_ours =
                    |part: &Scalar| !matches!(part, Scalar::Parameter(..) | Scalar::Apply(Operator::Written(_), _));
                value.is_pure() && value.parts().count() <= MOST_PARTS && value.parts().all(is_ours)
            };
            values
                .clone()
                .map(|value| Some(branch.inside(value)).filter(|own| self.has(value) && is_cheap(own)))
                .collect()
        };
        self.branches.iter().map(of_branch).collect()
    }
}

fn lifted(relation: Relation, place: Place, planner: &mut Planner) -> Lifted {
    match relation {
        Relation::Scan(ref scan) => {
            let table = scan.table.stored().filter(|table| table.snapshot == planner.snapshot);
            match table.and_then(|table| Branch::new(scan, table)) {
                Some(branch) => Lifted::Native(Union { columns: relation.outputs(), branches: vec![branch] }),
                None => Lifted::Other(relation),
            }
        }
        Relation::Join(join) => lifted_join(join, place, planner),
        Relation::Project { input, items, is_merged } => {
            let mut input = lifted(*input, place, planner);
            if let Lifted::Native(union) = &mut input
                && let Some(values) = union.cheap_values(items.iter().map(|item| &item.value))
            {
                union.columns = items.into_iter().map(|item| item.column).collect();
                for (branch, values) in union.branches.iter_mut().zip(values) {
                    branch.project(union.columns.iter().cloned().zip(values).collect());
                }
                return input;
            }
            Lifted::Other(Relation::Project { input: Box::new(input.into_relation(planner)), items, is_merged })
        }
        Relation::Set { operator: operator @ SetOperator::UnionAll, columns, branches } => {
            let inputs: Vec<_> =
                branches.into_iter().map(|(input, values)| (lifted(input, place, planner), values)).collect();
            if let Some(union) = united(columns.iter().map(|(column, _)| column.clone()).collect(), &inputs, planner) {
                return Lifted::Native(union);
            }
            let branches = inputs.into_iter().map(|(input, values)| (input.into_relation(planner), values)).collect();
            Lifted::Other(Relation::Set { operator, columns, branches })
        }
        Relation::Truncate { input, origin, limits } => {
            let input = lifted(*input, place, planner);
            if let (Lifted::Native(union), [limit]) = (&input, &limits[..])
                && are_apart(union, &origin, planner)
            {
                let truncated = |mut branch: Branch| branch.truncate(&origin, limit, planner).map(|()| branch);
                if let Some(branches) = union.branches.iter().cloned().map(truncated).collect() {
                    return Lifted::Native(Union { columns: union.columns.clone(), branches });
                }
            }
            Lifted::Other(Relation::Truncate { input: Box::new(input.into_relation(planner)), origin, limits })
        }
        Relation::Search(mut node) => {
            node.feeds.iter_mut().for_each(|feed| lift(&mut feed.relation, place.of_feed(feed.role), planner));
            Lifted::Other(Relation::Search(node))
        }
        mut other => {
            other.inputs_mut().into_iter().for_each(|input| lift(input, place, planner));
            Lifted::Other(other)
        }
    }
}

/// Whether no two branches have edges from one node, since each has its nodes from another table.
fn are_apart(union: &Union, origin: &[Scalar], planner: &Planner) -> bool {
    let tag =
        |branch: &Branch| Some(branch.translator(planner).typed(&branch.inside(origin.first()?))?.value.as_end()?.tag);
    let tags: Option<BTreeSet<_>> = union.branches.iter().map(tag).collect();
    union.branches.len() == 1 || tags.is_some_and(|tags| tags.len() == union.branches.len() && !tags.contains(&0))
}

/// A union gives its columns one type. So what stands above it means the same in each branch only if they have that already.
fn united(columns: Vec<Column>, inputs: &[(Lifted, Vec<Scalar>)], planner: &Planner) -> Option<Union> {
    let mut all = Vec::new();
    for (input, values) in inputs {
        let Lifted::Native(union) = input else { return None };
        all.extend(union.branches.iter().cloned().zip(union.cheap_values(values.iter())?));
    }
    for index in 0..columns.len() {
        let typed = all
            .iter()
            .map(|(branch, values)| branch.translator(planner).typed(&values[index]))
            .collect::<Option<Vec<_>>>()?;
        let is_bare_null = |typed: &Typed| typed.value == Value::Null && typed.data_type == Type::Null;
        let mut types = typed.iter().filter(|typed| !is_bare_null(typed)).map(|typed| &typed.data_type);
        let common =
            types.next().filter(|first| first.is_scalar() && !matches!(first, Type::Enum | Type::Null))?.clone();
        types.all(|other| *other == common).then_some(())?;
        for ((_, values), _) in all.iter_mut().zip(&typed).filter(|(_, typed)| is_bare_null(typed)) {
            values[index] = Scalar::null(Some(&common));
        }
    }
    let branch = |(mut branch, values): (Branch, Vec<Scalar>)| {
        branch.project(columns.iter().cloned().zip(values).collect());
        branch
    };
    let branches: Vec<_> = all.into_iter().map(branch).collect();
    (1..=MOST_BRANCHES).contains(&branches.len()).then_some(Union { columns, branches })
}

/// Whether a join among the inputs of another can be laid open in it.
fn is_open(input: &Input) -> bool {
    input.is_inner()
        && matches!(&input.relation, Relation::Join(join) if !join.inputs.is_empty() && join.inputs.iter().all(Input::is_inner))
}

fn lifted_join(mut join: Join, place: Place, planner: &mut Planner) -> Lifted {
    // A condition that may differ between calls must stay on the rows that it was written for.
    let is_steady = |input: &Input| input.relation.scalars().into_iter().all(Scalar::is_steady);
    while let Some(index) =
        join.inputs.iter().position(|input| is_open(input) && input.relation.scans_snapshot() && is_steady(input))
    {
        let Relation::Join(inner) = join.inputs.remove(index).relation else { break };
        join.inputs.splice(index..index, inner.inputs);
        join.conditions.splice(0..0, inner.conditions);
    }
    let mut inputs: Vec<_> =
        join.inputs.into_iter().map(|input| (lifted(input.relation, place, planner), input.kind)).collect();
    let mut conditions = join.conditions;
    loop {
        conditions.retain(|condition| {
            let is_movable =
                condition.test.is_steady() && (inputs.len() == 1 || condition.test.columns().next().is_some());
            let owner = inputs.iter_mut().find_map(|input| match input {
                (Lifted::Native(union), JoinKind::Inner) if is_movable && union.has(&condition.test) => Some(union),
                _ => None,
            });
            owner.map(|union| union.filter(condition, planner)).is_none()
        });
        let Some((used, [kept, dropped], union)) = lookup(&inputs, &conditions, place, planner) else { break };
        inputs[kept.min(dropped)].0 = Lifted::Native(union);
        inputs.remove(kept.max(dropped));
        conditions.remove(used);
    }
    if matches!(inputs[..], [(Lifted::Native(_), JoinKind::Inner)]) && conditions.is_empty() {
        return inputs.remove(0).0;
    }
    let inputs =
        inputs.into_iter().map(|(input, kind)| Input { relation: input.into_relation(planner), kind }).collect();
    Lifted::Other(Relation::Join(Join { inputs, conditions }))
}

/// An equality that looks up vertices by their key: its index, those of its two inputs, and the two as one.
fn lookup(
    inputs: &[(Lifted, JoinKind)],
    conditions: &[Condition],
    place: Place,
    planner: &Planner,
) -> Option<(usize, [usize; 2], Union)> {
    let native = || {
        inputs.iter().enumerate().filter_map(|(index, input)| match input {
            (Lifted::Native(union), JoinKind::Inner) => Some((index, union)),
            _ => None,
        })
    };
    let owner = |side: &Scalar| native().find(|(_, union)| side.columns().next().is_some() && union.has(side));
    // Where only DuckDB can tell from which vertices to start, they stay apart, so that it can feed their keys.
    let has_start = place == Place::Edges
        || native().any(|(_, union)| union.branches.iter().all(|branch| branch.is_pinned(planner)));
    let is_found_by_property = |vertices: &Union| {
        let finds = |[own, other]: [&Scalar; 2]| {
            let is_property = |branch: &Branch| !branch.is_key(own, planner);
            let is_own = own.columns().next().is_some() && vertices.has(own);
            is_own && owner(other).is_none() && !vertices.has(other) && vertices.branches.iter().all(is_property)
        };
        conditions.iter().any(|condition| match &condition.test {
            Scalar::Apply(Operator::Compare(Comparison::Equal), sides) => {
                finds([&sides[0], &sides[1]]) || finds([&sides[1], &sides[0]])
            }
            _ => false,
        })
    };
    let joined = |test: &Scalar, near: &Scalar, key: &Scalar| {
        let ((kept, rows), (dropped, vertices)) = (owner(near)?, owner(key)?);
        let may_start = |branch: &Branch| branch.has_open_condition(planner) || is_found_by_property(vertices);
        let is_looked_up = |branch: &Branch| branch.is_key(key, planner) && (has_start || !may_start(branch));
        if kept == dropped || !vertices.branches.iter().all(is_looked_up) {
            return None;
        }
        let pairs = rows
            .branches
            .iter()
            .flat_map(|near| vertices.branches.iter().map(move |far| near.looking_up(far, test, planner)));
        let branches: Vec<_> = pairs.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect();
        let columns = [&rows.columns[..], &vertices.columns[..]].concat();
        (1..=MOST_BRANCHES).contains(&branches.len()).then_some(([kept, dropped], Union { columns, branches }))
    };
    conditions.iter().enumerate().find_map(|(index, Condition { test, .. })| {
        let Scalar::Apply(Operator::Compare(Comparison::Equal), sides) = test else { return None };
        let (places, union) = joined(test, &sides[0], &sides[1]).or_else(|| joined(test, &sides[1], &sides[0]))?;
        Some((index, places, union))
    })
}
