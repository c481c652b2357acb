//! Finds the part of a snapshot that a search can touch, so that only that part becomes a graph.
//!
//! A side grows from the sources, or one from the targets, or each in turn, whichever has fewer edges to read. A walk of
//! `a + b` edges has each either among its first `a` or among its last `b`. So the edges that leave the nodes which one
//! side has expanded, and those that enter the other's, are enough.

use super::barriers::Barriers;
use super::cells::{Node, Rows};
use super::cheapest;
use super::program::{Kind, Value, Walks};
use super::reader::Reader;
use super::side::{Grown, Side, Way};
use crate::error::Result;
use crate::graph::Window;

/// Which walks between the ends matter.
#[derive(Clone)]
pub enum Needed<'a> {
    All,
    /// Those no longer than so many shortest. Each search must have one source and one target, as for the next too.
    Shortest(usize),
    /// With the cost of each step.
    Cheapest(Vec<(&'a Value, Kind)>),
    /// All from the sources, and with them every edge into or out of a node that they can leave, whatever its value.
    Surroundings,
}

/// The ends and the bounds of a search.
pub struct Wanted<'a, 'e> {
    /// Each has sources and targets, of which `None` is every node. The region serves them all.
    /// None of their nodes is avoided.
    pub searches: Vec<[Option<&'e [Node]>; 2]>,
    pub barriers: &'a Barriers,
    pub hops: Option<u32>,
    /// Bounds the codes of all the values.
    pub window: Window,
    pub needed: Needed<'a>,
}

impl<'a> Wanted<'a, '_> {
    fn side(&self, graph: (Reader<'a>, &'a Walks), end: usize, starts: &[Node]) -> Result<Side<'a>> {
        Ok(Side::new(graph, end == 1, starts.iter().copied(), self.window)?.within(self.barriers))
    }
}

pub struct Region<'a> {
    sides: [Side<'a>; 2],
    /// How many edges it has, at the most.
    pub edges: usize,
}

impl<'a> Region<'a> {
    /// `None` if it has more edges than `allowance`.
    pub fn find(
        reader: Reader<'a>,
        walks: &'a Walks,
        wanted: &Wanted<'a, '_>,
        allowance: usize,
    ) -> Result<Option<Self>> {
        let empty = |end: usize| wanted.side((reader, walks), end, &[]);
        let mut region = Region { sides: [empty(0)?, empty(1)?], edges: 0 };
        for &ends in &wanted.searches {
            let grown = match &wanted.needed {
                Needed::Cheapest(costs) => {
                    cheapest::grow([empty(0)?, empty(1)?], ends, costs, allowance - region.edges)?
                }
                Needed::Surroundings => surround((reader, walks), ends, wanted, allowance - region.edges)?,
                _ => grow((reader, walks), ends, wanted, allowance - region.edges)?,
            };
            let Some((sides, edges)) = grown else { return Ok(None) };
            region.edges += edges;
            for (all, side) in region.sides.iter_mut().zip(sides) {
                match side {
                    Some(side) if wanted.searches.len() == 1 => *all = side,
                    side => side.iter().try_for_each(|side| all.absorb(side))?,
                }
            }
        }
        Ok(Some(region))
    }

    /// Hands `visit` each edge once, in batches, with the index of its step.
    pub fn visit(&self, visit: &mut dyn FnMut(usize, Rows) -> Result<()>) -> Result<()> {
        let mut earlier: Vec<(&Side, usize, usize)> = Vec::new();
        for side in &self.sides {
            for way @ Way { step, near, .. } in &side.ways_read()? {
                side.visit(way, &mut |mut rows| {
                    for (other, _, near) in earlier.iter().filter(|(_, own, _)| own == step) {
                        let is_known = other.has_read(*step, *near, &rows)?;
                        rows.keep(is_known.into_iter().map(|is_known| !is_known));
                    }
                    visit(*step, rows)
                })?;
                earlier.push((side, *step, *near));
            }
        }
        Ok(())
    }
}

fn surround<'a>(
    graph: (Reader<'a>, &'a Walks),
    [sources, _]: [Option<&[Node]>; 2],
    wanted: &Wanted<'a, '_>,
    allowance: usize,
) -> Result<Option<Grown<'a>>> {
    let Some(([Some(reach), _], _)) = grow(graph, [sources, None], wanted, allowance)? else { return Ok(None) };
    let (mut sides, mut edges) = ([None, None], 0);
    for (end, slot) in sides.iter_mut().enumerate() {
        let side = slot.insert(Side::new(graph, end == 1, reach.reached(), Window::ALL)?);
        edges += side.width()?;
        side.pass()?;
    }
    Ok((edges <= allowance).then_some((sides, edges)))
}

fn grow<'a>(
    graph: (Reader<'a>, &'a Walks),
    ends: [Option<&[Node]>; 2],
    wanted: &Wanted<'a, '_>,
    allowance: usize,
) -> Result<Option<Grown<'a>>> {
    let (mut sides, mut edges): ([Option<Side>; 2], _) = ([None, None], 0);
    let mut listed: Vec<_> = (0..2).filter_map(|end| Some((ends[end]?, end))).collect();
    listed.sort_by_key(|(starts, _)| starts.len());
    for hops in 1.. {
        let mut least: Option<(usize, usize)> = None;
        for &(starts, end) in &listed {
            // Each side costs its ends at least, so one is not started while the other has fewer edges than that.
            if sides[end].is_none() && starts.len() <= least.map_or(allowance, |(width, _)| width.max(1)) {
                sides[end] = Some(wanted.side(graph, end, starts)?);
            }
            least = least.into_iter().chain(sides[end].as_mut().map(Side::width).transpose()?.zip(Some(end))).min();
        }
        let Some((width, end)) = least.filter(|(width, _)| edges + width <= allowance) else { return Ok(None) };
        let (([Some(near), far], 0) | ([far, Some(near)], 1)) = (&mut sides, end) else { return Ok(None) };
        edges += width;
        if width == 0 {
            // A side that has run out has every walk by itself.
            *far = None;
            break;
        } else if wanted.hops.is_some_and(|most| hops >= most) {
            near.pass()?;
            break;
        }
        let count = if let Needed::Shortest(count) = wanted.needed { count } else { usize::MAX };
        if near.grow(far.as_ref().filter(|_| count < usize::MAX))? >= count {
            break;
        }
    }
    Ok(Some((sides, edges)))
}
