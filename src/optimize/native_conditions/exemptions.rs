//! Makes native a link that some edges need not meet, such as `t.kind = 1 OR t.ts > PREV(t.ts)`.
//!
//! It becomes a comparison of rows. Their first parts are ranks, which are equal where the values are to decide.

use std::collections::BTreeSet;

use super::atoms::Atom;
use super::sides::{SideTypes, attempted, of_split};
use crate::plan::{Column, Comparison, NativeTest, Operator, Scalar, Type, describe};
use crate::search::Order;

/// The ranks for a test that the edge's side is the greater.
const LACKING_EDGE: i32 = 0;
const UNDECIDED: i32 = 1;
const LACKING_ANCHOR: i32 = 2;
const EXEMPT_EDGE: i32 = 3;

/// The tests that an atom of a link is the conjunction of.
pub fn tests(whole: &Atom, own: &BTreeSet<Column>, known: SideTypes) -> Option<Vec<NativeTest>> {
    let (exemption, atoms) = whole.with_exemption().filter(|(exemption, _)| exemption.reads_only(own))?;
    let mut tests = Vec::new();
    for atom in &atoms {
        let split = atom.split_link(own).filter(|split| split.comparison != Comparison::Different)?;
        let test = NativeTest { text: describe::scalar(&whole.test), ..of_split(atom, &split, known)? };
        let orders = if test.order == Order::EQUAL { vec![Order::AT_MOST, Order::AT_LEAST] } else { vec![test.order] };
        tests.extend(orders.into_iter().map(|order| ranked(NativeTest { order, ..test.clone() }, &exemption)));
    }
    Some(tests)
}

fn ranked(mut test: NativeTest, exemption: &Scalar) -> NativeTest {
    let sign = if matches!(test.order, Order::LESS | Order::AT_MOST) { 1 } else { -1 };
    let rank = |rank: i32| Scalar::integer(sign * rank).cast(Type::BIGINT);
    let rank_of = |side: &Scalar, lacking| match test.is_of_rows {
        true => rank(UNDECIDED),
        false => Operator::If.of([value(side).is_null(), rank(lacking), rank(UNDECIDED)]),
    };
    let [of_edge, of_anchor] = [rank_of(&test.parts[0][0], LACKING_EDGE), rank_of(&test.parts[0][1], LACKING_ANCHOR)];
    // The side of an exempt edge is not compared, and so must not fail.
    for [side, _] in test.parts.iter_mut().filter(|[side, _]| value(side) != *side) {
        *side = attempted(Operator::If.of([exemption.clone(), Scalar::NULL, value(side)]));
    }
    let of_edge = Operator::If.of([exemption.clone(), rank(EXEMPT_EDGE), of_edge]);
    test.parts.insert(0, [of_edge, of_anchor].map(attempted));
    NativeTest { is_of_rows: true, ..test }
}

fn value(side: &Scalar) -> Scalar {
    if let Scalar::Apply(Operator::Attempt, operands) = side { operands[0].clone() } else { side.clone() }
}
