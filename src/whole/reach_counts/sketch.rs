//! Approximate counts under an ordering: each node keeps a sketch of the targets that it reaches, and one sweep from the
//! last value to the first merges them (Badie-Modiri, Karsai and Kivelä, "Efficient Limited-Time Reachability
//! Estimation in Temporal Networks", 2020). O(edges).
//!
//! The sketch is a partitioned MinHash (Cohen, "All-Distances Sketches, Revisited", 2015). The targets are shuffled by
//! a hash of their keys and dealt into 992 columns of equal length, and a register keeps the first place in its column
//! that is reached. If a share p of the targets is reached, the standard error is √((1 − p) / 992), at most 3.2%.
//!
//! The registers do not depend on each other. So the sweep is made for a cache line of them at a time, which lets the
//! threads share it, and takes a sixteenth of the memory.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::line::Line;
use super::schedule::{Pass, Schedule};
use super::starts::Starts;
use crate::error::Result;
use crate::graph::{Buffer, Direction, Graph, NodeId, Stack, Ties, Work, sort_checked};
use crate::search::{Goals, Instructions, Sink};
use crate::whole::members::NodeRow;

pub const SWEEPS: usize = 16;
/// A line has so many registers. Its last two bytes say which of them the node's own place is in, and what that is.
/// They stand apart since a node reaches itself only by a cycle.
const REGISTERS: usize = 62;
const COLUMNS: usize = SWEEPS * REGISTERS;

/// A register is a place counted from 1, as a float with three bits after the point. It is inverted, so that zero is
/// "none" and the greater of two is the earlier.
const DROPPED_BITS: u32 = 20;

/// A sum has the number of registers that are set above so many bits, and the sum of their places below.
const PLACE_BITS: u32 = 48;

fn register(place: usize) -> u8 {
    !((((place as f32).to_bits() + (1 << (DROPPED_BITS - 1)) - 1f32.to_bits()) >> DROPPED_BITS) as u8)
}

/// For each byte of a line: its index, and all ones if it is a register. With no branch the loops below use vectors.
const INDEXES_AND_MASKS: [[u8; 64]; 2] = {
    let (mut both, mut index) = ([[0; 64]; 2], 0);
    while index < 64 {
        (both[0][index], both[1][index]) = (index as u8, if index < REGISTERS { !0 } else { 0 });
        index += 1;
    }
    both
};

struct Sweep<'a> {
    tables: [[u8; 64]; 2],
    starts: &'a Starts,
    is_idle: bool,
    /// Whether it is of use after the last of these starts.
    goes_on: bool,
    /// Beside the sources.
    sums: &'a mut [u64],
}

impl Pass for Sweep<'_> {
    #[inline(always)]
    fn is_idle(&self) -> bool {
        self.is_idle
    }

    #[inline(always)]
    fn merge(&mut self, read: Line, _: usize, written: &mut Line) {
        let (read, written): ([u8; 64], &mut [u8; 64]) = (bytemuck::cast(read), bytemuck::cast_mut(written));
        let ([indexes, masks], own_index, own) = (&self.tables, read[REGISTERS], read[REGISTERS + 1]);
        for index in 0..64 {
            let own = own & u8::from(indexes[index] == own_index).wrapping_neg();
            written[index] = written[index].max(read[index] & masks[index]).max(own);
        }
    }

    #[inline(always)]
    fn pause(&mut self, index: usize, lines: &mut [Line]) {
        self.is_idle = self.starts.is_last(index) && !self.goes_on;
        for source in self.starts.due(index) {
            self.sums[source] += sum_under(&self.tables[1], lines[self.starts.sources[source].node.index()]);
        }
    }
}

#[inline(always)]
fn sum_under(masks: &[u8; 64], line: Line) -> u64 {
    let (bytes, mut set, mut places) = (bytemuck::cast::<_, [u8; 64]>(line), 0u32, 0u32);
    for (byte, mask) in bytes.iter().zip(masks) {
        let register = u32::from(byte & mask);
        let (code, is_set) = (register ^ 0xFF, u32::from(register != 0));
        places += ((8 | code & 7) << (code >> 3) >> 3) & is_set.wrapping_neg();
        set += is_set;
    }
    u64::from(set) << PLACE_BITS | u64::from(places)
}

