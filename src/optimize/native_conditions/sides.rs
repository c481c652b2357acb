//! Turns a comparison into a native test, if the search can compare its two sides exactly as DuckDB does.
//!
//! The search compares exact numbers of any scale, and otherwise two values of one type. DuckDB casts the others.

use std::collections::BTreeSet;

use super::atoms::{Atom, Split};
use crate::plan::{
    Builtin, Column, Comparison, Constant, Family, Literal, NativeTest, Operator, Scalar, SideType, Type, describe,
};
use crate::search::{Anchor, Order};

pub type SideTypes<'a> = &'a [(Scalar, SideType)];

/// The type of a side that needs no probe.
pub fn evident_type(side: &Scalar) -> Option<Type> {
    use Operator::{And, Between, Compare, IsNotNull, IsNull, Not, Or};
    match side {
        Scalar::Literal(Literal::Boolean(_))
        | Scalar::Apply(Compare(_) | Between | And | Or | Not | IsNull | IsNotNull, _) => Some(Type::Boolean),
        _ => side
            .data_type()
            .filter(|known| known.family().is_some() || matches!(known, Type::Boolean | Type::Scalar("UUID" | "BLOB"))),
    }
}

pub fn type_of(side: &Scalar, known: SideTypes) -> Option<SideType> {
    let probed = || known.iter().find(|(probed, _)| probed == side).map(|(_, found)| found.clone());
    evident_type(side).map(|data_type| SideType { data_type, is_plain: true }).or_else(probed)
}

/// How the anchor's side compares with the edge's, if the edge's compares so with the anchor's.
pub fn order(comparison: Comparison) -> Order {
    match comparison {
        Comparison::Less => Order::GREATER,
        Comparison::AtMost => Order::AT_LEAST,
        Comparison::Equal => Order::EQUAL,
        Comparison::AtLeast => Order::AT_MOST,
        Comparison::Greater => Order::LESS,
        Comparison::Different => Order::DIFFERENT,
    }
}

/// The tests that an atom of a link is the conjunction of.
pub fn of_link(atom: &Atom, own: &BTreeSet<Column>, known: SideTypes) -> Option<Vec<NativeTest>> {
    let Some((value, [least, most])) =
        atom.only_column(own).and_then(|(value, allowed)| Some((value, allowed.as_range()?)))
    else {
        return of_split(atom, &atom.split_link(own)?, known).map(|test| vec![test]);
    };
    // Only exact types have differences other than "above", "equal" and "below".
    let side = match value.data_type.as_deref() {
        Some(&Type::Integer { bits: 64, signed: false }) => {
            Scalar::from(value).cast(Type::Integer { bits: 128, signed: true })
        }
        Some(&Type::UHUGEINT) if [least, most].into_iter().flatten().any(|bound| bound.abs() > 1) => return None,
        _ => Scalar::from(value),
    };
    let bounds = match (least, most) {
        (Some(least), Some(most)) if least == most && least.abs() != 1 => vec![(Order::EQUAL, least)],
        _ => {
            let above = least.map(|least| if least > 0 { (Order::LESS, least - 1) } else { (Order::AT_MOST, least) });
            above
                .into_iter()
                .chain(most.map(|most| if most < 0 { (Order::GREATER, most + 1) } else { (Order::AT_LEAST, most) }))
                .collect()
        }
    };
    let (anchor, text) = (atom.link_anchor(), describe::scalar(&atom.test));
    let test = |(order, offset)| NativeTest {
        anchor,
        order,
        parts: vec![[side.clone(), side.clone()]],
        is_of_rows: false,
        offset,
        text: text.clone(),
    };
    let tests: Vec<_> = bounds.into_iter().map(test).collect();
    (side.data_type() != Some(Type::UHUGEINT) || tests.iter().all(|test| test.offset == 0)).then_some(tests)
}

