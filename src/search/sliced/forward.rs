//! Earliest arrivals from up to 256 sources, a bit each, by a sweep that goes on from slice to slice.
//!
//! Bits that take an edge are *under way* until it lands, then *wait* until the order and the least gap let them leave,
//! and are then *ready* at that node. Under a greatest gap they stay ready only for so long, and a later arrival renews
//! them. O(edges + rows × log) for each sweep, and under a greatest gap each edge may bring a new arrival.

use hashbrown::HashMap;

use super::course::Course;
use super::earlier::{Earlier, ROWS_AT_ONCE, cells};
use super::lanes::Lanes;
use super::recent::{Recent, Verdict};
use super::timing::Timing;
use crate::error::Result;
use crate::graph::{Budget, Buffer, Direction, Fifo, Graph, Metric, NodeId, Stack, Window, Work, prefetch};
use crate::search::ends::{Origin, Searches};
use crate::search::instructions::Instructions;
use crate::search::output::Output;
use crate::search::product::Queue;

/// How many edges before its turn the cells of an edge's ends are fetched.
const AHEAD: usize = 16;
/// If it has reached at most one node in so many, a sweep clears those alone for the next.
const NODES_FOR_A_CLEARED_ONE: usize = 16;

/// What a node's first item in a list takes, with the room that the list may grow into.
pub const LISTED_BYTES: usize = 48;

/// Gives the window of a search in the codes of a graph, unless it is empty there.
pub type WindowIn<'a> = &'a (dyn Fn(&Graph, &Origin) -> Option<Window> + Sync);

/// A landing, at a node, of some searches.
type Arrival<const BYTES: usize> = (u64, NodeId, Lanes<BYTES>);

/// What a greatest gap adds to the state.
struct Expiry<const BYTES: usize> {
    /// For each node, the last landing of each search that is ready there, the latest first.
    landings: Recent<(u64, Lanes<BYTES>)>,
    /// For each node, a landing that none in its list is before.
    oldest: Buffer<u64>,
}

pub struct Sweeper<'a, const BYTES: usize> {
    /// See [`Slices`](super::Slices). Edges that are all in one graph are their own frame.
    frame: &'a Graph,
    window: WindowIn<'a>,
    searches: &'a Searches,
    timing: Timing,
    /// The search in the first lane, and those in all.
    pub first: usize,
    pub origins: &'a [Origin],
    /// A search may leave its own node at any time, but has reached it only after a cycle.
    at_home: HashMap<NodeId, Lanes<BYTES>>,
    /// For each node, the searches that have reached it, and those that are ready there.
    cells: Buffer<[Lanes<BYTES>; 2]>,
    /// The nodes that have been reached, unless they are many.
    touched: Stack<NodeId>,
    under_way: Queue<Arrival<BYTES>>,
    waiting: Fifo<Arrival<BYTES>>,
    expiry: Option<Expiry<BYTES>>,
    /// The searches whose windows are open, and the codes at which one opens or closes, the last first.
    open: Lanes<BYTES>,
    toggles: Vec<(u64, usize)>,
    /// How many pairs are yet to be found, at most.
    pub missing: usize,
    /// Whether it writes no rows, since its searches want every node and only [count](Self::counts) them.
    pub only_counts: bool,
    budget: Budget,
}

/// The state of a sweep whose lanes take so many bytes.
pub fn state_bytes(lane_bytes: usize, nodes: usize, timing: &Timing) -> usize {
    let listed = if timing.max_gap.is_some() { 12 + LISTED_BYTES + 2 * lane_bytes } else { 1 };
    nodes * (2 * lane_bytes + listed)
}

/// 1, 8 or 32: the fewest bytes that hold a lane for each search, unless one sweep would then not fit.
pub fn lane_bytes(searches: usize, nodes: usize, timing: &Timing, room: usize) -> usize {
    let pays = |&(bytes, least): &(usize, usize)| searches >= least && state_bytes(bytes, nodes, timing) <= room;
    [(32, 65), (8, 9)].into_iter().find(pays).map_or(1, |(bytes, _)| bytes)
}

