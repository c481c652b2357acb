//! A queue, first in and first out, that is charged to the budget.

use std::collections::VecDeque;

use super::budget::{Budget, Reservation};
use crate::error::Result;

pub struct Fifo<T> {
    items: VecDeque<T>,
    charge: Reservation,
}

impl<T> Fifo<T> {
    pub fn new(budget: &Budget) -> Self {
        Fifo { items: VecDeque::new(), charge: budget.reservation() }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.items.capacity() {
            self.charge.cover((self.items.len() * 2 + 4) * size_of::<T>())?;
        }
        self.items.push_back(item);
        Ok(())
    }

    #[inline(always)]
    pub fn pop_if(&mut self, is_due: impl FnOnce(&T) -> bool) -> Option<T> {
        if self.items.front().is_some_and(is_due) { self.items.pop_front() } else { None }
    }

    pub fn clear(&mut self) {
        self.items.clear();
    }
}
