//! The walks from some origins as the paths of a plain graph, which knows none of their conditions.
//!
//! This is the compact leveled graph, for any request. A *passage* either walks an edge or waits, and each walk is
//! exactly one path from a start to a vertex that has a goal. The waits alone make no cycle.

use std::ops::Range;

use super::request::Among;
use crate::error::{Error, Result, refuse};
use crate::graph::{Budget, Buffer, EdgeId, Graph, MAX_ROWS, NULL, NodeId, Stack, Work};

#[derive(Clone, Copy)]
pub struct Passage {
    pub to: u32,
    /// [`NULL`] for a wait.
    edge: EdgeId,
}

#[derive(Clone, Copy)]
pub struct Vertex {
    passages: [u32; 2],
    /// [`NULL`] if no walk ends here.
    goal: NodeId,
}

pub struct Unfolding {
    vertices: Stack<Vertex>,
    passages: Stack<Passage>,
    /// One for each origin.
    pub starts: Stack<u32>,
    /// Whether the bound on the hops has left some passages out.
    pub is_cut: bool,
}

/// How a pass must take the vertices, once they are [arranged](Unfolding::arrange).
#[derive(Clone, Copy)]
pub enum Schedule {
    /// Each once, by rising number. Those from `useful` on lie on or after a cycle, and lead to no goal.
    Once { useful: u32 },
    /// Once for each number of hops. Only the waits lead to higher numbers.
    ByHops { most: u32, among: Among },
}

impl Passage {
    #[inline]
    pub fn edge(self) -> Option<EdgeId> {
        (self.edge.0 != NULL).then_some(self.edge)
    }
}

fn number(count: usize) -> Result<u32> {
    if count > MAX_ROWS {
        refuse!("the walks have more than {MAX_ROWS} different steps; filter the edges, or lower max_hops");
    }
    Ok(count as u32)
}

/// Building it.
impl Unfolding {
    pub fn new(budget: &Budget) -> Self {
        Unfolding {
            vertices: Stack::new(budget),
            passages: Stack::new(budget),
            starts: Stack::new(budget),
            is_cut: false,
        }
    }

    pub fn clear(&mut self) {
        self.vertices.clear();
        self.passages.clear();
        self.starts.clear();
        self.is_cut = false;
    }

    #[inline]
    pub fn add_vertex(&mut self, goal: Option<NodeId>) -> Result<u32> {
        let vertex = number(self.vertices.len())?;
        self.vertices.push(Vertex { passages: [0; 2], goal: goal.unwrap_or(NodeId(NULL)) }).map(|()| vertex)
    }

    pub fn passage_count(&self) -> usize {
        self.passages.len()
    }

    #[inline]
    pub fn add_passage(&mut self, to: u32, edge: Option<EdgeId>) -> Result<()> {
        self.passages.push(Passage { to, edge: edge.unwrap_or(EdgeId(NULL)) })
    }

    /// Gives a vertex the passages that were added since there were `first`.
    #[inline]
    pub fn close(&mut self, vertex: u32, first: usize) -> Result<()> {
        self.vertices[vertex as usize].passages = [first as u32, number(self.passages.len())?];
        Ok(())
    }
}

/// Reading it.
impl Unfolding {
    pub fn vertices(&self) -> Range<u32> {
        0..self.vertices.len() as u32
    }

    #[inline]
    pub fn leaving(&self, vertex: u32) -> &[Passage] {
        let [first, end] = self.vertices[vertex as usize].passages;
        &self.passages[first as usize..end as usize]
    }

    #[inline]
    pub fn goal(&self, vertex: u32) -> Option<NodeId> {
        Some(self.vertices[vertex as usize].goal).filter(|goal| goal.0 != NULL)
    }

    /// The same vertices, with every passage turned round.
    pub fn reversed(&self, work: &Work) -> Result<Unfolding> {
        let mut turned = Unfolding::new(&work.budget);
        turned.vertices.extend(self.vertices.iter().map(|vertex| Vertex { passages: [0; 2], ..*vertex }))?;
        turned.passages.resize(self.passages.len(), Passage { to: 0, edge: EdgeId(NULL) })?;
        let mut first = 0;
        for (vertex, &count) in turned.vertices.iter_mut().zip(self.entering(|_| true, work)?.iter()) {
            (vertex.passages, first) = ([first; 2], first + count);
        }
        for from in self.vertices() {
            work.check()?;
            for passage in self.leaving(from) {
                let [_, end] = &mut turned.vertices[passage.to as usize].passages;
                turned.passages[*end as usize] = Passage { to: from, ..*passage };
                *end += 1;
            }
        }
        Ok(turned)
    }

    /// How many of the passages that count enter each vertex.
    fn entering(&self, counts: impl Fn(&Passage) -> bool, work: &Work) -> Result<Buffer<u32>> {
        let mut entering = Buffer::<u32>::zeroed(self.vertices.len(), &work.budget)?;
        for passages in self.passages.chunks(1 << 16) {
            work.check()?;
            passages.iter().for_each(|passage| entering[passage.to as usize] += u32::from(counts(passage)));
        }
        Ok(entering)
    }
}

