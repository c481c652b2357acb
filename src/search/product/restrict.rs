//! The path modes: what the path under construction has used up.

use crate::error::Result;
use crate::graph::{Adjacency, Bits, Buffer, EdgeId, Graph, NULL, NodeId, Stack};
use crate::search::ends::Goals;
use crate::search::output::{Output, Trace};
use crate::search::request::Mode;

pub struct Restriction<'a> {
    graph: &'a Graph,
    mode: Mode,
    /// For each node or edge that may not repeat, the hop that used it, or zero.
    used_at: Buffer<u32>,
    /// The same for each value of the graph's `unique` column.
    unique_at: Buffer<u32>,
    start: NodeId,
}

impl<'a> Restriction<'a> {
    pub fn new(graph: &'a Graph, mode: Mode, out: &Output) -> Result<Self> {
        let count = match mode {
            Mode::Walk => 0,
            Mode::Trail => graph.identity.as_ref().map_or(graph.rows(), |identity| identity.keys.count()),
            Mode::Acyclic | Mode::Simple => graph.node_count(),
        };
        let unique_at =
            Buffer::zeroed(graph.unique.as_ref().map_or(0, |unique| unique.keys.count()), &out.work.budget)?;
        Ok(Restriction { graph, mode, unique_at, used_at: Buffer::zeroed(count, &out.work.budget)?, start: NodeId(0) })
    }

    /// Whether every walk will do.
    pub fn is_free(&self) -> bool {
        self.mode == Mode::Walk && self.graph.unique.is_none()
    }

    pub fn forbids_nodes(&self) -> bool {
        matches!(self.mode, Mode::Acyclic | Mode::Simple)
    }

    /// Whether no path at all can join these nodes.
    pub fn rules_out(&self, origin: NodeId, goal: NodeId) -> bool {
        !self.allows_cycles() && self.graph.original(origin) == self.graph.original(goal)
    }

    /// Whether a path may end where it starts.
    fn allows_cycles(&self) -> bool {
        self.mode != Mode::Acyclic
    }

    /// What a step uses up.
    #[inline]
    fn resource(&self, edge: EdgeId, to: NodeId) -> Option<usize> {
        let row = || self.graph.row(edge);
        match self.mode {
            Mode::Walk => None,
            Mode::Trail => Some(self.graph.identity.as_ref().map_or_else(row, |same| same.numbers.get(row()) as usize)),
            Mode::Acyclic | Mode::Simple => Some(self.graph.original(to).index()),
        }
    }

    #[inline]
    fn unique(&self, edge: EdgeId) -> Option<usize> {
        Some(self.graph.unique.as_ref()?.numbers.get(self.graph.row(edge)))
            .filter(|&number| number != NULL)
            .map(|number| number as usize)
    }

    pub fn begin(&mut self, start: NodeId) {
        self.start = self.graph.original(start);
    }

    /// Whether the first `hops` edges of the path leave this step free.
    #[inline]
    pub fn allows(&self, edge: EdgeId, to: NodeId, hops: u32) -> bool {
        let used = |resource: usize| (1..=hops).contains(&self.used_at[resource]);
        let repeats = |number: usize| (1..=hops).contains(&self.unique_at[number]);
        (self.allows_cycles() || self.graph.original(to) != self.start)
            && !self.resource(edge, to).is_some_and(used)
            && !self.unique(edge).is_some_and(repeats)
    }

    /// Whether a path that has just reached `node` can go on to a goal.
    #[inline]
    pub fn may_go_on(&self, node: NodeId, goals: Goals) -> bool {
        let node = self.graph.original(node);
        !self.forbids_nodes() || (node != self.start && goals != Goals::Only(&[node]))
    }

    /// Notes the path's edge number `hops`, or with zero takes it back.
    #[inline]
    pub fn mark(&mut self, edge: EdgeId, to: NodeId, hops: u32) {
        if let Some(resource) = self.resource(edge, to) {
            self.used_at[resource] = hops;
        }
        if let Some(number) = self.unique(edge) {
            self.unique_at[number] = hops;
        }
    }

    /// Whether a whole walk is a path of the mode.
    pub fn admits(&mut self, trace: &Trace) -> bool {
        self.begin(trace.nodes[0]);
        let steps = || trace.edges.iter().copied().zip(trace.nodes[1..].iter().copied());
        let admitted = steps().zip(1..).all(|((edge, to), hops)| {
            let allowed =
                self.allows(edge, to, hops) && (hops as usize == trace.edges.len() || self.may_go_on(to, Goals::All));
            self.mark(edge, to, hops);
            allowed
        });
        steps().for_each(|(edge, to)| self.mark(edge, to, 0));
        admitted
    }

    /// Whether, by plain reachability, the first `hops` edges of the path leave a way to a goal.
    pub fn leaves_a_way(
        &self,
        trace: &Trace,
        hops: u32,
        goals: Goals,
        adjacency: &Adjacency,
        out: &mut Output,
    ) -> Result<bool> {
        let mut seen = Bits::new(self.graph.node_count(), &out.work.budget)?;
        let mut open = Stack::collect([trace.nodes[hops as usize]], &out.work.budget)?;
        while let Some(node) = open.pop() {
            for step in &adjacency.steps[adjacency.leaving(node)] {
                out.toil(1)?;
                let (edge, to) = (step.edge, step.to);
                if !self.allows(edge, to, hops) {
                    continue;
                } else if goals.contains(to) {
                    return Ok(true);
                } else if self.may_go_on(to, goals) && seen.insert(to.index()) {
                    open.push(to)?;
                }
            }
        }
        Ok(false)
    }
}
