//! A breadth-first search of a snapshot from one end. Under an order, a node is expanded only from the best value on which
//! it has been reached, and again if a later hop improves on that. It ignores any other condition between edges.

use super::barriers::Barriers;
use super::cells::{NULL_TAG, Node, Rows};
use super::nodes::Nodes;
use super::program::{Ordering, Step, Value, Walks};
use super::reader::{Access, Reader};
use crate::error::Result;
use crate::graph::{Stack, Window};

/// How far a node has been reached and read. Its codes rise in the direction of its side.
#[derive(Clone, Copy)]
struct Visit {
    /// The least code on which a walk may go on, and the least from which its edges have been read.
    arrival: u64,
    read_from: Option<u64>,
    is_waiting: bool,
}

/// The edges of one step, walked from one of its ends.
pub(super) struct Way {
    pub step: usize,
    pub near: usize,
    pub access: Access,
}

/// The sides of one search, and the edges that they have read.
pub(super) type Grown<'a> = ([Option<Side<'a>>; 2], usize);

pub(super) struct Side<'a> {
    pub reader: Reader<'a>,
    pub walks: &'a Walks,
    barriers: Option<&'a Barriers>,
    is_backward: bool,
    /// The greatest code that matters.
    until: u64,
    visits: Nodes<Visit>,
    waiting: Stack<Node>,
    /// The edges of the waiting nodes, once they are counted.
    ways: Option<Vec<Way>>,
}

impl<'a> Side<'a> {
    /// `window` bounds the codes of the values themselves.
    pub fn new(
        (reader, walks): (Reader<'a>, &'a Walks),
        is_backward: bool,
        starts: impl Iterator<Item = Node>,
        window: Window,
    ) -> Result<Self> {
        let (visits, waiting) = (Nodes::new(&reader.work.budget), Stack::new(&reader.work.budget));
        let mut side = Side { reader, walks, barriers: None, is_backward, until: 0, visits, waiting, ways: None };
        let window = side.turned(if walks.order.is_some() { window } else { Window::ALL });
        side.until = window.until;
        starts.into_iter().try_for_each(|node| side.arrive(node, window.start))?;
        Ok(side)
    }

    /// It then leaves a barrier only where it has started, and so meets another side at none but an end.
    pub fn within(self, barriers: &'a Barriers) -> Self {
        Side { barriers: Some(barriers), ..self }
    }

    #[inline]
    pub fn is_closed(&self, node: Node) -> bool {
        self.barriers.is_some_and(|barriers| barriers.is_closed(node))
    }

    fn is_flipped(&self) -> bool {
        self.walks.order.is_some_and(|order| order.is_falling != self.is_backward)
    }

    fn turned(&self, window: Window) -> Window {
        if self.is_flipped() { window.mirrored() } else { window }
    }

    #[inline]
    fn arrive(&mut self, node: Node, code: u64) -> Result<()> {
        let visit = self.visits.entry(node, Visit { arrival: code, read_from: None, is_waiting: false })?;
        visit.arrival = visit.arrival.min(code);
        if !visit.is_waiting && visit.read_from.is_none_or(|least| code < least) {
            visit.is_waiting = true;
            self.waiting.push(node)?;
        }
        Ok(())
    }

    /// The ways out of some nodes, each with the codes that are wanted of it.
    fn ways_from(&self, nodes: &[(Node, Window)]) -> Result<Vec<Way>> {
        let own = usize::from(self.is_backward);
        let nears = if self.walks.is_undirected { &[0, 1][..] } else { &[own][..] };
        let mut ways = Vec::new();
        for ((index, step), &near) in
            self.walks.steps.iter().enumerate().flat_map(|step| nears.iter().map(move |near| (step, near)))
        {
            let end = step.ends[near];
            let keys =
                nodes.iter().filter(|(node, _)| node.0 == end.tag).map(|&(node, window)| (node.1, self.turned(window)));
            if keys.clone().next().is_some() {
                let access = self.reader.keyed(&step.rows, (end.column, self.ordered_column(step)), keys)?;
                ways.push(Way { step: index, near, access });
            }
        }
        Ok(ways)
    }

    /// The column whose cells are a step's values.
    fn ordered_column(&self, step: &Step) -> Option<usize> {
        self.walks.order.and(self.reader.snapshot.simplified(&step.value, &step.rows).as_end()).map(|end| end.column)
    }

    /// How many edges the next hop would read.
    pub fn width(&mut self) -> Result<usize> {
        if self.ways.is_none() {
            let unread = |&node: &Node| {
                let Visit { arrival, read_from, .. } = self.visits.get(node)?;
                Some((node, Window { start: arrival, until: read_from.map_or(self.until, |least| least - 1) }))
            };
            self.reader.work.spend(self.waiting.len())?;
            let nodes = Stack::collect(self.waiting.iter().filter_map(unread), &self.reader.work.budget)?;
            self.ways = Some(self.ways_from(&nodes)?);
        }
        Ok(self.ways.iter().flatten().map(|way| way.access.count).sum())
    }

