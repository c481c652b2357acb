//! Marks the projections that need no SELECT of their own. DuckDB binds a small query in the time that its SELECTs take.
//!
//! Such a projection only renames or casts, so it does not matter on which rows it is computed, or how often. Merging it
//! lays its tables' own columns open, and so is not done beside a name of the user's that DuckDB might take for one.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::plan::{Effect, Item, Join, Meaning, Operator, Query, Relation, Scalar};

/// What the SELECT that a relation would be merged into allows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Select {
    Anything,
    Nothing,
}

pub fn run(query: &mut Query) -> Result<()> {
    query.subplan_order().into_iter().for_each(|id| visit(&mut query.subplans[id].relation, Select::Nothing));
    name_the_page(query);
    visit(&mut query.root, Select::Nothing);
    Ok(())
}

/// A result that only renames the columns of a page takes them from the page itself.
fn name_the_page(query: &mut Query) {
    let Relation::Project { input, items, .. } = &mut query.root else { return };
    if let Relation::Join(Join { inputs, conditions }) = &mut **input
        && let ([only], []) = (&mut inputs[..], &conditions[..])
        && matches!(only.relation, Relation::Page { .. })
    {
        **input = only.relation.take();
    }
    let renamed = |item: &Item| match &item.value {
        Scalar::Column(column) => Some((item.column.clone(), column.clone())),
        _ => None,
    };
    if let Some(renamed) = items.iter().map(renamed).collect::<Option<BTreeMap<_, _>>>()
        && matches!(**input, Relation::Page { .. })
        && !has_open_names(input)
    {
        query.columns.iter_mut().for_each(|(_, column)| *column = renamed[column].clone());
        query.root = input.take();
    }
}

/// A constant must stay a column: DuckDB 1.5 loses the type of `NULL::TEXT || 'x'`, and `ORDER BY 1` is a position.
fn is_cheap(value: &Scalar) -> bool {
    value.columns().next().is_some()
        && value.parts().all(|part| match part {
            Scalar::Apply(operator, _) => {
                matches!(operator, Operator::Cast(_) | Operator::TryCast(_) | Operator::Concatenate | Operator::ByBytes)
            }
            _ => !matches!(part, Scalar::Parameter(..)),
        })
}

fn has_open_name(value: &Scalar) -> bool {
    value.parts().any(|part| {
        matches!(part.meaning(), Meaning::Name | Meaning::OuterColumn)
            || part.effect() == Effect::Unknown
            || matches!(part, Scalar::Argument(_) | Scalar::Apply(Operator::GraphTable(_), _))
    })
}

/// Whether the SELECT of a relation has such a name in it, if all that could be merged into it were.
fn has_open_names(relation: &Relation) -> bool {
    let is_merged = |input: &&Relation| matches!(input, Relation::Join(_)) || is_mergeable(input);
    relation.scalars().into_iter().any(has_open_name)
        || relation.inputs().into_iter().filter(is_merged).any(has_open_names)
}

fn is_mergeable(relation: &Relation) -> bool {
    matches!(relation, Relation::Project { items, .. } if items.iter().all(|item| is_cheap(&item.value)))
}

fn visit(relation: &mut Relation, outer: Select) {
    let merges = outer == Select::Anything && is_mergeable(relation);
    let inner = match relation {
        Relation::Join(_) if outer != Select::Nothing => outer,
        _ if merges => outer,
        _ if has_open_names(relation) => Select::Nothing,
        _ => Select::Anything,
    };
    match relation {
        Relation::Join(join) => {
            for input in &mut join.inputs {
                let is_open = outer != Select::Nothing && input.is_inner();
                visit(&mut input.relation, if is_open { inner } else { Select::Nothing });
            }
        }
        Relation::Project { input, is_merged, .. } => {
            *is_merged = merges;
            visit(input, inner);
        }
        _ => relation.inputs_mut().into_iter().for_each(|input| visit(input, inner)),
    }
}
