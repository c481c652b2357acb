//! Runs the dynamic program: lays out each search's course, and hands it to the tallies.

use super::criterion::Anchor;
use super::ends::{Goals, Pool};
use super::output::Output;
use super::product::{Lister, Listing, Networks, Product, Restriction, Unfolder};
use super::request::{Among, Goal, Mode, Selector};
use super::runner::{Runner, each};
use super::strategy::Kernel;
use super::task::Task;
use super::totals::{Acyclic, Costliest, Course, HopLanes, Measures, Tallies};
use super::unfolding::{Schedule, Unfolding};
use crate::error::{Error, Result};
use crate::graph::{Chronicle, EdgeId, EdgeIds, Run, Window};

/// What all the searches' courses come from.
enum Layout<'a> {
    Sweep(Chronicle<EdgeId>, HopLanes),
    Acyclic(Acyclic),
    /// With a start for each search.
    Shared(Unfolding, Schedule),
    /// Each search unfolds its own rounds.
    Apart(Product<'a>, Among),
}

impl<'a> Runner<'a> {
    pub(super) fn chronicle(&self) -> Result<Chronicle<EdgeId>> {
        let runs = self.task.graph.edges(self.searches.direction).runs();
        Chronicle::new(&runs, |run: &Run, edge| run.id(edge), self.task.work)
    }

    fn sweep_layout(&self, among: Among) -> Result<Option<Layout<'a>>> {
        let (Task { graph, request, work, .. }, chronicle) = (self.task, self.chronicle()?);
        let lanes = HopLanes::new((request, among), (&chronicle, graph.node_count()), &self.searches.origins, work)?;
        Ok(lanes.map(|lanes| Layout::Sweep(chronicle, lanes)))
    }

    fn acyclic(&self) -> Result<Option<Acyclic>> {
        let Task { graph, request, work, .. } = self.task;
        let neighbours = graph.neighbours(self.searches.direction, EdgeIds::Kept, work)?;
        Acyclic::new(neighbours, request.max_hops.unwrap_or(u32::MAX), work)
    }

    /// One unfolding for all the searches, if they keep to the same bounds and none meets a cycle before a goal.
    fn shared_unfolding(&self, product: Product, among: Among) -> Result<Option<(Unfolding, Schedule)>> {
        let (Task { graph, request, work, .. }, origins) = (self.task, &self.searches.origins[..]);
        let are_alike = request.max_span.is_none()
            && request.criteria.iter().all(|criterion| criterion.anchor == Anchor::Previous)
            && origins.iter().all(|origin| origin.window == Window::ALL);
        if !are_alike {
            return Ok(None);
        }
        let (out, goals) = (&mut self.output(), self.searches.shared_goals().unwrap_or(Goals::All));
        let mut unfolder = Unfolder::new(product, out)?;
        unfolder.pool(Pool { origins, window: Window::ALL, goals }, None, out)?;
        let mut unfolding = unfolder.into_unfolding();
        match unfolding.arrange(among, request.max_hops, graph, work) {
            Err(Error::Endless(_)) if self.mode() != Mode::Walk || self.searches.shared_goals().is_none() => Ok(None),
            schedule => Ok(Some((unfolding, schedule?))),
        }
    }

    pub(super) fn totals(&self, kernel: Kernel) -> Result<()> {
        let Task { graph, request, measures, work, .. } = self.task;
        let among = request.totals().ok_or_else(|| Error::bug("the request wants no totals"))?;
        let direct = match kernel {
            Kernel::TotalsSweep => self.sweep_layout(among)?,
            Kernel::TotalsAcyclic => self.acyclic()?.map(Layout::Acyclic),
            _ => None,
        };
        let needs_product = direct.is_none() || self.mode() != Mode::Walk;
        let networks = needs_product.then(|| self.network().map(Networks::new)).transpose()?;
        let product = networks.as_ref().map(|networks| Product::new(&networks.near, request));
        let layout = &match (direct, product) {
            (Some(layout), _) => layout,
            (None, Some(product)) => match self.shared_unfolding(product, among)? {
                Some((unfolding, schedule)) => Layout::Shared(unfolding, schedule),
                None => Layout::Apart(product, among),
            },
            (None, None) => return Err(Error::bug("the totals have no layout")),
        };
        if let Goal::Paths(..) = request.goal {
            return self.costliest(layout, networks.as_ref());
        }
        self.share(self.searches.count(), |tickets, out| {
            let (mut measures, mut unfolder) = (Measures::new(graph, measures, &work.budget)?, None);
            each(tickets, out, |search, out| {
                self.add_walks((layout, &mut unfolder), search, &mut measures, out)?;
                measures.report(&self.searches.origins[search], out)
            })
        })
    }

    /// `networks` is given under a mode.
    fn costliest<'n>(&'n self, layout: &Layout<'n>, networks: Option<&'n Networks<'n>>) -> Result<()> {
        let (Task { graph, request, work, .. }, mode) = (self.task, self.mode());
        self.share(self.searches.count(), |tickets, out| {
            let (restriction, is_mirrored) =
                (Restriction::new(graph, mode, out)?, self.searches.direction.is_mirrored());
            let mut costliest = Costliest::new(graph, restriction, is_mirrored, &work.budget)?;
            let (mut unfolder, mut lister) = (None, None);
            each(tickets, out, |search, out| {
                let (origin, goals) = (&self.searches.origins[search], self.searches.goals(search));
                costliest.clear();
                match self.add_walks((layout, &mut unfolder), search, &mut costliest, out) {
                    Err(Error::Endless(_)) if mode != Mode::Walk => {}
                    Ok(()) if !costliest.report(origin, out)? => {}
                    outcome => return outcome,
                }
                let networks = networks.ok_or_else(|| Error::bug("a walk is no path of its mode"))?;
                if Lister::needs_far(request, Selector::All, goals) {
                    networks.far(request, &work.serial())?;
                }
                let listing =
                    Listing { networks, request, selector: Selector::All, mode, rotations: None, components: None };
                let own = lister.take().map_or_else(|| Lister::new(listing, goals, out), Ok)?;
                costliest.try_all(lister.insert(own), origin, goals, out)
            })
        })
    }

    /// `unfolder` is the thread's own, made when it is first needed.
    fn add_walks<'p>(
        &self,
        (layout, unfolder): (&Layout<'p>, &mut Option<Unfolder<'p>>),
        search: usize,
        tallies: &mut impl Tallies,
        out: &mut Output,
    ) -> Result<()> {
        let Task { graph, request, work, .. } = self.task;
        let (origin, goals) = (&self.searches.origins[search], self.searches.goals(search));
        match *layout {
            Layout::Sweep(ref chronicle, lanes) => tallies.add(Course::Sweep(chronicle, lanes, origin), goals, work),
            Layout::Acyclic(ref acyclic) => tallies.add(Course::Acyclic(acyclic, origin.node), goals, work),
            Layout::Shared(ref unfolding, schedule) => {
                tallies.add(Course::Unfolded(unfolding, schedule, unfolding.starts[search]), goals, work)
            }
            Layout::Apart(product, among) => {
                let own = unfolder.take().map_or_else(|| Unfolder::new(product, out), Ok)?;
                unfolder.insert(own).each_round((origin, goals), None, out, |unfolding, _| {
                    let schedule = unfolding.arrange(among, request.max_hops, graph, work)?;
                    tallies.add(Course::Unfolded(unfolding, schedule, unfolding.starts[0]), goals, work)
                })
            }
        }
    }
}