impl<'a, const BYTES: usize> Sweeper<'a, BYTES> {
    pub fn new(
        (frame, window): (&'a Graph, WindowIn<'a>),
        searches: &'a Searches,
        timing: Timing,
        budget: &Budget,
    ) -> Result<Self> {
        Ok(Sweeper {
            frame,
            window,
            searches,
            timing,
            first: 0,
            origins: &[],
            at_home: HashMap::new(),
            cells: Buffer::zeroed(frame.node_count(), budget)?,
            touched: Stack::new(budget),
            under_way: Queue::new(budget),
            waiting: Fifo::new(budget),
            expiry: None,
            open: Lanes::NONE,
            toggles: Vec::new(),
            missing: 0,
            only_counts: false,
            budget: budget.clone(),
        })
    }

    fn most_touched(&self) -> usize {
        self.cells.len() / NODES_FOR_A_CLEARED_ONE
    }

    /// Forgets its searches, and takes up those from `first` on.
    pub fn begin(&mut self, first: usize) -> Result<()> {
        let nodes = self.cells.len();
        if self.touched.len() > self.most_touched() {
            self.cells.fill([Lanes::NONE; 2]);
        }
        for node in self.touched.iter().copied().chain(self.at_home.drain().map(|(node, _)| node)) {
            self.cells[node.index()] = [Lanes::NONE; 2];
        }
        self.touched.clear();
        self.under_way.clear();
        self.waiting.clear();
        self.expiry = None;
        if self.timing.max_gap.is_some() {
            let (landings, oldest) = (Recent::new(nodes, &self.budget)?, Buffer::zeroed(nodes, &self.budget)?);
            self.expiry = Some(Expiry { landings, oldest });
        }
        (self.first, self.origins) =
            (first, &self.searches.origins[first..self.searches.count().min(first + 8 * BYTES)]);
        for (lane, origin) in self.origins.iter().enumerate() {
            let [_, ready] = &mut self.cells[origin.node.index()];
            *ready = ready.or(Lanes::only(lane));
            self.at_home.insert(origin.node, *ready);
        }
        self.missing =
            (first..first + self.origins.len()).map(|search| self.searches.goals(search).count().min(nodes)).sum();
        Ok(())
    }

    /// Goes on from its `rows` of an earlier result. Returns one whose pair has come before, where that may not be.
    pub fn resume(&mut self, earlier: &Earlier, rows: &[u32], work: &Work) -> Result<Option<usize>> {
        let (frame, first) = (self.frame, self.first);
        let Some(values) = &frame.value else { return Ok(None) };
        for rows in rows.chunks(ROWS_AT_ONCE) {
            work.check()?;
            let (searches, nodes, landings) =
                (cells(&earlier.searches, rows), cells(&frame.dst, rows), cells(values, rows));
            for (index, &row) in rows.iter().enumerate() {
                prefetch(&self.cells, nodes[(index + AHEAD) % ROWS_AT_ONCE] as usize);
                let arrival @ (landing, node, own) =
                    (landings[index], NodeId(nodes[index]), Lanes::only(searches[index] as usize - first));
                match earlier.tie {
                    // An edge that leaves later may still land sooner.
                    _ if self.timing.is_timed() => self.under_way.push(arrival)?,
                    _ if !self.touch(node, own)?.any() => return Ok(Some(row as usize)),
                    Some([tied, in_slice]) if landing == tied => self.waiting.push((in_slice, node, own))?,
                    _ => self.make_ready(arrival)?,
                }
            }
        }
        if earlier.is_for_a_later_call && self.expiry.is_some() {
            self.missing = usize::MAX;
        }
        Ok(None)
    }

    /// Gives those rows again, unless they have yet to land. `out` is the frame's.
    pub fn repeat(&mut self, earlier: &Earlier, rows: &[u32], out: &mut Output) -> Result<()> {
        let frame = self.frame;
        let Some(values) = frame.value.as_ref().filter(|_| !self.timing.is_timed()) else { return Ok(()) };
        for rows in rows.chunks(ROWS_AT_ONCE) {
            out.toil(rows.len())?;
            let (searches, nodes, landings) =
                (cells(&earlier.searches, rows), cells(&frame.dst, rows), cells(values, rows));
            for index in 0..rows.len() {
                self.report(searches[index] as usize - self.first, NodeId(nodes[index]), landings[index], out)?;
            }
        }
        Ok(())
    }

