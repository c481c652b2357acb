//! Each link of a network as two arcs: one with what it can still carry, and one back with what it does carry.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::network::{Link, Network};
use crate::error::{Result, refuse};
use crate::graph::{Buffer, Work, prefetch};
use crate::money::amounts::Money;

/// An [`Arc`] has two bits less for its head. There are fewer vertices than links.
const MAX_LINKS: usize = (1 << 30) - 3;
/// While building, the cells of a link are fetched so many links ahead.
const AHEAD: usize = 16;

/// All that a search reads of an arc, so that far more of them stay in the cache: its head, and whether it and its
/// opposite can carry more.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Arc(u32);

const OPEN: u32 = 1;
const OPEN_BACK: u32 = 2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Room<M> {
    pub spare: M,
    /// The index of the opposite arc.
    mate: u32,
}

pub struct Residual<M: 'static> {
    /// Where each vertex's arcs along links start, and where those against links do. Then the end of the last.
    starts: Buffer<u32>,
    pub arcs: Buffer<Arc>,
    /// Beside the arcs.
    pub rooms: Buffer<Room<M>>,
    /// For each link, the arc against it.
    pub backs: Buffer<u32>,
}

impl Arc {
    #[inline(always)]
    pub fn head(self) -> u32 {
        self.0 >> 2
    }

    #[inline(always)]
    pub fn is_open(self) -> bool {
        self.0 & OPEN != 0
    }

    #[inline(always)]
    pub fn is_open_back(self) -> bool {
        self.0 & OPEN_BACK != 0
    }

    #[inline(always)]
    fn new(head: u32, is_open: bool, is_open_back: bool) -> Arc {
        Arc(head << 2 | (u32::from(is_open) * OPEN) | (u32::from(is_open_back) * OPEN_BACK))
    }
}

impl<M: Money> Residual<M> {
    /// Each link has a capacity.
    pub fn new(network: &Network, capacities: &[M], work: &Work) -> Result<Self> {
        let (links, budget) = (&network.links[..], &work.budget);
        if links.len().max(network.vertices as usize) > MAX_LINKS {
            refuse!("more than {} edges lie between the ends; filter the edges", MAX_LINKS / 2);
        }
        let lists = |link: &Link| [2 * link.tail as usize, 2 * link.head as usize + 1];
        let mut starts = Buffer::<u32>::zeroed(2 * network.vertices as usize + 1, budget)?;
        for links in links.chunks(1 << 16) {
            work.check()?;
            links.iter().flat_map(lists).for_each(|list| starts[list] += 1);
        }
        starts.iter_mut().fold(0, |before, end| {
            *end += before;
            *end
        });
        let (arcs, rooms) = (Buffer::zeroed(2 * links.len(), budget)?, Buffer::zeroed(2 * links.len(), budget)?);
        let mut residual = Residual { starts, arcs, rooms, backs: Buffer::zeroed(links.len(), budget)? };
        let Residual { starts, arcs, rooms, backs } = &mut residual;
        let (starts, arcs, rooms) = (&mut starts[..], &mut arcs[..], &mut rooms[..]);
        for (index, link) in links.iter().enumerate().rev() {
            work.check()?;
            for list in links.get(index.wrapping_sub(AHEAD)).into_iter().flat_map(lists) {
                prefetch(arcs, starts[list] as usize);
                prefetch(rooms, starts[list] as usize);
            }
            let [along, against] = lists(link).map(|list| {
                starts[list] -= 1;
                starts[list] as usize
            });
            let spare = capacities[index];
            (arcs[along], arcs[against]) =
                (Arc::new(link.head, !spare.is_zero(), false), Arc::new(link.tail, false, !spare.is_zero()));
            (rooms[along], rooms[against]) =
                (Room { spare, mate: against as u32 }, Room { spare: M::zeroed(), mate: along as u32 });
            backs[index] = against as u32;
        }
        Ok(residual)
    }

    pub fn vertices(&self) -> usize {
        self.starts.len() / 2
    }

    #[inline(always)]
    pub fn leaving(&self, vertex: u32) -> Range<usize> {
        self.starts[2 * vertex as usize] as usize..self.starts[2 * vertex as usize + 2] as usize
    }

    /// The arcs against the links that enter a vertex.
    #[inline(always)]
    pub fn against(&self, vertex: u32) -> Range<usize> {
        self.starts[2 * vertex as usize + 1] as usize..self.starts[2 * vertex as usize + 2] as usize
    }

    /// Fetches what the vertices at two distances ahead in a queue will need.
    #[inline(always)]
    pub fn prepare(&self, queue: &[u32], [near, far]: [usize; 2]) {
        queue.get(far).into_iter().for_each(|&vertex| prefetch(&self.starts, 2 * vertex as usize));
        queue.get(near).into_iter().for_each(|&vertex| prefetch(&self.arcs, self.starts[2 * vertex as usize] as usize));
    }

    /// The amount must be more than nothing.
    #[inline(always)]
    pub fn send(&mut self, index: usize, amount: M) {
        let (arcs, rooms) = (&mut self.arcs[..], &mut self.rooms[..]);
        let (mate, spare) = (rooms[index].mate as usize, { rooms[index].spare } - amount);
        (rooms[index].spare, rooms[mate].spare) = (spare, { rooms[mate].spare } + amount);
        arcs[index] = Arc::new(arcs[index].head(), !spare.is_zero(), true);
        arcs[mate] = Arc::new(arcs[mate].head(), true, !spare.is_zero());
    }
}
