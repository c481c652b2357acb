//! A call's graph, with its ends as nodes of that graph.

use std::sync::Arc;

use super::ends::EndRows;
use super::snapshots::edges::Built;
use crate::error::Result;
use crate::graph::{Attribute, Direction, Graph, NodeId, Stack, Window, Work};
use crate::plan::{EndsKind, Field, Role, Search};
use crate::search::{Ends, Origin};
use crate::snapshot::KeptGraph;

pub type WindowOf<'a> = &'a dyn Fn(usize) -> Option<Window>;

pub struct Joined {
    pub graph: Arc<Graph>,
    ends: Arc<EndRows>,
    _kept: Option<Arc<KeptGraph>>,
}

impl Joined {
    /// `merged` is the end whose nodes become one. For that the graph must be the call's own. A kept one has its stops.
    pub fn new(built: Built, ends: Arc<EndRows>, merged: Option<(Role, Field)>, work: &Work) -> Result<Joined> {
        Ok(match built {
            Built::Kept(graph, kept) => Joined { graph, ends, _kept: Some(kept) },
            Built::Own(graph) => Joined { graph: Arc::new(ends.reshape(*graph, merged, work)?), ends, _kept: None },
        })
    }

    /// Of a graph that has its stops already.
    pub fn of(graph: Arc<Graph>, ends: Arc<EndRows>) -> Joined {
        Joined { graph, ends, _kept: None }
    }

    pub fn end_field(&self, role: Role, field: Field) -> &Attribute {
        self.ends.field(role, field)
    }

    pub fn nodes(&self, role: Role, field: Field, work: &Work) -> impl Iterator<Item = Option<NodeId>> {
        self.ends.nodes(&self.graph, (role, field), work)
    }

    fn listed(&self, search: &Search, role: Role, work: &Work) -> Result<Option<Stack<NodeId>>> {
        let (field, every) =
            if role == Role::Source { (Field::Src, search.every_source) } else { (Field::Dst, search.every_target) };
        let most = if self.ends.merged(search) == Some((role, field)) { 1 } else { usize::MAX };
        (!every).then(|| Stack::collect(self.nodes(role, field, work).flatten().take(most), &work.budget)).transpose()
    }

    /// The window of a source, by its seed.
    pub fn window(&self, seed: usize) -> Option<Window> {
        self.ends.window(&self.graph, seed)
    }

    /// One for each row of the sources. If they `are_seeded`, each has its number, and what `window` gives for that.
    pub fn origins(&self, are_seeded: bool, window: WindowOf, work: &Work) -> Result<Stack<Origin>> {
        let origin = |(seed, node): (usize, Option<NodeId>)| match are_seeded {
            true => Some(Origin { node: node?, window: window(seed)?, seed: seed as u32 }),
            false => node.map(Origin::at),
        };
        let origins = self.nodes(Role::Source, Field::Src, work).enumerate().filter_map(origin);
        Stack::collect(origins, &work.budget).and_then(|origins| work.check().map(|()| origins))
    }

    pub fn ends(&self, search: &Search, window: WindowOf, work: &Work) -> Result<Ends> {
        let (budget, targets) = (&work.budget, self.listed(search, Role::Target, work)?);
        let ends = match search.ends {
            EndsKind::Product if search.is_closed => {
                let sources = self.listed(search, Role::Source, work)?;
                let sources = sources.map_or_else(|| self.graph.edges(Direction::Forward).origins(work), Ok)?;
                Ends::Closed(Stack::collect(sources.iter().copied().map(Origin::at), budget)?)
            }
            EndsKind::Product => Ends::Product { sources: self.listed(search, Role::Source, work)?, targets },
            EndsKind::Seeded => {
                let origins = self.origins(true, window, work)?;
                if search.is_closed { Ends::Closed(origins) } else { Ends::Seeded { origins, targets } }
            }
            EndsKind::Pairs => {
                let pairs = self.nodes(Role::Pair, Field::Src, work).zip(self.nodes(Role::Pair, Field::Dst, work));
                Ends::Pairs(Stack::collect(pairs.filter_map(|(source, target)| source.zip(target)), budget)?)
            }
        };
        work.check().and_then(|()| ends.simplified(work))
    }
}
