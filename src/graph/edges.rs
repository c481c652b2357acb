//! Reads a graph's edges in one direction, as plain slices.

use super::bits::Bits;
use super::column::Column;
use super::ids::{Direction, EdgeId, NodeId};
use super::memory::Stack;
use super::table::EdgeTable;
use super::values::{Metric, Window};
use super::work::Work;
use crate::error::Result;

/// Edges per [`Run`]: fine enough to share out evenly and to notice an interrupt, and numbered in 16 bits.
const RUN_EDGES: usize = 1 << 16;

/// A graph's edges in one direction.
#[derive(Clone, Copy)]
pub struct Edges<'g> {
    pub table: &'g EdgeTable,
    pub direction: Direction,
}

/// Consecutive edges. The slices of codes are empty if the graph has no values.
#[derive(Clone, Copy)]
pub struct Run<'g> {
    first: u32,
    pub from: &'g [u32],
    pub to: &'g [u32],
    pub labels: &'g [u32],
    /// Empty unless it is [`carrying`](Run::carrying) a column.
    pub payloads: &'g [u64],
    codes: &'g [u64],
    flip: u64,
    /// Set on the second reading of an undirected graph, where a self-loop would count twice.
    skip_loops: bool,
    picks: Option<&'g [u16]>,
}

/// Some edges of a run. They are chosen without branches, since no processor could predict them.
pub struct Picks(Vec<u16>);

/// Edges that are tested before any is kept, so that the tests' cache misses overlap.
const BLOCK: usize = 64;

impl Picks {
    /// Appends `edge` of each index in a block whose item passes.
    #[inline(always)]
    fn extend<T: Copy>(&mut self, block: &[T], keep: impl Fn(T) -> bool, edge: impl Fn(usize) -> u16) {
        let mut passed = [[0u8; 8]; BLOCK / 8];
        passed.as_flattened_mut().iter_mut().zip(block).for_each(|(slot, &item)| *slot = u8::from(keep(item)));
        // The product gathers the low bit of each byte in the top byte.
        let gathered = passed.map(|bytes| (u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8);
        let mut mask = u64::from_le_bytes(gathered);
        self.0.extend((0..mask.count_ones()).map(|_| {
            let index = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            edge(index)
        }));
    }

    /// The edges whose cell in one of the run's columns passes.
    #[inline(always)]
    fn of<T: Copy>(run: &Run, column: &[T], keep: impl Fn(T) -> bool) -> Self {
        let mut picks = Picks(Vec::with_capacity(column.len()));
        for (cells, start) in column.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
            picks.extend(cells, &keep, |index| (start + index) as u16);
        }
        if run.skip_loops { picks.filter(|edge| run.from[edge] != run.to[edge]) } else { picks }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&edge| edge.into())
    }

    pub fn leaving(run: &Run, nodes: &Bits) -> Self {
        Picks::of(run, run.from, |node| nodes.get(node as usize))
    }

    /// The edges into any other node.
    pub fn avoiding(run: &Run, nodes: &Bits) -> Self {
        Picks::of(run, run.to, |node| !nodes.get(node as usize))
    }

    pub fn within(run: &Run, window: Window) -> Self {
        let window = if run.flip == 0 { window } else { window.mirrored() };
        let (mut picks, mut passed) = (Picks(Vec::with_capacity(run.codes.len())), [0; 256]);
        // Many pass, so writing every edge down is cheaper than finding the set bits of a mask.
        for (block, codes) in run.codes.chunks(BLOCK * 2).enumerate() {
            let mut count = 0u8;
            for (index, &code) in codes.iter().enumerate() {
                passed[usize::from(count)] = (block * BLOCK * 2 + index) as u16;
                count += u8::from(window.contains(code));
            }
            picks.0.extend_from_slice(&passed[..count.into()]);
        }
        if run.skip_loops { picks.filter(|edge| run.from[edge] != run.to[edge]) } else { picks }
    }

    #[inline(always)]
    pub fn filter(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut picks = Picks(Vec::with_capacity(self.0.len()));
        for block in self.0.chunks(BLOCK) {
            picks.extend(block, |edge| keep(edge.into()), |index| block[index]);
        }
        picks
    }
}

impl<'g> Run<'g> {
    pub fn only(self, picks: &'g Picks) -> Self {
        Run { picks: Some(&picks.0), ..self }
    }

