//! Drops the tables that an element cannot match, given its neighbours.
//!
//! An edge's tables fix those of its ends, and the other way round, so no match is lost.
//! It leaves most elements with one table, and then joins run on the user's own keys.

use super::sequence::{Part, Sequence};
use crate::bind::catalog::{Catalog, Tables};
use crate::bind::variable::Variable;

/// One pass in each direction. `known` are variables whose tables are bounded from elsewhere.
pub fn narrow(sequence: &mut Sequence, catalog: &Catalog, known: &[Variable]) {
    let Sequence { nodes, parts, .. } = sequence;
    for node in nodes.iter_mut() {
        let names: Vec<_> = node.names().collect();
        let bounds = known.iter().filter(|variable| names.contains(&variable.name));
        bounds.for_each(|variable| node.tables = &node.tables & &variable.tables);
    }
    parts.iter_mut().flat_map(Part::sequences_mut).for_each(|inner| narrow(inner, catalog, &[]));
    for index in (0..parts.len()).chain((0..parts.len()).rev()) {
        let (near, far) = ends(&mut parts[index], &nodes[index].tables, &nodes[index + 1].tables, catalog);
        (nodes[index].tables, nodes[index + 1].tables) = (near, far);
    }
}

/// Those of the tables before and after a part that it can join.
fn ends(part: &mut Part, near: &Tables, far: &Tables, catalog: &Catalog) -> (Tables, Tables) {
    let (mut firsts, mut lasts) = (Tables::new(), Tables::new());
    let walked = |table: usize, ways: &'static [usize]| {
        ways.iter().map(move |&from| [from, 1 - from].map(|end| catalog.tables[table].ends[end].table))
    };
    if let Part::Repeat(body, _) = part
        && let Some(edge) = body.only_edge()
    {
        // Repetition stays among the tables that the first node's lead to.
        let (mut reached, steps) =
            (near.clone(), || edge.variable.tables.iter().flat_map(|&table| walked(table, edge.ways())));
        while let Some([_, last]) = steps().find(|[first, last]| reached.contains(first) && !reached.contains(last)) {
            reached.insert(last);
        }
        body.nodes[0].tables = &body.nodes[0].tables & &reached;
        narrow(body, catalog, &[]);
    }
    if let Part::Edge(edge) = part {
        let ways = edge.ways();
        edge.variable.tables.retain(|&table| {
            let fitting = walked(table, ways).filter(|[first, last]| near.contains(first) && far.contains(last));
            fitting.map(|[first, last]| (firsts.insert(first), lasts.insert(last))).count() > 0
        });
    } else if matches!(part, Part::Repeat(_, quantifier) if quantifier.min == 0) {
        (firsts, lasts) = (near & far, near & far);
    }
    for inner in part.sequences() {
        firsts.extend(&inner.nodes[0].tables);
        lasts.extend(&inner.nodes[inner.parts.len()].tables);
    }
    (near & &firsts, far & &lasts)
}
