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
        self.is_idle = self.starts.is_last(index);
        for source in self.starts.due(index) {
            let bytes: [u8; 64] = bytemuck::cast(lines[self.starts.sources[source].node.index()]);
            let (mut set, mut places) = (0u32, 0u32);
            for (byte, mask) in bytes.iter().zip(&self.tables[1]) {
                let register = u32::from(byte & mask);
                let (code, is_set) = (register ^ 0xFF, u32::from(register != 0));
                places += ((8 | code & 7) << (code >> 3) >> 3) & is_set.wrapping_neg();
                set += is_set;
            }
            self.sums[source] += u64::from(set) << PLACE_BITS | u64::from(places);
        }
    }
}

/// The targets in the order of a hash of their keys, which unlike their ids is the same on every run.
fn shuffled(graph: &Graph, goals: Goals, work: &Work) -> Result<Stack<(u64, NodeId)>> {
    let hashed = |&node: &NodeId| (FixedState::default().hash_one(graph.nodes.key(graph.key_number(node))), node);
    let entered = graph.edges(Direction::Mirrored).origins(work)?;
    let mut targets = Stack::collect(entered.iter().filter(|&&node| goals.contains(node)).map(hashed), &work.budget)?;
    sort_checked(&mut targets, |target| target.0, work).map(|()| targets)
}

pub fn run(
    graph: &Graph,
    (starts, goals): (&Starts, Goals),
    (ties, instructions): (Ties, Instructions),
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    let (schedule, targets) = (Schedule::new(graph, ties, Direction::Mirrored, work)?, shuffled(graph, goals, work)?);
    let length = targets.len().div_ceil(COLUMNS);
    // For each node, its column and its register. The slots that are left over lie evenly among the others.
    let mut places = Buffer::<[u16; 2]>::zeroed(graph.node_count(), &work.budget)?;
    for (rank, (_, node)) in targets.iter().enumerate() {
        let slot = (rank as u128 * (length * COLUMNS) as u128 / targets.len() as u128) as usize;
        places[node.index()] = [(slot % COLUMNS) as u16, register(slot / COLUMNS + 1).into()];
    }
    let shares = work.share_out(graph.edge_count() * 64, SWEEPS, |tickets| {
        let mut lines = Buffer::<Line>::zeroed(schedule.lines, &work.budget)?;
        let mut sums = Buffer::<u64>::zeroed(starts.sources.len(), &work.budget)?;
        for sweep in tickets.each() {
            for (line, &[column, register]) in lines.iter_mut().zip(places.iter()) {
                let (mut bytes, column) = ([0u8; 64], usize::from(column));
                bytes[REGISTERS] = (column % REGISTERS) as u8;
                bytes[REGISTERS + 1] = if column / REGISTERS == sweep { register as u8 } else { 0 };
                *line = bytemuck::cast(bytes);
            }
            // If the compiler knew the tables, it would compare the indexes as 64-bit numbers.
            let tables = std::hint::black_box(INDEXES_AND_MASKS);
            let mut pass = Sweep { tables, starts, is_idle: true, sums: &mut sums };
            instructions.run(
                #[inline(always)]
                || schedule.run(&mut pass, &starts.pauses, &mut lines, work),
            )?;
        }
        Ok(sums)
    })?;
    // The share that is reached is most likely the registers that are set, over the slots looked at to find them.
    let estimate = |search: usize| {
        let sum: u64 = shares.iter().map(|sums| sums[search]).sum();
        let (set, places) = (sum >> PLACE_BITS, sum & ((1 << PLACE_BITS) - 1));
        let looked_at = places + (COLUMNS as u64 - set) * length as u64;
        let count = (set as f64 / looked_at.max(1) as f64 * (length * COLUMNS) as f64).round() as u64;
        count.clamp(set, targets.len() as u64)
    };
    super::tally::deliver(starts.sources.iter().copied().zip((0..).map(estimate)), sink)
}
