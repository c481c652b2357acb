//! The way into a search: a task gets a strategy, chosen or given, and then runs.

use std::borrow::Cow;

use super::choose::Choice;
use super::ends::{Ends, Searches};
use super::request::Request;
use super::runner::Runner;
use super::strategy::Strategy;
use super::task::Task;
use super::{choose, eligible};
use crate::error::{Error, Result};
use crate::graph::Components;

/// A task that has its strategy, and has written no row yet.
pub struct Prepared<'a> {
    task: Task<'a>,
    /// Stands for the task's.
    request: Cow<'a, Request>,
    searches: Searches,
    choice: Choice,
    /// Found first for some closed searches.
    components: Option<Components>,
}

impl<'a> Task<'a> {
    /// Chooses a strategy and runs it.
    pub fn run(self, ends: Ends) -> Result<()> {
        self.choose(ends)?.run(|_| ())
    }

    /// Every strategy that gives the right answer. There is always one.
    pub fn eligible(self, ends: &Ends) -> Vec<Strategy> {
        eligible::strategies(&Task { request: &self.fitted_request(), ..self }, ends)
    }

    /// Prepares the strategy that should be fastest. To tell, it may build an index and try a few searches.
    pub fn choose(self, ends: Ends) -> Result<Prepared<'a>> {
        self.check_data()?;
        let request = self.fitted_request();
        let task = Task { request: &request, ..self };
        let eligible = eligible::strategies(&task, &ends);
        let searches =
            Searches::new(ends, |counts| choose::direction(&request, &eligible, counts), self.graph, self.work)?;
        let (searches, components) = self.on_cycles(searches)?;
        let choice = match eligible[..] {
            [Strategy::NOTHING] => Choice::of(Strategy::NOTHING),
            _ if searches.count() == 0 => Choice::of(Strategy::NOTHING),
            _ => choose::strategy(&task, &eligible, &searches)?,
        };
        Ok(Prepared { task: self, request, searches, choice, components })
    }

    /// Prepares an eligible strategy, which then runs to its end however slow it is.
    pub fn force(self, strategy: Strategy, ends: Ends) -> Result<Prepared<'a>> {
        self.check_data()?;
        if !self.eligible(&ends).contains(&strategy) {
            return Err(Error::bug(format!("{strategy} does not suit the request")));
        }
        let searches = Searches::new(ends, |_| strategy.direction, self.graph, self.work)?;
        let (searches, components) = self.on_cycles(searches)?;
        Ok(Prepared { task: self, request: self.fitted_request(), searches, choice: Choice::of(strategy), components })
    }

    fn on_cycles(self, searches: Searches) -> Result<(Searches, Option<Components>)> {
        if !choose::needs_components(&self, &searches) {
            return Ok((searches, None));
        }
        let components = self.graph.components(self.work)?;
        Ok((searches.on_cycles(&components, self.graph, self.work)?, Some(components)))
    }
}

impl Prepared<'_> {
    pub fn strategy(&self) -> Strategy {
        self.choice.strategy
    }

    pub fn searches(&self) -> &Searches {
        &self.searches
    }

    /// Calls `announce` with the strategy before it starts, and again if it gives up and another takes over.
    pub fn run(self, mut announce: impl FnMut(Strategy)) -> Result<()> {
        let runner = Runner {
            task: Task { request: &self.request, ..self.task },
            searches: &self.searches,
            components: self.components.as_ref(),
        };
        let Choice { strategy, fallback, .. } = self.choice;
        announce(strategy);
        let Some(fallback) = fallback else { return runner.run(strategy.kernel) };
        if runner.attempt(strategy.kernel)? {
            return Ok(());
        }
        announce(fallback);
        runner.run(fallback.kernel)
    }
}
