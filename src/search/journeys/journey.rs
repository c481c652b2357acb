//! A walk that is written out, with the instants at which it enters and leaves its edges.

use super::rules::{Leg, Rules, Walk};
use crate::error::{Error, Result};
use crate::graph::{Budget, NodeId, Stack, Window};
use crate::search::ends::Origin;
use crate::search::output::{Heading, Output, Trace};

pub struct Journey {
    pub legs: Stack<Leg>,
    trace: Trace,
    instants: Stack<[u64; 2]>,
}

impl Journey {
    pub fn new(budget: &Budget) -> Self {
        Journey { legs: Stack::new(budget), trace: Trace::new(budget), instants: Stack::new(budget) }
    }

    /// Takes the legs from the last to the first.
    pub fn fill_backward(&mut self, legs: impl Iterator<Item = Leg>, out: &mut Output) -> Result<()> {
        self.legs.clear();
        self.legs.extend(legs)?;
        self.legs.reverse();
        out.toil(self.legs.len())
    }

    pub fn trace(&mut self, start: NodeId) -> Result<&Trace> {
        self.trace.clear();
        self.trace.nodes.extend([start].into_iter().chain(self.legs.iter().map(|leg| leg.to)))?;
        self.trace.edges.extend(self.legs.iter().map(|leg| leg.edge))?;
        Ok(&self.trace)
    }

    /// Walks the legs, each as early as it may. `None` if they break a condition.
    pub fn replay(&mut self, rules: &Rules, window: Window) -> Result<Option<Walk>> {
        self.instants.clear();
        let mut walk = rules.start(&self.legs[0], window);
        for index in 0..self.legs.len() {
            let Some(own) = walk else { break };
            self.instants.push([own.entry, own.landing])?;
            if let Some(next) = self.legs.get(index + 1) {
                walk = rules.follow(&own, [&self.legs[index], next], window)?;
            }
        }
        Ok(walk)
    }

    /// It must meet the conditions.
    pub fn report(&mut self, rules: &Rules, origin: &Origin, out: &mut Output) -> Result<()> {
        if rules.has_open_edges() {
            let walk = self.replay(rules, origin.window)?.ok_or_else(|| Error::bug("a journey cannot be walked"))?;
            rules.check_landing(&walk, &self.legs[self.legs.len() - 1])?;
            out.instants(&self.instants);
        }
        out.path(origin, self.trace(origin.node)?, Heading::Outward)
    }
}
