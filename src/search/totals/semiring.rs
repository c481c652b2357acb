//! What the dynamic program computes with, and the semirings that read no number of an edge.

use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result, refuse};
use crate::graph::{EdgeId, Graph, Key, Numbers, Presence};

/// A *total* stands for a set of walks that is not empty.
pub trait Semiring: Send {
    type Total: Pod + Send;

    /// Of the walk of no edge.
    fn start(&self) -> Self::Total;
    /// Of the same walks, each with one more edge.
    fn extend(&mut self, total: Self::Total, edge: EdgeId) -> Result<Self::Total>;
    /// Starts to fetch what `extend` will read.
    fn prepare(&self, _: EdgeId) {}
    /// Of two sets that have no walk in common.
    fn merge(&self, a: Self::Total, b: Self::Total) -> Self::Total;
}

/// A semiring whose totals are a column of the result.
pub trait Column: Semiring {
    fn cell(&self, total: Self::Total) -> Result<Key<'static>>;
}

/// The total of those walks on offer that have the fewest hops. Where hops do not matter, all have one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Slot<T> {
    /// Zero while there is no walk.
    pub hops: u32,
    pub total: T,
}

impl<T: Pod> Slot<T> {
    #[inline(always)]
    pub fn offer(&mut self, other: Slot<T>, semiring: &impl Semiring<Total = T>) {
        if other.hops == self.hops {
            self.total = semiring.merge(self.total, other.total);
        } else if other.hops - 1 < self.hops.wrapping_sub(1) {
            *self = other;
        }
    }
}

/// One of the graph's columns of numbers, read by edge.
#[derive(Clone, Copy)]
pub struct Terms<'g> {
    pub graph: &'g Graph,
    pub numbers: &'g Numbers,
}

impl Terms<'_> {
    #[inline]
    pub fn prefetch(&self, edge: EdgeId) {
        self.numbers.prefetch(self.graph.row(edge));
    }

    #[inline]
    pub fn exact(&self, edge: EdgeId) -> i128 {
        self.numbers.exact(self.graph.row(edge))
    }

    #[inline]
    pub fn float(&self, edge: EdgeId) -> f64 {
        self.numbers.float(self.graph.row(edge))
    }

    #[inline]
    fn presence(&self, edge: EdgeId) -> Presence {
        self.numbers.presence.get(self.graph.row(edge))
    }
}

pub fn double(number: f64) -> Key<'static> {
    Key::Word([number.to_bits(), 0])
}

pub struct Count;

impl Semiring for Count {
    type Total = f64;

    fn start(&self) -> f64 {
        1.0
    }

    #[inline]
    fn extend(&mut self, count: f64, _: EdgeId) -> Result<f64> {
        Ok(count)
    }

    #[inline]
    fn merge(&self, a: f64, b: f64) -> f64 {
        a + b
    }
}

impl Column for Count {
    fn cell(&self, count: f64) -> Result<Key<'static>> {
        Ok(double(count))
    }
}

pub struct ExactCount;

impl Semiring for ExactCount {
    type Total = u64;

    fn start(&self) -> u64 {
        1
    }

    #[inline]
    fn extend(&mut self, count: u64, _: EdgeId) -> Result<u64> {
        Ok(count)
    }

    #[inline]
    fn merge(&self, a: u64, b: u64) -> u64 {
        a.saturating_add(b)
    }
}

impl Column for ExactCount {
    fn cell(&self, count: u64) -> Result<Key<'static>> {
        Ok(Key::Word([count.min(1 << 63), 0]))
    }
}

/// The fewest hops, or the most.
pub struct Hops {
    pub wants_most: bool,
}

impl Semiring for Hops {
    type Total = u32;

    fn start(&self) -> u32 {
        0
    }

    #[inline]
    fn extend(&mut self, hops: u32, _: EdgeId) -> Result<u32> {
        hops.checked_add(1).ok_or_else(|| Error::bug("a walk has too many hops"))
    }

    #[inline]
    fn merge(&self, a: u32, b: u32) -> u32 {
        if self.wants_most { a.max(b) } else { a.min(b) }
    }
}

impl Column for Hops {
    fn cell(&self, hops: u32) -> Result<Key<'static>> {
        Ok(Key::Word([hops.into(), 0]))
    }
}

/// Another semiring, for terms of which some are missing. The walks that have met none yet are kept apart, since they
/// have no quantity if they end so.
pub struct Skipping<'g, S> {
    pub inner: S,
    pub terms: Terms<'g>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Parted<T> {
    /// Of the walks without a term, and of those with some.
    bare: Slot<T>,
    full: Slot<T>,
    /// Whether a walk has a term that DuckDB could not compute.
    has_failed: u32,
}

impl<S: Semiring> Skipping<'_, S> {
    fn both(&self, mut a: Slot<S::Total>, b: Slot<S::Total>) -> Slot<S::Total> {
        if b.hops > 0 {
            a.offer(b, &self.inner);
        }
        a
    }
}

impl<S: Semiring> Semiring for Skipping<'_, S> {
    type Total = Parted<S::Total>;

    fn start(&self) -> Self::Total {
        Parted { bare: Slot { hops: 1, total: self.inner.start() }, ..Zeroable::zeroed() }
    }

    #[inline]
    fn extend(&mut self, parted: Self::Total, edge: EdgeId) -> Result<Self::Total> {
        Ok(match self.terms.presence(edge) {
            Presence::Null => parted,
            Presence::Failed => Parted { has_failed: 1, ..parted },
            Presence::Value => {
                let total = self.inner.extend(self.both(parted.bare, parted.full).total, edge)?;
                Parted { bare: Zeroable::zeroed(), full: Slot { hops: 1, total }, ..parted }
            }
        })
    }

    #[inline]
    fn prepare(&self, edge: EdgeId) {
        self.inner.prepare(edge);
    }

    #[inline]
    fn merge(&self, a: Self::Total, b: Self::Total) -> Self::Total {
        Parted {
            bare: self.both(a.bare, b.bare),
            full: self.both(a.full, b.full),
            has_failed: a.has_failed | b.has_failed,
        }
    }
}

impl<S: Column> Column for Skipping<'_, S> {
    fn cell(&self, Parted { full, has_failed, .. }: Self::Total) -> Result<Key<'static>> {
        if has_failed == 1 {
            refuse!(
                "DuckDB cannot compute the argument of an aggregate along a path for one of its edges, as it overflows \
                 or fails to convert; cast to a wider type, use TRY_CAST, or filter out such edges"
            );
        }
        if full.hops == 0 { Ok(Key::Null) } else { self.inner.cell(full.total) }
    }
}
