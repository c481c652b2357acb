//! Where the walks start and end, grouped into searches from one end.

use crate::error::Result;
use crate::graph::{Components, Direction, Graph, NodeId, Stack, Window, Work};

/// The start of one search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    /// Bounds every code on the walk.
    pub window: Window,
    pub node: NodeId,
    /// The caller's number for this search, handed back with its rows.
    pub seed: u32,
}

impl Origin {
    pub fn at(node: NodeId) -> Self {
        Origin { window: Window::ALL, node, seed: 0 }
    }
}

/// The pairs wanted. Repeats count once.
pub enum Ends {
    /// Each source with each target. `None` is every node.
    Product {
        sources: Option<Stack<NodeId>>,
        targets: Option<Stack<NodeId>>,
    },
    /// The same, where each source has a window and a number of its own.
    Seeded {
        origins: Stack<Origin>,
        targets: Option<Stack<NodeId>>,
    },
    Pairs(Stack<(NodeId, NodeId)>),
    /// Each source with itself.
    Closed(Stack<Origin>),
}

impl Ends {
    /// The same pairs, as [`Ends::Closed`] if each is of a node with itself.
    pub fn simplified(self, work: &Work) -> Result<Ends> {
        let closed = |nodes: &mut dyn Iterator<Item = NodeId>| Stack::collect(nodes.map(Origin::at), &work.budget);
        Ok(match &self {
            Ends::Pairs(pairs) if pairs.iter().all(|(source, target)| source == target) => {
                Ends::Closed(closed(&mut pairs.iter().map(|pair| pair.0))?)
            }
            Ends::Product { sources: Some(sources), targets: Some(targets) }
                if sources.len() == 1 && sources[..] == targets[..] =>
            {
                Ends::Closed(closed(&mut sources.iter().copied())?)
            }
            _ => self,
        })
    }

    /// Whether the searches can start only at the sources, since a window and a seed belong to those.
    pub(super) fn are_origins(&self) -> bool {
        matches!(self, Ends::Seeded { .. } | Ends::Closed(_))
    }

    pub(super) fn is_empty(&self) -> bool {
        let has_none = |nodes: &Option<Stack<NodeId>>| nodes.as_ref().is_some_and(|nodes| nodes.is_empty());
        match self {
            Ends::Product { sources, targets } => has_none(sources) || has_none(targets),
            Ends::Seeded { origins, targets } => origins.is_empty() || has_none(targets),
            Ends::Pairs(pairs) => pairs.is_empty(),
            Ends::Closed(origins) => origins.is_empty(),
        }
    }

    pub fn has_windows(&self) -> bool {
        matches!(self, Ends::Seeded { origins, .. } | Ends::Closed(origins) if origins.iter().any(|origin| origin.window != Window::ALL))
    }

    /// Whether all the sources' windows have one end.
    pub fn end_together(&self) -> bool {
        let (Ends::Seeded { origins, .. } | Ends::Closed(origins)) = self else { return true };
        origins.iter().all(|origin| origin.window.until == origins[0].window.until)
    }

    /// Whether searches in this direction would have [`Goals::Only`].
    pub(super) fn lists_goals(&self, direction: Direction) -> bool {
        match self {
            Ends::Product { sources, .. } if direction.is_mirrored() => sources.is_some(),
            Ends::Product { targets, .. } | Ends::Seeded { targets, .. } => targets.is_some(),
            Ends::Pairs(_) | Ends::Closed(_) => true,
        }
    }
}

/// How many distinct nodes each end has.
#[derive(Clone, Copy)]
pub struct EndCounts {
    pub sources: usize,
    /// `None` for every node.
    pub targets: Option<usize>,
    /// If they are listed one by one.
    pub pairs: Option<usize>,
}

/// The nodes at which one search may end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goals<'a> {
    All,
    /// Sorted.
    Only(&'a [NodeId]),
}

impl Goals<'_> {
    /// Equality that takes no time for the one list that all searches share.
    pub fn is(self, other: Goals) -> bool {
        matches!((self, other), (Goals::Only(own), Goals::Only(other)) if std::ptr::eq(own, other)) || self == other
    }

    #[inline]
    pub fn contains(self, node: NodeId) -> bool {
        match self {
            Goals::All => true,
            Goals::Only(nodes) => nodes.binary_search(&node).is_ok(),
        }
    }

    /// How many there are; more than any graph has for [`Goals::All`].
    pub fn count(self) -> usize {
        match self {
            Goals::All => usize::MAX,
            Goals::Only(nodes) => nodes.len(),
        }
    }
}

/// Searches that differ only in their node.
#[derive(Clone, Copy)]
pub struct Pool<'a> {
    pub origins: &'a [Origin],
    pub window: Window,
    pub goals: Goals<'a>,
}

impl Pool<'_> {
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + Clone {
        self.origins.iter().map(|origin| origin.node)
    }
}

enum GoalLists {
    Shared(Option<Stack<NodeId>>),
    /// The goals of search `i` are `nodes[starts[i]..starts[i + 1]]`.
    PerSearch {
        starts: Stack<usize>,
        nodes: Stack<NodeId>,
    },
}

/// The pairs wanted, grouped into searches that run on the graph or on its mirror.
pub struct Searches {
    pub origins: Stack<Origin>,
    goals: GoalLists,
    pub direction: Direction,
    /// Whether each ends where it starts.
    pub are_closed: bool,
}