/// Putting it in order.
impl Unfolding {
    /// Numbers the vertices anew for a pass over some walks. It fails if those are infinitely many.
    pub fn arrange(&mut self, among: Among, max_hops: Option<u32>, graph: &Graph, work: &Work) -> Result<Schedule> {
        if among == Among::All && !self.is_cut {
            let (order, waiting) = self.topological_order(|_| true, work)?;
            let endless = self.vertices().find(|&vertex| waiting[vertex as usize] > 0 && self.goal(vertex).is_some());
            match (endless, max_hops) {
                (Some(goal), None) => return Err(self.cycle_before(goal, &waiting, graph, work)?),
                (Some(_), Some(_)) => {}
                (None, Some(most)) if self.most_hops(&order, work)? > most => {}
                (None, _) => return self.renumber(order, &waiting, work).map(|useful| Schedule::Once { useful }),
            }
        }
        let (order, waiting) = self.topological_order(|passage| passage.edge().is_none(), work)?;
        self.renumber(order, &waiting, work).map(|_| Schedule::ByHops { most: max_hops.unwrap_or(u32::MAX), among })
    }

    /// By the passages that count (Kahn 1962). A vertex that is left out is still waiting for some.
    fn topological_order(&self, counts: impl Fn(&Passage) -> bool, work: &Work) -> Result<(Stack<u32>, Buffer<u32>)> {
        let (mut waiting, mut order) = (self.entering(&counts, work)?, Stack::new(&work.budget));
        order.reserve(self.vertices.len())?;
        order.extend(self.vertices().filter(|&vertex| waiting[vertex as usize] == 0))?;
        let mut next = 0;
        while let Some(&vertex) = order.get(next) {
            work.check()?;
            next += 1;
            for passage in self.leaving(vertex).iter().filter(|passage| counts(passage)) {
                let left = &mut waiting[passage.to as usize];
                *left -= 1;
                if *left == 0 {
                    order.push(passage.to)?;
                }
            }
        }
        Ok((order, waiting))
    }

    fn most_hops(&self, order: &[u32], work: &Work) -> Result<u32> {
        let mut hops = Buffer::<u32>::zeroed(self.vertices.len(), &work.budget)?;
        for &vertex in order {
            work.check()?;
            for passage in self.leaving(vertex) {
                let longer = hops[vertex as usize] + u32::from(passage.edge().is_some());
                hops[passage.to as usize] = hops[passage.to as usize].max(longer);
            }
        }
        Ok(hops.iter().copied().max().unwrap_or(0))
    }

    /// Those that are `waiting` come last. Returns how many come before them.
    fn renumber(&mut self, mut order: Stack<u32>, waiting: &[u32], work: &Work) -> Result<u32> {
        let ordered = order.len() as u32;
        order.extend(self.vertices().filter(|&vertex| waiting[vertex as usize] > 0))?;
        let mut numbers = Buffer::<u32>::zeroed(order.len(), &work.budget)?;
        order.iter().zip(0..).for_each(|(&vertex, number)| numbers[vertex as usize] = number);
        let mut vertices = Stack::new(&work.budget);
        vertices.reserve(order.len())?;
        for piece in order.chunks(1 << 16) {
            work.check()?;
            vertices.extend(piece.iter().map(|&vertex| self.vertices[vertex as usize]))?;
        }
        self.vertices = vertices;
        self.starts.iter_mut().for_each(|start| *start = numbers[*start as usize]);
        let (size, numbers) = (self.passages.len() * 4, &numbers[..]);
        work.map(size, self.passages.chunks_mut(1 << 16).collect(), |passages| {
            passages.iter_mut().for_each(|passage| passage.to = numbers[passage.to as usize]);
            Ok(())
        })?;
        Ok(ordered)
    }

    /// The error for a vertex that is still `waiting`. Each such has another before it, so going back ends in a cycle.
    fn cycle_before(&self, mut vertex: u32, waiting: &[u32], graph: &Graph, work: &Work) -> Result<Error> {
        let mut before = Buffer::<[u32; 2]>::zeroed(self.vertices.len(), &work.budget)?;
        for from in self.vertices().filter(|&from| waiting[from as usize] > 0) {
            work.check()?;
            self.leaving(from).iter().for_each(|passage| before[passage.to as usize] = [from, passage.edge.0]);
        }
        let mut is_seen = Buffer::<u8>::zeroed(self.vertices.len(), &work.budget)?;
        loop {
            work.check()?;
            let [from, edge] = before[vertex as usize];
            if std::mem::replace(&mut is_seen[vertex as usize], 1) == 1 && edge != NULL {
                return Ok(Error::Endless(graph.src.get(graph.row(EdgeId(edge)))));
            }
            vertex = from;
        }
    }
}
