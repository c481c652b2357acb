//! Chooses the value by which the edges are arranged, and the conditions that its order, gaps and window stand for.
//! Those cost the search least: the edges that may follow one are then a range, and the sweeps may apply.

use std::collections::BTreeSet;

use super::atoms::{Atom, Split};
use super::differences::{Differences, OrderAndGaps, uncast};
use super::sides::{SideTypes, order, type_of};
use crate::plan::{Bound, Column, Comparison, Operator, Ordering, Scalar, Type};
use crate::search::{Anchor, Order};

/// With no condition yet.
fn unordered(value: Scalar, data_type: Type) -> Ordering {
    Ordering {
        value,
        data_type,
        order: Order::ANY,
        min_gap: 0,
        max_gap: None,
        max_span: None,
        between_infinities: None,
        least: None,
        greatest: None,
    }
}

/// The best ordering for some atoms of links, and the atoms that it leaves.
pub fn choose(atoms: &[Atom], own: &BTreeSet<Column>) -> Option<(Ordering, Vec<Atom>)> {
    let previous = || atoms.iter().enumerate().filter(|(_, atom)| atom.link_anchor() == Anchor::Previous);
    let columns = previous().filter_map(|(_, atom)| atom.only_column(own)).map(|(value, _)| value);
    let on_column = |value: &Column| {
        let allowed: Vec<_> = previous().filter_map(|(index, atom)| Some((index, atom.differences(value)?))).collect();
        let whole = allowed.iter().fold(Differences::any(), |all, (_, own)| all.and(own));
        let (mut taken, mut all) = (Vec::new(), Differences::any());
        for (index, own) in &allowed {
            let both = all.clone().and(own);
            if whole.as_order_and_gaps().or_else(|| both.as_order_and_gaps()).is_some() {
                taken.push(*index);
                all = both;
            }
        }
        Some((of_differences(value, &all).filter(|_| !taken.is_empty())?, taken))
    };
    let of_rows = previous().filter_map(|(index, atom)| Some((of_row(&atom.split_link(own)?)?, vec![index])));
    // An order in one direction narrows each next edge most. Of equals, `max_by_key` takes the last.
    let worth = |(ordering, taken): &(Ordering, Vec<usize>)| {
        (
            taken.len() == atoms.len(),
            !ordering.order.allows(Order::DIFFERENT) && ordering.order != Order::EQUAL,
            ordering.max_gap.is_some(),
        )
    };
    let candidates: Vec<_> = columns.filter_map(on_column).chain(of_rows).collect();
    let (ordering, taken) = candidates.into_iter().rev().max_by_key(worth)?;
    let rest = atoms.iter().enumerate().filter(|(index, _)| !taken.contains(index));
    Some((ordering, rest.map(|(_, atom)| atom.clone()).collect()))
}

fn of_differences(value: &Column, allowed: &Differences) -> Option<Ordering> {
    let OrderAndGaps { order, min_gap, max_gap } = allowed.as_order_and_gaps()?;
    let mut between_infinities = None;
    if allowed.holds_at_infinity != order.allows(Order::EQUAL) {
        // The two infinities are further apart than any gap.
        let apart = if max_gap.is_some() { Order::NEVER } else { order.and(Order::DIFFERENT) };
        between_infinities = Some(if allowed.holds_at_infinity { apart.or(Order::EQUAL) } else { apart });
    }
    Some(Ordering {
        order,
        min_gap,
        max_gap,
        between_infinities,
        ..unordered(value.into(), value.data_type.as_deref()?.clone())
    })
}

/// For `(t.block, t.i) > (PREV(t.block), PREV(t.i))`.
fn of_row(split: &Split) -> Option<Ordering> {
    let ((parts, true), false) = (split.parts(), split.minds_nulls) else { return None };
    let column = |(index, [own, other]): (usize, [&Scalar; 2])| {
        // DuckDB 1.5 does not bring the intervals in a row to one form.
        let known = own.data_type().filter(|known| known.family().is_some() && *known != Type::Interval)?;
        (own == other && matches!(own, Scalar::Column(_))).then(|| ((format!("part{index}"), known), own.clone()))
    };
    let (fields, values): (Vec<_>, Vec<_>) = parts.into_iter().enumerate().map(column).collect::<Option<_>>()?;
    let value = Operator::Struct(fields.iter().map(|(name, _)| name.clone()).collect()).of(values);
    Some(Ordering { order: order(split.comparison), ..unordered(value, Type::Struct(fields)) })
}

/// Takes over `t.ts <= FIRST(t.ts) + INTERVAL 7 DAY`, or else changes nothing.
pub fn add_span(ordering: &mut Ordering, atom: &Atom) -> Option<()> {
    let Scalar::Column(value) = &ordering.value else { return None };
    let allowed = atom.differences(value).filter(|allowed| allowed.contains(0))?;
    let span = match (ordering.order, allowed.as_range()?) {
        _ if atom.link_anchor() != (Anchor::First { tests_itself: true }) || ordering.between_infinities.is_some() => {
            return None;
        }
        (Order::LESS | Order::AT_MOST, [_, most]) => most?,
        (Order::GREATER | Order::AT_LEAST, [least, _]) => least?,
        _ => return None,
    };
    // Among floats and intervals a difference is only above, at or below zero.
    if span != 0 || ordering.data_type.is_exact() {
        ordering.max_span = Some(ordering.max_span.unwrap_or(u128::MAX).min(span.unsigned_abs()));
        return Some(());
    }
    None
}

/// An ordering that only a window will use, for a bound on a column of a unit that has no other.
pub fn for_window(split: &Split) -> Option<Ordering> {
    let value = Some(uncast(&split.own)).filter(|value| matches!(value, Scalar::Column(_)))?;
    Some(unordered(value.clone(), value.data_type().filter(|known| known.family().is_some())?))
}

/// Takes over `t.ts > a.flagged_at + INTERVAL 1 DAY`, if the bound is stored as the values are. Else it changes
/// nothing.
pub fn add_bound(ordering: &mut Ordering, split: &Split, known: SideTypes) -> Option<()> {
    let is_stored_alike = |bound: &Scalar| {
        type_of(bound, known).is_some_and(|bound| match (&bound.data_type, &ordering.data_type) {
            (Type::Integer { bits: ..=64, signed: true }, Type::Integer { bits: ..=64, signed: true }) => true,
            (Type::Decimal { width: ..=18, scale }, Type::Decimal { width: ..=18, scale: own }) => scale == own,
            (bound, own) => bound == own,
        })
    };
    let bound = if is_stored_alike(uncast(&split.other)) { uncast(&split.other) } else { &split.other };
    if *uncast(&split.own) != ordering.value
        || !is_stored_alike(bound)
        || !split.witness.iter().map(uncast).all(is_stored_alike)
    {
        return None;
    }
    let slot = match split.comparison {
        Comparison::Greater | Comparison::AtLeast => &mut ordering.least,
        Comparison::Less | Comparison::AtMost => &mut ordering.greatest,
        _ => return None,
    };
    let is_open = matches!(split.comparison, Comparison::Greater | Comparison::Less);
    slot.is_none().then(|| *slot = Some(Bound { value: bound.clone(), is_open }))
}