impl Searches {
    /// `pick` gives the direction, unless the ends are seeded.
    pub fn new(ends: Ends, pick: impl FnOnce(EndCounts) -> Direction, graph: &Graph, work: &Work) -> Result<Self> {
        let budget = &work.budget;
        let as_set = |nodes: Option<Stack<NodeId>>| nodes.map(|nodes| nodes.into_set(work)).transpose();
        let entrances = |mut targets: Option<Stack<NodeId>>| {
            targets.iter_mut().flat_map(|targets| targets.iter_mut()).for_each(|node| *node = graph.entrance(*node));
            as_set(targets)
        };
        match ends {
            Ends::Seeded { origins, targets } => {
                let (origins, goals) = (origins.into_set(work)?, GoalLists::Shared(entrances(targets)?));
                Ok(Searches { origins, goals, direction: Direction::Forward, are_closed: false })
            }
            Ends::Closed(origins) => Searches::closed(origins.into_set(work)?, graph, work),
            Ends::Product { sources, targets } => {
                let (sources, targets) = (as_set(sources)?, entrances(targets)?);
                let source_count = sources.as_ref().map_or(graph.node_count(), |sources| sources.len());
                let direction = pick(EndCounts {
                    sources: source_count,
                    targets: targets.as_ref().map(|set| set.len()),
                    pairs: None,
                });
                let (starts, goals) = if direction.is_mirrored() { (targets, sources) } else { (sources, targets) };
                let starts = starts.map_or_else(|| graph.edges(direction).origins(work), Ok)?;
                let origins = Stack::collect(starts.iter().copied().map(Origin::at), budget)?;
                Ok(Searches { origins, goals: GoalLists::Shared(goals), direction, are_closed: false })
            }
            Ends::Pairs(mut pairs) => {
                pairs.iter_mut().for_each(|(_, target)| *target = graph.entrance(*target));
                let turned = Stack::collect(pairs.iter().map(|&(source, target)| (target, source)), budget)?;
                let (turned, pairs) = (turned.into_set(work)?, pairs.into_set(work)?);
                let firsts = |pairs: &[(NodeId, NodeId)]| pairs.chunk_by(|a, b| a.0 == b.0).count();
                let direction = pick(EndCounts {
                    sources: firsts(&pairs),
                    targets: Some(firsts(&turned)),
                    pairs: Some(pairs.len()),
                });
                let (mut origins, mut nodes) = (Stack::new(budget), Stack::new(budget));
                let mut starts = Stack::collect([0], budget)?;
                for group in if direction.is_mirrored() { turned } else { pairs }.chunk_by(|a, b| a.0 == b.0) {
                    origins.push(Origin::at(group[0].0))?;
                    nodes.extend(group.iter().map(|pair| pair.1))?;
                    starts.push(nodes.len())?;
                }
                Ok(Searches { origins, goals: GoalLists::PerSearch { starts, nodes }, direction, are_closed: false })
            }
        }
    }

    fn closed(origins: Stack<Origin>, graph: &Graph, work: &Work) -> Result<Self> {
        let starts = Stack::collect(0..=origins.len(), &work.budget)?;
        let nodes = Stack::collect(origins.iter().map(|origin| graph.entrance(origin.node)), &work.budget)?;
        Ok(Searches {
            origins,
            goals: GoalLists::PerSearch { starts, nodes },
            direction: Direction::Forward,
            are_closed: true,
        })
    }

    /// Those of some closed searches that start on a cycle. A node with a twin is on none, and may still return to that.
    pub fn on_cycles(mut self, components: &Components, graph: &Graph, work: &Work) -> Result<Self> {
        self.origins.retain(|origin| components.is_on_cycle(origin.node) || graph.entrance(origin.node) != origin.node);
        Searches::closed(self.origins, graph, work)
    }

    pub fn count(&self) -> usize {
        self.origins.len()
    }

    #[inline]
    pub fn goals(&self, search: usize) -> Goals<'_> {
        match &self.goals {
            GoalLists::Shared(None) => Goals::All,
            GoalLists::Shared(Some(nodes)) => Goals::Only(nodes),
            GoalLists::PerSearch { starts, nodes } => Goals::Only(&nodes[starts[search]..starts[search + 1]]),
        }
    }

    /// The goals, if every search has the same.
    #[inline]
    pub fn shared_goals(&self) -> Option<Goals<'_>> {
        matches!(self.goals, GoalLists::Shared(_)).then(|| self.goals(0))
    }

    /// The runs of searches that have the same window and the same goals, and so can be one search from many nodes.
    pub fn pools(&self) -> impl Iterator<Item = Pool<'_>> {
        let (are_shared, mut first) = (self.shared_goals().is_some(), 0);
        self.origins.chunk_by(move |a, b| are_shared && a.window == b.window && a.node != b.node).map(move |origins| {
            let goals = self.goals(first);
            first += origins.len();
            Pool { origins, window: origins[0].window, goals }
        })
    }

    /// How many pairs are wanted, if the goals are listed.
    pub fn pair_count(&self) -> Option<usize> {
        match &self.goals {
            GoalLists::Shared(nodes) => nodes.as_ref().map(|nodes| nodes.len().saturating_mul(self.count())),
            GoalLists::PerSearch { nodes, .. } => Some(nodes.len()),
        }
    }
}
