//! Finds the part of a snapshot that a search can touch, so that only that part becomes a graph.
//!
//! A breadth-first search grows from the sources, or one from the targets, or each in turn, whichever has fewer edges to
//! read. A walk of `a + b` edges has each either among its first `a` or among its last `b`, so the edges that leave the
//! nodes which one side has expanded, and those that enter the other's, are enough. Under an order a node is expanded
//! only from the best value on which it was reached. Any other condition between edges is left to the real search.

use super::cells::{NULL_TAG, Node, Rows};
use super::nodes::Nodes;
use super::program::{Step, Value, Walks};
use super::reader::{Access, Reader};
use crate::error::Result;
use crate::graph::{Stack, Window};

/// How far a node has been reached and read. Its codes rise in the direction of its side.
#[derive(Clone, Copy)]
struct Visit {
    /// The least code on which a walk arrives, and the least from which its edges have been read.
    arrival: u64,
    read_from: Option<u64>,
    is_waiting: bool,
}

/// The edges of one step, walked from one of its ends.
struct Way {
    step: usize,
    near: usize,
    access: Access,
}

pub(super) struct Side<'a> {
    reader: Reader<'a>,
    walks: &'a Walks,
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
        let mut side = Side { reader, walks, is_backward, until: 0, visits, waiting, ways: None };
        let window = side.turned(if walks.order.is_some() { window } else { Window::ALL });
        side.until = window.until;
        starts.into_iter().try_for_each(|node| side.arrive(node, window.start))?;
        Ok(side)
    }

    fn is_flipped(&self) -> bool {
        self.walks.order.is_some_and(|(_, is_falling)| is_falling != self.is_backward)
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
        let value = match &step.value {
            Value::Coalesce(both) if self.reader.snapshot.is_never_null(&both[0], &step.rows) => &both[0],
            value => value,
        };
        self.walks.order.and(value.as_end()).map(|end| end.column)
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
    fn pass(&mut self) -> Result<Vec<Way>> {
        self.width()?;
        while let Some(node) = self.waiting.pop() {
            let visit = self.visits.entry(node, Visit { arrival: 0, read_from: None, is_waiting: false })?;
            (visit.read_from, visit.is_waiting) = (Some(visit.arrival), false);
        }
        Ok(self.ways.take().unwrap_or_default())
    }

    /// For each of some edges: its node at one end, and its code.
    fn read(&self, step: &Step, end: usize, rows: &Rows) -> Result<Vec<(Node, u64)>> {
        let end = step.ends[end];
        let cells = self.reader.evaluate(&Value::Column(0, end.column), &step.rows, rows)?;
        let nodes = cells.nodes().map(|(tag, cell)| (tag | end.tag, cell));
        let Some((kind, _)) = self.walks.order else { return Ok(nodes.map(|node| (node, 0)).collect()) };
        let (values, flip) =
            (self.reader.evaluate(&step.value, &step.rows, rows)?, if self.is_flipped() { !0 } else { 0 });
        Ok(nodes.zip(values.bits.iter().map(|&bits| kind.code(bits) ^ flip)).collect())
    }

    /// For each of some edges, whether this side has read it from one of its ends.
    fn has_read(&self, step: &Step, near: usize, rows: &Rows) -> Result<Vec<bool>> {
        let is_read = |(node, code): (Node, u64)| {
            self.visits
                .get(node)
                .and_then(|visit| visit.read_from)
                .is_some_and(|least| (least..=self.until).contains(&code))
        };
        Ok(self.read(step, near, rows)?.into_iter().map(is_read).collect())
    }

    /// Takes one more hop. Returns whether it came to a node that the other side has.
    pub fn grow(&mut self, other: Option<&Side>) -> Result<bool> {
        let (reader, walks, mut has_met) = (self.reader, self.walks, false);
        for Way { step, near, access } in self.pass()? {
            let step = &walks.steps[step];
            reader.visit(&step.rows, &access, &mut |mut rows| {
                if walks.order.is_some() {
                    let is_in_time = self.has_read(step, near, &rows)?;
                    rows.keep(is_in_time.into_iter());
                }
                for (node, code) in self.read(step, 1 - near, &rows)?.into_iter().filter(|(node, _)| node.0 != NULL_TAG)
                {
                    has_met = has_met || other.is_some_and(|other| other.visits.get(node).is_some());
                    self.arrive(node, code)?;
                }
                Ok(())
            })?;
        }
        Ok(has_met)
    }

    pub fn reached(&self) -> impl Iterator<Item = Node> {
        self.visits.iter().map(|(node, _)| node)
    }

    /// Counts as read all that another side in the same direction has read.
    fn absorb(&mut self, other: &Side) -> Result<()> {
        for (node, visit) in other.visits.iter().filter(|(_, visit)| visit.read_from.is_some()) {
            let own = self.visits.entry(node, visit)?;
            own.read_from = own.read_from.into_iter().chain(visit.read_from).min();
        }
        Ok(())
    }
}

