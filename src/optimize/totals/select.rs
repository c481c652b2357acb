//! Aggregates in the user's own SELECT around a `GRAPH_TABLE`.
//!
//! The binder has split each into a partial one, which can run inside our query, and the text that finishes it. That form
//! is taken only if totals then answer the partial ones.

use crate::plan::{Item, Operator, Partials, Query, Relation, Scalar};

/// The query with its rows merged, where they differ in no column that the SELECT reads outside its aggregates.
pub fn summarised(query: &Query, partials: &Partials) -> Option<Query> {
    if !query.relations().any(|relation| matches!(relation, Relation::Paths(_))) {
        return None;
    }
    let (mut items, mut columns) = (vec![Item::new("group", Scalar::boolean(true)).always()], Vec::new());
    for (name, value) in &partials.columns {
        let parts = if value.has_aggregate() { vec![value.clone()] } else { value.clone().exact_keys() };
        let first = items.len();
        items.extend(parts.into_iter().map(|part| Item::new(name, part).always()));
        columns.push((name.clone(), items[first].read()));
    }
    let groups = Relation::Aggregate { input: Box::new(query.root.clone()), items, is_keyed: true };
    let Query { root, columns, .. } = Query::new(groups, columns, Default::default());
    Some(Query { root, columns, ..query.clone() })
}

/// Settles the form of each aggregate in the text. `is_summarised` tells of a `GRAPH_TABLE`, by its index.
pub fn choose_text(text: &mut Scalar, is_summarised: impl Fn(usize) -> bool) {
    text.replace(&mut |part| match part {
        Scalar::Apply(Operator::OverGraphTable(index), forms) => forms.get(usize::from(is_summarised(*index))).cloned(),
        _ => None,
    });
}