    fn read_windows(&mut self, graph: &Graph) {
        self.open = Lanes::NONE;
        self.toggles.clear();
        for (lane, origin) in self.origins.iter().enumerate() {
            let Some(window) = (self.window)(graph, origin) else { continue };
            self.toggles.push((window.start, lane));
            self.toggles.extend(window.until.checked_add(1).map(|end| (end, lane)));
        }
        self.toggles.sort_unstable_by(|a, b| b.cmp(a));
    }

    #[inline(always)]
    fn open_windows(&mut self, now: u64) {
        while let Some((_, lane)) = self.toggles.pop_if(|toggle| toggle.0 <= now) {
            let own = Lanes::only(lane);
            self.open = if self.open.and(own).any() { self.open.without(own) } else { self.open.or(own) };
        }
    }

    /// Goes on over a graph's edges, whose values are all later than any that it has taken.
    #[inline(never)]
    pub fn take(&mut self, edges: (&Graph, &Course), instructions: Instructions, out: &mut Output) -> Result<()> {
        instructions.run(
            #[inline(always)]
            || self.sweep(edges, out),
        )
    }

    #[inline(always)]
    fn sweep(&mut self, (graph, course): (&Graph, &Course), out: &mut Output) -> Result<()> {
        self.read_windows(graph);
        let (metric, timing) = (graph.scale.metric(Direction::Forward), self.timing);
        for leg in course.legs() {
            if self.missing == 0 {
                break;
            }
            out.step(leg.events.len())?;
            self.thin(leg.events[0].value, &metric, out)?;
            for (index, event) in leg.events.iter().enumerate() {
                if let Some(later) = leg.events.get(index + AHEAD) {
                    prefetch(&self.cells, later.from.index());
                    prefetch(&self.cells, later.to.index());
                }
                if self.under_way.peek().is_some_and(|next| next.0 <= event.value) {
                    self.land_until(event.value, out)?;
                }
                self.open_windows(event.value);
                while let Some(arrival) = self.waiting.pop_if(|own| timing.is_late_enough(own.0, event.value, &metric))
                {
                    self.make_ready(arrival)?;
                }
                let mut lanes = self.cells[event.from.index()][1].and(self.open);
                if self.expiry.is_none() {
                    lanes = lanes.without(self.cells[event.to.index()][0]);
                } else if lanes.any() {
                    lanes = lanes.and(self.still_ready(event.from, event.value, &metric));
                }
                match leg.landing(index) {
                    _ if !lanes.any() => {}
                    landing if landing > event.value => self.under_way.push((landing, event.to, lanes))?,
                    landing => self.land((landing, event.to, lanes), out)?,
                }
            }
        }
        // The next slice's values are all later, and its codes may be others.
        while let Some(arrival) = self.waiting.pop_if(|_| !timing.is_timed()) {
            self.make_ready(arrival)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn land_until(&mut self, now: u64, out: &mut Output) -> Result<()> {
        while let Some(&(landing, node, lanes)) = self.under_way.peek().filter(|next| next.0 <= now) {
            self.under_way.pop();
            out.toil(1)?;
            self.open_windows(landing);
            self.land((landing, node, lanes.and(self.open)), out)?;
        }
        Ok(())
    }

    /// Marks a node as reached, and returns the searches that had not.
    #[inline(always)]
    fn touch(&mut self, node: NodeId, lanes: Lanes<BYTES>) -> Result<Lanes<BYTES>> {
        let reached = self.cells[node.index()][0];
        if !reached.any() && self.touched.len() <= self.most_touched() {
            self.touched.push(node)?;
        }
        self.cells[node.index()][0] = reached.or(lanes);
        Ok(lanes.without(reached))
    }

    #[inline(always)]
    fn report(&mut self, lane: usize, node: NodeId, landing: u64, out: &mut Output) -> Result<()> {
        if !self.searches.goals(self.first + lane).contains(node) {
            return out.toil(1);
        }
        self.missing = self.missing.saturating_sub(1);
        out.pair(&self.origins[lane], node, 0, landing)
    }

    #[inline(always)]
    fn land(&mut self, (landing, node, lanes): Arrival<BYTES>, out: &mut Output) -> Result<()> {
        let fresh = self.touch(node, lanes)?;
        if self.only_counts {
            self.missing -= fresh.count();
        } else if fresh.any() && self.searches.shared_goals().is_none_or(|goals| goals.contains(node)) {
            for lane in fresh.each() {
                self.report(lane, node, landing, out)?;
            }
        }
        let lanes = if self.expiry.is_some() { lanes } else { fresh };
        if lanes.any() { self.waiting.push((landing, node, lanes)) } else { Ok(()) }
    }

    #[inline(always)]
    fn make_ready(&mut self, (landing, node, lanes): Arrival<BYTES>) -> Result<()> {
        let ready = self.cells[node.index()][1];
        self.cells[node.index()][1] = ready.or(lanes);
        let Some(Expiry { landings, .. }) = &mut self.expiry else { return Ok(()) };
        let mut renewed = ready.and(lanes);
        landings.sift(node, |(_, own)| {
            if !renewed.any() {
                return Verdict::Stop;
            }
            (*own, renewed) = (own.without(lanes), renewed.without(*own));
            if own.any() { Verdict::Keep } else { Verdict::Drop }
        });
        landings.push_front(node, (landing, lanes))
    }

    /// The searches that are ready at a node, once those that have stayed too long are dropped.
    #[inline(always)]
    fn still_ready(&mut self, node: NodeId, now: u64, metric: &Metric) -> Lanes<BYTES> {
        let (ready, timing) = (&mut self.cells[node.index()][1], &self.timing);
        let Some(Expiry { landings, oldest }) = &mut self.expiry else { return *ready };
        let oldest = &mut oldest[node.index()];
        // Zero stands for a landing that is not known.
        if *oldest == 0 || timing.is_too_late(*oldest, now, metric) {
            (*ready, *oldest) = (self.at_home.get(&node).copied().unwrap_or(Lanes::NONE), 0);
            landings.sift(node, |&mut (landing, lanes)| {
                if timing.is_too_late(landing, now, metric) {
                    return Verdict::Truncate;
                }
                (*ready, *oldest) = (ready.or(lanes), landing);
                Verdict::Keep
            });
        }
        *ready
    }

    /// Now and then drops what has expired at nodes that no edge has left since.
    #[inline(never)]
    fn thin(&mut self, now: u64, metric: &Metric, out: &mut Output) -> Result<()> {
        if self.expiry.as_ref().is_some_and(|expiry| expiry.landings.is_worth_thinning()) {
            for node in 0..self.cells.len() {
                out.toil(1)?;
                if self.cells[node][1].any() {
                    self.still_ready(NodeId(node as u32), now, metric);
                }
            }
            self.expiry.iter_mut().for_each(|expiry| expiry.landings.note_thinned());
        }
        Ok(())
    }

    /// How many nodes each search has reached.
    pub fn counts(&self, work: &Work) -> Result<Vec<u64>> {
        let mut counts = vec![0; 8 * BYTES];
        // Each byte of a sum counts for one lane, and would overflow after so many.
        for cells in self.cells.chunks(u8::MAX.into()) {
            work.check()?;
            let mut sums = [0u64; BYTES];
            cells.iter().filter(|[reached, _]| reached.any()).for_each(|[reached, _]| reached.add_to(&mut sums));
            let each = sums.iter().flat_map(|sum| sum.to_le_bytes());
            counts.iter_mut().zip(each).for_each(|(count, more)| *count += u64::from(more));
        }
        Ok(counts)
    }

    /// Lands what is still under way. `out` is the frame's.
    pub fn finish(&mut self, earlier: Option<&Earlier>, out: &mut Output) -> Result<()> {
        self.read_windows(self.frame);
        self.land_until(u64::MAX, out)?;
        let is_wanted = earlier.is_some_and(|earlier| earlier.is_for_a_later_call);
        let Some(Expiry { landings, .. }) = self.expiry.as_mut().filter(|_| is_wanted) else { return Ok(()) };
        for node in (0..self.cells.len() as u32).map(NodeId) {
            let mut pushed = out.toil(1);
            landings.sift(node, |&mut (landing, lanes)| {
                pushed = pushed.clone().and(self.waiting.push((landing, node, lanes)));
                Verdict::Drop
            });
            pushed?;
        }
        while let Some((landing, node, lanes)) = self.waiting.pop_if(|_| true) {
            lanes.each().try_for_each(|lane| out.pair(&self.origins[lane], node, 0, landing))?;
        }
        Ok(())
    }
}
