//! The search for one best walk to each goal, by anything but cost.

use super::affordable::AffordableExplorer;
use super::explore::Explorer;
use super::moves::Product;
use super::objective::Objective;
use super::walks::{Found, Tree};
use crate::error::Result;
use crate::search::ends::{Goals, Origin};
use crate::search::output::Output;

pub enum Finder<'a> {
    Plain(Box<Explorer<'a>>, Objective),
    Affordable(Box<AffordableExplorer<'a>>),
}

impl<'a> Finder<'a> {
    pub fn new(product: Product<'a>, objective: Objective, out: &Output) -> Result<Self> {
        Ok(match product.network.allowance {
            Some(allowance) => {
                Finder::Affordable(Box::new(AffordableExplorer::new(product, allowance, objective, out)?))
            }
            None => Finder::Plain(Box::new(Explorer::new(product, out)?), objective),
        })
    }

    /// The walks, and the tree that holds them.
    pub fn run(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<(&[Found], &Tree)> {
        match self {
            Finder::Plain(explorer, objective) => {
                explorer.run(origin, goals, *objective, out).map(|()| (&explorer.best.found[..], &explorer.tree))
            }
            Finder::Affordable(explorer) => {
                explorer.run(origin, goals, out).map(|()| (&explorer.best.found[..], &explorer.tree))
            }
        }
    }

    /// Reports each goal with its score, which for reachability is the least landing.
    pub fn reach(&mut self, origin: &Origin, goals: Goals, out: &mut Output) -> Result<()> {
        let (walks, _) = self.run(origin, goals, out)?;
        walks.iter().try_for_each(|walk| out.pair(origin, walk.goal, 0, walk.score as u64))
    }
}
