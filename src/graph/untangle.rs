//! Arranges edges of equal value so that one pass follows every chain among them.
//!
//! Under `<=`, `b -5-> c` listed before `a -5-> b` still carries a to c. Repeating
//! the group until nothing changes is quadratic on a chain in reverse order. So
//! each group is put in topological order of its strongly connected components
//! (Tarjan 1972), and the edges inside a component become a star: every member
//! to one hub, then the hub to every member. Members reach each other, and
//! themselves, by non-empty walks, so the star says nothing new. O(edges).

use hashbrown::HashMap;

use super::budget::{Budget, Reservation};
use super::event::Event;
use super::ids::NodeId;
use super::memory::Stack;
use super::work::Work;
use crate::error::Result;

const NONE: u32 = u32::MAX;
/// Groups up to this size are checked pair by pair first; most have no chain at all.
const SMALL_GROUP: usize = 16;

#[derive(Clone, Copy)]
struct Vertex {
    node: NodeId,
    /// The first edge of the list that leaves it, and the next one to follow.
    first: u32,
    cursor: u32,
    order: u32,
    low: u32,
    component: u32,
}

pub struct Untangler {
    numbers: HashMap<NodeId, u32>,
    numbers_charge: Reservation,
    vertices: Stack<Vertex>,
    /// For each edge, the vertex it enters and the next edge of its list.
    links: Stack<(u32, u32)>,
    open: Stack<u32>,
    path: Stack<u32>,
}

fn has_chain(group: &[Event]) -> bool {
    let follows = |at: usize| group[..at].iter().any(|earlier| earlier.from == group[at].to);
    group.len() > SMALL_GROUP || (1..group.len()).any(follows)
}

impl Untangler {
    pub fn new(budget: &Budget) -> Self {
        Untangler {
            numbers: HashMap::new(),
            numbers_charge: budget.reservation(),
            vertices: Stack::new(budget),
            links: Stack::new(budget),
            open: Stack::new(budget),
            path: Stack::new(budget),
        }
    }

    /// A replacement for events sorted by value, or `None` if they will do as they are.
    pub fn untangle(&mut self, events: &[Event], work: &Work) -> Result<Option<Stack<Event>>> {
        let groups = || events.chunk_by(|a, b| a.value == b.value);
        if !groups().any(has_chain) {
            return Ok(None);
        }
        let mut arranged = Stack::new(&work.budget);
        arranged.reserve(events.len())?;
        for group in groups() {
            if has_chain(group) {
                let start = arranged.len();
                self.arrange_backward(group, &mut arranged, work)?;
                arranged[start..].reverse();
            } else {
                arranged.extend(group.iter().copied())?;
            }
        }
        Ok(Some(arranged))
    }

    fn vertex(&mut self, node: NodeId) -> Result<u32> {
        self.numbers_charge.cover_table::<(NodeId, u32)>(self.numbers.len(), self.numbers.capacity())?;
        let next = self.vertices.len() as u32;
        let number = *self.numbers.entry(node).or_insert(next);
        if number == next {
            self.vertices.push(Vertex { node, first: NONE, cursor: NONE, order: NONE, low: NONE, component: NONE })?;
        }
        Ok(number)
    }

    /// Appends the group's replacement from last to first, the order in which Tarjan closes components.
    fn arrange_backward(&mut self, group: &[Event], out: &mut Stack<Event>, work: &Work) -> Result<()> {
        // Clearing costs the table's capacity, which a large group must not pass on to many small ones.
        self.numbers.clear();
        self.numbers.shrink_to(group.len() * 8);
        self.vertices.clear();
        self.links.clear();
        for (edge, event) in group.iter().enumerate() {
            work.check()?;
            let (from, to) = (self.vertex(event.from)?, self.vertex(event.to)?);
            let from = &mut self.vertices[from as usize];
            self.links.push((to, from.first))?;
            (from.first, from.cursor) = (edge as u32, edge as u32);
        }
        let mut clock = 0;
        for root in 0..self.vertices.len() {
            if self.vertices[root].order == NONE {
                self.path.push(root as u32)?;
            }
            while let Some(&number) = self.path.last() {
                work.check()?;
                let mut vertex = self.vertices[number as usize];
                if vertex.order == NONE {
                    (vertex.order, vertex.low) = (clock, clock);
                    clock += 1;
                    self.open.push(number)?;
                    self.vertices[number as usize] = vertex;
                }
                let Some(&(to, next)) = self.links.get(vertex.cursor as usize) else {
                    self.path.pop();
                    if vertex.low == vertex.order {
                        self.close(number, group[0].value, out)?;
                    }
                    continue;
                };
                let far = self.vertices[to as usize];
                if far.order == NONE {
                    // The edge is read again when the search returns.
                    self.path.push(to)?;
                    continue;
                }
                let low = if far.component == NONE { vertex.low.min(far.low) } else { vertex.low };
                self.vertices[number as usize] = Vertex { cursor: next, low, ..vertex };
            }
        }
        Ok(())
    }

    /// Appends the edges that leave a finished component, then its star.
    fn close(&mut self, hub: u32, value: u64, out: &mut Stack<Event>) -> Result<()> {
        let start = self.open.iter().rposition(|&member| member == hub).unwrap_or(0);
        let members = &self.open[start..];
        members.iter().for_each(|&member| self.vertices[member as usize].component = hub);
        let node = |number: u32| self.vertices[number as usize].node;
        let event = |from, to| Event { from: node(from), to: node(to), value };
        let mut cyclic = false;
        for &member in members {
            let mut edge = self.vertices[member as usize].first;
            while let Some(&(to, next)) = self.links.get(edge as usize) {
                if self.vertices[to as usize].component == hub {
                    cyclic = true;
                } else {
                    out.push(event(member, to))?;
                }
                edge = next;
            }
        }
        if cyclic {
            out.extend(members[1..].iter().map(|&member| event(hub, member)))?;
            out.extend(members.iter().map(|&member| event(member, hub)))?;
        }
        self.open.truncate(start);
        Ok(())
    }
}