/// What a line adds to its source's sum.
pub fn sum(line: Line) -> u64 {
    sum_under(&INDEXES_AND_MASKS[1], line)
}

/// Where the targets are in the sketches.
pub struct Places {
    /// For each node, its column and its register.
    of_nodes: Buffer<[u16; 2]>,
    targets: usize,
}

impl Places {
    /// `entered` has the nodes that some edge enters.
    pub fn new(graph: &Graph, (entered, goals): (&[NodeId], Goals), work: &Work) -> Result<Self> {
        // Unlike the ids, a hash of the keys is the same on every run.
        let hashed = |&node: &NodeId| (FixedState::default().hash_one(graph.nodes.key(graph.key_number(node))), node);
        let targets = entered.iter().filter(|&&node| goals.contains(node)).map(hashed);
        let mut targets = Stack::collect(targets, &work.budget)?;
        sort_checked(&mut targets, |target| target.0, work)?;
        let mut of_nodes = Buffer::<[u16; 2]>::zeroed(graph.node_count(), &work.budget)?;
        let slots = targets.len().next_multiple_of(COLUMNS);
        // The slots that are left over lie evenly among the others.
        for (rank, (_, node)) in targets.iter().enumerate() {
            let slot = (rank as u128 * slots as u128 / targets.len() as u128) as usize;
            of_nodes[node.index()] = [(slot % COLUMNS) as u16, register(slot / COLUMNS + 1).into()];
        }
        Ok(Places { of_nodes, targets: targets.len() })
    }

    /// Sets the nodes' lines as one of the sweeps starts with them.
    pub fn begin(&self, sweep: usize, lines: &mut [Line]) {
        for (line, &[column, register]) in lines.iter_mut().zip(self.of_nodes.iter()) {
            let (mut bytes, column) = ([0u8; 64], usize::from(column));
            bytes[REGISTERS] = (column % REGISTERS) as u8;
            bytes[REGISTERS + 1] = if column / REGISTERS == sweep { register as u8 } else { 0 };
            *line = bytemuck::cast(bytes);
        }
    }

    /// The share that is reached is most likely the registers that are set, over the slots looked at to find them.
    pub fn estimate(&self, sum: u64) -> u64 {
        let (set, places, length) = (sum >> PLACE_BITS, sum & ((1 << PLACE_BITS) - 1), self.targets.div_ceil(COLUMNS));
        let looked_at = places + (COLUMNS as u64 - set) * length as u64;
        let count = (set as f64 / looked_at.max(1) as f64 * (length * COLUMNS) as f64).round() as u64;
        count.clamp(set, self.targets as u64)
    }
}

/// Takes a sweep over a schedule, and adds to the sum of each source. If it `goes_on`, earlier edges are to follow.
pub fn sweep(
    schedule: &Schedule,
    (starts, goes_on): (&Starts, bool),
    (lines, sums): (&mut [Line], &mut [u64]),
    instructions: Instructions,
    work: &Work,
) -> Result<()> {
    // If the compiler knew the tables, it would compare the indexes as 64-bit numbers.
    let tables = std::hint::black_box(INDEXES_AND_MASKS);
    let mut pass = Sweep { tables, starts, is_idle: true, goes_on, sums };
    instructions.run(
        #[inline(always)]
        || schedule.run(&mut pass, &starts.pauses, lines, work),
    )
}

pub fn run(
    graph: &Graph,
    (starts, goals): (&Starts, Goals),
    (ties, instructions): (Ties, Instructions),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let schedule = &Schedule::new(graph, ties, Direction::Mirrored, work)?;
    let places = Places::new(graph, (&graph.edges(Direction::Mirrored).origins(work)?, goals), work)?;
    let shares = work.share_out(graph.edge_count() * 64, SWEEPS, |tickets| {
        let mut lines = Buffer::<Line>::zeroed(schedule.lines, &work.budget)?;
        let mut sums = Buffer::<u64>::zeroed(starts.sources.len(), &work.budget)?;
        for index in tickets.each() {
            places.begin(index, &mut lines);
            sweep(schedule, (starts, false), (&mut lines, &mut sums), instructions, work)?;
        }
        Ok(sums)
    })?;
    let estimate = |search: usize| places.estimate(shares.iter().map(|sums| sums[search]).sum());
    super::tally::deliver(starts.sources.iter().copied().zip((0..).map(estimate)), sink)
}