    pub fn each_only(runs: &[Run<'g>], picks: &'g [Picks]) -> Vec<Self> {
        runs.iter().zip(picks).map(|(run, picks)| run.only(picks)).collect()
    }

    /// Those of its edges that pass.
    #[inline(always)]
    pub fn filter(&self, keep: impl Fn(usize) -> bool) -> Picks {
        let (mut picks, mut count) = (vec![0; self.size()], 0);
        self.for_each(
            #[inline(always)]
            |edge| {
                picks[count] = edge as u16;
                count += usize::from(keep(edge));
            },
        );
        Picks(picks[..count].to_vec())
    }

    /// One of its edges in so many.
    pub fn sample(&self, stride: usize) -> impl Iterator<Item = usize> {
        (0..self.size()).step_by(stride).map(|index| self.picks.map_or(index, |picks| picks[index].into()))
    }

    /// At least as many as [`Run::for_each`] visits.
    pub fn size(&self) -> usize {
        self.picks.map_or(self.from.len(), <[u16]>::len)
    }

    /// There is one call of `visit`, or the compiler would not inline it.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        let (picks, skip_loops) = (self.picks, self.skip_loops && self.picks.is_none());
        for index in 0..self.size() {
            let edge = picks.map_or(index, |picks| picks[index].into());
            if !skip_loops || self.from[edge] != self.to[edge] {
                visit(edge);
            }
        }
    }

    /// The same edges, with their cells of a column as `payloads`. The graph must be directed.
    pub fn carrying(self, column: &'g Column<u64>) -> Self {
        Run { payloads: column.slice(self.first as usize, self.from.len()), ..self }
    }

    #[inline]
    pub fn id(&self, edge: usize) -> EdgeId {
        EdgeId(self.first + edge as u32)
    }

    /// The code at which the edge leaves.
    #[inline]
    pub fn value(&self, edge: usize) -> u64 {
        self.codes.get(edge).map_or(0, |code| code ^ self.flip)
    }
}

impl EdgeTable {
    pub fn edges(&self, direction: Direction) -> Edges<'_> {
        Edges { table: self, direction }
    }
}

impl<'g> Edges<'g> {
    pub fn metric(&self) -> Metric<'g> {
        self.table.scale.metric(self.direction)
    }

    pub fn runs(&self) -> Vec<Run<'g>> {
        let table = self.table;
        let codes = if self.direction.is_mirrored() {
            table.arrival.as_ref().or(table.value.as_ref())
        } else {
            table.value.as_ref()
        };
        let mut codes = codes.into_iter().flat_map(|column| column.blocks()).flat_map(|block| block.chunks(RUN_EDGES));
        let pieces = |column: &'g Column<u32>| column.blocks().flat_map(|block| block.chunks(RUN_EDGES));
        let mut labels = table.label.iter().flat_map(pieces);
        let (from, to, flip) =
            if self.direction.is_mirrored() { (&table.dst, &table.src, !0) } else { (&table.src, &table.dst, 0) };
        let mut runs = Vec::new();
        let mut first = 0;
        for (from, to) in pieces(from).zip(pieces(to)) {
            let (codes, labels) = (codes.next().unwrap_or_default(), labels.next().unwrap_or_default());
            let run = Run { first, from, to, labels, payloads: &[], codes, flip, skip_loops: false, picks: None };
            runs.push(run);
            if table.undirected {
                runs.push(Run { first: first + table.rows() as u32, from: to, to: from, skip_loops: true, ..run });
            }
            first += from.len() as u32;
        }
        runs
    }

    /// The code at which an edge lands, in a graph whose edges take time.
    pub fn landing(&self, edge: EdgeId) -> Option<u64> {
        let (table, row) = (self.table, self.table.row(edge));
        let (value, arrival) = table.value.as_ref().zip(table.arrival.as_ref())?;
        Some(if self.direction.is_mirrored() { !value.get(row) } else { arrival.get(row) })
    }

    /// The nodes that some edge leaves, in order.
    pub fn origins(&self, work: &Work) -> Result<Stack<NodeId>> {
        let mut leaves = Bits::new(self.table.node_count(), &work.budget)?;
        self.mark_origins(&mut leaves, work)?;
        Stack::collect(leaves.ones().map(|node| NodeId(node as u32)), &work.budget)
    }

    pub fn mark_origins(&self, leaves: &mut Bits, work: &Work) -> Result<()> {
        for run in self.runs() {
            work.check()?;
            run.from.iter().for_each(|&node| leaves.set(node as usize));
        }
        Ok(())
    }
}
