//! A priority queue, least first, that is charged to the budget.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Result;
use crate::graph::{Budget, Reservation};

pub struct Queue<T> {
    heap: BinaryHeap<Reverse<T>>,
    charge: Reservation,
}

impl<T: Ord> Queue<T> {
    pub fn new(budget: &Budget) -> Self {
        Queue { heap: BinaryHeap::new(), charge: budget.reservation() }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.heap.len() == self.heap.capacity() {
            self.charge.cover((self.heap.len() * 2 + 4) * size_of::<T>())?;
        }
        self.heap.push(Reverse(item));
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.heap.pop().map(|item| item.0)
    }

    #[inline]
    pub fn peek(&self) -> Option<&T> {
        self.heap.peek().map(|item| &item.0)
    }

    pub fn clear(&mut self) {
        self.heap.clear();
    }
}
