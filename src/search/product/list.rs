//! Lists every path from an origin by backtracking, and leaves out those that the selector does not want.

use super::backtrack::{Backtracker, Visitor};
use super::guide::Guide;
use super::lengthen::Lengthener;
use super::moves::{Product, Round};
use super::network::Networks;
use super::objective::{Objective, Score};
use super::restrict::Restriction;
use super::rotations::Rotations;
use crate::error::Result;
use crate::graph::{Components, Window};
use crate::search::ends::{Goals, Origin};
use crate::search::output::{Heading, Output, Trace};
use crate::search::request::{Mode, Request, Selector};

/// What all threads' listings share.
#[derive(Clone, Copy)]
pub struct Listing<'a> {
    pub networks: &'a Networks<'a>,
    pub request: &'a Request,
    pub selector: Selector,
    pub mode: Mode,
    /// For [`Selector::Rings`].
    pub rotations: Option<&'a Rotations<'a>>,
    pub components: Option<&'a Components>,
}

pub struct Lister<'a> {
    listing: Listing<'a>,
    backtracker: Backtracker<'a>,
    guide: Option<Guide<'a>>,
    /// The goals and window that the guide was filled for.
    guided_to: Option<(Goals<'a>, Window)>,
    lengthener: Option<Lengthener<'a>>,
}

struct Every<'v, 'a> {
    origin: &'v Origin,
    listing: Listing<'a>,
    lengthener: Option<&'v mut Lengthener<'a>>,
}

impl Visitor for Every<'_, '_> {
    fn limit(&self) -> Option<Score> {
        Some(Score::MAX)
    }

    fn opens(&mut self, position: usize, out: &mut Output) -> Result<bool> {
        let edge = self.listing.networks.near.adjacency.steps[position].edge;
        self.lengthener
            .as_mut()
            .map_or(Ok(true), |lengthener| Ok(!lengthener.lengthens_all(self.origin.node, edge, out)?))
    }

    #[inline]
    fn path(&mut self, _: Score, trace: &Trace, out: &mut Output) -> Result<()> {
        let is_wanted = match (&mut self.lengthener, self.listing.rotations) {
            (Some(lengthener), _) => !lengthener.lengthens(trace, out)?,
            (_, Some(rotations)) => rotations.chooses(trace, out)?,
            _ => true,
        };
        if is_wanted { out.path(self.origin, trace, Heading::Outward) } else { Ok(()) }
    }
}

/// Whether some walks from an origin are not wanted, and so there can be dead ends.
fn is_guided(request: &Request, goals: Goals) -> bool {
    goals != Goals::All || request.automaton.only_link().is_none() || request.min_hops > 1
}

impl<'a> Lister<'a> {
    /// `goals` are those of any one search.
    pub fn new(
        listing @ Listing { networks, request, selector, mode, .. }: Listing<'a>,
        goals: Goals,
        out: &Output,
    ) -> Result<Self> {
        let restriction = || Restriction::new(networks.near.graph, mode, out);
        let far = || networks.far(request, out.work).map(|far| Product::new(far, request));
        let lengthener = || Ok(Lengthener::new(far()?, restriction()?, listing.components, out));
        Ok(Lister {
            listing,
            backtracker: Backtracker::new(Product::new(&networks.near, request), selector, restriction()?, out)?,
            guide: is_guided(request, goals).then(|| Guide::new(far()?, Objective::Hops, out)).transpose()?,
            guided_to: None,
            lengthener: (selector == Selector::Maximal { starts_too: true }).then(lengthener).transpose()?,
        })
    }

    /// Whether [`new`](Self::new) needs the opposite direction, which must then be built before the threads start.
    pub fn needs_far(request: &Request, selector: Selector, goals: Goals) -> bool {
        is_guided(request, goals) || selector == Selector::Maximal { starts_too: true }
    }

    pub fn run(&mut self, origin: &Origin, goals: Goals<'a>, out: &mut Output) -> Result<()> {
        let mut lengthener = self.lengthener.take();
        let mut every = Every { origin, listing: self.listing, lengthener: lengthener.as_mut() };
        let outcome = self.visit(origin, goals, &mut every, out);
        self.lengthener = lengthener;
        outcome
    }

    /// Shows every path to a visitor.
    pub fn visit(
        &mut self,
        origin: &Origin,
        goals: Goals<'a>,
        visitor: &mut impl Visitor,
        out: &mut Output,
    ) -> Result<()> {
        let Listing { networks, mode, .. } = self.listing;
        let graph = networks.near.graph;
        if mode == Mode::Acyclic
            && matches!(goals, Goals::Only(&[goal]) if graph.original(goal) == graph.original(origin.node))
        {
            return Ok(());
        }
        // With every node a goal, a guide for each window would cost more than it saves.
        let window = if goals == Goals::All { Window::ALL } else { origin.window };
        let is_guided = self.guided_to.is_some_and(|known| known.1 == window && known.0.is(goals));
        if let Some(guide) = self.guide.as_mut().filter(|_| !is_guided) {
            guide.fill_for(goals, window, out)?;
            self.guided_to = Some((goals, window));
            out.start_search();
        }
        self.backtracker.run((origin.node, Round::of(origin)), goals, self.guide.as_ref(), visitor, out).map(drop)
    }
}
