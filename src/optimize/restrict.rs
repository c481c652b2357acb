//! Adds a condition to a relation, as far down as it helps: into a join, where it may seed something, and below a
//! truncation by the node that the edges leave, where leaving out other nodes changes no rank.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::{Column, Join, Relation, Scalar, SetOperator};

/// If the relation is a truncation, or a union of some: its columns that tell apart the nodes which the edges leave.
pub fn truncation_origin(relation: &Relation) -> Option<BTreeSet<Column>> {
    let through = |input: &Relation, values: &mut dyn Iterator<Item = (&Column, &Scalar)>| {
        let origin = truncation_origin(input)?;
        let is_origin = |value: &Scalar| matches!(value, Scalar::Column(column) if origin.contains(column));
        Some(values.filter(|(_, value)| is_origin(value)).map(|(column, _)| column.clone()).collect::<BTreeSet<_>>())
    };
    match relation {
        Relation::Truncate { origin, .. } => Some(origin.iter().flat_map(Scalar::columns).cloned().collect()),
        Relation::Join(Join { inputs, .. }) if inputs.len() == 1 => truncation_origin(&inputs[0].relation),
        Relation::Set { operator: SetOperator::UnionAll, columns, branches } => {
            let of_branch = |(branch, values): &(Relation, Vec<Scalar>)| {
                through(branch, &mut columns.iter().map(|(column, _)| column).zip(values))
            };
            branches.iter().filter_map(of_branch).reduce(|a, b| &a & &b)
        }
        _ => None,
    }
}

pub fn restrict(relation: &mut Relation, test: Scalar) {
    let goes_below = |input: &Relation| truncation_origin(input).is_some_and(|origin| test.reads_only(&origin));
    let is_on_origin = goes_below(relation);
    match relation {
        Relation::Join(join) => {
            let takes_it = |input: &Relation| {
                goes_below(input)
                    || (matches!(input, Relation::Join(_)) && test.reads_only(&input.outputs().into_iter().collect()))
            };
            match join.inputs.iter_mut().find(|input| input.is_inner() && takes_it(&input.relation)) {
                Some(input) => restrict(&mut input.relation, test),
                None => join.select(test),
            }
        }
        Relation::Truncate { input, .. } if is_on_origin => **input = input.take().filter([test]),
        Relation::Set { columns, branches, .. } if is_on_origin => {
            for (branch, values) in branches {
                let mut of_branch = test.clone();
                of_branch.substitute(
                    &columns.iter().map(|(column, _)| column.clone()).zip(values.clone()).collect::<BTreeMap<_, _>>(),
                );
                restrict(branch, of_branch);
            }
        }
        _ => *relation = relation.take().filter([test]),
    }
}
