//! For each node or step, the labels that no other there beats.

use bytemuck::{Pod, Zeroable};

use crate::error::Result;
use crate::graph::{Budget, Buffer, Stack, prefetch};

/// A label with its landing, which often decides without a look at the rest.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub landing: u64,
    /// Both are counted from 1, so that zero is none.
    label: u32,
    next: u32,
}

impl Entry {
    #[inline]
    pub fn new(label: u32, landing: u64) -> Entry {
        Entry { landing, label: label + 1, next: 0 }
    }

    #[inline]
    pub fn label(&self) -> usize {
        self.label as usize - 1
    }
}

/// A bag is a list from its newest entry on. Most have only that one.
pub struct Bags {
    newest: Buffer<Entry>,
    older: Stack<Entry>,
    /// The bags that are not empty.
    pub used: Stack<u32>,
}

impl Bags {
    pub fn new(count: usize, budget: &Budget) -> Result<Self> {
        Ok(Bags { newest: Buffer::zeroed(count, budget)?, older: Stack::new(budget), used: Stack::new(budget) })
    }

    pub fn clear(&mut self) {
        while let Some(bag) = self.used.pop() {
            self.newest[bag as usize] = Entry::zeroed();
        }
        self.older.clear();
    }

    #[inline]
    pub fn prefetch(&self, bag: usize) {
        prefetch(&self.newest, bag);
    }

    #[inline]
    pub fn entries(&self, bag: usize) -> impl Iterator<Item = &Entry> {
        let newest = Some(&self.newest[bag]).filter(|entry| entry.label != 0);
        std::iter::successors(newest, |entry| self.older.get((entry.next as usize).checked_sub(1)?))
    }

    /// Adds an entry unless one beats it, and drops those that it beats. Only so many of the newest are compared.
    #[inline]
    pub fn admit(
        &mut self,
        (bag, compared): (usize, usize),
        mut new: Entry,
        beats: impl Fn(&Entry, &Entry) -> bool,
    ) -> Result<bool> {
        if self.entries(bag).take(compared).any(|known| beats(known, &new)) {
            return Ok(false);
        }
        let newest = self.newest[bag];
        if newest.label == 0 {
            self.used.push(bag as u32)?;
        } else if newest.next != 0 || !beats(&new, &newest) {
            self.older.push(newest)?;
            // The entry before the one that is compared, unless that is the new one.
            let (mut kept, mut next) = (None::<usize>, self.older.len() as u32);
            new.next = next;
            for _ in 0..compared {
                let Some(index) = (next as usize).checked_sub(1) else { break };
                next = self.older[index].next;
                match kept {
                    _ if !beats(&new, &self.older[index]) => kept = Some(index),
                    Some(kept) => self.older[kept].next = next,
                    None => new.next = next,
                }
            }
        }
        self.newest[bag] = new;
        Ok(true)
    }
}