pub fn of_split(atom: &Atom, split: &Split, known: SideTypes) -> Option<NativeTest> {
    let (parts, is_of_rows) = split.parts();
    let witness = match &split.witness {
        // A string takes the type of what it is compared with.
        Some(witness) if matches!(witness.constant(), Some(Constant::Text(_))) => None,
        Some(witness) => Some(type_of(witness, known)?.data_type),
        None => None,
    };
    let pair = |sides: [&Scalar; 2]| {
        let types = [type_of(sides[0], known)?, type_of(sides[1], known)?];
        let [own, other] = comparable(sides, &types, witness.as_ref(), (split.comparison, is_of_rows))?;
        Some([attempted(own), if split.anchor == Anchor::Seed { other } else { attempted(other) }])
    };
    let parts = parts.into_iter().map(pair).collect::<Option<_>>()?;
    Some(NativeTest {
        anchor: split.anchor,
        order: order(split.comparison),
        parts,
        is_of_rows,
        offset: 0,
        text: describe::scalar(&atom.test),
    })
}

/// DuckDB computes a side for every edge, but it may fail only for one that is compared.
pub fn attempted(side: Scalar) -> Scalar {
    let is_safe = matches!(side, Scalar::Column(_) | Scalar::Literal(_)) || !side.is_pure();
    if is_safe { side } else { Operator::Attempt.of([side]) }
}

fn comparable(
    sides: [&Scalar; 2],
    types: &[SideType; 2],
    witness: Option<&Type>,
    (comparison, is_in_row): (Comparison, bool),
) -> Option<[Scalar; 2]> {
    let all: Vec<_> = types.iter().map(|side| &side.data_type).chain(witness).collect();
    let (are_alike, family) = (all.iter().all(|own| *own == all[0]), all[0].family());
    let (as_they_are, is_one_column) =
        (Some(sides.map(Scalar::clone)), matches!(sides[0], Scalar::Column(_)) && sides[0] == sides[1]);
    let is_bytes = |side: &SideType| side.data_type == Type::Text && side.is_plain;
    let (is_alone, is_equality) =
        (witness.is_none() && !is_in_row, matches!(comparison, Comparison::Equal | Comparison::Different));
    match all[0] {
        _ if all.iter().all(|own| own.is_exact()) => as_they_are,
        Type::Boolean | Type::Scalar("UUID" | "BLOB") if are_alike => as_they_are,
        _ if family.is_some() && are_alike => as_they_are,
        _ if family.is_some() && all.iter().all(|own| own.family() == family) => {
            // Among DECIMALs, CASE gives up digits that a comparison keeps. And it has no type for both kinds of HUGEINT.
            let is_lossy = family == Some(Family::Number)
                && !all.iter().any(|own| matches!(own, Type::Float | Type::Double))
                && (all.iter().filter(|own| matches!(own, Type::Decimal { .. })).count() > 1
                    || all.contains(&&Type::UHUGEINT));
            let in_common_type = |index: usize| {
                let others = all.iter().filter(|own| **own != all[index]);
                others.fold(sides[index].clone(), |side, own| side.beside(Scalar::null(Some(own))))
            };
            (!is_lossy).then(|| [0, 1].map(in_common_type))
        }
        Type::Text if are_alike && types.iter().all(is_bytes) => as_they_are,
        Type::Enum if is_one_column && witness.is_none() => as_they_are,
        // An ENUM beside text is text. Two of them are equal if their texts are, but may have an order of their own.
        _ if is_alone
            && types.iter().all(|side| side.data_type == Type::Enum || is_bytes(side))
            && (is_equality || !are_alike) =>
        {
            Some(sides.map(|side| side.clone().cast(Type::Text)))
        }
        _ if is_alone && is_equality && all.contains(&&Type::Text) && all.iter().any(|own| own.is_exact()) => {
            all.iter().find(|own| own.is_exact()).map(|&number| sides.map(|side| side.clone().cast(number.clone())))
        }
        // Its rank in DuckDB's own order, which minds a collation. One version ignores that inside a nested value.
        own if is_one_column && is_alone && (*own == Type::Text || has_no_text(own)) => {
            let rank =
                Builtin::DenseRank.over(Vec::new(), vec![sides[0].clone().ascending()]).where_present(sides[0].clone());
            Some([rank.clone(), rank])
        }
        _ => None,
    }
}

fn has_no_text(data_type: &Type) -> bool {
    match data_type {
        Type::List(item) => has_no_text(item) && **item != Type::Interval,
        Type::Struct(fields) => fields.iter().all(|(_, field)| has_no_text(field) && *field != Type::Interval),
        Type::Text | Type::Nested(_) | Type::Null => false,
        _ => true,
    }
}
