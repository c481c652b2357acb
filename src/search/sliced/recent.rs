//! Lists of items, one for each node, in one array whose free places are used again.

use crate::error::{Result, refuse};
use crate::graph::{Budget, Buffer, MAX_ROWS, NodeId, Stack};

/// An index is counted from 1, and this ends a list.
const END: u32 = 0;

/// What to do with an item of a list.
pub enum Verdict {
    Keep,
    Drop,
    /// Keeps it, and looks no further.
    Stop,
    /// Drops it and all that follow.
    Truncate,
}

pub struct Recent<T> {
    firsts: Buffer<u32>,
    /// Each with the index of the next in its list.
    items: Stack<(T, u32)>,
    free: u32,
    /// How many are in the lists, and how many were when those were last thinned.
    count: usize,
    thinned_count: usize,
}

impl<T: Copy> Recent<T> {
    pub fn new(nodes: usize, budget: &Budget) -> Result<Self> {
        Ok(Recent {
            firsts: Buffer::zeroed(nodes, budget)?,
            items: Stack::new(budget),
            free: END,
            count: 0,
            thinned_count: 0,
        })
    }

    #[inline]
    pub fn push_front(&mut self, node: NodeId, item: T) -> Result<()> {
        let first = &mut self.firsts[node.index()];
        self.count += 1;
        if self.free == END {
            if self.items.len() >= MAX_ROWS {
                refuse!("more than {MAX_ROWS} arrivals are pending at once; bound the gaps more tightly");
            }
            self.items.push((item, *first))?;
            *first = self.items.len() as u32;
        } else {
            let (_, next_free) = std::mem::replace(&mut self.items[self.free as usize - 1], (item, *first));
            (*first, self.free) = (self.free, next_free);
        }
        Ok(())
    }

    /// Whether the items have grown by enough to pay for going through all the lists.
    pub fn is_worth_thinning(&self) -> bool {
        self.count > 2 * self.thinned_count + self.firsts.len() / 4
    }

    pub fn note_thinned(&mut self) {
        self.thinned_count = self.count;
    }

    /// Goes through a node's list from its newest item.
    #[inline]
    pub fn sift(&mut self, node: NodeId, mut judge: impl FnMut(&mut T) -> Verdict) {
        let (mut kept, mut index, mut is_truncated) = (END, self.firsts[node.index()], false);
        while index != END {
            let (item, next) = &mut self.items[index as usize - 1];
            let following = *next;
            match if is_truncated { Verdict::Drop } else { judge(item) } {
                Verdict::Stop => return,
                Verdict::Keep => kept = index,
                verdict => {
                    self.count -= 1;
                    is_truncated |= matches!(verdict, Verdict::Truncate);
                    *next = std::mem::replace(&mut self.free, index);
                    *if kept == END { &mut self.firsts[node.index()] } else { &mut self.items[kept as usize - 1].1 } =
                        following;
                }
            }
            index = following;
        }
    }
}
