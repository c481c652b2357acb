//! Hands the search those conditions of a repeated edge that it can test by itself: an order and gaps between one
//! edge's value and the next one's, and bounds on that value which come from the path's first node.
//!
//! The search then tests just what DuckDB would have, without a join of each edge to all that may follow it.

use std::collections::BTreeSet;

use super::differences::{Differences, OrderAndGaps, uncast};
use crate::automata::Regex;
use crate::error::Result;
use crate::plan::{Bound, Column, Comparison, Letter, Operator, Ordering, PathSearch, Query, Relation, Scalar, Unit};
use crate::search::Order;

pub fn run(query: &mut Query) -> Result<()> {
    query.change_each(|relation, _| {
        if let Relation::Paths(search) = relation {
            rewrite(search);
        }
        Ok(())
    })
}

fn rewrite(search: &mut PathSearch) {
    let whole = match &search.regex {
        Regex::Repeat(body, _) if search.counted.is_some() => Some(&**body),
        _ => None,
    };
    let (mut first_type, no_columns) = (None, BTreeSet::new());
    for (index, unit) in search.units.iter_mut().enumerate().filter(|(_, unit)| unit.edge_tables.is_some()) {
        let first_node =
            if whole == Some(&Regex::Letter(Letter::Unit(index))) { &search.first_node } else { &no_columns };
        // A search has one type of value and one pair of gaps.
        let fits = |ordering: &Ordering| {
            first_type.as_ref().is_none_or(|first| *first == ordering.data_type && !ordering.has_gaps())
        };
        let Some(mut ordering) = ordering(unit, first_node).filter(fits) else { continue };
        unit.rows.conditions.retain(|condition| add_bounds(&mut ordering, &condition.test, first_node).is_none());
        if !unit.links.is_empty() || ordering.is_bounded() {
            first_type = Some(ordering.data_type.clone());
            (unit.ordering, unit.links) = (Some(ordering), Vec::new());
        }
    }
}

/// The ordering that stands for all the unit's links, still without bounds.
fn ordering(unit: &Unit, first_node: &BTreeSet<Column>) -> Option<Ordering> {
    let outputs: BTreeSet<_> = unit.rows.inputs.iter().flat_map(|input| input.relation.outputs()).collect();
    let bounded = unit.rows.conditions.iter().map(|condition| &condition.test);
    let lead = unit
        .links
        .iter()
        .chain(bounded.filter(|test| test.columns().any(|column| first_node.contains(column))))
        .next()?;
    let value = lead.columns().find(|column| outputs.contains(column))?;
    let data_type = value.data_type.as_deref().filter(|known| known.family().is_some())?.clone();
    let allowed =
        unit.links.iter().try_fold(Differences::any(), |all, link| Some(all.and(&Differences::of(link, value)?)))?;
    let OrderAndGaps { order, min_gap, max_gap } = allowed.as_order_and_gaps()?;
    let mut between_infinities = None;
    if allowed.holds_at_infinity != order.allows(Order::EQUAL) {
        // The two infinities are further apart than any gap.
        let apart = if max_gap.is_some() { Order::NEVER } else { order.and(Order::DIFFERENT) };
        between_infinities = Some(if allowed.holds_at_infinity { apart.or(Order::EQUAL) } else { apart });
    }
    Some(Ordering {
        value: value.into(),
        data_type,
        order,
        min_gap,
        max_gap,
        between_infinities,
        least: None,
        greatest: None,
    })
}

/// The comparisons that a test is the conjunction of, or if it `is_negated` that its negation is.
fn comparisons(test: &Scalar, is_negated: bool) -> Option<Vec<(&Scalar, Comparison, &Scalar)>> {
    let Scalar::Apply(operator, operands) = test else { return None };
    match (operator, &operands[..], is_negated) {
        (Operator::Not, [inner], _) => comparisons(inner, !is_negated),
        (Operator::And, _, false) | (Operator::Or, _, true) => {
            Some(operands.iter().map(|operand| comparisons(operand, is_negated)).collect::<Option<Vec<_>>>()?.concat())
        }
        (Operator::Compare(comparison), [left, right], _) => {
            Some(vec![(left, if is_negated { comparison.negated() } else { *comparison }, right)])
        }
        (Operator::Between, [middle, low, high], false) => {
            Some(vec![(middle, Comparison::AtLeast, low), (middle, Comparison::AtMost, high)])
        }
        _ => None,
    }
}

/// Takes over `t.ts > a.flagged_at` or `t.ts BETWEEN a.opened AND a.closed`, or else changes nothing.
fn add_bounds(ordering: &mut Ordering, test: &Scalar, first_node: &BTreeSet<Column>) -> Option<()> {
    let mut bounded = ordering.clone();
    for (left, comparison, right) in comparisons(test, false)? {
        let (left, right) = (uncast(left), uncast(right));
        let (comparison, bound) =
            if *left == ordering.value { (comparison, right) } else { (comparison.swapped(), left) };
        let is_of_first_node = matches!(bound, Scalar::Column(column) if first_node.contains(column));
        if ![left, right].contains(&&ordering.value)
            || !is_of_first_node
            || bound.data_type().as_ref() != Some(&ordering.data_type)
        {
            return None;
        }
        let slot = match comparison {
            Comparison::Greater | Comparison::AtLeast => &mut bounded.least,
            Comparison::Less | Comparison::AtMost => &mut bounded.greatest,
            _ => return None,
        };
        let is_open = matches!(comparison, Comparison::Greater | Comparison::Less);
        slot.replace(Bound { value: bound.clone(), is_open }).is_none().then_some(())?;
    }
    *ordering = bounded;
    Some(())
}