    /// Counts the waiting nodes as expanded, and returns their edges.
    pub fn pass(&mut self) -> Result<Vec<Way>> {
        self.width()?;
        while let Some(node) = self.waiting.pop() {
            let visit = self.visits.entry(node, Visit { arrival: 0, read_from: None, is_waiting: false })?;
            (visit.read_from, visit.is_waiting) = (Some(visit.arrival), false);
        }
        Ok(self.ways.take().unwrap_or_default())
    }

    /// For each of some edges: its node at one end, and its code.
    pub fn read(&self, step: usize, end: usize, rows: &Rows) -> Result<Vec<(Node, u64)>> {
        let step = &self.walks.steps[step];
        let end = step.ends[end];
        let cells = self.reader.evaluate(&Value::Column(0, end.column), &step.rows, rows)?;
        let nodes = cells.nodes().map(|(tag, cell)| (tag | end.tag, cell));
        let Some(Ordering { kind, .. }) = self.walks.order else { return Ok(nodes.map(|node| (node, 0)).collect()) };
        let (values, flip) =
            (self.reader.evaluate(&step.value, &step.rows, rows)?, if self.is_flipped() { !0 } else { 0 });
        Ok(nodes.zip(values.bits.iter().map(|&bits| kind.code(bits) ^ flip)).collect())
    }

    /// For each of some edges, whether this side has read it from one of its ends.
    pub fn has_read(&self, step: usize, near: usize, rows: &Rows) -> Result<Vec<bool>> {
        let is_read = |(node, code): (Node, u64)| {
            self.visits
                .get(node)
                .and_then(|visit| visit.read_from)
                .is_some_and(|least| (least..=self.until).contains(&code))
        };
        Ok(self.read(step, near, rows)?.into_iter().map(is_read).collect())
    }

    /// Hands `visit` those edges of a way that come in time.
    pub fn visit(&self, way: &Way, visit: &mut dyn FnMut(Rows) -> Result<()>) -> Result<()> {
        self.reader.visit(&self.walks.steps[way.step].rows, &way.access, &mut |rows| visit(self.in_time(way, rows)?))
    }

    fn in_time(&self, way: &Way, mut rows: Rows) -> Result<Rows> {
        if self.walks.order.is_some() {
            let is_in_time = self.has_read(way.step, way.near, &rows)?;
            rows.keep(is_in_time.into_iter());
        }
        Ok(rows)
    }

    /// Takes one more hop. Returns how many of its edges some walk of the other side can follow.
    pub fn grow(&mut self, other: Option<&Side>) -> Result<usize> {
        let (reader, walks, mut meetings) = (self.reader, self.walks, 0);
        let later = walks.order.map_or(0, |order| order.is_strict.into());
        for way in &self.pass()? {
            reader.visit(&walks.steps[way.step].rows, &way.access, &mut |rows| {
                let ends = self.read(way.step, 1 - way.near, &self.in_time(way, rows)?)?;
                for (node, code) in ends.into_iter().filter(|(node, _)| node.0 != NULL_TAG) {
                    // The other side's codes are the inverse of these, and the greatest may stand for one beyond it.
                    let can_follow = |visit: Visit| visit.arrival <= !code && (later == 0 || code > 0);
                    meetings += usize::from(other.and_then(|other| other.visits.get(node)).is_some_and(can_follow));
                    if !self.is_closed(node) {
                        self.arrive(node, code.saturating_add(later))?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(meetings)
    }

    /// Counts some nodes as expanded, however they were reached, and returns all their edges.
    pub fn expand(&mut self, nodes: &[Node]) -> Result<Vec<Way>> {
        for &node in nodes {
            self.visits.entry(node, Visit { arrival: 0, read_from: Some(0), is_waiting: false })?;
        }
        self.ways_from(&nodes.iter().map(|&node| (node, Window::ALL)).collect::<Vec<_>>())
    }

    /// The edges of all the nodes that have been expanded.
    pub fn ways_read(&self) -> Result<Vec<Way>> {
        let read = |(node, visit): (Node, Visit)| Some((node, Window { start: visit.read_from?, until: self.until }));
        self.ways_from(&Stack::collect(self.visits.iter().filter_map(read), &self.reader.work.budget)?)
    }

    pub fn reached(&self) -> impl Iterator<Item = Node> {
        self.visits.iter().map(|(node, _)| node)
    }

    /// Counts as read all that another side in the same direction has read.
    pub fn absorb(&mut self, other: &Side) -> Result<()> {
        for (node, visit) in other.visits.iter().filter(|(_, visit)| visit.read_from.is_some()) {
            let own = self.visits.entry(node, visit)?;
            own.read_from = own.read_from.into_iter().chain(visit.read_from).min();
        }
        Ok(())
    }
}
