//! A request's criteria on the codes of one graph: which codes an anchor allows, and whether two rows pass.

use crate::error::{Error, Result};
use crate::graph::{Encoding, Graph, Joint, Presence, Side, Work};
use crate::search::automaton::Order;
use crate::search::criterion::{Anchor, Criterion, Sides};

/// The index of a criterion's side that is the edge's own, and of the anchor's.
pub const OWN: usize = 0;
pub const ANCHOR: usize = 1;

pub struct Test<'g> {
    pub criterion: Criterion,
    pub joint: Joint,
    parts: Vec<[&'g Side; 2]>,
}

/// The codes from `least` to `greatest`, but for one.
pub struct Allowed {
    pub least: u64,
    pub greatest: u64,
    pub except: Option<u64>,
}

impl<'g> Test<'g> {
    pub fn new(criterion: &Criterion, graph: &'g Graph, work: &Work) -> Result<Self> {
        let sides = |numbers: &[usize; 2]| match numbers.map(|number| graph.sides.get(number)) {
            [Some(own), Some(anchor)] => Ok([own, anchor]),
            _ => Err(Error::bug("a side of a comparison was not collected")),
        };
        let (joint, parts) = match &criterion.sides {
            Sides::Values { numbers, offset } => (Joint::new(sides(numbers)?, *offset, work)?, vec![sides(numbers)?]),
            &Sides::Fraction { number, numerator, denominator } => {
                let both = sides(&[number; 2])?;
                (Joint::of_multiples(both[OWN], [denominator, numerator])?, vec![both])
            }
            Sides::Rows(parts) => {
                let parts: Vec<_> = parts.iter().map(sides).collect::<Result<_>>()?;
                (Joint::of_rows(&parts, work)?, parts)
            }
        };
        Ok(Test { criterion: criterion.clone(), joint, parts })
    }

    pub fn anchor(&self) -> Anchor {
        self.criterion.anchor
    }

    pub fn has_missing(&self, side: usize) -> bool {
        self.parts.iter().any(|part| part[side].presence.has_missing())
    }

    #[inline]
    pub fn presence(&self, side: usize, row: usize) -> Presence {
        match self.criterion.sides {
            Sides::Values { .. } | Sides::Fraction { .. } => self.parts[0][side].presence.get(row),
            _ if self.parts.iter().any(|part| part[side].presence.get(row) == Presence::Failed) => Presence::Failed,
            Sides::Rows(_) => Presence::Value,
        }
    }

    /// The codes on one side that pass beside a code of the other. `None` if there are none.
    #[inline]
    pub fn allowed(&self, side: usize, other: u64) -> Option<Allowed> {
        let Joint { factors, offset, .. } = &self.joint;
        // The other's value lies from `floor` to `ceiling` among this side's codes.
        let (mut floor, mut ceiling) = (i128::from(other), i128::from(other));
        if *factors != [1; 2] || *offset != 0 {
            let scaled = i128::from(Encoding::Signed.bits(other) as i64) * factors[1 - side];
            let (moved, unit) = (if side == OWN { scaled + offset } else { scaled - offset }, factors[side]);
            // Dividing 128 bits takes several times as long.
            let whole = match i64::try_from(moved) {
                _ if unit == 1 => moved,
                Ok(moved) => moved.div_euclid(unit as i64).into(),
                Err(_) => moved.div_euclid(unit),
            };
            floor = whole + i128::from(Encoding::Signed.code(0));
            ceiling = floor + i128::from(whole * unit != moved);
        }
        let order = if side == OWN { self.criterion.order } else { self.criterion.order.swapped() };
        let ties = order.allows(Order::EQUAL);
        let least = if order.allows(Order::GREATER) {
            0
        } else if ties {
            ceiling
        } else {
            floor + 1
        };
        let greatest = if order.allows(Order::LESS) {
            i128::MAX
        } else if ties {
            floor
        } else {
            ceiling - 1
        };
        let (least, greatest) = (least.max(0), greatest.min(u64::MAX.into()));
        let except =
            u64::try_from(floor).ok().filter(|_| !ties && floor == ceiling && (least..=greatest).contains(&floor));
        (least <= greatest).then_some(Allowed { least: least as u64, greatest: greatest as u64, except })
    }

    /// `None` if DuckDB could not compute a side.
    fn outcome(&self, own: usize, anchor: usize) -> Option<bool> {
        match [self.presence(OWN, own), self.presence(ANCHOR, anchor)] {
            [Presence::Value, Presence::Value] => {
                let code = self.joint.codes[OWN].get(own);
                let has = |codes: Allowed| (codes.least..=codes.greatest).contains(&code) && codes.except != Some(code);
                Some(self.allowed(OWN, self.joint.codes[ANCHOR].get(anchor)).is_some_and(has))
            }
            both if both.contains(&Presence::Null) => Some(false),
            _ => None,
        }
    }
}

/// Whether each test holds between its two rows. A side that failed is an error only if no other test rules them out,
/// so one condition can guard another.
pub fn all_hold<'t>(tests: impl Iterator<Item = (&'t Test<'t>, [usize; 2])>) -> Result<bool> {
    let mut failed = None;
    for (test, [own, anchor]) in tests {
        match test.outcome(own, anchor) {
            Some(true) => {}
            Some(false) => return Ok(false),
            None => failed = Some(test),
        }
    }
    failed.map_or(Ok(true), |test| {
        Err(Error::Input(format!(
            "DuckDB cannot compute {} for two edges that meet, as a side overflows or fails to convert; \
             cast to a wider type, or filter out such edges",
            test.criterion.text
        )))
    })
}
