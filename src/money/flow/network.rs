//! The vertices and links on which the flow is found.
//!
//! Without an order a vertex is a node. With one, a node gets a new vertex whenever money comes to it after some has
//! left, with a wait from the one before. That is the fewest which keep the order.

use crate::error::Result;
use crate::graph::{Bits, Buffer, Chronicle, Direction, EdgeId, Entry, Graph, NodeId, Run, Stack, Ties, Window, Work};
use crate::search::{Output, edges_between};

/// All the sources are this vertex, and all the targets that one.
pub const SOURCE: u32 = 0;
pub const SINK: u32 = 1;

#[derive(Clone, Copy)]
pub struct Link {
    pub tail: u32,
    pub head: u32,
    /// `None` for a wait.
    pub edge: Option<EdgeId>,
}

pub struct Network {
    pub vertices: u32,
    pub links: Stack<Link>,
}

struct Builder {
    network: Network,
    /// Each node's latest vertex. [`SOURCE`] is none, unless it `is_source`.
    latest: Buffer<u32>,
    is_source: Bits,
    has_paid: Bits,
}

impl Builder {
    /// No flow needs a self-loop, and none enters a source or leaves a target.
    #[inline]
    fn is_useful(&self, from: NodeId, to: NodeId) -> bool {
        from != to && !self.is_source.get(to.index()) && self.latest[from.index()] != SINK
    }

    /// The vertex from which a node pays now, unless no money can have come to it.
    #[inline]
    fn payer(&mut self, node: NodeId) -> Option<u32> {
        let vertex = self.latest[node.index()];
        self.has_paid.set(node.index());
        (vertex != SOURCE || self.is_source.get(node.index())).then_some(vertex)
    }

    #[inline]
    fn receiver(&mut self, node: NodeId) -> Result<u32> {
        let (latest, network) = (&mut self.latest[node.index()], &mut self.network);
        if *latest == SOURCE || self.has_paid.get(node.index()) {
            self.has_paid.unset(node.index());
            let before = std::mem::replace(latest, network.vertices);
            network.links.extend((before != SOURCE).then_some(Link { tail: before, head: *latest, edge: None }))?;
            network.vertices += 1;
        }
        Ok(*latest)
    }

    fn add_unordered(&mut self, runs: &[Run], work: &Work) -> Result<()> {
        for (run, edge) in runs.iter().flat_map(|run| (0..run.from.len()).map(move |edge| (run, edge))) {
            work.check()?;
            let (from, to) = (NodeId(run.from[edge]), NodeId(run.to[edge]));
            if self.is_useful(from, to) {
                let tail = if self.is_source.get(from.index()) { SOURCE } else { self.receiver(from)? };
                let head = self.receiver(to)?;
                self.network.links.push(Link { tail, head, edge: Some(run.id(edge)) })?;
            }
        }
        Ok(())
    }

    fn add_ordered(&mut self, chronicle: &Chronicle<EdgeId>, ties: Ties, work: &Work) -> Result<()> {
        let mut group = Stack::<(Entry<EdgeId>, Option<u32>)>::new(&work.budget);
        for entries in chronicle.stretches(Window::ALL).flat_map(|stretch| stretch.groups()) {
            work.check()?;
            group.clear();
            group.extend(
                entries.iter().filter(|entry| self.is_useful(entry.from, entry.to)).map(|&entry| (entry, None)),
            )?;
            if ties == Ties::Chain {
                group.iter().try_for_each(|(entry, _)| self.receiver(entry.to).map(drop))?;
            }
            group.iter_mut().for_each(|(entry, tail)| *tail = self.payer(entry.from));
            for &(entry, tail) in group.iter() {
                let Some(tail) = tail else { continue };
                let head =
                    if ties == Ties::Chain { self.latest[{ entry.to }.index()] } else { self.receiver(entry.to)? };
                self.network.links.push(Link { tail, head, edge: Some(entry.payload) })?;
            }
        }
        Ok(())
    }
}

impl Network {
    /// Has every link point the other way, from the sink to the source. Each carries the same flow as before.
    pub fn turn_round(&mut self) {
        let swapped = |vertex: u32| if vertex > SINK { vertex } else { SOURCE + SINK - vertex };
        self.links.iter_mut().for_each(|link| (link.tail, link.head) = (swapped(link.head), swapped(link.tail)));
    }

    /// No node may be both a source and a target. Without `ties` the edges have no order.
    pub fn new(graph: &Graph, ties: Option<Ties>, [sources, targets]: [&[NodeId]; 2], out: &Output) -> Result<Self> {
        let (work, nodes, runs) = (out.work, graph.node_count(), graph.edges(Direction::Forward).runs());
        let mut builder = Builder {
            network: Network { vertices: 2, links: Stack::new(&work.budget) },
            latest: Buffer::zeroed(nodes, &work.budget)?,
            is_source: Bits::new(nodes, &work.budget)?,
            has_paid: Bits::new(nodes, &work.budget)?,
        };
        sources.iter().for_each(|node| builder.is_source.set(node.index()));
        targets.iter().for_each(|node| builder.latest[node.index()] = SINK);
        match ties {
            None => builder.add_unordered(&runs, work)?,
            Some(ties) => {
                let picks = edges_between(graph, ties, (sources, Some(targets)), Window::ALL, out)?;
                let chronicle = Chronicle::new(&Run::each_only(&runs, &picks), |run: &Run, edge| run.id(edge), work)?;
                builder.add_ordered(&chronicle, ties, work)?
            }
        }
        Ok(builder.network)
    }
}