/// The ends and the bounds of a search.
pub struct Wanted<'a> {
    /// Each has sources and targets, of which `None` is every node. The region serves them all.
    pub searches: Vec<[Option<&'a [Node]>; 2]>,
    pub hops: Option<u32>,
    /// Bounds the codes of all the values.
    pub window: Window,
    /// Whether each search has one source and one target, and no walk matters that is longer than their shortest.
    pub ends_on_meeting: bool,
}

pub struct Region<'a> {
    sides: [Side<'a>; 2],
    /// How many edges it has, at the most.
    pub edges: usize,
}

impl<'a> Region<'a> {
    /// `None` if it has more edges than `allowance`.
    pub fn find(reader: Reader<'a>, walks: &'a Walks, wanted: &Wanted, allowance: usize) -> Result<Option<Self>> {
        let side =
            |end: usize, starts: &[Node]| Side::new((reader, walks), end == 1, starts.iter().copied(), wanted.window);
        let mut region = Region { sides: [side(0, &[])?, side(1, &[])?], edges: 0 };
        for ends in &wanted.searches {
            let (mut sides, mut hops): ([Option<Side>; 2], _) = ([None, None], 0);
            loop {
                // Each side costs its ends at least, so one is not started while the other has fewer edges than that.
                let mut least: Option<(usize, usize)> = None;
                let mut order: Vec<_> = (0..2).filter_map(|end| Some((ends[end]?, end))).collect();
                order.sort_by_key(|(starts, _)| starts.len());
                for (starts, end) in order {
                    if sides[end].is_none() && starts.len() <= least.map_or(allowance, |(width, _)| width.max(1)) {
                        sides[end] = Some(side(end, starts)?);
                    }
                    least =
                        least.into_iter().chain(sides[end].as_mut().map(Side::width).transpose()?.zip(Some(end))).min();
                }
                let Some((width, end)) = least.filter(|(width, _)| region.edges + width <= allowance) else {
                    return Ok(None);
                };
                (region.edges, hops) = (region.edges + width, hops + 1);
                let (Some(near), far) = (sides[end].take(), &sides[1 - end]) else { return Ok(None) };
                let near = &mut { near };
                let is_last = wanted.hops.is_some_and(|most| hops >= most);
                let is_done = match is_last {
                    true => near.pass().map(|_| true)?,
                    false => near.grow(far.as_ref().filter(|_| wanted.ends_on_meeting))? || width == 0,
                };
                let near = std::mem::replace(near, side(end, &[])?);
                if is_done && wanted.searches.len() == 1 {
                    region.sides[end] = near;
                } else if is_done {
                    region.sides[end].absorb(&near)?;
                } else {
                    sides[end] = Some(near);
                    continue;
                }
                // A side that has run out has every walk by itself.
                far.iter().filter(|_| width > 0).try_for_each(|far| region.sides[1 - end].absorb(far))?;
                break;
            }
        }
        Ok(Some(region))
    }

    /// Hands `visit` each edge once, in batches, with the index of its step.
    pub fn visit(&self, visit: &mut dyn FnMut(usize, Rows) -> Result<()>) -> Result<()> {
        let mut earlier: Vec<(&Side, usize, usize)> = Vec::new();
        for side in &self.sides {
            let read =
                |(node, visit): (Node, Visit)| Some((node, Window { start: visit.read_from?, until: side.until }));
            let nodes = Stack::collect(side.visits.iter().filter_map(read), &side.reader.work.budget)?;
            for Way { step: index, near, access } in side.ways_from(&nodes)? {
                let step = &side.walks.steps[index];
                side.reader.visit(&step.rows, &access, &mut |mut rows| {
                    if side.walks.order.is_some() {
                        let is_in_time = side.has_read(step, near, &rows)?;
                        rows.keep(is_in_time.into_iter());
                    }
                    for (other, _, near) in earlier.iter().filter(|(_, own, _)| *own == index) {
                        let is_known = other.has_read(step, *near, &rows)?;
                        rows.keep(is_known.into_iter().map(|is_known| !is_known));
                    }
                    visit(index, rows)
                })?;
                earlier.push((side, index, near));
            }
        }
        Ok(())
    }
}
