//! Drops the tables that an element cannot match, given its neighbours.
//!
//! An edge's tables fix those of its ends, and the other way round, so no match is lost.
//! It leaves most elements with one table, and then joins run on the user's own keys.

use super::{Leg, Scope, Variable};
use crate::plan::catalog::{Catalog, Tables};
use crate::syntax::pattern::Direction;

impl Direction {
    /// Whether an edge may be walked from its source, and whether from its destination.
    pub fn ways(self) -> impl Iterator<Item = usize> {
        let allowed = [
            matches!(self, Direction::Forward | Direction::Either),
            matches!(self, Direction::Backward | Direction::Either),
        ];
        (0..2).filter(move |&way| allowed[way])
    }
}

impl Scope {
    /// One pass in each direction. `known` are variables whose tables are bounded from elsewhere.
    pub fn narrow(&mut self, catalog: &Catalog, known: &[Variable]) {
        for stop in &mut self.stops {
            let keys: Vec<_> = stop.keys().collect();
            known
                .iter()
                .filter(|own| keys.contains(&own.key()))
                .for_each(|own| stop.tables = &stop.tables & &own.tables);
        }
        self.legs.iter_mut().flat_map(Leg::scopes_mut).for_each(|inner| inner.narrow(catalog, &[]));
        for place in (0..self.legs.len()).chain((0..self.legs.len()).rev()) {
            let (near, far) =
                ends(&mut self.legs[place], &self.stops[place].tables, &self.stops[place + 1].tables, catalog);
            (self.stops[place].tables, self.stops[place + 1].tables) = (near, far);
        }
    }
}

/// Those of the tables before and after a leg that it can join.
fn ends(leg: &mut Leg, near: &Tables, far: &Tables, catalog: &Catalog) -> (Tables, Tables) {
    let (mut firsts, mut lasts) = (Tables::new(), Tables::new());
    if let Leg::Repeat(body, ..) = leg
        && let [Leg::Edge(edge)] = &body.legs[..]
    {
        // Repetition stays among the tables that the first node's lead to.
        let ends = |&table: &usize| {
            edge.direction.ways().map(move |way| [way, 1 - way].map(|end| catalog.tables[table].ends[end].table))
        };
        let mut reached = near.clone();
        while let Some([_, last]) =
            edge.tables.iter().flat_map(ends).find(|[first, last]| reached.contains(first) && !reached.contains(last))
        {
            reached.insert(last);
        }
        body.stops[0].tables = &body.stops[0].tables & &reached;
        body.narrow(catalog, &[]);
    }
    if let Leg::Edge(edge) = leg {
        let direction = edge.direction;
        edge.tables.retain(|&table| {
            let ends = &catalog.tables[table].ends;
            let fitting = direction
                .ways()
                .map(|way| (ends[way].table, ends[1 - way].table))
                .filter(|(a, b)| near.contains(a) && far.contains(b));
            fitting.map(|(first, last)| (firsts.insert(first), lasts.insert(last))).count() > 0
        });
    } else if matches!(leg, Leg::Repeat(_, quantifier, _) if quantifier.min == 0) {
        (firsts, lasts) = (near & far, near & far);
    }
    for inner in leg.scopes() {
        firsts.extend(&inner.stops[0].tables);
        lasts.extend(&inner.stops[inner.legs.len()].tables);
    }
    (near & &firsts, far & &lasts)
}
