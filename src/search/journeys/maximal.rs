//! Tells whether a walk on edges that stay open could have one more edge, at its end or at its start.

use super::journey::Journey;
use super::rules::{Leg, Rules, Walk};
use crate::error::Result;
use crate::graph::{Adjacency, NodeId, Window};
use crate::search::ends::Origin;
use crate::search::output::Output;
use crate::search::product::Restriction;

pub struct Lengthener<'a> {
    rules: &'a Rules<'a>,
    /// The edges into each node, if walks may be made longer at the start too.
    mirror: Option<&'a Adjacency>,
    restriction: Restriction<'a>,
    longer: Journey,
}

impl<'a> Lengthener<'a> {
    pub fn new(
        rules: &'a Rules<'a>,
        mirror: Option<&'a Adjacency>,
        restriction: Restriction<'a>,
        out: &Output,
    ) -> Self {
        Lengthener { rules, mirror, restriction, longer: Journey::new(&out.work.budget) }
    }

    pub fn lengthens(&mut self, origin: &Origin, (legs, walk): (&[Leg], &Walk), out: &mut Output) -> Result<bool> {
        let (rules, last) = (self.rules, &legs[legs.len() - 1]);
        if rules.request.max_hops == Some(walk.hops) {
            return Ok(false);
        }
        for position in rules.usable_within(last.to, Window { start: walk.landing, ..origin.window }) {
            out.step(1)?;
            let next = rules.leg(position);
            if rules.follow(walk, [last, &next], origin.window)?.is_some()
                && self.is_path(origin.node, [legs, &[next]], out)?
            {
                return Ok(true);
            }
        }
        let Some(mirror) = self.mirror else { return Ok(false) };
        let entering = mirror.leaving(origin.node);
        for step in &mirror.steps[mirror.seek(entering.clone(), !legs[0].until)..entering.end] {
            out.step(1)?;
            if self.is_path(step.to, [&[rules.leg_of(step.edge, origin.node)], legs], out)?
                && self.longer.replay(rules, origin.window)?.is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether two parts together keep the mode.
    fn is_path(&mut self, start: NodeId, parts: [&[Leg]; 2], out: &mut Output) -> Result<bool> {
        self.longer.fill_backward(parts.into_iter().flatten().rev().copied(), out)?;
        Ok(self.restriction.admits(self.longer.trace(start)?))
    }
}
