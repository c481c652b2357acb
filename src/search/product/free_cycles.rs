//! Notices when a cycle of no cost makes the cheapest walks endless.
//!
//! A walk that comes back to a point of the product for nothing can go round any number of times. So it is not
//! followed, and if any cheapest walk passes that point, there are infinitely many.

use super::marks::Marks;
use super::moves::Product;
use super::phase::Phase;
use crate::error::{Result, refuse};
use crate::graph::{Budget, Stack, Weight};

/// A step of the walk under construction.
struct Entry {
    point: (usize, Phase),
    sums: [Weight; 2],
    /// What the point's mark was before.
    earlier_depth: u32,
}

pub struct FreeCycles {
    entries: Stack<Entry>,
    /// The last depth at which the walk has each point, from 1.
    depths: Marks<u32>,
    /// Whether every point that the guide lets in is on a cheapest walk.
    is_guided_exactly: bool,
    /// The walk up to this depth is the start of one that was reported.
    fruitful_depth: usize,
    /// The least depth of a point that is on a free cycle.
    cyclic_depth: Option<usize>,
}

impl FreeCycles {
    pub fn new(product: &Product, budget: &Budget) -> Result<Self> {
        let (request, network) = (product.request, product.network);
        let has_floats = network.graph.costs.as_ref().is_some_and(|costs| costs.is_float());
        Ok(FreeCycles {
            entries: Stack::new(budget),
            depths: Marks::new(product.shape(), network.adjacency.steps.len(), budget)?,
            is_guided_exactly: !(request.has_history()
                || request.reads_first_edge()
                || network.graph.charges.is_some()
                || has_floats),
            fruitful_depth: 0,
            cyclic_depth: None,
        })
    }

    /// For a search that also takes points which are on no cheapest walk.
    pub fn unguided(self) -> Self {
        FreeCycles { is_guided_exactly: false, ..self }
    }

    /// Adds a point, with the walk's cost and what it has spent there, unless that closes a free cycle.
    pub fn enter(&mut self, point @ (position, phase): (usize, Phase), sums: [Weight; 2]) -> Result<bool> {
        let depth = self.depths.get(phase, position) as usize;
        if depth > 0 && self.entries[depth - 1].sums == sums {
            self.cyclic_depth = Some(self.cyclic_depth.map_or(depth, |known| known.min(depth)));
            return if self.is_guided_exactly || depth <= self.fruitful_depth { endless() } else { Ok(false) };
        }
        self.entries.push(Entry { point, sums, earlier_depth: depth as u32 })?;
        self.depths.set(phase, position, self.entries.len() as u32).map(|()| true)
    }

    pub fn leave(&mut self) -> Result<()> {
        let Some(Entry { point: (position, phase), earlier_depth, .. }) = self.entries.pop() else { return Ok(()) };
        self.fruitful_depth = self.fruitful_depth.min(self.entries.len());
        self.cyclic_depth = self.cyclic_depth.filter(|&depth| depth <= self.entries.len());
        self.depths.set(phase, position, earlier_depth)
    }

    /// The walk is a cheapest one.
    pub fn note_path(&mut self) -> Result<()> {
        self.fruitful_depth = self.entries.len();
        if self.cyclic_depth.is_some() { endless() } else { Ok(()) }
    }
}

fn endless<T>() -> Result<T> {
    refuse!(
        "a cycle of no cost lies on a cheapest path, so all the cheapest paths are infinitely many; bound the hops \
         (max_hops), use a mode such as 'acyclic', or give those edges a cost"
    )
}
