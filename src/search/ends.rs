//! Where the walks start and end, and from which end to search.

use crate::error::Result;
use crate::graph::{Graph, NodeId, Stack, Window, Work};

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
}

/// The nodes at which one search may end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goals<'a> {
    All,
    /// Sorted.
    Only(&'a [NodeId]),
}

impl Goals<'_> {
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

enum GoalLists {
    Shared(Option<Stack<NodeId>>),
    /// The goals of search `i` are `nodes[starts[i]..starts[i + 1]]`.
    Own {
        starts: Stack<usize>,
        nodes: Stack<NodeId>,
    },
}

/// The pairs wanted, grouped into searches that run on the graph or on its mirror.
pub struct Searches {
    pub origins: Stack<Origin>,
    goals: GoalLists,
    pub mirrored: bool,
}

impl Searches {
    /// Searches from the targets if there are fewer of them by the factor `handicap`, the
    /// cost of a search from a target over that of a search from a source.
    pub fn new(ends: Ends, handicap: usize, graph: &Graph, work: &Work) -> Result<Self> {
        let budget = &work.budget;
        let as_set = |nodes: Option<Stack<NodeId>>| nodes.map(|nodes| nodes.into_set(work)).transpose();
        match ends {
            Ends::Seeded { origins, targets } => {
                let goals = GoalLists::Shared(as_set(targets)?);
                Ok(Searches { origins: origins.into_set(work)?, goals, mirrored: false })
            }
            Ends::Product { sources, targets } => {
                let (sources, targets) = (as_set(sources)?, as_set(targets)?);
                let source_count = sources.as_ref().map_or(graph.node_count(), |sources| sources.len());
                let mirrored = targets.as_ref().is_some_and(|targets| targets.len() * handicap < source_count);
                let (starts, goals) = if mirrored { (targets, sources) } else { (sources, targets) };
                let starts = starts.map_or_else(|| graph.edges(mirrored).origins(work), Ok)?;
                let origins = Stack::collect(starts.iter().copied().map(Origin::at), budget)?;
                Ok(Searches { origins, goals: GoalLists::Shared(goals), mirrored })
            }
            Ends::Pairs(pairs) => {
                let turned = Stack::collect(pairs.iter().map(|&(source, target)| (target, source)), budget)?;
                let (turned, pairs) = (turned.into_set(work)?, pairs.into_set(work)?);
                let firsts = |pairs: &[(NodeId, NodeId)]| pairs.chunk_by(|a, b| a.0 == b.0).count();
                let mirrored = firsts(&turned) * handicap < firsts(&pairs);
                let (mut origins, mut nodes) = (Stack::new(budget), Stack::new(budget));
                let mut starts = Stack::collect([0], budget)?;
                for group in if mirrored { turned } else { pairs }.chunk_by(|a, b| a.0 == b.0) {
                    origins.push(Origin::at(group[0].0))?;
                    nodes.extend(group.iter().map(|pair| pair.1))?;
                    starts.push(nodes.len())?;
                }
                Ok(Searches { origins, goals: GoalLists::Own { starts, nodes }, mirrored })
            }
        }
    }

    pub fn count(&self) -> usize {
        self.origins.len()
    }

    pub fn is_void(&self) -> bool {
        self.count() == 0 || self.goals(0).count() == 0
    }

    #[inline]
    pub fn goals(&self, search: usize) -> Goals<'_> {
        match &self.goals {
            GoalLists::Shared(None) => Goals::All,
            GoalLists::Shared(Some(nodes)) => Goals::Only(nodes),
            GoalLists::Own { starts, nodes } => Goals::Only(&nodes[starts[search]..starts[search + 1]]),
        }
    }

    /// The goals, if every search has the same.
    #[inline]
    pub fn shared_goals(&self) -> Option<Goals<'_>> {
        matches!(self.goals, GoalLists::Shared(_)).then(|| self.goals(0))
    }

    /// How many pairs are wanted, if the goals are listed.
    pub fn pair_count(&self) -> Option<usize> {
        match &self.goals {
            GoalLists::Shared(nodes) => nodes.as_ref().map(|nodes| nodes.len().saturating_mul(self.count())),
            GoalLists::Own { nodes, .. } => Some(nodes.len()),
        }
    }

    pub fn has_windows(&self) -> bool {
        self.origins.iter().any(|origin| origin.window != Window::ALL)
    }
}
