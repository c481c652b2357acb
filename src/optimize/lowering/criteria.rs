//! Numbers the sides of some native tests, and makes their criteria.

use std::collections::BTreeMap;

use crate::plan::{Field, Item, Join, NativeTest, Placement, Relation, Scalar, Subplans, Unit};
use crate::search::{Anchor, Criterion, Sides};

/// The sides of one search so far. A seed's side is not here, since the sources bring it.
#[derive(Default)]
pub struct Numbering {
    count: usize,
    pub seed_fields: Vec<Field>,
}

impl Numbering {
    /// The criteria of one unit's tests, still without labels, and the fields that its edges must have for them.
    pub fn criteria(&mut self, tests: &[NativeTest]) -> (Vec<Criterion>, BTreeMap<Field, Scalar>) {
        let mut known = Vec::<(usize, Scalar)>::new();
        let criterion = |test: &NativeTest| {
            let mut number =
                |side: &Scalar, is_of_seed: bool| match known.iter().find(|(_, own)| own == side && !is_of_seed) {
                    Some((number, _)) => *number,
                    None => {
                        if is_of_seed {
                            self.seed_fields.push(Field::SeedSide(self.count))
                        } else {
                            known.push((self.count, side.clone()))
                        }
                        self.count += 1;
                        self.count - 1
                    }
                };
            let parts: Vec<_> = test
                .parts
                .iter()
                .map(|[own, other]| [number(own, false), number(other, test.anchor == Anchor::Seed)])
                .collect();
            let sides = if test.is_of_rows {
                Sides::Rows(parts)
            } else {
                Sides::Values { numbers: parts[0], offset: test.offset }
            };
            Criterion { labels: Vec::new(), anchor: test.anchor, order: test.order, sides, text: test.text.clone() }
        };
        let criteria = tests.iter().map(criterion).collect();
        (criteria, known.into_iter().map(|(number, side)| (Field::Side(number), side)).collect())
    }
}

/// Computes the sides that are ranks once for all the unit's rows, so that every step has the same.
pub fn fix_ranks(unit: &mut Unit, subplans: &mut Subplans) {
    let mut ranks = Vec::<Item>::new();
    let tests = unit.native.tests.iter_mut().chain(unit.native.narrowing.iter_mut().flatten());
    for side in tests.flat_map(|test| test.parts.iter_mut().flatten()).filter(|side| !side.is_pure()) {
        let index = ranks.iter().position(|rank| rank.value == *side).unwrap_or(ranks.len());
        ranks.extend((index == ranks.len()).then(|| Item::new("rank", side.clone())));
        *side = ranks[index].read();
    }
    if !ranks.is_empty() {
        let rows = Relation::Join(std::mem::take(&mut unit.rows)).extend(ranks);
        unit.rows = Join::of([Relation::Shared(subplans.add(rows, Placement::Materialised))]);
    }
}
